"""Which kind of data these are: weakly correlated, where the lasso's statistics hold, or strongly, where they fail."""

import math
from typing import NamedTuple

import numpy as np

from nsbm.arrays import Bools, Floats
from nsbm.settings import Settings
from nsbm.statistics import lasso
from nsbm.work import Work

# A variable's odds are the variance that the others explain over the variance that they leave. Their mean stays under
# 0.4 on the paper's graphs at any n, and starts at about 0.5 in real tables.
STRONG = 0.42
STRONG_WHERE_LINKED = 2.0  # for their mean weighted by the share explained, which unlinked variables do not dilute
_CHANCE_SHARE = 0.05  # of an unlinked variable may seem explained, and gives it no weight
_MAX_ODDS = 10.0  # so that one pair of near copies does not speak for a whole table
_CHANCE_FIT = 2.0  # samples that a regressor costs, for having been picked from many
_MOST_MEASURED = 300  # variables, evenly spaced
EXACT_FIT = 1e-6  # a residual variance this small means that the other variables determine this one


class Dependence(NamedTuple):
    strong: bool  # too strongly correlated for a lasso
    unpenalised: bool  # with so many samples for each variable that the scaled lasso is least squares
    explained: float  # the mean share of a variable's variance that the others explain
    exact: Bools  # for each variable, whether it was seen to be determined by the others

    def in_words(self) -> str:
        return f"on average, {self.explained:.0%} of a variable's variance is explained by the others"


def measure(correlation: Floats, n: int, work: Work) -> Dependence:
    """From the scaled lasso of each variable on the others."""
    p, penalty = len(correlation), lasso.scaled_penalty(n, len(correlation))
    rows = np.arange(0, p, math.ceil(p / _MOST_MEASURED))

    def regress(start: int, stop: int) -> list[tuple[float, int]]:
        fits = []
        for i in rows[start:stop]:
            beta, gradient = np.zeros(p), correlation[i].copy()
            lasso.solve(correlation, correlation[i], beta, gradient, penalty, True, i, i, lasso.tolerance(n))
            fits.append((gradient[i] - beta @ gradient, int(np.count_nonzero(beta))))
        return fits

    variances, sizes = np.concatenate(work.rows(regress, len(rows), 32)).T
    exact = np.zeros(p, bool)
    exact[rows] = variances < EXACT_FIT
    left = np.maximum(variances, EXACT_FIT) / np.maximum(1 - _CHANCE_FIT * sizes / n, 0.25)
    odds, shares = np.minimum(1 / left - 1, _MAX_ODDS), np.maximum(1 - left - _CHANCE_SHARE, 0)
    strong = odds.mean() > STRONG or odds @ shares > STRONG_WHERE_LINKED * shares.sum()
    return Dependence(bool(strong), penalty <= lasso.MIN_PENALTY, max(float(1 - left.mean()), 0.0), exact)


def choose(settings: Settings, dependence: Dependence) -> tuple[str, str]:
    """The statistic that "auto" stands for, and a sentence that says why."""
    if settings.penalty is not None:
        return "liu-sl", "The statistic liu-sl was chosen, because a lasso penalty was set."
    if dependence.unpenalised:
        return (
            "liu-sl",
            "The statistic liu-sl was chosen: with this many samples it holds every other variable fixed exactly.",
        )
    statistic, degree = ("conditional", "strongly") if dependence.strong else ("liu-sl", "only weakly")
    because = f"the variables are {degree} correlated: {dependence.in_words()}"
    return statistic, f"The statistic {statistic} was chosen, because {because}."


def warning(statistic: str, dependence: Dependence) -> str:
    return (
        f"These variables are strongly correlated: {dependence.in_words()}. On such data {statistic} can report two "
        "or three times more false links than stated, or miss many true ones. Choose the statistic auto."
    )
