"""MaxQuant's proteinGroups.txt: label-free, TMT or SILAC; whole, cut down, or passed through Perseus or R."""

import re

import numpy as np
import pandas as pd

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import (
    body_under,
    cells_match,
    has_header,
    left_out,
    matching,
    proteins_in_rows,
)
from nsbm.data.reading.layout.plan import Body, Plan
from nsbm.data.reading.layout.quantities import Families, take_one

_TITLE = "MaxQuant protein groups"
_RATIOS = [f"Ratio {pair}{how}" for how in (" normalized", "") for pair in ("H/L", "M/L", "H/M")]
_AMOUNTS = ["LFQ intensity", "iBAQ", "Intensity"]
# With TMT a sample is a channel, and the other quantities are those of a whole experiment.
_QUANTITIES = ["Reporter intensity corrected", "Reporter intensity", "LFQ intensity", *_RATIOS[:3], "iBAQ", "Intensity"]
_HEADS = ("intensity", "lfq", "i baq", "ibaq", "reporter", "ratio")  # without any, the user has renamed the samples
_DETAIL = re.compile(r"(?i)(?:variability|count|iso.count|type|shift|normalized|not.corrected)(?:[\W_]+|$)(.*)")
_CHANNEL = re.compile(r"\d+(?:[\W_](.+))?")
_PERSEUS = "([tnc] )?"  # it marks each column's type
_IDS = ("gene names?", "majority protein ids", "protein ids", "protein names")
_DESCRIBED = "fasta headers|(razor unique |unique )?peptides|sequence coverage|mol weight k ?da|score|q value"
_FLAGS = "reverse|decoy|(potential )?contaminant|only identified by site"


def _is_header(names: list[str]) -> bool:
    marked = sum(name.startswith(("lfq intensity ", "reporter intensity ", "i baq ", "ratio h l ")) for name in names)
    named = any(re.fullmatch(f"{_PERSEUS}({'|'.join(_IDS)})", name) for name in names)
    ids = any(name.endswith("protein ids") for name in names)
    return (
        ("majority protein ids" in names and any(name.startswith(_HEADS) for name in names))
        or (named and marked > 2)
        or (ids and sum(x[:10] == "intensity " for x in names) > 2)
    )


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    if not (offered := _families(body.names)):
        raise not_one(_TITLE, "it has no column of intensities for each sample")
    samples = take_one(offered, request)
    ids = [at for name in _IDS for at in matching(body, _PERSEUS + name)]
    plan = proteins_in_rows(body, samples, ids, matching(body, f"{_PERSEUS}({_DESCRIBED})"), _TITLE)
    plan.kind = None if any(samples is offered.get(name) for name in _RATIOS) else "intensity"
    plan.rows |= left_out(_flagged(body), "contaminants, decoys or identified by site")
    plan.rows |= left_out(np.array([not name for name in plan.better_names or ()]), "having no protein id")
    plexes = {at: found[1] for at, name in samples.items() if (found := _CHANNEL.fullmatch(name)) and found[1]}
    if len(set(plexes.values())) > 1 and "reporter" in body.names[next(iter(samples))].lower():
        plan.column_details = pd.DataFrame({"batch": pd.Series(plexes, dtype=object).reindex(range(grid.width))})
        request.note("The label “batch” tells each sample's TMT experiment.")
    return plan


def _families(names: list[str]) -> Families:
    """Each column goes to the longest quantity that begins its name. SILAC's L, M and H are parts of a sample."""
    spelled = [re.sub(r"^[TNC]: ", "", name) for name in names]
    heads = {re.sub(r"[\W_]", " ", name) for name in spelled}
    paired = any(
        name.replace(" L", " H", 1) in heads
        for name in heads
        if re.match("(Intensity|iBAQ|LFQ intensity) L( |$)", name)
    )
    silac = paired and any(re.fullmatch("Ratio H L.*|(Intensity|iBAQ) L", name) for name in heads)
    known = [*_QUANTITIES, *_RATIOS[3:], *(f"{amount} {part}" for amount in _AMOUNTS for part in "LMH" if silac)]
    found: Families = {quantity: {} for quantity in known}
    patterns = {
        quantity: re.compile(r"[\W_]".join(re.split("[ /]", quantity)) + r"(?:[\W_](.+))?", re.IGNORECASE)
        for quantity in sorted(known, key=len, reverse=True)
    }
    for at, name in enumerate(spelled):
        quantity, parts = next(((key, x) for key, one in patterns.items() if (x := one.fullmatch(name))), ("", None))
        if parts and parts[1] and parts[1].lower() != "peptides":
            found[quantity][at] = parts[1]
    samples = {"", *(name for family in found.values() for name in family.values())}
    for quantity in (one for one in known if one.startswith(("Ratio", "Reporter"))):
        # “Ratio H/L type A” describes the sample “A”, but “Ratio H/L Type 2 diabetes” is a sample.
        details = {at for at, name in found[quantity].items() if (x := _DETAIL.fullmatch(name)) and x[1] in samples}
        found[quantity] = {at: name for at, name in found[quantity].items() if at not in details}
    for quantity in ("Reporter intensity corrected", "Reporter intensity"):  # a channel without an experiment is a sum
        found[quantity] = {at: name for at, name in found[quantity].items() if not name.isdigit()} or found[quantity]
    return {quantity: family for quantity, family in found.items() if family}


def _flagged(body: Body) -> np.ndarray:
    flagged = np.zeros(body.grid.height, bool)
    flags = matching(body, f"{_PERSEUS}({_FLAGS})")
    for at in flags:
        flagged |= cells_match(body.grid, at, r"\+")
    for at in [] if flags else matching(body, f"{_PERSEUS}(majority )?protein ids"):
        flagged |= cells_match(body.grid, at, "(REV|CON)__.*")
    return flagged


FORMAT = TableFormat("maxquant", _TITLE, has_header(_is_header), read, loose=True)
