"""From a header, a body and the roles of its rows and columns to a Table."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats
from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data.reading.cells.grid import CENSORED, NUMBER, TEXT, Grid
from nsbm.data.reading.cells.ranges import COLUMNS, DESCRIPTION, IGNORED, LINES, MEASUREMENT, NAMES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout import censoring, squares
from nsbm.data.reading.layout.details import detail, fill_groups, join_details
from nsbm.data.reading.layout.plan import Plan, Roles, measured
from nsbm.data.reading.layout.role_assignment import Layout, assign_roles
from nsbm.data.table import Table

_SPREADSHEET_DATE = re.compile(r"\d{1,2}-(Mar|Sep|Oct|Dec|Feb|Nov|Apr)|(Mar|Sep|Oct|Dec)-\d\d|\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class _Axis:
    """The rows or the columns of the body."""

    noun: str
    names: list[str]
    typed: list[str]  # the names before they were made distinct
    roles: Roles
    of_samples: bool

    @property
    def kept(self) -> Bools:
        return measured(self.roles, len(self.names))


def assemble(plan: Plan, request: Request) -> Table:
    layout = assign_roles(plan, request)
    grid, in_rows = layout.body.grid, layout.samples_in == "rows"
    rows = _Axis("row", layout.rows, layout.typed_rows, layout.row_roles, in_rows)
    columns = _Axis("column", layout.columns, layout.body.names, layout.column_roles, not in_rows)
    if plan.row_names is None:
        _record(layout, request)
    ignored = _report_roles(columns, request) + _report_roles(rows, request)
    row_names, column_names = _pick(rows.names, rows.kept), _pick(columns.names, columns.kept)
    _check_shape(len(row_names), len(column_names), in_rows, ignored)
    numbers = _values(grid, rows.kept, columns.kept, column_names, plan, request)
    squares.refuse_symmetric(numbers)
    censored = None
    if (stated := (grid.kinds == CENSORED) & rows.kept[:, None] & columns.kept).any():
        censored = censoring.ends(grid, stated, numbers, request)
        censored = None if censored is None else censored[np.ix_(rows.kept, columns.kept)]
    _report_names(columns, request)
    if layout.id_column is not None or plan.row_names is not None:
        _report_names(rows, request)
    else:
        row_names = [f"{'' if in_rows else 'variable '}{at + 1}" for at in range(len(row_names))]

    of_rows = _details(grid, columns, rows.kept, row_names, plan.row_details)
    of_columns = _details(grid.transposed(), rows, columns.kept, column_names, plan.column_details)
    values = pd.DataFrame(numbers, row_names, column_names, copy=False)
    labels, annotations = (of_rows, of_columns) if in_rows else (of_columns, of_rows)
    return Table(
        values if in_rows else values.T,
        labels if plan.complete else fill_groups(labels, request),
        kind=plan.kind,
        id_choices=tuple(layout.columns[at] for at in layout.id_choices),
        ignored=tuple(ignored),
        annotations=annotations.dropna(axis=1, how="all"),
        censored=censored if in_rows or censored is None else censored.T,
    )


def _details(grid: Grid, across: _Axis, kept: Bools, names: list[str], extra: pd.DataFrame | None) -> pd.DataFrame:
    """What describes the grid's rows."""
    describing = [at for at in sorted(across.roles) if across.roles[at].role == DESCRIPTION]
    found = pd.DataFrame({across.names[at]: detail(grid, kept, at) for at in describing}, pd.Index(names))
    return found if extra is None else join_details(found, extra[kept].set_axis(found.index))


def _record(layout: Layout, request: Request) -> None:
    grid = layout.body.grid
    for axis, places, roles in ((LINES, grid.lines, layout.row_roles), (COLUMNS, grid.places, layout.column_roles)):
        request.take(axis, places, MEASUREMENT)
        for role in (NAMES, DESCRIPTION, IGNORED):
            request.take(axis, places[[at for at, one in roles.items() if one.role == role]], role)
    request.take(LINES, layout.body.header, NAMES)


def _pick(names: Sequence[str], mask: Bools) -> list[str]:
    return [names[at] for at in np.flatnonzero(mask).tolist()]


