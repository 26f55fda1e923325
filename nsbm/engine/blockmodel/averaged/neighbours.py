"""What the neighbours of two variables say about their own statistic.

A lasso-based statistic errs in two ways that the other statistics reveal. Each common neighbour biases it, and
that neighbour bias is subtracted. And it spends power on adjusting i for neighbours that have nothing to do with j,
which the power correction gives back. docs/reference/method.md has the formulas.
"""

import math
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Floats, Singles, symmetric, upper
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.fdr import Null

# Both corrections are first-order, so they are capped where neighbours are many or strong.
MAX_NEIGHBOUR_BIAS = 1.5
MAX_WEIGHT = 0.2
MAX_WEIGHT_NORM = 0.4
SPARSE = 0.07  # in a denser graph weak edges leak into the power correction, so it fades out
KEPT_SHARE = 0.93  # of the noise in a statistic, once it is multiplied by the probability of no edge
TAIL_SLOPE = 1.7  # restores what the lasso takes from a large statistic; set so that null tails are N(0, 1) or lighter
LIKELY = 0.1  # below this probability an edge makes no shared neighbour
_POSSIBLE = 0.01  # below this one it leaves no bias worth the time
_MAX_CORRELATION = 0.9  # of two residuals, which the first-order formula could put past 1
_MIN_VARIANCE = 0.5  # of a corrected statistic, for the same reason


class Evidence(NamedTuple):
    """For each pair i < j."""

    versions: list[
        Floats
    ]  # of the statistic, each N(0, 1) for an absent edge: less the bias, then with the power correction
    shared: Singles  # the expected number of common neighbours


@kernel
def _sum_over_paths(x: Floats, alone: Singles, edge: Singles, cut: float, out: Singles, start: int, stop: int) -> None:
    """out[0] = Σ_k m_ik·m_kj with m = edge·clip(x, ±cut); out[1] = the same sum over the likely edges."""
    for i in range(start, stop):
        bias, shared = out[0, i], out[1, i]
        for k in range(len(x)):
            if cut > 0 and edge[i, k] > _POSSIBLE:
                first = edge[i, k] * min(max(x[i, k], -cut), cut)
                for j in range(len(x)):
                    bias[j] += first * edge[k, j] * min(max(x[k, j], -cut), cut)
            if alone[i, k] > LIKELY:
                first = (alone[i, k] - LIKELY) / (1 - LIKELY) ** 2
                for j in range(len(x)):
                    shared[j] += first * max(alone[k, j] - LIKELY, 0.0)


@kernel
def _power_correction(
    x: Floats, edge: Singles, cut: float, scale: float, strength: float, out: Singles, start: int, stop: int
) -> None:
    """out[0] = Σ_k B_ik·(1 − edge_kj)·x_kj, with B the lasso's coefficients as x implies them; out[1] = what this
    adds to the variance of x_ij. Neither counts j among the neighbours of i.

    x_ij and x_kj have the correlation of the residuals of i and k, scale·(2·clip(x_ik) − x_ik).
    """
    p = len(x)
    chosen, weights = np.empty(p, dtype=np.int64), np.empty(p)
    for i in range(start, stop):
        correction, variance = out[0, i], out[1, i]
        count, norm = 0, 0.0
        for k in range(p):
            if abs(x[i, k]) > cut:
                chosen[count] = k
                weights[count] = math.copysign(min((abs(x[i, k]) - cut) * scale, MAX_WEIGHT), x[i, k])
                norm += weights[count] ** 2
                count += 1
        pull = 0.0
        for a in range(count):
            k = chosen[a]
            weights[a] *= strength * min(1.0, MAX_WEIGHT_NORM / math.sqrt(norm))
            weight = weights[a]
            pull += abs(weight) * cut * scale
            for j in range(p):
                correction[j] += weight * (1 - edge[k, j]) * x[k, j]
        added = 0.0
        for a in range(count):
            j, weight = chosen[a], KEPT_SHARE * weights[a]
            excess = x[i, j] - math.copysign(cut, x[i, j])
            correction[j] += TAIL_SLOPE * (pull - abs(weights[a]) * cut * scale) * excess
            own, others = weight * (weight + 2 * _residual_correlation(x[i, j], cut, scale)), 0.0
            for b in range(count):
                others += weight * KEPT_SHARE * weights[b] * _residual_correlation(x[j, chosen[b]], cut, scale)
            variance[j] = -own - 2 * others
            added += own + others
        for j in range(p):
            variance[j] += added


@kernel
def _residual_correlation(x: float, cut: float, scale: float) -> float:
    return min(max(scale * (2 * min(max(x, -cut), cut) - x), -_MAX_CORRELATION), _MAX_CORRELATION)


def _both_ways(matrix: Singles) -> Singles:
    return upper(matrix) + upper(matrix.T)


def evidence(x: Floats, alone: Floats, edge: Floats, null: Null, work: Work) -> Evidence:
    """`alone` is the probability of each edge from its own statistic; `edge` also heeds the blocks."""
    p, cut, scale = len(x), null.cut, null.scale
    alone_matrix, edge_matrix = symmetric(alone.astype(np.float32)), symmetric(edge.astype(np.float32))
    out = np.zeros((2, p, p), dtype=np.float32)
    work.part(0, 0.5).rows(
        lambda start, stop: _sum_over_paths(x, alone_matrix, edge_matrix, cut, out, start, stop), p, 128
    )
    plain, shared = upper(x), upper(out[1])
    if scale == 0:
        return Evidence([plain], shared)
    bias = MAX_NEIGHBOUR_BIAS * np.tanh(_both_ways(out[0]) * (scale / 2 / MAX_NEIGHBOUR_BIAS))
    if not null.power_correction:
        return Evidence([plain - bias], shared)
    out[:] = 0
    strength = min(1.0, SPARSE / max(float(edge.mean()), 1e-9)) ** 2
    work.part(0.5, 1).rows(
        lambda start, stop: _power_correction(x, edge_matrix, cut, scale, strength, out, start, stop), p, 128
    )
    corrected = (plain + _both_ways(out[0])) / np.sqrt(np.maximum(1 + _both_ways(out[1]), _MIN_VARIANCE))
    return Evidence([plain - bias, corrected - bias], shared)
