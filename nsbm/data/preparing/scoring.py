"""Replace ratings, yes or no, values with many ties and low counts by scores of the quantities underneath."""

import math

import numpy as np

from nsbm.core.arrays import Bools, Floats, spaced
from nsbm.core.words import count, list_names
from nsbm.data import transforms
from nsbm.data.description import DISCRETE, NONE
from nsbm.data.guessing import kinds
from nsbm.data.guessing.layers import BACKGROUND
from nsbm.data.preparing.draft import Draft, in_layer
from nsbm.data.preparing.scaling import is_closed
from nsbm.engine.covariance import latent
from nsbm.engine.covariance.latent import Blur
from nsbm.engine.covariance.poisson import count_scores

# Noise in a variable biases the statistics of its neighbours by about its share times √n. Under this it is left alone.
_HARMLESS = 0.5
_MOST_RELIABLE, _LEAST_RELIABLE = 0.9999, 0.02  # of a count's score
_FEWEST_TIED = 0.03  # of the samples share the commonest value; with fewer, the noise is under 0.002
_MOST_SAMPLES = 2000


def ordered(draft: Draft) -> Floats:
    """Values in the order that ranks should have. Once scaled, zeros would follow their sample's total."""
    lowest = (draft.raw == 0) & (draft.raw >= 0).all(axis=0, where=~np.isnan(draft.raw))
    return np.where(lowest, -np.inf, draft.x)


def score(draft: Draft, exact: Bools, how: str) -> Bools:
    """Sets `draft.blur`, and returns the variables that are now scores. `exact` ones have nothing underneath."""
    x, hermite, loadings = draft.x.copy(), latent.continuous(draft.p), []
    notes = []
    for name, members in draft.each_layer(*transforms.BY_TOTALS):
        noise = _counting_noise(draft, name, members)
        low = noise.mean() * math.sqrt(draft.n) > _HARMLESS
        if low and how == NONE:
            hermite[members, 0] = np.sqrt(1 - noise)
        elif low:
            slopes = _score_counts(draft, members, draft.offsets[name], x, hermite)
            loadings += [slopes] if is_closed(draft, name, members) else []
            notes.append(f"the counts{in_layer(name)}, given each sample's depth, by a Poisson model")
    counted, values = hermite[:, 0] < 1, ordered(draft)
    some = values[spaced(draft.n, _MOST_SAMPLES)]
    for j in np.flatnonzero((transforms.commonest_count(some) > max(_FEWEST_TIED * len(some), 1)) & ~counted & ~exact):
        scores, own = latent.ordinal_scores(values[:, j])
        if draft.kinds[j] in DISCRETE or (1 - own[0] ** 2) * math.sqrt(draft.n) > _HARMLESS:
            x[:, j], hermite[j] = scores, own
    scored = hermite[:, 0] < 1
    if (tied := scored & ~counted).any():
        what = f"{count(tied.sum(), 'variable')} with few steps or many equal values"
        notes.append(f"{what} ({list_names(draft.names[tied], 5)})")
    if how == NONE:
        draft.notes += latent.face_value_doubts(hermite[:, 0] ** 2, draft.n, 'Leave the keyword latent at "auto".')
        return np.zeros(draft.p, bool)
    if notes:
        draft.x, draft.blur = x, Blur(hermite, np.reshape(loadings, (-1, draft.p)).T)
        draft.note("latent", f"Took as coarse views of continuous quantities, and scored: {'; and '.join(notes)}.")
    return scored


def _counting_noise(draft: Draft, layer: str, members: Bools) -> Floats:
    """Roughly, its share of each variable's variance. Whole numbers on an array's background were never counted."""
    rows = spaced(draft.n, _MOST_SAMPLES)
    raw, logs = draft.raw[rows][:, members], draft.x[rows][:, members]
    if layer not in draft.offsets or BACKGROUND in draft.scales or kinds.whole_share(raw) < 0.5:
        return np.zeros(raw.shape[1])
    spreads = np.nanvar(logs, axis=0) * np.where(draft.on_scale("log-cpm")[members], math.log(2) ** 2, 1)
    noise = np.nanmean(1 / (raw + 1), axis=0)  # about the variance of the logarithm of a Poisson count
    return np.minimum(noise / np.maximum(spreads, 1e-9), 1)


def _score_counts(draft: Draft, members: Bools, offsets: Floats, x: Floats, hermite: Floats) -> Floats:
    """Into `x` and `hermite`. Returns the slopes on the log rate. A gap that was under a limit is a zero."""
    slopes = np.zeros(draft.p)
    for j in np.flatnonzero(members):
        known = ~np.isnan(x[:, j])
        x[known, j], own, slopes[j] = count_scores(np.nan_to_num(draft.raw[known, j]), offsets[known])
        hermite[j] = own
        hermite[j, 0] = np.clip(own[0], math.sqrt(_LEAST_RELIABLE), math.sqrt(_MOST_RELIABLE))
    return slopes


def final_blur(draft: Draft) -> Blur | None:
    """Of the values as the linear steps have left them. The scores had the variance 1 before."""
    if draft.blur is None:
        return None
    gains = draft.noise_gains / np.maximum(np.nanvar(draft.x, axis=0), 1e-300)
    hermite = latent.after_adjustment(draft.blur.hermite, (1 - draft.blur.reliabilities) * gains)
    return Blur(hermite, draft.blur.loadings * np.sqrt(gains)[:, None]).of(slice(None))
