"""What the user asked of a reading, and the record of what was done."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nsbm.core.arrays import Ints
from nsbm.core.errors import InputError
from nsbm.core.settings import check_choice, check_whole
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.ranges import Marks
from nsbm.data.table import DECIMALS, DUPLICATES, NO_CODES, ORIENTATIONS, SEPARATORS, name_list

QUANTITY = "Quantity"
_LISTS = ("labels", "measurements", "ignore", "missing_codes")
_NAMES = ("sheet", "quantity", "encoding", "id_column", "variable_column", "rank", "names")


@dataclass
class Request:
    """The keywords of `read_table`, and the notes and resolved options that the stages add."""

    format: str | None = None
    sheet: str | None = None
    quantity: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    header: int | None = None
    samples_in: str | None = None
    id_column: str | None = None
    sample_columns: Iterable[str] = ()
    variable_column: str | None = None
    duplicates: str | None = None
    labels: Iterable[str] = ()
    measurements: Iterable[str] = ()
    ignore: Iterable[str] = ()
    roles: Mapping[str, str] | None = None
    missing_codes: Iterable[str] = ()
    codes: Mapping[str, Iterable[str]] | str | None = None
    rank: str | None = None
    names: str | None = None

    needs_values: bool = field(default=False, init=False)  # as against a file of labels or annotation
    marks: Marks = field(init=False)  # `roles`, understood
    notes: list[str] = field(default_factory=list, init=False)
    warnings: list[str] = field(default_factory=list, init=False)
    questions: list[str] = field(default_factory=list, init=False)
    used: dict[str, Any] = field(default_factory=dict, init=False)
    offers: dict[str, tuple[str, ...]] = field(default_factory=dict, init=False)
    sheets_are: str = field(default="Sheet", init=False)
    unplaced: list[str] = field(default_factory=list, init=False)  # of `labels` and `ignore`: not found in the body
    shown: Grid | None = field(default=None, init=False)  # the file's own cells
    taken: list[tuple[int, Ints, str]] = field(default_factory=list, init=False)  # (axis, lines or columns, for what)

    def __post_init__(self) -> None:
        for name, choices in (("samples_in", ORIENTATIONS), ("duplicates", DUPLICATES)):
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        for name, marks in (("separator", SEPARATORS), ("decimal", DECIMALS)):
            if getattr(self, name) not in (None, *marks):
                raise InputError(f"{name} is {getattr(self, name)!r}. Choose from {', '.join(map(repr, marks))}.")
        for name in _NAMES:
            if not isinstance(getattr(self, name), str | None):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give a name, as text.")
        if self.header is not None:
            self.header = check_whole("header", self.header, 0)
        for name in (*_LISTS, "sample_columns"):
            setattr(self, name, name_list(name, getattr(self, name)))
        if isinstance(self.codes, Mapping):
            self.codes = {str(name): name_list("codes", codes) for name, codes in self.codes.items()}
        elif self.codes is not None and not (isinstance(self.codes, str) and self.codes == NO_CODES):
            raise InputError(
                f"codes is {self.codes!r}. Give each variable its codes, such as {{'Q1': [99]}}, or 'none'."
            )
        self.marks = Marks.parse(self.roles)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def warn(self, text: str) -> None:
        self.notes.append(text)
        self.warnings.append(text)

    def ask(self, text: str) -> None:
        """A warning about a guess that changes the whole network if it is wrong."""
        self.warn(text)
        self.questions.append(text)

    def choose(self, keyword: str, offered: Iterable[str], default: str) -> str:
        """Record what a keyword may be for this file, and return what it is."""
        self.offers[keyword] = tuple(offered)
        chosen = default if getattr(self, keyword) is None else getattr(self, keyword)
        check_choice(keyword, chosen, self.offers[keyword])
        self.used[keyword] = chosen
        return chosen

    def choose_part(self, offered: Iterable[str], default: str, what: str = QUANTITY) -> str:
        """`sheet` chooses among a file's parts, whatever they are, and `quantity` within a part."""
        by_name = what == QUANTITY and self.quantity is not None and "quantity" not in self.used
        keyword = "quantity" if by_name or "sheet" in self.used else "sheet"
        if keyword in self.used:
            return default
        if keyword == "sheet":
            self.sheets_are = what
        return self.choose(keyword, offered, default)

    def take(self, axis: int, places: Any, role: str) -> None:
        """Record what some of the file's lines (axis 0) or columns were taken for."""
        self.taken.append((axis, np.atleast_1d(places), role))

    def options(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in _LISTS} | {"roles": dict(self.roles or {})}
        return self.used | {name: value for name, value in given.items() if value}
