"""A table on its way through `prepare`, with the record of what was done to it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nsbm.arrays import Bools, Floats
from nsbm.data.table import count
from nsbm.errors import InputError, list_names
from nsbm.inputs import MIN_SAMPLES


@dataclass
class Draft:
    x: Floats  # samples × variables, on the current scale
    raw: Floats  # the same cells as they were read
    names: np.ndarray
    labels: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    set_aside: dict[str, str] = field(default_factory=dict)

    @property
    def n(self) -> int:
        return self.x.shape[0]

    @property
    def p(self) -> int:
        return self.x.shape[1]

    def drop_samples(self, dropped: Any, why: str, remedy: str) -> None:
        if dropped.any():
            self.notes.append(
                f"Left out {count(dropped.sum(), 'sample')} {why}: {list_names(self.labels.index[dropped], 5)}."
            )
            self.x, self.raw, self.labels = self.x[~dropped], self.raw[~dropped], self.labels[~dropped]
            if self.n < MIN_SAMPLES:
                raise InputError(
                    f"Without the {count(dropped.sum(), 'sample')} {why}, only {self.n} are left, and a network needs "
                    f"at least {MIN_SAMPLES}. {remedy}"
                )

    def drop_variables(self, dropped: Any, why: str, remedy: str = "Check how the file was read.") -> None:
        """`why` completes "Set aside 3 variables as …"."""
        if dropped.any():
            names = self.names[dropped].tolist()
            self.notes.append(f"Set aside {count(len(names), 'variable')} as {why}: {list_names(names)}.")
            self.set_aside |= dict.fromkeys(names, why)
            self.x, self.raw, self.names = self.x[:, ~dropped], self.raw[:, ~dropped], self.names[~dropped]
            if self.p < 2:
                raise InputError(f"{self.notes[-1]} That leaves {self.p}, and a network needs at least 2. {remedy}")

    def named(self, names: list[str]) -> Bools:
        return np.asarray(pd.Index(self.names).isin(names))
