"""Biocrates' MetIDQ and WebIDQ: columns on the sample, then the metabolites, under rows of classes and limits."""

import numpy as np

from nsbm.data.reading.cells.grid import EMPTY, NUMBER, TEXT, Grid
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import has_header, header_row, matching, places
from nsbm.data.reading.layout.blocks import one_block
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, UNUSED, Body, Plan, Role

_TITLE = "Biocrates"


def _is_header(names: list[str]) -> bool:
    spelled = {name.replace(" ", "") for name in names}
    return (
        "sampletype" in spelled
        and not spelled.isdisjoint({"platebarcode", "samplebarcode"})
        and "measurementtime" in spelled
    )


def read(grid: Grid, request: Request) -> Plan:
    if header_row(one_block(grid, Request()), _is_header) is not None:  # its rows of annotation may pass for a header
        grid = one_block(grid, request)
    row = header_row(grid, _is_header)
    if row is None:
        raise not_one(_TITLE, "it has no columns Sample Type and Measurement Time")
    under = grid.rows(slice(row + 1, None))
    body = Body(under, grid.row(row), header=int(grid.lines[row]))
    kind, last = (next(iter(matching(body, name)), 0) for name in ("sample ?type", "measurement ?time"))
    timed = np.array([text[:1].isdigit() for text in under.column(last)], bool)
    captioned = (under.kinds[:, last] == TEXT) & ~timed
    sampled = (under.kinds[:, kind] != EMPTY) & ~captioned & (under.count(NUMBER, 1) > 1)
    if not sampled.any():
        raise not_one(_TITLE, "it lists no samples")
    above = int(sampled.argmax())
    classes = under.row(0) if "Class" in under.row(0) else []
    last = classes.index("Class") if classes else last
    data = under.rows(sampled)
    status = set(matching(body, ".* status"))
    numeric = data.count(NUMBER, 0) >= data.count(TEXT, 0)
    columns = {
        at: UNUSED if at in status or not name else MEASURED if at > last and numeric[at] else DESCRIBES
        for at, name in enumerate(body.names)
    }
    derived = [at for at, name in enumerate(classes) if "indicator" in name.lower() and at not in status]
    columns |= dict.fromkeys(derived, Role(IGNORED, "sums and ratios of other metabolites"))
    rows = {at: DESCRIBES if captioned[at] else UNUSED for at in np.flatnonzero(~sampled).tolist()}
    ids = places(body, "sample identification", "sample bar code")
    distinct = [at for at in ids if len(set(data.column(at)) - {""}) > 0.7 * data.height]
    body = Body(under, body.names, above, body.header)
    return Plan(body, "rows", next(iter(distinct), None), columns=columns, rows=rows, complete=True)


FORMAT = TableFormat("biocrates", _TITLE, has_header(_is_header), read)
