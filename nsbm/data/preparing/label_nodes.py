"""Labels as nodes: a number as it is, two groups as yes or no, and several groups as one indicator for all but one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, unit_length
from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.data import transforms, vocabulary
from nsbm.data.columns import is_constant
from nsbm.data.description import BINARY, CATEGORY, CONTINUOUS, DISCRETE
from nsbm.data.guessing import kinds
from nsbm.data.guessing.names import BASELINE, EXACT
from nsbm.data.preparing import covariates
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import Draft
from nsbm.data.preparing.record import Prepared, subset
from nsbm.data.table import label_text
from nsbm.engine.covariance import latent
from nsbm.engine.covariance.forward_selection import forward_select, ric_penalty

MOST_GROUPS = 12
LAYER = "(labels)"
_LEAST_BASELINE = 0.1  # of the samples; beside fewer, no group would stand out
_MOST_TELLING = 40  # variables
_BY_CHANCE = 0.5  # over √n: about the standard error of the share that is explained


def can_be_node(name: str, label: pd.Series) -> bool:
    return label.nunique() > 1 and (covariates.is_number(name, label, False) or label.nunique() <= MOST_GROUPS)


def check(draft: Draft, choices: Choices) -> None:
    """Also leaves out the samples whose group is not known, where there are several."""
    for name in choices.include_labels:
        label = draft.label(name, "make a node")
        if label.nunique() < 2:
            raise InputError(f"“{name}” is the same in all samples, so it can be linked to nothing. Choose another.")
        if not _is_number(name, label, choices) and label.nunique() > 2:
            if label.nunique() > MOST_GROUPS:
                raise InputError(
                    f"“{name}” has {label.nunique():,} groups, and a node can have {MOST_GROUPS}. Merge groups; if it "
                    "is a number, remove the text from it."
                )
            unknown = label.isna().to_numpy()
            draft.drop_samples(unknown, f"with no value for “{name}”", "Fill it in, or do not make it a node.")


def _stated_kind(name: str, choices: Choices) -> str | None:
    return choices.kinds.get(name) if isinstance(choices.kinds, Mapping) else None


def _is_number(name: str, label: pd.Series, choices: Choices) -> bool:
    return label.nunique() > 2 and covariates.is_number(name, label, _stated_kind(name, choices) == CATEGORY)


def add(draft: Draft, choices: Choices) -> dict[str, str]:
    """As further variables. Returns the label that each of those stands for."""
    owners = {}
    for name in choices.include_labels:
        label = draft.labels[name]
        if _is_number(name, label, choices):
            raw = label.to_numpy(float, na_value=np.nan)[:, None]
            raw = np.where(np.isfinite(raw), raw, np.nan)
            kind = kinds.each(raw, None)[0][0]
            draft.add_variables([name], transforms.rank_normal(raw), kind if kind in DISCRETE else CONTINUOUS, LAYER)
            owners[name], told = name, "as a number, by its ranks"
        else:
            groups, text = _groups(label), label_text(label).to_numpy(object)[:, None]
            names = [name, *(f"{name}: {group}" for group in groups[2:])]
            x = np.where(label.isna().to_numpy()[:, None], np.nan, text == np.array(groups[1:], dtype=object))
            exact = len(groups) > 2 or _stated_kind(name, choices) == CATEGORY
            draft.add_variables(names, x, CATEGORY if exact else BINARY, LAYER)
            owners |= dict.fromkeys(names, name)
            told = f"with {count(len(groups), 'group')}, each beside “{groups[0]}”"
            told = told if len(groups) > 2 else f"in which a positive link means higher in “{groups[1]}”"
        draft.set_aside.pop(name, None)
        draft.note("label-node", f"Made “{name}” a node, {told}.")
    return owners


def _groups(label: pd.Series) -> list[str]:
    """The baseline first: the one that is named like it, else the lower of two or the largest of several."""
    sizes = label_text(label.dropna().sort_values(key=None if label.dtype.kind in "fiu" else label_text))
    sizes = sizes.value_counts(sort=False)
    groups = list(sizes.index if len(sizes) <= 2 else sizes.sort_values(ascending=False, kind="stable").index)
    large = (sizes >= _LEAST_BASELINE * sizes.sum()) | (len(sizes) == 2)
    return sorted(groups, key=lambda group: not (vocabulary.matches(BASELINE, group) and large[group]))


def exact(draft: Draft) -> Bools:
    """The variables with nothing continuous underneath, so holding them fixed is enough. They become categories."""
    binary = np.flatnonzero(draft.of_kind(BINARY) & ~is_constant(draft.x))
    named = [j for j in binary if vocabulary.matches(EXACT, draft.names[j])]
    measured = ~draft.of_kind(*DISCRETE, CATEGORY)
    apart = []
    if len(binary) > len(named) and measured.any():
        others = unit_length(transforms.rank_normal(draft.x[:, measured]))
        apart = [j for j in binary if j not in named and _too_far_apart(draft.x[:, j], others)]
    for found, why in ((named, "its name says"), (apart, "its groups lie too far apart for a threshold, which says")):
        for j in found:
            draft.note("exact", f"“{draft.names[j]}” is held fixed as it is: {why} that no quantity lies beneath.")
    draft.kinds = np.where(np.isin(np.arange(draft.p), [*named, *apart]), CATEGORY, draft.kinds)
    return draft.of_kind(CATEGORY)


def _too_far_apart(y: Floats, others: Floats) -> bool:
    """Normal variables cannot explain more of a threshold's side than the one that is cut does."""
    scores, hermite = latent.ordinal_scores(y)
    own, (n, p) = unit_length(scores[:, None]), others.shape
    columns = np.hstack([own, others[:, np.argsort(-np.abs(own[:, 0] @ others))[:_MOST_TELLING]]])
    fit = forward_select(columns.T @ columns, n)
    left = fit.variances[0] * np.exp(fit.n_regressors[0] * ric_penalty(p + 1) / n)  # each was picked from many
    return bool(1 - left > hermite[0] ** 2 + _BY_CHANCE / np.sqrt(n))


def gathered(data: Prepared, draft: Draft, owners: Mapping[str, str]) -> Prepared:
    """With one variable for each label, and its further indicators as contrasts."""
    if not owners:
        return data
    values = data.values.set_axis([owners.get(name, name) for name in draft.names], axis=1)
    first = ~values.columns.duplicated()
    return replace(
        subset(replace(data, values=values), columns=np.flatnonzero(first)),
        label_nodes={
            owners[name]: str(kind) for name, kind in zip(draft.names, draft.kinds, strict=True) if name in owners
        },
        contrasts=None if first.all() else values.loc[:, ~first],
    )
