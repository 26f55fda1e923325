"""Three faults of a table that make false links: outlying samples, skew, and one factor that drives everything."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import ndtri

from nsbm.core.arrays import Floats, standardise
from nsbm.core.words import count, list_names
from nsbm.engine.covariance.spectrum import effective_variables, principal_components
from nsbm.engine.covariance.weights import sample_weights
from nsbm.inference.diagnostics.verdict import Level, Verdict

_FALSE_ALARMS = 0.005  # the chance, for each test below, that it fires on Gaussian data
_LEAST_DISTANCE = 2.0  # times the typical sample
_LEAST_PULL = 0.25  # on a statistic, which one sample moves by about its distance over √n
_LEAST_SHARE = 0.05  # of a variable's variance, owed to one value
SKEWED, _VERY_SKEWED = 1.0, 2.0
_DOMINANT = 0.25  # of all the variance, beyond what chance gives the first component
_FOLLOWS = 0.3  # of the factor's variance, explained by a label
_WEIGHTED = "The analysis has weighted the samples by their fit, and the stability check shows what depends on them."
_UNWEIGHTED = "The rank-to-normal transform and weighting the samples both limit their pull."


@dataclass(frozen=True, eq=False, repr=False)
class Outliers:
    samples: pd.DataFrame  # sample, distance, most_extreme_variable, standard_deviations, outlying
    limit: float  # on `distance`, the mean squared standardised value, which is 1 on average
    verdict: Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Skew:
    variables: pd.DataFrame  # variable, skewness, skewed
    verdict: Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Factor:
    shares: Floats  # of the variance, for the first principal components of the standardised values
    limit: float  # on the first share
    verdict: Verdict


def outliers(values: pd.DataFrame, weighted: bool | None = None) -> Outliers:
    """Samples that are extreme in most variables at once, or that hold one wild value.

    `weighted` tells whether they needed weights and got them. It is None if that was not looked into.
    """
    x = standardise(values.to_numpy(float))
    n, p = x.shape
    distances = np.einsum("ij,ij->i", x, x) / p
    degrees = _effective_variables(x)
    by_chance = stats.chi2.isf(_FALSE_ALARMS / 5 / n, degrees) / degrees  # / 5: the tail is only approximate
    limit = max(by_chance, _LEAST_DISTANCE, _LEAST_PULL * math.sqrt(n))
    worst = np.abs(x).argmax(axis=1)
    extremes = x[np.arange(n), worst]
    # For Gaussian data, one value's share of the variance, x²/(n − 1), follows Beta(1/2, (n − 2)/2).
    wild = extremes**2 / (n - 1) > max(_LEAST_SHARE, stats.beta.isf(_FALSE_ALARMS / (n * p), 0.5, (n - 2) / 2))
    samples = pd.DataFrame(
        {
            "sample": values.index.map(str),
            "distance": distances,
            "most_extreme_variable": values.columns[worst].map(str),
            "standard_deviations": extremes,
            "outlying": wild | (distances > limit),
        }
    )
    flagged = samples[samples["outlying"]].sort_values("distance", ascending=False)
    if flagged.empty:
        verdict = Verdict("Outlying samples", "pass", f"None of the {n:,} samples stands out.", "Nothing to do.")
    else:
        top = flagged.loc[flagged["standard_deviations"].abs().idxmax()]
        verdict = Verdict(
            "Outlying samples",
            "caution",
            f"Far from the rest, {count(len(flagged), 'sample')} of {n:,}: {list_names(flagged['sample'], 5)}. The "
            f"most extreme value is “{top['most_extreme_variable']}” in “{top['sample']}”, "
            f"{abs(top['standard_deviations']):.1f} standard deviations from the mean. One sample can make a link.",
            "Look for a technical fault in these samples, and leave them out if you find one. "
            + (_WEIGHTED if weighted else _UNWEIGHTED),
            harmful=weighted is None and sample_weights(x) is not None,
        )
    return Outliers(samples, float(limit), verdict)


def skew(values: pd.DataFrame) -> Skew:
    """Variables whose skewness is both beyond ±1 and beyond chance."""
    x = standardise(values.to_numpy(float))
    p = x.shape[1]
    skewness = stats.skew(x)
    beyond_chance = stats.false_discovery_control(stats.skewtest(x).pvalue) <= _FALSE_ALARMS if len(x) >= 8 else False
    skewed = beyond_chance & (np.abs(skewness) > SKEWED)
    variables = pd.DataFrame({"variable": values.columns.map(str), "skewness": skewness, "skewed": skewed})
    if not skewed.any():
        return Skew(
            variables, Verdict("Skew", "pass", f"None of the {p:,} variables is clearly skewed.", "Nothing to do.")
        )
    worst = variables[skewed].sort_values("skewness", key=abs, ascending=False)["variable"]
    level: Level = "fail" if np.sum(skewed & (np.abs(skewness) > _VERY_SKEWED)) >= max(2, 0.2 * p) else "caution"
    tied = np.mean(stats.mode(x[:, skewed]).count > len(x) / 3) > 0.5
    remedy = (
        "Most of them repeat one value, such as zero, in many samples, which no transform mends: leave those out."
        if tied
        else "Use the rank-to-normal or the log transform and run again."
    )
    finding = (
        f"{len(worst):,} of {p:,} variables {'is' if len(worst) == 1 else 'are'} heavily skewed, worst first: "
        f"{list_names(worst, 3)}. Two skewed variables look linked when their large values meet by chance."
    )
    return Skew(variables, Verdict("Skew", level, finding, f"{remedy} The shuffle check measures the harm."))


def dominant_factor(values: pd.DataFrame, labels: pd.DataFrame | None = None) -> Factor:
    """Whether the first principal component holds too much. `labels`, a row a sample, may tell what it is."""
    x = standardise(values.to_numpy(float))
    n, p = x.shape
    patterns, eigenvalues = principal_components(x, 10)
    shares = eigenvalues / p
    chance = (1 + math.sqrt(p / (n - 1))) ** 2  # the upper edge of the Marchenko–Pastur law
    limit = min((chance + max(_DOMINANT * p, 3.0)) / p, 1.0)  # 3: a few linked variables are no common factor
    finding = f"The strongest pattern across variables holds {shares[0]:.0%} of the variance"
    if shares[0] <= limit:
        finding += f", under the {limit:.0%} that would be a concern in a table of this size."
        return Factor(shares, limit, Verdict("Dominant factor", "pass", finding, "Nothing to do."))
    scores = patterns[:, 0]
    finding += ". Whatever drives it ties many variables together, and can pass for links between them."
    explained = {} if labels is None else {name: _explained(scores, column) for name, column in labels.items()}
    suspect = max(explained, key=explained.__getitem__, default=None)
    if suspect is not None and explained[suspect] > _FOLLOWS:
        finding += f" The label “{suspect}” explains {explained[suspect]:.0%} of it."
        advice = f"Adjust for “{suspect}”, or analyse its groups one at a time."
    elif abs(np.sign(scores @ x).mean()) > 0.8:
        finding += " Nearly all variables rise and fall with it, as with dilution, loading or sequencing depth."
        advice = "Normalise each sample, unless the variables are truly linked so."
    else:
        advice = "Look for a batch, tissue or cell type behind it, and adjust for its label, or for a hidden factor."
    return Factor(shares, limit, Verdict("Dominant factor", "caution", finding, advice))


def _effective_variables(x: Floats) -> float:
    """On ranks, so that outliers cannot hide in it."""
    return effective_variables(standardise(ndtri(stats.rankdata(x, axis=0) / (len(x) + 1))))


def _explained(scores: Floats, label: pd.Series) -> float:
    """The adjusted R² of the scores on one label, numeric or categorical."""
    known = label.notna().to_numpy()
    scores, label = scores[known], label[known]
    levels = label.nunique()
    if levels < 2 or len(scores) < 5:
        return 0.0
    if pd.api.types.is_numeric_dtype(label) and levels > len(scores) / 5:
        fitted, degrees = np.corrcoef(scores, label.to_numpy(dtype=float))[0, 1] ** 2, 2
    elif levels <= len(scores) / 2:
        means = pd.Series(scores).groupby(pd.factorize(label)[0]).transform("mean")
        fitted, degrees = np.var(means.to_numpy()) / scores.var(), levels
    else:
        return 0.0
    return float(1 - (1 - fitted) * (len(scores) - 1) / (len(scores) - degrees))
