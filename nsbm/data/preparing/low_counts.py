"""Warn of low counts. A variable that was counted roughly no longer accounts for the link between its neighbours."""

import numpy as np

from nsbm.core.arrays import spaced
from nsbm.data.columns import (
    within_variances,
)
from nsbm.data.guessing import kinds
from nsbm.data.preparing.draft import Draft
from nsbm.data.transforms import BY_TOTALS
from nsbm.engine.covariance.forward_selection import forward_select, ric_penalty
from nsbm.engine.covariance.imputation import em_impute

# The harm is the share of noise times the share explained, and grows as √n. Past this, twins pass α by half or more.
_HARMFUL, _AT_SAMPLES = 0.025, 150
_MOST_SAMPLES, _MOST_VARIABLES = 1000, 250


def warn(draft: Draft, repeats: str) -> None:
    counted = np.flatnonzero(draft.on_scale(*BY_TOTALS))
    if len(counted) < kinds.FEWEST_PARTS:
        return
    part = draft.part(spaced(draft.n, _MOST_SAMPLES), counted[spaced(len(counted), _MOST_VARIABLES)])
    if kinds.whole_share(part.raw) < 0.5:
        return
    logs = part.x * np.where(part.on_scale("log-cpm"), np.log(2), 1)
    spreads = np.nanvar(logs, axis=0)
    if changes := part.repeated and repeats != "between":  # all the noise is in the changes within subjects
        within, degrees = within_variances(logs, part.units)
        spreads = np.where(degrees > 1, within, spreads)
    noise = np.nanmean(1 / (part.raw + 1), axis=0)  # about the variance of the logarithm of a Poisson count
    share = float(np.mean(np.minimum(noise / np.maximum(spreads, 1e-9), 1)))
    fit = forward_select(em_impute(logs, quick=True).correlation(), part.n)
    explained = 1 - fit.variances.mean() - fit.n_regressors.mean() * ric_penalty(part.p) / part.n
    if share * explained * max(draft.n / _AT_SAMPLES, 1) ** 0.5 > _HARMFUL:
        between = ", look for links between subjects" if changes else ""
        draft.doubt(
            "low-counts",
            f"The counts are low: about {share:.0%} of their variance is the noise of counting. Among variables "
            "as strongly correlated as these, that makes indirect links look direct.",
            f"Lower α{between}, or keep only the variables that are seldom zero.",
        )
