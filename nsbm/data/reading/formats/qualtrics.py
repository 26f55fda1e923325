"""Qualtrics: the questions' ids, their texts, perhaps a row of import ids, then one response a row."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from nsbm.core.words import count
from nsbm.data.reading.cells.finishing import respelled
from nsbm.data.reading.cells.grid import NUMBER, Grid
from nsbm.data.reading.cells.ranges import DESCRIPTION, IGNORED
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import TableFormat, not_one
from nsbm.data.reading.formats.kit.tables import cells_match, header_row, left_out, matching, places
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
_ORDER = re.compile(r"(?i:q[\d_. ]+|fl.\d+.)(?i:do)([\W_].*)?|.+_DO(_.*)?|DO-(Q|BL|BR)-.+")
# As a number, Status adds up 1 for a preview, 2 for a test, 4 for imported, 8 for spam, 16 for offline and 32 for EX.
_NO_RESPONSE = r"(.+ )?(preview|test|spam)|1|2|8|9|12|17|40"
_CHOICES = re.compile(r"-?\d{1,9}(,(0|[1-9]\d{0,8}))*")
_MOST_CHOICES = 20  # after a comma, higher numbers are more likely hundredths


def _from_header(grid: Grid) -> Grid:
    """Without any title that was typed above it."""
    top = header_row(grid, lambda names: "v1" in names or {"start date", "response id"} <= set(names))
    return grid.rows(slice(top, None)) if top else grid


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
    height, grid = grid.height, _from_header(grid)
    if grid.height < height:
        request.note(f"Skipped {count(height - grid.height, 'line')} above the header.")
    rows = _header_rows(grid)
    if not rows or grid.height <= rows:
        raise not_one(_TITLE, "it has no columns StartDate and ResponseId, or no responses")
    if lists := _with_several_choices(grid, rows, request):
        listed = np.zeros(len(grid.cells), bool)
        listed[grid.index[rows:, lists]] = True
        grid = respelled(grid, pc.if_else(listed, pc.replace_substring(grid.cells, ",", ", "), grid.cells), request)
    grid = worded.score(grid, request)
    texts = zip(grid.row(0), grid.row(1), strict=True)
    names = [text if rows == 2 and re.fullmatch(r"V\d+", name) else name for name, text in texts]
    body = Body(grid.rows(slice(1, None)), names, rows - 1, int(grid.lines[0]))
    embedded = [at for at, cell in enumerate(grid.row(2)) if not _QUESTION.match(cell)] if rows == 3 else []
    unanswered = np.flatnonzero(body.data.count(NUMBER, 0) == 0).tolist()
    columns = dict.fromkeys([*embedded, *unanswered, *matching(body, _RECORD)], DESCRIBES)
    columns |= dict.fromkeys(lists, Role(DESCRIPTION, "questions that take several choices"))
    orders = [at for at, name in enumerate(names) if _ORDER.fullmatch(name)]
    columns |= dict.fromkeys(orders, Role(IGNORED, "the order in which things were displayed"))
    columns |= dict.fromkeys(np.flatnonzero(body.data.filled(0) == 0).tolist(), UNUSED)
    columns |= dict.fromkeys(matching(body, _PERSONAL), Role(IGNORED, "personal data"))
    plan = Plan(body, "rows", next(iter(places(body, "response id")), None), columns=columns)
    plan.rows = dict.fromkeys(range(body.above), UNUSED)
    if rows > 1:
        plan.column_details = pd.DataFrame({"question": grid.row(1)}, dtype=object)
    for at in places(body, "status", "distribution channel"):
        plan.rows |= left_out(cells_match(body.grid, at, _NO_RESPONSE), "previews, tests or spam")
    return plan


def _with_several_choices(grid: Grid, rows: int, request: Request) -> list[int]:
    """The columns in which “1,3” lists the choices 1 and 3. A typed answer may have a decimal comma."""
    commas = pc.match_substring(grid.cells, ",").to_numpy(False)[grid.index[rows:]].any(axis=0)
    as_exported, found = rows == 3 and request.used.get("separator") == ",", []
    for at in np.flatnonzero(commas).tolist():
        cells = grid.column(at)
        answers = set(cells[rows:]) - {""}
        typed = "_TEXT" in cells[0] or (rows == 3 and "_TEXT" in cells[2])
        if typed or cells[0] in request.measurements or not all(map(_CHOICES.fullmatch, answers)):
            continue
        lists = [[int(code) for code in answer.split(",")] for answer in answers if "," in answer]
        rising = all(one == sorted(set(one)) and one[-1] <= _MOST_CHOICES for one in lists)
        if as_exported or rising or max(map(len, lists)) > 2:
            found.append(at)
    return found


FORMAT = TableFormat("qualtrics", _TITLE, lambda grid: _header_rows(_from_header(grid)) > 0, read)
