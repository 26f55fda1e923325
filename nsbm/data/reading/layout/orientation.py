"""Are the samples in rows or in columns? Names, labels and values each give a vote; a close result is flagged."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import TEXT, Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout import headings, quantities
from nsbm.data.reading.layout.plan import Body
from nsbm.data.reading.layout.roles import outside_the_run
from nsbm.data.vocabulary import describes_samples, matches, share

_CLEAR_MARGIN = 2
_NO_NAMES = 3  # enough for a tall table; a wide one needs more
_JUDGED = 60  # rows or columns, each in full
_MOST_GENES = 70_000


class Vote(NamedTuple):
    side: str  # where the samples are
    weight: float
    reason: str


def guess_orientation(body: Body, id_column: int | None, possible: Bools, request: Request) -> str:
    """`possible` are the columns that may be measurements."""
    grid = body.data
    measured = possible & headings.numeric_columns(grid)
    if id_column is None:
        row_names: list[str] = []
        votes = [Vote("rows", _NO_NAMES, "the rows have no names")]
    else:
        measured[id_column] = False
        row_names = grid.texts(slice(None, None, grid.height // 500 + 1), id_column)
        votes = list(_corner_votes(body, id_column))
    column_names = [name for name, numeric in zip(body.names, measured, strict=True) if numeric]
    votes += _label_votes(body, id_column, measured)
    if sum(map(len, quantities.named_families(body.names, measured).values())) > measured.sum() / 2:
        votes.append(Vote("columns", 1.5, "the columns are named after a quantity"))
    votes += _name_votes(row_names, column_names)
    edges = sorted({*range(grid.width)[:40], *range(grid.width)[-20:]})
    for pattern, what in ((vocabulary.PEAK_PLACE, "masses and retention times"), (vocabulary.CONTRAST, "test results")):
        named = [
            at for at in edges if matches(pattern, body.names[at]) and not body.names[at].lower().endswith("ratio")
        ]
        if 1 < len(named) < measured.sum() / 2 and (pattern is vocabulary.PEAK_PLACE or _has_p_values(grid, named)):
            votes.append(Vote("columns", 3, f"the rows have {what}, as variables do"))
            measured[named] = False
    if _rating_scales(grid.numbers[:500, measured]):
        votes.append(Vote("rows", 3, "the columns hold ratings"))
    votes += _value_votes(grid.numbers, measured & ~outside_the_run(measured, grid.count(TEXT, 0) > 0))

    totals = {side: sum(vote.weight for vote in votes if vote.side == side) for side in ("rows", "columns")}
    side, other = ("columns", "rows") if totals["columns"] > totals["rows"] + 0.5 else ("rows", "columns")
    reasons = [vote.reason for vote in sorted(votes, key=lambda vote: -vote.weight) if vote.side == side][:2]
    text = f"Samples were taken to be in {side}" + (f": {', and '.join(reasons)}." if reasons else ", as is usual.")
    blind = id_column is None and measured.sum() > grid.height and totals[side] < _NO_NAMES + _CLEAR_MARGIN + 1
    if blind or totals[side] - totals[other] < _CLEAR_MARGIN + totals[other] / 4:
        request.ask(
            "orientation", text, f"This is a close call: if each of the {other} is a sample, switch the orientation."
        )
    else:
        request.note(text)
    return side


def _has_p_values(grid: Grid, columns: list[int]) -> bool:
    x = grid.numbers[:500, columns]
    return bool((((x >= 0) & (x <= 1)).any(axis=0) & ~((x < 0) | (x > 1)).any(axis=0)).any())


def _rating_scales(x: Floats) -> bool:
    """Most columns have a few small whole numbers, and are not mostly zero as counts are."""
    ratings = ((x == np.round(x)) & (np.abs(x) <= 10) | np.isnan(x)).all(axis=0) & (np.mean(x == 0, axis=0) < 0.6)
    return bool(len(x) > x.shape[1] > 3 and ratings.mean() > 0.6)


def _corner_votes(body: Body, id_column: int) -> Iterator[Vote]:
    name = body.names[id_column]
    if matches(vocabulary.VARIABLE_ID, name):
        yield Vote("columns", 4, f"“{name}” names the rows")
    elif matches(vocabulary.SAMPLE_ID, name):  # a lone "Sample" may as well head the row of sample names
        yield Vote("rows", 2 if vocabulary.words(name).startswith("sample") else 4, f"“{name}” names the rows")
    elif (np.diff(body.data.numbers[:, id_column]) == 1).all():
        yield Vote("rows", 3, "the rows are numbered")
    if max(2000, 10 * body.grid.width) <= body.grid.height < _MOST_GENES and body.grid.kinds[-1, id_column] == TEXT:
        yield Vote("columns", 1.5, "there are thousands of named rows")


def _label_votes(body: Body, id_column: int | None, measured: np.ndarray) -> Iterator[Vote]:
    """Labels run along the samples; annotation runs along the variables."""
    grid = body.grid
    for column in sorted({*range(grid.width)[:30], *range(grid.width)[-10:]} - {id_column}):
        if describes_samples(body.names[column], body.data.numbers[:, column]):
            yield Vote("rows", 3, f"the column “{body.names[column]}” describes samples")
            break
    wordy = [int(column) for column in np.flatnonzero(~measured)[:30] if column != id_column]
    for column in sorted({*wordy, *range(grid.width)[:6]} - {id_column}):
        if column not in wordy and not matches(vocabulary.PEAK_PLACE, body.names[column]):
            continue
        if any(matches(pattern, body.names[column]) for pattern in (vocabulary.ANNOTATION, vocabulary.VARIABLE_ID)):
            yield Vote("columns", 3, f"the column “{body.names[column]}” describes variables")
            break
    else:
        if any(1 < len(set(grid.texts(slice(500), column)) - {""}) <= min(grid.height / 4, 6) for column in wordy):
            yield Vote("rows", 1.5, "a column sorts the rows into groups")
    if id_column is None:
        return
    for row in range(min(grid.height, 10)):
        name = grid.cell(row, id_column) or (headings.caption(grid, row, "", measured) if row < body.above else "")
        if matches(vocabulary.LIMIT, name):
            yield Vote("rows", 4, f"the row “{name}” describes variables")
            return
        if describes_samples(name, grid.numbers[row, measured]):
            yield Vote("columns", 5, f"the row “{name}” describes samples")
            return
        if name and np.count_nonzero(grid.kinds[row, measured] == TEXT) > 0.8 * measured.sum() > 3:
            cells = grid.texts(row, measured)
            is_units = share(vocabulary.UNITS, cells) > 0.3 or matches(vocabulary.UNITS, name)
            headed = (
                body.names[at].removeprefix(cell) for at, cell in zip(np.flatnonzero(measured), cells, strict=True)
            )
            over_quantities = any(vocabulary.is_auxiliary(name) for name in list(headed)[:20])
            if 1 < len(set(cells)) <= len(cells) / 2 and not (is_units or over_quantities):
                yield Vote("columns", 3, f"the row “{name}” sorts the columns into groups")
                return


def _name_votes(row_names: Sequence[str], column_names: Sequence[str]) -> Iterator[Vote]:
    for names, side, other in ((row_names, "rows", "columns"), (column_names, "columns", "rows")):
        if share(vocabulary.SAMPLE_NAME, names) >= 0.5:
            yield Vote(side, 3, f"the {side} are named like samples")
        if share(vocabulary.VARIABLE_NAME, names) >= 0.5:
            yield Vote(other, 4, f"the {side} are named like genes or other features")
    if min(len(row_names), len(column_names)) >= 5 and any(column_names):
        in_rows, in_columns = vocabulary.variety(row_names), vocabulary.variety(column_names)
        if min(in_rows, in_columns) < 0.4 and max(in_rows, in_columns) > 0.6:
            side = "rows" if in_rows < in_columns else "columns"
            yield Vote(side, 2, f"the names of the {side} form a numbered series")


def _value_votes(numbers: Floats, measured: np.ndarray) -> Iterator[Vote]:
    """Variables differ in level more than samples do; z-scores run along a variable, shares along a sample."""
    if min(len(numbers), measured.sum()) < 4:
        return
    columns = np.flatnonzero(measured)

    def some(down: int, across: int) -> Floats:
        """At most so many rows and columns, evenly spaced."""
        x = numbers[:: len(numbers) // down + 1][:, columns[:: len(columns) // across + 1]]
        return np.where(np.isfinite(x), x, np.nan)

    whole_ones = {"rows": some(_JUDGED, len(columns) + 1).T, "columns": some(len(numbers) + 1, _JUDGED)}
    for side, values in whole_ones.items():
        sums = np.nansum(values, axis=0)
        if any(np.mean(np.abs(sums / whole - 1) < 0.005) > 0.9 for whole in (1, 100, 1e6)):
            yield Vote(side, 3, f"the values of each of the {side} add up to a whole")
    for side, other in (("rows", "columns"), ("columns", "rows")):
        frame = pd.DataFrame(whole_ones[other])
        if ((frame.mean().abs() < 0.01) & ((frame.std() - 1).abs() < 0.06)).mean() > 0.8:
            yield Vote(side, 2.5, f"the {other} are standardised, as variables are")
            return
    part = some(300, 300)
    ranks = pd.DataFrame(pd.Series(part.ravel()).rank(pct=True).to_numpy().reshape(part.shape))
    noise = np.nan_to_num(pd.Series((ranks - ranks.mean()).sub(ranks.mean(axis=1), axis=0).to_numpy().ravel()).var())
    of_rows = max(ranks.mean(axis=1).var() - noise / part.shape[1], 0)
    of_columns = max(ranks.mean(axis=0).var() - noise / part.shape[0], 0)
    larger, smaller = max(of_rows, of_columns), min(of_rows, of_columns)
    if larger > 0.012 and larger > 2 * smaller:  # ranks have a variance of 0.083
        side, other = ("rows", "columns") if of_columns > of_rows else ("columns", "rows")
        yield Vote(side, 2.5 if larger > 6 * smaller else 1.5, f"the {other} differ in level, as variables do")
