"""mothur's .shared file, which may hold the same samples at several distances, each with OTUs of its own."""

import numpy as np

from nsbm.core.words import list_names
from nsbm.data.reading.cells.grid import NUMBER, Grid
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import has_header, header_row, whole_rows
from nsbm.data.reading.layout.plan import Body, Plan, Role

_TITLE = "mothur shared file"
_USUAL = "0.03"


def _is_header(names: list[str]) -> bool:
    return names[:2] == ["label", "group"] and "".join(names[2:3]).startswith("num")


def read(grid: Grid, request: Request) -> Plan:
    rows = np.flatnonzero(grid.kinds[:, 2] == NUMBER) if grid.width > 3 else np.zeros(0, int)
    if header_row(grid, _is_header) is None or not len(rows) or not rows[0]:
        raise not_one(_TITLE, "it does not begin with the columns label, Group and numOtus")
    labels = np.array(grid.texts(rows, 0))
    offered = list(dict.fromkeys(labels.tolist()))
    label = offered[0]
    if len(offered) > 1:
        label = request.choose_part(offered, _USUAL if _USUAL in offered else label, "Distance")
        others = list_names(other for other in offered if other != label)
        request.warn(
            "several-data-sets",
            f"The file has the samples at several distances. Read “{label}”, and not {others}.",
            "If another is wanted, choose it.",
        )
    chosen = rows[labels == label]
    header = int(np.setdiff1d(np.arange(chosen[0]), rows)[-1])  # each distance may have a header of its own
    width = 3 + int(np.clip(grid.numbers[chosen[0], 2], 0, grid.width - 3))
    width = max(width, int(np.flatnonzero(grid.rows(chosen).filled(0))[-1]) + 1)
    body = Body(whole_rows(grid.rows(chosen), width, _TITLE), grid.row(header)[:width], header=int(grid.lines[header]))
    request.used["header"] = body.header
    return Plan(body, "rows", 1, columns=dict.fromkeys((0, 2), Role(IGNORED, "mothur's own columns")), complete=True)


FORMAT = TableFormat("mothur", _TITLE, has_header(_is_header), read, "composition")
