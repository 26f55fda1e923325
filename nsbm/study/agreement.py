"""Run several statistics or settings on the same data, and see where they agree."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Ints
from nsbm.core.errors import Cancelled, InputError
from nsbm.core.notes import warn_of
from nsbm.core.settings import DEFAULT_ALPHA, MAX_VARIABLES
from nsbm.core.validation import check_alpha, check_choice
from nsbm.core.work import Progress
from nsbm.inference.inputs import as_prepared
from nsbm.study.analyst import Analyst
from nsbm.study.design import PROCEDURES
from nsbm.tasks import describe, run_tasks


@dataclass(frozen=True)
class Variant:
    """One way to analyse the data, for `agreement`.

    Attributes:
        procedure: As in a `Study`, such as "ren/averaged" or "glasso".
        keywords: Of `infer`, such as penalty or seed.

    Examples:
        >>> from nsbm.study.agreement import Variant
        >>> Variant("mb", {"penalty": 0.2}).label
        'mb, penalty=0.2'
    """

    procedure: str
    keywords: Mapping[str, float] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return ", ".join([self.procedure, *(f"{name}={value}" for name, value in self.keywords.items())])


@dataclass(frozen=True, eq=False)
class Agreement:
    """What `agreement` finds.

    Attributes:
        found: An edge a row, indexed by source and target, and a variant a column. The most agreed come first.
        failures: The variants that could not run, and why.
        alpha: That of them all.

    Examples:
        >>> from nsbm.study.agreement import agreement
        >>> agreement(data, ["mb", "glasso"]).overlap().shape
        (2, 2)
    """

    found: pd.DataFrame
    failures: dict[str, str]
    alpha: float

    def edges(self) -> pd.DataFrame:
        """`found` as a plain table, whose `found_by` counts the variants."""
        table = self.found.reset_index()
        table.insert(2, "found_by", self.found.sum(axis=1).to_numpy())
        return table

    def shared(self) -> pd.DataFrame:
        """How many edges each two variants share; on the diagonal, how many each found."""
        found = self.found.astype(int)
        return found.T @ found

    def overlap(self) -> pd.DataFrame:
        """Shared edges over edges found by either (Jaccard). NaN where neither found any."""
        shared = self.shared()
        counts = np.diag(shared)
        either = counts[:, None] + counts - shared
        return shared / either.where(either > 0)

    @property
    def n_unanimous(self) -> int:
        return int(self.found.all(axis=1).sum())


def agreement(
    values: Any,
    variants: Sequence[Variant | str],
    alpha: float = DEFAULT_ALPHA,
    seed: int = 0,
    *,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Agreement:
    """Tabulate which variants find each edge, as an `Agreement`. Their union does not keep the error rate.

    Args:
        values: As for `infer`.
        variants: Two or more, each a `Variant` or a procedure. Each finds what `infer` or `baseline` would.
        alpha: As for `infer`, like `seed` and `progress`.
        workers: By default all cores.

    Examples:
        >>> from nsbm.study.agreement import Variant, agreement
        >>> list(agreement(data, ["ren/classical", Variant("mb", {"penalty": 0.2})]).edges())
        ['source', 'target', 'found_by', 'ren/classical', 'mb, penalty=0.2']
    """
    alpha = check_alpha(alpha)
    data = as_prepared(pd.DataFrame(values) if isinstance(values, np.ndarray | list) else values)
    values = data.values
    chosen = {v.label: v for v in (Variant(v) if isinstance(v, str) else v for v in variants)}
    if len(chosen) < 2:
        raise InputError("Agreement needs at least two different procedures or settings. Choose more.")
    if values.shape[1] > MAX_VARIABLES:
        raise InputError(f"{values.shape[1]:,} variables are more than {MAX_VARIABLES:,}. Keep the most variable ones.")
    groups: dict[object, list[Variant]] = {}  # those that share their statistics
    for variant in chosen.values():
        check_choice("procedure", variant.procedure, PROCEDURES)
        groups.setdefault((variant.procedure.split("/")[0], variant.keywords.get("penalty")), []).append(variant)

    def run(group: list[Variant], _: int, check: Progress | None) -> dict[str, Ints | str]:
        analyst = Analyst(data, seed, check)
        return {variant.label: _edges_or_error(analyst, variant, alpha) for variant in group}

    answers: dict[str, Ints | str] = {}
    with closing(run_tasks(run, list(groups.values()), workers=workers, progress=progress, unit="runs")) as outcomes:
        for outcome in outcomes:
            answers |= outcome.value or {variant.label: str(outcome.error) for variant in outcome.task}
    failures = {label: answer for label in chosen if isinstance(answer := answers[label], str)}
    if len(failures) == len(chosen):
        raise InputError(next(iter(failures.values())))
    edges = {label: answer for label in chosen if not isinstance(answer := answers[label], str)}
    warn_of(data.doubts)
    return Agreement(_table(edges, [str(name) for name in values.columns]), failures, alpha)


def _edges_or_error(analyst: Analyst, variant: Variant, alpha: float) -> Ints | str:
    try:
        return np.flatnonzero(np.triu(analyst.edges(variant.procedure, alpha, variant.keywords)[0]))
    except Cancelled:
        raise
    except Exception as error:
        return describe(error)


def _table(edges: dict[str, Ints], names: list[str]) -> pd.DataFrame:
    union = np.unique(np.concatenate(list(edges.values())))
    ends = [[names[k] for k in end] for end in np.divmod(union, len(names))]
    index = pd.MultiIndex.from_arrays(ends, names=["source", "target"])
    table = pd.DataFrame({label: np.isin(union, found) for label, found in edges.items()}, index=index)
    return table.iloc[np.argsort(-table.sum(axis=1).to_numpy(), kind="stable")]
