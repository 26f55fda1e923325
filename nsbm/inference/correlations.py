"""Checks of a correlation or covariance matrix that is given in place of its samples."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.settings import MAX_VARIABLES, MIN_SAMPLES
from nsbm.core.validation import check_whole
from nsbm.inference import inputs

_MOST_DECIMALS = 6
_HARMLESS = 0.3  # of the sampling error: rounding this large widens the statistics by under 5%
_EXACT = 1e-7  # an eigenvalue that is zero but for the arithmetic
_MORE_DECIMALS = "Give it with more decimals."
_MOST_SAMPLES = 10**9


class Correlations(NamedTuple):
    matrix: Floats
    n: int
    names: tuple[str, ...]
    notes: tuple[Note, ...]


def check(given: Any, n: Any, max_variables: int = MAX_VARIABLES) -> Correlations:
    n = check_whole("The number of samples n", n, MIN_SAMPLES, _MOST_SAMPLES)
    array, names = inputs.check_square(given, "correlations", max_variables)

    refuse = partial(inputs.refuse, names)

    refuse(~np.isfinite(array).all(axis=0), "Values are missing or infinite in {}. Fill them in, or remove these.")
    refuse(np.diag(array) <= 0, "The diagonal is not positive in {}. It must hold 1, or each variable's variance.")
    scales = np.sqrt(np.diag(array))
    matrix = inputs.check_symmetric(array / scales / scales[:, None], names, "correlation")
    refuse((np.abs(matrix) > 1 + 1e-6).any(axis=0), "There are correlations beyond ±1 in {}. Check the matrix.")
    inputs.check_distinct(matrix, names)
    matrix, notes = _possible(matrix, n, _rounding(array) / np.outer(scales, scales))
    return Correlations(matrix, n, names, tuple(notes))


def _rounding(array: Floats) -> float:
    """The standard deviation of the error that printing has left in each number."""
    decimals = (k for k in range(_MOST_DECIMALS + 1) if np.allclose(array.round(k), array, rtol=0, atol=1e-12))
    return 10.0 ** -max(next(decimals, 16), 0) / np.sqrt(12)


def _possible(matrix: Floats, n: int, errors: Floats) -> tuple[Floats, list[Note]]:
    """No samples give a matrix with a negative eigenvalue, and n of them give at most n − 1 positive ones."""
    p, notes = len(matrix), []
    values, vectors = np.linalg.eigh(matrix)
    blur = max(3 * np.sqrt((errors**2).sum(axis=0).max()), _EXACT * values[-1])  # the most that rounding moves one
    if values[0] < -blur:
        raise InputError(
            f"No table of samples has these correlations (an eigenvalue is {values[0]:.3g}). That happens when each "
            "pair was computed on other samples, with polychoric correlations, or by a typing error. Give the table "
            "itself, or the Pearson correlations of its complete rows."
        )
    rank = int((values > blur).sum())
    if rank >= n:
        raise InputError(f"This matrix must come from more than {rank:,} samples, and n is {n:,}. Check n.")
    if rank < 0.9 * min(p, n - 1) and blur <= _EXACT * values[-1]:
        notes.append(
            Note(
                f"This matrix looks as if it came from {rank + 1:,} samples, not {n:,}. If so, far more links than "
                "α may be false.",
                "sample-size",
                "doubt",
                "Check n.",
            )
        )
    if values[0] < -_EXACT:
        matrix = (vectors * values.clip(blur / 3)) @ vectors.T  # at zero, some variables would determine others
        matrix /= np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
        told = "Rounding had made the matrix slightly impossible, so its smallest eigenvalues were raised."
        notes.append(Note(told, "matrix-repaired", "warning", _MORE_DECIMALS))
    nearest = np.abs(matrix - np.eye(p)).max(axis=0)
    magnified = np.median(1 / (1 - nearest**2)) if n <= 2 * p else np.median(vectors**2 @ (1 / values.clip(blur)))
    if np.median(errors) * magnified * np.sqrt(n) > _HARMLESS or (values[0] < -_EXACT and n > 1.5 * p):
        notes.append(
            Note(
                f"The matrix has too few decimals for {n:,} samples of such correlated variables: its rounding looks "
                "like links, and more links than α may be false.",
                "rounded-matrix",
                "doubt",
                _MORE_DECIMALS,
            )
        )
    return (matrix + matrix.T) / 2, notes
