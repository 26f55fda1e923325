"""A score for each block in each sample, and its association with the samples' labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.sparse.linalg import svds

from nsbm.core.arrays import Floats, standardise
from nsbm.core.errors import InputError
from nsbm.data.preparing import covariates as designs
from nsbm.data.table import label_text
from nsbm.inference.inputs import same_variables
from nsbm.inference.result import Result
from nsbm.interpret.groups import Groups, blocks

COLUMNS = ["block", "label", "effect", "highest_in", "tested", "p_value", "q_value"]
_MOST_GROUPS = 30
_SMALLEST_GROUP = 3  # samples, or subjects
_FEWEST_DEGREES = 4
_SMALL = 200  # samples or variables, for which a whole SVD is quicker


@dataclass(frozen=True, eq=False, repr=False)
class Scores:
    """What `block_scores` gives.

    Attributes:
        values: Samples × blocks, each with a variance of 1.
        explained: The share of each block's variance that its score has.
        subjects: Each sample's subject, or None.

    Examples:
        >>> len(interpret.block_scores(result, data).values)
        902
    """

    values: pd.DataFrame
    explained: pd.Series
    subjects: np.ndarray | None = None


def block_scores(result: Result, values: Any, groups: Groups | None = None) -> Scores:
    """`Scores`: the first principal component of each block's standardised variables, rising with most of them.

    Args:
        result: From `infer`.
        values: Samples of its variables. To test a covariate, prepare them without adjusting for it.
        groups: By default its blocks.

    Examples:
        >>> scores = interpret.block_scores(result, data, interpret.communities(result))
    """
    groups, data = blocks(result) if groups is None else groups, same_variables(values, result)
    x = standardise(data.values.to_numpy(float))
    scores, explained = np.empty((len(x), len(groups))), np.empty(len(groups))
    for group in range(len(groups)):
        members = groups.members(group)
        measured = members[~np.isin(np.array(result.names, object)[members], result.pairs.labels)]
        part = x[:, measured if len(measured) else members]  # with a label in it, a score would follow that label
        small = min(part.shape) <= _SMALL
        left, singular_values, right = (
            np.linalg.svd(part, full_matrices=False) if small else svds(part, 1, v0=np.ones(min(part.shape)))
        )
        scores[:, group] = left[:, 0] * np.sqrt(len(x)) * (1 if right[0].sum() >= 0 else -1)
        explained[group] = singular_values[0] ** 2 / part.size
    subjects = None if data.subjects is None else np.array(data.subjects, dtype=object)
    return Scores(pd.DataFrame(scores, data.values.index), pd.Series(explained, name="explained"), subjects)


def associations(
    scores: Scores, labels: pd.DataFrame, covariates: Sequence[str] = (), categorical: Sequence[str] = ()
) -> pd.DataFrame:
    """An F test of each block's score against each label, on normal scores of ranks.

    Where subjects repeat, a label that is constant within them is tested on their means, and any other within subjects.

    Args:
        scores: From `block_scores`.
        labels: A row for each of their samples. Those that cannot be tested, such as ids, are left out.
        covariates: The labels to hold fixed while another is tested.
        categorical: The labels whose numbers stand for groups.

    Returns:
        A row for each block and label. `effect` is a partial correlation, without a sign for over two groups. `q_value`
        is Benjamini–Hochberg's over the whole table.

    Examples:
        >>> labels = data.labels.assign(plate=["first", "second"] * 451)
        >>> list(interpret.associations(interpret.block_scores(result, data), labels))
        ['block', 'label', 'effect', 'highest_in', 'tested', 'p_value', 'q_value']
    """
    if len(labels) != len(scores.values):
        raise InputError(f"There are {len(labels):,} rows of labels for {len(scores.values):,} samples. Give one each.")
    n = len(labels)
    units = np.arange(n) if scores.subjects is None else pd.factorize(scores.subjects)[0]
    columns = {name: designs.columns(name, labels[name], name in categorical, n) for name in covariates}
    parts = []
    for name, label in labels.items():
        held = np.hstack([np.empty((n, 0)), *(x for other, x in columns.items() if other != name and x is not None)])
        is_number = designs.is_number(str(name), label, name in categorical) and label.nunique() > 2
        if (found := _test(scores.values.to_numpy(), label, is_number, held, units)) is not None:
            parts.append(found.assign(block=scores.values.columns, label=str(name)))
    if not parts or not scores.values.shape[1]:
        return pd.DataFrame(columns=COLUMNS)
    table = pd.concat(parts, ignore_index=True)
    return table.assign(q_value=stats.false_discovery_control(table["p_value"]))[COLUMNS]


def _test(y: Floats, label: pd.Series, is_number: bool, held: Floats, units: np.ndarray) -> pd.DataFrame | None:
    known = label.notna().to_numpy().copy()
    if not is_number:  # a group of one or two subjects would be judged by their luck
        text = label_text(label).to_numpy()
        known &= pd.Series(units).groupby(text).transform("nunique").to_numpy() >= _SMALLEST_GROUP
    y, label, held, units = y[known], label[known], held[known], pd.factorize(units[known])[0]
    if label.nunique() < 2 or (not is_number and label.nunique() > _MOST_GROUPS):
        return None
    repeated = units.max() + 1 < len(units)
    within = repeated and label.groupby(units).nunique().max() > 1
    if repeated and not within:
        y, held, label = _means(y, units), _means(held, units), label.groupby(units).first()
    codes, levels = pd.factorize(label, sort=True) if not is_number else (np.zeros(0, int), [])
    x = _normal(label.to_numpy(float)[:, None]) if is_number else (codes[:, None] == np.arange(len(levels))) * 1.0
    y, spent = _normal(y), 0
    if within:
        y, x, held, spent = *(one - _means(one, units)[units] for one in (y, x, held)), int(units.max())
    basis = designs.orthonormal(held)
    y, x = (one - basis @ (basis.T @ one) for one in (y, x))
    vectors, sizes, _ = np.linalg.svd(x, full_matrices=False)
    rank = int((sizes > 1e-8).sum())
    degrees = len(y) - spent - basis.shape[1] - rank
    if not rank or degrees < _FEWEST_DEGREES:
        return None
    shares = (((vectors[:, :rank].T @ y) ** 2).sum(axis=0) / np.maximum((y**2).sum(axis=0), 1e-12)).clip(0, 1 - 1e-15)
    signs = np.sign(x[:, -1] @ y) if x.shape[1] <= 2 else 1
    means = _means(y, codes) if not is_number else None
    return pd.DataFrame(
        {
            "effect": signs * np.sqrt(shares),
            "highest_in": "" if means is None else label_text(pd.Series(levels)).to_numpy()[means.argmax(axis=0)],
            "tested": "within subjects" if within else "between subjects" if repeated else "between samples",
            "p_value": stats.f.sf(shares / (1 - shares) * degrees / rank, rank, degrees),
        }
    )


def _means(x: Floats, codes: np.ndarray) -> Floats:
    return pd.DataFrame(x, range(len(x))).groupby(codes).mean().to_numpy(float)


def _normal(x: Floats) -> Floats:
    return stats.norm.ppf(stats.rankdata(x, axis=0) / (len(x) + 1))
