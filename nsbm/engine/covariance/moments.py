"""From checked values to the correlation matrix that every statistic starts from."""

from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats, Ints, standardise
from nsbm.core.work import Work
from nsbm.engine.covariance.imputation import em_impute
from nsbm.engine.covariance.weights import sample_weights, weigh

_FEWEST_KNOWN = 3  # a subsample may leave a variable with next to nothing but filled cells, which then count as values


class Moments(NamedTuple):
    correlation: Floats
    weights: Floats | None  # of the samples; None if they count alike
    gaps: Ints  # for each variable, how many of its values were not measured


def correlation_matrix(values: Floats) -> Floats:
    """Of the columns, none of them constant."""
    columns = standardise(values)
    correlation = columns.T @ columns
    correlation /= len(values)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def moments(values: Floats, filled: Bools | None, weighted: bool, work: Work) -> Moments:
    """The cells that were `filled` in are not taken at face value."""
    if filled is not None:
        values = np.where(filled & ((~filled).sum(axis=0) >= _FEWEST_KNOWN), np.nan, values)
    weights = sample_weights(values) if weighted else None
    values = weigh(values, weights)
    correlation = correlation_matrix(values) if filled is None else em_impute(values, work).correlation()
    return Moments(correlation, weights, np.isnan(values).sum(axis=0))
