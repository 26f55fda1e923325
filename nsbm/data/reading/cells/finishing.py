"""The last steps to a grid: no empty rows, and numbers parsed."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.decoding import decode
from nsbm.data.reading.cells.delimited import split_text
from nsbm.data.reading.cells.grid import NUMBER, TEXT, Grid
from nsbm.data.reading.cells.numerals import parse_numbers
from nsbm.data.reading.cells.request import Request


def text_cells(data: bytes, request: Request) -> Grid:
    return finish(split_text(decode(data, request), request), request)


def finish(grid: Grid, request: Request) -> Grid:
    filled = grid.filled(1) > 0
    if not filled.any():
        raise InputError("The file has no filled cell. Export the table again.")
    grid = grid.rows(filled)
    if np.count_nonzero(grid.filled(0)) == 1 and grid.count(NUMBER, 1).sum() == 0:
        grid = _split_again(grid, request)
    return _parsed(grid, request)


def respelled(grid: Grid, cells: pa.Array, request: Request) -> Grid:
    """With other texts, where a format knows that some are no numbers. What they said of the decimal mark is void."""
    request.notes = [note for note in request.notes if note not in request.of_numbers]
    kinds = np.where(grid.index > 0, np.int8(TEXT), grid.kinds)
    return _parsed(replace(grid, cells=cells, kinds=kinds), request)


def _parsed(grid: Grid, request: Request) -> Grid:
    before = len(request.notes)
    grid = parse_numbers(grid, request)
    request.of_numbers = request.notes[before:]
    return grid


def _split_again(grid: Grid, request: Request) -> Grid:
    """A spreadsheet that expects another separator puts each whole line into one cell."""
    lines = [""] * grid.lines[-1]
    for line, text in zip(grid.lines, grid.cells.take(grid.index[:, grid.filled(0).argmax()].copy()), strict=True):
        lines[line - 1] = text.as_py().replace("\n", " ")
    again = Request(separator=request.separator)
    split = split_text("\n".join(lines), again)
    if split.width < 2 or not split.filled(1).all():
        return grid
    request.used |= again.used
    request.note(f"Each line was in a single cell, and was split. {again.notes[0]}")
    return split
