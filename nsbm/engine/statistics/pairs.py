"""The test statistics of all pairs of variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsbm.core.arrays import Floats, Ints, upper
from nsbm.core.notes import Note
from nsbm.engine.statistics.effect_sizes import interval


@dataclass(frozen=True, eq=False, repr=False)
class PairStatistics:
    names: tuple[str, ...]
    z: Floats  # p × p, symmetric, zero diagonal; N(0, 1) for an absent edge, signed like the partial correlation
    partial_correlations: Floats  # p × p with a unit diagonal; NaN when the user gave z alone
    statistic: str | None = None  # the one used, so never "auto"
    n_samples: int | None = None
    covariate_degrees: int = 0  # degrees of freedom spent on covariates beforehand
    penalty: float | None = None  # the λ used
    delta: float | None = None  # the δ used by liu-l
    notes: tuple[Note, ...] = ()  # warnings, in plain words
    choice: str = ""  # what "auto" chose, and why
    strongly_correlated: bool = False
    held_fixed: Ints | None = (
        None  # for each variable, how many others its effect sizes were adjusted for; None: no intervals
    )
    sample_weights: Floats | None = None  # None: the samples counted alike
    weighing: str = ""  # why they did not, and which counted least
    gaps: Ints | None = None  # for each variable, how many of its values were not measured

    @property
    def free_samples(self) -> int:
        """The number of samples, less the degrees of freedom spent on covariates. Only where there were samples."""
        assert self.n_samples is not None
        return self.n_samples - self.covariate_degrees

    @cached_property
    def sorted_abs_z(self) -> Floats:
        """|z| of every pair, in increasing order."""
        return np.sort(np.abs(upper(self.z)))

    def intervals(self, i: Ints, j: Ints) -> tuple[Floats, Floats]:
        """The 95% interval of the partial correlation of these pairs, or NaN."""
        if self.held_fixed is None or self.n_samples is None:
            return np.full(len(i), np.nan), np.full(len(i), np.nan)
        held = (self.held_fixed[i] + self.held_fixed[j]) / 2
        if self.gaps is not None:
            held = held + self.gaps[i] + self.gaps[j] - self.gaps[i] * self.gaps[j] / self.n_samples
        return interval(self.partial_correlations[i, j], self.free_samples, held)

    def __repr__(self) -> str:
        return f"PairStatistics({self.statistic or 'given'}, {len(self.names)} variables)"
