"""Prepare two groups alike, so that a difference between their networks does not come from the preparation.

The variables and the kind of transform are chosen once, for both. Ranks, imputation and adjustment are then done within
each group. Ranks over the pooled samples would skew a group that sits high or low, and a gap filled from the other
group would be an outlier in its own: both pass for differences.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.words import count, list_names
from nsbm.data import Prepared, Table, attrs, prepare
from nsbm.data.preparing import censoring
from nsbm.data.preparing.choices import AUTO, NONE
from nsbm.data.preparing.draft import sample_names
from nsbm.data.preparing.missing import MODELLED
from nsbm.data.preparing.relatives import LISTED
from nsbm.data.preparing.steps import prepare_without_advice, samples_as_read
from nsbm.data.preparing.transforms import BY_TOTALS, RANKS
from nsbm.data.table import label_text, name_list

_SIDE = "(group)"
_UNEQUAL_GAPS = 0.03


@dataclass(frozen=True, eq=False)
class Group:
    name: str
    table: Table
    label: str | None = None  # if given, the group is the samples whose label is `name`; otherwise the whole table


def prepare_alike(a: Group, b: Group, **options: Any) -> tuple[Prepared, Prepared]:
    """Both groups with the same variables in the same order. The options are those of `prepare`."""
    if a.name == b.name:
        raise InputError(f"Both groups are “{a.name}”. Choose two different groups.")
    if a.table is not b.table and a.table.values.equals(b.table.values):
        raise InputError("The two files hold the same values. Give one file for each group.")
    for key in ("covariates", "categorical"):
        options[key] = [name for name in name_list(key, options.get(key)) if name not in (a.label, b.label)]
    shared, warnings = _match_variables(a, b)
    samples = options.pop("samples", None) or {}
    kept = [{**samples, **({} if group.label is None else {group.label: [group.name]})} for group in (a, b)]
    both_groups = _pool((a, b), kept, shared, name_list("exclude_samples", options.get("exclude_samples")))
    if options.get("missing", AUTO) in MODELLED:
        options["missing"] = _treatment_of_gaps(both_groups, options.get("missing", AUTO))
    together = {"covariates": [_SIDE, *options["covariates"]], "exclude_samples": (), "replicates": NONE}
    pooled = prepare_without_advice(both_groups, options | together | {"repeats": AUTO, "factors": 0})
    resolved = options | {name: pooled.options.get(name) for name in ("cofactor", "layers", "scales")}
    resolved |= {"top": "all", "exclude": ()}
    own_options = [
        resolved | {"samples": own} | _subjects(group, pooled) for group, own in zip((a, b), kept, strict=True)
    ]

    def each(transform: str, variables: list[str], advised: bool = False) -> list[Prepared]:
        return [
            _prepare(group, variables, own | {"transform": transform}, advised)
            for group, own in zip((a, b), own_options, strict=True)
        ]

    transform, variables = pooled.options["transform"], list(pooled.values.columns)
    undecided = options.get("transform", "auto") == "auto" and not transform.endswith(RANKS)
    if undecided and any(one.options["transform"].endswith(RANKS) for one in each("auto", variables)):
        transform = f"{transform}+{RANKS}" if transform in BY_TOTALS else RANKS
    reasons = dict(pooled.set_aside)
    while True:
        both = each(transform, variables)
        lost = {
            name: f"{why} in “{group.name}”"
            for group, one in zip((a, b), both, strict=True)
            for name, why in one.set_aside.items()
            if name in variables
        }
        if not lost:
            break
        reasons |= lost
        variables = [name for name in variables if name not in lost]
    if transform.startswith(("clr", "log-cpm")) and warnings:
        warnings.append("Each file's totals are taken over its own variables, which can itself make differences.")
    both = each(transform, variables, advised=True)
    warnings += _unequal_gaps((a, b), both)
    first, second = (_explain(one, variables, reasons, warnings) for one in both)
    return first, second


def _match_variables(a: Group, b: Group) -> tuple[list[str], list[str]]:
    names_a, names_b = a.table.values.columns, b.table.values.columns
    shared = names_a[names_a.isin(names_b)].tolist()
    if len(shared) < 2:
        raise InputError(
            f"The two tables have {count(len(shared), 'variable')} in common. “{a.name}” has {list_names(names_a, 3)}; "
            f"“{b.name}” has {list_names(names_b, 3)}. Use the same names in both, and check each file's orientation."
        )
    alone = [(group.name, names[~names.isin(shared)]) for group, names in ((a, names_a), (b, names_b))]
    return shared, [f"Left out as found in “{name}” only: {list_names(names)}." for name, names in alone if len(names)]


def _treatment_of_gaps(table: Table, asked: str) -> str:
    """One for both groups. Gaps estimated from each group's own links would make those links differ."""
    x = table.values.to_numpy(float, na_value=np.nan)
    gaps = np.isnan(x).sum(axis=0)
    low = asked == AUTO and gaps.any() and gaps[censoring.below_limit(x)].sum() > gaps.sum() / 2
    return "lowest" if low else "impute"


