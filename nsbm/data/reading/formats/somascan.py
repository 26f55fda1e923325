"""SomaScan's ADAT: rows that describe the aptamers, the header of the samples' columns, then the samples."""

import numpy as np

from nsbm.data.reading.cells.grid import EMPTY, Grid
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import whole_rows
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, UNUSED, Body, Plan, Role

_TITLE = "SomaScan (ADAT)"
_BEGIN = "^TABLE_BEGIN"


def read(grid: Grid, request: Request) -> Plan:
    starts = grid.texts(slice(2000), 0)
    table = grid.rows(slice(starts.index(_BEGIN) + 1 if _BEGIN in starts else grid.height, None))
    header = int(np.argmax(table.kinds[:, 0] != EMPTY)) if table.height else 0
    key = int(np.argmax(table.kinds[0] != EMPTY)) if header else 0
    about = table.texts(slice(header), key)
    if "SeqId" not in about or header == table.height - 1:
        raise not_one(_TITLE, f"no row SeqId and no samples follow {_BEGIN}")
    ids = about.index("SeqId")
    width = int(np.flatnonzero(table.kinds[ids])[-1]) + 1
    whole_rows(table.rows(slice(header + 1, None)), width, _TITLE)
    names = [*table.texts(header, slice(key + 1)), *table.texts(ids, slice(key + 1, width))]
    columns = dict.fromkeys(range(key), DESCRIBES) | {key: UNUSED} | dict.fromkeys(range(key + 1, width), MEASURED)
    if "Type" in about:
        kinds = table.texts(about.index("Type"), slice(width))
        controls = [at for at in range(key + 1, width) if kinds[at] not in ("Protein", "")]
        columns |= dict.fromkeys(controls, Role(IGNORED, "the assay's own controls"))
    rows = [row for row in range(table.height) if row not in (ids, header)]
    body = Body(table.rows(rows).columns(slice(width)), names, header - 1, int(table.lines[ids]))
    return Plan(
        body,
        "rows",
        names.index("SampleId") if "SampleId" in names else None,
        columns=columns,
        rows=dict.fromkeys(range(body.above), DESCRIBES),
        complete=True,
    )


FORMAT = TableFormat("somascan", _TITLE, lambda grid: "^HEADER" in grid.texts(slice(3), 0), read, "intensity")
