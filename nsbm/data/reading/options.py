"""The keywords of `read_table`. None stands for a guess."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from nsbm.core.errors import InputError
from nsbm.core.options import NAMES, TEXT, Value, check_options, mapping, one_of, option, whole
from nsbm.data.table import DECIMALS, DUPLICATES, NO_CODES, ORIENTATIONS, ROLES, SEPARATORS

_SPELLED = {"comma": ",", "tab": "\t", "\\t": "\t", "semicolon": ";", "bar": "|", "space": " ", "point": "."}


def _mark(marks: Collection[str]) -> Value:
    def check(name: str, given: Any) -> Any:
        if given not in tuple(marks):
            raise InputError(f"{name} is {given!r}. Choose from {', '.join(map(repr, marks))}.")
        return given

    return Value(check, "MARK", lambda text: _SPELLED.get(text, text))


# What an option follows: a change of any of these puts other cells, or other names, in its place.
_PART = ("format", "sheet")
_CELLS = (*_PART, "encoding", "separator", "header", "quantity", "roles", "sample_columns", "variable_column")
_AXES = (*_CELLS, "samples_in")
_LONG_FORM = (*_PART, "samples_in")
ENDS = ("low", "high")
MATRIX = "matrix"  # the step of the options that also apply to a matrix of statistics or correlations


@dataclass
class ReadOptions:
    format: str | None = option(
        None, TEXT, "Such as text, spreadsheet or maxquant: docs/reference/files.md lists them."
    )
    sheet: str | None = option(
        None,
        TEXT,
        "One of table.sheets: a workbook's sheet, an R object, a layer, or else a quantity.",
        step=MATRIX,
        follows=["format"],
    )
    encoding: str | None = option(
        None, TEXT, "Of a text file, such as utf-8 or cp1252.", step=MATRIX, follows=["format"]
    )
    separator: str | None = option(
        None,
        _mark(SEPARATORS),
        "A comma, tab, semicolon, bar or space. A space stands for any run of spaces and tabs.",
        step=MATRIX,
        follows=["format"],
    )
    decimal: str | None = option(
        None,
        _mark(DECIMALS),
        "A point or a comma. The other mark may then group thousands.",
        step=MATRIX,
        follows=["format"],
    )
    header: int | None = option(
        None, whole(0), "The line that names the columns, from 1. With 0 there is none.", follows=_PART
    )
    samples_in: str | None = option(
        None, one_of(ORIENTATIONS), "Where the samples are; long means one value a row.", follows=_PART
    )
    id_column: str | None = option(
        None,
        TEXT,
        "The column that names the rows, one of table.id_choices. With an empty name there is none.",
        follows=_CELLS,
    )
    labels: Collection[str] = option(
        (),
        NAMES,
        "Columns (rows, with samples in columns) that describe the samples, such as a numeric age or batch.",
        flags=["--label"],
        follows=_AXES,
    )
    measurements: Collection[str] = option(
        (),
        NAMES,
        "Columns or rows to read as measurements although they look like something else.",
        flags=["--measurement"],
        follows=_AXES,
    )
    ignore: Collection[str] = option((), NAMES, "Columns or rows to leave out.", follows=_AXES)
    missing_codes: Collection[str] = option(
        (),
        NAMES._replace(metavar="TEXT"),
        "More spellings of a missing value, such as -999 or 0.",
        flags=["--missing-code"],
    )
    undetected: str | None = option(
        None,
        one_of(ENDS),
        "The end of the scale that cells such as n.d., <LOD and Undetermined are at. It is high for Ct values.",
        follows=(*_PART, "quantity"),
    )
    quantity: str | None = option(
        None, TEXT, "Which of several quantities to read; in a long table, the column of the values.", follows=_PART
    )
    sample_columns: Collection[str] = option(
        (),
        NAMES,
        "In a long table, the columns that together tell the sample.",
        flags=["--sample-column"],
        follows=_LONG_FORM,
    )
    variable_column: str | None = option(
        None, TEXT, "In a long table, the column that tells the variable.", follows=_LONG_FORM
    )
    duplicates: str | None = option(
        None, one_of(DUPLICATES), "What to take of several values of one variable in one sample.", follows=_LONG_FORM
    )
    pool_by: str | None = option(
        None,
        TEXT._replace(metavar="LABEL"),
        "The label whose rows make one sample, where each row holds a few of the variables. With an empty name, none.",
        follows=_AXES,
    )
    roles: Mapping[str, str] | None = option(
        None,
        mapping(TEXT, "RANGE=ROLE", 'a range to its role, such as {"B:D": "description"}'),
        f"Lines (3:5), columns (B:D) or a block (E5:Z40), each mapped to its role: {', '.join(ROLES)}.",
        flags=["--role"],
        follows=_PART,
    )
    codes: Mapping[str, Collection[Any]] | str | None = option(
        None,
        mapping(NAMES, "VARIABLE=NUMBER", 'a variable to its codes, such as {"Q1": [99]}, or be "none"', [NO_CODES]),
        "Variables, each mapped to the numbers that stand for a missing value in it; or none.",
        flags=["--code"],
        follows=[*_AXES, "rank"],
    )
    rank: str | None = option(None, TEXT, "Of names that form a hierarchy, such as genus; or all.", follows=_AXES)
    names: str | None = option(
        None,
        TEXT._replace(metavar="ANNOTATION"),
        "The annotation that names the variables, or auto for the one that a biologist would know. By default they "
        "keep the file's ids, by which the other options of reading always go.",
        follows=[*_AXES, "rank"],
        names=True,
    )
    confirm: Collection[str] = option(
        (),
        NAMES._replace(metavar="CODE"),
        "The codes of the questions whose guess is right, which then raise no doubt.",
        follows=_AXES,
    )

    def __post_init__(self) -> None:
        check_options(self)
