"""What the engine has to say: text for people, with a code, a severity and a remedy for programs."""

import sys
import warnings
from collections.abc import Iterable
from typing import Literal, Self

Severity = Literal["info", "warning", "doubt", "question"]


class Note(str):
    """A sentence or two, which end with the remedy if there is one. Go by `code`: the wording may change.

    Attributes:
        finding: The text without the remedy.
        code: Its kind, such as "hidden-factors". docs/reference/python.md lists those of the doubts.
        severity: "info" tells what was done. A "warning" should be read. A "doubt" means that the count of false
            links cannot be trusted. So does a "question", which is a guess for the user to confirm or correct.
        remedy: What to do, or "".
        scope: The table or group that it concerns, where there are several. The text then begins with that.

    Examples:
        >>> note = nsbm.Note("There are few samples.", "few-samples", "warning", "Add some.")
        >>> note, note.code
        ('There are few samples. Add some.', 'few-samples')
    """

    code: str
    severity: Severity
    remedy: str
    scope: str

    def __new__(
        cls, finding: str, code: str = "note", severity: Severity = "info", remedy: str = "", scope: str = ""
    ) -> Self:
        note = super().__new__(cls, f"{finding} {remedy}" if remedy else finding)
        note.code, note.severity, note.remedy, note.scope = code, severity, remedy, scope
        return note

    @property
    def finding(self) -> str:
        """The text without the remedy."""
        return self[: -len(self.remedy) - 1] if self.remedy else str(self)

    @property
    def is_doubt(self) -> bool:
        """Whether it bears on the error rate."""
        return self.severity in ("doubt", "question")

    def within(self, scope: str) -> "Note":
        """The same, said of one of several tables or groups."""
        return Note(f"{scope}: {self.finding}", self.code, self.severity, self.remedy, scope)

    def rated(self, severity: Severity) -> "Note":
        """The same, with another severity."""
        return Note(self.finding, self.code, severity, self.remedy, self.scope)


class TrustWarning(UserWarning):
    """The count of false links cannot be trusted. The `message` lists the reasons, and `doubts` has them as notes.

    Examples:
        To stop a script that would go on with a doubtful network:

        >>> import warnings
        >>> with warnings.catch_warnings(action="error", category=nsbm.TrustWarning):
        ...     result = nsbm.infer(data)
    """

    def __init__(self, message: str, doubts: Iterable[Note] = ()) -> None:
        super().__init__(message)
        self.doubts = tuple(doubts)


UNTRUSTED = "The count of false links cannot be trusted."


def warn_of(doubts: Iterable[Note]) -> None:
    """Raise one `TrustWarning` for them all, at the line of the caller's own program."""
    if doubts := tuple(doubts):
        frame, level = sys._getframe(), 1
        while frame.f_back is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "nsbm":
            frame, level = frame.f_back, level + 1
        reasons = "".join(f"\n- {doubt}" for doubt in doubts)
        warnings.warn(TrustWarning(f"{UNTRUSTED} Why, and what to do:{reasons}", doubts), stacklevel=level)


def as_notes(texts: Iterable[str], severity: Severity) -> tuple[Note, ...]:
    """Plain text, from a record that a program built itself, gets this severity."""
    return tuple(text if isinstance(text, Note) else Note(text, severity=severity) for text in texts)


def shared_or_named(sides: Iterable[tuple[str, Iterable[Note]]]) -> tuple[Note, ...]:
    """The notes of several named groups. One that they do not all have begins with its group's name."""
    found = [(name, tuple(notes)) for name, notes in sides]
    named = (
        note if all(note in other for _, other in found) else note.within(name) for name, own in found for note in own
    )
    return tuple(dict.fromkeys(named))
