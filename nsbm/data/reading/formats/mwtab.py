"""The Metabolomics Workbench's mwTab: sections of keys, and tables between markers."""

import re

import numpy as np

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import one_document
from nsbm.data.reading.layout.details import details_of
from nsbm.data.reading.layout.plan import DESCRIBES, Body, Plan, Sides

_TITLE = "mwTab"
_HEADING = "#METABOLOMICS WORKBENCH"
_SIGNAL = re.compile("(?i)area|height|intensit|ion count")
_DATA = re.compile(r"((MS|NMR)_METABOLITE|NMR_BINNED)_DATA_START")


def read(grid: Grid, request: Request) -> Plan:
    whole, all_keys = grid, grid.column(0)
    grid = one_document(grid, _analyses(grid, all_keys), "Analysis", request)
    keys = grid.column(0)
    start = next(filter(_DATA.fullmatch, keys), None)
    table = None if start is None else _between(grid, keys, start)
    if table is None or table.height < 2:
        raise InputError(
            "This mwTab file holds no table of values, as is usual for untargeted studies. Download the study's "
            "results file from the Workbench, and give that."
        )
    names = table.row(0)
    width = int(np.flatnonzero(table.filled(0))[-1]) + 1
    factors = table.cell(1, 0) == "Factors"
    body = Body(table.rows(slice(1, None)).columns(slice(width)), names[:width], header=int(table.lines[0]))
    plan = Plan(body, "columns", 0, rows={0: DESCRIBES} if factors else {}, complete=True)
    labels = _factors(grid, keys, body.names) or _factors(whole, all_keys, body.names)
    plan.column_details = details_of(labels, width)
    units = (grid.cell(row, 1) for row, key in enumerate(keys) if key.endswith("DATA:UNITS") and grid.width > 1)
    plan.kind = "intensity" if _SIGNAL.search(next(units, "")) else None
    if "METABOLITES_START" in keys and (about := _between(grid, keys, "METABOLITES_START")).height > 1:
        plan.sides = Sides(for_annotations={"METABOLITES": about})
    return plan


def _analyses(grid: Grid, keys: list[str]) -> dict[int, str]:
    """The first row and the id of each analysis that has values. A study's file repeats the heading for each."""
    found: dict[int, str] = {}
    first, name = None, ""
    for row, key in enumerate(keys):
        if key.startswith(_HEADING):
            first, name = row, ""
        if key.startswith(_HEADING) or key == "ANALYSIS_ID":
            name = "".join(re.findall(r"\bAN\d+", " ".join(grid.texts(row, slice(4))))[:1]) or name
        elif key.endswith("DATA:UNITS") and first is None:
            first = row
        elif _DATA.fullmatch(key):
            found[row if first is None else first] = name or f"analysis {len(found) + 1}"
            first, name = None, ""
    return found


def _between(grid: Grid, keys: list[str], start: str) -> Grid:
    first, end = keys.index(start), start.replace("_START", "_END")
    if end not in keys[first:]:
        raise not_one(_TITLE, f"the line {end} is not there, so the file may be cut off")
    return grid.rows(slice(first + 1, keys.index(end, first)))


def _factors(grid: Grid, keys: list[str], samples: list[str]) -> dict[str, list[str]]:
    """Each line has the subject, the sample, “factor:level | …” and “key=value; …”."""
    found: dict[str, dict[str, str]] = {}
    for row in (row for row, key in enumerate(keys) if key == "SUBJECT_SAMPLE_FACTORS" and grid.width > 3):
        subject, sample, factors, *more = grid.texts(row, slice(1, 5))
        pairs = [part.partition(":") for part in factors.split("|")]
        pairs += [part.partition("=") for text in more for part in text.split(";")]
        for name, _, value in [*pairs, ("subject", "", subject)]:
            if value.strip(" -") and (name.strip() in found or len(found) < 200):
                found.setdefault(name.strip(), {})[sample] = value.strip()
    return {name: [values.get(sample, "") for sample in samples] for name, values in found.items()}


FORMAT = TableFormat("mwtab", _TITLE, lambda grid: grid.cell(0, 0).startswith(_HEADING), read)
