"""GEO's series matrix."""

import numpy as np

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.ranges import DESCRIPTION, LINES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import one_document, whole_rows
from nsbm.data.reading.layout.details import details_of
from nsbm.data.reading.layout.plan import Body, Plan

_TITLE = "GEO series matrix"
_MOST_LABELS = 500


def recognise(grid: Grid) -> bool:
    return any(cell.lower().startswith(("!series_", "!sample_")) for cell in grid.texts(slice(8), 0))


def read(grid: Grid, request: Request) -> Plan:
    begin, end = "!series_matrix_table_begin", "!series_matrix_table_end"
    starts = [0, *(row + 1 for row, key in enumerate(grid.column(0)) if key.lower() == end)][:-1]
    grid = one_document(grid, {row: f"series {at + 1}" for at, row in enumerate(starts)}, "Matrix", request)
    keys = [key.lower() for key in grid.column(0)]
    if begin not in keys or end not in keys[keys.index(begin) :]:
        raise not_one(_TITLE, f"the line {end if begin in keys else begin} is not there, so the file may be cut off")
    first = keys.index(begin) + 1
    last = keys.index(end, first)
    if last - first < 2:
        raise InputError(
            "This GEO series matrix holds no values, as is usual for sequencing. Download the table of counts from the "
            "supplementary files of the series."
        )
    names = grid.row(first)[: np.flatnonzero(grid.kinds[first])[-1] + 1]
    found: dict[str, list[str]] = {}
    for row, key in enumerate(keys[:first]):
        if key.startswith("!sample_characteristics"):
            request.take(LINES, grid.lines[row], DESCRIPTION)
            channel = " (channel 2)" if key.endswith("ch2") else ""
            for column, cell in enumerate(grid.texts(row, slice(1, len(names))), 1):
                name, colon, value = cell.partition(":")  # samples may list their characteristics in different orders
                name, value = (name.strip() + channel, value.strip()) if colon else (f"line {grid.lines[row]}", cell)
                if value and (name in found or len(found) < _MOST_LABELS):
                    cells = found.setdefault(name, [""] * len(names))
                    cells[column] = f"{cells[column]}; {value}" if cells[column] else value
    for key, name in (("!sample_source_name_ch1", "source"), ("!sample_title", "title")):
        if key in keys[:first]:
            found.setdefault(name, ["", *grid.texts(keys.index(key), slice(1, len(names)))])
    if found:
        request.note("The labels come from the samples' characteristics, above the table.")
    body = Body(whole_rows(grid.rows(slice(first + 1, last)), len(names), _TITLE), names, header=int(grid.lines[first]))
    return Plan(body, "columns", 0, complete=True, column_details=details_of(found, len(names)))


FORMAT = TableFormat("geo", _TITLE, recognise, read)
