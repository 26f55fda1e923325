"""Array types, and the two layouts of values on pairs: a symmetric matrix and its upper triangle, row by row."""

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
