"""Scores of counts: y ~ Poisson(exp(offset + g(x))), for a normal x and any rising g.

The law of the log rate g(x) is fitted on a grid, so each node stands for an interval of x. Large counts then get the
normal scores of their ranks, and small ones what a Poisson log-normal model expects of them.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from nsbm.core.arrays import Floats, spaced
from nsbm.core.compiling import kernel
from nsbm.engine.covariance.latent import interval_means

_NODES = 64
_LOWEST_LOG_RATE = -4.0  # at the mean depth; all lower rates give zeros alike
_WIDTH = 0.6  # of a step of the grid: no count is taken as more exact, or its score would jump from node to node
# EM moves fast where the counts tell the law, and hardly at all where they do not. So it starts from the best normal
# law, and is stopped early.
_NORMAL_STEPS, _FREE_STEPS = 20, 3
_MOST_SAMPLES = 1000  # for the normal law
_LEAST_WEIGHT, _NEGLIGIBLE = 1e-9, -40.0
_LEAST_INFORMATION = 0.25  # of a sample, beside the average one


class Scores(NamedTuple):
    values: Floats  # standardised
    hermite: Floats
    slope: float  # of the scores on the log rate


@kernel
def _likelihoods(y: Floats, offsets: Floats, grid: Floats) -> Floats:
    """Samples × nodes, each row over its largest."""
    table, rates, most = np.zeros((len(y), len(grid))), np.exp(grid), 1 / (_WIDTH * (grid[1] - grid[0])) ** 2
    for i in range(len(y)):
        share = min(1.0, most / max(y[i], 1.0))
        count, depth, best = share * y[i], share * math.exp(offsets[i]), -np.inf
        for k in range(len(grid)):
            best = max(best, count * grid[k] - depth * rates[k])
        for k in range(len(grid)):
            log_ratio = count * grid[k] - depth * rates[k] - best
            if log_ratio > _NEGLIGIBLE:
                table[i, k] = math.exp(log_ratio)
    return table


def _step(likelihoods: Floats, weights: Floats) -> Floats:
    return weights * ((1 / (likelihoods @ weights)) @ likelihoods) / len(likelihoods)


def _weights(y: Floats, depths: Floats, grid: Floats, likelihoods: Floats) -> Floats:
    rate, edges, some = y.sum() / depths.sum(), (grid[1:] + grid[:-1]) / 2, likelihoods[spaced(len(y), _MOST_SAMPLES)]
    variance = math.log(max(y @ (y - 1) / (depths @ depths) / rate**2, 1.05))  # by the method of moments
    mean, below = math.log(rate) - variance / 2, np.r_[np.zeros(_NODES), 1.0]
    for _ in range(_NORMAL_STEPS):
        below[1:-1] = ndtr((edges - mean) / math.sqrt(variance))
        weights = below[1:] - below[:-1] + _LEAST_WEIGHT
        seen = _step(some, weights)
        mean = float(seen @ grid)
        variance = max(float(seen @ (grid - mean) ** 2), (grid[1] - grid[0]) ** 2)
    for _ in range(_FREE_STEPS):
        weights = _step(likelihoods, weights) + _LEAST_WEIGHT
    return weights / weights.sum()


def count_scores(y: Floats, offsets: Floats) -> Scores:
    """Of one variable, complete and not all zero. Scores of deep samples vary more, and are scaled to be alike."""
    offsets = offsets - np.log(np.mean(np.exp(offsets)))
    logs = np.log(y + 0.5) - offsets
    grid = np.linspace(min(logs.min() - 0.5, _LOWEST_LOG_RATE if y.min() == 0 else np.inf), logs.max() + 0.5, _NODES)
    likelihoods = _likelihoods(y, offsets, grid)
    weights = _weights(y, np.exp(offsets), grid, likelihoods)
    means, totals = interval_means(weights), likelihoods @ weights
    centred = grid - weights @ grid
    scores, second, log_rates = (likelihoods @ (np.c_[means[:, :2], centred] * weights[:, None])).T / totals
    known = scores**2 - math.sqrt(2) * second  # 1 − var(x | y)
    trend = np.vander(offsets, 3)
    information = trend @ np.linalg.lstsq(trend.T @ trend, trend.T @ known, rcond=1e-9)[0]
    scores = scores / np.sqrt(np.maximum(information, _LEAST_INFORMATION * max(known.mean(), 1e-9)))
    scores = (scores - scores.mean()) / max(scores.std(), 1e-12)
    hermite = ((scores / totals) @ likelihoods * weights) @ means / len(y)
    return Scores(scores, hermite, float(np.mean(scores * log_rates) / (weights @ centred**2)))
