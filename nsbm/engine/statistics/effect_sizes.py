"""The size of each link, as a partial correlation with an interval. docs/reference/method.md has the formulas."""

import math

import numpy as np
from scipy.special import expit, ndtri

from nsbm.core.arrays import Bools, Floats, Ints, Singles, symmetric, upper
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.statistics import refit
from nsbm.engine.statistics.conditional import regression
from nsbm.engine.statistics.conditional.prior import STRONG, WEAK
from nsbm.engine.statistics.refit import COLLINEAR

LEVEL = 0.95
_STRONG_PAIR = 0.5  # above this size a pair gets a regression of its own, which is more exact and stays within ±1
_WEAK_ODDS = 5.0  # weak links to a strong one, as the sampler finds them in real tables


@kernel
def _slopes(correlation: Floats, graph: Bools, width: int, out: Singles, start: int, stop: int) -> None:
    """In the regression of i on j and on its neighbours, with residuals of width σ: out[:, i, j] = β_j/σ and σ."""
    p = len(correlation)
    state, members = np.zeros((width + regression.SPARE_ROWS, width)), np.zeros(width, np.int64)
    probed = np.empty((3, p))
    covariances, variances, residuals = probed[0], probed[1], probed[2]
    for i in range(start, stop):
        size = refit.regress(correlation, i, graph[i], state, members)
        regression.probe_all(correlation, state, members, size, probed)
        for j in range(p):
            residuals[j] = state[0, 0]
        for a in range(1, size + 1):
            covariances[members[a]], variances[members[a]], residuals[members[a]] = regression.without(state, a)
        for j in range(p):
            slope = covariances[j] / max(variances[j], COLLINEAR)
            sigma = math.sqrt(max(residuals[j] - slope * covariances[j], COLLINEAR))
            out[0, i, j], out[1, i, j] = slope / sigma, sigma


@kernel
def _join(correlation: Floats, graph: Bools, width: int, slopes: Singles, r: Floats, start: int, stop: int) -> None:
    p = len(correlation)
    state, members = np.zeros((width + regression.SPARE_ROWS, width)), np.zeros(width, np.int64)
    either = np.empty(p, np.bool_)
    for i in range(start, stop):
        for j in range(i + 1, p):
            value = (slopes[0, i, j] * slopes[1, j, i] + slopes[0, j, i] * slopes[1, i, j]) / 2
            if abs(value) > _STRONG_PAIR:
                for k in range(p):
                    either[k] = (graph[i, k] or graph[j, k]) and k != i and k != j
                size = refit.regress(correlation, i, either, state, members)
                covariance, variance = regression.probe(correlation, state, members, size, j)
                value = covariance / math.sqrt((variance + COLLINEAR) * (state[0, 0] + COLLINEAR))
            r[i * p - i * (i + 1) // 2 + j - i - 1] = value


def least_squares(correlation: Floats, graph: Bools, work: Work) -> Floats:
    """For each pair i < j, (β_ij·σ_j/σ_i + β_ji·σ_i/σ_j)/2, where each end is regressed on the other and on its own
    neighbours. For a strong pair, its partial correlation given the neighbours of both."""
    p, width = len(graph), refit.width_of(graph)
    slopes, r = np.empty((2, p, p), np.float32), np.empty(math.comb(p, 2))
    work.part(0, 0.8).rows(lambda start, stop: _slopes(correlation, graph, width, slopes, start, stop), p)
    work.part(0.8, 1).rows(lambda start, stop: _join(correlation, graph, 2 * width, slopes, r, start, stop), p)
    return r


def estimate(correlation: Floats, z: Floats, n: int, work: Work) -> tuple[Floats, Ints]:
    """The partial correlation of every pair, and how many variables each regression held fixed.

    A link that only just stands out was helped by the noise. It is shrunk as the posterior mean of a weak link is.
    """
    graph = refit.generous_graph(z, n)
    r = least_squares(correlation, graph, work)
    slope = (1 / (1 + WEAK**2) - 1 / (1 + STRONG**2)) / 2
    evidence = np.maximum(upper(z) ** 2, n * np.arctanh(r) ** 2)  # some statistics level off on a strong link
    weak = expit(math.log(_WEAK_ODDS * math.hypot(1, STRONG) / math.hypot(1, WEAK)) - slope * evidence)
    r *= 1 - weak / (1 + WEAK**2)
    return symmetric(r, 1.0), graph.sum(axis=1)


def interval(r: Floats, n: int, held_fixed: Floats) -> tuple[Floats, Floats]:
    """Fisher's interval for a partial correlation."""
    margin = np.tanh(ndtri((1 + LEVEL) / 2) / np.sqrt(np.maximum(n - 3 - held_fixed, 1)))
    return (r - margin) / (1 - r * margin), (r + margin) / (1 + r * margin)


def latent_interval(r: Floats, z: Floats, n: int, held_fixed: Floats, reliabilities: Floats) -> tuple[Floats, Floats]:
    """As from fewer samples, by the product of the two `reliabilities`.

    Much of that doubt is about a latent variable's scale, and not about the sign. So the end that is nearer to 0 goes
    no further than the statistic allows.
    """
    low, high = interval(r, n, n - (n - held_fixed) * reliabilities)
    near = np.tanh(np.arctanh(r) * (1 - ndtri((1 + LEVEL) / 2) / np.maximum(np.abs(z), 1e-9)))
    coarse = (reliabilities < 1) & (r * z > 0)
    return np.where(coarse & (r > 0), np.maximum(low, near), low), np.where(
        coarse & (r < 0), np.minimum(high, near), high
    )
