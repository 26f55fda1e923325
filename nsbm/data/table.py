"""A table as it was read, and the choices that reading it involves."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.words import count

SEPARATORS = {",": "comma", "\t": "tab", ";": "semicolon", "|": "vertical bar", " ": "spaces"}
DECIMALS = {".": "point", ",": "comma"}
LONG = "long"
ORIENTATIONS = ("rows", "columns", LONG)
DUPLICATES = ("mean", "median", "sum", "first")
ROLES = ("measurement", "names", "description", "ignore")
LAYER = "layer"  # the annotation that tells the tables that were joined
AUTO_NAMES, NO_CODES = "auto", "none"
ENCODINGS = {
    "utf-8": "Unicode (UTF-8)",
    "utf-16": "Unicode (UTF-16)",
    "cp1252": "Western European (Windows)",
    "mac_roman": "Western European (Mac)",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp932": "Japanese",
    "gb18030": "Chinese, simplified",
    "big5": "Chinese, traditional",
    "cp949": "Korean",
}
"""The usual ones. `read_table` takes any text encoding that Python knows."""


@dataclass(frozen=True)
class Excerpt:
    """Some of the file's own cells, and what each line and column was taken for: one of `ROLES`."""

    lines: tuple[int, ...] = ()  # from 1
    columns: tuple[str, ...] = ()  # their letters
    cells: tuple[tuple[str, ...], ...] = ()
    line_roles: tuple[str, ...] = ()
    column_roles: tuple[str, ...] = ()


class Unread(InputError):
    """A file that gave no table, with as much of its cells as could be seen."""

    def __init__(self, message: str, excerpt: Excerpt = Excerpt()) -> None:  # noqa: B008 (frozen)
        super().__init__(message)
        self.excerpt = excerpt


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """What `read_table` understood.

    `options` holds the keywords that repeat the reading. It has a key for each guess that applies to this file, with
    the value used, so a page offers exactly those. To change a guess, read again with only the keywords that the user
    chose: the others may follow suit.
    """

    values: pd.DataFrame  # floats, samples × variables, NaN where missing; names are distinct strings
    labels: pd.DataFrame  # same index; each column is text or floats, with NaN where missing
    notes: tuple[str, ...] = ()  # what was detected, skipped or guessed, the doubtful guesses included
    warnings: tuple[str, ...] = ()  # those of the notes that the user should check
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""  # of the file
    kind: str | None = None  # what the format says of the values: "counts", "composition" or "cytometry"
    sheets: tuple[str, ...] = ()  # the choices for `sheet`
    id_choices: tuple[str, ...] = ()  # the choices for `id_column`, besides "" for none
    ignored: tuple[str, ...] = ()  # columns or rows that are neither measurements, labels nor the id column
    preview: tuple[tuple[str, ...], ...] = ()  # the file's top left corner as typed; preview[0] is line 1
    annotations: pd.DataFrame = field(default_factory=pd.DataFrame)  # one row a variable; columns as in `labels`
    questions: tuple[str, ...] = ()  # those of the warnings that should be settled before an analysis
    offers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # the choices for other keywords
    sheets_are: str = "Sheet"  # or "Quantity", "Layer" and so on
    suspect_codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # as `codes`: found, and kept as numbers
    ids: tuple[str, ...] = ()  # the file's own names of the variables, where `names` replaced them
    layers: Mapping[str, str | None] = field(default_factory=dict)  # of joined tables: the kind of each
    excerpt: Excerpt = Excerpt()

    def __post_init__(self) -> None:
        if not self.annotations.index.equals(self.values.columns):  # none were given, or some variables were dropped
            object.__setattr__(self, "annotations", self.annotations.reindex(self.values.columns))

    @property
    def summary(self) -> str:
        """Such as "77 samples × 63 variables, label: Muscle loss"."""
        names = [str(name) for name in self.labels.columns]
        shown = ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")
        return shape_in_words(self.values) + (f", label{'s' if len(names) > 1 else ''}: {shown}" if names else "")

    @property
    def groups(self) -> dict[str, dict[str, int]]:
        """The labels that split the samples into 2 to 50 groups, with each group's size.

        The groups are spelled as `prepare(samples=...)` takes them.
        """
        sizes = {str(name): label_text(column).value_counts(sort=False) for name, column in self.labels.items()}
        return {
            name: {str(group): int(size) for group, size in found.items()}
            for name, found in sizes.items()
            if 2 <= len(found) <= 50 and found.max() > 1
        }

    def __repr__(self) -> str:
        return f"Table({self.summary})"


MISSING_LABEL = "(missing)"


def label_text(label: pd.Series) -> pd.Series:
    """A label as the user would type it: batch 2 is "2", not "2.0"."""
    return label.astype(object).map(lambda x: MISSING_LABEL if pd.isna(x) else as_text(x))


def as_text(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def shape_in_words(values: pd.DataFrame) -> str:
    return f"{count(values.shape[0], 'sample')} × {count(values.shape[1], 'variable')}"


def is_numeric(dtype: Any) -> bool:
    return pd.api.types.is_any_real_numeric_dtype(dtype)


def name_list(keyword: str, names: object) -> list[str]:
    """A keyword's names, once each. One name may stand alone."""
    if names is None or isinstance(names, str | int | float):
        return [] if names is None else [as_text(names)]
    if not isinstance(names, Iterable):
        raise InputError(f"{keyword} is {names!r}. Give a list of names.")
    return list(dict.fromkeys(as_text(name) for name in names))


def distinct_names(names: Sequence[str]) -> list[str]:
    """The second "a" becomes "a (2)", unless that name is taken."""
    taken = set(names)
    if len(taken) == len(names):
        return list(names)
    last: dict[str, int] = {}
    distinct = []
    for name in names:
        new = name
        if name in last:
            while new in taken:
                last[name] += 1
                new = f"{name} ({last[name]})"
            taken.add(new)
        last.setdefault(name, 1)
        distinct.append(new)
    return distinct
