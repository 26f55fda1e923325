"""Assign the column of names, the orientation and every role: the user's word, else the format's, else a guess."""

from dataclasses import dataclass

import numpy as np

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.grid import TEXT, Grid
from nsbm.data.reading.cells.ranges import COLUMNS, DESCRIPTION, IGNORED, LINES, MEASUREMENT, NAMES, OUTSIDE
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout import headings, quantities
from nsbm.data.reading.layout.header import is_id_name
from nsbm.data.reading.layout.orientation import guess_orientation
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, UNUSED, Body, Plan, Role, Roles, measured
from nsbm.data.reading.layout.roles import (
    added_rows,
    best_words,
    column_roles,
    id_candidates,
    non_sample_roles,
    outside_the_run,
    row_roles,
)
from nsbm.data.table import LONG, distinct_names

_LEFT_OUT = Role(IGNORED, "you chose")


@dataclass(frozen=True)
class Layout:
    body: Body
    samples_in: str
    id_column: int | None
    id_choices: list[int]
    rows: list[str]  # distinct names
    columns: list[str]
    typed_rows: list[str]
    row_roles: Roles
    column_roles: Roles


def assign_roles(plan: Plan, request: Request) -> Layout:
    body, grid = plan.body, plan.body.grid
    own = plan.row_names is None  # the body is the file's own cells
    if own and request.samples_in == LONG:
        raise InputError("This kind of file is not in long form. Choose rows or columns, or read it as a plain table.")
    marked_rows, marked_columns = (_marked(grid, axis, request) if own else {} for axis in (LINES, COLUMNS))
    id_column, choices, guessed = _id_column(plan, marked_columns, request) if own else (None, [], False)
    samples_in = (request.samples_in if own else None) or plan.samples_in
    if samples_in is None:
        samples_in = guess_orientation(body, id_column, measured(marked_columns, grid.width), request)
    elif own:
        request.note(f"Samples are in {samples_in}.")
    if guessed and samples_in == "columns":  # a variable is better known by a word than by its row
        id_column = best_words(body, id_column)
    typed = plan.row_names or _row_names(plan, id_column)
    if guessed and samples_in == "rows" and _repeats(typed[body.above :]):
        id_column, typed = None, _row_names(plan, None)

    by_column = dict(column_roles(body, samples_in, not plan.complete)) | plan.columns
    by_column |= {at: UNUSED for at, name in enumerate(body.names) if not name and not grid.kinds[:, at].any()}
    by_column |= {} if id_column is None else {id_column: Role(NAMES)}
    if not plan.complete:
        body, found = quantities.side_by_side(body, measured(by_column, grid.width), samples_in, request)
        by_column |= found
    columns = _distinct_columns(body.names, by_column)
    rows = distinct_names([name or f"row {line}" for name, line in zip(typed, grid.lines.tolist(), strict=True)])
    named_rows, named_columns = _named(rows, columns, samples_in, request)
    chosen_rows, chosen_columns = marked_rows | named_rows, marked_columns | named_columns
    chosen_columns.pop(-1 if id_column is None else id_column, None)
    by_column |= chosen_columns
    kept = measured(by_column, grid.width)
    by_row = dict(added_rows(grid, kept) if plan.complete else row_roles(body, typed, kept, samples_in)) if own else {}
    by_row |= plan.rows | chosen_rows
    if not plan.complete and samples_in == "rows":
        by_row |= dict(non_sample_roles(grid.transposed(), typed, by_column, by_row, across=False)) | chosen_rows
    elif not plan.complete:
        by_column |= dict(non_sample_roles(grid, body.names, by_row, by_column, across=True)) | chosen_columns
    if own:
        request.used |= {"samples_in": samples_in, "id_column": "" if id_column is None else columns[id_column]}
    if id_column is not None:
        _report_id(body, id_column, columns[id_column], samples_in, guessed, request)
    return Layout(body, samples_in, id_column, choices, rows, columns, typed, by_row, by_column)


def _distinct_columns(names: list[str], roles: Roles) -> list[str]:
    """The measured columns have the first claim to a name."""
    order = np.argsort(~measured(roles, len(names)), kind="stable").tolist()
    distinct = dict(zip(order, distinct_names([names[at] or f"column {at + 1}" for at in order]), strict=True))
    return [distinct[at] for at in range(len(names))]


