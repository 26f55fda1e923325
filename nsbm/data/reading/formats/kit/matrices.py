"""Helpers for the formats that store a matrix apart from its names."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.data.reading.cells import limits
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.grid import clean
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import not_one
from nsbm.data.reading.layout.plan import DESCRIBES, Body, Plan
from nsbm.data.table import is_numeric

PARTS = ("data", "indices", "indptr")  # as HDF5 formats name them
_CUT_TO = 0.25  # of the limit on cells: what a sparse matrix over the limit is cut to
_FEWEST_KEPT = 500


def compressed(parts: Iterable[Any], shape: Any, by: str) -> Any:
    """From its data, indices and pointers, by "rows" or "columns". SciPy trusts them, so they are checked."""
    data, indices, pointers = parts
    kind = sparse.csr_array if by == "rows" else sparse.csc_array
    arrays = np.array(data, float), np.array(indices, np.int64), np.array(pointers, np.int64)
    matrix = kind(arrays, shape=tuple(int(size) for size in shape))
    matrix.check_format(full_check=True)
    return matrix


def matrix_plan(
    matrix: Any, samples: pd.DataFrame, variables: pd.DataFrame, title: str, request: Request, unit: str = "sample"
) -> Plan:
    """`matrix` is samples × variables. Each frame is indexed by the names, and holds what describes them."""
    if matrix.shape != (len(samples), len(variables)):
        raise not_one(title, f"its matrix does not fit its {count(len(samples), unit)} and {len(variables):,} names")
    if sparse.issparse(matrix):
        matrix, samples, variables = dense(sparse.csr_array(matrix), samples, variables, unit, request)
    left = pd.concat([pd.DataFrame({unit: samples.index.astype(str)}), samples.reset_index(drop=True)], axis=1)
    grid = request.shown = frame_grid(pd.concat([left, pd.DataFrame(matrix, columns=variables.index)], axis=1), request)
    details = variables.reset_index(drop=True).apply(_plain).reindex(range(-left.shape[1], len(variables)))
    roles = dict.fromkeys(range(1, left.shape[1]), DESCRIBES)
    body = Body(grid.rows(slice(1, None)), grid.row(0), header=1)
    return Plan(body, "rows", 0, columns=roles, complete=True, column_details=details)


def _plain(column: pd.Series) -> pd.Series:
    if is_numeric(column.dtype):
        return column.astype(float)
    return column.astype(object).map(lambda cell: np.nan if pd.isna(cell) is True else clean(str(cell)) or np.nan)


def is_too_large(rows: int, columns: int) -> bool:
    return rows * columns > limits.MAX_CELLS


def dense(
    matrix: Any, samples: pd.DataFrame, variables: pd.DataFrame, unit: str, request: Request
) -> tuple[np.ndarray, pd.DataFrame, pd.DataFrame]:
    """Of a sparse matrix of samples × variables, stored by rows: as much as fits the limit on cells."""
    n, p = matrix.shape
    if is_too_large(n, p + 1 + samples.shape[1]):
        matrix.eliminate_zeros()
        if (empty := np.diff(matrix.indptr) == 0).any():
            request.note(f"Left out for having no count at all: {count(empty.sum(), unit)}.")
            matrix, samples, n = matrix[~empty], samples[~empty], int((~empty).sum())
        most = max(int(_CUT_TO * limits.MAX_CELLS) // max(n, 1), _FEWEST_KEPT)
        if n * min(most, p) > limits.MAX_CELLS:
            raise InputError(
                f"The matrix has {count(n, unit)}, too many for the limit of {limits.MAX_CELLS:,} values. If it is "
                "the raw matrix with every droplet, give the filtered one; otherwise keep a random part of them."
            )
        seen = np.bincount(matrix.indices, minlength=p)
        wanted = variables.index.isin(list(request.measurements))
        kept = np.sort(np.lexsort((-seen, ~wanted))[:most])
        kept = kept[(seen[kept] > 0) | wanted[kept]]
        share = abs(matrix[:, kept]).sum() / max(abs(matrix).sum(), 1e-300)
        request.warn(
            "matrix-cut",
            f"The matrix is too large to hold whole, so only the {len(kept):,} of its {p:,} variables that are "
            f"found in the most {unit}s were read. They have {share:.0%} of its total.",
            "To add others, name them as measurements.",
        )
        matrix, variables = matrix[:, kept], variables.iloc[kept]
    return matrix.toarray(), samples, variables
