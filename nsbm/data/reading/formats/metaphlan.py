"""MetaPhlAn's merged profiles. They hold every rank, and the general reader keeps one."""

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.formats.kit.tables import body_under, matching, without_folders
from nsbm.data.reading.layout.plan import DESCRIBES, Plan
from nsbm.data.reading.layout.quantities import renamed


def recognise(grid: Grid) -> bool:
    names = grid.texts(slice(40), 0)
    return any(name.startswith(("k__", "d__")) and "|p__" in name for name in names)


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, lambda names: names[0] in ("clade name", "id", "sample id") and len(names) > 4, request)
    if matching(body, "relative abundance|metaphlan2? analysis") or grid.width < 3:
        raise InputError(
            "This is MetaPhlAn's profile of one sample. Merge those of all samples with merge_metaphlan_tables.py, "
            "and give that table."
        )
    ids = dict.fromkeys(matching(body, "(ncbi|clade) tax ?id"), DESCRIBES)
    return Plan(
        renamed(body, without_folders(dict(enumerate(body.names)), "txt|tsv") | {0: body.names[0]}),
        "columns",
        0,
        columns=ids,
    )


FORMAT = TableFormat("metaphlan", "MetaPhlAn", recognise, read, "composition")
