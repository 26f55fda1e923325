"""What `prepare` returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core import notebook
from nsbm.core.arrays import Bools, Ints
from nsbm.core.notes import Note, as_notes
from nsbm.data.description import Advice, Description
from nsbm.data.table import shape_in_words


@dataclass(frozen=True, eq=False, repr=False)
class Prepared:
    """Samples that suit the method, with all that the tests must know of them. Give it to `infer` whole.

    Attributes:
        values: Samples × variables, complete and finite.
        labels: Of the samples that were kept.
        notes: Each step taken, in order.
        warnings: What may make the network less trustworthy, the doubts included.
        options: The keywords of `prepare` that repeat this, with "auto" resolved.
        set_aside: Each variable that was left out, and why.
        advice: Further steps. Each allows for those before it, so all can be followed at once.
        doubts: The warnings that bear on the error rate, with the table's open questions and the serious advice.
        missing_mask: Like `values`: True where a value was filled in, for `infer` to estimate. Or None.
        subjects: Each sample's subject, or None.
        covariate_degrees: The degrees of freedom spent on covariates, hidden factors and subjects.
        description: What the variables and the samples were taken to be, and why.
        answers: For each of the preparation's `questions`, as its `message`, the keywords that would answer it.
        group: In a comparison, what these samples are called.

    Examples:
        >>> data = nsbm.prepare(table)
        >>> data, data.options["transform"], data.doubts
        (Prepared(902 samples × 11 variables), 'rank-normal', ())
    """

    values: pd.DataFrame
    labels: pd.DataFrame
    notes: tuple[Note, ...] = ()
    warnings: tuple[Note, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    set_aside: Mapping[str, Note] = field(default_factory=dict)
    advice: tuple[Advice, ...] = ()
    doubts: tuple[Note, ...] = ()
    missing_mask: Bools | None = None
    subjects: tuple[str, ...] | None = None
    covariate_degrees: int = 0
    group: str = ""
    description: Description | None = None
    answers: tuple[Advice, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", as_notes(self.notes, "info"))
        object.__setattr__(self, "warnings", as_notes(self.warnings, "warning"))
        object.__setattr__(self, "doubts", as_notes(self.doubts, "doubt"))
        reasons = as_notes(self.set_aside.values(), "info")
        object.__setattr__(self, "set_aside", dict(zip(self.set_aside, reasons, strict=True)))

    @property
    def questions(self) -> tuple[Note, ...]:
        """The doubts that are guesses to confirm or correct."""
        return tuple(doubt for doubt in self.doubts if doubt.severity == "question")

    @property
    def summary(self) -> str:
        """Such as "77 samples × 63 variables"."""
        return shape_in_words(self.values)

    def __repr__(self) -> str:
        return f"Prepared({self.summary})"

    def _repr_html_(self) -> str:
        warnings = [note for note in self.warnings if note not in self.doubts]
        advice = [f"{one.action}: {dict(one.options)}" for one in self.advice]
        lists = {"Doubts": self.doubts, "Warnings": warnings, "Advice, as keywords": advice, "Steps": self.notes}
        return notebook.summary(f"Prepared: {self.summary}", lists, self.values)


def subset(data: Prepared, rows: Ints | slice = slice(None), columns: Ints | slice = slice(None)) -> Prepared:
    """Some samples and variables, by position. The samples bear their share of the degrees of freedom spent."""
    values = data.values.iloc[rows, columns]
    mask = None if data.missing_mask is None else data.missing_mask[rows][:, columns]
    return replace(
        data,
        values=values,
        labels=data.labels.iloc[rows],
        missing_mask=mask if mask is not None and mask.any() else None,
        subjects=None if data.subjects is None else tuple(np.array(data.subjects, dtype=object)[rows]),
        covariate_degrees=round(data.covariate_degrees * (len(values) / len(data.values))),
    )
