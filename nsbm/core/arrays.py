"""Array types, standardised columns, and values on pairs as a symmetric matrix or as its upper triangle."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import squareform

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Codes = NDArray[np.uint8]


def upper(matrix: np.ndarray) -> np.ndarray:
    """The entries above the diagonal, in the order of `np.triu_indices(p, 1)`."""
    return squareform(matrix, force="tovector", checks=False)


def symmetric(pairs: np.ndarray, diagonal: float = 0.0) -> np.ndarray:
    """The inverse of `upper`."""
    matrix = squareform(pairs, force="tomatrix", checks=False)
    np.fill_diagonal(matrix, diagonal)
    return matrix


def spaced(count: int, most: int) -> Ints:
    """At most this many indices, evenly spaced."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def standardise(x: Floats) -> Floats:
    """Columns of mean 0 and variance 1 over their known values, in any units. Gaps stay NaN, and a constant is 0."""
    known = ~np.isnan(x)
    where = True if known.all() else known
    counts = np.maximum(known.sum(axis=0), 1)
    x = x / np.max(np.abs(x), axis=0, where=where, initial=1e-300)  # nothing is squared before it is scaled
    x -= x.sum(axis=0, where=where) / counts
    x /= np.maximum(np.sqrt(np.square(x).sum(axis=0, where=where) / counts), 1e-150)
    return x


def unit_length(x: Floats) -> Floats:
    """Standardised columns with 0 in the gaps, scaled so that their inner products are correlations."""
    return np.nan_to_num(standardise(x), copy=False) / np.sqrt(np.maximum((~np.isnan(x)).sum(axis=0), 1))
