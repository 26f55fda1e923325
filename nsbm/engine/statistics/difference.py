"""The test of a difference in partial correlation between two groups, by the normal law of its estimate."""

import math

from nsbm.core.arrays import Floats
from nsbm.engine.statistics import null
from nsbm.engine.statistics.pairs import PairStatistics


def _fisher_transform(pairs: PairStatistics) -> tuple[Floats, float]:
    """atanh of each partial correlation, and its variance."""
    n, p = pairs.free_samples, len(pairs.names)
    if pairs.penalty is None:
        return pairs.z / math.sqrt(n - p - 1), 1 / (n - p - 1)
    return null.fisher_scale(pairs), 1 / (null.degrees_of_freedom(n, p, pairs.penalty) - 1)


def difference(a: PairStatistics, b: PairStatistics) -> Floats:
    """(atanh r_b − atanh r_a) / its standard error.

    Give both groups one penalty. The lasso biases r by an amount that depends on it, and only equal biases cancel.
    """
    (first, first_variance), (second, second_variance) = _fisher_transform(a), _fisher_transform(b)
    return (second - first) / math.sqrt(first_variance + second_variance)
