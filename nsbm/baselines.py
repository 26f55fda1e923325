"""Three popular estimators of a sparse graph, to compare with. None of them controls an error rate.

Each works on the correlation matrix C. The default penalties are the usual rates from theory, which need no tuning.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats
from nsbm.core.errors import InputError
from nsbm.core.settings import MAX_VARIABLES
from nsbm.core.validation import check_choice, check_number
from nsbm.core.work import Progress, Work
from nsbm.engine.covariance.moments import correlation_matrix
from nsbm.engine.statistics.clime import clime_columns
from nsbm.engine.statistics.glasso import graphical_lasso
from nsbm.engine.statistics.lasso import Regressions, tolerance
from nsbm.inference import inputs


class Method(NamedTuple):
    label: str
    description: str


BASELINES = {
    "mb": Method(
        "Meinshausen–Bühlmann",
        "A lasso regression of each variable on the others, at λ = √(2·log p / n). Controls no error rate.",
    ),
    "glasso": Method(
        "Graphical lasso",
        "Penalised maximum likelihood for the whole network, at λ = √(2·log p / n). Controls no error rate.",
    ),
    "clime": Method(
        "CLIME",
        "The sparsest near-inverse of the correlation matrix, at λ = √(log p / n). Controls no error rate.",
    ),
}


@dataclass(frozen=True, eq=False)
class Estimate:
    """What `baseline` finds.

    Attributes:
        adjacency: p × p, True for an edge.
        penalty: The λ used.
        coefficients: p × p: the precision matrix, or for mb the regression of variable i in row i.

    Examples:
        >>> from nsbm.baselines import baseline
        >>> baseline(data, "glasso", 0.2).penalty
        0.2
    """

    adjacency: Bools
    penalty: float
    coefficients: Floats


def baseline(
    values: Any,
    name: str,
    penalty: float | None = None,
    progress: Progress | None = None,
    *,
    threads: int | None = None,
    max_variables: int = MAX_VARIABLES,
) -> Estimate:
    """Estimate a sparse graph by a method that controls no error rate, as an `Estimate`.

    Args:
        values: As for `infer`. The samples count alike, and filled gaps count as measured.
        name: "mb" (Meinshausen–Bühlmann), "glasso" (the graphical lasso) or "clime".
        penalty: λ. By default √(2·log p / n), or √(log p / n) for clime.
        progress: As for `infer`, like `threads` and `max_variables`.

    Examples:
        >>> from nsbm.baselines import baseline
        >>> baseline(data, "mb").adjacency.shape
        (11, 11)
    """
    check_choice("comparison method", name, BASELINES)
    data = inputs.as_prepared(values)
    array, names = inputs.check_values(data, max_variables)
    n, p = len(array) - data.covariate_degrees, len(names)
    rate = math.sqrt(math.log(p) / n)
    default = rate if name == "clime" else math.sqrt(2) * rate
    penalty = default if penalty is None else check_number("penalty", penalty)
    correlation = correlation_matrix(array)
    inputs.check_distinct(correlation, names)
    work = Work(progress, threads, BASELINES[name].label)
    if name == "mb":
        fit = Regressions.start(correlation).fit(penalty, False, tolerance(n), work)
        coefficients, converged = fit.coefficients, not fit.failures
    elif name == "glasso":
        coefficients, converged = graphical_lasso(correlation, penalty, tolerance(n), work)
    else:
        coefficients, converged = _clime(correlation, penalty, 1 / n if n <= p else 0.0, work), True
    if not converged:
        raise InputError(
            f"{BASELINES[name].label} did not converge at the penalty {penalty:.3g}. Raise the penalty, or remove "
            "nearly collinear variables."
        )
    adjacency = (coefficients != 0) | (coefficients.T != 0)  # for mb, the "or" rule
    np.fill_diagonal(adjacency, False)
    return Estimate(adjacency, penalty, coefficients)


def _clime(correlation: Floats, penalty: float, ridge: float, work: Work) -> Floats:
    """The ridge keeps every programme feasible where C is singular. Of two estimates of an entry, the smaller stays."""
    np.fill_diagonal(correlation, 1 + ridge)
    columns = clime_columns(correlation, penalty, work)
    above = np.triu(np.where(np.abs(columns) <= np.abs(columns.T), columns, columns.T))
    return above + np.triu(above, 1).T
