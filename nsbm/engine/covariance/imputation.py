"""EM imputation under sparse regressions, for values missing at random. docs/reference/method.md has the reasons."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from nsbm.core.arrays import Floats, standardise
from nsbm.core.work import Work
from nsbm.engine.covariance.forward_selection import SparseFit, forward_select, ric_penalty
from nsbm.engine.covariance.spectrum import principal_components

_FEWEST_ROUNDS, _MOST_ROUNDS = 4, 12  # between them √n/4: what EM has yet to mend must stay under the noise
_UPDATES = 6
_DAMPING = 0.7  # all gaps move at once, and undamped those of two close variables would swap places for ever
# A stricter selection costs weak links their power, and a laxer one lets false links feed on the gaps they fill. So
# it is lax where few of its links are chance, and strict enough to keep out nearly all of them where most are.
_CHANCE_SHARES, _STRICTNESSES = (0.35, 0.75), (0.9, 2.2)
_MANY_SAMPLES = (500, 1500)  # it also grows strict over this range: a link that it then misses is too weak to matter
# A neighbour that was picked by chance fills the gaps so as to confirm itself. So the fit is averaged over copies
# of the table with the samples reweighted at random, and does not have to stand in for broad patterns.
_COPIES = {800: 4, 2000: 2, math.inf: 1}  # up to this many variables
_JITTER = 0.5  # the variance of a sample's weight in a copy
_BROAD = 2.0  # times the largest eigenvalue of noise
_VARIABLES_A_PATTERN, _MOST_PATTERNS = 30, 10  # among fewer, a variable's own value is too much of a component
_FURTHEST = 6.0  # standard deviations


class Imputed(NamedTuple):
    values: Floats  # standardised; each gap holds its expected value, given the sample's other values
    conditional_variances: Floats  # the variance of each variable that those expected values lack

    def correlation(self) -> Floats:
        correlation = self.values.T @ self.values
        correlation /= len(self.values)
        np.fill_diagonal(correlation, 1.0)
        return correlation


def em_impute(x: Floats, work: Work | None = None, quick: bool = False) -> Imputed:
    """`x` is NaN in the gaps. `quick` fills them from one fit alone: not good enough for the tests, but right for
    judging the samples, since gaps filled from broad patterns would make those look like hidden factors."""
    work, gaps, (n, p) = work or Work(threads=1), np.isnan(x), x.shape
    shares, rng = gaps.mean(axis=0), np.random.default_rng(0)
    copies = 1 if quick else next(copies for most, copies in _COPIES.items() if p <= most)
    values, conditional_variances = _rescaled(np.where(gaps, 0, standardise(x)), shares)
    rounds = _FEWEST_ROUNDS if quick else min(max(round(math.sqrt(n) / 4), _FEWEST_ROUNDS), _MOST_ROUNDS)
    strictness = _STRICTNESSES[0] if quick else _strictness(Imputed(values, conditional_variances), work.part(0, 0))
    for turn in range(rounds if gaps.any() else 0):
        step = work.part(turn / rounds, (turn + 1) / rounds)
        patterns, eigenvalues = principal_components(
            values, 0 if quick else min(p // _VARIABLES_A_PATTERN, _MOST_PATTERNS)
        )
        patterns = patterns[:, eigenvalues > _BROAD * (1 + math.sqrt(p / n)) ** 2]
        broad = patterns @ (patterns.T @ values)
        rest = values - broad
        weights = rng.gamma(1 / _JITTER, _JITTER, (copies, n)) if copies > 1 else np.ones((1, n))
        fits = [
            _fit(rest, conditional_variances, own, strictness, step.part(k / copies, (k + 1) / copies))
            for k, own in enumerate(weights)
        ]
        mean = SparseFit._make(sum(parts) / copies for parts in zip(*fits, strict=True))
        for _ in range(_UPDATES):
            rest[gaps] = np.clip(rest[gaps] - _DAMPING * mean.residuals(rest)[gaps], -_FURTHEST, _FURTHEST)
        values, conditional_variances = _rescaled(rest + broad, shares * mean.unbiased_variances(n))
    return Imputed(values, conditional_variances)


def _strictness(flat: Imputed, work: Work) -> float:
    """With every gap at the mean, chance gives plain correlations their usual law."""
    n, p = flat.values.shape
    found = forward_select(
        Imputed(standardise(flat.values), flat.conditional_variances).correlation(), n, _STRICTNESSES[0], work
    ).n_regressors
    by_chance = (p - 1) * chdtrc(1, _STRICTNESSES[0] * ric_penalty(p))
    share = by_chance / max(found.mean(), 1e-9)
    return float(max(np.interp(share, _CHANCE_SHARES, _STRICTNESSES), np.interp(n, _MANY_SAMPLES, _STRICTNESSES)))


def _rescaled(values: Floats, conditional_variances: Floats) -> Imputed:
    values = values - values.mean(axis=0)
    variances = np.maximum(np.mean(values**2, axis=0) + conditional_variances, 1e-12)
    return Imputed(values / np.sqrt(variances), conditional_variances / variances)


def _fit(values: Floats, conditional_variances: Floats, weights: Floats, strictness: float, work: Work) -> SparseFit:
    """In the units of `values`."""
    weighted = values * np.sqrt(weights / weights.mean())[:, None]
    spreads = np.sqrt(np.maximum(np.mean(weighted**2, axis=0) + conditional_variances, 1e-12))
    fit = forward_select(
        Imputed(weighted / spreads, conditional_variances).correlation(), len(values), strictness, work
    )
    return SparseFit(
        (fit.coefficients * spreads[:, None] * (1 / spreads)).tocsr(), fit.variances * spreads**2, fit.n_regressors
    )
