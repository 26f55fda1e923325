"""Principal components, and the effective number of variables."""

import numpy as np
from scipy import linalg

from nsbm.core.arrays import Floats


def _smaller_gram(x: Floats) -> Floats:
    """The smaller of the two matrices that have the eigenvalues of the covariance matrix of centred columns."""
    return (x @ x.T if len(x) <= x.shape[1] else x.T @ x) / len(x)


def principal_components(x: Floats, count: int) -> tuple[Floats, Floats]:
    """The first principal components of centred columns, as orthonormal scores, and the variance of each."""
    gram = _smaller_gram(x)
    count = min(count, len(gram))
    if not count:
        return np.empty((len(x), 0)), np.empty(0)
    eigenvalues, vectors = linalg.eigh(gram, subset_by_index=[len(gram) - count, len(gram) - 1])
    scores = vectors[:, ::-1] if len(x) <= x.shape[1] else np.linalg.qr(x @ vectors[:, ::-1])[0]
    return scores, np.maximum(eigenvalues[::-1], 0)


def effective_variables(x: Floats) -> float:
    """Satterthwaite's p² / Σr², less the part of Σr² that is chance: what these standardised variables are worth."""
    n, p = x.shape
    return p**2 / max(p, float(np.sum(_smaller_gram(x) ** 2)) - p * (p - 1) / (n - 1))
