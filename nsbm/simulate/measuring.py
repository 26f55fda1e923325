"""What an instrument or a questionnaire shows of normal values."""

import numpy as np
from scipy.special import ndtri

from nsbm.core.arrays import Floats

EXACTLY = "continuous"
MEASUREMENTS = {
    EXACTLY: "Continuous values",
    "rating": "Ratings from 1 to 5",
    "binary": "Yes or no",
    "zeros": "Amounts, with zeros under a limit",
    "count": "Counts, of a few each",
}
_STEPS, _STEP_SHIFT = (-1.3, -0.5, 0.3, 1.1), 0.5
_NO, _ZERO = (0.25, 0.85), (0.05, 0.7)  # the range of the variables' shares of such values
_LOG_MEAN, _LOG_MEAN_SD, _LOG_SD, _LOG_DEPTH_SD = 1.5, 1.0, 0.8, 0.4  # as in the commoner genes of single cells


def observed(x: Floats, how: str, rng: np.random.Generator) -> Floats:
    """`x` is standard normal. Each variable has thresholds, or a mean count, of its own."""
    n, p = x.shape
    if how == "rating":
        return 1.0 + (x[:, None] > np.array(_STEPS)[:, None] + rng.normal(0, _STEP_SHIFT, p)).sum(axis=1)
    if how == "binary":
        return 1.0 * (x > ndtri(rng.uniform(*_NO, p)))
    if how == "zeros":
        return np.where(x > ndtri(rng.uniform(*_ZERO, p)), np.exp(x + 3), 0)
    if how == "count":
        levels = rng.normal(_LOG_MEAN, _LOG_MEAN_SD, p) + rng.normal(0, _LOG_DEPTH_SD, (n, 1))
        return rng.poisson(np.exp(_LOG_SD * x + levels)).astype(float)
    return x
