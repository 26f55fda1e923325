"""Which kind of data these are: weakly correlated, where the lasso's statistics hold, or strongly, where they fail."""

import math
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Floats, Ints
from nsbm.core.catalogue import AUTO
from nsbm.core.notes import Note
from nsbm.core.settings import Settings
from nsbm.core.work import Work
from nsbm.engine.statistics import lasso

# A variable's odds are the variance that the others explain over the variance that they leave. Their mean stays under
# 0.4 on the paper's graphs at any n, and starts at about 0.5 in real tables.
STRONG = 0.42
STRONG_WHERE_LINKED = 2.0  # for their mean weighted by the share explained, which unlinked variables do not dilute
_CHANCE_SHARE = 0.05  # of an unlinked variable may seem explained, and gives it no weight
_MAX_ODDS = 10.0  # so that one pair of near copies does not speak for a whole table
_CHANCE_FIT = 2.0  # samples that a regressor costs, for having been picked from many
_MOST_MEASURED = 300  # variables, evenly spaced
EXACT_FIT = 1e-6  # a residual variance this small means that the other variables determine this one


class ScaledLassos(NamedTuple):
    """Some rows of `lasso.Regressions`, which a statistic need not fit again."""

    rows: Ints
    coefficients: Floats
    gradients: Floats
    penalty: float
    failures: int

    def variances(self) -> Floats:
        own = self.gradients[np.arange(len(self.rows)), self.rows]
        return own - np.einsum("ij,ij->i", self.coefficients, self.gradients)


class Dependence(NamedTuple):
    strong: bool  # too strongly correlated for a lasso
    unpenalised: bool  # with so many samples for each variable that the scaled lasso is least squares
    explained: Floats  # the share of each measured variable's variance that the others explain
    exact: Ints  # the measured variables that the others determine
    lassos: ScaledLassos

    def in_words(self) -> str:
        mean, most = max(self.explained.mean(), 0), np.clip(self.explained.max(), 0, 0.99)
        return f"the others explain {mean:.0%} of a variable's variance on average, and up to {most:.0%}"


def _regress(correlation: Floats, n: int, rows: Ints, work: Work) -> ScaledLassos:
    penalty, tolerance = lasso.scaled_penalty(n, len(correlation)), lasso.tolerance(n)
    coefficients, gradients = np.zeros((len(rows), len(correlation))), correlation[rows]

    def regress(k: int) -> bool:
        i = rows[k]
        return lasso.solve(correlation, correlation[i], coefficients[k], gradients[k], penalty, True, i, i, tolerance)

    failures = work.rows(lambda start, stop: sum(not regress(k) for k in range(start, stop)), len(rows), 32)
    return ScaledLassos(rows, coefficients, gradients, penalty, sum(failures))


def determined(correlation: Floats, n: int, suspects: Ints, work: Work) -> Ints:
    """Those of the suspects that the other variables predict exactly."""
    return suspects[_regress(correlation, n, suspects, work).variances() < EXACT_FIT]


def measure(correlation: Floats, n: int, work: Work) -> Dependence:
    p = len(correlation)
    rows = np.arange(0, p, math.ceil(p / _MOST_MEASURED))
    lassos = _regress(correlation, n, rows, work)
    variances, n_regressors = lassos.variances(), np.count_nonzero(lassos.coefficients, axis=1)
    left = np.maximum(variances, EXACT_FIT) / np.maximum(1 - _CHANCE_FIT * n_regressors / n, 0.25)
    odds, shares = np.minimum(1 / left - 1, _MAX_ODDS), np.maximum(1 - left - _CHANCE_SHARE, 0)
    strong = odds.mean() > STRONG or odds @ shares > STRONG_WHERE_LINKED * shares.sum()
    unpenalised = lasso.scaled_penalty(n, p) <= lasso.MIN_PENALTY
    return Dependence(bool(strong), unpenalised, 1 - left, rows[variances < EXACT_FIT], lassos)


def choose(settings: Settings, dependence: Dependence, latent: bool) -> tuple[str, str]:
    """The statistic to compute and, if "auto" chose it, a sentence that says why. `latent`: some values are scores."""
    if settings.statistic != AUTO:
        return str(settings.statistic), ""
    if settings.penalty is not None:
        return "liu-sl", "The statistic liu-sl was chosen, because a lasso penalty was set."
    if latent:
        return "conditional", "The statistic conditional was chosen, because it alone allows for coarse variables."
    if dependence.unpenalised:
        return "liu-sl", "The statistic liu-sl was chosen, because with this many samples it needs no shrinkage."
    statistic, degree = ("conditional", "strongly") if dependence.strong else ("liu-sl", "only weakly")
    because = f"the variables are {degree} correlated: {dependence.in_words()}"
    return statistic, f"The statistic {statistic} was chosen, because {because}."


def warning(statistic: str, dependence: Dependence) -> Note:
    return Note(
        f"These variables are strongly correlated: {dependence.in_words()}. On such data {statistic} can report far "
        "more false links than stated, or miss many true ones.",
        "strongly-correlated",
        "doubt",
        "Choose the statistic auto.",
    )
