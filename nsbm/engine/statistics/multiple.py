"""One node for a label of several groups, which was tested as several indicators."""

from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from nsbm.core.arrays import Floats, Ints
from nsbm.engine.statistics.pairs import PairStatistics

_SMALL = -30.0  # a log p-value under which Šidák's correction is Bonferroni's


def sidak(z: Floats, tests: Ints | int) -> Floats:
    """The normal score of the largest of so many |z|. However they are correlated, it errs on the safe side."""
    log_p = np.minimum(np.log(2) + log_ndtr(-np.abs(z)), -1e-300)
    corrected = np.log(-np.expm1(tests * np.log(-np.expm1(np.maximum(log_p, _SMALL)))))
    return np.copysign(ndtri_exp(np.where(log_p < _SMALL, log_p + np.log(tests), corrected) - np.log(2)), z)


def collapsed(pairs: PairStatistics, owners: Ints) -> PairStatistics:
    """`owners` is each variable's node, and the first variables are the nodes. The strongest indicator speaks."""
    p = int(owners.max()) + 1
    if p == len(owners):
        return pairs
    z, r, tests = pairs.z.copy(), np.array(pairs.partial_correlations), np.bincount(owners)
    for extra in range(p, len(owners)):
        node, stronger = owners[extra], np.abs(z[extra]) > np.abs(z[owners[extra]])
        for matrix in (z, r):
            matrix[node, stronger] = matrix[stronger, node] = matrix[extra, stronger]
    z, r, several = z[:p, :p].copy(), r[:p, :p].copy(), tests > 1
    z[several] = sidak(z[several], np.outer(tests[several], tests))
    z[:, several] = z[several].T
    np.fill_diagonal(z, 0.0)
    np.fill_diagonal(r, 1.0)
    return replace(
        pairs,
        names=pairs.names[:p],
        z=z,
        partial_correlations=r,
        held_fixed=None if pairs.held_fixed is None else pairs.held_fixed[:p],
        reliabilities=None if pairs.reliabilities is None else pairs.reliabilities[:p],
    )
