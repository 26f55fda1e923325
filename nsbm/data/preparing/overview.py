"""The samples on their first two principal components, as read and as prepared."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats, spaced, standardise
from nsbm.data import transforms
from nsbm.data.description import NONE, Grouping
from nsbm.data.guessing import kinds
from nsbm.data.preparing.choices import in_full
from nsbm.data.preparing.draft import labels_of, sample_names
from nsbm.data.preparing.record import Prepared
from nsbm.data.table import Table, label_text
from nsbm.engine.covariance.spectrum import principal_components
from nsbm.engine.covariance.weights import ODD, sample_weights

_MOST_VARIABLES = 300


@dataclass(frozen=True, eq=False, repr=False)
class SampleMap:
    points: pd.DataFrame  # by sample: x, y, odd, kept, and the group of its replicates or its subject
    labels: pd.DataFrame  # of the same samples
    shares: tuple[float, float]  # of the variance
    members: dict[str, list[str]]  # the samples of the file behind each point that averages several


def as_read(table: Table, prepared: Prepared) -> SampleMap:
    """Every sample, in the variables that are analysed. Intensities and counts are on a log scale."""
    x = table.values[prepared.measured[spaced(len(prepared.measured), _MOST_VARIABLES)]].to_numpy(float)
    units, labels = _units(table, prepared), all_labels(table, prepared)
    names, options = units.index, in_full(prepared.options)
    chosen = ~names.isin(options.get("exclude_samples", ()))
    for label, groups in options.get("samples", {}).items():
        chosen &= label_text(labels[label]).isin(groups).to_numpy()
    kept = chosen & units["row"].isin(sample_names(prepared.values.index)).to_numpy()
    group = units["subject"].where(units["subject"].duplicated(keep=False), units["specimen"])
    return _map(x if kinds.are_logs(x) else transforms.log(x), names, labels, kept, group.to_numpy(), {})


def as_prepared(table: Table, prepared: Prepared) -> SampleMap:
    values, units = prepared.values, _units(table, prepared)
    names, subjects = pd.Index(sample_names(values.index)), prepared.subjects
    merged = units[units["row"] != units.index]
    members = {name: units.index[units["row"] == name].tolist() for name in merged["row"].unique()}
    x = values[prepared.measured[spaced(len(prepared.measured), _MOST_VARIABLES)]].to_numpy()
    return _map(x, names, prepared.labels, np.ones(len(x), bool), np.array(subjects or names), members)


def all_labels(table: Table, prepared: Prepared) -> pd.DataFrame:
    """Of every sample in the file."""
    return table.labels if prepared.description is None else labels_of(table, prepared.description.variables)


def _units(table: Table, prepared: Prepared) -> pd.DataFrame:
    """For each sample of the file: its specimen, its subject, and the prepared row that it would go into."""
    options, names = in_full(prepared.options), pd.Index(sample_names(table.values.index))
    samples, labels = pd.Series(names, names, dtype=object), all_labels(table, prepared)

    def groups(grouping: Grouping, own: pd.Series) -> pd.Series:
        if isinstance(grouping, Mapping):
            return samples.map(grouping).fillna(own)
        if grouping == NONE or grouping not in labels:
            return own
        label = labels[grouping].set_axis(names)
        return label_text(label).where(label.notna(), own)

    specimens = groups(options["replicates"], samples)
    subjects = groups(options["subjects"], specimens)
    averaged = options["repeats"] == "between" and subjects.nunique() < specimens.nunique()
    return pd.DataFrame({"specimen": specimens, "subject": subjects, "row": subjects if averaged else specimens})


def _map(
    x: Floats,
    names: pd.Index,
    labels: pd.DataFrame,
    kept: np.ndarray,
    groups: np.ndarray,
    members: dict[str, list[str]],
) -> SampleMap:
    x = standardise(x)
    weights = sample_weights(x)
    x = np.nan_to_num(x)
    scores, eigenvalues = principal_components(x, 2)
    scores = scores * np.sqrt(eigenvalues * len(x)) * np.where((scores.T @ x).sum(axis=1) < 0, -1, 1)
    odd = np.zeros(len(x), bool) if weights is None else weights < ODD
    columns = {"x": scores[:, 0], "y": scores[:, 1], "odd": odd, "kept": kept, "group": np.asarray(groups)}
    first, second = eigenvalues / max(float(np.sum(x**2)) / len(x), 1e-300)
    return SampleMap(pd.DataFrame(columns, names), labels.set_axis(names), (float(first), float(second)), members)
