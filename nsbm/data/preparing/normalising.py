"""Take out each sample's dilution or loading: one factor by which all its values are too high or too low."""

import numpy as np

from nsbm.core.arrays import Bools, Floats, spaced
from nsbm.core.errors import InputError
from nsbm.data.columns import quotients, row_medians
from nsbm.data.description import INTENSITY, NONE, RELATIVE
from nsbm.data.preparing.draft import Draft, in_layer
from nsbm.data.transforms import BY_TOTALS
from nsbm.engine.covariance import factors
from nsbm.engine.covariance.imputation import em_impute

FEWEST_VARIABLES = 10
_MOST_WEIGHTED = 300  # variables
_WELL_SEEN = 0.7  # of the samples; rarer variables are seen only where they are high, and would bias the size factor
_HOW = {
    "weighted": "a weighted mean of its quotients to the average sample, with a draw for what that leaves unknown",
    "quotient": "its median quotient to the median sample",
    "median": "its median",
}


def logarithms(x: Floats, raw: Floats, logged: bool) -> Floats:
    """Of the variables that can tell a sample's size factor, with NaN for gaps and zeros."""
    seen = ~np.isnan(x) & ((raw != 0) | (raw < 0).any()) & (logged | (x > 0))
    logs = np.where(seen, x if logged else np.log(np.where(seen, x, 1)), np.nan)
    shares = seen.mean(axis=0) * (np.nanmax(x, axis=0, initial=-np.inf) > np.nanmin(x, axis=0, initial=np.inf))
    return logs[:, (shares >= min(_WELL_SEEN, np.sort(shares)[-min(FEWEST_VARIABLES, len(shares))])) & (shares > 0)]


def imputed(logs: Floats, size_factors: Floats) -> Floats:
    """At most _MOST_WEIGHTED of the variables, each gap at its sample's size factor and as linked variables suggest."""
    logs = logs[:, spaced(logs.shape[1], _MOST_WEIGHTED)]
    if not (gaps := np.isnan(logs)).any():
        return logs
    normalised = logs - size_factors[:, None]
    expected = np.nanmean(normalised, axis=0) + np.nanstd(normalised, axis=0) * em_impute(normalised, quick=True).values
    return np.where(gaps, size_factors[:, None] + expected, logs)


def is_logged(draft: Draft, name: str, members: Bools) -> bool:
    return draft.scales[name] in BY_TOTALS or not draft.of_kind(INTENSITY, *RELATIVE)[members].any()


def normalise(draft: Draft, how: str, seed: int) -> None:
    """Over all the variables of each layer, before any is left out."""
    if how == NONE:
        return
    done = False
    for turn, (name, members) in enumerate(draft.each_layer()):
        x, logged = draft.x[:, members], is_logged(draft, name, members)
        logs = logarithms(x, draft.raw[:, members], logged)
        if logs.shape[1] < FEWEST_VARIABLES:
            draft.note("not-normalised", f"The variables{in_layer(name)} are too few to be normalised.")
            continue
        if how == "weighted":
            size_factors = factors.size_factor(
                imputed(logs, quotients(logs)), np.random.default_rng([seed, 3, turn])
            ).values
        else:
            size_factors = quotients(logs) if how == "quotient" else row_medians(logs)
        size_factors, done = size_factors - np.median(size_factors), True
        draft.set_values(members, x - size_factors[:, None] if logged else x / np.exp(size_factors)[:, None])
        draft.shift(name, size_factors * (np.log(2) if draft.scales[name] == "log-cpm" else 1))
        way = "Shifted each sample, the values being logarithms," if logged else "Divided each sample"
        extremes = (
            (size_factors.min(), size_factors.max()) if logged else np.exp([size_factors.min(), size_factors.max()])
        )
        draft.note("normalised", f"{way}{in_layer(name)} by {_HOW[how]}: from {extremes[0]:.2g} to {extremes[1]:.2g}.")
    if not done:
        raise InputError(
            f"Normalising needs at least {FEWEST_VARIABLES} variables: with fewer, it would itself link them. Do not "
            "normalise, or adjust for a measured dilution."
        )
