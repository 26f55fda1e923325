"""The user's corrections of what a table means, as keywords of its source. Each can be undone."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.words import list_names
from nsbm.data import Advice
from nsbm.data.corrections import Corrections, by_variable, fit_preparing, fit_reading
from nsbm.data.description import CATEGORY, LABEL, NONE, RELATIVE, REST, VARIABLE, Grouping
from nsbm.data.table import AUTO_NAMES, LAYER
from nsbm.ui.state.meaning import Meaning
from nsbm.ui.state.sources import Source


def set_values(source: Source, meaning: Meaning, kind: str, said: str) -> None:
    """Give most variables this kind. Those that differ for a reason keep their own."""
    about, table = meaning.variables, meaning.table
    analysed, usual = (about["role"] == VARIABLE).to_numpy(), (about["kind"] == meaning.kind).to_numpy()
    own = about.index.isin(list(by_variable(source.own_choices().get("kinds")))) & ~usual
    kept = own | (about["kind"] == CATEGORY).to_numpy() | (analysed & ~usual)
    exceptions = about["kind"][kept].to_dict()
    if kind in RELATIVE:  # rare counts pass for ratings, or for yes or no, until they are known to be counts
        x = table.values.to_numpy(float, na_value=np.nan)
        parts = table.annotations[LAYER].to_numpy() if table.layers else np.zeros(len(about))
        counted = analysed & ~own & np.isin(parts, pd.Series(parts[analysed & usual]).mode())
        counted &= usual | ~(x < 0).any(axis=0)
        exceptions = about["kind"][kept & ~counted].to_dict()
    with source.changing(said):
        source.prepare_with("kinds", {REST: kind, **exceptions} if exceptions else kind)
        _release_transform(source)


def _release_transform(source: Source) -> None:
    """A transform that was chosen for other kinds, as a reopened analysis has it, would overrule the new."""
    for option in ("transform", "layers"):
        source.prepare_with(option, None)


def set_related(source: Source, meaning: Meaning, replicates: Grouping, subjects: Grouping, said: str) -> None:
    with source.changing(said):
        for option, grouping in (("replicates", replicates), ("subjects", subjects)):
            source.prepare_with(option, grouping)
            if isinstance(grouping, str) and grouping != NONE and grouping in meaning.analysed.index:
                _give(source, "variable_roles", [grouping], LABEL)


def set_columns(source: Source, meaning: Meaning, names: Sequence[str], what: str, value: str, said: str) -> None:
    """`what` is "role", "kind" or "limit". Raises an InputError, and changes nothing, if that cannot be."""
    about = meaning.variables
    read = [name for name in names if name in about.index]
    labels = [name for name in names if name not in about.index]
    if labels and (what, value) == ("role", VARIABLE):
        _check_measurable(source, labels)
        read += labels
    elif not read:
        raise InputError(f"{list_names(labels)} was read as a label, and is not analysed. First make it a variable.")
    with source.changing(said):
        _give(source, {"role": "variable_roles", "kind": "kinds", "limit": "limits"}[what], read, value)
        if what == "role":
            _follow_role(source, meaning, read, value)
        elif what == "limit":
            source.prepare_with("missing", None)  # only the automatic treatment follows the limits
        elif value == CATEGORY:
            _give(source, "variable_roles", read, LABEL)
        elif value in RELATIVE or about.loc[read, "kind"].isin(RELATIVE).any():
            _release_transform(source)


def _give(source: Source, option: str, names: Sequence[str], value: str) -> None:
    given = by_variable(source.preparing.get(option))
    source.prepare_with(option, given | dict.fromkeys(names, value))


def _follow_role(source: Source, meaning: Meaning, names: Sequence[str], role: str) -> None:
    """Take back the other choices that would overrule the role, or that need a label."""
    named = set(names)
    if not isinstance(source.preparing.get("layers", NONE), str):
        source.prepare_with("layers", None)
    if role == LABEL:
        return
    for option in ("exclude", "covariates", "include_labels"):
        if named & set(listed := source.preparing.get(option, ())):
            source.prepare_with(option, [name for name in listed if name not in named])
    if named & set(groups := source.preparing.get("samples", {})):
        source.prepare_with("samples", {label: kept for label, kept in groups.items() if label not in named})
    for option in ("replicates", "subjects", "time", "depth"):
        if isinstance(label := source.preparing.get(option), str) and label in named:
            source.prepare_with(option, None)
    if role == VARIABLE:
        if listed := source.preparing.get("variables"):
            source.prepare_with("variables", list(dict.fromkeys([*listed, *names])))
        if labels := [name for name in names if name not in meaning.variables.index]:
            source.reading = _as_measurements(source, labels)


def _as_measurements(source: Source, labels: Sequence[str]) -> dict[str, Any]:
    reading = source.reading | {"measurements": [*source.reading.get("measurements", ()), *labels]}
    reading["labels"] = [name for name in reading.get("labels", ()) if name not in labels]
    return {name: value for name, value in reading.items() if value != []}


def _check_measurable(source: Source, labels: Sequence[str]) -> None:
    if isinstance(source.content, bytes):
        with suppress(InputError):
            if set(labels) <= set(source.read(_as_measurements(source, labels)).values.columns):
                return
    raise InputError(
        f"{list_names(labels)} can only be a label here, as it comes from a second file, a saved analysis or a part of "
        "the file that holds no measurements. To analyse it, upload a table that has it among the measurements."
    )


def answer(source: Source, chosen: Advice) -> None:
    with source.changing(chosen.action):
        for option, value in chosen.options.items():
            source.prepare_with(option, value)


def corrections_of(source: Source) -> Corrections:
    confirmed = {"confirm": sorted(source.confirmed)} if source.confirmed else {}
    return Corrections(source.reading | confirmed, source.own_choices()).portable()


def to_save(source: Source) -> Corrections:
    """The app names the variables by an annotation unasked. The command line must do so too, to know their names."""
    own = corrections_of(source)
    with suppress(InputError):
        if own and source.own_table().options.get("names"):
            return Corrections({"names": AUTO_NAMES} | own.reading, own.preparing)
    return own


def apply(source: Source, corrections: Corrections, said: str) -> None:
    """They overrule what was chosen so far. Raises the InputError of a file that cannot be read in any way."""
    wanted, notes = dict(corrections.reading), list[Note]()
    confirmed = wanted.pop("confirm", ())
    reading = source.reading
    if wanted and isinstance(source.content, bytes):
        _, reading, notes = fit_reading(source.read, source.reading | wanted)
    else:
        source.table()
    with source.changing(said):
        if reading != source.reading:
            source.forget_names()
        source.reading = reading
        source.confirmed.update(confirmed)
        table = source.own_table()
        with suppress(InputError):  # the page says why the tables cannot be joined
            table = source.table()
        preparing, lacking = fit_preparing(table, corrections.preparing)
        if "kinds" in preparing:
            _release_transform(source)
        source.preparing = Corrections({}, source.preparing).overruled_by(Corrections({}, preparing)).preparing
    source.changes[-1].notes.extend([*notes, *lacking])
