"""What `prepare` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nsbm.data.table import shape_in_words


@dataclass(frozen=True)
class Advice:
    """A step that changes the question which the network answers, and so is left to the user."""

    message: str  # what was found, and what the step does
    options: Mapping[str, Any]  # keywords of `prepare` that follow it, to be added to those already given
    action: str  # the step in a few words
    serious: bool = True  # without the step, the stated number of false links cannot be trusted


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    values: pd.DataFrame  # complete and finite, for `infer`; its attrs hold the degrees lost and `nsbm.marks`
    labels: pd.DataFrame  # of the samples that were kept
    notes: tuple[str, ...] = ()  # each step taken, in order
    warnings: tuple[str, ...] = ()  # what may make the network less trustworthy, doubts and serious advice included
    options: Mapping[str, Any] = field(default_factory=dict)  # keywords that repeat this, with "auto" resolved
    set_aside: Mapping[str, str] = field(default_factory=dict)  # variable -> why it was left out
    advice: tuple[Advice, ...] = ()  # each allows for those before it, so all can be followed at once
    doubts: tuple[str, ...] = ()  # the warnings that bear on the error rate

    @property
    def summary(self) -> str:
        return shape_in_words(self.values)

    def __repr__(self) -> str:
        return f"Prepared({self.summary})"
