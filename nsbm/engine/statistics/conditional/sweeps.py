"""Gibbs sweeps over each variable's set of neighbours, and the statistics of all its pairs along the way."""

import math
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Codes, Floats, Ints, Singles
from nsbm.core.compiling import kernel
from nsbm.engine.statistics.conditional import regression
from nsbm.engine.statistics.conditional.calibration import Views, fill_row
from nsbm.engine.statistics.conditional.prior import STRONG, WEAK, Prior, bin_of
from nsbm.engine.statistics.conditional.regression import MIN_VARIANCE, RIDGES

# A sweep visits a pair that is not linked with this many times the probability that it had when the sweep began, and
# corrects for that. The draw is exact unless the probability has meanwhile risen by more.
_MARGIN = 3.0
_STALE = 1.25  # a neighbour that stays keeps its ridge until that is off by this factor, which spares most updates
_SERIES = 0.3  # below this squared correlation, a Padé approximant of the logarithm gives t to 1 in 1,500


class Neighbourhoods(NamedTuple):
    """The state of the sampler. Row i belongs to variable i, so rows can be drawn on different threads."""

    members: Ints  # as in `regression`
    ridges: Floats
    n_neighbours: Ints


class Sums(NamedTuple):
    """Over the sweeps of one round; entry [i, j] is from the regression of i."""

    statistics: Singles  # t
    variances: Singles  # of j given the other neighbours of i; on the diagonal, of i given all of them
    bins: Codes  # no sum: where the last sweep's statistic, with its message, fell
    slopes: Singles  # only with `Views`


@kernel
def statistic(covariance: float, variance: float, residual: float, degrees: float) -> float:
    """t = ±√(degrees·log(RSS without j / RSS with j))."""
    square = min(covariance**2 / (variance * residual), 1 - MIN_VARIANCE)
    gain = square * (6 - square) / (6 - 4 * square) if square < _SERIES else -math.log(1 - square)
    return math.copysign(math.sqrt(degrees * gain), covariance)


@kernel
def _score(correlation: Floats, state: Floats, members: Ints, size: int, degrees: float, out: Floats) -> None:
    """t of every pair of this variable in out[2], and v in out[1], each given its other neighbours."""
    regression.probe_all(correlation, state, members, size, out)
    covariances, variances, scores, residual = out[0], out[1], out[2], state[0, 0]
    for j in range(len(scores)):  # `statistic` without its branch, so that it vectorises
        variances[j] = max(variances[j], MIN_VARIANCE)
        square = min(covariances[j] ** 2 / (variances[j] * residual), 1.0)
        scores[j] = math.copysign(math.sqrt(degrees * square * (6 - square) / (6 - 4 * square)), covariances[j])
    for j in range(len(scores)):
        if scores[j] ** 2 > degrees * _SERIES:
            scores[j] = statistic(covariances[j], variances[j], residual, degrees)
    for a in range(1, size + 1):
        covariance, variance, residual = regression.without(state, a)
        scores[members[a]], variances[members[a]] = statistic(covariance, variance, residual, degrees), variance
    scores[members[0]], variances[members[0]] = 0.0, state[0, 0]


@kernel
def _choose(chances: Floats, level: float, chosen: Ints) -> int:
    """Systematic sampling: list each index with its chance, from one uniform number. Return how many there are."""
    count = 0
    for j in range(len(chances)):
        level -= chances[j]
        if level < 0:
            chosen[count], count, level = j, count + 1, level + 1
    return count


@kernel
def run(
    correlation: Floats, views: Views, degrees: float, graph: Neighbourhoods, prior: Prior, own_share: float,
    messages: Singles, kinds: Codes, sweeps: int, sums: Sums, start: int, stop: int, rng: np.random.Generator,
) -> None:  # fmt: skip
    """Sweep the variables from start to stop. A pair is judged by own_share·t + messages[i, j], where the message is
    what the regression of j said of it in the last round, and by the prior of its kind.

    With `views` each regression has correlations of its own, of which only the rows of its members are worked out.
    """
    p, width = graph.members.shape
    calibrated, filled_for = len(views.scales) > 0, np.full(p, -1)
    if calibrated:
        correlation = np.empty((p, p))
    state, out = np.zeros((width + regression.SPARE_ROWS, width)), np.empty((3, p))
    visits, chances, probabilities, weak_shares = np.empty(p, np.int64), out[0], prior.probabilities, prior.weak_shares
    scores, variances = out[2], out[1]
    for i in range(start, stop):
        members, size, heard, kind = graph.members[i], graph.n_neighbours[i], messages[i], kinds[i]
        score_sums, variance_sums, bins = sums.statistics[i], sums.variances[i], sums.bins[i]
        state[0, 0] = 1.0
        for k in members[: (size + 1) * calibrated]:
            fill_row(views, i, k, correlation)
            filled_for[k] = i
        for a in range(size):  # built anew each round, against drift
            covariance, variance = regression.probe(correlation, state, members, a, members[a + 1])
            regression.add(state, members, a, members[a + 1], covariance, variance, graph.ridges[i, a + 1])
        for _ in range(sweeps):
            _score(correlation, state, members, size, degrees, out)
            for j in range(p):
                score_sums[j] += scores[j]
                variance_sums[j] += variances[j]
            for a in range(1, (size + 1) * calibrated):
                sums.slopes[i, members[a]] += state[0, a]
            for j in range(p):
                bins[j] = bin_of(own_share * scores[j] + heard[j])
            for j in range(p):
                chances[j] = min(_MARGIN * probabilities[kind[j], bins[j]], 1.0)
            chances[i] = 0.0
            for a in range(1, size + 1):
                chances[members[a]] = 1.0
            count = _choose(chances, rng.random(), visits)
            for left in range(count, 0, -1):
                drawn = int(rng.random() * left)
                j, visits[drawn] = visits[drawn], visits[left - 1]
                slot = 0
                for a in range(1, size + 1):
                    slot += a * (members[a] == j)
                if slot:
                    covariance, variance, residual = regression.without(state, slot)
                else:
                    covariance, variance = regression.probe(correlation, state, members, size, j)
                    residual = state[0, 0]
                t = statistic(covariance, variance, residual, degrees)
                cell = bin_of(own_share * t + heard[j])
                linked = rng.random() * chances[j] < probabilities[kind[j], cell]
                ridge = variance / (WEAK if rng.random() < weak_shares[cell] else max(STRONG, abs(t))) ** 2
                if slot:
                    if linked and 1 / _STALE < ridge / state[RIDGES, slot] < _STALE:
                        continue
                    regression.remove(state, members, size, slot)
                    size -= 1
                    if linked:
                        covariance, variance = regression.probe(correlation, state, members, size, j)
                if linked and size + 1 < width:
                    regression.add(state, members, size, j, covariance, variance, ridge)
                    size += 1
                    if calibrated and filled_for[j] != i:
                        fill_row(views, i, j, correlation)
                        filled_for[j] = i
        graph.n_neighbours[i] = size
        for a in range(1, size + 1):
            graph.ridges[i, a] = state[RIDGES, a]
