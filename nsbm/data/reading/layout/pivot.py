"""From one value a row to one sample a row."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats, Ints
from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.guessing import names as patterns
from nsbm.data.reading.cells.grid import CENSORED, EMPTY, NUMBER, Grid
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.ranges import COLUMNS, DESCRIPTION, IGNORED, LINES, MEASUREMENT, NAMES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.details import detail, first_name
from nsbm.data.reading.layout.headings import numeric_columns
from nsbm.data.reading.layout.plan import Body, Plan
from nsbm.data.table import DUPLICATES, LONG, distinct_names

_FEW_TWINS = 10  # with more, case means something
_FEW_REPEATS = 0.02  # of the cells: however so few are merged, the network stays
_AGREE = 0.05  # of a variable's variance: the median within a cell for technical replicates, and for no visits
_FIRST_LOOK = 20_000  # rows


class Keys(NamedTuple):
    """Positions of columns."""

    samples: list[int]
    variable: int | None
    values: list[int]  # the best first
    named_by: int | None = None  # a column with better names than the variable's own
    sure: bool = True


def combine(codes: list[Ints]) -> Ints:
    joint = codes[0]
    for other in codes[1:]:
        joint = pd.factorize(joint.astype(np.int64) * (other.max() + 1) + other)[0]
    return joint


def _firsts(codes: Ints) -> Ints:
    """The first row of each code. Codes count up in the order of their first rows."""
    return np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))


def depends_on(grid: Grid, column: int, key: Ints) -> bool:
    """Whether the column has one value for each code of the key."""
    for rows in dict.fromkeys((min(_FIRST_LOOK, len(key)), len(key))):
        own = grid.rows(slice(rows)).codes(column)
        if (own != own[_firsts(key[:rows])][key[:rows]]).any():
            return False
    return True


def pivot(body: Body, guess: Keys, request: Request, zero_is_missing: bool = False) -> Plan:
    names = distinct_names([name or f"column {at + 1}" for at, name in enumerate(body.names)])
    top = body.data.rows(slice(_FIRST_LOOK))
    keys = _chosen(names, np.flatnonzero(numeric_columns(top)).tolist(), guess, request)
    assert keys.variable is not None
    grid, value = _with_keys(body.data, [*keys.samples, keys.variable], request), keys.values[0]
    rows, columns = combine([_names(grid, at, request) for at in keys.samples]), _names(grid, keys.variable, request)
    first_rows, first_columns = _firsts(rows), _firsts(columns)
    n, p = len(first_rows), len(first_columns)
    check_cells(n, p)
    told = (
        f"The table is in long form, and was pivoted: {list_names(names[at] for at in keys.samples)} tells the sample, "
        f"“{names[keys.variable]}” the variable, and “{names[value]}” the value."
    )
    if keys.sure:
        request.note(told)
    else:
        request.ask("long-form", told, "If that is wrong, choose other columns, or say that the samples are in rows.")
    variables = grid.texts(first_columns, keys.variable)
    if keys.named_by is not None:
        better = grid.texts(first_columns, keys.named_by)
        variables = [first_name(both) for both in zip(better, variables, strict=True)]
    samples = [" ".join(parts) for parts in zip(*(grid.texts(first_rows, at) for at in keys.samples), strict=True)]
    wide = _spread(grid, value, rows * p + columns, (samples, variables), zero_is_missing, request)

    labels, annotations, unused = {}, {}, []
    left_out = request.marks.have(COLUMNS, grid.places, IGNORED) | (grid.filled(0) == 0)
    for at in range(grid.width):
        if at in (value, keys.named_by) or [at] == keys.samples or left_out[at]:
            continue
        if at == keys.variable and keys.named_by is None:
            continue
        if depends_on(grid, at, columns):
            annotations[names[at]] = detail(grid, first_columns, at)
        elif depends_on(grid, at, rows):
            labels[names[at]] = detail(grid, first_rows, at)
        else:
            unused.append(names[at])
            continue
        request.take(COLUMNS, grid.places[at], DESCRIPTION)
    for found, what in ((labels, "labels of the samples"), (annotations, "annotation of the variables")):
        if found:
            request.note(f"Taken as {what}: {list_names(found)}.")
    if unused:
        request.note(f"Left out, as they differ from value to value: {list_names(unused)}.")
    naming = [*keys.samples, keys.variable, *([] if keys.named_by is None else [keys.named_by])]
    request.take(COLUMNS, grid.places[naming], NAMES)
    request.take(COLUMNS, grid.places[value], MEASUREMENT)
    request.take(LINES, grid.lines, MEASUREMENT)
    request.take(LINES, body.header, NAMES)
    request.used["samples_in"] = LONG
    return Plan(
        Body(wide, variables),
        "rows",
        complete=True,
        column_details=pd.DataFrame(annotations, range(p)),
        row_details=pd.DataFrame(labels, range(n)),
        row_names=samples,
        zero_is_missing=zero_is_missing,
    )


def _chosen(names: list[str], numeric: list[int], guess: Keys, request: Request) -> Keys:
    """The user's columns where they gave any. The first of the values is the one to read."""
    request.offers["sample_columns"] = request.offers["variable_column"] = tuple(names)
    given = [*request.sample_columns, *filter(None, [request.variable_column])]
    if unknown := [name for name in given if name not in names]:
        raise InputError(f"There is no column {list_names(unknown)}. Choose from {list_names(names)}.")
    samples = [names.index(name) for name in request.sample_columns] or guess.samples
    variable = names.index(request.variable_column) if request.variable_column else guess.variable
    if variable in samples and not (request.sample_columns and request.variable_column):  # the user swapped them
        samples, variable = (samples, guess.samples[0]) if request.sample_columns else ([guess.variable or 0], variable)
    values = [names[at] for at in dict.fromkeys([*guess.values, *numeric]) if at not in (*samples, variable)]
    if not samples or variable is None or variable in samples or not values:
        raise InputError(
            "A long table needs a column that tells the sample, another that tells the variable, and a third with the "
            f"values. Choose them from {list_names(names)}, or say that the samples are in rows or columns."
        )
    value = request.choose_part(values, values[0])
    request.used |= {"sample_columns": [names[at] for at in samples], "variable_column": names[variable]}
    named_by = guess.named_by if variable == guess.variable else None
    return Keys(samples, variable, [names.index(value)], named_by, guess.sure or bool(given))


