"""Which variables' gaps are values beyond a limit of detection? Those where a related variable is at that end."""

import math

import numpy as np
from scipy.special import expit, logit, ndtri

from nsbm.core.arrays import Bools, Floats, Ints, spaced, unit_length
from nsbm.data.guessing.kinds import are_logs
from nsbm.data.transforms import rank_normal

_MOST_SAMPLES, _MOST_PARTNERS, _BLOCK = 2000, 1000, 1000
_BEYOND_CHANCE = 3.0  # standard errors, for the table as a whole
_MOST_EVIDENCE = 8.0  # a log likelihood ratio, since neither "at random" nor a sharp limit is exactly true
_MIXED = 6.0  # the log likelihood ratio for a mix of both kinds, since a low value taken as random costs much power
_MIXING_ROUNDS = 50


def ends(x: Floats) -> Ints:
    """−1 for each variable whose gaps are low. Failing any, 1 where they are high, as those of Ct values are."""
    low = below_limit(x)
    return -1 * low if low.any() or not are_logs(x) else 1 * below_limit(-x)


def below_limit(x: Floats) -> Bools:
    """The table as a whole must show it. Then each variable's own evidence counts, or else the others'."""
    incomplete = np.asarray(np.isnan(x).any(axis=0))
    scores = rank_normal(x[spaced(len(x), _MOST_SAMPLES)])
    gaps = np.isnan(scores[:, incomplete])
    hints, likeness = _hints(scores, incomplete)
    known = ~np.isnan(hints)
    telling = (gaps & known).sum(axis=0)
    share = np.clip(telling / np.maximum(known.sum(axis=0), 1), 1e-6, 1 - 1e-6)
    terms = np.where(known, hints * (gaps - share), 0)
    by_sample = terms.sum(axis=1)  # gaps that coincide are one piece of evidence
    if not by_sample.sum() < -_BEYOND_CHANCE * np.linalg.norm(by_sample - by_sample.mean()):
        return np.zeros(x.shape[1], bool)
    # With gaps at random t is N(0, 1). Under a limit its mean is −expected, as the partner follows the variable.
    spread = np.sqrt(np.maximum(known.sum(axis=0), 1) * share * (1 - share))
    t = terms.sum(axis=0) / spread
    expected = likeness * np.exp(-(ndtri(share) ** 2) / 2) / math.sqrt(2 * math.pi) * known.sum(axis=0) / spread
    evidence, prior = np.clip(-t * expected - expected**2 / 2, -_MOST_EVIDENCE, _MOST_EVIDENCE), 0.5
    for _ in range(_MIXING_ROUNDS):
        prior = float(np.clip(expit(evidence + logit(prior)).mean(), 1e-4, 1 - 1e-4))
    low = incomplete.copy()
    if np.log(prior + (1 - prior) * np.exp(-evidence)).sum() > _MIXED:
        low[incomplete] = evidence + logit(prior) > 0
    return low


def _hints(scores: Floats, incomplete: Bools) -> tuple[Floats, Floats]:
    """For each incomplete variable, the scores of the one most like it, signed to agree; and their correlation."""
    unit, own = unit_length(scores), np.flatnonzero(incomplete)
    candidates = spaced(scores.shape[1], _MOST_PARTNERS)
    partners, correlations = np.empty(len(own), np.int64), np.empty(len(own))
    for start in range(0, len(own), _BLOCK):
        block = slice(start, start + _BLOCK)
        found = np.where(own[block, None] == candidates, 0, unit[:, own[block]].T @ unit[:, candidates])
        best = np.abs(found).argmax(axis=1)
        partners[block], correlations[block] = candidates[best], found[np.arange(len(best)), best]
    by_chance = 2 * math.log(len(candidates) + 1) / len(scores)  # the square of the best of as many chance correlations
    return scores[:, partners] * np.sign(correlations), np.sqrt(np.maximum(correlations**2 - by_chance, 0))
