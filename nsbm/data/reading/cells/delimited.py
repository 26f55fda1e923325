"""From text to cells: find the separator and split the lines."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import numpy as np
import pyarrow as pa

from nsbm.core.arrays import Ints
from nsbm.core.errors import InputError
from nsbm.data.reading.cells.grid import EMPTY, Fields, Grid, trimmed
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import SEPARATORS

MAX_LINES = 20_000_000

_SAMPLE_LINES = 60
_LINES_IN_A_RECORD = 400  # a header of survey questions can have hundreds
_EXCEL_HINT = re.compile(r'"?sep=([,;|\t])"?[,;\t ]*(?=\n|$)', re.IGNORECASE)
_SHORT = 1_000_000  # characters
_BLOCK = 4_000_000  # characters split in one go, which takes some twenty times their size in memory
_SPACED = re.compile(r'"((?:[^"\\]|\\.|"")*+)"(?![^ \t])|([^ \t]+)')
_NUMBER_LIKE = re.compile(r"[-+]?(\d+|\d{1,3}([.,' \xa0\u202f]\d{3})+)?([.,]\d+)?([eE][-+]?\d+)?|NA|NaN|nan")


def split_text(text: str, request: Request) -> Grid:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise InputError(f"The file has more lines than the limit of {MAX_LINES:,}. Keep a random part of them.")
    if hint := _EXCEL_HINT.match(text):
        text = text[hint.end() :]
    separator = request.separator or (hint[1] if hint else _guess_separator(_some_lines(text)))
    if separator != " ":
        check_cells(text.count(separator))
    request.used["separator"] = separator
    request.note(f"Columns are separated by {SEPARATORS[separator].removesuffix('s')}s.")
    grid = None if separator == " " or "```" in text else _split_at_once(text, separator)
    return grid or Grid.from_rows(_records(text.split("\n"), separator))


def _some_lines(text: str) -> list[str]:
    """All the lines of a short text, and evenly spaced ones of a long text."""
    if len(text) < _SHORT:
        return text.split("\n")
    starts = {text.rfind("\n", 0, at) + 1 for at in range(0, len(text), len(text) // _SAMPLE_LINES)}
    return [text[start : start + _SHORT].partition("\n")[0] for start in sorted(starts)]


def _split_at_once(text: str, separator: str) -> Grid | None:
    """What `_records` gives, many times faster; None unless every quote is in order and closed on its own line."""
    cells, start = Fields(), 0
    parts: list[Ints] = []
    while start < len(text) or not parts:
        end = text.find("\n", start + _BLOCK) + 1 or len(text)
        if (block := _split_block(text[start:end], separator)) is None:
            return None
        cells.add(block[0])
        parts.append(block[1])
        start = end
    widths = np.concatenate(parts)
    grid = Grid.from_fields(cells.whole(), np.arange(1, len(widths) + 1), widths)
    return grid.rows((widths > 1) | (grid.kinds[:, 0] != EMPTY))


def _split_block(text: str, separator: str) -> tuple[pa.Array, Ints] | None:
    """The fields of some whole lines, and how many each line has."""
    data = np.frombuffer((text if text.endswith("\n") else text + "\n").encode(), np.uint8)
    dropped = (data == ord(separator)) | (data == ord("\n"))
    ends = np.flatnonzero(dropped)
    sizes = ends - np.arange(len(ends))  # of all the text up to the end of each field
    if '"' in text:
        quotes = np.flatnonzero(data == ord('"'))
        before = np.searchsorted(quotes, ends)
        inside, opening, closing = before % 2 == 1, quotes[::2], quotes[1::2]
        if (data[ends[inside]] == ord("\n")).any():
            return None
        doubled = np.r_[False, opening[1:] == closing[:-1] + 1]  # the second of "", which stands for one
        if not ((dropped[opening - 1] | doubled).all() and (dropped[closing + 1] | np.r_[doubled[1:], False]).all()):
            return None
        dropped[ends[inside]], dropped[closing], dropped[opening[~doubled]] = False, True, True
        ends, before = ends[~inside], before[~inside]
        sizes = ends - np.arange(len(ends)) - before + np.r_[0, np.cumsum(doubled)][before // 2]
    last = np.flatnonzero(data[ends] == ord("\n"))
    cells = pa.LargeStringArray.from_buffers(len(ends), pa.py_buffer(np.r_[0, sizes]), pa.py_buffer(data[~dropped]))
    return trimmed(cells), np.diff(last, prepend=-1)


def _records(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    """The line number and fields of each record that is neither blank nor a Markdown fence."""
    at = 0
    while at < len(lines):
        line, taken = lines[at], 1
        if separator == " ":
            fields = [bare or quoted.replace('\\"', '"') for quoted, bare in _SPACED.findall(line)]
        elif '"' in line:
            fields, taken = _quoted(lines[at : at + _LINES_IN_A_RECORD], separator)
        else:
            fields = line.split(separator)
        if line and not line.isspace() and not line.startswith("```"):
            yield at + 1, fields
        at += taken


def _quoted(lines: list[str], separator: str) -> tuple[list[str], int]:
    """The first record and its number of lines. A stray quote must not swallow the lines after it."""
    try:
        reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True, strict=True)
        fields = next(reader)
        whole_rows = all(line.count(separator) == len(fields) - 1 > 0 for line in lines[: reader.line_num])
        if reader.line_num == 1 or not whole_rows:
            return fields, reader.line_num
    except csv.Error:
        pass
    try:
        if lines[0].count('"') % 2 == 0:
            return next(csv.reader(lines[:1], delimiter=separator, skipinitialspace=True)), 1
    except csv.Error:
        pass
    return [field.strip('"') for field in lines[0].split(separator)], 1


def _guess_separator(lines: list[str]) -> str:
    """The separator that gives rows of equal length, made of numbers. Tabs are never there by chance."""
    filled = [line for line in lines if line.strip()]
    content = [line for line in filled if not line.startswith(("#", "```"))] or filled
    sample = content[:: max(len(content) // _SAMPLE_LINES, 1)]
    if sum("\t" in line for line in sample) > (0.2 if "".join(sample[:1]).count("\t") > 2 else 0.6) * len(sample):
        return "\t"
    sample = sample[: max(3, 2_000_000 // max(map(len, sample), default=1))]
    return max(",;\t| ", key=lambda separator: _score([line[:1_000_000] for line in sample], separator))


def _score(sample: list[str], separator: str) -> float:
    rows = [fields for line in sample if separator in line for _, fields in _records([line], separator)]
    if not rows:
        return 0.0
    widths = Counter(len(fields) for fields in rows if len(fields) > 1)
    regular = (max(widths.values(), default=0) + widths.total()) / (2 * len(sample))
    cells = [cell.strip() for fields in rows for cell in islice(fields, 200)]
    numbers = [len(cell) < 40 and _NUMBER_LIKE.fullmatch(cell) is not None for cell in cells]
    unsplit = sum(not number and bool(re.search("[,;|]", cell)) for cell, number in zip(cells, numbers, strict=True))
    return regular * (2 + (sum(numbers) - unsplit) / max(len(cells), 1))
