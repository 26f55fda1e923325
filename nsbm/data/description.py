"""What a table's variables and samples were taken to be, who said so, and why."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from nsbm.core.notes import Note, as_notes

AUTO, NONE = "auto", "none"
REST = "*"  # in a mapping by variables: all that it does not name
Source = Literal["user", "file", "guess"]
Grouping = str | Mapping[str, str]
"""AUTO, NONE, the name of a label, or each sample's group by the sample's name."""

VARIABLE, LABEL, COMPUTED, UNUSED = "variable", "label", "computed", "unused"
VARIABLE_ROLES = {
    VARIABLE: "Analysed, as a node of the network.",
    LABEL: "Describes the samples, as a plot, a dose or a pipetted volume does.",
    COMPUTED: "Worked out from other columns, as a total or a ratio is. Set aside.",
    UNUSED: "Set aside, as a control probe is.",
}
CONTINUOUS, INTENSITY, COUNT, SHARE = "continuous", "intensity", "count", "share"
RATING, BINARY, CATEGORY = "rating", "binary", "category"
KINDS = {
    CONTINUOUS: "Measurements on an even scale, such as logarithms, Ct values or scores.",
    INTENSITY: "Positive amounts, such as concentrations, peak areas or fluorescence.",
    COUNT: "Reads or other counts, to be divided by each sample's depth.",
    SHARE: "Shares of each sample's total.",
    RATING: "A few ordered steps, such as answers from 1 to 5.",
    BINARY: "Yes or no.",
    CATEGORY: "Numbers that name groups. Such a column is a label.",
}
RELATIVE = (COUNT, SHARE)  # a value means something only beside its sample's total
DISCRETE = (RATING, BINARY)
ABOUT = (*(f"{what}{part}" for what in ("role", "kind", "limit") for part in ("", "_source", "_reason")), "layer")
LOW, HIGH = "low", "high"
LIMITS = {
    NONE: "Its gaps are missing at random.",
    LOW: "Its gaps are under a limit of detection.",
    HIGH: "Its gaps are over a limit, as an undetermined Ct is.",
}


@dataclass(frozen=True)
class Advice:
    """A step that changes the question which the network answers, and so is left to the user.

    Attributes:
        message: What was found, and what the step does.
        options: Keywords of `prepare` that follow it, to be added to those already given.
        action: The step in a few words.
        serious: Whether, without the step, the stated number of false links cannot be trusted.

    Examples:
        >>> options = {name: value for advice in data.advice for name, value in advice.options.items()}
        >>> followed = nsbm.prepare(table, **options)
    """

    message: Note
    options: Mapping[str, Any]
    action: str
    serious: bool = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "message", *as_notes([self.message], "doubt" if self.serious else "warning"))


@dataclass(frozen=True)
class Entry:
    """A `value`, its `source` ("user", "file" or "guess"), and the `reason`, which completes "because …"."""

    value: Any
    source: Source = "guess"
    reason: str = ""


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """What the table was taken to mean. The keywords of `prepare` correct it, and the preparation only follows it.

    Attributes:
        variables: A row for each column of numbers: its `role`, `kind` and `limit`, each with a source and a reason
            (`role_source`, `role_reason` and so on), and its `layer`. Correct them with `variable_roles`, `kinds`,
            `limits` and `layers`.
        replicates: What tells the technical replicates, as that keyword takes it.
        subjects: Likewise, the subjects that were sampled repeatedly.

    Examples:
        >>> data.description.variables.loc["praf", ["role", "kind", "kind_source"]].tolist()
        ['variable', 'intensity', 'guess']
        >>> data.description.subjects.value
        'none'
    """

    variables: pd.DataFrame
    replicates: Entry = Entry(NONE)
    subjects: Entry = Entry(NONE)

    def __repr__(self) -> str:
        roles = ", ".join(f"{size:,} {role}" for role, size in self.variables["role"].value_counts().items())
        return f"Description({roles})"
