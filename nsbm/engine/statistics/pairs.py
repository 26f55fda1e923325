"""The test statistics of all pairs of variables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nsbm.core.arrays import Floats, Ints, upper
from nsbm.core.notes import Note
from nsbm.engine.statistics.effect_sizes import interval, latent_interval

NEARLY_PERFECT = 0.95  # measured variables seldom get there, even isotopes of one compound


@dataclass(frozen=True, eq=False, repr=False)
class PairStatistics:
    """The test of every pair of variables. Matrices are p × p, in the order of `names`.

    Attributes:
        names: Of the variables.
        z: Symmetric, with a zero diagonal. N(0, 1) for an absent edge, and signed like the partial correlation.
        partial_correlations: The effect sizes, with a unit diagonal. NaN if z alone was given.
        statistic: The one used, so never "auto".
        n_samples: None if z alone was given.
        covariate_degrees: The degrees of freedom spent on covariates beforehand.
        penalty: The λ used.
        delta: The δ used by liu-l.
        notes: Warnings and doubts.
        choice: What "auto" chose, and why.
        strongly_correlated: Whether a lasso's statistics would be biased on these data.
        held_fixed: For each variable, how many others its effect sizes were adjusted for. None: no intervals.
        sample_weights: None if the samples counted alike.
        weighing: Why they did not, and which counted least.
        gaps: For each variable, how many of its values were not measured.
        reliabilities: If the tests and sizes are those of the continuous quantities underneath coarse variables: for
            each variable, the share that is no noise, of what the others leave of its variance. Otherwise None.
        labels: Those of the names that are labels of the samples.

    Examples:
        >>> nsbm.pair_statistics(data, "ren")
        PairStatistics(ren, 11 variables)
    """

    names: tuple[str, ...]
    z: Floats
    partial_correlations: Floats
    statistic: str | None = None
    n_samples: int | None = None
    covariate_degrees: int = 0
    penalty: float | None = None
    delta: float | None = None
    notes: tuple[Note, ...] = ()
    choice: str = ""
    strongly_correlated: bool = False
    held_fixed: Ints | None = None
    sample_weights: Floats | None = None
    weighing: str = ""
    gaps: Ints | None = None
    reliabilities: Floats | None = None
    labels: tuple[str, ...] = ()

    @property
    def free_samples(self) -> int:
        """The number of samples, less the degrees of freedom spent on covariates. Only where there were samples."""
        assert self.n_samples is not None
        return self.n_samples - self.covariate_degrees

    @cached_property
    def sorted_abs_z(self) -> Floats:
        """|z| of every pair, in increasing order."""
        return np.sort(np.abs(upper(self.z)))

    @cached_property
    def nearly_perfect(self) -> Ints:
        """k × 2: the pairs whose partial correlation is so near ±1 that one may be computed from the other."""
        r = self.partial_correlations
        pairs = np.argwhere((r > NEARLY_PERFECT) | (r < -NEARLY_PERFECT))
        if self.reliabilities is not None:  # between coarse variables, such a size is mostly a guess
            pairs = pairs[(self.reliabilities[pairs] > 0.5).all(axis=1)]
        return pairs[pairs[:, 0] < pairs[:, 1]] if self.held_fixed is not None else pairs[:0]

    def intervals(self, i: Ints, j: Ints) -> tuple[Floats, Floats]:
        """The 95% interval of the partial correlation of these pairs, or NaN."""
        if self.held_fixed is None or self.n_samples is None:
            return np.full(len(i), np.nan), np.full(len(i), np.nan)
        held = (self.held_fixed[i] + self.held_fixed[j]) / 2
        if self.gaps is not None:
            held = held + self.gaps[i] + self.gaps[j] - self.gaps[i] * self.gaps[j] / self.n_samples
        r = self.partial_correlations[i, j]
        if self.reliabilities is None:
            return interval(r, self.free_samples, held)
        return latent_interval(r, self.z[i, j], self.free_samples, held, self.reliabilities[i] * self.reliabilities[j])

    def __repr__(self) -> str:
        return f"PairStatistics({self.statistic or 'given'}, {len(self.names)} variables)"
