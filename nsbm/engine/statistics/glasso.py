"""The graphical lasso, by block coordinate descent on the covariance (Friedman, Hastie and Tibshirani 2008)."""

import numpy as np

from nsbm.core.arrays import Floats
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.statistics.lasso import solve

MAX_SWEEPS = 200
_COLUMNS_A_CALL = 100


@kernel
def _update_columns(
    correlation: Floats, covariance: Floats, coefficients: Floats, penalty: float, tol: float, start: int, stop: int
) -> float:
    """Set column i of W to W·β, β the lasso with Gram matrix W and target C[i]. Return the largest change."""
    p = len(correlation)
    gradient = np.empty(p)
    change = 0.0
    for i in range(start, stop):
        beta = coefficients[i]
        for j in range(p):
            gradient[j] = correlation[i, j]
        for k in range(p):
            weight = beta[k]
            if weight != 0.0:
                for j in range(p):
                    gradient[j] -= weight * covariance[k, j]
        solve(covariance, correlation[i], beta, gradient, penalty, False, i, i, tol)
        for j in range(p):
            if j != i:
                value = correlation[i, j] - gradient[j]
                change = max(change, abs(value - covariance[i, j]))
                covariance[i, j] = value
                covariance[j, i] = value
    return change


def graphical_lasso(correlation: Floats, penalty: float, tol: float, work: Work) -> tuple[Floats, bool]:
    """Θ minimising tr(CΘ) − log det Θ + λ·Σ_{i≠j} |Θ_ij|, and whether the descent converged."""
    p = len(correlation)
    # Positive definite even when C is singular, and within λ of C, as the dual problem requires.
    covariance = correlation * max(1 - penalty, 0.0)
    np.fill_diagonal(covariance, 1.0)
    coefficients = np.zeros_like(correlation)
    converged = False
    for sweep in range(MAX_SWEEPS):
        change = 0.0
        for start in range(0, p, _COLUMNS_A_CALL):
            stop = min(start + _COLUMNS_A_CALL, p)
            work.report(1 - 0.8 ** (sweep + start / p))
            change = max(
                change, _update_columns(correlation, covariance, coefficients, float(penalty), tol, start, stop)
            )
        if converged := change < 5 * tol:
            break
    diagonal = 1 / (1 - np.einsum("ij,ij->i", coefficients, covariance))
    coefficients *= -0.5 * diagonal[:, None]
    precision = np.add(coefficients, coefficients.T, out=covariance)
    np.fill_diagonal(precision, diagonal)
    return precision, converged
