"""MZmine's feature lists: the legacy and GNPS export, and the full export of version 3 and later."""

import re
from collections import defaultdict

import pandas as pd

from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import (
    body_under,
    features_in_rows,
    has_header,
    matching,
    places,
    without_folders,
)
from nsbm.data.reading.layout.plan import DESCRIBES, Plan
from nsbm.data.reading.layout.quantities import Families, take_one

_TITLE = "MZmine"
_COLUMN = re.compile(
    r"(?P<file>.+?)(?: filtered)?[ .](?P<what>(?:Peak|Feature)[ .].+)|datafile:(?P<run>.+?):(?P<part>.+)"
)


def _is_header(names: list[str]) -> bool:
    legacy = {"row m z", "row retention time"} <= set(names)
    return legacy or ({"id", "mz"} <= set(names) and any(name.startswith("datafile ") for name in names))


def read(grid: Grid, request: Request) -> Plan:
    body = body_under(grid, _is_header, request)
    found: Families = defaultdict(dict)
    for at, name in enumerate(body.names):
        if parts := _COLUMN.fullmatch(name):
            found[(parts["what"] or parts["part"]).replace(".", " ")][at] = parts["file"] or parts["run"]
    offered = {name: found[name] for name in sorted(found) if re.fullmatch("(Peak |Feature )?(area|height)", name)}
    mz, rt = places(body, "row m z", "mz"), places(body, "row retention time", "rt")
    ids = places(body, "row id", "id", "row m z")
    if not offered:  # renamed by the user
        if not mz or not ids:
            raise not_one(_TITLE, "it has no peak areas or heights")
        plan = Plan(body, "columns", ids[0], columns=dict.fromkeys(matching(body, "row .*"), DESCRIBES))
    else:
        described = [at for at in range(grid.width) if not any(at in family for family in found.values())]
        samples = without_folders(take_one(offered, request), "mzml|mzxml|raw|cdf|d")
        plan = features_in_rows(body, samples, ids, described, _TITLE)
    plan.zero_is_missing = True
    if mz and rt:
        peaks = [f"{x:.4f} @ {time:.2f}" for x, time in body.grid.numbers[:, [mz[0], rt[0]]]]
        known = places(
            body, "row identity main id", "compound db identity compound name", "spectral db matches compound name"
        )
        names = [name or peak for name, peak in zip(body.grid.column(known[0]) if known else peaks, peaks, strict=True)]
        plan.row_details = pd.DataFrame({"name": names}, dtype=object)
    return plan


FORMAT = TableFormat("mzmine", _TITLE, has_header(_is_header), read, "intensity")
