"""Workbooks of Excel and OpenDocument."""

import re
from contextlib import suppress
from typing import Any

from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.finishing import finish
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.isolation import run_worker
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout import sheets
from nsbm.data.reading.layout.plan import Cells, Sides

_OF_SAMPLES = re.compile(r"(?i)^samples$|sample.?(meta|info|annot|sheet)|^meta.?data|pheno")  # names of sheets


def recognise(file: File) -> bool:
    names = file.archive.names
    return file.data.startswith(b"\xd0\xcf\x11\xe0") or "content.xml" in names or any(x[:3] == "xl/" for x in names)


def read(file: File, request: Request) -> Cells:
    answer = run_worker("workbook", "a workbook", file.data, sheet=request.sheet)
    if not answer["sheets"]:
        raise InputError("Every sheet of the workbook is empty. Check that it is the right file.")
    sides = Sides()
    for name, content in answer["sides"].items():
        with suppress(InputError):
            sides.for_annotations[name] = _grid(content, Request())
    series = _series(answer, sides.for_annotations)
    default = sheets.EVERY_SHEET if series and series.is_plain else answer.get("sheet", "")
    sheet = request.choose_part([*answer["sheets"], *([sheets.EVERY_SHEET] if series else [])], default, "Sheet")
    if series and sheet == sheets.EVERY_SHEET:
        return sheets.side_by_side(series, request)
    request.passed_over(sheet, answer["sheets"], "Sheet", ask=answer["twins"])
    if merged := answer["content"]["merged"]:
        request.note(f"A merged cell holds for all that it covers: {count(merged, 'merged cell')}.")
    sides.for_labels = {name: grid for name, grid in sides.for_annotations.items() if _OF_SAMPLES.search(name)}
    return Cells(_grid(answer["content"], request), sides=sides)


def _series(answer: dict[str, Any], others: dict[str, Grid]) -> sheets.Series | None:
    grids = dict(others)
    if "content" in answer and sheets.could_be_series(len(answer["sheets"]), answer["content"]["numbers"].shape[-1]):
        with suppress(InputError):
            grids[answer["sheet"]] = _grid(answer["content"], Request())
    elif "content" in answer:
        return None
    return sheets.find_series({name: grids[name] for name in answer["sheets"] if name in grids})


def _grid(content: dict[str, Any], request: Request) -> Grid:
    return finish(Grid.from_numbers(content["numbers"], content["places"], content["texts"]), request)


FORMAT = FileFormat("spreadsheet", "Spreadsheet (.xlsx, .xls, .ods)", recognise, read)
