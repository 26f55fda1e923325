"""Which links differ between two groups: a test of the difference for each pair, fed to the block model."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats, Ints
from nsbm.core.errors import InputError
from nsbm.core.settings import DEFAULT_ALPHA, DEFAULT_METHOD, DEFAULT_STATISTIC, MAX_VARIABLES, Settings, check_alpha
from nsbm.core.words import list_names
from nsbm.core.work import Progress, Work
from nsbm.data import attrs
from nsbm.engine.statistics import pairing, permutation
from nsbm.engine.statistics.difference import difference
from nsbm.engine.statistics.pairs import PairStatistics
from nsbm.inference import inputs
from nsbm.inference.pipeline import compute_pairs, fit_pairs
from nsbm.inference.result import INTERVAL, Result


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """A result whose edges are the pairs that differ. Its statistics and partial correlations are B minus A."""

    a: Result  # each group's own network
    b: Result
    paired: int = 0  # how many subjects have samples in both groups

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


def compare(
    values_a: Any,
    values_b: Any,
    alpha: float = DEFAULT_ALPHA,
    *,
    statistic: str = DEFAULT_STATISTIC,
    method: str = DEFAULT_METHOD,
    seed: int = 0,
    penalty: float | None = None,
    delta: float | None = None,
    weights: str | None = None,
    variance: str | None = None,
    initial_blocks: int | None = None,
    starts: int | None = None,
    sweeps: int | None = None,
    hyperparameters: Mapping[str, float] | None = None,
    max_variables: int = MAX_VARIABLES,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Find the pairs whose partial correlation differs between two groups of samples.

    The variables of two DataFrames are matched by name, those of arrays by position. The keywords are `infer`'s.
    The groups are taken as independent, unless `prepare` marked the same subjects in both.
    """
    settings = Settings(
        statistic,
        method,
        seed,
        penalty,
        delta,
        variance,
        initial_blocks,
        starts,
        sweeps,
        hyperparameters or {},
        weights,
    )
    alpha, work = check_alpha(alpha), Work(progress, threads)
    tables, notes = _match(values_a, values_b)

    def pairs_of(k: int, chosen: Settings, part: Work) -> PairStatistics:
        chosen = replace(chosen, weights="student" if settings.weighs_samples else "equal")
        with _naming("AB"[k]):
            return compute_pairs(_at_face_value(tables[k]), chosen, part, None, max_variables)

    own = [pairs_of(k, settings, work.part(0.1 * k, 0.1 * k + 0.1)) for k in range(2)]
    if len(own[0].names) != len(own[1].names):
        raise InputError(
            f"Group A has {len(own[0].names)} variables and group B {len(own[1].names)}. Give the same variables in "
            "the same order, or two DataFrames, whose columns are matched by name."
        )
    if own[0].statistic != own[1].statistic:  # "auto" chose for each, and the strongly correlated group decides
        k = int(own[0].statistic == "conditional")
        again = pairs_of(k, replace(settings, statistic="conditional"), work.part(0.2, 0.3))
        own[k] = replace(again, choice=own[1 - k].choice)
    if own[0].statistic == "conditional":
        first, second = (inputs.check_values(table, max_variables)[0] for table in tables)
        step = work.part(0.3, 0.55, "Permuting the groups")
        z = permutation.difference(first, second, own[0], own[1], settings.seed, step)
    else:
        alike = list(own)
        if own[0].penalty != own[1].penalty:
            k = int(np.argmin([pairs.penalty or 0.0 for pairs in own]))
            alike[k] = pairs_of(k, replace(settings, penalty=own[1 - k].penalty, delta=None), work.part(0.2, 0.3))
        z = difference(*alike)
    z, paired = _allow_for_pairs(z, tables, work.part(0.55, 0.55))
    notes += tuple(f"Group {group}: {note}" for group, pairs in zip("AB", own, strict=True) for note in pairs.notes)
    differences = PairStatistics(
        own[0].names,
        z,
        own[1].partial_correlations - own[0].partial_correlations,
        own[0].statistic,
        penalty=max(own[0].penalty or 0, own[1].penalty or 0) or None,
        notes=notes,
        choice=own[0].choice,
        strongly_correlated=own[0].strongly_correlated or own[1].strongly_correlated,
    )
    result = fit_pairs(differences, settings, alpha, work.part(0.55, 0.7))
    a = fit_pairs(own[0], settings, alpha, work.part(0.7, 0.85))
    b = fit_pairs(replace(own[1], names=a.names), settings, alpha, work.part(0.85, 1))
    return Comparison(result.pairs, result.fit, settings, alpha, a, b, paired)


def _at_face_value(table: Any) -> Any:
    """Gaps estimated from each group's own links would make those links differ, so filled cells count as they are."""
    if isinstance(table, pd.DataFrame):
        table = table.copy(deep=False)
        table.attrs = {name: value for name, value in table.attrs.items() if name != attrs.FILLED}
    return table


def _allow_for_pairs(z: Floats, tables: tuple[Any, Any], work: Work) -> tuple[Floats, int]:
    """Also returns how many subjects are in both groups."""
    first, second = map(attrs.subjects, tables)
    if first is None or second is None or not (shared := set(first) & set(second)):
        return z, 0
    subjects = np.split(pd.factorize(np.r_[first, second])[0], [len(first)])
    return z / pairing.narrowing(
        tables[0].to_numpy(float), tables[1].to_numpy(float), subjects[0], subjects[1], work
    ), len(shared)


@contextmanager
def _naming(group: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"Group {group}: {error}") from None


def _match(a: Any, b: Any) -> tuple[tuple[Any, Any], tuple[str, ...]]:
    """The columns that both tables have, in the order of the first, and a note on the others."""
    if not isinstance(a, pd.DataFrame) or not isinstance(b, pd.DataFrame):
        return (a, b), ()
    a, b = a.rename(columns=str), b.rename(columns=str)
    shared = a.columns.intersection(b.columns, sort=False)
    if len(shared) < 2:
        raise InputError(
            f"The groups have {len(shared)} variable names in common: A has {list_names(a.columns, 3)}, and B has "
            f"{list_names(b.columns, 3)}. Spell the names alike in both, with variables in the columns."
        )
    alone = a.columns.symmetric_difference(b.columns, sort=False)
    notes = (f"Left out, because only one group has them: {list_names(alone)}.",) if len(alone) else ()
    return (a[shared], b[shared]), notes
