"""The level tables of QIIME 2's bar plots: a column for each lineage, then the samples' metadata."""

import re

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.layout.header import split_header
from nsbm.data.reading.layout.plan import DESCRIBES, Plan

_LINEAGE = re.compile(r"([dk]|D_0)__.*|(Unassigned|Unclassified|Bacteria|Archaea|Eukaryota)(;.*)?|.*;.*;.*")


def recognise(grid: Grid) -> bool:
    names = grid.texts(0, slice(4))
    return names[0] == "index" and len(names) == 4 and all(map(_LINEAGE.fullmatch, names[1:]))


def read(grid: Grid, request: Request) -> Plan:
    body = split_header(grid, request, int(grid.lines[0]))
    last = max((at for at, name in enumerate(body.names) if _LINEAGE.fullmatch(name)), default=grid.width)
    return Plan(body, "rows", 0, columns=dict.fromkeys(range(last + 1, grid.width), DESCRIBES), complete=True)


FORMAT = TableFormat("qiime-levels", "QIIME level table", recognise, read, "composition")
