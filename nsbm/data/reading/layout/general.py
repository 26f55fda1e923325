"""Lay out cells of no known format."""

from dataclasses import replace

import pandas as pd

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.ranges import IGNORED, LINES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout import blocks, long_form, quantities, squares, worded
from nsbm.data.reading.layout.header import split_header
from nsbm.data.reading.layout.pivot import pivot
from nsbm.data.reading.layout.plan import Body, Cells, Plan


def lay_out(cells: Cells, request: Request) -> Plan:
    grid = cells.grid
    if request.marks:
        grid = grid.rows(~request.marks.have(LINES, grid.lines, IGNORED))
        if not grid.height:
            raise InputError("Every line is left out. Mark the lines that hold the measurements.")
    grid = worded.score(grid, request)
    squares.refuse_matrix(grid)
    if cells.typed and not request.marks and request.header is None:
        body = Body(grid.rows(slice(1, None)), grid.row(0), header=1)
    else:
        body = split_header(blocks.one_block(grid, request), request, 1 if cells.typed else None)
    body = quantities.stacked(body, request)
    if (keys := long_form.find_keys(body, request)) is not None:
        return pivot(body, keys, request)
    plan = Plan(body, cells.samples_in, cells.id_column)
    if cells.column_details is not None:
        plan = replace(plan, column_details=cells.column_details.reindex(pd.Index(body.names)))
    return plan
