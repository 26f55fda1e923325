"""The merged tables of salmon and RSEM, as tximport and nf-core write them. Estimated counts need not be whole."""

import numpy as np

from nsbm.data.guessing.kinds import LARGEST_LOG
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.formats.kit.tables import body_under, has_header
from nsbm.data.reading.layout.plan import Plan

_CORNERS = (["gene id", "gene name"], ["gene id", "transcript id s"], ["tx", "gene id"], ["transcript id", "gene id"])


def _is_header(names: list[str]) -> bool:
    return names[:2] in _CORNERS and not {"sample", "sample id", "value"} & set(names)


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    numbers = body.data.numbers
    counted = np.fmin.reduce(numbers, axis=None) >= 0 and np.fmax.reduce(numbers, axis=None) > LARGEST_LOG
    return Plan(body, "columns", 0, kind="counts" if counted and body.data.height >= 200 else None)


FORMAT = TableFormat("salmon", "salmon or RSEM, merged", has_header(_is_header), read, loose=True)
