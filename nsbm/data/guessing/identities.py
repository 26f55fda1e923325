"""Find sets of columns that obey an equation: a sum of the values, or of their logarithms for a ratio or a product.

Each suspect is regressed on the others by forward selection, with the rows that fit worst left out, since a few may be
mistyped. The equation is then judged against the error that rounding would leave.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from nsbm.core.arrays import Bools, Floats, Ints, spaced, standardise, unit_length
from nsbm.engine.covariance.forward_selection import forward_select, ric_penalty

_MOST_ROWS = 300
_FEWEST_ROWS = 10
_MOST_SCREENED = 1000  # columns. In a wider table only those with a telling name are suspects
_SUSPECT = 0.5  # of its variance is left by the screen, wrong rows included
_MOST_SUSPECTS = 80
_MOST_PARTS, _ROWS_A_PART = 60, 3
_WRONG_ROWS = 0.15  # the largest share that is left out
_OUTLYING = 4.0  # robust standard deviations
_NEGLIGIBLE = 1e-7  # of a column's spread: a residual this small is the arithmetic's
_COPY = 0.9999  # a correlation. Copies are set aside later, and would hide every other equation here
NEARLY = 0.12  # of the spread is left. Among measured variables that is rare, and seldom with simple weights
_HOLDS = 0.8  # of the rows that would not agree by chance
_BY_CHANCE = 0.25  # of the rows at most, or the rounding is too coarse to tell anything
_FINE = 0.01  # with a rounding under this share of the spread, the weights need not be simple
_MINOR = 0.1  # of the largest term. In an inexact sum, such a member may only be fitting the error
_FEWEST_DISTINCT = 10  # values, for an inexact equation. Answers with fewer often agree in most rows
_SAME_ROWS = 2  # rows that count for each value of a column. The samples of one site or plate repeat one equation
_SIMPLE = 0.12  # how far a weight may be from a simple one
_FRIEDEWALD = (1 / 5, 1 / 2.2)  # the weight of triglycerides in calculated LDL, in either unit


@dataclass(frozen=True)
class Identity:
    """Σ weight · column is constant."""

    members: Ints
    weights: Floats
    logarithmic: bool
    exact: bool  # to within rounding, in nearly all rows
    simple: bool  # all weights but one are alike
    left: Floats  # for each member, the share of its spread that the equation leaves


class _View:
    """The columns on one scale, with half the last digit of each value."""

    def __init__(self, x: Floats, logarithmic: bool) -> None:
        self.logarithmic, self.whole = logarithmic, ((x == np.round(x)) | np.isnan(x)).all(axis=0)
        self.raw, self.x = x, np.log(np.where(x > 0, x, np.nan)) if logarithmic else x
        self.unit = standardise(self.x)

    def rounding(self, members: Ints, rows: Bools) -> Floats:
        errors = np.column_stack([_half_digit(self.raw[rows, at]) for at in members])
        return errors / self.raw[np.ix_(rows, members)] if self.logarithmic else errors


def find(x: Floats, named: Bools, screened: bool) -> Iterator[Identity]:
    """The `named` columns are suspects and, if `screened`, any that the others predict well."""
    x = x[spaced(len(x), _MOST_ROWS)]
    suspects = np.flatnonzero(named)[:_MOST_SUSPECTS].tolist()
    for view in (_View(x, True), _View(x, False)):  # wrong rows hide less among logarithms
        usable = ((~np.isnan(view.x)).sum(axis=0) >= _FEWEST_ROWS) & (np.nansum(view.unit**2, axis=0) > 0)
        if usable.sum() < 3:
            continue
        if screened and usable.sum() <= _MOST_SCREENED:
            suspects += [at for at in _screen(view, usable, named) if at not in suspects]
        yield from filter(
            None, (_equation(view, target, usable, named[target]) for target in suspects if usable[target])
        )


def _screen(view: _View, usable: Bools, named: Bools) -> list[int]:
    """Also takes the copies out of `usable`. Extreme rows count less, or one of them would explain everything."""
    places = np.flatnonzero(usable)
    unit = view.unit[:, places]
    unit = unit_length(unit / np.maximum(np.nanmax(np.abs(unit), axis=1, initial=0, keepdims=True) / 3, 1))
    correlation = unit.T @ unit
    copy = (np.tril(np.abs(correlation), -1) > _COPY).any(axis=1)
    usable[places[copy]] = False
    places, correlation = places[~copy], correlation[np.ix_(~copy, ~copy)]
    if len(places) < 3:
        return []
    left = forward_select(correlation, len(unit)).variances
    best = np.argsort(left, kind="stable")[:_MOST_SUSPECTS]
    return [int(places[k]) for k in best if left[k] < _SUSPECT and not named[places[k]]]


def _equation(view: _View, target: int, usable: Bools, named: bool) -> Identity | None:
    parts, fitted = _select(view, target, usable)
    if len(parts) < 2:
        return None
    members = np.array([target, *parts])
    rows = np.asarray(~np.isnan(view.x[:, members]).any(axis=1))
    x = view.x[np.ix_(rows, members)]
    spreads = np.array([_spread(column) for column in x.T])
    centred = x[fitted[rows]] - x[fitted[rows]].mean(axis=0)
    weights = np.r_[1, -np.linalg.lstsq(centred[:, 1:] / spreads[1:], centred[:, 0])[0] / spreads[1:]]
    error = _spread(x @ weights) * math.sqrt(len(x) / (len(x) - len(members)))
    left = error / np.maximum(np.abs(weights) * spreads, 1e-300)
    if left.min() > 2 * NEARLY:
        return None
    searched = len(members) * math.log2(usable.sum())  # with fewer values, the best of all choices fits by chance
    distinct = min(len(np.unique(x, axis=0)), _SAME_ROWS * len(np.unique(x[:, 0])))
    if distinct < min(_FEWEST_ROWS + len(members), len(x)):
        return None
    plain = _simplified(weights)
    rounding = view.rounding(members, rows)
    free = [weights] if named or distinct >= 2 * searched else []
    for tried in free if plain is None else [plain, *free]:
        if _is_exact(x, tried, rounding * np.abs(tried), view.whole[members], tried is plain):
            return Identity(members, tried, view.logarithmic, True, tried is plain, left)
    if left.min() > NEARLY or len(np.unique(x[:, 0])) < max(_FEWEST_DISTINCT, searched):
        return None
    terms = np.abs(weights) * spreads
    kept = (terms > _MINOR * terms.max()) | (np.abs(np.abs(weights / weights[terms.argmax()]) - 1) < _SIMPLE)
    simple = bool(np.ptp(np.log(np.abs(weights[kept]))) < 2 * _SIMPLE)
    return (
        Identity(members[kept], weights[kept], view.logarithmic, False, simple, left[kept]) if kept.sum() > 2 else None
    )


def _is_exact(x: Floats, weights: Floats, errors: Floats, whole: Bools, simple: bool) -> bool:
    """Whether rounding explains the residuals in nearly all rows, and in far more than by chance."""
    terms = np.abs(weights) * [_spread(column) for column in x.T]
    lead, residuals = int(terms.argmax()), x @ weights - np.median(x @ weights)
    slack = _NEGLIGIBLE * (terms.max() + np.abs(x * weights).sum(axis=1))
    shuffled = np.abs(residuals + weights[lead] * (np.roll(x[:, lead], len(x) // 2 + 1) - x[:, lead])) - slack
    residuals = np.abs(residuals) - slack
    for bound in (np.zeros(len(x)), errors @ ~whole, errors.sum(axis=1)):  # whole numbers may not have been rounded
        chance = np.mean(shuffled <= bound)
        holds = np.mean(residuals <= bound) >= chance + _HOLDS * (1 - chance)
        if holds and chance <= _BY_CHANCE and (simple or np.median(bound) < _FINE * terms.max()):
            return True
    return False


def _select(view: _View, target: int, usable: Bools) -> tuple[list[int], Bools]:
    """The regressors that earn their place, and the rows that fit them."""
    y, known = view.unit[:, target], ~np.isnan(view.unit)
    rows = known[:, target].copy()
    candidates = np.flatnonzero(usable & (known[rows].mean(axis=0) > 0.5) & (np.arange(len(usable)) != target))
    pool, penalty = np.nan_to_num(view.unit[:, candidates]), ric_penalty(len(candidates)) + 2
    chosen: list[int] = []
    fitted = rows.copy()
    while len(candidates) and len(chosen) < min(_MOST_PARTS, rows.sum() // _ROWS_A_PART - 1):
        basis = np.linalg.qr(np.column_stack([np.ones(fitted.sum()), pool[fitted][:, chosen]]))[0]
        residual = y[fitted] - basis @ (basis.T @ y[fitted])
        if (squares := residual @ residual) < len(residual) * _NEGLIGIBLE**2:
            break
        others = pool[fitted]
        lengths = np.einsum("ij,ij->j", others, others) - np.square(basis.T @ others).sum(axis=0)
        gains = np.where(lengths > 1e-9 * len(others), (residual @ others) ** 2 / np.maximum(lengths, 1e-300), 0)
        best = int(gains.argmax())
        if -len(residual) * math.log(max(1 - gains[best] / squares, 1e-300)) < penalty:
            break
        if (rows & known[:, candidates[best]]).sum() < _FEWEST_ROWS + len(chosen):
            break
        chosen.append(best)
        rows &= known[:, candidates[best]]
        fitted = _fitting_rows(pool[:, chosen], y, rows, fitted & rows)
    return candidates[_pruned(pool[fitted], y[fitted], chosen, penalty)].tolist(), fitted


def _fitting_rows(x: Floats, y: Floats, rows: Bools, fitted: Bools) -> Bools:
    design = np.column_stack([np.ones(len(x)), x])
    errors = np.abs(np.nan_to_num(y) - design @ np.linalg.lstsq(design[fitted], y[fitted])[0])
    ordered = np.sort(errors[rows])
    limit = max(_OUTLYING * 1.48 * ordered[len(ordered) // 2], ordered[-1 - int(_WRONG_ROWS * len(ordered))])
    return rows & (errors <= max(limit, _NEGLIGIBLE))


def _pruned(pool: Floats, y: Floats, chosen: list[int], penalty: float) -> list[int]:
    """Those taken early may be needless once the true parts are in."""
    while chosen:
        design = np.column_stack([np.ones(len(y)), pool[:, chosen]])
        inverse = np.linalg.pinv(design)
        coefficients = inverse @ y
        squares = max(float(np.sum((y - design @ coefficients) ** 2)), len(y) * _NEGLIGIBLE**2)
        losses = (coefficients**2 / np.maximum(np.square(inverse).sum(axis=1), 1e-300))[1:]
        if len(y) * math.log1p(losses.min() / squares) > 2 * penalty:
            break
        del chosen[int(losses.argmin())]
    return chosen


def _simplified(weights: Floats) -> Floats | None:
    """The nearest simple weights, if these are near any. One may stand apart, as a mean does."""
    sizes, factors = np.abs(weights), np.array([len(weights) - 1, *_FRIEDEWALD])
    for unit in np.unique(sizes[sizes > 0])[::-1]:
        off = np.abs(sizes / unit - 1) > _SIMPLE
        near = factors[np.abs(sizes[off.argmax()] / unit / factors - 1) < _SIMPLE / 4]
        if not off.any() or (off.sum() == 1 and len(near)):
            return np.sign(weights) * np.where(off, near.sum(), 1)
    return None


def _spread(values: Floats) -> float:
    """A standard deviation that the wrong rows do not move."""
    deviations = np.sort(np.abs(values - np.median(values)))
    return float(
        deviations[int((1 - _WRONG_ROWS) * (len(values) - 1))] / ndtri(1 - _WRONG_ROWS / 2)
        or deviations.mean() * 1e-3
        or 1e-300
    )


def _half_digit(values: Floats) -> Floats:
    """Half the last place of each value, where all have about as many decimals, or as many significant digits."""
    sizes = 10.0 ** np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))

    def last_place(scaled: Floats, places: range) -> float:
        kept = (k for k in places if np.mean(np.abs(scaled.round(k) - scaled) > 1e-11 * np.abs(scaled)) <= _WRONG_ROWS)
        return 10.0 ** -next(kept, 10) / 2

    return np.maximum(last_place(values, range(10)), sizes * last_place(values / sizes, range(1, 10)) * (values != 0))
