"""Labels of the samples and annotation of the variables from other tables, matched by name."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.details import detail, join_details
from nsbm.data.reading.layout.header import align
from nsbm.data.reading.layout.plan import Sides
from nsbm.data.table import ANNOTATION_FILE, LABEL_FILE, Table, distinct_names, is_numeric

_MOST_COLUMNS = 100  # that are searched for the names
_COVERED = 0.8  # of the names, for another table of the same file to be taken unasked


def add_labels(table: Table, grid: Grid, request: Request) -> Table:
    samples, grid = list(table.labels.index), _from_header(grid)
    if request.used.get("id_column") == "" and request.used["samples_in"] == "rows":
        extra = _by_order(grid, samples, request)
    else:
        extra = _match(grid, samples, "sample", request)
    joined = join_details(table.labels, extra)
    request.note(f"Labels from the second file: {list_names(joined.columns[table.labels.shape[1] :])}.", LABEL_FILE)
    return replace(table, labels=joined)


def add_annotations(table: Table, grid: Grid, request: Request) -> Table:
    """Matched by the variables' names, or by any annotation that they have already, such as gene symbols."""
    grid, known = _from_header(grid), table.annotations
    keys = [known.index, *(column.fillna("") for _, column in known.items() if not is_numeric(column.dtype))][:8]
    cells = {cell for at in range(min(grid.width, 12)) for cell in grid.column(at)} - {""}
    names = [str(name) for name in max(keys, key=lambda key: len(cells.intersection(key)))]
    extra = _match(grid, list(dict.fromkeys(names)), "variable", request).reindex(names).set_axis(known.index)
    joined = join_details(known, extra)
    request.note(f"Annotation from the second file: {list_names(joined.columns[known.shape[1] :])}.", ANNOTATION_FILE)
    return replace(table, annotations=joined)


def add_sides(table: Table, sides: Sides, request: Request) -> Table:
    """From the other tables of the same file that list nearly all the names, and are no measurements themselves."""
    for field, noun, grids in (
        ("labels", "sample", sides.for_labels),
        ("annotations", "variable", sides.for_annotations),
    ):
        if not grids:
            continue
        names, others = (list(axis) for axis in table.values.axes[:: 1 if noun == "sample" else -1])
        for title, grid in grids.items() if names != [str(at + 1) for at in range(len(names))] else ():
            with suppress(InputError):
                extra = _match(_from_header(grid), names, noun, Request(), turn=False)
                wordy = not all(map(is_numeric, extra.dtypes)) or (noun == "sample" and extra.shape[1] < 6)
                if extra.notna().any(axis=1).mean() >= _COVERED and wordy and not set(others) & set(extra):
                    extra = extra.drop(columns=getattr(table, field).columns, errors="ignore")
                    table = replace(table, **{field: join_details(getattr(table, field), extra)})
                    if extra.shape[1]:
                        request.note(f"“{title}” describes the {noun}s: {list_names(extra.columns)}.")
    return table


def loosely(name: str) -> str:
    """A name as it survives R (an X before a digit, dots for dashes), a spreadsheet (no leading zeros) and case."""
    return re.sub(r"^x?0*(?=\d)", "", re.sub(r"[\W_]+", " ", name).strip().casefold())


def _header_row(grid: Grid) -> int:
    """The first row with a name for each column, or for each but that of the row names."""
    used = np.flatnonzero(grid.filled(0) > grid.height / 2)
    for row in range(min(grid.height, 20)):
        names = grid.texts(row, used)
        one_short = grid.widths[row] == grid.width - 1 and all(names[:-1])
        if all(names[1:]) or (one_short and (grid.width > 2 or " " not in names[0])):  # else a title
            return row
    return 0


def _from_header(grid: Grid) -> Grid:
    top, comment = _header_row(grid), grid.commented()
    while comment[top : top + 2].all() and top + 2 < grid.height and not grid.cell(top + 1, 0).startswith("#q2"):
        top += 1
    return grid.rows(slice(top, None))


