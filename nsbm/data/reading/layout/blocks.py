"""Tables under one another in one file: quantities of the same samples, or a table that ends before the file does."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Ints
from nsbm.core.words import list_names
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import NUMBER, TEXT, Grid
from nsbm.data.reading.cells.ranges import LINES, MEASUREMENT, NAMES
from nsbm.data.reading.cells.request import QUANTITY, Request
from nsbm.data.table import distinct_names

_MOST_HEADERS = 300
_RIVAL = 0.25  # of the numbers that were read: another table this large may be the one that the user meant


class _Block(NamedTuple):
    rows: Ints
    header: int
    title: str


def one_block(grid: Grid, request: Request) -> Grid:
    if request.marks.have(LINES, grid.lines, MEASUREMENT).any():
        return grid
    numbers = grid.count(NUMBER, 1)
    found = _with_headers(grid, numbers) or _under_titles(grid, numbers)
    if not found:
        return grid
    blocks = [grid.rows(block.rows) for block in found]
    titles = distinct_names([block.title for block in found])
    sizes = np.array([numbers[block.rows].sum() for block in found])
    large = [at for at in range(len(blocks)) if 2 * sizes[at] >= sizes.max()]
    alike = [at for at in large if grid.row(found[at].header) == grid.row(found[large[0]].header)]
    default = min(alike, key=lambda at: vocabulary.quantity_rank(titles[at]))
    headed = (request.header in one.lines or request.marks.have(LINES, one.lines, NAMES).any() for one in blocks)
    default = next((at for at, yes in enumerate(headed) if yes and found[at].header != found[default].header), default)
    chosen = titles.index(request.choose_part(titles, titles[default], QUANTITY if len(alike) > 1 else "Table"))
    others = [title for at, title in enumerate(titles) if at != chosen]
    read = f"“{titles[chosen]}”, which ends on line {blocks[chosen].lines[-1]:,}"
    rivals = [at for at in range(len(blocks)) if at not in alike and sizes[at] > _RIVAL * sizes[chosen]]
    if chosen in alike and len(alike) > 1:
        request.warn(
            "several-quantities",
            f"The same rows stand in the file several times. Read {read}, and not {list_names(others)}.",
            "If another is wanted, choose it.",
        )
    else:
        asked = rivals and request.sheet != titles[chosen] != request.quantity
        request.say(
            "question" if asked else "info",
            "second-table",
            f"The file has a second table. Read {read}, and not {list_names(others)}.",
            "If another is wanted, choose it.",
        )
    return blocks[chosen]


def _with_headers(grid: Grid, numbers: Ints) -> list[_Block]:
    """A header that only starts a new page of rows starts no table."""
    if grid.height < 4:
        return []
    wordy = (grid.count(TEXT, 1) > 1) & (numbers == 0)
    headers = np.flatnonzero(wordy[:-1] & (numbers[1:] > 0)).tolist()
    if not 1 < len(headers) <= _MOST_HEADERS:
        return []
    valued, lone = np.flatnonzero(numbers > 0), grid.filled(1) == 1
    starts, kept = [0], headers[:1]
    for header, following in pairwise([*headers[1:], grid.height]):
        start = int(valued[np.searchsorted(valued, header) - 1]) + 1
        if grid.row(header) == grid.row(kept[-1]):
            new = _same_rows(grid.rows(slice(kept[-1] + 1, start)), grid.rows(slice(header + 1, following)))
        else:
            set_off = grid.lines[header] - grid.lines[start - 1] > header - start + 1 or lone[start:header].any()
            under = grid.kinds[header + 1] == NUMBER
            new = set_off and (grid.kinds[header, under] == TEXT).mean() > 0.7
        if new:
            starts.append(start)
            kept.append(header)
    spans = pairwise([*starts, grid.height])
    found = [
        _Block(np.arange(*ends), header, _title(grid, ends[0], header))
        for ends, header in zip(spans, kept, strict=True)
    ]
    return found if len(found) > 1 else []


def _under_titles(grid: Grid, numbers: Ints) -> list[_Block]:
    """The same rows again and again under one header, each time after a line with nothing but a title."""
    first = int(np.argmax(numbers > 0))
    titles = np.flatnonzero((grid.filled(1)[:-1] == 1) & (numbers[:-1] == 0) & (numbers[1:] > 0))
    later = titles[titles > first].tolist()
    if not 0 < len(later) <= _MOST_HEADERS:
        return []
    spans = list(pairwise([0, *later, grid.height]))
    if not all(_same_rows(grid.rows(slice(*spans[0])), grid.rows(slice(*ends))) for ends in spans[1:]):
        return []
    top = np.flatnonzero(grid.filled(1)[:first] > 1)
    own = [_Block(np.arange(later[0]), first, _title(grid, 0, first))]
    return own + [_Block(np.r_[top, start:end], first, _title(grid, start, start + 1)) for start, end in spans[1:]]


def _same_rows(first: Grid, second: Grid) -> bool:
    """Whether the first column that tells the rows apart has the same cells in both."""
    first, second = (grid.rows(grid.count(NUMBER, 1) > 0) for grid in (first, second))
    for column in range(min(first.width, 4)):
        names, others = (set(grid.column(column)) - {""} for grid in (first, second))
        if len(names) > max(2, first.height / 2):
            return len(names & others) > 0.8 * len(names)
    return False


def _title(grid: Grid, start: int, header: int) -> str:
    for row in range(header - 1, start - 1, -1):
        cells = list(filter(None, grid.row(row)))
        if len(cells) <= 2 and not cells[-1].upper().endswith("END"):
            return cells[-1].lstrip("# ")[:80]
    return f"Table at line {grid.lines[header]:,}"
