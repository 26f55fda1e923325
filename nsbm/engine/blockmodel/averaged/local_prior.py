"""The prior of each edge, refined by what blocks cannot express: shared neighbours, and the degrees of its two ends.

logit P(edge) = the blocks' log-odds + a linear function of up to three features, fitted by EM together with the signal.
No feature depends on the pair's own statistic, or the fit would find in it what it wants to see.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from nsbm.core.arrays import Floats, symmetric, upper
from nsbm.engine.blockmodel.averaged import signal
from nsbm.engine.blockmodel.averaged.signal import Mixture

ROUNDS = 12  # of EM
_RIDGE = np.array([0.1, 1.0, 1.0, 1.0])  # keeps the coefficients finite where a feature hardly varies
_SMALL_GRAPH_RIDGE = np.array([500.0, 2000.0, 2000.0, 2000.0])  # divided by the number of pairs: few cannot tell
_SHARED = 1  # that feature's row. Its coefficient cannot be negative: chance correlations alone would make it so.
_SHARED_UNIT = 5  # log(1 + this × shared neighbours): a fifth of one already counts
_LEAST_DEGREE = 0.3  # keeps the logarithm of a lone variable's degree near that of a leaf

# For speed, the fit takes every remarkable pair, and a part of the rest that stands for them all.
_REMARKABLE_PRIOR = -3  # log-odds
_REMARKABLE, _REMARKABLE_AMONG_MANY, _MANY = 1.5, 2.5, 500  # a statistic, up to and past that many variables
_THINNING = 11  # a prime, so that the pairs taken do not line up with a regular graph
_SAMPLE = 2500  # of the unremarkable pairs, at least
_MAX_PAIRS = 200_000  # in each of the two strata


class Refined(NamedTuple):
    coefficients: Floats
    mixture: Mixture
    log_likelihood: float  # against noise alone


def features(alone: Floats, shared: np.ndarray, weights: Floats, with_degrees: bool) -> np.ndarray:
    """Rows: 1, shared neighbours, and the smaller and the larger degree without the pair; logged, then centred."""
    rows = np.ones((4 if with_degrees else 2, len(alone)), dtype=np.float32)
    rows[_SHARED] = np.log1p(_SHARED_UNIT * shared)
    if with_degrees:
        alone = alone.astype(np.float32)
        degrees = symmetric(alone).sum(axis=1, dtype=np.float64).astype(np.float32)
        for row, pick in ((2, np.minimum), (3, np.maximum)):
            rows[row] = np.log(_LEAST_DEGREE + np.maximum(upper(pick.outer(degrees, degrees)) - alone, 0))
    for row in rows[1:]:
        row -= np.average(row, weights=weights)
    return rows


def sample_pairs(prior: Floats, versions: list[Floats], p: int) -> tuple[np.ndarray, Floats]:
    """The pairs to fit on, and how many each stands for: the remarkable ones, and an evenly spaced part of the rest."""
    cutoff = _REMARKABLE if p <= _MANY else _REMARKABLE_AMONG_MANY
    remarkable = (prior > _REMARKABLE_PRIOR) | np.any([np.abs(version) > cutoff for version in versions], axis=0)
    chosen, weights = [], []
    for pairs, thinning in ((np.flatnonzero(remarkable), 1), (np.flatnonzero(~remarkable), _THINNING)):
        step = max(min(thinning, len(pairs) // _SAMPLE), 1, -(-len(pairs) // _MAX_PAIRS))
        chosen.append(pairs[::step])
        weights.append(np.full(len(chosen[-1]), float(step)))
    return np.concatenate(chosen), np.concatenate(weights)


def fit(x: Floats, offsets: Floats, rows: Floats, weights: Floats, start: Mixture) -> Refined:
    parts, h = signal.components(x, start.v), start.h
    coefficients, ridge = np.zeros(len(rows)), np.diag((_RIDGE + _SMALL_GRAPH_RIDGE / weights.sum())[: len(rows)])
    for _ in range(ROUNDS):
        ratios, prior = parts @ h, expit(offsets + coefficients @ rows)
        posterior = prior * ratios / (1 - prior + prior * ratios)
        gradient = rows @ (weights * (posterior - prior)) - ridge @ coefficients
        # Half-way between EM's curvature, which is slow, and Newton's, which may not be positive.
        spread = prior * (1 - prior)
        curvature = (
            rows * (weights * np.maximum(spread - posterior * (1 - posterior) / 2, spread / 10))
        ) @ rows.T + ridge
        if coefficients[_SHARED] == 0 and gradient[_SHARED] < 0:
            curvature[_SHARED, _SHARED] += 1e12
        step = np.linalg.solve(curvature, gradient)
        coefficients += step / max(1.0, np.abs(step).max())
        coefficients[_SHARED] = max(coefficients[_SHARED], 0.0)
        h = h * ((weights * posterior / ratios) @ parts) + signal.GRID_WEIGHTS
        h /= h.sum()
    prior = expit(offsets + coefficients @ rows)
    return Refined(coefficients, start._replace(h=h), float(weights @ np.log(1 - prior + prior * (parts @ h))))
