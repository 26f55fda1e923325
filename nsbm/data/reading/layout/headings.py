"""Headers of several rows: titles that span columns, rows that describe them, and names that take two rows."""

from collections import Counter
from dataclasses import replace

import numpy as np

from nsbm.core.arrays import Bools
from nsbm.core.words import list_names
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import CENSORED, EMPTY, NUMBER, TEXT, Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.plan import Body

MOST_ROWS = 40


def numeric_columns(grid: Grid) -> Bools:
    return grid.count(NUMBER, 0) > grid.count(TEXT, 0)


def rows_above(grid: Grid, header: int, comment: Bools, numeric: Bools) -> Bools:
    """The rows over the header that describe its columns: full ones, and titles spread over the columns."""
    found, joined = np.zeros(grid.height, bool), True
    for row in range(header - 1, max(header - MOST_ROWS, 0) - 1, -1):
        filled = grid.kinds[row, numeric] != EMPTY
        full = np.count_nonzero(grid.kinds[row]) > 3 and filled.mean() > 0.6
        titles = filled.any() and (grid.kinds[row, :2] == EMPTY).all() and not (grid.kinds[row] == NUMBER).any()
        joined = joined and grid.lines[row + 1] - grid.lines[row] == 1
        joined = joined and (full or _spans(grid, row, numeric) or (titles and filled.sum() > 1))
        found[row] = not comment[row] and (full or joined)
    return found


def _spans(grid: Grid, row: int, numeric: Bools) -> bool:
    """Whether the row has a title over the first of each few columns."""
    places = np.flatnonzero(grid.kinds[row, numeric])
    wordy = (grid.kinds[row, numeric][places] == TEXT).all()
    gaps = np.diff(places, append=numeric.sum())
    return bool(len(places) > 1 and wordy and np.median(gaps) > 1 and gaps[-1] <= max(4 * gaps[:-1].max(), 20))


def gather(body: Body, request: Request) -> Body:
    """Add the describing rows under the header to those above it, and complete the names from them."""
    numeric = numeric_columns(body.data)
    if not numeric.any():
        return body
    body = replace(body, above=body.above + _rows_below(body.data, numeric))
    body = replace(body, grid=_spread(body.grid, body.above, numeric, request))
    return _tell_apart(_name_the_left(body), numeric, request)


def _rows_below(grid: Grid, numeric: Bools) -> int:
    """How many of the first rows hold text over the measurements, limits, or numbers between two such rows."""
    first, count = int(np.argmax(grid.filled(0) > grid.height / 2)), 0
    for row in range(min(grid.height - 1, MOST_ROWS)):
        kinds = grid.kinds[row, numeric]
        texts, numbers = (kinds == TEXT).sum(), (kinds == NUMBER).sum()
        if texts > max(numbers, 0.3 * len(kinds)) or (texts and not numbers) or is_limit(grid, row):
            count = row + 1
        elif grid.kinds[row, first] != EMPTY:
            break
    return count


def is_limit(grid: Grid, row: int) -> bool:
    """Whether the row calls itself a limit of detection or the like, as a group of samples would not."""
    kinds = grid.kinds[row, :60]
    wordy = np.flatnonzero((kinds == TEXT) | ((kinds == CENSORED) & (np.arange(len(kinds)) == 0))).tolist()
    called = [at for at in wordy if vocabulary.matches(vocabulary.LIMIT, grid.cell(row, at).replace("<", "under "))]
    return any(grid.texts(slice(2000), at).count(grid.cell(row, at)) < 3 for at in called[:1])  # not a group


def _spread(grid: Grid, above: int, numeric: Bools, request: Request) -> Grid:
    spanning = [row for row in range(above) if _spans(grid, row, numeric)]
    if not spanning:
        return grid
    index, kinds = grid.index.copy(), grid.kinds.copy()
    for row in spanning:
        source = np.maximum.accumulate(np.where(kinds[row] != EMPTY, np.arange(grid.width), 0))
        chosen = numeric & numeric[source]  # a title over text, such as the ids, says nothing of the numbers
        index[row, chosen], kinds[row, chosen] = index[row, source[chosen]], kinds[row, source[chosen]]
        request.note(f"Each title on line {grid.lines[row]:,} was taken to hold up to the next one.")
    return replace(grid, index=index, kinds=kinds)


def _name_the_left(body: Body) -> Body:
    """The columns to the left of the measurements often have their names on another row of the header."""
    blank = next((at for at, name in enumerate(body.names) if name), 0)
    counts = [np.count_nonzero(body.grid.kinds[row, :blank] == TEXT) for row in range(body.above)]
    if max(counts, default=0) < 2:
        under = body.grid.texts(0, slice(20)) if body.above and body.grid.lines[0] > body.header else []
        ids = {at: text for at, text in enumerate(under) if vocabulary.matches(vocabulary.SAMPLE_ID, text)}
        return replace(body, names=[name or ids.get(at, "") for at, name in enumerate(body.names)])
    row = max(range(body.above), key=lambda row: (counts[row], row))
    return replace(body, names=[*body.grid.texts(row, slice(blank)), *body.names[blank:]])


def _tell_apart(body: Body, numeric: Bools, request: Request) -> Body:
    """Where the header repeats its names, or leaves most out, another of its rows completes them."""
    columns = np.flatnonzero(numeric).tolist()
    names = list(body.names)
    for row in range(body.above):
        times = Counter(names[at] for at in columns)
        repeated = [at for at in columns if times[names[at]] > 1]
        if len(repeated) < max(4, len(columns) / 4):
            break
        cells, upper = body.grid.row(row), body.grid.lines[row] < body.header
        both = {at: " ".join(filter(None, (cells[at], names[at])[:: 1 if upper else -1])) for at in repeated}
        if len(set(both.values())) > 1.3 * len({names[at] for at in repeated}):
            names = [both.get(at, name) for at, name in enumerate(names)]
            example = list_names([names[repeated[-1]]])
            request.note(f"The header repeats its names, so line {body.grid.lines[row]:,} completes them: {example}.")
    return replace(body, names=names)


def caption(grid: Grid, row: int, own: str, numeric: Bools) -> str:
    """The name of a row of the header, which may stand just before the measurements and not with the rows' names."""
    before = [text for text in grid.texts(row, slice(int(np.argmax(numeric & (grid.kinds[row] != EMPTY))))) if text]
    return before[-1] if before and (not own or vocabulary.matches(vocabulary.LIMIT, before[-1])) else own
