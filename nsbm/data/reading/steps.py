"""`read_table`: the steps from a file to a table, in their order."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import Source, source_name
from nsbm.data.reading.formats import plan_of, read_cells
from nsbm.data.reading.layout import codes as coded
from nsbm.data.reading.layout import hierarchy, naming, side_tables
from nsbm.data.reading.layout.assembly import assemble
from nsbm.data.reading.layout.details import warn_of_twin_groups
from nsbm.data.reading.layout.excerpt import excerpt
from nsbm.data.table import Table, Unread

_OPTIONAL = ("sheet", "quantity", "encoding", "separator", "header", "rank", "variable_column", "duplicates")


def read_table(
    source: Source,
    *,
    name: str | None = None,
    format: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    samples_in: str | None = None,
    id_column: str | None = None,
    labels: Sequence[str] = (),
    measurements: Sequence[str] = (),
    ignore: Sequence[str] = (),
    missing_codes: Sequence[str] = (),
    label_file: Source | None = None,
    quantity: str | None = None,
    sample_columns: Sequence[str] = (),
    variable_column: str | None = None,
    duplicates: str | None = None,
    roles: Mapping[str, str] | None = None,
    codes: Mapping[str, Sequence[float | str]] | str | None = None,
    rank: str | None = None,
    annotation_file: Source | None = None,
    names: str | None = None,
) -> Table:
    """Read a table of measurements. Whatever is left at None is guessed, and each guess is in the table's notes.

    Args:
        source: A path, the file's bytes (pasted text: `text.encode()`), or a file opened in binary mode.
        name: The file's name, for `table.name`. The kind of file is recognised by content alone.
        format: One of those in docs/reference/files.md.
        sheet: One of `table.sheets`: a workbook's sheet, an R object, a layer, or else a quantity.
        encoding: Of a text file, such as "cp1252".
        separator: A key of `SEPARATORS`; " " stands for any run of spaces and tabs.
        decimal: "." or ",". The other mark may then group thousands.
        header: The line that names the columns, from 1. With 0 there is none.
        samples_in: "rows" or "columns"; or "long" for one value a row.
        id_column: The column that names the rows, one of `table.id_choices`. With "" there is none.
        labels: Columns (rows, with samples in columns) that describe the samples, such as a numeric age or batch.
        measurements: Columns or rows to read as measurements although they look like something else.
        ignore: Columns or rows to leave out.
        missing_codes: More spellings of a missing value, such as "-999" or "0".
        label_file: A second table with more labels, matched by sample name. Like `source`, it is not in `options`.
        quantity: Which of several quantities to read. `sheet` says the same, unless the file has sheets too.
        sample_columns: In a long table, the columns that together tell the sample.
        variable_column: In a long table, the column that tells the variable. The values are the `quantity`.
        duplicates: For several values of one variable in one sample: "mean", "median", "sum" or "first".
        roles: Lines, columns or a block as a spreadsheet names them, each with one of `ROLES`: {"3": "names",
            "B:D": "description", "E5:Z40": "measurement"}.
        codes: Numbers that stand for a missing value in some variables only, such as {"Q1": [99]}; or "none".
        rank: Of names that form a hierarchy, such as "genus"; or "all".
        annotation_file: A second table that describes the variables, matched by name. It is not in `options`.
        names: The annotation that names the variables, or "auto" for the one that a biologist would know. By default
            they keep the file's ids, by which the other keywords always go.
    """
    keywords = {key: x for key, x in locals().items() if key not in ("source", "name", "label_file", "annotation_file")}
    request = Request(**keywords)
    with np.errstate(all="ignore"):  # a cell may hold any number, infinity included
        try:
            plan = plan_of(source, request)
            table = side_tables.add_sides(assemble(plan, request), plan.sides, request)
        except InputError as error:
            raise (type(error) if isinstance(error, Unread) else Unread)(str(error), excerpt(request)) from error
        if label_file is not None:
            table = _from_file(table, label_file, "labels", side_tables.add_labels, request)
        if annotation_file is not None:
            table = _from_file(table, annotation_file, "annotation", side_tables.add_annotations, request)
        table = coded.settle(hierarchy.one_rank(_without_labels(table, request), request), request)
    return _recorded(naming.rename(table, request), request, name or source_name(source))


def _from_file(
    table: Table, source: Source, what: str, add: Callable[[Table, Grid, Request], Table], request: Request
) -> Table:
    own = Request()
    try:
        table = add(table, read_cells(source, own), request)
    except InputError as error:
        raise InputError(f"The file of {what}: {error}") from error
    for warning in own.warnings:
        request.warn(f"The file of {what}: {warning}")
    return table


def _without_labels(table: Table, request: Request) -> Table:
    if unknown := [name for name in request.unplaced if name not in table.labels]:
        raise InputError(
            f"There is no {list_names(unknown)} to take as a label or to leave out. Check the spelling and the "
            f"orientation: the variables are {list_names(table.values.columns, 5)}."
        )
    if dropped := [name for name in table.labels if name in request.ignore]:
        request.note(f"Labels left out as you chose: {list_names(dropped)}.")
    return replace(table, labels=table.labels.drop(columns=dropped), ignored=(*table.ignored, *dropped))


def _recorded(table: Table, request: Request, name: str) -> Table:
    size = table.values.size
    if missing := int(np.isnan(table.values.to_numpy()).sum()):
        request.note(f"Missing: {missing:,} of the {size:,} values ({missing / size:.1%}).")
    for keyword in _OPTIONAL:
        if getattr(request, keyword) is not None and keyword not in request.used:
            request.note(f"The {keyword.replace('_', ' ')} that you chose does not apply to this kind of file.")
    warn_of_twin_groups(table.labels, request)
    return replace(
        table,
        notes=tuple(request.notes),
        warnings=tuple(request.warnings),
        questions=tuple(request.questions),
        options=request.options(),
        name=name,
        sheets=request.offers.get("sheet", ()),
        sheets_are=request.sheets_are,
        offers={keyword: offered for keyword, offered in request.offers.items() if keyword != "sheet"},
        preview=() if request.shown is None else request.shown.corner(),
        excerpt=excerpt(request),
    )