def _report_roles(axis: _Axis, request: Request) -> list[str]:
    """Note each role, and return the names that are neither measurements nor labels."""
    groups: dict[Any, list[str]] = defaultdict(list)
    for at in sorted(axis.roles):
        groups[axis.roles[at]].append(axis.names[at])
    ignored = []
    for (role, why, severity, code, remedy), members in groups.items():
        report = partial(request.say, severity, code, remedy=remedy)
        if role == DESCRIPTION:
            what = "annotation of the variables" if axis.of_samples else "labels of the samples"
            report(f"Taken as {what}{f', being {why}' if why else ''}: {list_names(members)}.")
        elif role == IGNORED and why:
            report(f"Left out as {why}: {list_names(members)}.")
        elif why:
            report(f"{why}: {list_names(members)}.")
        if (role == DESCRIPTION and axis.of_samples) or (role == IGNORED and why):
            ignored += members
    return ignored


def _check_shape(rows: int, columns: int, in_rows: bool, ignored: list[str]) -> None:
    if rows and columns > 1 and (in_rows or rows > 1):
        return
    remedy = "Check the separator, the decimal mark and the header line."
    if columns == 1 and rows > 1:
        remedy += " If each row holds one value, read the table as long: it needs columns of samples and of variables."
    left_out = f" Left out: {list_names(ignored, 4)}." if ignored else ""
    raise InputError(
        f"The table has {count(columns, 'column')} and {count(rows, 'row')} of measurements, and a network needs "
        f"several variables.{left_out} {remedy}"
    )


def _values(grid: Grid, rows: Bools, columns: Bools, names: list[str], plan: Plan, request: Request) -> Floats:
    block = np.ix_(rows, columns)
    numbers, kinds = grid.numbers[block], grid.kinds[block]

    def example(mask: Bools) -> str:
        row, column = np.unravel_index(np.argmax(mask), mask.shape)
        at = np.flatnonzero(rows)[row]
        text = grid.cell(at, np.flatnonzero(columns)[column])[:40]
        line = f" on line {grid.lines[at]:,}" if plan.row_names is None else ""
        return f"{count(int(mask.sum()), 'cell')}, such as “{text}”{line} under “{names[column]}”"

    if not (kinds == NUMBER).any():
        raise InputError(
            "None of the measurements is a number. Check the separator, the decimal mark and the header line."
        )
    if (mask := kinds == TEXT).any():
        request.warn(
            "not-a-number",
            f"Not a number, and read as missing: {example(mask)}.",
            "Correct the file if that is a mistake.",
        )
    if (mask := np.isinf(numbers) & (kinds == NUMBER)).any():
        request.warn(
            "infinite", f"Infinite, and read as missing: {example(mask)}.", "The logarithm of zero is the usual cause."
        )
    numbers[(kinds != NUMBER) | mask] = np.nan
    if plan.zero_is_missing and (numbers == 0).any():
        request.note(f"Zero means not quantified: {count(int((numbers == 0).sum()), 'zero')} read as missing.")
        numbers[numbers == 0] = np.nan
    return numbers


def _report_names(axis: _Axis, request: Request) -> None:
    names = _pick(axis.typed, axis.kept)
    if repeated := [name for name, times in Counter(names).items() if name and times > 1]:
        request.warn(
            "repeated-names",
            f"Several {axis.noun}s have the same name, and are kept apart by “(2)” and so on: {list_names(repeated)}.",
            "If they are one, keep one in the file.",
        )
    if 0 < (unnamed := names.count("")) < len(names):
        request.warn(
            "unnamed",
            f"Named by position, for want of a name in the file: {count(unnamed, axis.noun)}.",
            "Name them in the file.",
        )
    dates = [] if axis.of_samples else [name for name in names if _SPREADSHEET_DATE.fullmatch(name)]
    if 0 < len(dates) < len(names) / 2:
        request.warn(
            "genes-as-dates",
            f"These names look like genes (MARCH1, SEPT2) that a spreadsheet turned into dates: {list_names(dates)}.",
            "They are kept as they are; correct them in the file.",
        )
