"""Spectronaut's reports, long or pivoted. A column's prefix tells its level: R is the run, PG the protein group."""

import re
from collections import defaultdict

from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import (
    body_under,
    cells_match,
    has_header,
    long_table,
    matching,
    places,
    proteins_in_rows,
    without_folders,
    without_rows,
)
from nsbm.data.reading.layout.plan import Plan
from nsbm.data.reading.layout.quantities import Families, take_one

_TITLE = "Spectronaut"
_PROTEINS = ("pg protein groups", "pg protein accessions", "pg uni prot ids", "pg genes", "pg protein names")
_PEPTIDES = (
    "eg precursor id",
    "eg modified sequence",
    "eg modified peptide",
    "pep stripped sequence",
    "pep grouping key",
)
_PIVOTED = re.compile(r"(?:\[\d+\] |X\.\d+\.\.)?(.+)\.((?:PG|PEP|EG|FG)\..+)")


def _is_header(names: list[str]) -> bool:
    return not set(names).isdisjoint(_PROTEINS + _PEPTIDES) and any(
        "quantity" in name or "area" in name for name in names
    )


def _rank(quantity: str) -> tuple[bool, bool, tuple[int, bool]]:
    return not quantity.startswith("PG"), quantity != "PG.Quantity", vocabulary.quantity_rank(quantity)


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    if runs := places(body, "r file name", "r label", "r raw file name"):
        for at in places(body, "eg is decoy"):
            body = without_rows(body, cells_match(body.data, at, "true"), "a decoy", request)
        values = sorted(
            matching(body, "(pg|pep|eg|fg|f) .*(quantity|ibaq|area).*"), key=lambda at: _rank(body.names[at])
        )
        of_proteins = bool(values) and body.names[values[0]].startswith("PG")
        variables = places(body, *(_PROTEINS if of_proteins else _PEPTIDES + _PROTEINS))
        return long_table(body, runs, variables, values, places(body, "pg genes") * of_proteins, request, True)
    offered: Families = defaultdict(dict)
    for at, name in enumerate(body.names):
        if (parts := _PIVOTED.fullmatch(name)) and re.search("(?i)quantity|ibaq|area", parts[2]):
            offered[parts[2]][at] = parts[1]
    if not offered:
        raise not_one(_TITLE, "it has neither R.FileName nor a column of quantities for each run")
    samples = without_folders(
        take_one({name: offered[name] for name in sorted(offered, key=_rank)}, request), "raw|d|htrms|wiff"
    )
    ids = places(body, *_PEPTIDES, "pg genes", *_PROTEINS[:3], _PROTEINS[4])
    return proteins_in_rows(body, samples, ids, matching(body, "(pg|pep|eg) .*"), _TITLE)


FORMAT = TableFormat("spectronaut", _TITLE, has_header(_is_header), read, "intensity")
