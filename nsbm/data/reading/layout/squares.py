"""Square matrices with one row and one column a variable: of test statistics, correlations or covariances."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data.reading.cells.grid import NUMBER, TEXT, Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.header import skip_lines
from nsbm.data.table import Unread, distinct_names
from nsbm.data.vocabulary import is_whole, words

_STARRED = re.compile(r"([-−–]?\d*[.,]\d+) ?[*†‡]+")
_NUMBERED = re.compile(r"\(?(\d+)(?:[.)] ?| )(.+)")
_BESIDE = re.compile(r"m|mean|sd|std dev|n|alpha|α")  # columns that journals print beside a matrix
_FOOTNOTE = 12  # characters, at least
_MOST_STARRED = 200  # variables


class NotSamples(Unread):
    """The file is a matrix of correlations or covariances, where samples were expected."""


def read_square(grid: Grid, request: Request) -> pd.DataFrame:
    """With the names on both axes. One triangle is enough; the diagonal is NaN where it is not given."""
    grid = _without_stars(grid, request)
    filled, numbers = grid.filled(1), grid.count(NUMBER, 1)
    above = np.cumsum((numbers > 0) | (filled > filled.max() / 2)) == 0
    above[0] |= filled[0] == 1 and grid.height > 2 and grid.count(TEXT, 1)[1] > 2  # n, as Tetrad writes it
    heading = set(grid.row(int(np.argmin(above))))
    under = np.zeros(grid.height, bool)
    for row in range(grid.height - 1, 1, -1):  # a footnote; the last row of an upper triangle has but its name
        text = grid.cell(row, 0)
        if filled[row] > 1 or numbers[row] or text in heading or len(text) < _FOOTNOTE:
            break
        under[row] = True
    grid = skip_lines(grid, above | under | (grid.commented() & (filled == 1)), "titles or comments", request)
    if not grid.height or not numbers.any():
        raise InputError("The file holds no numbers. Give a square matrix, with one row and one column a variable.")
    columns, rows, body = _names(_without_summaries(grid, request))
    p = body.height
    if (wordy := (body.kinds == TEXT) & ~np.eye(p, dtype=bool)).any():
        row, column = np.argwhere(wordy)[0]
        raise InputError(
            f"Line {body.lines[row]:,} has “{body.cell(row, column)[:40]}” in place of a number. Correct it."
        )
    matrix = np.where(body.kinds == NUMBER, body.numbers, np.nan)
    if rows and all(name.strip("(.)").isdigit() for name in columns) and not all(map(str.isdigit, rows)):
        columns = rows = [parts[2] if (parts := _NUMBERED.fullmatch(name)) else name for name in rows]
    names = distinct_names([name or f"V{at + 1}" for at, name in enumerate(columns or rows or [""] * p)])
    if columns and rows and columns != rows:
        matrix = matrix[_row_order(columns, rows, request)]
    request.note(f"The matrix has {count(p, 'variable')}" + ("." if columns or rows else ", without names."))
    for triangle in (np.tri(p, k=-1, dtype=bool), np.tri(p, k=-1, dtype=bool).T):
        if np.isnan(matrix[triangle]).all():
            matrix[triangle] = matrix.T[triangle]
            request.note("One triangle of the matrix was empty, and was filled from the other.")
    return pd.DataFrame(matrix, names, names)


def refuse_matrix(grid: Grid) -> None:
    if grid.height < 3 or not -4 <= grid.height - grid.width <= 8:
        return
    matrix = None
    with suppress(InputError):
        matrix = read_square(grid, Request()).to_numpy()
    if matrix is not None:
        refuse_symmetric(matrix)


def refuse_symmetric(x: Floats) -> None:
    """No table of samples is symmetric."""
    if len(x) != x.shape[1] or len(x) < 3:
        return
    diagonal, off = np.diag(x), ~np.eye(len(x), dtype=bool)
    bounded = not (np.abs(x[off]) > 1).any()
    symmetric = np.isclose(x, x.T, rtol=1e-3, atol=1e-9)[off].mean() > 0.9 and len(np.unique(x[off])) > 2
    if not (symmetric or (bounded and (diagonal == 1).all() and not is_whole(x))):
        return
    if (diagonal > 0).all() or (bounded and np.isnan(diagonal).all()):
        what = "correlation" if not (np.abs(diagonal - 1) > 1e-6).any() else "covariance"
        raise NotSamples(
            f"This is a {what} matrix of {len(x):,} variables, not a table of samples. To analyse it, give the number "
            "of samples n that it was computed from (--from-correlations N, or nsbm.infer_from_correlations)."
        )
    raise InputError(
        "This is a symmetric matrix, of distances or of test statistics, and not a table of samples. Give the table "
        "that it was computed from, or load it as test statistics (--from-statistics)."
    )


def _without_stars(grid: Grid, request: Request) -> Grid:
    places = np.argwhere(grid.kinds == TEXT) if grid.width < _MOST_STARRED else np.empty((0, 2), int)
    found = [_STARRED.fullmatch(text) for text in grid.texts(*places.T)]
    if not any(found):
        return grid
    numbers, kinds = grid.numbers.copy(), grid.kinds.copy()
    for (row, column), parts in zip(places, found, strict=True):
        if parts:
            numbers[row, column], kinds[row, column] = float(re.sub("[−–]", "-", parts[1]).replace(",", ".")), NUMBER
    request.note("The stars after the numbers were left out.")
    return replace(grid, numbers=numbers, kinds=kinds)


def _without_summaries(grid: Grid, request: Request) -> Grid:
    names, rows = grid.row(0), set(grid.column(0))
    beside = np.array([bool(_BESIDE.fullmatch(words(name))) and name not in rows for name in names])
    if not beside.any() or grid.width - beside.sum() < grid.height - 1 or grid.kinds[-1, 0] != TEXT:
        return grid
    request.note(f"Left out the columns {list_names(np.array(names)[beside])}.")
    return grid.columns(~beside)


def _names(grid: Grid) -> tuple[list[str], list[str], Grid]:
    """The column names, the row names and the square that is left."""
    used = np.flatnonzero(grid.filled(0))
    wordy_side = (grid.kinds[1:, used[0]] == TEXT).sum() > (grid.height - 1) / 2
    has_header = (grid.kinds[0] == TEXT).sum() > 1 or _is_numbered(grid, int(used[-1]) + 1, wordy_side)
    body = grid.rows(slice(int(has_header), None))
    p = body.height
    start = int(used[0]) + 1 if wordy_side or used[-1] - used[0] == p else min(int(used[0]), max(grid.width - p, 0))
    names = list(filter(None, grid.row(0))) if has_header else []
    width = int(used[-1]) + 1 - start
    if p < 2 or not p - 1 <= width <= p or start + p > grid.width or (has_header and len(names) not in (p, p + 1)):
        raise InputError(
            f"The matrix has {count(p, 'row')} and {count(width, 'column')}, and must be square: one row and one "
            "column for each variable. If these are measurements, read them as a table of data."
        )
    rows = body.column(start - 1) if start > used[0] else []
    return names[-p:], rows, body.columns(slice(start, start + p))


def _is_numbered(grid: Grid, width: int, wordy_side: bool) -> bool:
    """Whether the first row, a row of numbers, names the columns."""
    first = grid.numbers[0, grid.kinds[0] == NUMBER]
    if not (len(set(first)) == len(first) >= max(grid.height - 1, 2) and is_whole(first)):
        return False
    if grid.height == width + 1 or grid.widths[0] == grid.widths[-1] - 1:
        return True
    has_corner = grid.height == width and grid.kinds[0, 0] != NUMBER
    return has_corner and bool(wordy_side or (np.diff(first) == 1).all() or (grid.kinds.diagonal() == NUMBER).any())


def _row_order(columns: list[str], rows: list[str], request: Request) -> list[int]:
    if set(columns) == set(rows) and len(set(rows)) == len(rows):
        request.note("The rows were put in the order of the columns.")
        places = {name: at for at, name in enumerate(rows)}
        return [places[name] for name in columns]
    differing = [(a, b) for a, b in zip(columns, rows, strict=True) if words(a) not in (words(b), f"x{words(b)}")]
    if differing and not all(name.isdigit() for name in rows):
        raise InputError(
            f"The rows and columns have different names: the column “{differing[0][0]}” matches the row "
            f"“{differing[0][1]}”. Give both the same variables."
        )
    return list(range(len(rows)))
