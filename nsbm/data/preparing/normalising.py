"""Take out each sample's dilution or loading: one factor by which all its values are too high or too low."""

import numpy as np

from nsbm.arrays import Bools, Floats
from nsbm.data.preparing import kinds
from nsbm.data.preparing.choices import NONE
from nsbm.data.preparing.draft import Draft, in_layer
from nsbm.data.preparing.transforms import BY_TOTALS
from nsbm.errors import InputError
from nsbm.sketch import factors
from nsbm.sketch.gaps import complete
from nsbm.sketch.stepwise import spaced

FEWEST_VARIABLES = 10
_MOST_WEIGHTED = 300  # variables
_WELL_SEEN = 0.7  # of the samples; rarer variables are seen only where they are high, and would bias the level
_HOW = {
    "weighted": "a weighted mean of its quotients to the average sample, with a draw for what that leaves unknown",
    "quotient": "its median quotient to the median sample",
    "median": "its median",
}


def logarithms(x: Floats, raw: Floats, logged: bool) -> Floats:
    """Of the variables that can tell a sample's level, with NaN for gaps and zeros."""
    seen = ~np.isnan(x) & ((raw != 0) | (raw < 0).any()) & (logged | (x > 0))
    logs = np.where(seen, x if logged else np.log(np.where(seen, x, 1)), np.nan)
    shares = seen.mean(axis=0) * (np.nanmax(x, axis=0, initial=-np.inf) > np.nanmin(x, axis=0, initial=np.inf))
    return logs[:, (shares >= min(_WELL_SEEN, np.sort(shares)[-min(FEWEST_VARIABLES, len(shares))])) & (shares > 0)]


def quotients(logs: Floats) -> Floats:
    """Each sample's median difference from the median sample."""
    return _row_medians(logs - np.nanmedian(logs, axis=0))


def completed(logs: Floats, levels: Floats) -> Floats:
    """At most _MOST_WEIGHTED of the variables, each gap at its sample's level and as linked variables suggest."""
    logs = logs[:, spaced(logs.shape[1], _MOST_WEIGHTED)]
    if not (gaps := np.isnan(logs)).any():
        return logs
    level = logs - levels[:, None]
    expected = np.nanmean(level, axis=0) + np.nanstd(level, axis=0) * complete(level, quick=True).values
    return np.where(gaps, levels[:, None] + expected, logs)


def is_logged(draft: Draft, name: str, members: Bools) -> bool:
    return draft.scales[name] in BY_TOTALS or kinds.are_logs(draft.x[:, members])


def normalise(draft: Draft, how: str, seed: int) -> None:
    """Over all the variables of each layer, before any is left out."""
    if how == NONE:
        return
    done = False
    for turn, (name, members) in enumerate(draft.each_layer()):
        x, logged = draft.x[:, members], is_logged(draft, name, members)
        logs = logarithms(x, draft.raw[:, members], logged)
        if logs.shape[1] < FEWEST_VARIABLES:
            draft.notes.append(f"The variables{in_layer(name)} are too few to be normalised.")
            continue
        if how == "weighted":
            levels = factors.level(completed(logs, quotients(logs)), np.random.default_rng([seed, 3, turn])).values
        else:
            levels = quotients(logs) if how == "quotient" else _row_medians(logs)
        levels, done = levels - np.median(levels), True
        draft.set_values(members, x - levels[:, None] if logged else x / np.exp(levels)[:, None])
        way = "Shifted each sample, the values being logarithms," if logged else "Divided each sample"
        extremes = (levels.min(), levels.max()) if logged else np.exp([levels.min(), levels.max()])
        draft.notes.append(f"{way}{in_layer(name)} by {_HOW[how]}: from {extremes[0]:.2g} to {extremes[1]:.2g}.")
    if not done:
        raise InputError(
            f"Normalising needs at least {FEWEST_VARIABLES} variables: with fewer, it would itself link them. Do not "
            "normalise, or adjust for a measured dilution."
        )


def _row_medians(x: Floats) -> Floats:
    """A sample in which nothing was seen gets the level of the typical one."""
    seen = ~np.isnan(x).all(axis=1)
    medians = np.nanmedian(x[seen], axis=1)
    return np.where(seen, medians[np.cumsum(seen) - 1], np.median(medians))
