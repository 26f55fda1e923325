"""`prepare`: the steps from a table as read to values that suit a Gaussian graphical model, in their order."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats
from nsbm.core.options import takes
from nsbm.data.conversion import as_table
from nsbm.data.preparing import (
    attrs,
    covariates,
    layers,
    low_counts,
    missing,
    normalising,
    pattern_advice,
    repeats,
    sample_advice,
    scaling,
    selection,
    series,
    shaping,
)
from nsbm.data.preparing.choices import NONE, Choices
from nsbm.data.preparing.draft import Draft, start
from nsbm.data.preparing.record import Advice, Prepared
from nsbm.data.table import Table, shape_in_words


@takes(Choices)
def prepare(data: Any, **options: Any) -> Prepared:
    """Select, transform, complete and adjust a table. Every step is in the notes, and further ones in the advice.

    Args:
        data: A table from `read_table`. Or samples × variables as a DataFrame of pandas or Polars or an Arrow table,
            whose text columns are labels; as an AnnData, with its `obs` as labels; or as an array or sparse matrix.
        {options}

    Returns:
        A `Prepared`, to give to `infer` whole. Its `advice` has the steps that are left to you.

    Raises:
        InputError: Too little is left, or an option does not fit. The message names the cause and the remedy.

    Examples:
        >>> data = nsbm.prepare(table, exclude=["PIP2"], transform="log")
        >>> data
        Prepared(902 samples × 10 variables)
        >>> data.set_aside
        {'PIP2': 'excluded by you'}
    """
    return _run(data, Choices(**options), advised=True)


def prepare_without_advice(data: Any, options: Mapping[str, Any]) -> Prepared:
    """The same values as `prepare`, without the time that advice takes."""
    return _run(data, Choices(**options), advised=False)


def samples_as_read(data: Any, options: Mapping[str, Any]) -> tuple[Table, np.ndarray | None]:
    """The samples that these options keep, with replicates averaged and nothing transformed; and their subjects."""
    draft, choices = start(as_table(data)), Choices(**options)
    _select_samples(draft, choices)
    repeats.find(draft, choices)
    values = pd.DataFrame(draft.raw, draft.samples, draft.names)
    return Table(values, draft.labels.set_axis(draft.samples)), draft.subjects


def _select_samples(draft: Draft, choices: Choices) -> Floats | None:
    """Also scales them by their totals, and returns those if it did."""
    known = set(draft.samples)
    selection.keep_groups(draft, choices.samples)
    selection.exclude_samples(draft, choices.exclude_samples, known)
    covariates.take_covariates(draft, choices.covariates)
    missing.drop_empty_samples(draft)
    layers.split(draft, choices)
    reasons = scaling.choose(draft, choices)
    return scaling.by_totals(draft, reasons, choices.min_depth)


def _run(data: Any, choices: Choices, advised: bool) -> Prepared:
    table = as_table(data)
    draft = start(table)
    draft.notes += table.questions if table is data else table.notes
    variables = set(draft.names)
    depths = _select_samples(draft, choices)
    parts = {name: int(members.sum()) for name, members in draft.each_layer()}
    advice = [*sample_advice.controls(draft, choices), *sample_advice.shallow(depths)] if advised else []
    overruled = NONE in (choices.subjects, choices.replicates)
    copies = repeats.find(draft, choices)
    if advised:
        advice += sample_advice.copies(draft, choices, copies, advice)
        advice += sample_advice.related(draft, choices) if overruled and not draft.repeated else []
    normalising.normalise(draft, choices.normalise, choices.seed)

    _select_variables(draft, choices, variables)
    scaling.undo_closure(draft, parts, choices.seed)
    low_counts.warn(draft, choices.repeats)
    trial = pattern_advice.trial_of(draft, advice) if advised else None
    asked = replace(choices)
    degrees, filled = shaping.shape(draft, choices)
    series.warn(draft, within=choices.repeats == "within")
    advice += [] if trial is None else pattern_advice.structure(trial, asked)

    earlier = table.values.attrs.get(attrs.DEGREES, 0)  # of values that are prepared a second time
    return _record(draft, choices, advice, degrees, earlier, filled)


def _select_variables(draft: Draft, choices: Choices, known: set[str]) -> None:
    selection.keep_named(draft, choices.variables, choices.exclude, known)
    if choices.variables is None:
        selection.drop_scatter(draft)
    missing.drop_incomplete(draft, choices.missing, choices.max_missing)
    draft.drop_variables(selection.is_constant(draft.raw) | selection.is_constant(draft.x), "constant", "constant")
    selection.drop_sparse(draft, choices.max_zeros)
    missing.fill_low(draft, choices)
    scaling.each_value(draft, choices)
    choices.top = selection.cut(draft, choices.top, chosen=choices.variables is not None)


def _record(
    draft: Draft, choices: Choices, advice: list[Advice], degrees: int, earlier: int, filled: Bools
) -> Prepared:
    considered = [*choices.covariates, *(name for one in advice for name in one.options.get("covariates", ()))]
    selection.warn_about_samples(draft, draft.n - (degrees if choices.repeats == "within" else 0), considered)
    selection.warn_about_ties(draft)
    values = pd.DataFrame(draft.x, draft.labels.index, draft.names.tolist())
    draft.note("ready", f"Ready: {shape_in_words(values)}.")
    notes = [*(one.message for one in advice if one.serious), *draft.notes]
    data = Prepared(
        values,
        draft.labels,
        notes=tuple(note for note in notes if note.severity == "info"),
        warnings=tuple(note for note in notes if note.severity != "info"),
        options=choices.keywords(),
        set_aside=draft.set_aside,
        advice=tuple(advice),
        doubts=tuple(note for note in notes if note.is_doubt),
        missing_mask=filled if choices.missing in missing.MODELLED and filled.any() else None,
        subjects=None if draft.subjects is None else tuple(map(str, draft.subjects)),
        covariate_degrees=degrees + earlier,
    )
    return attrs.attach(data)