def _names(grid: Grid, column: int, request: Request) -> Ints:
    """As `grid.codes`, but for the cells as they read: control characters make no difference."""
    codes = grid.codes(column)
    merged, names = pd.factorize(np.array(grid.texts(_firsts(codes), column), object))
    folded = pd.Index([name.casefold().rstrip(".") for name in names])
    if 0 < (twins := folded.duplicated(keep=False)).sum() <= _FEW_TWINS:
        request.warn(
            "near-spellings",
            f"Spelled almost alike, and kept apart: {list_names(names[twins])}.",
            "If they are one, spell them alike in the file.",
        )
    return merged[codes]


def _with_keys(grid: Grid, keys: list[int], request: Request) -> Grid:
    blank = (grid.kinds[:, keys] == EMPTY)[:, :-1].all(axis=1) | (grid.kinds[:, keys[-1]] == EMPTY)
    kept = ~blank & ~request.marks.have(LINES, grid.lines, IGNORED)
    if not kept.any():
        raise InputError("No row names both its sample and its variable. Choose other columns.")
    if blank.any():
        where = f"{count(blank.sum(), 'row')}, such as line {grid.lines[blank.argmax()]:,}"
        request.warn(
            "incomplete-rows",
            f"Left out for want of a sample or a variable: {where}.",
            "Complete them in the file to keep them.",
        )
    return grid.rows(kept)


def _agree(numbers: Floats, cells: Ints, variables: int) -> bool:
    """Whether the values of one sample and variable are as close as those of duplicate wells."""
    values = pd.Series(numbers)
    within = values.groupby(cells).var().dropna()
    overall = values.groupby(cells % variables).var()
    return bool((within / overall[within.index % variables].to_numpy()).median() < _AGREE)


def _spread(
    grid: Grid, value: int, cells: Ints, names: tuple[list[str], list[str]], no_zeros: bool, request: Request
) -> Grid:
    """`cells` is each row's place in the flattened wide table."""
    samples, variables = names
    numbers = grid.numbers[:, value]
    known = np.flatnonzero((grid.kinds[:, value] == NUMBER) & ((numbers != 0) | (not no_zeros)))
    source = np.full(len(samples) * len(variables), -1)
    source[cells] = np.arange(grid.height)
    stated = np.flatnonzero(grid.kinds[:, value] == CENSORED)
    source[cells[stated]] = stated  # a stated limit says more than an empty cell, and a number more than either
    source[cells[known[::-1]]] = known[::-1]
    wide = grid.gather(source.reshape(len(samples), -1), np.array(value))
    absent = source < 0
    differing = known[numbers[known] != numbers[source[cells[known]]]]
    if len(differing):
        how = request.choose("duplicates", DUPLICATES, DUPLICATES[0])
        repeated = known[np.isin(cells[known], cells[differing])]
        merged = pd.Series(numbers[repeated]).groupby(cells[repeated]).agg(how)
        wide.numbers.flat[merged.index], wide.index.flat[merged.index] = merged.to_numpy(), 0
        sample, variable = divmod(int(cells[differing[0]]), len(variables))
        harmless = len(merged) < _FEW_REPEATS * len(source) or _agree(numbers[known], cells[known], len(variables))
        request.say(
            "warning" if request.duplicates or harmless else "question",
            "duplicate-values",
            f"A variable has several values in one sample {count(len(merged), 'time')}, such as "
            f"“{variables[variable]}” in “{samples[sample]}” on line {grid.lines[differing[0]]:,}. The {how} was "
            "taken.",
            "If they are different samples, add the column that tells them apart.",
        )
    elif extra := grid.height - np.count_nonzero(~absent):
        request.note(f"Taken once: {count(extra, 'row')} with no other value for the same sample and variable.")
    counted = vocabulary.share(patterns.TAXON, variables) > 0.25 and (numbers[known] > 0).all()
    if absent.any() and counted:
        request.warn(
            "empty-as-zero",
            f"Only the taxa that were found are listed, so the {absent.sum():,} other values are taken as 0.",
            "If they are unknown, give a wide table.",
        )
        wide = replace(wide, numbers=np.where(absent.reshape(wide.numbers.shape), 0.0, wide.numbers))
        wide.kinds.flat[np.flatnonzero(absent)] = NUMBER
    return wide
