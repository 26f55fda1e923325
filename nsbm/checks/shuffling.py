"""How many links does the same analysis find where none exist?"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binom

from nsbm.checks.refits import Alter, Refits, check_same_data, refit
from nsbm.core.arrays import Ints
from nsbm.core.errors import InputError
from nsbm.core.notes import warn_of
from nsbm.core.options import switched_off
from nsbm.core.words import count, list_names
from nsbm.core.work import Progress
from nsbm.data import Prepared
from nsbm.data.description import NONE
from nsbm.data.preparing.choices import SAMPLES, VARIABLES, Choices, in_full
from nsbm.data.preparing.steps import prepare_without_advice, samples_as_read
from nsbm.data.table import Table
from nsbm.inference.diagnostics.verdict import Verdict
from nsbm.inference.result import Result

SHUFFLES = 20
BLIND_SPOTS = (
    "Shuffling keeps each variable's own values and breaks everything else, so it finds the false links that come from "
    "their distributions: skew, ties, outliers, too few samples. Where it repeats the preparation, it also finds those "
    "that normalising or adjusting makes. It cannot detect links made by a batch, a mix of groups, an unmeasured "
    "common cause, or related samples that were not recognised. Nor does it measure the error rate among real links."
)
_FEWEST_ALIKE = 8  # subjects that change places; among fewer, too many would keep their own values
_BEYOND_CHANCE = 0.005
_CHECK = "Shuffle check"


@dataclass(frozen=True, eq=False, repr=False)
class Shuffle:
    """What `shuffle` found. It answers at any α up to 0.5.

    Attributes:
        refits: The `fits` of the shuffled tables, and the `failures`.
        prepared_anew: Whether the table as read was shuffled, and not the prepared values.

    Examples:
        >>> len(checks.shuffle(data, result, shuffles=2).counts(alpha=0.1))
        2
    """

    refits: Refits
    prepared_anew: bool = False

    def counts(self, alpha: float) -> Ints:
        """The number of edges at `alpha`, all false, in each shuffled table."""
        return np.array([len(edges) for edges in self.refits.edges(alpha)], dtype=np.int64)

    def verdict(self, result: Result) -> Verdict:
        """At the α of the `result`. Where no edge is true, a share α of the tables at most may give any edge."""
        counts = self.counts(result.alpha)
        failures = self.refits.failures_in_words()
        if not len(counts):
            return Verdict(_CHECK, "caution", f"No shuffle could be analysed.{failures}", "Try another statistic.")
        hits = np.count_nonzero(counts)
        too_often = binom.sf(hits - 1, len(counts), result.alpha) < _BEYOND_CHANCE
        allowed = result.alpha * result.n_edges  # false links that the real result owns up to
        finding = (
            f"Shuffled tables, in which no link is real, gave {counts.mean():.1f} links on average, against "
            f"{result.n_edges:,} in your data. {hits:,} of {count(len(counts), 'shuffle')} gave any link, "
            f"where α allows about {100 * result.alpha:g}% of them.{failures}"
        )
        remedy = "Use the rank-to-normal transform, leave out variables that are mostly one value, and run again."
        remedy += " If you normalised few variables, do without that." if self.prepared_anew else ""
        if too_often and counts.mean() > max(1.0, allowed / 4):
            return Verdict(_CHECK, "fail", f"{finding} The stated error rate does not hold for these values.", remedy)
        if too_often or counts.mean() > max(1.0, allowed):
            return Verdict(_CHECK, "caution", f"{finding} More links may be false than stated.", remedy)
        return Verdict(_CHECK, "pass", finding, "Nothing to do.")


def shuffle(
    values: Any,
    result: Result,
    *,
    table: Table | pd.DataFrame | None = None,
    options: Mapping[str, Any] | None = None,
    shuffles: int = SHUFFLES,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Shuffle:
    """Count the links that the same analysis finds once each variable is permuted on its own, as a `Shuffle`.

    Args:
        values: What `infer` was given.
        result: Its result.
        table: The table as read. With `options`, it is permuted in place of the values, and each copy is prepared anew.
        options: The `options` of the prepared data.
        shuffles: How many.
        seed: The same seed gives the same outcome, with any number of workers.
        workers: By default all cores.
        progress: As for `infer`.

    Warns:
        TrustWarning: The shuffled tables give too many links.

    Examples:
        >>> checks.shuffle(data, result, table=table, options=data.options, shuffles=5).verdict(result).level
        'pass'
    """
    data = check_same_data(values, result)
    if (table is None) != (options is None):
        raise InputError("To repeat the preparation, give both the table and the options of its Prepared.")
    alter = _of_values(data) if table is None or options is None else _of_table(table, in_full(options), result)
    refits = refit(result, alter, runs=shuffles, unit="shuffles", seed=seed, workers=workers, progress=progress)
    check = Shuffle(refits, table is not None)
    warn_of(check.verdict(result).doubts)
    return check


def _of_values(data: Prepared) -> Alter:
    classes = subject_classes(data.subjects, len(data.values))
    # Permuted residuals no longer share the constraints of their covariates, but a subject's still add up to zero.
    means = sum(map(len, classes)) - 1
    lost = means if data.subjects is not None and data.covariate_degrees >= means else 0
    blur = data.blur and replace(data.blur, loadings=data.blur.loadings[:, :0])  # nor do they share a total

    def alter(rng: np.random.Generator) -> Prepared:
        values = pd.DataFrame(permuted(data.values.to_numpy(), classes, rng), columns=data.values.columns)
        return Prepared(values, values[[]], covariate_degrees=lost, blur=blur, label_nodes=data.label_nodes)

    return alter


def _of_table(table: Table | pd.DataFrame, options: dict[str, Any], result: Result) -> Alter:
    read, subjects = samples_as_read(table, options)
    variables = [name for name in result.names if name not in result.pairs.labels]
    if lacking := [name for name in variables if name not in read.values]:
        raise InputError(f"The table has no {list_names(lacking)}. Give the table that was prepared.")
    classes = subject_classes(subjects, len(read.values))
    rows = np.concatenate([members.ravel() for members in classes])
    labels = read.labels.iloc[rows]
    done = switched_off(Choices, lambda declared: declared.step in (SAMPLES, VARIABLES))
    told = NONE if subjects is None else dict(zip(labels.index, subjects[rows], strict=True))
    again = options | done | {"variables": variables, "subjects": told}

    def alter(rng: np.random.Generator) -> Prepared:
        shuffled = pd.DataFrame(permuted(read.values.to_numpy(), classes, rng), labels.index, read.values.columns)
        places = permuted(np.tile(np.arange(len(read.labels))[:, None], len(result.pairs.labels)), classes, rng).T
        nodes = {name: read.labels[name].array[own] for name, own in zip(result.pairs.labels, places, strict=True)}
        return prepare_without_advice(Table(shuffled, labels.assign(**nodes)), again)

    return alter


def subject_classes(subjects: np.ndarray | tuple[str, ...] | None, n: int) -> list[Ints]:
    """Subjects that can change places, as arrays of subjects × their rows.

    Those with a rare number of samples join the next smaller class, and leave their last samples out.
    """
    if subjects is None:
        return [np.arange(n)[:, None]]
    rows = sorted(pd.Series(subjects).groupby(list(subjects)).indices.values(), key=len)
    classes: list[list[Ints]] = [[]]
    for at, own in enumerate(rows):
        last = classes[-1]
        if min(len(last), len(rows) - at) >= _FEWEST_ALIKE and len(own) > len(last[-1]):
            classes.append([])
        classes[-1].append(own)
    return [np.array([own[: len(members[0])] for own in members]) for members in classes]


def permuted(x: np.ndarray, classes: list[Ints], rng: np.random.Generator) -> np.ndarray:
    """The rows of the classes, in their order. In each variable, whole subjects change places, as do visits."""
    parts, p = [], x.shape[1]
    for rows in classes:
        donors = rng.permuted(np.tile(np.arange(len(rows))[:, None], p), axis=0)
        cells = np.take_along_axis(x[rows], donors[:, None], axis=0)
        parts.append((cells if rows.shape[1] == 1 else rng.permuted(cells, axis=1)).reshape(rows.size, p))
    return np.vstack(parts)
