"""The transforms. Arrays are samples × variables, with NaN where missing."""

import numpy as np
from scipy.special import ndtr, ndtri

from nsbm.core.arrays import Bools, Floats, Ints, unit_length

TRANSFORMS = {
    "auto": "Chosen to suit the data.",
    "none": "The values as they are: for data that are already bell-shaped.",
    "log": "Logarithm: for positive, right-skewed values such as concentrations.",
    "rank-normal": "Each variable's ranks, made bell-shaped: safe with skew and outliers.",
    "log-cpm": "Log counts per million: for sequencing counts.",
    "clr": "Centred log-ratio: for compositions, such as microbiome counts.",
    "arcsinh": "Like a logarithm, but allows zero and negative values: for cytometry.",
    "log-cpm+rank-normal": "Log counts per million, then ranks made bell-shaped.",
    "clr+rank-normal": "Centred log-ratio, then ranks made bell-shaped.",
}

RANKS = "rank-normal"
BY_TOTALS = ("log-cpm", "clr")
SCALES = ("none", "log", "arcsinh", *BY_TOTALS)  # what can come before ranks

_UNBENDING_ROUNDS = 8  # ranks shrink a shift between groups, and each round wins back a part of it
_MEANS, _KNOTS = 32, 48  # points that stand for a variable's fitted means, and for its distribution
_SHAPE_SAMPLES = 2000
_TIED_SHARE = 0.4
_FEWEST_UNTIED = 30


def rank_normal(x: Floats) -> Floats:
    """Blom's scores Φ⁻¹((rank − 3/8) / (n + 1/4)). Equal values share their mean rank, so row order never matters."""
    columns = np.ascontiguousarray(x.T)
    order = np.argsort(np.where(np.isnan(columns), np.inf, columns), axis=1)
    below, above = _runs(np.take_along_axis(columns, order, axis=1))
    ranks = np.empty(columns.shape)
    np.put_along_axis(ranks, order, (below + above) / 2 + 1, axis=1)
    return ndtri((np.where(np.isnan(x), np.nan, ranks.T) - 0.375) / ((~np.isnan(x)).sum(axis=0) + 0.25))


def _runs(ordered: Floats) -> tuple[Ints, Ints]:
    """For each value of each sorted row, the first and the last place of the values equal to it."""
    places, differs = np.arange(ordered.shape[1]), ordered[:, 1:] != ordered[:, :-1]
    first = np.maximum.accumulate(np.where(np.pad(differs, ((0, 0), (1, 0))), places, 0), axis=1)
    last = np.where(np.pad(differs, ((0, 0), (0, 1))), places, len(places) - 1)
    return first, np.minimum.accumulate(last[:, ::-1], axis=1)[:, ::-1]


def rank_normal_given(x: Floats, basis: Floats) -> Floats:
    """Scores in the order of `x` whose residuals on the orthonormal `basis` are bell-shaped.

    Two groups far apart make a variable two-humped. Plain normal scores would squeeze the humps into one, and leave
    each group skewed the opposite way. So the ranks go to the quantiles of the mixture that the covariates imply.
    """
    plain = rank_normal(x)
    if basis.shape[1] == 1:
        return plain
    gaps, scores, fitted = np.isnan(x), plain.copy(), np.zeros_like(x)
    places = ((np.arange(_MEANS) + 0.5) / _MEANS * len(x)).astype(int)
    for _ in range(_UNBENDING_ROUNDS):
        fitted = basis @ (basis.T @ np.where(gaps, fitted, scores))
        spreads = np.maximum(np.nanstd(scores - fitted, axis=0), 0.05 * np.nanstd(scores, axis=0) + 1e-9)
        means = np.sort(fitted, axis=0)[places]
        knots = np.linspace(means[0] - 4.5 * spreads, means[-1] + 4.5 * spreads, _KNOTS)
        probits = ndtri(ndtr((knots[:, None] - means) / spreads).mean(axis=1))
        for j in range(x.shape[1]):
            scores[:, j] = np.interp(plain[:, j], probits[:, j], knots[:, j])
    return scores


def commonest_count(x: Floats) -> Ints:
    """How many samples share each variable's commonest value."""
    first, last = _runs(np.sort(np.ascontiguousarray(x.T), axis=1))
    return (last - first).max(axis=1) + 1


def heavily_tied(x: Floats) -> Bools:
    """Variables with one common value and few others. Even their ranks are so skewed that they link by chance."""
    known, common = (~np.isnan(x)).sum(axis=0), commonest_count(x)
    return (common >= _TIED_SHARE * known) & (known - common < _FEWEST_UNTIED)


def break_ties(x: Floats, rng: np.random.Generator) -> Floats:
    """Ranks, with equal values in a random order of each variable's own. Row order would link them all."""
    ranks = np.lexsort((rng.random(x.shape), x), axis=0).argsort(axis=0)
    return np.where(np.isnan(x), np.nan, ranks)


def log(x: Floats) -> Floats:
    """log₂ x. A variable with zeros is first shifted by half its smallest positive value."""
    smallest = np.min(x, axis=0, where=x > 0, initial=np.inf)
    return np.log2(x + np.where((x == 0).any(axis=0), np.where(np.isfinite(smallest), smallest / 2, 1), 0))


def log_shares(x: Floats, totals: Floats | None = None) -> Floats:
    """log₂ of each value per million of its sample's total, plus a pseudocount if there are zeros.

    The pseudocount is added after scaling: half the smallest value, in a sample of average total. Added before, it
    would make the zeros rise and fall together with the total, and link all rare variables.
    """
    totals = (np.nansum(x, axis=1) if totals is None else totals)[:, None]
    pseudocount = x[x > 0].min() / 2 / totals.mean() if (x == 0).any() else 0.0
    return np.log2(1e6 * (x / totals + pseudocount))


def default_cofactor(x: Floats) -> float:
    """The customary cofactors: 150 for fluorescence, whose values reach far higher, and 5 for mass cytometry."""
    return 150.0 if np.nanquantile(x, 0.99) > 5000 else 5.0


def count_non_normal(x: Floats) -> int:
    """How many variables are clearly not bell-shaped; 0 if no more look so than would by chance.

    Shapiro and Francia's test, with Royston's normal approximation to log(1 − W′).
    """
    x = np.sort(x[:: len(x) // _SHAPE_SAMPLES + 1], axis=0)
    known = ~np.isnan(x)
    n = np.maximum(known.sum(axis=0), 5)
    scores = np.where(known, ndtri(np.minimum((np.arange(len(x))[:, None] + 0.625) / (n + 0.25), 1 - 1e-9)), 0)
    w = (unit_length(x) * scores).sum(axis=0) ** 2 / np.maximum((scores**2).sum(axis=0), 1e-12)
    u = np.log(n)
    z = (np.log(np.maximum(1 - w, 1e-12)) + 1.2725 - 1.0521 * (np.log(u) - u)) / (
        1.0308 - 0.26758 * (np.log(u) + 2 / u)
    )
    p_values, p = ndtr(-z), x.shape[1]
    failed = int((p_values < 0.05).sum())
    return failed if failed > 0.06 * p + 2.5 * np.sqrt(0.05 * p) or p_values.min() < 0.002 / p else 0
