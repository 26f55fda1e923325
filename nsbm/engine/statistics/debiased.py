"""The statistics of Janková and van de Geer (2018), from a de-biased sparse precision matrix."""

import math

import numpy as np

from nsbm.core.arrays import Floats
from nsbm.core.compiling import kernel
from nsbm.core.work import Work
from nsbm.engine.statistics.lasso import Regressions
from nsbm.engine.statistics.products import multiply


def nodewise_precision(fit: Regressions, penalty: float) -> Floats:
    """Row i is (e_i − B_i) / (σ_i² + λσ_i‖B_i‖₁)."""
    variances = fit.variances()
    scales = variances + penalty * np.sqrt(variances) * np.abs(fit.coefficients).sum(axis=1)
    precision = fit.coefficients / -scales[:, None]
    np.fill_diagonal(precision, 1 / scales)
    return precision


@kernel
def _debias_pairs(precision: Floats, sandwich: Floats, root_n: float, z: Floats) -> None:
    p = len(precision)
    pair = 0
    for i in range(p):
        for j in range(i + 1, p):
            both = precision[i, j] + precision[j, i]
            entry = sandwich[i, j] - both
            z[pair] = root_n * entry / math.sqrt(precision[i, i] * precision[j, j] + both * both / 4)
            pair += 1


def debias(precision: Floats, correlation: Floats, n: int, work: Work) -> Floats:
    """The statistic of each pair i < j, from D = Θ + Θᵀ − ΘCΘᵀ.

    z = −D_ij / √((Θ_ii·Θ_jj + ((Θ_ij + Θ_ji)/2)²)/n).
    """
    half = np.ascontiguousarray(multiply(precision, correlation, work.part(0, 0.5)).T)
    sandwich = multiply(precision, half, work.part(0.5, 1))
    del half
    z = np.empty(math.comb(len(precision), 2))
    _debias_pairs(precision, sandwich, math.sqrt(n), z)
    return z
