"""The statistics of Liu (2013) and of Ren, Sun, Zhang and Zhou (2015), from the residuals of nodewise lassos."""

import math

import numpy as np
from scipy.special import ndtri

from nsbm.core.arrays import Floats, upper
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.statistics.lasso import MIN_VARIANCE, Regressions, solve, tolerance
from nsbm.engine.statistics.products import multiply

DELTAS = np.arange(40, 0, -1) / 20
_TAIL_SHARES = np.arange(3, 10) / 10
_TAIL_CUTS = -ndtri(_TAIL_SHARES / 2)


def residual_covariance(fit: Regressions, work: Work) -> Floats:
    """R = (I − B)·C·(I − B)ᵀ."""
    transposed = np.ascontiguousarray(fit.gradients.T)
    product = multiply(fit.coefficients, transposed, work)
    return np.subtract(transposed, product, out=product)


@kernel
def _correct_rows(covariance: Floats, coefficients: Floats, variances: Floats, start: int, stop: int) -> None:
    for i in range(start, stop):
        for j in range(i + 1, len(variances)):
            bias = variances[i] * coefficients[j, i] + variances[j] * coefficients[i, j]
            covariance[i, j] = (covariance[i, j] + bias) / math.sqrt(variances[i] * variances[j])


def liu_correlations(fit: Regressions, work: Work) -> Floats:
    """(R_ij + R_ii·B_ji + R_jj·B_ij) / √(R_ii·R_jj) for each pair i < j. Liu's statistic is √n times this."""
    covariance = residual_covariance(fit, work.part(0, 0.8))
    variances = np.maximum(fit.variances(), MIN_VARIANCE)
    work.part(0.8, 1).rows(
        lambda start, stop: _correct_rows(covariance, fit.coefficients, variances, start, stop), len(variances)
    )
    return upper(covariance)


def lasso_penalty(delta: float, n: int, p: int) -> float:
    return delta * math.sqrt(math.log(p) / n)


def tail_misfit(z: Floats) -> float:
    """Σ_k (#{|z| ≥ Φ⁻¹(1 − k/20)} / (N·k/10) − 1)² over k = 3…9: how far the bulk of z is from N(0, 1)."""
    abs_z = np.abs(z)
    counts = np.array([np.count_nonzero(abs_z >= cut) for cut in _TAIL_CUTS])
    return float(np.sum((counts / (len(z) * _TAIL_SHARES) - 1) ** 2))


def choose_delta(correlation: Floats, n: int, work: Work) -> float:
    """The δ of least `tail_misfit` along a warm-started path, the smallest on a tie.

    Past the minimum, overfitting widens z ever more, and those steps are the slowest. So the path ends once the misfit
    has doubled and has risen by far more than its noise.
    """
    fit = Regressions.start(correlation)
    best, least = DELTAS[0], math.inf
    for k, delta in enumerate(DELTAS):
        step = work.part(k / len(DELTAS), (k + 1) / len(DELTAS))
        fit.fit(lasso_penalty(delta, n, len(correlation)), False, 25 * tolerance(n), step.part(0, 0.6))
        misfit = tail_misfit(math.sqrt(n) * liu_correlations(fit, step.part(0.6, 1)))
        if misfit <= least:
            best, least = delta, misfit
        elif misfit > 2 * least + 200 / len(correlation) ** 2:
            break
    return float(best)


@kernel
def _refit_without(
    correlation: Floats,
    coefficients: Floats,
    gradients: Floats,
    i: int,
    j: int,
    penalty: float,
    tol: float,
    out: Floats,
) -> bool:
    """The scaled lasso of i on all but i and j: coefficients in out[0], gradient in out[1]."""
    dropped = coefficients[i, j]
    for k in range(len(correlation)):
        out[0, k] = coefficients[i, k]
        out[1, k] = gradients[i, k] + dropped * correlation[j, k]
    out[0, j] = 0.0
    return dropped == 0.0 or solve(correlation, correlation[i], out[0], out[1], penalty, True, i, j, tol)


@kernel
def _ren_rows(
    correlation: Floats, coefficients: Floats, gradients: Floats, variances: Floats, covariance: Floats,
    penalty: float, tol: float, start: int, stop: int,
) -> int:  # fmt: skip
    p = len(correlation)
    first, second = np.empty((2, p)), np.empty((2, p))
    failures = 0
    for i in range(start, stop):
        for j in range(i + 1, p):
            shared, var_i, var_j = covariance[i, j], variances[i], variances[j]
            if coefficients[i, j] != 0.0 or coefficients[j, i] != 0.0:
                failures += not _refit_without(correlation, coefficients, gradients, i, j, penalty, tol, first)
                failures += not _refit_without(correlation, coefficients, gradients, j, i, penalty, tol, second)
                shared, var_i, var_j = first[1, j], first[1, i], second[1, j]
                for k in range(p):
                    shared -= second[0, k] * first[1, k]
                    var_i -= first[0, k] * first[1, k]
                    var_j -= second[0, k] * second[1, k]
            covariance[i, j] = shared / math.sqrt(max(var_i, MIN_VARIANCE) * max(var_j, MIN_VARIANCE))
    return failures


def ren_correlations(fit: Regressions, penalty: float, tol: float, work: Work) -> Floats:
    """For each pair i < j, the correlation of the residuals of i and of j, each regressed on all but both."""
    covariance = residual_covariance(fit, work.part(0, 0.1))
    arguments = (fit.correlation, fit.coefficients, fit.gradients, fit.variances(), covariance, float(penalty), tol)
    fit.failures += sum(
        work.part(0.1, 1).rows(lambda start, stop: _ren_rows(*arguments, start, stop), len(covariance), 16)
    )
    return upper(covariance)
