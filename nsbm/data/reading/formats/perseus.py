"""A matrix of Perseus: under the header, lines marked #! give each column's type and the samples' labels."""

import re

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.ranges import DESCRIPTION, LINES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import features_in_rows, matching, proteins_in_rows
from nsbm.data.reading.layout.details import details_of
from nsbm.data.reading.layout.plan import Body, Plan

_TITLE = "Perseus matrix"
_TAG = re.compile(r"#!\{(?:[CN]:)?([^}]*)\}(.*)")


def _tagged(grid: Grid) -> dict[str, list[str]]:
    """The first value of each such line is glued to its tag."""
    found = {}
    for row in range(1, min(grid.height, 200)):
        if not (parts := _TAG.fullmatch(grid.cell(row, 0))):
            break
        found[parts[1]] = [parts[2], *grid.row(row)[1:]]
    return found


def read(grid: Grid, request: Request) -> Plan:
    labels = _tagged(grid)
    first = len(labels) + 1
    types = labels.pop("Type", None)
    if types is None or first >= grid.height:
        raise not_one(_TITLE, "no line #!{Type} and no values follow the header")
    labels.pop("Description", None)
    request.take(LINES, grid.lines[1:first], DESCRIPTION)
    body = Body(grid.rows(slice(first, None)), grid.row(0), header=int(grid.lines[0]))
    samples = {at: body.names[at] for at, kind in enumerate(types) if kind == "E"}
    described = [at for at in range(grid.width) if at not in samples]
    if ids := matching(body, "genes?( names?)?") + matching(body, "(majority )?protein( ids?| groups?)?"):
        plan = proteins_in_rows(body, samples, ids, described, _TITLE)
    else:
        plan = features_in_rows(body, samples, [at for at in described if types[at] == "T"], described, _TITLE)
    plan.zero_is_missing = plan.zero_is_missing and not (body.grid.numbers[:, list(samples)] < 0).any()
    plan.column_details = details_of(labels, grid.width)
    return plan


FORMAT = TableFormat("perseus", _TITLE, lambda grid: "Type" in _tagged(grid), read)
