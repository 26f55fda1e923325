"""`prepare`: the steps from a table as read to values that suit a Gaussian graphical model, in their order."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from inspect import signature
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.data import attrs
from nsbm.data.preparing import (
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
from nsbm.data.preparing.choices import AUTO, MAX_MISSING, MAX_ZEROS, NONE, Choices
from nsbm.data.preparing.draft import Draft, start
from nsbm.data.preparing.record import Advice, Prepared
from nsbm.data.table import Table, shape_in_words


def prepare(
    data: Table | pd.DataFrame,
    *,
    samples: Mapping[str, Sequence[str]] | None = None,
    exclude_samples: Sequence[str] = (),
    min_depth: float | None = None,
    replicates: str | Mapping[str, str] = AUTO,
    subjects: str | Mapping[str, str] = AUTO,
    repeats: str = AUTO,
    variables: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    max_missing: float = MAX_MISSING,
    max_zeros: float = MAX_ZEROS,
    top: int | str = AUTO,
    layers: str | Mapping[str, Sequence[str]] = AUTO,
    scales: Mapping[str, str] | None = None,
    transform: str = AUTO,
    cofactor: float | None = None,
    normalise: str = NONE,
    missing: str = AUTO,
    covariates: Sequence[str] = (),
    categorical: Sequence[str] = (),
    factors: int = 0,
    seed: int = 0,
) -> Prepared:
    """Select, transform, complete and adjust a table. Every step is in the notes, and further ones in the advice.

    Args:
        data: A table from `read_table`, or a DataFrame of samples × variables, whose text columns are labels.
        samples: The groups to keep, by label, such as {"Class": ["GC", "HE"]}. See `Table.groups`.
        exclude_samples: The names of samples to leave out.
        min_depth: Leave out the samples whose counts add up to less.
        replicates: What tells the technical replicates to average: "auto", "none", a label, or {sample: specimen}.
        subjects: What tells the subjects that were sampled repeatedly, in the same ways.
        repeats: Which links to find among them: "within" subjects, "between" them, or "both".
        variables: The names of the variables to keep. None keeps all.
        exclude: The names of variables to leave out.
        max_missing: Leave out the variables that miss more than this share of their values.
        max_zeros: Leave out the variables that are zero in more than this share of the samples.
        top: Keep this many of the most variable variables, or "all". "auto" cuts whole-genome tables only.
        layers: The sets of variables that were measured apart: "auto", "none", or {layer: its variables}.
        scales: The transform of a layer before any ranks, such as {"fungi": "clr"}.
        transform: A key of `TRANSFORMS`.
        cofactor: For "arcsinh": arcsinh(x / cofactor).
        normalise: A key of `NORMALISATIONS`, against uneven dilution or loading.
        missing: A key of `MISSING`.
        covariates: Labels or variables whose effect is removed, such as batch or age.
        categorical: Those of the covariates whose numbers stand for groups. Text always does.
        factors: How many hidden factors to estimate, and adjust for.
        seed: For every random draw: of gaps, of the order of heavy ties, and of what a level or factor leaves unknown.
    """
    keywords = {name: value for name, value in locals().items() if name != "data"}
    return _run(data, Choices(**keywords), advised=True)


def prepare_without_advice(data: Table | pd.DataFrame, options: Mapping[str, Any]) -> Prepared:
    """The same values as `prepare`, without the time that advice takes."""
    return _run(data, _choices(options), advised=False)


def samples_as_read(data: Table | pd.DataFrame, options: Mapping[str, Any]) -> tuple[Table, np.ndarray | None]:
    """The samples that these options keep, with replicates averaged and nothing transformed; and their subjects."""
    draft, choices = start(data), _choices(options)
    _select_samples(draft, choices)
    repeats.find(draft, choices)
    return Table(
        pd.DataFrame(draft.raw, draft.samples, draft.names), draft.labels.set_axis(draft.samples)
    ), draft.subjects


def _choices(options: Mapping[str, Any]) -> Choices:
    given = signature(prepare).bind(None, **options)
    given.apply_defaults()
    return Choices(**given.kwargs)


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
    draft = start(data)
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

    values = pd.DataFrame(draft.x, draft.labels.index, draft.names.tolist())
    values.attrs["covariate_degrees"] = degrees + getattr(data, "attrs", {}).get("covariate_degrees", 0)
    if choices.missing in missing.MODELLED and filled.any():
        attrs.mark_filled(values, filled)
    if draft.subjects is not None:
        attrs.mark_subjects(values, draft.subjects)
    return _record(draft, choices, values, advice, degrees)


def _select_variables(draft: Draft, choices: Choices, known: set[str]) -> None:
    selection.keep_named(draft, choices.variables, choices.exclude, known)
    if choices.variables is None:
        selection.drop_scatter(draft)
    missing.drop_incomplete(draft, choices.missing, choices.max_missing)
    draft.drop_variables(selection.is_constant(draft.raw) | selection.is_constant(draft.x), "constant")
    selection.drop_sparse(draft, choices.max_zeros)
    missing.fill_low(draft, choices)
    scaling.each_value(draft, choices)
    choices.top = selection.cut(draft, choices.top, chosen=choices.variables is not None)


def _record(draft: Draft, choices: Choices, values: pd.DataFrame, advice: list[Advice], degrees: int) -> Prepared:
    serious = [one.message for one in advice if one.serious]
    considered = [*choices.covariates, *(name for one in advice for name in one.options.get("covariates", ()))]
    selection.warn_about_samples(draft, draft.n - (degrees if choices.repeats == "within" else 0), considered)
    selection.warn_about_ties(draft)
    notes = (*draft.notes, f"Ready: {shape_in_words(values)}.")
    warnings, doubts = (*serious, *draft.warnings), (*serious, *draft.doubts)
    return Prepared(values, draft.labels, notes, warnings, choices.keywords(), draft.set_aside, tuple(advice), doubts)
