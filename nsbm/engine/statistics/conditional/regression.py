"""One variable's regression on a changing set of others, kept up to date in O(s²) for s of them.

`members[0]` is the variable, and `members[1 : size + 1]` are its regressors S. Each has a ridge ε of its own. With
A = (C_SS + diag ε)⁻¹, the `state` holds the penalised residual variance at [0, 0], the coefficients β in the rest of
row 0, and A from [1, 1] on. Its last three rows hold the ridges and what `probe` leaves for `add`.
"""

import numpy as np

from nsbm.core.arrays import Floats, Ints
from nsbm.core.compiling import kernel

RIDGES, _CROSS, _SOLVED = -3, -2, -1
SPARE_ROWS = 3
MAX_NEIGHBOURS = 150  # probing every pair costs their square
MIN_VARIANCE = 1e-9  # below this, what is left of a variable is rounding error


@kernel
def probe(correlation: Floats, state: Floats, members: Ints, size: int, j: int) -> tuple[float, float]:
    """Given S, the covariance of j with the variable, c = C_ij − C_jS·β, and its variance, v = 1 − C_jS·A·C_Sj."""
    cross, solved = len(state) + _CROSS, len(state) + _SOLVED
    covariance, variance = correlation[members[0], j], 1.0
    for a in range(1, size + 1):
        state[cross, a] = correlation[members[a], j]
        covariance -= state[0, a] * state[cross, a]
    for a in range(1, size + 1):
        total = 0.0
        for b in range(np.uint64(1), np.uint64(size + 1)):
            total += state[a, b] * state[cross, b]
        state[solved, a] = total
        variance -= total * state[cross, a]
    return covariance, max(variance, MIN_VARIANCE)


@kernel
def add(state: Floats, members: Ints, size: int, j: int, covariance: float, variance: float, ridge: float) -> None:
    """Make j, the last variable probed, regressor number size + 1."""
    solved, new, weight = len(state) + _SOLVED, size + 1, 1 / (variance + ridge)
    for a in range(1, new):
        factor = state[solved, a] * weight
        for b in range(np.uint64(1), np.uint64(new)):
            state[a, b] += factor * state[solved, b]
        state[a, new] = state[new, a] = -factor
        state[0, a] -= factor * covariance
    state[new, new], state[0, new], state[RIDGES, new], members[new] = weight, covariance * weight, ridge, j
    state[0, 0] = max(state[0, 0] - covariance**2 * weight, MIN_VARIANCE)


@kernel
def without(state: Floats, a: int) -> tuple[float, float, float]:
    """For regressor number a: its c and v, and the residual variance, as they would be if it were removed."""
    covariance = state[0, a] / state[a, a]
    variance = max(1 / state[a, a] - state[RIDGES, a], MIN_VARIANCE)
    return covariance, variance, state[0, 0] + covariance * state[0, a]


@kernel
def remove(state: Floats, members: Ints, size: int, a: int) -> None:
    """Remove regressor number a. The last one takes its number."""
    solved, weight = len(state) + _SOLVED, 1 / state[a, a]
    state[0, 0] += state[0, a] ** 2 * weight
    for b in range(1, size + 1):
        state[solved, b] = state[a, b]
    for b in range(size + 1):
        factor = state[b, a] * weight
        for c in range(np.uint64(1), np.uint64(size + 1)):
            state[b, c] -= factor * state[solved, c]
    for b in range(1, size + 1):
        state[a, b] = state[size, b]
    for b in range(size + 1):
        state[b, a] = state[b, size]
    state[RIDGES, a], members[a] = state[RIDGES, size], members[size]


@kernel
def probe_all(correlation: Floats, state: Floats, members: Ints, size: int, out: Floats) -> None:
    """`probe` for every j at once, in O(s²p): c in out[0] and v in out[1]. out[2] is working space."""
    p, covariances, variances, row = len(correlation), out[0], out[1], out[2]
    own = correlation[members[0]]
    for j in range(p):
        covariances[j], variances[j] = own[j], 1.0
    for a in range(1, size + 1):
        own, half, beta = correlation[members[a]], state[a, a] / 2, state[0, a]
        for j in range(p):
            row[j] = half * own[j]
        for b in range(1, a - 3, 4):  # four at a time, which spares most of the writes
            k0, k1, k2, k3 = members[b], members[b + 1], members[b + 2], members[b + 3]
            w0, w1, w2, w3 = state[a, b], state[a, b + 1], state[a, b + 2], state[a, b + 3]
            for j in range(p):
                row[j] += (w0 * correlation[k0, j] + w1 * correlation[k1, j]) + (
                    w2 * correlation[k2, j] + w3 * correlation[k3, j]
                )
        for b in range(a - (a - 1) % 4, a):
            k0, w0 = members[b], state[a, b]
            for j in range(p):
                row[j] += w0 * correlation[k0, j]
        for j in range(p):
            covariances[j] -= beta * own[j]
            variances[j] -= 2 * row[j] * own[j]
