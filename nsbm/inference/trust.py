"""The one verdict on whether the stated number of false links can be trusted."""

from collections.abc import Iterable
from dataclasses import dataclass

from nsbm.core.notes import UNTRUSTED, Note
from nsbm.core.words import percent


@dataclass(frozen=True)
class Trust:
    """The verdict that the app, the report and the command line all give.

    Attributes:
        doubts: Why the count of false links cannot be trusted, each with its remedy.
        sentence: How many links are expected to be false, or else that this cannot be told. Empty without links.

    Examples:
        >>> result.trust.trusted
        True
        >>> print(result.at(0.05).trust)
        Fewer than one is expected to be false.
    """

    doubts: tuple[Note, ...]
    sentence: str

    @property
    def trusted(self) -> bool:
        """Whether nothing casts doubt on the count."""
        return not self.doubts

    def __str__(self) -> str:
        reasons = "".join(f"\n- {doubt}" for doubt in self.doubts)
        return f"{self.sentence} Why, and what to do:{reasons}" if reasons else self.sentence


def judge(notes: Iterable[Note], n_edges: int, expected_false: float, l_threshold: float | None) -> Trust:
    """Without links there is no count to doubt."""
    if not n_edges:
        return Trust((), "")
    if doubts := tuple(dict.fromkeys(note for note in notes if note.is_doubt)):
        return Trust(doubts, UNTRUSTED)
    if n_edges == 1:
        return Trust((), f"The chance that it is false is {percent(l_threshold or 0.0)}.")
    if expected_false < 0.95:
        return Trust((), "Fewer than one is expected to be false.")
    false = round(expected_false)
    return Trust((), f"About {false:,} of them {'is' if false == 1 else 'are'} expected to be false.")
