"""A table on its way through `prepare`, with the record of what was done to it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.words import as_text, count, list_names
from nsbm.data.columns import group_means
from nsbm.data.description import CATEGORY, COMPUTED, LABEL, NONE, UNUSED, VARIABLE
from nsbm.data.guessing.groupings import label_choices
from nsbm.data.guessing.variables import Proposal
from nsbm.data.table import Table, distinct_names, label_text, shape_in_words
from nsbm.engine.covariance import latent

_SET_ASIDE = {LABEL: "describing the samples", COMPUTED: "computed from others", UNUSED: "no measurement"}
_TOLD = 6  # reasons in one note


@dataclass
class Draft:
    x: Floats  # samples × variables, on the current scale
    raw: Floats  # the same cells as they were read
    names: np.ndarray  # of the variables
    kinds: np.ndarray  # of each variable
    layers: np.ndarray  # of each variable; "" where the table is one layer
    samples: np.ndarray  # their names, as distinct text
    labels: pd.DataFrame
    subjects: np.ndarray | None = None  # of each sample
    censored: np.ndarray | None = None  # as `Table.censored`
    scales: dict[str, str] = field(default_factory=dict)  # the first step of each layer's transform
    offsets: dict[str, Floats] = field(default_factory=dict)  # the log of what each layer's counts were divided by
    parts: dict[str, int] = field(default_factory=dict)  # how many variables made up a layer's own total
    blur: latent.Blur | None = None  # of the scores, when they were made
    noise_gains: Floats = field(default_factory=lambda: np.ones(0))  # by which their noise variance has grown since
    notes: list[Note] = field(default_factory=list)  # of every severity
    set_aside: dict[str, Note] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return self.x.shape[0]

    @property
    def p(self) -> int:
        return self.x.shape[1]

    @property
    def units(self) -> Ints:
        """The number of each sample's subject. Without subjects, each sample is its own."""
        return np.arange(self.n) if self.subjects is None else pd.factorize(self.subjects)[0]

    @property
    def repeated(self) -> bool:
        return bool(self.units.max() + 1 < self.n)

    def note(self, code: str, text: str) -> None:
        """A step that was taken."""
        self.notes.append(Note(text, code))

    def warn(self, code: str, finding: str, remedy: str) -> None:
        self.notes.append(Note(finding, code, "warning", remedy))

    def doubt(self, code: str, finding: str, remedy: str) -> None:
        """A warning that bears on the error rate."""
        self.notes.append(Note(finding, code, "doubt", remedy))

    def each_layer(self, *scales: str) -> list[tuple[str, Bools]]:
        """The name and the variables of each layer, or of those on these scales."""
        names = [name for name in dict.fromkeys(self.layers) if not scales or self.scales[name] in scales]
        return [(name, self.layers == name) for name in names]

    def label(self, name: str, purpose: str) -> pd.Series:
        """One that the user named. `purpose` completes "There is no label … to"."""
        if name not in self.labels:
            raise InputError(f"There is no label “{name}” to {purpose}. {label_choices(self.labels)}")
        return self.labels[name]

    def of_kind(self, *kinds: str) -> Bools:
        return np.isin(self.kinds, kinds)

    def on_scale(self, *scales: str) -> Bools:
        return np.isin(self.layers, [name for name, scale in self.scales.items() if scale in scales])

    def drop_samples(self, dropped: Any, why: str, remedy: str) -> None:
        if dropped.any():
            self.note(
                "samples-left-out",
                f"Left out {count(dropped.sum(), 'sample')} {why}: {list_names(self.samples[dropped], 5)}.",
            )
            self._keep_samples(~dropped)
            if self.n < MIN_SAMPLES:
                raise InputError(
                    f"Without the {count(dropped.sum(), 'sample')} {why}, only {self.n} are left, and a network needs "
                    f"at least {MIN_SAMPLES}. {remedy}"
                )

    def drop_variables(self, dropped: Any, code: str, why: str, remedy: str = "Check how the file was read.") -> None:
        """`why` completes "Set aside 3 variables as …"."""
        if dropped.any():
            names = self.names[dropped].tolist()
            self.note(code, f"Set aside {count(len(names), 'variable')} as {why}: {list_names(names)}.")
            self.set_aside |= dict.fromkeys(names, Note(why, code))
            self._keep_variables(~dropped)
            if self.p < 2:
                raise InputError(f"{self.notes[-1]} That leaves {self.p}, and a network needs at least 2. {remedy}")

    def set_values(self, members: Bools, x: Floats) -> None:
        """Of some variables. The array that was there may be the user's, and is left as it is."""
        if members.all():
            self.x = x
        else:
            self.x = self.x.copy()
            self.x[:, members] = x

    def shift(self, layer: str, logs: Floats) -> None:
        """Record that a layer's counts were divided once more, by factors with these natural logarithms."""
        if layer in self.offsets:
            self.offsets = self.offsets | {layer: self.offsets[layer] + logs}

    def add_variables(self, names: list[str], x: Floats, kind: str, layer: str) -> None:
        """Before any is scored."""
        if taken := [name for name in names if name in self.names]:
            raise InputError(f"A variable is called {list_names(taken)} already. Rename it, or leave it out.")
        self.x, self.raw = np.hstack([self.x, x]), np.hstack([self.raw, x])
        self.names = np.r_[self.names, np.array(names, dtype=object)]
        self.kinds, self.layers = np.r_[self.kinds, [kind] * len(names)], np.r_[self.layers, [layer] * len(names)]
        self.scales, self.noise_gains = self.scales | {layer: NONE}, np.ones(self.p)
        self.censored = None if self.censored is None else np.pad(self.censored, ((0, 0), (0, len(names))))

    def persistence(self, rho: Floats) -> Floats:
        """The correlation of each variable's noise, between two samples in which it has the correlation ρ itself."""
        return np.zeros(self.p) if self.blur is None else latent.noise_persistence(self.blur.hermite, rho)

    def merge_samples(self, groups: np.ndarray) -> None:
        """One row for each group, named after it: the mean of its known values, and the labels that it agrees on."""
        codes, names = pd.factorize(groups)
        first = np.unique(codes, return_index=True)[1]
        self.x, self.raw = group_means(self.x, codes), group_means(self.raw, codes)
        agreed = self.labels.groupby(codes).nunique(dropna=False).to_numpy() == 1
        self.samples = np.asarray(names, dtype=object)
        self.labels = (
            self.labels.iloc[first].set_axis(pd.Index(self.samples, name=self.labels.index.name)).where(agreed)
        )
        self.subjects, self.offsets = None if self.subjects is None else self.subjects[first], {}
        self.censored = None if self.censored is None else np.sign(group_means(self.censored, codes))

    def part(self, rows: Ints | Bools, columns: Ints | Bools) -> Self:
        """A copy to try steps on, with a record of its own."""
        part = replace(self, notes=[], set_aside={})
        part._keep_variables(columns)
        part._keep_samples(rows)
        return part

    def copy(self) -> Self:
        return self.part(np.arange(self.n), np.arange(self.p))

    def named(self, names: Sequence[str]) -> Bools:
        return np.asarray(pd.Index(self.names).isin(names))

    def _keep_samples(self, kept: Any) -> None:
        self.x, self.raw, self.samples, self.labels = (
            self.x[kept],
            self.raw[kept],
            self.samples[kept],
            self.labels.iloc[kept],
        )
        self.subjects = None if self.subjects is None else self.subjects[kept]
        self.censored = None if self.censored is None else self.censored[kept]
        self.offsets = {name: offsets[kept] for name, offsets in self.offsets.items()}

    def _keep_variables(self, kept: Any) -> None:
        self.x, self.raw = self.x[:, kept], self.raw[:, kept]
        self.names, self.kinds, self.layers = self.names[kept], self.kinds[kept], self.layers[kept]
        self.censored = None if self.censored is None else self.censored[:, kept]
        self.blur, self.noise_gains = self.blur and self.blur.of(kept), self.noise_gains[kept]


