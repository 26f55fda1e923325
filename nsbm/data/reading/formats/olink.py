"""Olink's NPX and concentrations: the wide workbook of Target panels, and the long table of all platforms."""

import re

import numpy as np

from nsbm.data.reading.cells.grid import EMPTY, NUMBER, Grid
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import (
    body_under,
    cells_match,
    header_row,
    long_table,
    matching,
    places,
    without_rows,
)
from nsbm.data.reading.layout.headings import is_limit
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, Body, Plan, Role

_TITLE = "Olink"
_ASSAY = re.compile(r"OID\d+.*")
_CONTROL = re.compile(r"(?i)(inc|det|ext|amp)\w* (ctrl|control).*")
_VALUES = ("npx", "quantified value", "pcnormalized npx", "ext npx", "count", "ct")


def _is_long(names: list[str]) -> bool:
    return {"sample id", "olink id"} <= set(names)


def recognise(grid: Grid) -> bool:
    starts = [names[0] for names in grid.first_words]
    return header_row(grid, _is_long) is not None or {"assay", "olink id"} <= set(starts)


def read(grid: Grid, request: Request) -> Plan:
    if header_row(grid, _is_long) is None:
        return _wide(grid, request)
    body = body_under(grid, _is_long, request)
    for at in matching(body, "assay type"):
        body = without_rows(body, cells_match(body.data, at, ".+ctrl"), "an internal control", request)
    samples, assays, names = (places(body, name) for name in ("sample id", "olink id", "assay"))
    return long_table(body, samples, assays, places(body, *_VALUES), names, request)


def _wide(grid: Grid, request: Request) -> Plan:
    """Rows that describe the assays, the samples, and after a blank line more rows on the assays."""
    header, ids = (header_row(grid, lambda names, key=key: names[0] == key) for key in ("assay", "olink id"))  # type: ignore[misc]
    if header is None or ids is None or not (valued := np.flatnonzero(grid.count(NUMBER, 1)[ids:]) + ids).size:
        raise not_one(_TITLE, "it has no rows Assay and OlinkID above its values")
    panel = header_row(grid, lambda names: names[0] == "panel")
    names, top = grid.row(header), header if panel is None else panel
    assays = [
        at for at, name in enumerate(grid.row(ids)) if _ASSAY.fullmatch(name) and not _CONTROL.fullmatch(names[at])
    ]
    first = next((row for row in range(ids + 1, grid.height) if grid.lines[row] - grid.lines[row - 1] > 1), valued[0])
    first = min(first, int(valued[0]))
    table = grid.rows([row for row in range(min(top, header), grid.height) if row != header])
    above = first - min(top, header) - 1
    end = next((row for row in range(above, table.height) if _about_assays(table, row, above)), table.height)
    columns = dict.fromkeys(range(1, grid.width), DESCRIBES) | dict.fromkeys(assays, MEASURED)
    controls = [at for at, name in enumerate(names) if _CONTROL.fullmatch(name) or not name]
    columns |= {at: Role(IGNORED, "an internal control" if names[at] else "") for at in controls}
    rows = dict.fromkeys([*range(above), *range(end, table.height)], DESCRIBES)
    body = Body(table, ["Sample", *names[1:]], above, int(grid.lines[header]))
    return Plan(body, "rows", 0, columns=columns, rows=rows, complete=True)


def _about_assays(table: Grid, row: int, first: int) -> bool:
    after_gap = row > first and table.lines[row] - table.lines[row - 1] > 1 and table.height - row < 40
    return after_gap or (
        row > table.height - 40 and (table.kinds[row, 0] == EMPTY or is_limit(table.columns([0]), row))
    )


FORMAT = TableFormat("olink", _TITLE, recognise, read)
