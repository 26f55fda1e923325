"""Qualtrics: the questions' ids, their texts, perhaps a row of import ids, then one response a row."""

import re

import numpy as np
import pandas as pd

from nsbm.data.reading.cells.grid import NUMBER, Grid
from nsbm.data.reading.cells.ranges import IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import cells_match, left_out, matching, places
from nsbm.data.reading.layout import worded
from nsbm.data.reading.layout.plan import DESCRIBES, UNUSED, Body, Plan, Role

_TITLE = "Qualtrics"
_RECORD = (
    "(start|end|recorded) date|status|progress|duration in seconds|finished|response (id|set)|distribution channel"
    "|user language|external (data )?reference|q (recaptcha|relevant|ballot).*"
    "|.+ (id|first click|last click|page submit|click count)"
)
_PERSONAL = "ip ?address|recipient .+|location (latitude|longitude|accuracy)"
_QUESTION = re.compile(r'\{"?ImportId"?: ?"?QID')


def _header_rows(grid: Grid) -> int:
    if any("ImportId" in cell for cell in grid.texts(slice(2, 3), slice(3))):
        return 3
    first, second = (set(names) for names in [*grid.first_words, []][:2])
    if "v1" in first and {"start date", "response id"} <= second:  # the legacy export
        return 2
    if not {"start date", "response id"} <= first or not {"progress", "finished"} & first:
        return 0
    return 1 + any(cell.replace(" ", "") == "StartDate" for cell in grid.texts(slice(1, 2), slice(20)))


def read(grid: Grid, request: Request) -> Plan:
    rows = _header_rows(grid)
    if not rows or grid.height <= rows:
        raise not_one(_TITLE, "it has no columns StartDate and ResponseId, or no responses")
    grid = worded.score(grid, request)
    texts = zip(grid.row(0), grid.row(1), strict=True)
    names = [text if rows == 2 and re.fullmatch(r"V\d+", name) else name for name, text in texts]
    body = Body(grid.rows(slice(1, None)), names, rows - 1, int(grid.lines[0]))
    embedded = [at for at, cell in enumerate(grid.row(2)) if not _QUESTION.match(cell)] if rows == 3 else []
    unanswered = np.flatnonzero(body.data.count(NUMBER, 0) == 0).tolist()
    columns = dict.fromkeys([*embedded, *unanswered, *matching(body, _RECORD)], DESCRIBES)
    columns |= dict.fromkeys(np.flatnonzero(body.data.filled(0) == 0).tolist(), UNUSED)
    columns |= dict.fromkeys(matching(body, _PERSONAL), Role(IGNORED, "personal data"))
    plan = Plan(body, "rows", next(iter(places(body, "response id")), None), columns=columns)
    plan.rows = dict.fromkeys(range(body.above), UNUSED)
    if rows > 1:
        plan.column_details = pd.DataFrame({"question": grid.row(1)}, dtype=object)
    for at in places(body, "status", "distribution channel"):
        plan.rows |= left_out(cells_match(body.grid, at, "(survey )?(preview|test)|spam"), "previews, tests or spam")
    return plan


FORMAT = TableFormat("qualtrics", _TITLE, lambda grid: _header_rows(grid) > 0, read)
