"""MS-DIAL's alignment results: rows of labels over the header, and each class's average and spread at the end."""

import re
from collections import Counter

import numpy as np

from nsbm.data.reading.cells.grid import NUMBER, Grid
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import features_in_rows, has_header, header_row, matching, numeric, places
from nsbm.data.reading.layout.plan import Body, Plan, Role

_TITLE = "MS-DIAL"
_SPECTRA = "(ms1 isotopic|ms ms|ei) spectrum"
_UNNAMED = re.compile(r"(?i)unknown|null|(w/o|no) ?ms2.*|")


def _is_header(names: list[str]) -> bool:
    return names[0] == "alignment id" and any(name.startswith("average r") for name in names)


def read(grid: Grid, request: Request) -> Plan:
    row = header_row(grid, _is_header)
    if row is None:
        raise not_one(_TITLE, "it has no header that begins with Alignment ID")
    body = Body(grid.rows(np.arange(grid.height) != row), grid.row(row), row, int(grid.lines[row]))
    spectra = matching(body, _SPECTRA)
    start = int(np.argmax(grid.kinds[row - 1] != 0)) + 1 if row else max(spectra, default=grid.width) + 1
    over = grid.row(row - 1) if row else [""] * grid.width
    summaries = [at for at in range(start, grid.width) if over[at] in ("Average", "Stdev")]
    samples = numeric(body, (at for at in range(start, grid.width) if at not in summaries))
    described = [at for at in range(start) if at not in spectra]
    plan = features_in_rows(body, samples, places(body, "metabolite name", "alignment id"), described, _TITLE)
    plan.columns |= dict.fromkeys(summaries, Role(IGNORED, "the averages and spreads of the classes"))
    plan.better_names = _names(body)
    return plan


def _names(body: Body) -> list[str] | None:
    """The metabolite where it is known, and else its mass and time. Only the alignment's id tells twins apart."""
    name, peak = (
        places(body, "metabolite name"),
        matching(body, "average mz|quant mass") + matching(body, "average rt.*"),
    )
    if not name or len(peak) < 2:
        return None
    numbers = np.where(body.grid.kinds[:, peak[:2]] == NUMBER, body.grid.numbers[:, peak[:2]], np.nan)
    found = [
        f"{x:.4f} @ {time:.2f}" if _UNNAMED.fullmatch(text) else text
        for text, (x, time) in zip(body.grid.column(name[0]), numbers, strict=True)
    ]
    times = Counter(found)
    return [text if times[text] == 1 else f"{text} ({id})" for text, id in zip(found, body.grid.column(0), strict=True)]


FORMAT = TableFormat("msdial", _TITLE, has_header(_is_header), read, "intensity")
