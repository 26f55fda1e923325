"""Least squares of each variable on its neighbours in a generous graph: regressions that no penalty has shrunk."""

from typing import Any

import numpy as np
from scipy.special import ndtri

from nsbm.core.arrays import Bools, Floats, Ints, upper
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.statistics.conditional import regression
from nsbm.engine.statistics.conditional.regression import MAX_NEIGHBOURS, MIN_VARIANCE
from nsbm.engine.statistics.lasso import Regressions
from nsbm.engine.statistics.nodewise import residual_covariance

# A link left out of a regression inflates those beside it, and a false one only adds noise. So the graph takes in one
# false neighbour for this many samples, but no pair that is within _LOWEST_CUT of zero.
_SAMPLES_A_FALSE_NEIGHBOUR = 20
_LOWEST_CUT = 1.75
_SAMPLES_A_NEIGHBOUR = 4  # so that the neighbours of both ends of a pair leave half of the degrees of freedom
COLLINEAR = 1e-7  # a regressor with less of its variance left adds nothing, and is passed over


def generous_graph(z: Floats, n: int) -> Bools:
    """The pairs that regressions on n samples should hold fixed."""
    width = min(float(np.median(np.abs(upper(z)))) / ndtri(0.75), 1.0)
    cut = max(-width * ndtri(min(n / _SAMPLES_A_FALSE_NEIGHBOUR / len(z), 1) / 2), _LOWEST_CUT)
    graph, most = (z > cut) | (z < -cut), min(n // _SAMPLES_A_NEIGHBOUR, MAX_NEIGHBOURS)
    for i in np.flatnonzero(graph.sum(axis=1) > most):
        graph[i, np.argsort(-np.abs(z[i]), kind="stable")[most:]] = False
    return graph & graph.T


def width_of(graph: Bools) -> int:
    """Of a `regression` state that has room for any variable's neighbours."""
    return int(graph.sum(axis=1).max()) + 1


@kernel
def regress(correlation: Floats, i: int, chosen: Bools, state: Floats, members: Ints) -> int:
    """Fill the state with the regression of i on the chosen variables, and return how many it took."""
    members[0], state[0, 0] = i, 1.0
    size: Any = np.int64(0)  # a plain 0 would have the callees compiled twice
    for j in range(len(chosen)):
        if chosen[j]:
            covariance, variance = regression.probe(correlation, state, members, size, j)
            if variance > COLLINEAR:
                regression.add(state, members, size, j, covariance, variance, 0.0)
                size += 1
    return size


@kernel
def _solve_rows(
    correlation: Floats, graph: Bools, width: int, coefficients: Floats, gradients: Floats, start: int, stop: int
) -> None:
    state, members = np.zeros((width + regression.SPARE_ROWS, width)), np.zeros(width, np.int64)
    for i in range(start, stop):
        gradient = gradients[i]
        for a in range(1, regress(correlation, i, graph[i], state, members) + 1):
            beta, row = state[0, a], correlation[members[a]]
            coefficients[i, members[a]] = beta
            for j in range(len(row)):
                gradient[j] -= beta * row[j]


def residual_correlations(correlation: Floats, graph: Bools, work: Work) -> Floats:
    """For each pair i < j, the correlation of the two residuals, negated where each regression holds the other end.

    That estimates the partial correlation. For an absent link it is right if either end has all its neighbours.
    """
    fit = Regressions.start(correlation)
    arguments = (correlation, graph, width_of(graph), fit.coefficients, fit.gradients)
    work.part(0, 0.5).rows(lambda start, stop: _solve_rows(*arguments, start, stop), len(graph))
    covariance = residual_covariance(fit, work.part(0.5, 1))
    scales = np.sqrt(np.maximum(np.diag(covariance), 0) + MIN_VARIANCE)
    covariance /= scales
    covariance /= scales[:, None]
    r = upper(covariance)
    r[upper(graph)] *= -1
    return r
