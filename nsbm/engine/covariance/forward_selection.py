"""Each variable regressed on the few others that surely predict it, by forward selection on a correlation matrix."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from nsbm.core.arrays import Floats, Ints
from nsbm.core.work import Work

_MOST_STEPS = 25
_SAMPLES_A_STEP = 5
_CELLS_A_BLOCK = 200_000  # of targets × candidates, which keeps the working arrays in the cache
LOST_DEGREES = 2.5  # degrees of freedom: the mean, the slope, and Bartlett's half
_LEAST_VARIANCE = 1e-4  # a candidate with less left is a copy of those taken


class SparseFit(NamedTuple):
    coefficients: sparse.csr_array  # row i: the regression of variable i, all variables having unit variance
    variances: Floats  # of the residuals, with divisor n
    n_regressors: Ints  # how many regressors each has

    def residuals(self, x: Floats) -> Floats:
        """Of standardised samples × variables."""
        return x - (self.coefficients @ x.T).T

    def unbiased_variances(self, n: float) -> Floats:
        return self.variances * n / np.maximum(n - 1 - self.n_regressors, 1)

    def times_precision(self, rows: Floats) -> Floats:
        """rows·K, where K is the mean of diag(1/σ²)·(I − B) and its transpose."""
        scaled = rows / self.variances
        return (self.residuals(rows) / self.variances + scaled - (self.coefficients.T @ scaled.T).T) / 2


def ric_penalty(p: int) -> float:
    """2·log p, the risk inflation criterion: about the largest χ² among p unrelated variables."""
    return 2 * math.log(max(p, 8))


def forward_select(correlation: Floats, n: float, strictness: float = 1.0, work: Work | None = None) -> SparseFit:
    """Add regressors while one lowers n·log(residual variance) by `strictness` times the penalty."""
    p = len(correlation)
    penalty, steps = strictness * ric_penalty(p), max(min(_MOST_STEPS, p - 1, int(n) // _SAMPLES_A_STEP), 1)
    blocks = (work or Work(threads=1)).rows(
        lambda start, stop: _select(correlation, np.arange(start, stop), n, penalty, steps),
        p,
        math.ceil(_CELLS_A_BLOCK / p),
    )
    members, coefficients, variances, n_regressors = (np.concatenate(part) for part in zip(*blocks, strict=True))
    taken = np.arange(steps) < n_regressors[:, None]
    matrix = sparse.csr_array((coefficients[taken], members[taken], np.r_[0, np.cumsum(n_regressors)]), shape=(p, p))
    return SparseFit(matrix, variances, n_regressors)


def _select(
    correlation: Floats, targets: Ints, n: float, penalty: float, steps: int
) -> tuple[Ints, Floats, Floats, Ints]:
    """Gram–Schmidt for all these targets at once. `factor[t, k]` is the k-th row of the Cholesky factor of target t."""
    size, p = len(targets), len(correlation)
    members, n_regressors, left = np.zeros((size, steps), np.int64), np.zeros(size, np.int64), np.ones(size)
    covariances, variances, factor = correlation[targets].copy(), np.ones((size, p)), np.zeros((size, steps, p))
    variances[np.arange(size), targets] = 0
    going = np.arange(size)
    for k in range(steps):
        usable = variances[going] > _LEAST_VARIANCE
        shares = usable * covariances[going] ** 2 / np.maximum(variances[going], _LEAST_VARIANCE) / left[going, None]
        best = shares.argmax(axis=1)
        share = np.minimum(shares[np.arange(len(going)), best], 1 - _LEAST_VARIANCE)
        gains = -(n - k - LOST_DEGREES) * np.log1p(-share)
        worth = (gains > penalty) & (left[going] > _LEAST_VARIANCE)
        going, best, share = going[worth], best[worth], share[worth]
        if not len(going):
            break
        row = correlation[best] - (factor[going, :k, best][:, None] @ factor[going, :k])[:, 0]
        row /= np.sqrt(variances[going, best])[:, None]
        covariances[going] -= row * row[np.arange(len(going)), targets[going]][:, None]
        variances[going] -= row**2
        factor[going, k], members[going, k], n_regressors[going] = row, best, k + 1
        left[going] *= 1 - share
    taken = np.arange(steps) < n_regressors[:, None]
    triangles = np.triu(np.take_along_axis(factor, members[:, None], axis=2)) * taken[:, None]
    triangles += np.eye(steps) * ~taken[:, None]
    coefficients = np.linalg.solve(triangles, factor[np.arange(size), :, targets][..., None])[..., 0]
    return members, np.asarray(coefficients, float), left, n_regressors
