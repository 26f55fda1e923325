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
_DISTINCT_A_MEMBER = 4  # or the best of many choices of members fits that well by chance
_SIMPLE = 0.12  # how far a weight may be from a simple one
_FRIEDEWALD = (1 / 5, 1 / 2.2)  # the weight of triglycerides in calculated LDL, in either unit
_POWERS = np.array([0.5, 1, 2, 3])


@dataclass(frozen=True)
class Identity:
    """Σ weight · column is constant."""

    members: Ints
    weights: Floats
    logarithmic: bool
    exact: bool  # to within rounding, in nearly all rows
    simple: bool  # all weights but one are alike or, for logarithms, small powers
    left: Floats  # for each member, the share of its spread that the equation leaves
    finest: int | None  # the member whose own rounding is all the error, though the others are coarser
    share: bool = False  # the first member is one of the others over a sum of them, and the weights are only near


class _View:
    """The columns on one scale, with half the last digit of each value."""

    def __init__(self, x: Floats, logarithmic: bool, logged: Bools) -> None:
        self.logarithmic, self.whole = logarithmic, ((x == np.round(x)) | np.isnan(x)).all(axis=0)
        self.raw, self.logged = x, logged
        self.x = np.where(logged, x, np.log(np.where(x > 0, x, np.nan))) if logarithmic else x
        self.unit = standardise(self.x)

    def rounding(self, members: Ints, rows: Bools) -> Floats:
        errors = np.column_stack([_half_digit(self.raw[rows, at]) for at in members])
        if self.logarithmic:
            errors /= np.where(self.logged[members], 1, self.raw[np.ix_(rows, members)])
        return errors


def find(x: Floats, named: Bools, logged: Bools, screened: bool) -> Iterator[Identity]:
    """The `named` columns are suspects and, if `screened`, any that the others predict well.

    The `logged` ones are taken to be logarithms already.
    """
    x = x[spaced(len(x), _MOST_ROWS)]
    suspects = np.flatnonzero(named)[:_MOST_SUSPECTS].tolist()
    for view in (_View(x, True, logged), _View(x, False, logged)):  # wrong rows hide less among logarithms
        usable = ((~np.isnan(view.x)).sum(axis=0) >= _FEWEST_ROWS) & (np.nansum(view.unit**2, axis=0) > 0)
        if usable.sum() < 3 or (view.logarithmic and logged[usable].all()):
            continue
        if screened and usable.sum() <= _MOST_SCREENED:
            suspects += [at for at in _screen(view, usable, named) if at not in suspects]
        yield from filter(None, (_equation(view, target, usable) for target in suspects if usable[target]))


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


def _equation(view: _View, target: int, usable: Bools) -> Identity | None:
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
    if view.logarithmic and (share := _share(view, members, weights, rows)) is not None:
        return share
    if left.min() > 2 * NEARLY:
        return None
    plain = _simplified(weights, view.logarithmic, view.logged[members])
    rounding = view.rounding(members, rows)
    for tried in [weights] if plain is None else [plain, weights]:
        errors = rounding * np.abs(tried)
        if (residuals := _if_exact(x, tried, errors, view.whole[members], tried is plain)) is not None:
            typical = np.median(errors, axis=0)
            first, second = np.argsort(typical)[:2]
            alone = np.mean(residuals <= 1.5 * errors[:, first]) > _HOLDS and typical[second] > 3 * typical[first]
            finest = int(members[first]) if alone and tried is plain else None
            return Identity(members, tried, view.logarithmic, True, tried is plain, left, finest)
    if left.min() > NEARLY or len(np.unique(x[:, 0])) < max(_FEWEST_DISTINCT, _DISTINCT_A_MEMBER * len(members)):
        return None
    terms = np.abs(weights) * spreads
    kept = (terms > _MINOR * terms.max()) | (np.abs(np.abs(weights / weights[terms.argmax()]) - 1) < _SIMPLE)
    simple = bool(np.ptp(np.log(np.abs(weights[kept]))) < 2 * _SIMPLE)
    return (
        Identity(members[kept], weights[kept], view.logarithmic, False, simple, left[kept], None)
        if kept.sum() > 2
        else None
    )


def _share(view: _View, members: Ints, weights: Floats, rows: Bools) -> Identity | None:
    """One part over the sum of several, with or without itself, where that sum is no column."""
    if view.logged[members].any():
        return None
    raw, rounding = view.raw[np.ix_(rows, members)], view.rounding(members, rows)
    part, total = 1 + int(weights[1:].argmin()), raw[:, 1:].sum(axis=1)
    errors = np.column_stack([rounding[:, 0], rounding[:, part], (rounding * raw)[:, 1:].sum(axis=1) / total])
    for whole in [total] if len(members) == 3 else [total, total - raw[:, part]]:
        x = np.log(np.column_stack([raw[:, 0], raw[:, part], whole]))
        if _if_exact(x, np.array([1.0, -1, 1]), errors, np.zeros(3, bool), True) is not None:
            return Identity(members, weights, True, True, True, np.zeros(len(members)), None, share=True)
    return None


def _if_exact(x: Floats, weights: Floats, errors: Floats, whole: Bools, simple: bool) -> Floats | None:
    """The residuals, if rounding explains them in nearly all rows, and in far more than by chance."""
    terms = np.abs(weights) * [_spread(column) for column in x.T]
    lead, residuals = int(terms.argmax()), x @ weights - np.median(x @ weights)
    slack = _NEGLIGIBLE * (terms.max() + np.abs(x * weights).sum(axis=1))
    shuffled = np.abs(residuals + weights[lead] * (np.roll(x[:, lead], len(x) // 2 + 1) - x[:, lead])) - slack
    residuals = np.abs(residuals) - slack
    for bound in (np.zeros(len(x)), errors @ ~whole, errors.sum(axis=1)):  # whole numbers may not have been rounded
        chance = np.mean(shuffled <= bound)
        holds = np.mean(residuals <= bound) >= chance + _HOLDS * (1 - chance)
        if holds and chance <= _BY_CHANCE and (simple or np.median(bound) < _FINE * terms.max()):
            return residuals
    return None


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


def _simplified(weights: Floats, logarithmic: bool, logged: Bools) -> Floats | None:
    """The nearest simple weights, if these are near any. One may stand apart, as a mean or a logarithm does."""
    sizes = np.abs(weights)
    for unit in np.unique(sizes)[::-1] if len(sizes) > 3 else sizes:
        nearest = (
            _POWERS[np.abs(np.log(sizes[:, None] / unit / _POWERS)).argmin(axis=1)]
            if logarithmic and len(sizes) == 3
            else np.ones(len(sizes))
        )
        off = np.abs(sizes / unit / nearest - 1) > _SIMPLE
        if not off.any():
            return np.sign(weights) * nearest
        if off.sum() == 1:
            parts = len(sizes) - 1
            factors = np.array([math.log(2), math.log(10)] if logarithmic else [parts, *_FRIEDEWALD])
            factor = factors[np.abs(np.log(sizes[off][0] / unit / factors)).argmin()]
            if abs(sizes[off][0] / unit / factor - 1) < _SIMPLE / 4 and (not logarithmic or logged[off][0]):
                return np.sign(weights) * np.where(off, factor, nearest)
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
