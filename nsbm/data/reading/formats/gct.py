"""GCT 1.2 and 1.3."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from nsbm.core.words import count
from nsbm.data.reading.cells.grid import EMPTY, Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import whole_rows
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, Body, Plan

_TITLE = "GCT"
_NO_VALUE = -666  # the Connectivity Map's


def read(grid: Grid, request: Request) -> Plan:
    version = grid.cell(0, 0)
    sizes = list(filter(None, grid.row(1))) if grid.height > 3 else []
    if len(sizes) not in (2, 4) or not all(re.fullmatch("[0-9]{1,9}", size) for size in sizes):
        raise not_one(_TITLE, "its second line must give the numbers of rows and columns, above the table")
    variables, samples, annotations, labels = map(int, [*sizes, 1 if version == "#1.2" else 0, 0][:4])
    width = 1 + annotations + samples
    if grid.height - 3 != labels + variables:
        raise not_one(_TITLE, f"line 2 announces {labels + variables:,} rows, and there are {grid.height - 3:,}")
    table = whole_rows(grid.rows(slice(2, None)), width, _TITLE)
    cells = table.rows(slice(1, None))
    coded = cells.numbers == _NO_VALUE
    coded[labels:, 1 + annotations :] = coded[:, 0] = False
    if coded.any():
        request.note(f"In the metadata, −666 stands for missing: {count(coded.sum(), 'cell')}.")
        blank: dict[str, Any] = {"kinds": np.int8(EMPTY), "index": 0, "numbers": np.nan}
        cells = replace(cells, **{name: np.where(coded, value, getattr(cells, name)) for name, value in blank.items()})
    columns = dict.fromkeys(range(1, 1 + annotations), DESCRIBES) | dict.fromkeys(
        range(1 + annotations, width), MEASURED
    )
    body = Body(cells, table.row(0), header=int(table.lines[0]))
    return Plan(body, "columns", 0, columns=columns, rows=dict.fromkeys(range(labels), DESCRIBES), complete=True)


FORMAT = TableFormat("gct", _TITLE, lambda grid: re.fullmatch(r"#1\.[23]", grid.cell(0, 0)) is not None, read)
