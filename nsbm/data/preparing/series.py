"""Warn of a series in time, where each sample resembles the last. The remedy depends on the design."""

import math

import numpy as np

from nsbm.core.arrays import Floats, Ints, spaced, standardise
from nsbm.data import vocabulary
from nsbm.data.guessing.names import TIME
from nsbm.data.preparing.draft import Draft
from nsbm.data.table import is_numeric
from nsbm.engine.covariance.spectrum import effective_variables

_SERIAL = 0.25  # a correlation ρ of neighbours multiplies the variance of a statistic by (1 + ρ²)/(1 − ρ²): here 1.13
_BEYOND_CHANCE = 3.5  # standard errors
_MOST_VARIABLES = 300


def warn(draft: Draft, within: bool) -> None:
    """Tries the order of the rows, and that of each label that tells a time. `within`: subjects' means are gone."""
    x = standardise(draft.x[:, spaced(draft.p, _MOST_VARIABLES)])
    repeated = draft.repeated
    codes = draft.units if repeated else np.zeros(draft.n, np.int64)
    orders = {"the order of the rows": np.arange(draft.n, dtype=float)}
    for name, label in draft.labels.items():
        timed = vocabulary.matches(TIME, str(name)) and is_numeric(label.dtype)
        if timed and (repeated or label.nunique() > draft.n / 2):
            orders[f"the order of “{name}”"] = label.to_numpy(float, na_value=np.nan)
    found = {how: _serial(x, np.lexsort((times, codes)), codes, within and repeated) for how, times in orders.items()}
    how = max(found, key=found.__getitem__)
    pairs = draft.n - len(set(codes))
    chance = _BEYOND_CHANCE / math.sqrt(pairs * effective_variables(x))
    if (rho := found[how]) > max(_SERIAL, chance):
        worth = round(draft.n * (1 - min(rho, 0.99) ** 2) / (1 + rho**2))
        draft.doubt(
            "serial-correlation",
            f"Each sample resembles the one before it, in {how} (correlation {rho:.2f}), as in a series in time, "
            f"a drift, or a file sorted by batch. The {draft.n:,} samples are worth about {worth:,} independent "
            "ones.",
            "Adjust for the time or the batch, keep samples further apart, or analyse the changes between them.",
        )


def _serial(x: Floats, order: Ints, codes: Ints, centred: bool) -> float:
    """The mean correlation of neighbours within a subject, beyond the −1/(k − 1) that centring k samples gives."""
    same = codes[order[1:]] == codes[order[:-1]]
    before, after = order[:-1][same], order[1:][same]
    products = np.vdot(x[before], x[after])
    squares = np.einsum("ij,ij->i", x, x)
    expected = -np.mean(1 / (np.bincount(codes)[codes[before]] - 1)) if centred else 0.0
    return float(2 * products / max((squares[before] + squares[after]).sum(), 1e-300) - expected)
