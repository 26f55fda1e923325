"""NanoString's nCounter, as one table: from nSolver, the RCC Collector or R. Each probe has a code class."""

import re
from dataclasses import replace

import numpy as np

from nsbm.data.reading.cells.grid import EMPTY, Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import (
    cells_match,
    could_be_counts,
    left_out,
    matching,
    numeric,
    places,
    without_rows,
)
from nsbm.data.reading.layout.header import split_header
from nsbm.data.reading.layout.long_form import find_keys
from nsbm.data.reading.layout.pivot import pivot
from nsbm.data.reading.layout.plan import DESCRIBES, UNUSED, Body, Plan
from nsbm.data.vocabulary import words

CONTROL = "positive|negative|spike.?in|ligation|binding|purification|restriction.?site|reserved|.+_(neg|pos|ctl|norm)"
"""The code classes that measure the assay and not the sample. Housekeeping genes are the sample's own."""
WHY = "the assay's own control probes"

_TITLE = "NanoString nCounter table"
_CLASS, _NAME = ("code class", "codeclass", "class name"), ("name", "probe name", "gene name", "gene", "accession")
_OWN = r"accession.*|ns probe id|(avg|min|max|std ?dev of) counts?|cv|samples (above|below) .*|.+ flag"
_LINES, _COLUMNS = 40, 200  # searched for the header: the lanes' attributes may stand above it, or beside it
_PROBES = 1000  # more than a code set has


def _header(grid: Grid) -> int | None:
    for row in range(min(grid.height - 1, _LINES)):
        cells = grid.texts(row, slice(_COLUMNS))
        for at in (at for at, cell in enumerate(cells) if "class" in cell.lower() and words(cell) in _CLASS):
            under = grid.texts(slice(row + 1, row + _PROBES), slice(at, at + 2))  # R's header may be one field short
            if set(map(words, cells)).intersection(_NAME) and any(x.lower().startswith("endogenous") for x in under):
                return row
    return None


def read(grid: Grid, request: Request) -> Plan:
    if (row := _header(grid)) is None:
        raise not_one(_TITLE, "it has no columns Code Class and Name, with endogenous probes")
    body = _collected(grid, row) or split_header(grid, request, int(grid.lines[row]))
    classes, names = places(body, *_CLASS), places(body, *_NAME)
    if not classes or not names:
        raise not_one(_TITLE, "its header has no columns Code Class and Name")
    if places(body, "count") and (keys := find_keys(body, request)) is not None:
        probes = without_rows(body, cells_match(body.data, classes[0], CONTROL), WHY, request)
        return replace(pivot(probes, keys, request), kind="counts")
    own = [*classes, *names, *matching(body, _OWN)]
    plan = Plan(body, "columns", names[0], columns=dict.fromkeys(own, DESCRIBES))
    plan.rows = dict.fromkeys(range(body.above), DESCRIBES)
    plan.rows |= left_out(cells_match(body.grid, classes[0], CONTROL), WHY)
    samples = list(numeric(body, (at for at in range(grid.width) if at not in own)))
    plan.rows |= {at: UNUSED for at in range(body.above) if not body.grid.kinds[at, samples].any()}
    plan.kind = "counts" if samples and could_be_counts(body.data.numbers[:, samples]) else None
    return plan


def _collected(grid: Grid, header: int) -> Body | None:
    """The RCC Collector names the samples in a row “File name”, with their attributes, far above the probes."""
    top = next((row for row in range(header) if re.fullmatch("(?i)file ?name", grid.cell(row, 0))), None)
    if top is None:
        return None
    named = (grid.kinds[top] != EMPTY) & (np.arange(grid.width) > 0)
    names = np.where(named, grid.row(top), grid.row(header)).tolist()
    rows = [row for row in range(top + 1, grid.height) if row != header]
    return Body(grid.rows(rows), names, header - top - 1, int(grid.lines[top]))


FORMAT = TableFormat("ncounter", _TITLE, lambda grid: _header(grid) is not None, read)
