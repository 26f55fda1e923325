"""Rows, columns and ranges as a spreadsheet names them, with the role that the user gave each."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from nsbm.core.arrays import Bools, Ints
from nsbm.core.errors import InputError
from nsbm.core.validation import check_choice
from nsbm.data.table import ROLES

MEASUREMENT, NAMES, DESCRIPTION, IGNORED = ROLES
OUTSIDE = "outside"  # of the block of measurements, and otherwise left to be guessed
LINES, COLUMNS = 0, 1

_RANGE = re.compile(r"([A-Z]{0,4})([0-9]{0,9})(?:[:-]([A-Z]{0,4})([0-9]{0,9}))?")
_BEYOND = 10**10


class _Span(NamedTuple):
    axis: int
    first: int  # lines and columns count from 1
    last: int
    role: str


@dataclass(frozen=True)
class Marks:
    """A later span overrules an earlier one."""

    spans: tuple[_Span, ...] = ()

    @classmethod
    def parse(cls, roles: object) -> Self:
        if not isinstance(roles, Mapping | None):
            raise InputError(f"roles is {roles!r}. Give each range its role, such as {{'C:E': 'description'}}.")
        spans: list[_Span] = []
        for text, role in (roles or {}).items():
            check_choice("role", role, ROLES)
            lines, columns = _ends(str(text))
            if lines and columns:
                if role != MEASUREMENT:
                    raise InputError(
                        f"“{text}” is a block of cells, which can only be the measurements. For another role give "
                        "whole lines, such as 2:4, or whole columns, such as B:D."
                    )
                spans = [_Span(LINES, 1, _BEYOND, OUTSIDE), _Span(COLUMNS, 1, _BEYOND, OUTSIDE), *spans]
            spans += [_Span(axis, *ends, role) for axis, ends in enumerate((lines, columns)) if ends]
        return cls(tuple(spans))

    def __bool__(self) -> bool:
        return bool(self.spans)

    @property
    def has_block(self) -> bool:
        return any(span.role == OUTSIDE for span in self.spans)

    def have(self, axis: int, places: Ints, *roles: str) -> Bools:
        """Which of these lines or columns were given one of the roles."""
        found = np.zeros(len(places), bool)
        for span in self.spans:
            if span.axis == axis:
                found[(places >= span.first) & (places <= span.last)] = span.role in roles
        return found


def _ends(text: str) -> tuple[tuple[int, int] | None, tuple[int, int] | None]:
    """The first and last line, and the first and last column."""
    found = _RANGE.fullmatch(text.upper().replace(" ", "").replace("$", ""))
    left, top, right, bottom = found.groups() if found else ("",) * 4
    if right is None:
        right, bottom = left, top
    if not (left or top) or bool(left) != bool(right) or bool(top) != bool(bottom):
        raise InputError(f"“{text}” is no range. Give lines as 3 or 3:5, columns as B or B:D, or a block as C5:H40.")
    lines = (min(int(top), int(bottom)), max(int(top), int(bottom))) if top else None
    return lines, (min(_number(left), _number(right)), max(_number(left), _number(right))) if left else None


def _number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def letters(column: int) -> str:
    """Column 1 is A, and column 27 is AA."""
    return letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column else ""
