"""Scores of coarse variables, as views of the normal variables underneath: a Gaussian copula.

A value y is replaced by its score f = E[x | y]. Row j of a table of Hermite coefficients holds c_m = E[f·h_m(x)] for
the standardised score of variable j, where h_m is the normalised Hermite polynomial of degree m = 1, 2, ….  By Mehler's
formula two scores then have the correlation Σ c_jm·c_km·ρ^m, where ρ is that of the latent variables. c₁² is the
reliability of a score: the share of its variance that is x. A continuous variable has the row (1, 0, 0, …).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.special import ndtri

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.compiling import kernel
from nsbm.core.notes import Note

TERMS = 16  # the rest is under 0.01 of a correlation up to ρ = 0.9, for yes or no too
_MOST_LATENT = 0.98  # |ρ|, where the scores are as alike as they can be
_BISECTIONS = 24
_LEAST_EIGENVALUE = 1e-4
_HARMFUL = 1.0  # the mean share of noise, times √n. Past it, twins of real tables exceed α by a third or more
_LEAST_SIGNAL = 0.1  # of a latent variable's variance is taken to outlast any adjustment


@dataclass(frozen=True, eq=False)
class Blur:
    """How the values of p variables stand to the latent ones.

    Attributes:
        hermite: p × TERMS.
        loadings: p × k, for k sets of counts whose size factor is only known from their own total: what one unit of
            its logarithm adds to each standardised score.
    """

    hermite: Floats
    loadings: Floats

    @property
    def reliabilities(self) -> Floats:
        return self.hermite[:, 0] ** 2

    def of(self, columns: Ints | Bools | slice) -> "Blur | None":
        """Of some of the variables. None if those are seen as they are."""
        hermite, loadings = self.hermite[columns], self.loadings[columns]
        return Blur(hermite, loadings[:, np.count_nonzero(loadings, axis=0) > 2]) if (hermite[:, 0] < 1).any() else None


class Latent(NamedTuple):
    """What the conditional statistic needs to test the latent variables."""

    correlation: Floats  # of the scores, were each its latent variable plus independent noise
    blur: Blur
    skewness: Floats  # of the scores


def continuous(p: int) -> Floats:
    """The Hermite coefficients of p variables that are seen as they are."""
    return np.tile(np.eye(1, TERMS), (p, 1))


def polynomials(x: Floats) -> Floats:
    """h_0(x) to h_TERMS(x), one a column."""
    values = np.ones((len(x), TERMS + 1))
    values[:, 1] = x
    for m in range(2, TERMS + 1):
        values[:, m] = (x * values[:, m - 1] - math.sqrt(m - 1) * values[:, m - 2]) / math.sqrt(m)
    return values


def interval_means(shares: Floats) -> Floats:
    """E[h_m(x)] for m ≥ 1 in each of the intervals that cut a standard normal x into these shares, in rising order."""
    cuts = ndtri(np.clip(np.cumsum(shares)[:-1], 1e-15, 1 - 1e-15))
    edges = polynomials(cuts)[:, :-1] * (np.exp(-(cuts**2) / 2) / math.sqrt(2 * math.pi))[:, None]
    return -np.diff(edges, axis=0, prepend=0, append=0) / np.sqrt(np.arange(1, TERMS + 1)) / shares[:, None]


def ordinal_scores(y: Floats) -> tuple[Floats, Floats]:
    """The scores of one variable, whose equal values each stand for an interval of x, and its Hermite coefficients."""
    known = ~np.isnan(y)
    _, levels, counts = np.unique(y[known], return_inverse=True, return_counts=True)
    shares = counts / counts.sum()
    means = interval_means(shares)
    within = 1 + math.sqrt(2) * means[:, 1] - means[:, 0] ** 2  # the variance of x in an interval
    reliability = 1 - shares @ (within * (counts > 1))  # a lone value is a measurement, not an interval
    hermite = (shares * means[:, 0]) @ means
    scores = np.full(len(y), np.nan)
    scores[known] = means[levels, 0] / math.sqrt(hermite[0])
    return scores, hermite * math.sqrt(reliability) / hermite[0]


def face_value_doubts(reliabilities: Floats, n: int, remedy: str) -> list[Note]:
    """Of a test that takes scores at face value."""
    noise = 1 - float(reliabilities.mean())
    told = (
        f"Ratings, yes or no, ties or low counts blur the variables, by {noise:.0%} of their variance on average. Two "
        "variables that are both linked to a blurred one can look directly linked."
    )
    return [Note(told, "coarse-variables", "doubt", remedy)] if noise * math.sqrt(n) > _HARMFUL else []


def noise_persistence(hermite: Floats, rho: Floats) -> Floats:
    """The correlation of a score's noise between two samples whose latent values have the correlation ρ.

    Rounding gives like values a like error. Counting does not.
    """
    shared = (hermite[:, 1:] ** 2 * rho[:, None] ** np.arange(2, TERMS + 1)).sum(axis=1)
    return np.minimum(shared / np.maximum(1 - hermite[:, 0] ** 2, 1e-12), rho)


def after_adjustment(hermite: Floats, noise: Floats) -> Floats:
    """The coefficients once linear steps have left `noise` as this share of the scores' variance."""
    reliability = hermite[:, 0] ** 2
    odds = reliability / np.maximum(1 - reliability, 1e-12)
    signal = np.clip((1 / np.maximum(noise, 1e-12) - 1) / odds, _LEAST_SIGNAL, 1)
    first = np.sqrt(signal * odds / (1 + signal * odds))
    adjusted = hermite * (first / hermite[:, 0])[:, None] * np.sqrt(signal)[:, None] ** np.arange(TERMS)
    return np.where(reliability[:, None] < 1, adjusted, hermite)


