"""The law of a statistic for an absent edge, beyond its N(0, 1) limit.

Two departures matter. With few samples the tails are too heavy or too light. And the lasso leaves a part of each
neighbour in a residual, so two variables with a common neighbour look slightly linked.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, stdtrit

from nsbm.core.arrays import Floats, symmetric
from nsbm.engine.fdr import Null
from nsbm.engine.statistics.compute import lasso_statistics
from nsbm.engine.statistics.pairs import PairStatistics

_PLAIN_LASSO = 1.12  # the plain lasso leaves λ/σ, and σ < 1 is the width of a residual
_CONDITIONAL = Null(
    cut=1.5,  # of a neighbour's statistic: what the sampler leaves in a residual, while in doubt
    prior_shrinkage=0.6,  # it has itself leaned on the neighbours once
    power_correction=False,
    degree_terms=False,
    recount_absent=True,  # where nearly every link is found, the prior beside them is too sure
)
_FADE = 3.0  # fisher-z gets no help from the blocks once p exceeds n/3
_SCORES = np.arange(1, 41) / 4
_FISHER_GRID = np.arange(1, 81) / 20
_MAX_CORRELATION = 0.99
_MAX_STRETCH = 1.25  # a statistic that levels off is not read as ever stronger evidence


def describe(pairs: PairStatistics) -> Null:
    """The lasso leaves a correlation of up to λ between a residual and a neighbour.

    Inverting a correlation matrix magnifies its weakest directions, and these look like blocks once p nears n.
    """
    if pairs.n_samples is None:
        return Null()
    n = pairs.free_samples
    if pairs.statistic == "fisher-z":
        return Null(independence=max(1 - _FADE * len(pairs.names) / n, 0.0))
    if pairs.statistic == "conditional":
        return _CONDITIONAL._replace(scale=1 / math.sqrt(n))
    if pairs.penalty is None:
        return Null()
    left = pairs.penalty * (_PLAIN_LASSO if pairs.statistic == "liu-l" else 1.0)
    return Null(left * math.sqrt(n), 1 / math.sqrt(n))


def normal_scores(pairs: PairStatistics) -> Floats:
    """z, stretched so that it is N(0, 1) in the tails too. Unchanged without a penalty and a sample size."""
    if pairs.statistic is None or pairs.penalty is None or pairs.n_samples is None:
        return pairs.z
    n = pairs.free_samples
    abs_z, stretches = _stretches(pairs.statistic, n, len(pairs.names), pairs.penalty)
    scores = np.interp(np.abs(pairs.z), abs_z, stretches)
    scores *= pairs.z
    return scores


def fisher_scale(pairs: PairStatistics) -> Floats:
    """atanh of the correlation that would give a lone pair of variables each of these statistics."""
    assert pairs.statistic is not None and pairs.penalty is not None
    n = pairs.free_samples
    abs_z = _lone_statistics(pairs.statistic, n, pairs.penalty, np.tanh(_FISHER_GRID))
    rising = np.diff(abs_z, prepend=0.0) > 0
    return np.copysign(np.interp(np.abs(pairs.z), np.r_[0, abs_z[rising]], np.r_[0, _FISHER_GRID[rising]]), pairs.z)


def degrees_of_freedom(n: int, p: int, penalty: float) -> float:
    """Of Student's t behind a pair's correlation.

    Of the other p − 2 variables, a share f enters a regression by chance. They cost about min(1, 2√f) degrees of
    freedom each: a rule fitted to empty graphs, and exact for least squares.
    """
    share = 2 * float(ndtr(-penalty * math.sqrt(n)))
    return max(n - 2 - (p - 2) * share * min(1, 2 * math.sqrt(share)), n / 4)


@lru_cache(maxsize=256)
def _stretches(statistic: str, n: int, p: int, penalty: float) -> tuple[Floats, Floats]:
    """Values of the statistic for a lone pair, whose null law is known exactly, and the factor to each normal score."""
    degrees = degrees_of_freedom(n, p, penalty)
    t = -stdtrit(degrees, ndtr(-_SCORES))
    r = t / np.sqrt(degrees + t * t)
    abs_z = _lone_statistics(statistic, n, penalty, r[r < _MAX_CORRELATION])
    return abs_z, np.minimum(_SCORES[: len(abs_z)] / abs_z, _MAX_STRETCH)


def _lone_statistics(statistic: str, n: int, penalty: float, correlations: Floats) -> Floats:
    """The statistic of two variables that are unrelated to all others, for each of these rising correlations."""
    lone_pairs = np.kron(np.diag(correlations), [[0, 1], [1, 0]]) + np.eye(2 * len(correlations))
    z = symmetric(lasso_statistics(lone_pairs, n, statistic, penalty))
    return np.maximum.accumulate(np.diag(z, 1)[::2])
