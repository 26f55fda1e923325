"""Advice on which samples to leave out."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats
from nsbm.core.notes import Note
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.description import Advice
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import Draft
from nsbm.data.table import label_text

_SHALLOW = 0.1  # of the median depth


def controls(draft: Draft, choices: Choices) -> list[Advice]:
    """Quality controls, blanks and standards, by a label or else by their names."""
    found, kept, said = np.zeros(draft.n, bool), dict(choices.samples), []
    for name, column in draft.labels.items():
        text = label_text(column)
        groups = text.unique().tolist()
        if 1 < len(groups) <= min(draft.n / 2, 50):
            marked = [group for group in groups if vocabulary.matches(vocabulary.CONTROL_SAMPLE, group)]
            these = text.isin(marked).to_numpy()
            if (these & ~found).any() and these.mean() < 0.5:
                said.append(f"“{name}” marks {count(these.sum(), 'sample')} as {list_names(marked)}.")
                kept[str(name)], found = [group for group in groups if group not in marked], found | these
    options: dict[str, object] = {"samples": kept} if said else {}
    named = np.array([vocabulary.matches(vocabulary.CONTROL_SAMPLE, name) for name in draft.samples]) & ~found
    if 0 < named.mean() < 0.5:
        said.append(f"Named like controls, {count(named.sum(), 'sample')}: {list_names(draft.samples[named], 4)}.")
        options["exclude_samples"], found = [*choices.exclude_samples, *draft.samples[named]], found | named
    harm = "Quality controls, blanks and standards are not samples of what you study, and make false links."
    message = Note(f"{' '.join(said)} {harm}", "controls", "doubt", "Leave them out.")
    return [Advice(message, options, f"Leave out {count(found.sum(), 'control')}")] if said else []


def shallow(depths: Floats | None) -> list[Advice]:
    if depths is None:
        return []
    limit = float(f"{_SHALLOW * np.median(depths):.2g}")
    if not (few := int((depths < limit).sum())):
        return []
    message = Note(
        f"Under a tenth of the usual depth of {np.median(depths):,.0f}: {count(few, 'sample')}. Their rare variables "
        "read as zeros.",
        "shallow-samples",
        "warning",
        f"Consider leaving out the samples under {limit:,g}.",
    )
    return [Advice(message, {"min_depth": limit}, f"Leave out {count(few, 'shallow sample')}", serious=False)]


def after(earlier: list[Advice], later: Advice, choices: Choices) -> Advice:
    """A later list of samples to leave out includes those before it, so that all advice can be followed at once."""
    if "exclude_samples" not in later.options:
        return later
    before = [name for one in earlier for name in one.options.get("exclude_samples", ())] or choices.exclude_samples
    return replace(later, options={"exclude_samples": [*before, *later.options["exclude_samples"]]})


def kept_by(draft: Draft, advice: list[Advice]) -> Bools:
    kept = np.ones(draft.n, bool)
    for options in (one.options for one in advice):
        kept &= ~pd.Index(draft.samples).isin(options.get("exclude_samples", ()))
        for name, groups in options.get("samples", {}).items():
            kept &= label_text(draft.labels[name]).isin(groups).to_numpy()
    return kept
