"""What the user asked of a reading, and the record of what was done."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from nsbm.core.arrays import Ints
from nsbm.core.notes import Note, Severity
from nsbm.core.validation import check_choice
from nsbm.core.words import list_names
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.ranges import Marks
from nsbm.data.reading.options import ReadOptions

QUANTITY = "Quantity"
_LISTS = ("labels", "measurements", "ignore", "missing_codes")


@dataclass
class Request(ReadOptions):
    """The keywords of `read_table`, and the notes and resolved options that the stages add."""

    needs_values: bool = field(default=False, init=False)  # as against a file of labels or annotation
    marks: Marks = field(init=False)  # `roles`, understood
    notes: list[Note] = field(default_factory=list, init=False)
    of_numbers: list[Note] = field(default_factory=list, init=False)  # the notes on how numbers are spelled
    used: dict[str, Any] = field(default_factory=dict, init=False)
    offers: dict[str, tuple[str, ...]] = field(default_factory=dict, init=False)
    sheets_are: str = field(default="Sheet", init=False)
    unplaced: list[str] = field(default_factory=list, init=False)  # of `labels` and `ignore`: not found in the body
    shown: Grid | None = field(default=None, init=False)  # the file's own cells
    taken: list[tuple[int, Ints, str]] = field(default_factory=list, init=False)  # (axis, lines or columns, for what)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.marks = Marks.parse(self.roles)

    @property
    def warnings(self) -> list[Note]:
        return [note for note in self.notes if note.severity != "info"]

    @property
    def part_is_open(self) -> bool:
        """Whether the user has left the next `choose_part` to its default."""
        return (self.quantity if "sheet" in self.used else self.sheet) is None

    def say(self, severity: Severity, code: str, finding: str, remedy: str = "") -> None:
        self.notes.append(Note(finding, code, severity, remedy))

    def note(self, text: str, code: str = "reading") -> None:
        self.say("info", code, text)

    def warn(self, code: str, finding: str, remedy: str) -> None:
        self.say("warning", code, finding, remedy)

    def ask(self, code: str, finding: str, remedy: str) -> None:
        """About a guess that changes the whole network if it is wrong."""
        self.say("question", code, finding, remedy)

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

    def choose_data_set(self, offered: Collection[str], what: str) -> str:
        """Of parts that hold different data, where nothing tells which is meant: the first, with a question."""
        first = next(iter(offered))
        if len(offered) == 1:
            return first
        unsaid = self.part_is_open
        chosen = self.choose_part(offered, first, what)
        self.passed_over(chosen, offered, what, unsaid)
        return chosen

    def passed_over(self, chosen: str, offered: Iterable[str], what: str, ask: bool) -> None:
        """Say which part was read, and which were not."""
        others = [name for name in offered if name != chosen]
        text = f"Read the {what.lower()} “{chosen}”" + (f", and not {list_names(others)}." if others else ".")
        if ask:
            self.ask(
                "several-data-sets", f"The file holds several data sets. {text}", "If another is meant, choose it."
            )
        else:
            self.note(text)

    def take(self, axis: int, places: Any, role: str) -> None:
        """Record what some of the file's lines (axis 0) or columns were taken for."""
        self.taken.append((axis, np.atleast_1d(places), role))

    def options(self) -> dict[str, Any]:
        given = {name: getattr(self, name) for name in _LISTS} | {"roles": dict(self.roles or {})}
        return self.used | {name: value for name, value in given.items() if value}
