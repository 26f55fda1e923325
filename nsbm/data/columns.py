"""Summaries and residuals of samples × variables, with NaN where a value is missing."""

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, Ints


def group_means(x: Floats, codes: Ints) -> Floats:
    """Of the known values, a row for each code."""
    return pd.DataFrame(x).groupby(codes).mean().to_numpy(copy=True)


def within_variances(x: Floats, codes: Ints) -> tuple[Floats, Ints]:
    """Of each variable around its groups' means, and their degrees of freedom."""
    means = group_means(x, codes)
    degrees = (~np.isnan(x)).sum(axis=0) - (~np.isnan(means)).sum(axis=0)
    return np.nansum((x - means[codes]) ** 2, axis=0) / np.maximum(degrees, 1), degrees


def is_constant(x: Floats) -> Bools:
    known = ~np.isnan(x)
    low, high = np.min(x, axis=0, where=known, initial=np.inf), np.max(x, axis=0, where=known, initial=-np.inf)
    return ~(high / 2 - low / 2 > 1e-12 * np.maximum(np.abs(low), np.abs(high)))


def zero_shares(x: Floats) -> Floats:
    return (x == 0).sum(axis=0) / np.maximum((~np.isnan(x)).sum(axis=0), 1)


def by_spread(x: Floats, raw: Floats) -> Ints:
    """The most variable first, and the mostly zero last."""
    return np.lexsort((-np.nanstd(x / np.nanmax(np.abs(x)), axis=0), zero_shares(raw) > 0.5))


def adjust(x: Floats, basis: Floats) -> Floats:
    """Each variable's residuals plus its mean, fitted on its known values alone."""
    if basis.shape[1] == 1:
        return x
    known = ~np.isnan(x)
    whole = known.all(axis=0)
    means = np.nanmean(x, axis=0)
    residuals = x - means
    residuals[:, whole] -= basis @ (basis.T @ residuals[:, whole])
    for column in np.flatnonzero(~whole):
        rows = known[:, column]
        residuals[rows, column] -= basis[rows] @ np.linalg.lstsq(basis[rows], residuals[rows, column], rcond=1e-8)[0]
    return residuals + means


def quotients(logs: Floats) -> Floats:
    """Each sample's median difference from the median sample."""
    return row_medians(logs - np.nanmedian(logs, axis=0))


def row_medians(x: Floats) -> Floats:
    """A sample in which nothing was seen gets the size factor of the typical one."""
    seen = ~np.isnan(x).all(axis=1)
    medians = np.nanmedian(x[seen], axis=1)
    return np.where(seen, medians[np.cumsum(seen) - 1], np.median(medians))