def sample_names(index: pd.Index) -> np.ndarray:
    return np.array(distinct_names([as_text(name) for name in index]), dtype=object)


def in_layer(name: str) -> str:
    return f" in the layer “{name}”" if name else ""


def check_size(table: Table) -> None:
    values = table.values
    if len(values) < MIN_SAMPLES or values.shape[1] < 2:
        raise InputError(
            f"The table has {shape_in_words(values)}, and a network needs at least {MIN_SAMPLES} samples and 2 "
            "variables. With too few samples no link can be told from chance. If samples and variables are mixed up, "
            "switch the orientation."
        )
    if (huge := np.abs(values.to_numpy(float, na_value=np.nan)) > 1e150).any():
        raise InputError(
            f"There are infinite or huge values in {list_names(values.columns[huge.any(axis=0)])}, as after a "
            "logarithm "
            "of zero. Replace them, or mark them as missing."
        )


def start(found: Proposal) -> Draft:
    """The variables that are to be analysed. The other columns become labels, or are set aside."""
    table, about, x = found.table, found.frame, found.x
    names, kinds, layers = (cells.to_numpy(object) for cells in (about.index, about["kind"], about["layer"]))
    labels = labels_of(table, about)
    draft = Draft(x, x, names, kinds, layers, sample_names(labels.index), labels, censored=table.censored)
    draft.noise_gains = np.ones(draft.p)
    draft.notes += found.notes
    others = about[about["role"] != VARIABLE]
    for (role, source), rows in others.groupby(["role", "role_source"], sort=False):
        draft.drop_variables(
            draft.named(rows.index.tolist()), role, _SET_ASIDE[role], "Give more columns the role variable."
        )
        reasons = rows["role_reason"].to_dict()
        draft.set_aside |= {name: Note(f"{_SET_ASIDE[role]}, because {why}", role) for name, why in reasons.items()}
        if source == "guess":
            told = "; ".join(f"“{name}”, because {why}" for name, why in list(reasons.items())[:_TOLD])
            rest = f"; and {len(reasons) - _TOLD:,} more" if len(reasons) > _TOLD else ""
            draft.notes[-1] = Note(f"Set aside as {_SET_ASIDE[role]}: {told}{rest}.", role)
    return draft


def labels_of(table: Table, about: pd.DataFrame) -> pd.DataFrame:
    """The table's own, and the columns that `Description.variables` makes labels. A category becomes text."""
    labels = table.labels.copy()
    for name, kind in about.loc[about["role"] == LABEL, "kind"].items():
        column = table.values.iloc[:, about.index.get_loc(name)].astype(float)
        labels[name] = (label_text(column).where(column.notna()) if kind == CATEGORY else column).to_numpy()
    return labels
