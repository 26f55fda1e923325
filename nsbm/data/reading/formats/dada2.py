"""DADA2's sequence table, whose variants are named by their DNA sequence."""

import re

import numpy as np
import pandas as pd

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.layout.header import split_header
from nsbm.data.reading.layout.plan import Plan

_SEQUENCE = re.compile(r"[ACGTN]{30,}")


def _are_sequences(names: list[str]) -> bool:
    return sum(bool(_SEQUENCE.fullmatch(name)) for name in names) > max(0.7 * len(names), 2)


def recognise(grid: Grid) -> bool:
    down = grid.texts(slice(1, 30), 0)
    return _are_sequences(grid.texts(0, slice(30))) or (_are_sequences(down) and len(set(down)) == len(down))


def read(grid: Grid, request: Request) -> Plan:
    body = split_header(grid, request, int(grid.lines[0]))
    across = _are_sequences(body.names[:30])
    named = np.array([bool(_SEQUENCE.fullmatch(name)) for name in (body.names if across else body.grid.column(0))])
    short = pd.DataFrame({"short name": [f"ASV{number}" for number in np.cumsum(named)]}, dtype=object)
    return Plan(body, "rows", column_details=short) if across else Plan(body, "columns", 0, row_details=short)


FORMAT = TableFormat("dada2", "DADA2 sequence table", recognise, read, "composition")
