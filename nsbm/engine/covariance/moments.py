"""From checked values to the correlation matrix that every statistic starts from."""

from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats, Ints, standardise
from nsbm.core.work import Work
from nsbm.engine.covariance.imputation import em_impute
from nsbm.engine.covariance.latent import Blur, Latent, linearised
from nsbm.engine.covariance.weights import sample_weights, weigh

SHARP = 0.9  # a reliability. In a coarser variable a rare value is no misfit, and must not cost its sample weight
_FEWEST_KNOWN = 3  # a subsample may leave a variable with next to nothing but filled cells, which then count as values


class Moments(NamedTuple):
    correlation: Floats
    weights: Floats | None  # of the samples; None if they count alike
    gaps: Ints  # for each variable, how many of its values were not measured
    latent: Latent | None


def correlation_matrix(values: Floats) -> Floats:
    """Of the columns, none of them constant."""
    columns = standardise(values)
    correlation = columns.T @ columns
    correlation /= len(values)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def moments(
    values: Floats, filled: Bools | None, weighted: bool, work: Work, blur: Blur | None, labels: Bools
) -> Moments:
    """The cells that were `filled` in are not taken at face value. `blur` tells which values are scores.

    `labels` marks the variables that are no measurements, and say nothing of a sample's quality.
    """
    if filled is not None:
        values = np.where(filled & ((~filled).sum(axis=0) >= _FEWEST_KNOWN), np.nan, values)
    sharp = ~labels if blur is None else ~labels & (blur.reliabilities > SHARP)
    weights = (
        sample_weights(values if sharp.all() else values[:, sharp])
        if weighted and sharp.sum() >= max(np.sum(~labels) / 2, 2)
        else None
    )
    values = weigh(values, weights)
    correlation = correlation_matrix(values) if filled is None else em_impute(values, work).correlation()
    latent = None
    if blur is not None:
        latent = linearised(correlation, blur, np.nanmean(standardise(values) ** 3, axis=0), len(values))
    return Moments(correlation, weights, np.isnan(values).sum(axis=0), latent)
