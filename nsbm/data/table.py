"""A table as it was read, and the choices that reading it involves."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core import notebook
from nsbm.core.errors import InputError
from nsbm.core.notes import Note, as_notes
from nsbm.core.words import as_text, count

SEPARATORS = {",": "comma", "\t": "tab", ";": "semicolon", "|": "vertical bar", " ": "spaces"}
DECIMALS = {".": "point", ",": "comma"}
LONG = "long"
ORIENTATIONS = ("rows", "columns", LONG)
DUPLICATES = ("mean", "median", "sum", "first")
ROLES = ("measurement", "names", "description", "ignore")
LAYER = "layer"  # the annotation that tells the tables that were joined
LABEL_FILE, ANNOTATION_FILE = "label-file", "annotation-file"  # the codes of the notes that tell of a second file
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
    """What `read_table` understood. Give it to `prepare`.

    To change a guess, read again with only the keywords that you chose: the others may follow suit.

    Attributes:
        values: Floats, samples × variables, NaN where missing. The names are distinct strings.
        labels: A row a sample. Each column is text or floats, with NaN where missing.
        annotations: Likewise, a row a variable.
        notes: What was detected, skipped or guessed.
        warnings: Those of the notes that you should check.
        questions: Those of the warnings that are doubts until they are corrected, or confirmed by `confirm`.
        options: The keywords that repeat the reading: one for each guess that applies to this file.
        name: Of the file.
        kind: What the format says of the values: "counts", "composition", "cytometry", "intensity" or None.
        sheets: The choices for `sheet`.
        sheets_are: What those are: "Sheet", "Quantity", "Layer" and so on.
        id_choices: The choices for `id_column`, besides "" for none.
        offers: The choices for other keywords.
        ignored: Columns or rows that are neither measurements, labels nor the id column.
        preview: The file's top left corner as typed; preview[0] is line 1.
        excerpt: Some of its cells, with what each line and column was taken for.
        suspect_codes: As `codes`: numbers that may stand for "missing", and were kept.
        ids: The file's own names of the variables, where `names` replaced them.
        layers: Of joined tables, the kind of each.
        censored: Like `values`, where a missing value is said to be beyond a limit: −1 below it, 1 above it, otherwise
            0.

    Examples:
        >>> table.summary, table.questions
        ('902 samples × 11 variables', ())
    """

    values: pd.DataFrame
    labels: pd.DataFrame
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str = ""
    kind: str | None = None
    sheets: tuple[str, ...] = ()
    id_choices: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    preview: tuple[tuple[str, ...], ...] = ()
    annotations: pd.DataFrame = field(default_factory=pd.DataFrame)
    questions: tuple[Note, ...] = ()
    offers: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    sheets_are: str = "Sheet"
    suspect_codes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    ids: tuple[str, ...] = ()
    layers: Mapping[str, str | None] = field(default_factory=dict)
    excerpt: Excerpt = Excerpt()
    # Like `values`, where the file says that a missing value is beyond a limit: −1 below it, 1 above it, otherwise 0.
    censored: np.ndarray | None = None

    def __post_init__(self) -> None:
        if self.censored is not None:
            object.__setattr__(self, "censored", np.asarray(self.censored, np.int8))
        object.__setattr__(self, "notes", as_notes(self.notes, "info"))
        object.__setattr__(self, "warnings", as_notes(self.warnings, "warning"))
        object.__setattr__(self, "questions", as_notes(self.questions, "question"))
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

    def _repr_html_(self) -> str:
        warnings = [note for note in self.warnings if note not in self.questions]
        lists = {"Is this the right reading?": self.questions, "Warnings": warnings}
        return notebook.summary(
            f"Table: {self.summary}", lists, pd.concat([self.labels.iloc[:, :3], self.values.iloc[:, :8]], axis=1)
        )


def noted(table: Table, notes: Iterable[Note]) -> Table:
    """With these notes, and the warnings and the questions among them."""
    notes = tuple(notes)
    warnings = tuple(note for note in notes if note.severity != "info")
    questions = tuple(note for note in notes if note.severity == "question")
    return replace(table, notes=notes, warnings=warnings, questions=questions)


def confirmed(table: Table, codes: Collection[str]) -> Table:
    """The questions with these codes become warnings: the user has said that the guess is right."""
    if not (answered := sorted({note.code for note in table.questions if note.code in codes})):
        return table
    notes = [
        note.rated("warning") if note.severity == "question" and note.code in codes else note for note in table.notes
    ]
    options = {**table.options, "confirm": [*table.options.get("confirm", ()), *answered]}
    return noted(replace(table, options=options), notes)


MISSING_LABEL = "(missing)"


def label_text(label: pd.Series) -> pd.Series:
    """A label as the user would type it: batch 2 is "2", not "2.0"."""
    return label.astype(object).map(lambda x: MISSING_LABEL if pd.isna(x) else as_text(x))


def shape_in_words(values: pd.DataFrame) -> str:
    return f"{count(values.shape[0], 'sample')} × {count(values.shape[1], 'variable')}"


def is_numeric(dtype: Any) -> bool:
    return pd.api.types.is_any_real_numeric_dtype(dtype)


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
