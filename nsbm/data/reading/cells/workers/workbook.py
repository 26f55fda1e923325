"""Reads one sheet of a workbook, the one asked for or the fullest, and the narrow sheets that may describe it."""

import io
import math
from typing import Any

from wire import serve

_SIDE_CELLS, _SIDE_COLUMNS = 2_000_000, 100
_HEADER_LINES = 10
# Another sheet could as well be the one meant if it has this share of the numbers, under mostly the same header.
_RIVAL, _SAME_NAMES = 0.25, 0.5


def _fill_merged(sheet: Any, rows: list[list[Any]]) -> int:
    """A merged cell holds for all that it covers, unless it is a title or a remark, alone on its line."""
    filled = 0
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top < len(rows) and left < len(rows[0]) and (value := rows[top][left]) != "":
            right = min(right, len(rows[0]) - 1)
            if len(rows[top]) - rows[top].count("") > 1 or left == right:
                for row in rows[top : bottom + 1]:
                    row[left : right + 1] = [value] * (right + 1 - left)
                filled += 1
    return filled


def _read(sheet: Any) -> dict[str, Any]:
    import numpy as np

    rows = sheet.to_python(skip_empty_area=False)
    merged = _fill_merged(sheet, rows)
    places, texts = [], []
    for line, row in enumerate(rows):
        for at, cell in enumerate(row):
            if type(cell) not in (float, int):
                if cell != "":
                    places.append(line * len(row) + at)
                    texts.append(str(cell) if isinstance(cell, str) else str(cell).removesuffix(" 00:00:00"))
                row[at] = math.nan
    return {"numbers": np.array(rows, float), "places": places, "texts": texts, "merged": merged}


def _header(content: dict[str, Any]) -> set[str]:
    """The texts of the wordiest of the first lines."""
    lines: dict[int, set[str]] = {}
    for place, text in zip(content["places"], content["texts"], strict=True):
        lines.setdefault(place // content["numbers"].shape[1], set()).add(text)
        if len(lines) > _HEADER_LINES:
            break
    return max(lines.values(), key=len, default=set())


def read(data: bytes, wanted: dict[str, Any]) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    answer: dict[str, Any] = {"sheets": [], "sides": {}}
    best, room = -1.0, _SIDE_CELLS
    seen: dict[str, tuple[float, set[str]]] = {}  # of each sheet that could be meant: its weight and its header
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or (sheet := book.get_sheet_by_name(about.name)).end is None:
            continue
        answer["sheets"].append(about.name)
        cells, candidate = (sheet.end[0] + 1) * (sheet.end[1] + 1), wanted["sheet"] in (None, about.name)
        if candidate and cells > wanted["max_cells"]:
            return {"cells": cells}
        beside = cells <= room and sheet.end[1] < _SIDE_COLUMNS
        if not (candidate or beside):
            continue
        content = _read(sheet)
        if beside:
            answer["sides"][about.name], room = content, room - cells
        numbers = content["numbers"]
        weight = (numbers == numbers).sum() * (1.0 if about.visible == SheetVisibleEnum.Visible else 1e-9)
        if candidate:
            seen[about.name] = weight, _header(content)
        if candidate and weight > 2 * best:  # a later sheet must be clearly fuller
            best, answer["sheet"], answer["content"] = weight, about.name, content
    answer["sides"].pop(answer.get("sheet"), None)
    _, own = seen.pop(answer.get("sheet", ""), (0, set()))
    answer["twins"] = any(
        weight > _RIVAL * best and len(own & names) > _SAME_NAMES * len(own | names) for weight, names in seen.values()
    )
    return answer


if __name__ == "__main__":
    serve(read)
