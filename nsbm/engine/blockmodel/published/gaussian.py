"""The paper's signal, one Gaussian a block pair: its estimates, ℓ-values and q-values.

θ[q, l] holds w, μ and σ² of a block pair. The log-odds of an edge is then a quadratic in x, with coefficients
odds[q, l], so "more likely than not" needs no exponential.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit, ndtr

from nsbm.core.arrays import Floats, Ints, symmetric
from nsbm.core.catalogue import CATALOGUE
from nsbm.core.compiling import kernel
from nsbm.core.notes import Note
from nsbm.core.settings import Settings
from nsbm.engine.blockmodel.fit import BlockFit, number_by_size
from nsbm.engine.blockmodel.published.icl import Prior

# Guards. Left alone, the updates can drift to a signal that equals the noise, or shrink a variance onto one value.
MIN_SIGNAL_POWER = 2.0  # μ² + σ², which is 1 for noise
MIN_VARIANCE = 0.5
ANCHOR_EDGES = 1.0  # each block pair also counts this many edges with the moments of the first guess
FIRST_CUT = 2.5  # the first guess takes |x| above this for edges
_EXACT_Q_VALUES = 2000


def prior_of(settings: Settings) -> Prior:
    """The variance of the signal is known by default only for the statistics that the paper treats so."""
    known = settings.statistic is not None and CATALOGUE[settings.statistic].known_variance
    unknown = not known if settings.variance is None else settings.variance == "unknown"
    return Prior(unknown, **settings.prior())


class Guess(NamedTuple):
    anchor: Floats  # w, μ and σ², common to all block pairs
    priors: list[Prior]  # fit under each in turn; the last is the user's


def first_guesses(x: Floats, prior: Prior) -> list[Guess]:
    """Two ways to start, from the statistics that stand out: every edge has the commoner sign, or edges have both.

    A known variance cannot span both signs, and a block pair never changes sign under it. So that start first leaves
    the variance free, until each block pair has found its side.
    """
    n_pairs = len(x) * (len(x) - 1)
    large = x[(x > FIRST_CUT) | (x < -FIRST_CUT)]
    by_sign = np.array([np.count_nonzero(large > 0), np.count_nonzero(large < 0)])
    excess = np.maximum(by_sign - ndtr(-FIRST_CUT) * n_pairs, 1.0)
    w = min(1.5 * excess.sum() / (n_pairs + 4), 0.5)
    size = min(np.median(np.abs(large)), 1e3) if len(large) else FIRST_CUT + 0.5
    mean = size * (excess[0] - excess[1]) / excess.sum()
    return [
        Guess(np.array([w, size if by_sign[0] >= by_sign[1] else -size, 1.0]), [prior]),
        Guess(
            np.array([w, mean, 1 + size**2 - mean**2]),
            list(dict.fromkeys([prior._replace(unknown_variance=True), prior])),
        ),
    ]


@kernel
def estimate(
    pairs: float, weight: float, total: float, squares: float, anchor: Floats, prior: Prior
) -> tuple[float, float, float]:
    """w, μ and σ² of a block pair from Σρ, Σρx and Σρx², where ρ is the posterior probability of an edge."""
    w = min(max((weight + anchor[0]) / (pairs + 1), 1e-9), 1 - 1e-9)
    weight += ANCHOR_EDGES
    mean = (total + ANCHOR_EDGES * anchor[1]) / weight
    variance = prior.sigma**2
    if prior.unknown_variance:
        variance = max((squares + ANCHOR_EDGES * (anchor[1] ** 2 + anchor[2])) / weight - mean * mean, MIN_VARIANCE)
    if mean * mean + variance < MIN_SIGNAL_POWER:
        mean = math.copysign(math.sqrt(MIN_SIGNAL_POWER - variance), mean)
    return w, mean, variance


@kernel
def odds_coefficients(w: float, mean: float, variance: float) -> tuple[float, float, float]:
    """c with log w·N(x; μ, σ²) / ((1 − w)·N(x; 0, 1)) = c₀ + c₁x + c₂x²."""
    return (
        math.log(w / ((1 - w) * math.sqrt(variance))) - mean * mean / (2 * variance),
        mean / variance,
        0.5 - 0.5 / variance,
    )


@kernel
def _log_odds(x: Floats, blocks: Ints, theta: Floats) -> Floats:
    p = len(x)
    odds = np.empty_like(theta)
    for q in range(len(theta)):
        for k in range(len(theta)):
            odds[q, k, 0], odds[q, k, 1], odds[q, k, 2] = odds_coefficients(
                theta[q, k, 0], theta[q, k, 1], theta[q, k, 2]
            )
    out = np.empty(p * (p - 1) // 2)
    pair = 0
    for i in range(p):
        for j in range(i + 1, p):
            q, k = blocks[i], blocks[j]
            out[pair] = odds[q, k, 0] + x[i, j] * (odds[q, k, 1] + x[i, j] * odds[q, k, 2])
            pair += 1
    return out


def _mass_above(levels: Floats, odds: tuple[float, float, float], mean: float, sd: float) -> Floats:
    """P(c₀ + c₁x + c₂x² ≥ level) for x ~ N(mean, sd²)."""
    c0, c1, c2 = odds[0] - levels, odds[1], odds[2]
    if c2 == 0:
        return ndtr((c0 + c1 * mean) / (abs(c1) * sd)) if c1 else (c0 >= 0).astype(float)
    discriminant = c1 * c1 - 4 * c2 * c0
    half = -(c1 + math.copysign(1, c1) * np.sqrt(np.maximum(discriminant, 1e-300))) / 2
    low, high = (np.sort([half / c2, c0 / half], axis=0) - mean) / sd
    if c2 > 0:
        return np.where(discriminant > 0, ndtr(low) + ndtr(-high), 1.0)
    return np.where(discriminant > 0, np.where(low > 0, ndtr(-low) - ndtr(-high), ndtr(high) - ndtr(low)), 0.0)


def marginal_fdr(levels: Floats, proportions: Floats, theta: Floats) -> Floats:
    """The paper's q(t): the share of absent edges, under the model, among pairs whose log-odds reach each level."""
    false, true = np.zeros_like(levels), np.zeros_like(levels)
    for q, k in zip(*np.triu_indices(len(theta)), strict=True):
        w, mean, variance = theta[q, k]
        odds = odds_coefficients(w, mean, variance)
        share = proportions[q] * proportions[k] * (1 if q == k else 2)
        false += share * (1 - w) * _mass_above(levels, odds, 0.0, 1.0)
        true += share * w * _mass_above(levels, odds, mean, math.sqrt(variance))
    found = false + true
    # A mean of ℓ-values up to t cannot exceed t; this also covers the levels at which both masses underflow.
    return np.minimum(np.divide(false, found, out=np.ones_like(found), where=found > 0), expit(-levels))


def conclude(x: Floats, blocks: Ints, theta: Floats, icl: float, notes: tuple[Note, ...] = ()) -> BlockFit:
    """ℓ-values and q-values of a partition and its parameters. q is exact for the surest pairs, then interpolated."""
    blocks, order = number_by_size(blocks)
    theta = np.ascontiguousarray(theta[np.ix_(order, order)])
    log_odds = _log_odds(x, blocks, theta)
    ranked = np.sort(log_odds)[::-1]
    ranks = np.geomspace(min(_EXACT_Q_VALUES, len(ranked)), len(ranked), 1000).round().astype(int) - 1
    levels = np.unique(np.concatenate([ranked[:_EXACT_Q_VALUES], ranked[ranks]]))
    q_values = np.maximum.accumulate(marginal_fdr(levels, np.bincount(blocks) / len(blocks), theta)[::-1])[::-1]
    return BlockFit(
        blocks,
        symmetric(expit(-log_odds), 1.0),
        symmetric(np.interp(log_odds, levels, q_values), 1.0),
        theta[..., 0].copy(),
        theta[..., 1].copy(),
        np.sqrt(theta[..., 2]),
        icl=icl,
        notes=notes,
    )
