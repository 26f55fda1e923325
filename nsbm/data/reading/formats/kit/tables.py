"""Helpers for the formats that are told by their header."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from nsbm.core.arrays import Bools, Floats
from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.data.reading.cells.grid import NUMBER, TEXT, Grid
from nsbm.data.reading.cells.ranges import IGNORED, LINES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.formats.kit.record import not_one
from nsbm.data.reading.layout import quantities
from nsbm.data.reading.layout.details import first_name
from nsbm.data.reading.layout.header import split_header
from nsbm.data.reading.layout.pivot import Keys, pivot
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, UNUSED, Body, Plan, Role, Roles
from nsbm.data.table import ORIENTATIONS, distinct_names
from nsbm.data.vocabulary import words

HeaderTest = Callable[[list[str]], bool]  # given the `words` of a line's cells

_LARGEST_LOG = 64.0  # no logarithm of a count is higher, and every table of counts is


def header_row(grid: Grid, test: HeaderTest) -> int | None:
    return next((row for row, names in enumerate(grid.first_words) if test(names)), None)


def has_header(test: HeaderTest) -> Callable[[Grid], bool]:
    return lambda grid: header_row(grid, test) is not None


def body_under(grid: Grid, test: HeaderTest, request: Request) -> Body:
    """Under the header that marks the format, or under the likeliest header."""
    row = header_row(grid, test)
    return split_header(grid, request, None if row is None else int(grid.lines[row]))


def places(body: Body, *names: str) -> list[int]:
    """Of those of these columns that the body has, in the order given. The names are as `words` spells them."""
    known = {words(name).replace(" ", ""): at for at, name in reversed(list(enumerate(body.names)))}
    return [known[key] for name in names if (key := name.replace(" ", "")) in known]


def matching(body: Body, pattern: str) -> list[int]:
    return [at for at, name in enumerate(body.names) if re.fullmatch(pattern, words(name))]


def whole_rows(grid: Grid, width: int, title: str) -> Grid:
    """Rows that must have exactly this many fields."""
    wrong = (grid.widths < width) | grid.kinds[:, width:].any(axis=1)
    if wrong.any():
        row = np.argmax(wrong)
        raise not_one(title, f"line {grid.lines[row]:,} has {grid.widths[row]:,} fields in place of {width:,}")
    return grid.columns(slice(width))


def one_document(grid: Grid, starts: dict[int, str], what: str, request: Request) -> Grid:
    """Of a file that may be several put end to end. `starts` has the first row and the name of each."""
    if len(starts) < 2:
        return grid
    spans = dict(zip(distinct_names(list(starts.values())), pairwise([*starts, grid.height]), strict=True))
    return grid.rows(slice(*spans[request.choose_data_set(spans, what)]))


def could_be_counts(numbers: Floats) -> bool:
    """Tables of counts are also passed on as logarithms, under the same header."""
    return bool(np.fmin.reduce(numbers, axis=None) >= 0 and np.fmax.reduce(numbers, axis=None) > _LARGEST_LOG)


def left_out(rows: Bools, why: str) -> Roles:
    return dict.fromkeys(np.flatnonzero(rows).tolist(), Role(IGNORED, why))


def without_folders(names: dict[int, str], suffixes: str) -> dict[int, str]:
    """Samples that are named after their files, as short as keeps them apart."""
    short = {at: re.sub(rf"(?i)(\.({suffixes}))+$", "", re.split(r"[/\\]", name)[-1]) for at, name in names.items()}
    return short if len(set(short.values())) == len(set(names.values())) else names


def numeric(body: Body, columns: Iterable[int]) -> dict[int, str]:
    """Those of the columns that have a name and are not mostly text, with their names."""
    wordy = body.data.count(TEXT, 0) > body.data.count(NUMBER, 0)
    return {at: body.names[at] for at in columns if body.names[at] and not wordy[at]}


def features_in_rows(body: Body, samples: dict[int, str], ids: list[int], described: Iterable[int], title: str) -> Plan:
    """`ids` are the columns that can name the features, the best first."""
    if not samples or not ids:
        raise not_one(title, "it has no column of values for each sample" if ids else "no column names its rows")
    columns = dict.fromkeys(range(body.grid.width), UNUSED) | dict.fromkeys([*described, *ids], DESCRIBES)
    return Plan(
        quantities.renamed(body, samples),
        "columns",
        ids[0],
        columns=columns | dict.fromkeys(samples, MEASURED),
        rows=dict.fromkeys(range(body.above), DESCRIBES),
        complete=True,
    )


def proteins_in_rows(body: Body, samples: dict[int, str], ids: list[int], described: Iterable[int], title: str) -> Plan:
    """A group of proteins takes the first of its names, from the first column of ids that has one. Zero is missing."""
    plan = features_in_rows(body, samples, ids, described, title)
    named = zip(*map(body.grid.column, ids[:2]), strict=True)
    plan.better_names = list(map(first_name, named))
    plan.zero_is_missing = True
    return plan


def long_table(
    body: Body,
    samples: list[int],
    variables: list[int],
    values: list[int],
    names: list[int],
    request: Request,
    no_zeros: bool = False,
) -> Plan:
    """Each list has the candidates for its part, the best first."""
    if request.samples_in in ORIENTATIONS[:2]:
        return Plan(body)
    keys = Keys(samples[:1], next(iter(variables), None), values, next(iter(names), None))
    return pivot(body, keys, request, no_zeros)


def without_rows(body: Body, rows: Bools, why: str, request: Request) -> Body:
    """For a long table. `rows` is one of the body's data."""
    if rows.all():
        raise InputError(f"Every row is {why}. Check that this is the right file.")
    if rows.any():
        request.note(f"Left out as {why}: {count(rows.sum(), 'row')}.")
        request.take(LINES, body.data.lines[rows], IGNORED)
    return Body(body.data.rows(~rows), body.names, header=body.header)


def cells_match(grid: Grid, column: int, pattern: str) -> Bools:
    """The rows whose cell in this column matches, whatever its case. Quick on a long table."""
    codes = grid.codes(column)
    texts = grid.texts(np.unique(codes, return_index=True)[1], column)
    return np.array([re.fullmatch(pattern, text, re.IGNORECASE) is not None for text in texts], bool)[codes]