def _marked(grid: Grid, axis: int, request: Request) -> Roles:
    """The roles that the user gave by position. Whatever stands beside a block of measurements describes it."""
    if not request.marks:
        return {}
    places = grid.places if axis == COLUMNS else grid.lines
    found: Roles = {}
    roles = {OUTSIDE: DESCRIBES, MEASUREMENT: MEASURED, DESCRIPTION: DESCRIBES, IGNORED: _LEFT_OUT, NAMES: DESCRIBES}
    for word, role in roles.items():
        found |= dict.fromkeys(np.flatnonzero(request.marks.have(axis, places, word)).tolist(), role)
    return found


def _id_column(plan: Plan, marked: Roles, request: Request) -> tuple[int | None, list[int], bool]:
    """The column that names the rows, all those that could, and whether it is a guess."""
    body = plan.body
    names = _distinct_columns(body.names, plan.columns)
    ranked, candidates = id_candidates(body)
    pointed = np.flatnonzero(request.marks.have(COLUMNS, body.grid.places, NAMES)).tolist()
    chosen: int | None
    if pointed:
        chosen = pointed[0]
    elif request.id_column is not None:
        places = {f"column {at + 1}": at for at in range(len(names))} | {name: at for at, name in enumerate(names)}
        if request.id_column and request.id_column not in places:
            raise InputError(
                f"There is no column “{request.id_column}” to name the rows. Choose from {list_names(names)}."
            )
        chosen = places.get(request.id_column)
    else:
        outside = request.marks.have(COLUMNS, body.grid.places, OUTSIDE)
        taken = {*request.labels, *request.measurements, *request.ignore}
        ranked = [plan.id_column] if plan.id_column is not None else [] if plan.complete else ranked
        free = [at for at in ranked if at not in marked or outside[at]]
        chosen = free[0] if free and names[free[0]] not in taken else None
    guessed = chosen is not None and not pointed and request.id_column is None and plan.id_column is None
    return chosen, sorted({*candidates, *([] if chosen is None else [chosen])}), guessed


def _report_id(body: Body, column: int, name: str, samples_in: str, guessed: bool, request: Request) -> None:
    named = "samples" if samples_in == "rows" else "variables"
    text = f"{f'“{name}”' if body.names[column] else name.capitalize()} names the {named}."
    numbers = body.data.numbers[:, column]
    measurable = np.isfinite(numbers).mean() > 0.5 and not (np.diff(numbers) == 1).all()
    if guessed and measurable and body.names[column] and not is_id_name(name):
        request.warn("numeric-names", text, "If its numbers are measurements, choose no column of names.")
    else:
        request.note(text)


def _row_names(plan: Plan, column: int | None) -> list[str]:
    body, grid = plan.body, plan.body.grid
    better = plan.better_names if column == plan.id_column else None
    names = [""] * grid.height if column is None else grid.column(column)
    names[body.above :] = (better or names)[body.above :]
    if body.above:
        numeric = headings.numeric_columns(body.data)
        run = numeric & ~outside_the_run(numeric, body.data.count(TEXT, 0) > 0)
        run = measured(plan.columns, grid.width) if MEASURED in plan.columns.values() else run
        names[: body.above] = [headings.caption(grid, row, names[row], run) for row in range(body.above)]
    return names


def _repeats(names: list[str]) -> bool:
    """A patient who gave several samples is a label, and names no sample. So is one named on their first row only."""
    named = [name for name in names if name]
    return len(set(named)) < 0.8 * len(named) or 2 * len(named) <= len(names)


def _named(rows: list[str], columns: list[str], samples_in: str, request: Request) -> tuple[Roles, Roles]:
    """The roles that the user gave by name. A name is looked for among the variables first."""
    chosen: tuple[Roles, Roles] = ({}, {})
    variables = int(samples_in == "rows")
    for role, wanted in ((MEASURED, request.measurements), (DESCRIBES, request.labels), (_LEFT_OUT, request.ignore)):
        places = [{name: at for at, name in enumerate(axis)} for axis in (rows, columns)] if wanted else []
        for name in wanted:
            axes = [axis for axis in (variables, 1 - variables) if name in places[axis]]
            if axes and (role != DESCRIBES or axes[0] == variables):
                chosen[axes[0]][places[axes[0]][name]] = role
            elif role == MEASURED:
                raise InputError(f"There is no column or row of measurements “{name}”. Check the spelling.")
            else:
                request.unplaced.append(name)
    return chosen
