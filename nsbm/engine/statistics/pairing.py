"""Where two groups share subjects, their estimates err alike, and a difference between them is surer than it looks."""

import numpy as np
from scipy import sparse

from nsbm.core.arrays import Floats, Ints, standardise
from nsbm.core.work import Work
from nsbm.engine.covariance.forward_selection import forward_select

_LEAST_VARIANCE = 0.1  # of that for independent groups, since near 1 the likenesses are not known well enough


def narrowing(a: Floats, b: Floats, subjects_a: Ints, subjects_b: Ints, work: Work) -> Floats:
    """For each pair, the standard error of its difference over that for independent groups.

    If variable i has residuals with the correlation ρ_i between a subject's samples in A and in B, and there are m
    such couples of samples, the two estimates of the pair (i, j) have the covariance m·ρ_i·ρ_j / (n_a·n_b).
    """
    count, totals, counts = max(subjects_a.max(), subjects_b.max()) + 1, [], []
    for k, (values, subjects) in enumerate(((a, subjects_a), (b, subjects_b))):
        x, n = standardise(values), len(values)
        residuals = standardise(forward_select(x.T @ x / n, n, work=work.part(k / 2, (k + 1) / 2)).residuals(x))
        totals.append(sparse.csr_array((np.ones(n), (subjects, np.arange(n))), shape=(count, n)) @ residuals)
        counts.append(np.bincount(subjects, minlength=count))
    couples = float(counts[0] @ counts[1])
    likeness = np.clip((totals[0] * totals[1]).sum(axis=0) / couples, 0, 1)
    likeness = np.sqrt(np.maximum(likeness**2 - (1 - likeness**2) ** 2 / couples, 0))  # less what chance adds
    shared = 2 * couples * np.outer(likeness, likeness) / (len(a) + len(b))
    return np.sqrt(np.maximum(1 - shared, _LEAST_VARIANCE))
