"""The test of a difference between two groups, calibrated by permuting their labels.

Both groups are regressed on one graph, learned from all the samples, so whatever it misses biases both alike.
"""

import math
from functools import partial

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from nsbm.core.arrays import Bools, Floats, Ints, symmetric
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.covariance.moments import correlation_matrix
from nsbm.engine.statistics import refit
from nsbm.engine.statistics.pairs import PairStatistics

_PERMUTATIONS = {300: 200, 1000: 100, math.inf: 40}  # up to this many variables. With more pairs, fewer show the tails
_MOST_KEPT = 10_000_000  # permuted statistics, from which their law is read
_PAIRS_A_BATCH = 4_000_000  # bounds the memory of the permutations that wait to be pooled
_TAIL_COUNT = 10  # the law is read only as far out as it has this many values; beyond, it keeps its last stretch


@kernel
def _deal(order: Ints, rows: Ints, margins_a: Floats, margins_b: Floats, out: Floats) -> None:
    """Give each sample the value that its new group has at its rank there. `rows` is its new place, A first."""
    for j in range(len(order)):
        a = b = 0
        for sample in order[j]:
            if rows[sample] < margins_a.shape[1]:
                out[j, rows[sample]], a = margins_a[j, a], a + 1
            else:
                out[j, rows[sample]], b = margins_b[j, b], b + 1


class _Groups:
    """Two groups that can be dealt anew. Each keeps its own values of every variable, and only their pairing changes:
    groups that were transformed apart, or differ in level or spread, are not thereby different networks."""

    def __init__(self, a: Floats, b: Floats, rng: np.random.Generator) -> None:
        self.n_a = len(a)
        self.margins = [np.ascontiguousarray(np.sort(x, axis=0).T) for x in (a, b)]
        places = np.vstack([(rankdata(x, axis=0) - 0.5) / len(x) for x in (a, b)]).T
        self.order = np.lexsort((rng.random(places.shape), places))

    def differences(self, in_a: Bools, graph: Bools, work: Work) -> Floats:
        """atanh r_b − atanh r_a for each pair."""
        dealt = np.empty(self.order.shape)
        rows = np.argsort(np.argsort(~in_a, kind="stable"))
        _deal(self.order, rows, self.margins[0], self.margins[1], dealt)
        a, b = (
            np.arctanh(refit.residual_correlations(correlation_matrix(x.T), graph, work))
            for x in np.hsplit(dealt, [self.n_a])
        )
        return b - a


def _studentise(deviations: Floats, squares: Floats, count: int) -> Floats:
    """Each of `count` values against the mean and the spread of the others, from its deviation from the mean of all."""
    others = np.maximum(squares - deviations**2 * count / (count - 1), 1e-12)
    return deviations * np.sqrt(count * (count - 2) / (count - 1) / others)


def normal_scores(t: Floats, permuted: Floats) -> Floats:
    """t on the scale of N(0, 1), by its place among the permuted values."""
    tails = np.geomspace(0.5, min(_TAIL_COUNT / permuted.size, 0.1), 40)
    abs_z = np.quantile(np.abs(permuted), 1 - tails)
    return t * np.interp(np.abs(t), abs_z, -ndtri(tails / 2) / np.maximum(abs_z, 1e-12))


def _common_graph(first: PairStatistics, second: PairStatistics) -> Bools:
    """From the two groups' statistics added up, which is independent of their difference."""
    n_a, n_b = first.free_samples, second.free_samples
    z = (math.sqrt(n_a) * first.z + math.sqrt(n_b) * second.z) / math.sqrt(n_a + n_b)
    return refit.generous_graph(z, min(n_a, n_b))


def difference(a: Floats, b: Floats, first: PairStatistics, second: PairStatistics, seed: int, work: Work) -> Floats:
    """z of every pair, B minus A, from the values and the statistics of each group."""
    (n_a, p), n_b, free_a, free_b = a.shape, len(b), first.free_samples, second.free_samples
    graph, rng = _common_graph(first, second), np.random.default_rng(seed)
    groups, labels = _Groups(a, b, rng), np.arange(n_a + n_b) < n_a
    observed = groups.differences(labels, graph, work.part(0, 0))
    count = next(count for most, count in _PERMUTATIONS.items() if p <= most)
    permutations = [rng.permutation(labels) for _ in range(count)]
    kept = slice(None, None, -(-len(observed) * count // _MOST_KEPT))
    sums, squares, sampled = observed.copy(), observed**2, []
    batch = max(_PAIRS_A_BATCH // len(observed), 1)
    task = partial(groups.differences, graph=graph, work=work.inner(work.threads if batch == 1 else 1))
    for start in range(0, count, batch):
        step = work.part(start / count, min(start + batch, count) / count)
        for values in step.map(task, permutations[start : start + batch]):
            sums += values
            squares += values**2
            sampled.append(values[kept].copy())
    means = sums / (count + 1)
    squares -= sums * means
    permuted = _studentise(np.array(sampled) - means[kept], squares[kept], count + 1)
    held = graph.sum() / p + 3
    # Dealt anew, the residuals of covariates seem to have all their degrees of freedom.
    lost = math.sqrt((1 / (n_a - held) + 1 / (n_b - held)) / (1 / (free_a - held) + 1 / (free_b - held)))
    return symmetric(lost * normal_scores(_studentise(observed - means, squares, count + 1), permuted))
