"""Workbooks with one variable a sheet, such as one gene: the same columns for the same samples on each."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import NUMBER, Grid
from nsbm.data.reading.cells.numerals import parse_numbers
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.header import split_header
from nsbm.data.reading.layout.headings import numeric_columns
from nsbm.data.reading.layout.plan import Body, Cells
from nsbm.data.reading.layout.roles import id_candidates
from nsbm.data.table import distinct_names

EVERY_SHEET = "Every sheet, as one variable each"
_FEWEST_SHEETS = 3
_MOST_COLUMNS = 30  # a wider sheet is a table of its own
_SHARED = 0.8  # of the first sheet's samples are on each other one


class Series(NamedTuple):
    bodies: dict[str, Body]
    rows: dict[str, dict[str, int]]  # for each sheet, the row of each sample
    id_column: int
    shared: list[int]  # the columns that are the same on every sheet, and so describe the samples
    own: list[int]  # the columns of numbers that are not

    @property
    def first(self) -> Body:
        return next(iter(self.bodies.values()))

    @property
    def is_plain(self) -> bool:
        """Whether the columns are steps of one measurement, and no variables as on a sheet for each day or tissue."""
        names = [self.first.names[at] for at in self.own]
        steps = sum(vocabulary.names_values(name) or vocabulary.is_auxiliary(name) for name in names)
        return len(names) == 1 or (2 * steps > len(names) and len(names) <= len(self.bodies) + _FEWEST_SHEETS)


def could_be_series(sheets: int, columns: int) -> bool:
    return sheets >= _FEWEST_SHEETS and columns <= _MOST_COLUMNS


def find_series(grids: Mapping[str, Grid]) -> Series | None:
    """The largest set of sheets with one header, if they list the same samples and most sheets are in it."""
    alike: dict[tuple[str, ...], dict[str, Body]] = {}
    for title, grid in grids.items():
        with suppress(InputError):
            if could_be_series(len(grids), grid.width) and (body := split_header(grid, Request())).header:
                alike.setdefault(tuple(body.names), {})[title] = body
    bodies = max(alike.values(), key=len, default={})
    if len(bodies) < max(_FEWEST_SHEETS, len(grids) / 2):
        return None
    first = next(iter(bodies.values()))
    key = next(iter(id_candidates(first)[0]), None)
    if key is None or vocabulary.matches(vocabulary.VARIABLE_ID, first.names[key]):
        return None
    rows = {
        title: {name: row for row, name in enumerate(distinct_names(cells)) if cells[row]}
        for title, body in bodies.items()
        for cells in [body.data.column(key)]
    }
    samples = next(iter(rows.values()))
    common = [name for name in samples if all(name in own for own in rows.values())]
    if len(common) < max(_SHARED * len(samples), 1):
        return None
    parts = [body.data.rows([rows[title][name] for name in common]) for title, body in bodies.items()]
    others = [at for at, name in enumerate(first.names) if name and at != key]
    shared = [at for at in others if len({tuple(part.column(at)) for part in parts}) == 1]
    numeric = numeric_columns(first.data)
    own = [at for at in others if numeric[at] and at not in shared]
    return Series(bodies, rows, key, shared, own) if own else None


def side_by_side(series: Series, request: Request) -> Cells:
    """One column from each sheet: the last that is an amount, as a calculation ends in its result."""
    names = distinct_names(series.first.names)
    amounts = [names[at] for at in series.own if not vocabulary.is_auxiliary(names[at])]
    chosen = request.choose_part([names[at] for at in series.own], (amounts or [names[series.own[0]]])[-1])
    told = f"Each sheet was read as one variable, from its column “{chosen}”: {list_names(series.bodies)}."
    if len(amounts) > 1 and request.quantity is None:
        request.ask("variable-a-sheet", told, "If another column is wanted, choose it as the quantity.")
    else:
        request.note(told, "variable-a-sheet")
    top = next(iter(series.bodies))
    labels = [at for at in series.shared if not series.first.data.count(NUMBER, 0)[at]]
    if unused := [names[at] for at in series.shared if at not in labels]:
        request.note(f"Left out, as the same on every sheet: {count(len(unused), 'column')}, {list_names(unused)}.")
    samples = list(dict.fromkeys(name for rows in series.rows.values() for name in rows))
    sources = [(names[at], top, at) for at in labels] + [(title, title, names.index(chosen)) for title in series.bodies]
    numbers = np.full((len(samples) + 1, len(sources) + 1), np.nan)
    texts = np.full(numbers.shape, "", object)
    texts[:, 0] = [names[series.id_column], *samples]
    place = {name: row for row, name in enumerate(samples, 1)}
    for column, (heading, title, at) in enumerate(sources, 1):
        grid = series.bodies[title].data.rows(list(series.rows[title].values()))
        rows, is_number = [place[name] for name in series.rows[title]], grid.kinds[:, at] == NUMBER
        numbers[rows, column] = np.where(is_number, grid.numbers[:, at], np.nan)
        texts[[0, *rows], column] = [heading, *np.where(is_number, "", grid.column(at)).tolist()]
    places = np.flatnonzero(texts != "")
    grid = parse_numbers(Grid.from_numbers(numbers, places, texts.flat[places]), request)
    return Cells(grid, typed=True, id_column=0, samples_in="rows")
