"""Which links differ between two groups: a test of the difference for each pair, fed to the block model."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats, Ints, standardise
from nsbm.core.errors import InputError
from nsbm.core.notes import Note, shared_or_named
from nsbm.core.options import takes
from nsbm.core.settings import DEFAULT_ALPHA, Running, Settings, split
from nsbm.core.validation import check_alpha
from nsbm.core.words import list_names
from nsbm.core.work import Work
from nsbm.data import Prepared
from nsbm.data.conversion import has_names
from nsbm.data.preparing.record import subset
from nsbm.engine.statistics import pairing, permutation
from nsbm.engine.statistics.choice import choose
from nsbm.engine.statistics.difference import difference
from nsbm.engine.statistics.pairs import PairStatistics
from nsbm.inference import inputs
from nsbm.inference.diagnostics.null_law import NULL_LAW
from nsbm.inference.pipeline import Measured, announced, checked, fit_pairs, measure, statistics_of
from nsbm.inference.result import INTERVAL, Result


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """A `Result` whose edges are the pairs that differ. Its statistics and partial correlations are B minus A.

    Attributes:
        a: Group A's own network.
        b: Group B's.
        paired: How many subjects have samples in both groups.

    Examples:
        >>> comparison = nsbm.compare(data.values[:451], data.values[451:])
        >>> comparison.a.n_edges > 0, list(comparison.changes())[:3]
        (True, ['source', 'target', 'change'])
    """

    a: Result
    b: Result
    paired: int = 0

    @property
    def pinned_settings(self) -> Settings:
        return replace(
            super().pinned_settings, weights=self.a.pinned_settings.weights or self.b.pinned_settings.weights
        )

    @property
    def decisions(self) -> tuple[str, ...]:
        sides = (
            f"Group {name}: {side.pairs.weighing}"
            for name, side in zip("AB", (self.a, self.b), strict=True)
            if side.pairs.weighing
        )
        paired = f"The groups are paired: {self.paired:,} subjects are in both, and are compared with themselves."
        return (*super().decisions, *([paired] if self.paired else []), *sides)

    def at(self, alpha: float) -> Self:
        return replace(self, alpha=check_alpha(alpha), a=self.a.at(alpha), b=self.b.at(alpha))

    def _describe(self, i: Ints, j: Ints) -> pd.DataFrame:
        """A difference has no interval."""
        return super()._describe(i, j).drop(columns=list(INTERVAL))

    def changes(self) -> pd.DataFrame:
        """The edges, each called gained, lost, stronger, weaker or changed sign.

        Only the difference is tested. Its name describes it by the two groups' own networks.

        Returns:
            The columns of `edges`, with change, partial_correlation_a, partial_correlation_b and difference.
        """
        edges, names = self.edges().rename(columns={"partial_correlation": "difference"}), pd.Index(self.names)
        cells = names.get_indexer(edges["source"]), names.get_indexer(edges["target"])
        before, after = self.a.partial_correlations[cells], self.b.partial_correlations[cells]
        in_a, in_b, grew = self.a.adjacency[cells], self.b.adjacency[cells], np.abs(after) > np.abs(before)
        kinds = {
            "changed sign": (before * after < 0) & (in_a == in_b),
            "gained": grew & ~in_a,
            "lost": ~grew & ~in_b,
            "stronger": grew,
        }
        edges.insert(2, "change", np.select(list(kinds.values()), list(kinds), "weaker"))
        edges.insert(3, "partial_correlation_a", before)
        edges.insert(4, "partial_correlation_b", after)
        return edges

    def _repr_html_(self) -> str:
        columns = ["source", "target", "change", "partial_correlation_a", "partial_correlation_b", "q_value"]
        return self._summary("difference", self.changes()[columns])


@takes(Settings, Running)
def compare(values_a: Any, values_b: Any, alpha: float = DEFAULT_ALPHA, **options: Any) -> Comparison:
    """Find the pairs whose partial correlation differs between two groups of samples.

    The groups are taken as independent, unless they were prepared with the same subjects in both.

    Args:
        values_a: The reference group, as `infer` takes it. `nsbm.data.groups.prepare_alike` prepares two groups so
            that no difference comes from their preparation.
        values_b: The other group. Variables are matched by name, or by position if either has no names.
        {options}

    Returns:
        A `Comparison`: `changes()` has the pairs that differ, and `a` and `b` are the groups' own networks.

    Warns:
        TrustWarning: The count of false differences cannot be trusted. `doubts` has the reasons.

    Examples:
        >>> from nsbm.data.groups import Group, prepare_alike
        >>> cells = nsbm.read_table(EXAMPLES["sachs-conditions"].path)
        >>> a, b = prepare_alike(*(Group(name, cells, "condition") for name in cells.groups["condition"]))
        >>> changes = nsbm.compare(a, b, alpha=0.05).changes()
    """
    settings, run = split(dict(options, alpha=alpha))
    work = run.work()
    groups, notes = _match(values_a, values_b)
    if several := [name for data in groups if data.contrasts is not None for name in data.contrasts]:
        raise InputError(
            f"{list_names(dict.fromkeys(several))} has several groups, so its links have no one size to compare. "
            "Adjust for it as a covariate, or keep two of its groups."
        )
    measured = []
    for k, data in enumerate(groups):
        with _naming("AB"[k]):  # gaps estimated from each group's own links would make those links differ
            measured.append(measure(replace(data, missing_mask=None), settings, work.part(0, 0), run.max_variables))
    own, z = _test(measured, settings, work.part(0, 0.55))
    z, paired = _allow_for_pairs(z, groups, work.part(0.55, 0.55))
    notes += tuple(
        note.within(f"Group {group}") for group, pairs in zip("AB", own, strict=True) for note in pairs.notes
    )
    differences = PairStatistics(
        own[0].names,
        z,
        own[1].partial_correlations - own[0].partial_correlations,
        own[0].statistic,
        penalty=max(own[0].penalty or 0, own[1].penalty or 0) or None,
        notes=notes,
        choice=own[0].choice,
        labels=own[0].labels,
        strongly_correlated=own[0].strongly_correlated or own[1].strongly_correlated,
    )
    result = fit_pairs(differences, settings, alpha, work.part(0.55, 0.7))
    a = fit_pairs(own[0], settings, alpha, work.part(0.7, 0.85))
    b = fit_pairs(replace(own[1], names=a.names), settings, alpha, work.part(0.85, 1))
    comparison = checked_comparison(Comparison(result.pairs, result.fit, settings, run.alpha, a, b, paired), groups)
    return announced(comparison)


def checked_comparison(comparison: Comparison, groups: Sequence[Prepared | None]) -> Comparison:
    """As `checked`: the null law is that of the differences, and the values are checked in each group."""
    a, b = (checked(side, data) for side, data in zip((comparison.a, comparison.b), groups, strict=True))
    sides = [
        (data.group or f"Group {name}", [doubt for doubt in side.data_doubts if doubt.code != NULL_LAW])
        for name, side, data in zip("AB", (a, b), groups, strict=True)
        if data is not None
    ]
    own = checked(comparison, None)
    return replace(comparison, a=a, b=b, diagnosis=own.diagnosis, data_doubts=shared_or_named(sides) + own.data_doubts)


def _test(groups: list[Measured], settings: Settings, work: Work) -> tuple[list[PairStatistics], Floats]:
    """Each group's own statistics, and z of their differences."""
    widths = [len(group.summary.names) for group in groups]
    if widths[0] != widths[1]:
        raise InputError(
            f"Group A has {widths[0]} variables and group B {widths[1]}. Give the same variables in the same order, or "
            "two DataFrames, whose columns are matched by name."
        )
    choices = [choose(settings, group.summary.dependence, group.summary.latent is not None) for group in groups]
    if choices[0][0] != choices[1][0]:  # the strongly correlated group decides
        choices = [next(choice for choice in choices if choice[0] == "conditional")] * 2
    settings, own = replace(settings, statistic=choices[0][0]), []
    for k, group in enumerate(groups):
        with _naming("AB"[k]):
            own.append(replace(statistics_of(group, settings, work.part(k / 4, (k + 1) / 4)), choice=choices[k][1]))
    if settings.statistic == "conditional":
        a, b = _equally_blurred([group.data for group in groups], np.random.default_rng([settings.seed, 1]))
        return own, permutation.difference(
            a, b, own[0], own[1], settings.seed, work.part(0.5, 1, "Permuting the groups")
        )
    alike = list(own)
    if own[0].penalty != own[1].penalty:
        k = int(np.argmin([pairs.penalty or 0.0 for pairs in own]))
        larger = replace(settings, penalty=own[1 - k].penalty, delta=None)
        alike[k] = statistics_of(groups[k], larger, work.part(0.5, 1), with_effect_sizes=False)
    return own, difference(*alike)


