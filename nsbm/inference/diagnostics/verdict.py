"""What a check concludes."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["pass", "caution", "fail"]
LEVEL_WORDS: dict[Level, str] = {"pass": "Fine", "caution": "Take care", "fail": "Problem"}

UNTRUSTED = "The count of false links cannot be trusted."


@dataclass(frozen=True)
class Verdict:
    """Plain text, never markup: the finding may quote the user's names."""

    check: str
    level: Level
    finding: str
    advice: str
    harmful: bool = False  # a caution that bears on the error rate, as every problem does

    @property
    def doubts(self) -> tuple[str, ...]:
        return (f"{self.finding} {self.advice}",) if self.harmful or self.level == "fail" else ()

    def __str__(self) -> str:
        return f"{self.check}: {LEVEL_WORDS[self.level].lower()}. {self.finding} {self.advice}"
