"""Weights under which a sample that fits the network badly pulls no harder than any other, as under Student's law."""

import math

import numpy as np
from scipy.special import chdtri, polygamma

from nsbm.core.arrays import Bools, Floats, spaced, standardise
from nsbm.engine.covariance.forward_selection import forward_select
from nsbm.engine.covariance.imputation import em_impute
from nsbm.engine.covariance.spectrum import effective_variables

ODD = 0.4  # a sample with less weight than this is named; the median sample has 1
_MOST_VARIABLES = 300  # enough to know each sample's misfit within a tenth
# A bad sample bends the regressions until it fits them. So those far from the centre start with less weight.
_FAR = 1.5  # times the median sample's mean square
_MOST_ROUNDS = 8
_SETTLED = 0.05  # the largest change of a log weight
_BEYOND_CHANCE = 4.0  # standard errors; the law of the excess is skewed, so this is about one clean table in 200
_LONE_BY_CHANCE = 0.001
_FEW_SAMPLES = 25  # among fewer, a sample that starts with less weight is fitted worse for that reason alone
_LEAST_EXCESS = 0.02  # a smaller excess widens the statistics by under 1%


def sample_weights(x: Floats) -> Floats | None:
    """(ν + p) / (ν + p·d), where d is a sample's mean squared residual. None if the samples fit about equally well.

    `x` may be NaN in gaps. ν follows from how much more log d varies than it would in Gaussian data.
    """
    x = x[:, spaced(x.shape[1], _MOST_VARIABLES)]
    known, n = ~np.isnan(x), len(x)
    x = standardise(x) if known.all() else em_impute(x, quick=True).values
    distances = np.mean(x**2, axis=1)
    weights = 1 / np.maximum(distances / max(_FAR * float(np.median(distances)), 1e-12), 1)
    for _ in range(_MOST_ROUNDS):
        centred = x - weights @ x / weights.sum()
        centred /= np.sqrt(np.maximum(weights @ centred**2 / n, 1e-300))
        weighted = centred * np.sqrt(weights)[:, None]
        fit = forward_select(weighted.T @ weighted / n, n)
        before, (weights, needed) = weights, _student(fit.residuals(centred) / np.sqrt(fit.variances), known)
        if not needed:
            return None
        if np.abs(np.log(weights / before)).max() < _SETTLED:
            break
    return weights


def weigh(x: Floats, weights: Floats | None) -> Floats:
    """Rows whose plain correlations are the weighted ones of `x`. Gaps stay NaN."""
    if weights is None:
        return x
    x = standardise(x)
    return (x - weights @ np.nan_to_num(x) / (weights @ ~np.isnan(x))) * np.sqrt(weights)[:, None]


def _student(residuals: Floats, known: Bools) -> tuple[Floats, bool]:
    """The weights, and whether the samples differ beyond chance. Without that, d is χ² over its degrees."""
    n, p = residuals.shape
    seen = np.maximum(known.sum(axis=1), 1)
    misfits = np.where(known.any(axis=1), np.sum(residuals**2, axis=1, where=known) / seen, np.nan)
    misfits = np.nan_to_num(misfits / max(float(np.nanmedian(misfits)), 1e-12), nan=1.0).clip(1e-2)
    alike = standardise(residuals / np.sqrt(misfits)[:, None])
    degrees = effective_variables(alike) * seen / p
    by_chance = float(np.mean(polygamma(1, degrees / 2)))
    excess = float(np.log(misfits).var()) - by_chance
    nu = 2 / max(excess, 1e-6)
    error = by_chance * math.sqrt((2 + 4 * by_chance / (1 + by_chance)) / n)
    allowance = 1 + (_FEW_SAMPLES / n) ** 2
    uneven = excess > allowance * max(_BEYOND_CHANCE * error, _LEAST_EXCESS)
    # One bad sample among many hardly shows in the variance.
    lone = misfits > allowance * np.maximum(chdtri(degrees, _LONE_BY_CHANCE / n) / chdtri(degrees, 0.5), 1 / ODD)
    return (nu + degrees) / (nu + degrees * misfits), uneven or bool(lone.any())
