"""Luminex xPONENT: details of the run, then a block for each kind of data, all of the same wells."""

import re
from itertools import pairwise

from nsbm.core.words import list_names
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import matching, one_document
from nsbm.data.reading.layout.plan import DESCRIBES, UNUSED, Body, Plan
from nsbm.data.table import distinct_names

_TITLE = "Luminex xPONENT"
_USUAL = "Median"
_FLUORESCENCE = re.compile(r"(?i)\b(median|mean|peak|mfi)\b")  # other blocks count beads, or give concentrations


def recognise(grid: Grid) -> bool:
    return grid.width > 2 and "DataType:" in grid.texts(slice(500), 0)


def read(grid: Grid, request: Request) -> Plan:
    keys = grid.column(0)
    runs = [row for row, key in enumerate(keys) if key == "Program"]
    grid = one_document(grid, {row: f"run {at + 1}" for at, row in enumerate(runs)}, "Plate", request)
    starts = [row for row, key in enumerate(grid.column(0)) if key == "DataType:" or key.startswith("-- CRC")]
    spans = [
        (start + 1, end)
        for start, end in pairwise([*starts, grid.height])
        if end > start + 2 and [name.title() for name in grid.texts(start + 1, slice(2))] == ["Location", "Sample"]
    ]
    blocks = dict(zip(distinct_names([grid.cell(start - 1, 1) for start, _ in spans]), spans, strict=True))
    if not blocks:
        raise not_one(_TITLE, "it has no block of results with the columns Location and Sample")
    chosen = request.choose_part(blocks, _USUAL if _USUAL in blocks else next(iter(blocks)))
    others = [name for name in blocks if name != chosen]
    request.note(f"The values are the block “{chosen}”" + (f", and not {list_names(others)}." if others else "."))
    header, end = blocks[chosen]
    wells = grid.rows(slice(header + 1, end))
    body = Body(wells.rows(wells.filled(1) > 1), grid.row(header), header=int(grid.lines[header]))
    columns = dict.fromkeys(matching(body, "location|total events|notes"), DESCRIBES)
    columns |= dict.fromkeys(matching(body, ""), UNUSED)
    kind = "intensity" if _FLUORESCENCE.search(chosen) else None
    return Plan(body, "rows", 1, columns=columns, complete=True, kind=kind)


FORMAT = TableFormat("luminex", _TITLE, recognise, read)
