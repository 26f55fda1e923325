"""What a source's table is taken to mean, as the Data page shows it. It is known also where preparing fails."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.data import Prepared, Table
from nsbm.data.description import AUTO, CONTINUOUS, LABEL, VARIABLE, Entry, Grouping
from nsbm.data.guessing import groupings
from nsbm.data.guessing.groupings import Relatives
from nsbm.data.preparing.draft import labels_of, sample_names
from nsbm.data.preparing.steps import variables_of
from nsbm.data.table import is_numeric
from nsbm.ui.state.sources import Source

_MOST_SEARCHED = 500  # variables, for one that numbers the subjects
_MOST_NAMED = 5000  # samples, for groups in their names
_UNEVEN = 3  # times as many samples of one subject as of another
_MOST_LABELS = 200
_AS_SAVED = "the saved analysis has it so"
_NAMES_UNITS = ("subject", "specimen", "unit", "replicate", "technical")


class Way(NamedTuple):
    """To group the samples."""

    title: str
    grouping: Grouping


@dataclass(eq=False)
class Meaning:
    table: Table
    options: Mapping[str, object]
    prepared: Prepared | None
    variables: pd.DataFrame  # as `Description.variables`
    saved: Collection[str] = ()  # the options that a saved analysis brought, and the user did not choose here

    @cached_property
    def labels(self) -> pd.DataFrame:
        """With the columns that became labels."""
        return labels_of(self.table, self.variables)

    @cached_property
    def groups(self) -> dict[str, dict[str, int]]:
        return replace(self.table, labels=self.labels).groups

    @cached_property
    def analysed(self) -> pd.DataFrame:
        """The variables by their role. A later step may yet set some aside."""
        return self.variables[self.variables["role"] == VARIABLE]

    @cached_property
    def kind(self) -> str:
        """Of most variables."""
        return str(self.analysed["kind"].mode()[0]) if len(self.analysed) else CONTINUOUS

    def related(self, keyword: str) -> Entry | None:
        """The "replicates" or the "subjects". None if they were to be guessed, and preparing failed."""
        chosen, description = self.options.get(keyword, AUTO), self.prepared and self.prepared.description
        entry: Entry | None = getattr(description, keyword, None)
        if chosen == AUTO:
            return entry
        reason = "you chose it" if entry is None else entry.reason
        return Entry(chosen, "user", _AS_SAVED if keyword in self.saved else reason)  # even if it groups nothing

    @cached_property
    def ways(self) -> list[Way]:
        """The likeliest first: what is named like a subject, then text before numbers, then small groups."""
        samples = sample_names(self.table.values.index)
        own = self.labels.iloc[:, :_MOST_LABELS]
        labels = pd.concat([part.reset_index(drop=True) for part in (own, self._numbering())], axis=1)
        named = {one.label for one in groupings.by_labels(samples, own) if one.says in _NAMES_UNITS}
        found = [groupings.given(samples, labels, str(name), "") for name in labels]
        found += groupings.by_names(samples) if len(samples) <= _MOST_NAMED else ()

        def rank(one: Relatives) -> tuple[int, ...]:
            numbers = one.label is not None and is_numeric(labels[one.label].dtype)
            return one.label not in named, one.covered < 0.8, len(one.sizes) < MIN_SAMPLES, numbers, -len(one.sizes)

        ways: dict[str, Grouping] = {}
        for one in sorted((one for one in found if 1 < len(one.sizes) < len(samples)), key=rank):
            title = one.label or f"names like “{one.groups[one.codes == one.sizes.argmax()][0]}”"
            ways.setdefault(f"{title} ({len(one.sizes):,})", one.as_option(samples))
        return [Way(*pair) for pair in ways.items()]

    def _numbering(self) -> pd.DataFrame:
        """Variables that may number the subjects: many whole numbers, each about as often as the others."""
        names = self.analysed.index if len(self.analysed) <= _MOST_SEARCHED else []
        columns = {name: self.table.values[name] for name in names}
        whole = {name: x.value_counts() for name, x in columns.items() if (x == x.round()).all()}
        return self.table.values[
            [name for name, n in whole.items() if len(n) >= MIN_SAMPLES and 1 < n.min() >= n.max() / _UNEVEN]
        ]

    @cached_property
    def columns(self) -> pd.DataFrame:
        """`variables` and the reader's labels of numbers, with `lowest`, `highest`, `gaps` and why it is `aside`."""
        labels = self.table.labels
        numbers = labels.loc[
            :, [is_numeric(dtype) and name not in self.variables.index for name, dtype in labels.dtypes.items()]
        ]
        told = {"role": LABEL, "role_source": "reading", "role_reason": "it was read as describing the samples"}
        frame = pd.concat([self.variables, pd.DataFrame(told, numbers.columns)]).fillna("")
        parts = [part.to_numpy(float, na_value=np.nan) for part in (self.table.values, numbers)]
        aside = {} if self.prepared is None else self.prepared.set_aside
        return frame.assign(
            lowest=np.concatenate([np.fmin.reduce(x, axis=0) for x in parts]),
            highest=np.concatenate([np.fmax.reduce(x, axis=0) for x in parts]),
            gaps=np.concatenate([np.isnan(x).mean(axis=0) for x in parts]),
            aside=[str(aside.get(name, "")) for name in frame.index],
        )


def meaning_of(source: Source) -> Meaning | None:
    """None where the table is too small to mean anything. Raises the InputError of reading."""
    table, prepared = source.table(), None
    with suppress(InputError):
        prepared = source.prepared()

    def meaning(variables: pd.DataFrame) -> Meaning:
        saved = source.preparing.keys() - source.own_choices().keys() if isinstance(source.content, Table) else set()
        return Meaning(table, dict(source.preparing), prepared, _credited(variables, saved), saved)

    def describe() -> Meaning | None:
        if prepared is not None and prepared.description is not None:
            return meaning(prepared.description.variables)
        for options in (source.preparing, {}):
            with suppress(InputError):
                return meaning(variables_of(table, options))
        return None

    return source.for_these_choices("meaning", describe)


def _credited(variables: pd.DataFrame, saved: Collection[str]) -> pd.DataFrame:
    """A saved analysis gives its guesses as keywords, which would pass for the user's word."""
    variables = variables.copy()
    for what, option in (("role", "variable_roles"), ("kind", "kinds")):
        if option in saved:
            variables.loc[variables[f"{what}_source"] == "user", [f"{what}_source", f"{what}_reason"]] = (
                "saved",
                _AS_SAVED,
            )
    return variables