@kernel
def _mehler(first: Floats, second: Floats, rho: float) -> float:
    total = 0.0
    for m in range(TERMS - 1, -1, -1):
        total = (total + first[m] * second[m]) * rho
    return total


@kernel
def _linearise(observed: Floats, hermite: Floats, skewness: Floats, n: int) -> Floats:
    """c_j1·c_k1·ρ, by bisection.

    Two rare events that never meet would have ρ = −1 on no evidence. So on that side a pseudocount is added to the
    number of meetings that is expected, which is about n/(γ_j·γ_k)² for the skewnesses γ.
    """
    linear = observed.copy()
    for j in range(len(observed)):
        for k in range(j):
            if hermite[j, 0] < 1 and hermite[k, 0] < 1:
                r, skew, low, high = observed[j, k], skewness[j] * skewness[k], -_MOST_LATENT, _MOST_LATENT
                r /= 1 + skew**2 / n if r * skew < 0 else 1.0
                for _ in range(_BISECTIONS):
                    middle = (low + high) / 2
                    low, high = (middle, high) if _mehler(hermite[j], hermite[k], middle) < r else (low, middle)
                linear[j, k] = linear[k, j] = hermite[j, 0] * hermite[k, 0] * (low + high) / 2
    return linear


def linearised(observed: Floats, blur: Blur, skewness: Floats, n: int) -> Latent:
    """From the correlations of n scores. Corrected one by one they need not be consistent, and are made so."""
    correlation = _linearise(observed, blur.hermite, skewness, n)
    if np.count_nonzero(blur.reliabilities < 1) > 1:
        eigenvalues, vectors = linalg.eigh(correlation, subset_by_value=(-np.inf, _LEAST_EIGENVALUE))
        correlation += (vectors * (_LEAST_EIGENVALUE - eigenvalues)) @ vectors.T
        scales = np.sqrt(np.diag(correlation))
        correlation /= np.outer(scales, scales)
    return Latent(correlation, blur, skewness)


@kernel
def unskew(z: Floats, hermite: Floats, skewness: Floats, n: int) -> None:
    """Make the statistics of pairs i < j, which are linear in ρ, N(0, 1) in the tails where both scores are skewed.

    Each goes back to the scale of the scores, whose sum of products is like a Poisson count of the same skewness, and
    becomes the signed root of that count's deviance.
    """
    at = -1
    for j in range(len(hermite)):
        for k in range(j + 1, len(hermite)):
            at += 1
            if hermite[j, 0] < 1 and hermite[k, 0] < 1 and abs(z[at]) > 1e-6:
                unit = hermite[j, 0] * hermite[k, 0] * math.sqrt(n)
                rho = min(max(z[at] / unit, -_MOST_LATENT), _MOST_LATENT)
                score = _mehler(hermite[j], hermite[k], rho) * math.sqrt(n)
                u = max(score * skewness[j] * skewness[k] / math.sqrt(n), 1e-12 - 1)
                root = math.sqrt(2 * ((1 + u) * math.log1p(u) - u)) / abs(u) if abs(u) > 1e-4 else 1.0
                z[at] *= root * max(score / (rho * unit), 0.0)
