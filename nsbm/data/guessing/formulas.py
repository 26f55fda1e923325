"""Does a column rise or fall with a short formula of one to three others?

Only the order of the rows counts. So one test finds a ratio and its logarithm, a percentage, a change of unit and a
division into classes. Every pair is tried, and the best pair is then extended by a third column.
"""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, spaced, unit_length

_MOST_ROWS = 150
_FEWEST_ROWS = 12  # off the commonest value
_TRIED = 3  # of the formulas that a rank correlation puts first
_KEPT = 0.9  # of the rows; the others may be mistyped
_EXTENDED = 0.6  # a pair that leaves more is no part of a formula
_BETTER = 2.5  # times less is left with a further part, or it only averages out the noise of related measurements
_BY_CHANCE = 6.0  # times the logarithm of the number of formulas; 2 would do for least squares, but ranks are coarse
_FEW_CLASSES, _FEWEST_SUMS = 6, 8  # distinct values
_SHORTEST_RUN = 3  # columns
_RUN_LEAVES = 0.03  # of the spread that its closest member leaves: rounding, and no noise
_ADDITIVE = (np.subtract, np.add)
_OPERATIONS = (np.divide, np.multiply, *_ADDITIVE)


class Formula(NamedTuple):
    parts: list[int]
    left: float  # about the share of the column's spread that it leaves
    additive: bool = False
    classes: bool = False  # the column cuts its one part into a few


class Search:
    def __init__(self, x: Floats) -> None:
        self.x = x[spaced(len(x), _MOST_ROWS)]
        self.pairs = np.transpose(np.triu_indices(x.shape[1], 1))
        self.of_pairs = np.hstack([_apply(how, *(self.x[:, side] for side in self.pairs.T)) for how in _OPERATIONS])
        self.ranks, self.pair_ranks = _ranks(self.x), _ranks(self.of_pairs)

    def best(self, target: int, usable: Bools) -> Formula | None:
        """The shortest formula of the `usable` columns that no longer one clearly beats."""
        x, others = self.x, np.flatnonzero(usable)
        sizes = np.unique(x[~np.isnan(x[:, target]), target], return_counts=True)[1]
        if not len(others) or sizes.sum() - sizes.max(initial=0) < _FEWEST_ROWS:
            return None
        at, left = self._closest(target, x[:, others], self.ranks[:, others])
        found = Formula([int(others[at])], left, classes=len(sizes) <= _FEW_CLASSES)
        if found.classes or len(others) < 2:
            return found if len(np.unique(x[:, others[at]])) > 2 * _FEW_CLASSES else None
        if not left:  # a copy on another scale, which is set aside with the duplicates, would hide the formula of both
            return self.best(target, usable & (np.arange(len(usable)) != others[at]))
        open_ = np.flatnonzero(np.tile(np.isin(self.pairs, others).all(axis=1), len(_OPERATIONS)))
        at, left = self._closest(target, self.of_pairs[:, open_], self.pair_ranks[:, open_])
        how, pair = divmod(int(open_[at]), len(self.pairs))
        longer = [Formula(self.pairs[pair].tolist(), left, _OPERATIONS[how] in _ADDITIVE)]
        if left < _EXTENDED:
            values = np.hstack(list(_extensions(_OPERATIONS[how], x[:, self.pairs[pair]], x[:, others])))
            at, left = self._closest(target, values, _ranks(values))
            form, third = divmod(at, len(others))
            additive = longer[0].additive and _OPERATIONS[form % len(_OPERATIONS)] in _ADDITIVE
            longer.append(Formula(sorted({*longer[0].parts, int(others[third])}), left, additive))
        for one in longer:
            known = x[:, [target, *one.parts]]
            rows = len(np.unique(known[~np.isnan(known).any(axis=1), 0]))
            gain = (found.left + 1 / max(rows, 1)) / (one.left + 1 / max(rows, 1))  # few rows cannot show a close fit
            if gain > _BETTER and 2 * rows * math.log(gain) > _BY_CHANCE * math.log(len(open_) * len(others)):
                found = one
        return found

    def _closest(self, target: int, values: Floats, ranks: Floats) -> tuple[int, float]:
        rows = ~np.isnan(self.x[:, target])
        likeness = np.abs(self.ranks[rows, target] @ ranks[rows]) / (np.linalg.norm(ranks[rows], axis=0) + 1e-12)
        left, at = min((_left(self.x[:, target], values[:, at]), at) for at in np.argsort(-likeness)[:_TRIED].tolist())
        return at, left


def sums_of_runs(x: Floats, targets: Iterable[int]) -> Iterator[tuple[int, list[int]]]:
    """The targets that are the sum or the mean of adjacent columns, even of more than there are rows."""
    x = x[spaced(len(x), _MOST_ROWS)]
    centred = np.nan_to_num(x) - np.nan_to_num(x).mean(axis=0)
    running = np.hstack([np.zeros((len(x), 1)), centred.cumsum(axis=1)])
    products = running.T @ running
    squares = np.diag(products) + np.diag(products)[:, None] - 2 * products
    scale = np.triu(1 / np.sqrt(np.where(squares > 1e-12 * products.max(), squares, np.inf)), _SHORTEST_RUN)
    unit = unit_length(centred)
    for target in targets:
        along = unit[:, target] @ running
        fits = (along - along[:, None]) * scale
        fits[: target + 1, target + 1 :] = 0
        run = np.arange(*np.unravel_index(fits.argmax(), fits.shape))
        alone, varied = np.abs(unit[:, target] @ unit[:, run]).max(initial=0), len(np.unique(x[:, target]))
        if varied >= _FEWEST_SUMS and 1 - fits.max() ** 2 < _RUN_LEAVES**2 * (1 - alone**2) - 1e-12:
            yield target, run.tolist()


def _extensions(how: np.ufunc, pair: Floats, thirds: Floats) -> Iterator[Floats]:
    a, b = pair[:, :1], pair[:, 1:]
    yield from (_apply(how, _apply(inner, a, thirds), b) for inner in _OPERATIONS)
    yield from (_apply(how, a, _apply(inner, b, thirds)) for inner in _OPERATIONS)
    yield from (_apply(outer, _apply(how, a, b), thirds) for outer in _OPERATIONS)


def _apply(how: np.ufunc, a: Floats, b: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return np.nan_to_num(how(a, b), nan=np.nan, posinf=np.nan, neginf=np.nan)


def _ranks(x: Floats) -> Floats:
    return unit_length(pd.DataFrame(x).rank().to_numpy())


def _left(y: Floats, values: Floats) -> float:
    """π times the share of the pairs of rows that are out of order: for a bell, about the share of the spread left."""
    known = ~np.isnan(y + values)
    if known.sum() < max(_FEWEST_ROWS, (~np.isnan(y)).sum() / 2):
        return 1.0
    order, other = (np.sign(one[known, None] - one[known]) for one in (y, values))
    wrong = np.abs(order) * (1 - order * other * np.sign(np.sum(order * other))) / 2
    kept = np.argsort(wrong.sum(axis=1), kind="stable")
    # Classes overlap in a few rows only, so without those rows any two groups would look cut.
    kept = kept[: math.ceil(_KEPT * len(kept)) if len(np.unique(y[known])) > _FEW_CLASSES else None]
    pairs = np.abs(order[np.ix_(kept, kept)]).sum()
    return math.pi * float(wrong[np.ix_(kept, kept)].sum() / pairs) if pairs > _FEWEST_ROWS**2 / 2 else 1.0