def _subjects(group: Group, pooled: Prepared) -> dict[str, Any]:
    """A subject must have one name in both groups, or pairs would not be seen."""
    subjects = attrs.subjects(pooled.values)
    if subjects is None or isinstance(pooled.options["subjects"], str):
        return {} if subjects is None else {"subjects": pooled.options["subjects"]}
    own = (pooled.labels[_SIDE] == group.name).to_numpy()
    return {"subjects": dict(zip(pooled.values.index[own], subjects[own], strict=True))}


def _pool(
    groups: Sequence[Group], kept: Sequence[Mapping[str, Sequence[str]]], shared: list[str], excluded: list[str]
) -> Table:
    values, labels = [], []
    for group, own in zip(groups, kept, strict=True):
        table, names = group.table, pd.Index(sample_names(group.table.values.index))
        rows = ~names.isin(excluded)
        for label, chosen in own.items():
            if label not in table.labels:
                raise InputError(f"The table of “{group.name}” has no label “{label}”. Choose one that it has.")
            rows &= label_text(table.labels[label]).isin(name_list("samples", chosen)).to_numpy()
        if rows.sum() < MIN_SAMPLES:
            raise InputError(
                f"“{group.name}” has {count(int(rows.sum()), 'sample')}, and a group needs at least {MIN_SAMPLES}. "
                "Choose a larger group."
            )
        values.append(table.values.loc[rows, shared].set_axis(names[rows]))
        labels.append(table.labels[rows].assign(**{_SIDE: group.name}).set_axis(names[rows]))
    kind = groups[0].table.kind if groups[0].table.kind == groups[1].table.kind else None
    first = groups[0].table
    ids = tuple(pd.Series(first.ids, first.values.columns)[shared]) if first.ids else ()
    about = {"annotations": first.annotations, "ids": ids, "layers": first.layers}
    return Table(pd.concat(values), pd.concat(labels), kind=kind, **about)


def _prepare(group: Group, variables: list[str], options: dict[str, Any], advised: bool) -> Prepared:
    options["variables"] = None if len(variables) == group.table.values.shape[1] else variables
    try:
        return prepare(group.table, **options) if advised else prepare_without_advice(group.table, options)
    except InputError as error:
        raise InputError(f"In “{group.name}”: {error}") from error


def _unequal_gaps(groups: Sequence[Group], both: Sequence[Prepared]) -> list[str]:
    """Filling in gaps weakens a variable's links, so more gaps in one group look like links lost there."""
    if not any(group.table.values.isna().any(axis=None) for group in groups):
        return []
    shares = [
        samples_as_read(group.table, one.options)[0].values[one.values.columns].isna().mean()
        for group, one in zip(groups, both, strict=True)
    ]
    gap = (shares[0] - shares[1]).abs().sort_values(ascending=False)
    unequal = gap.index[gap > max(_UNEQUAL_GAPS, 1 / np.sqrt(min(len(one.values) for one in both)))]
    if not len(unequal):
        return []
    return [
        f"Far more values are missing in one group than in the other for {list_names(unequal, 5)}. Filling them in "
        "weakens their links in that group, which can pass for a difference."
    ]


def _explain(one: Prepared, variables: list[str], reasons: Mapping[str, str], warnings: list[str]) -> Prepared:
    notes = [note.replace("not in your list", "not kept in both groups") for note in one.notes]
    notes = [note.replace(LISTED, "the names or the values in both groups") for note in notes]
    by_reason: dict[str, list[str]] = {}
    for name, why in reasons.items():
        by_reason.setdefault(why, []).append(name)
    shared = [f"Left out of both groups as {why}: {list_names(names)}." for why, names in by_reason.items()]
    shared.append(f"The transform, {one.options['transform']}, is the same for both groups and applied within each.")
    set_aside = {name: reasons.get(name, "found in one group only") for name in one.set_aside}
    values = one.values[variables]
    return replace(
        one, values=values, notes=(*shared, *notes), warnings=(*warnings, *one.warnings), set_aside=set_aside
    )
