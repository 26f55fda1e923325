"""Tables of taxa in rows, as QIIME 1, USEARCH and `biom convert` write them."""

import re

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats import mothur
from nsbm.data.reading.formats.kit.record import TableFormat
from nsbm.data.reading.formats.kit.tables import body_under, header_row
from nsbm.data.reading.layout import long_form
from nsbm.data.reading.layout.pivot import pivot
from nsbm.data.reading.layout.plan import Plan
from nsbm.data.vocabulary import words

_CORNER = re.compile(r"(otu|asv|z ?otu)s?( ?ids?)?|feature id|clade name")


def _is_header(names: list[str]) -> bool:
    return _CORNER.fullmatch(names[0]) is not None and len(list(filter(None, names))) > 2


def recognise(grid: Grid) -> bool:
    row = header_row(grid, _is_header)
    return row is not None and (words(corner := grid.cell(row, 0)) != "feature id" or corner.startswith("#"))


def read(grid: Grid, request: Request) -> Plan:
    if mothur.FORMAT.recognise(grid):  # `format="otu"` stands for these too
        return mothur.read(grid, request)
    body = body_under(grid, _is_header, request)
    if (keys := long_form.find_keys(body, request)) is not None:  # as phyloseq's psmelt writes it
        return pivot(body, keys, request)
    return Plan(body, "columns" if _CORNER.fullmatch(words(body.names[0])) else None)


FORMAT = TableFormat("otu", "OTU table", recognise, read, "composition", loose=True)