def _equally_blurred(groups: Sequence[Prepared], rng: np.random.Generator) -> list[Floats]:
    """A variable that is counted lower in one group shows less of its links there. The other gets as much noise."""
    values = [data.values.to_numpy(float) for data in groups]
    if all(data.blur is None for data in groups):
        return values
    own = np.array(
        [
            np.ones(x.shape[1]) if data.blur is None else data.blur.reliabilities
            for data, x in zip(groups, values, strict=True)
        ]
    )
    kept = own.min(axis=0) / own
    return [
        standardise(x) * np.sqrt(share) + rng.standard_normal(x.shape) * np.sqrt(1 - share)
        for x, share in zip(values, kept, strict=True)
    ]


def _allow_for_pairs(z: Floats, groups: Sequence[Prepared], work: Work) -> tuple[Floats, int]:
    """Also returns how many subjects are in both groups."""
    first, second = (data.subjects or () for data in groups)
    if not (shared := set(first) & set(second)):
        return z, 0
    subjects = np.split(pd.factorize(np.array(first + second, dtype=object))[0], [len(first)])
    a, b = (data.values.to_numpy(float) for data in groups)
    return z / pairing.narrowing(a, b, subjects[0], subjects[1], work), len(shared)


@contextmanager
def _naming(group: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Group {group}: {error}") from None


def _match(values_a: Any, values_b: Any) -> tuple[list[Prepared], tuple[Note, ...]]:
    """The variables that both have, in the order of the first, and a note on the others."""
    groups = []
    for name, values in zip("AB", (values_a, values_b), strict=True):
        with _naming(name):
            groups.append(inputs.as_prepared(values))
    a, b = (data.values.columns.map(str) for data in groups)
    if not (has_names(values_a) and has_names(values_b)) or a.has_duplicates or b.has_duplicates:
        return groups, ()
    shared = a.intersection(b, sort=False)
    if len(shared) < 2:
        raise InputError(
            f"The groups have {len(shared)} variable names in common: A has {list_names(a, 3)}, and B has "
            f"{list_names(b, 3)}. Spell the names alike in both, with variables in the columns."
        )
    matched = [subset(data, columns=names.get_indexer(shared)) for data, names in zip(groups, (a, b), strict=True)]
    if not len(alone := a.symmetric_difference(b, sort=False)):
        return matched, ()
    told = f"Left out, because only one group has them: {list_names(alone)}."
    return matched, (Note(told, "unmatched-names", "warning", "Check that the names are spelled alike."),)