def _match(grid: Grid, wanted: list[str], noun: str, request: Request, turn: bool = True) -> pd.DataFrame:
    """One row for each of the wanted names. With `turn`, the names may run along the first row."""
    matched, key, grid = _find(grid, wanted, str, turn)
    spell: Callable[[str], str] = str
    if (
        matched < len(wanted) == len(set(map(loosely, wanted)))
        and (loose := _find(grid, wanted, loosely, turn))[0] > matched
    ):
        (matched, key, grid), spell = loose, loosely
    if not matched:
        raise InputError(f"No column holds the names of the {noun}s ({list_names(wanted, 3)}). Add one.")
    typed, spelled = grid.column(key), set(map(spell, wanted)) - {""}
    headless = spell(typed[0]) in spelled
    names = [""] * grid.width if headless else align(grid.rows([0]), grid.rows(slice(1, None)), Request())
    rows: dict[str, int] = {}
    twice = [
        typed[row]
        for row, name in enumerate(map(spell, typed))
        if name in spelled and rows.setdefault(name, row) != row and grid.row(rows[name]) != grid.row(row)
    ]
    if twice and noun == "sample":
        raise InputError(f"The sample “{twice[0]}” is there twice, with different labels. Keep one row.")
    what = "labels" if noun == "sample" else "annotation"
    if twice:
        request.warn(
            "repeated-names",
            f"In the file of {what} more than once, and given their first row: {list_names(twice)}.",
            "Keep one row for each.",
        )
    if spell is not str:
        request.note(f"The {noun}s were matched to the file of {what} regardless of case and punctuation.")
    if absent := [name for name in wanted if spell(name) not in rows]:
        request.warn(
            "unmatched-names",
            f"Not in the file of {what}: {count(len(absent), noun)}, {list_names(absent)}.",
            "Check that the names are spelled alike.",
        )
    present = [name for name in wanted if spell(name) in rows]
    return _columns(grid.rows([rows[spell(name)] for name in present]), names, present, key).reindex(wanted)


def _find(grid: Grid, wanted: list[str], spell: Callable[[str], str], turn: bool) -> tuple[int, int, Grid]:
    """How many of the names the best column has, that column, and the grid with the names down it."""
    spelled = set(map(spell, wanted)) - {""}
    if turn and len(spelled.intersection(map(spell, grid.row(0)))) > max(len(wanted) / 2, 2):
        grid = grid.transposed()
    matched, key = 0, 0
    for column in range(min(grid.width, _MOST_COLUMNS)):
        if matched < len(spelled) and (found := len(spelled.intersection(map(spell, grid.column(column))))) > matched:
            matched, key = found, column
    return matched, key, grid


def _by_order(grid: Grid, samples: list[str], request: Request) -> pd.DataFrame:
    if grid.height - 1 != len(samples):
        raise InputError(
            f"The samples have no names to match, and {count(grid.height - 1, 'row')} under the header do not fit "
            f"{count(len(samples), 'sample')}. Give both files a column of sample names."
        )
    request.warn(
        "matched-by-order",
        "The samples have no names, so the labels were matched by order.",
        "Check that both files have the same.",
    )
    body = grid.rows(slice(1, None))
    return _columns(body, align(grid.rows([0]), body, Request()), samples, None)


def _columns(grid: Grid, names: list[str], samples: list[str], key: int | None) -> pd.DataFrame:
    columns = [int(column) for column in np.flatnonzero(grid.filled(0)) if column != key]
    if not columns:
        raise InputError("It has nothing but the names. Add a column for each thing to say about them.")
    headings = distinct_names([names[column] or f"label {column + 1}" for column in columns])
    return pd.DataFrame(
        {name: detail(grid, slice(None), at) for name, at in zip(headings, columns, strict=True)}, samples
    )
