"""FragPipe: IonQuant's combined tables, and TMT-Integrator's abundances and ratios."""

import re

import numpy as np

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import (
    body_under,
    cells_match,
    has_header,
    left_out,
    matching,
    numeric,
    places,
    proteins_in_rows,
)
from nsbm.data.reading.layout.plan import Plan
from nsbm.data.reading.layout.quantities import Families, take_one

_TITLE = "FragPipe"
_AMOUNTS = ["MaxLFQ Intensity", "Intensity", "Razor Intensity", "MaxLFQ Unique Intensity", "MaxLFQ Total Intensity"]
_AMOUNTS += ["Unique Intensity", "Total Intensity"]
_COUNTS = [f"{kind}Spectral Count" for kind in ("", "Razor ", "Unique ", "Total ")]
_REFERENCE = "reference intensity"  # the last column before TMT-Integrator's samples
_DESCRIBED = "entry name|(protein )?description|organism|protein length|coverage|protein probability|combined .*"


def _is_header(names: list[str]) -> bool:
    combined = {"protein id", "entry name"} <= set(names) and any(x.endswith((" intensity", " count")) for x in names)
    return combined or (names[0] == "index" and _REFERENCE in names)


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    if reference := places(body, _REFERENCE):
        samples = numeric(body, range(reference[0] + 1, grid.width))
        by_site = bool(matching(body, "peptide|sequence window"))
        ids = places(body, *(["gene"] if not by_site else []), "index")
        plan = proteins_in_rows(body, samples, ids, set(range(grid.width)) - set(samples), _TITLE)
        plan.zero_is_missing = False  # they are logarithms
        return plan
    if not (offered := _families(body.names)):
        raise not_one(_TITLE, "it has no column for each sample. Give combined_protein.tsv")
    samples = take_one(offered, request)
    ids = places(body, "modified sequence", "peptide sequence", "gene", "gene names", "protein id", "protein")
    plan = proteins_in_rows(body, samples, ids, matching(body, _DESCRIBED), _TITLE)
    plan.zero_is_missing = not any(samples is offered.get(name) for name in _COUNTS)
    plan.kind = "intensity" if plan.zero_is_missing else None  # spectral counts are told by their values
    flagged = [cells_match(body.grid, at, "(contam|rev)_.*") for at in places(body, "protein")]
    plan.rows |= left_out(np.any(flagged, axis=0), "contaminants or decoys")
    return plan


def _families(names: list[str]) -> Families:
    found: Families = {quantity: {} for quantity in (*_AMOUNTS, *_COUNTS)}
    longest = sorted(found, key=len, reverse=True)
    ending = re.compile(
        rf"(.+?)[ ._]({'|'.join(quantity.replace(' ', '[ ._]') for quantity in longest)})", re.IGNORECASE
    )
    spelled = {quantity.lower(): quantity for quantity in found}
    for at, name in enumerate(names):
        if (parts := ending.fullmatch(name)) and parts[1].title() not in (
            "Combined",
            "Summarized",
            "Total",
            "Unique",
            "Razor",
        ):
            found[spelled[re.sub("[._]", " ", parts[2].lower())]][at] = parts[1]
    return {quantity: family for quantity, family in found.items() if family}


FORMAT = TableFormat("fragpipe", _TITLE, has_header(_is_header), read)
