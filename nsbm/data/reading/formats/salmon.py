"""The merged tables of salmon and RSEM, as tximport and nf-core write them. Estimated counts need not be whole."""

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.formats.kit.tables import body_under, could_be_counts, has_header
from nsbm.data.reading.layout.plan import Plan

_CORNERS = (["gene id", "gene name"], ["gene id", "transcript id s"], ["tx", "gene id"], ["transcript id", "gene id"])
_FEWEST_GENES = 200  # the total of a short selection is no sequencing depth


def _is_header(names: list[str]) -> bool:
    return names[:2] in _CORNERS and not {"sample", "sample id", "value"} & set(names)


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    counted = body.data.height >= _FEWEST_GENES and could_be_counts(body.data.numbers)
    return Plan(body, "columns", 0, kind="counts" if counted else None)


FORMAT = TableFormat("salmon", "salmon or RSEM, merged", has_header(_is_header), read, loose=True)
