"""Numbers and names, as messages spell them."""

from collections.abc import Iterable
from typing import SupportsInt


def count(number: SupportsInt, noun: str) -> str:
    return f"{int(number):,} {noun}{'s' if int(number) != 1 else ''}"


def list_names(names: Iterable[object], limit: int = 8) -> str:
    """Quote the first few names for a message: "“a”, “b” and 3 more"."""
    quoted = [f"“{name}”" for name in names]
    rest = len(quoted) - limit
    return ", ".join(quoted[:limit]) + (f" and {rest:,} more" if rest > 0 else "")


def as_text(cell: object) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def percent(share: float) -> str:
    return "under 1%" if 0 < share < 0.005 else f"{share:.0%}"
