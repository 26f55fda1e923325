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
from nsbm.core.notes import Note
from nsbm.core.options import options_of, switched_off
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.validation import name_list
from nsbm.core.words import count, list_names
from nsbm.data import Prepared, Table, prepare
from nsbm.data.description import AUTO
from nsbm.data.guessing import censoring
from nsbm.data.preparing import attrs
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import sample_names
from nsbm.data.preparing.missing import MODELLED
from nsbm.data.preparing.record import subset
from nsbm.data.preparing.selection import NOT_LISTED
from nsbm.data.preparing.steps import prepare_without_advice, samples_as_read
from nsbm.data.table import label_text
from nsbm.data.transforms import BY_TOTALS, RANKS

_SIDE = "(group)"
_SPELLING = "Check that the names are spelled alike."
_UNEQUAL_GAPS = 0.03


@dataclass(frozen=True, eq=False)
class Group:
    """One side of a comparison, for `prepare_alike`.

    Attributes:
        name: What it is called.
        table: From `read_table`.
        label: If given, the group is the samples whose label is `name`. Otherwise it is the whole table.

    Examples:
        >>> from nsbm.data.groups import Group
        >>> control = Group("control", table)
    """

    name: str
    table: Table
    label: str | None = None


def prepare_alike(a: Group, b: Group, **options: Any) -> tuple[Prepared, Prepared]:
    """Prepare two groups for `compare`, with the same variables in the same order and the same kind of transform.

    Args:
        a: The reference group.
        b: The other.
        **options: Those of `prepare`.

    Examples:
        >>> from nsbm.data.groups import Group, prepare_alike
        >>> cells = nsbm.read_table(EXAMPLES["sachs-conditions"].path)
        >>> prepare_alike(*(Group(name, cells, "condition") for name in cells.groups["condition"]))
        (Prepared(853 samples × 11 variables), Prepared(902 samples × 11 variables))
    """
    if a.name == b.name:
        raise InputError(f"Both groups are “{a.name}”. Choose two different groups.")
    if a.table is not b.table and a.table.values.equals(b.table.values):
        raise InputError("The two files hold the same values. Give one file for each group.")
    for key in ("covariates", "categorical", "include_labels"):
        options[key] = [name for name in name_list(key, options.get(key)) if name not in (a.label, b.label)]
    shared, warnings = _match_variables(a, b)
    samples = options.pop("samples", None) or {}
    kept = [{**samples, **({} if group.label is None else {group.label: [group.name]})} for group in (a, b)]
    both_groups = _pool((a, b), kept, shared, name_list("exclude_samples", options.get("exclude_samples")))
    if options.get("missing", AUTO) in MODELLED:
        stated = all(_mostly_censored(group.table) for group in (a, b))
        options["missing"] = _treatment_of_gaps(both_groups, options.get("missing", AUTO), stated)
    together = switched_off(Choices, lambda declared: declared.in_groups == "each")
    pooled = prepare_without_advice(both_groups, options | together | {"covariates": [_SIDE, *options["covariates"]]})
    resolved = options | switched_off(Choices, lambda declared: declared.in_groups == "pooled")
    resolved |= {
        name: pooled.options.get(name) for name, one in options_of(Choices).items() if one.in_groups == "shared"
    }
    own_options = [
        resolved | {"samples": own} | _subjects(group, pooled) for group, own in zip((a, b), kept, strict=True)
    ]

    def each(transform: str, variables: list[str], advised: bool = False) -> list[Prepared]:
        return [
            _prepare(group, variables, own | {"transform": transform}, advised)
            for group, own in zip((a, b), own_options, strict=True)
        ]

    transform, nodes = pooled.options["transform"], list(pooled.label_nodes)
    variables = list(pooled.measured)
    undecided = options.get("transform", "auto") == "auto" and not transform.endswith(RANKS)
    if undecided and any(one.options["transform"].endswith(RANKS) for one in each("auto", variables)):
        transform = f"{transform}+{RANKS}" if transform in BY_TOTALS else RANKS
    reasons = dict(pooled.set_aside)
    while True:
        both = each(transform, variables, advised=True)
        lost = {
            name: Note(f"{why} in “{group.name}”", why.code)
            for group, one in zip((a, b), both, strict=True)
            for name, why in one.set_aside.items()
            if name in variables
        }
        if not lost:
            break
        reasons |= lost
        variables = [name for name in variables if name not in lost]
    nodes = [name for name in nodes if all(name in one.label_nodes for one in both)]
    if transform.startswith(BY_TOTALS) and warnings:
        told = "Each file's totals are taken over its own variables, which can itself make differences."
        warnings.append(Note(told, "unequal-totals", "warning", "Give both files the same variables."))
    warnings += [*_unequal_gaps((a, b), both), *pooled.questions]
    first, second = (
        _explain(one, group.name, variables + nodes, reasons, warnings) for group, one in zip((a, b), both, strict=True)
    )
    return first, second


