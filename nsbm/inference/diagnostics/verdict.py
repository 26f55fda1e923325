"""What a check concludes."""

from dataclasses import dataclass
from typing import Literal

from nsbm.core.notes import Note

Level = Literal["pass", "caution", "fail"]
LEVEL_WORDS: dict[Level, str] = {"pass": "Fine", "caution": "Take care", "fail": "Problem"}


@dataclass(frozen=True)
class Verdict:
    """What one check concludes. Plain text, never markup: the finding may quote the user's names.

    Attributes:
        check: Its name.
        level: "pass", "caution" or "fail".
        finding: What was measured.
        advice: What to do next.
        harmful: Whether a caution bears on the error rate, as every "fail" does.

    Examples:
        >>> verdict = checks.diagnose(data, result).verdicts[0]
        >>> verdict.check, verdict.doubts
        ('Null law', ())
    """

    check: str
    level: Level
    finding: str
    advice: str
    harmful: bool = False

    @property
    def doubts(self) -> tuple[Note, ...]:
        """The finding with its advice, if it bears on the error rate. Its code is the check's name, as "null-law"."""
        doubt = Note(self.finding, self.check.lower().replace(" ", "-"), "doubt", self.advice)
        return (doubt,) if self.harmful or self.level == "fail" else ()

    def __str__(self) -> str:
        return f"{self.check}: {LEVEL_WORDS[self.level].lower()}. {self.finding} {self.advice}"