def _match_variables(a: Group, b: Group) -> tuple[list[str], list[Note]]:
    names_a, names_b = a.table.values.columns, b.table.values.columns
    shared = names_a[names_a.isin(names_b)].tolist()
    if len(shared) < 2:
        raise InputError(
            f"The two tables have {count(len(shared), 'variable')} in common. “{a.name}” has {list_names(names_a, 3)}; "
            f"“{b.name}” has {list_names(names_b, 3)}. Use the same names in both, and check each file's orientation."
        )
    alone = [(group.name, names[~names.isin(shared)]) for group, names in ((a, names_a), (b, names_b))]
    return shared, [
        Note(f"Left out as found in “{name}” only: {list_names(names)}.", "unmatched-names", "warning", _SPELLING)
        for name, names in alone
        if len(names)
    ]


def _treatment_of_gaps(table: Table, asked: str, stated: bool) -> str:
    """One for both groups. Gaps estimated from each group's own links would make those links differ."""
    x = table.values.to_numpy(float, na_value=np.nan)
    gaps = np.isnan(x).sum(axis=0)
    low = asked == AUTO and gaps.any() and (stated or gaps[censoring.below_limit(x)].sum() > gaps.sum() / 2)
    return "lowest" if low else "impute"


def _mostly_censored(table: Table) -> bool:
    """Whether the file says that most of its gaps are beyond a limit."""
    return table.censored is not None and np.count_nonzero(table.censored) > table.values.isna().to_numpy().sum() / 2


def _subjects(group: Group, pooled: Prepared) -> dict[str, Any]:
    """A subject must have one name in both groups, or pairs would not be seen."""
    subjects = pooled.subjects
    if subjects is None or isinstance(pooled.options["subjects"], str):
        return {} if subjects is None else {"subjects": pooled.options["subjects"]}
    own = (pooled.labels[_SIDE] == group.name).to_numpy()
    return {"subjects": dict(zip(pooled.values.index[own], np.array(subjects, dtype=object)[own], strict=True))}


def _pool(
    groups: Sequence[Group], kept: Sequence[Mapping[str, Sequence[str]]], shared: list[str], excluded: list[str]
) -> Table:
    values, labels, censored = [], [], []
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
        stated = np.zeros(table.values.shape, np.int8) if table.censored is None else table.censored
        censored.append(stated[np.ix_(rows, table.values.columns.get_indexer(shared))])
        labels.append(table.labels[rows].assign(**{_SIDE: group.name}).set_axis(names[rows]))
    kind = groups[0].table.kind if groups[0].table.kind == groups[1].table.kind else None
    first = groups[0].table
    ids = tuple(pd.Series(first.ids, first.values.columns)[shared]) if first.ids else ()
    about = {"annotations": first.annotations, "ids": ids, "layers": first.layers, "name": first.name}
    about["options"] = {"measurements": first.options.get("measurements", ())}
    return Table(pd.concat(values), pd.concat(labels), kind=kind, censored=np.vstack(censored), **about)


def _prepare(group: Group, variables: list[str], options: dict[str, Any], advised: bool) -> Prepared:
    options["variables"] = None if len(variables) == group.table.values.shape[1] else variables
    try:
        return prepare(group.table, **options) if advised else prepare_without_advice(group.table, options)
    except InputError as error:
        raise InputError(f"In “{group.name}”: {error}") from error


def _unequal_gaps(groups: Sequence[Group], both: Sequence[Prepared]) -> list[Note]:
    """Filling in gaps weakens a variable's links, so more gaps in one group look like links lost there."""
    if not any(group.table.values.isna().any(axis=None) for group in groups):
        return []
    shares = [
        samples_as_read(group.table, one.options)[0].values[one.measured].isna().mean()
        for group, one in zip(groups, both, strict=True)
    ]
    gap = (shares[0] - shares[1]).abs().sort_values(ascending=False)
    unequal = gap.index[gap > max(_UNEQUAL_GAPS, 1 / np.sqrt(min(len(one.values) for one in both)))]
    if not len(unequal):
        return []
    return [
        Note(
            f"Far more values are missing in one group than in the other for {list_names(unequal, 5)}. Filling them in "
            "weakens their links in that group, which can pass for a difference.",
            "unequal-gaps",
            "warning",
            "Leave those variables out.",
        )
    ]


def _explain(
    one: Prepared, group: str, variables: list[str], reasons: Mapping[str, Note], warnings: list[Note]
) -> Prepared:
    """With the steps that both groups took together, in place of the list of variables that this one was given."""
    by_reason: dict[Note, list[str]] = {}
    for name, why in reasons.items():
        by_reason.setdefault(why, []).append(name)
    notes = [
        Note(f"Left out of both groups as {why}: {list_names(names)}.", why.code) for why, names in by_reason.items()
    ]
    told = f"The transform, {one.options['transform']}, is the same for both groups and applied within each."
    notes += [Note(told, "transform"), *(note for note in one.notes if note.code != NOT_LISTED)]
    alone = Note("found in one group only", "unmatched-names")
    explained = replace(
        subset(one, columns=one.values.columns.get_indexer(variables)),
        notes=tuple(notes),
        warnings=(*warnings, *one.warnings),
        doubts=(*(warning for warning in warnings if warning.is_doubt), *one.doubts),
        set_aside={name: reasons.get(name, alone) for name in one.set_aside},
        group=group,
    )
    return attrs.attach(explained)
