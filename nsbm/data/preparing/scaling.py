"""The first step of each layer's transform: log-ratios or counts per million with their depth, or plain logarithms."""

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, unit_length
from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data import transforms, vocabulary
from nsbm.data.description import AUTO, BINARY, NONE
from nsbm.data.guessing.kinds import binary_among_counts
from nsbm.data.guessing.layers import BACKGROUND, OTHER
from nsbm.data.guessing.names import DEPTH
from nsbm.data.guessing.variables import Proposal
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import Draft, in_layer
from nsbm.data.table import is_numeric
from nsbm.data.transforms import BY_TOTALS, RANKS
from nsbm.engine.covariance import factors

_FEW_PARTS, _TOO_FEW_PARTS = 15, 8  # docs/measurements.md measures what closure then does
CLOSURE = "closure-undone"  # the code of its note
_CLOSED = 0.5  # with a smaller share of the parts kept, those left out are the reference, and nothing is closed
_MOST_CLOSED = 2000  # with more parts, closure is a correlation of under 0.001
_SAMPLES_A_PART = 2  # with fewer, a sparse fit of noisy counts misleads more than it helps
_A_PART, _FOLLOWS = 0.9, 0.5  # of the full total is in the table, at most; and the two totals' correlation, at least
_STEPS = {"log-cpm": "Took log counts per million (base 2)", "clr": "Took centred log-ratios"}


def choose(draft: Draft, choices: Choices, found: Proposal) -> dict[str, str]:
    """Set each layer's scale, and return the reason for each that follows from its kind."""
    asked = choices.transform.split("+")[0]
    if asked in BY_TOTALS and choices.layers == AUTO and not found.by_totals and "" in draft.layers:
        apart = draft.of_kind(BINARY) & binary_among_counts(draft.x, draft.names.tolist())
        if apart.any():  # a yes or no is no part of a total
            draft.layers, found.by_totals["counts"] = np.where(apart, OTHER, "counts").astype(object), asked
    layers, reasons = draft.each_layer(), {}
    if unknown := [name for name in choices.scales if name not in dict(layers)]:
        known = f"The layers are {list_names(dict(layers))}." if len(layers) > 1 else "The table is one layer."
        raise InputError(f"There is no layer {list_names(unknown)} to give a transform. {known}")
    for name, members in layers:
        if name in choices.scales:
            scale = choices.scales[name]
        elif asked == AUTO or (asked in BY_TOTALS and len(layers) > 1):
            scale = NONE if name not in found.by_totals else found.by_totals[name] if asked == AUTO else asked
            reasons[name] = found.frame.at[draft.names[members][0], "kind_reason"]
        else:
            scale = NONE if asked == RANKS or name == BACKGROUND else asked
        draft.scales[name] = scale
    choices.scales = dict(draft.scales) if len(layers) > 1 else {}
    choices.layers = NONE if "" in draft.layers else {name: draft.names[members].tolist() for name, members in layers}
    if len(layers) > 1:
        told = ", ".join(f"“{name}” ({count(members.sum(), 'variable')})" for name, members in layers)
        draft.note("layers", f"Took the table as layers that were measured apart, each with its own transform: {told}.")
    if draft.scales.get(BACKGROUND) == NONE:
        draft.note(
            "background",
            f"The layer “{BACKGROUND}” varies less than any count does, so it cannot follow the depth, and is not "
            f"divided by it: {list_names(draft.names[draft.layers == BACKGROUND], 5)}.",
        )
    return reasons


def depths(draft: Draft) -> Floats:
    """Each sample's total in its shallowest layer of counts, or else over the whole table."""
    layers = [members for _, members in draft.each_layer(*BY_TOTALS)] or [np.ones(draft.p, bool)]
    return np.min([np.nansum(draft.raw[:, members], axis=1) for members in layers], axis=0)


def _holds(label: pd.Series, counts: Floats) -> bool:
    """Whether a label can be the totals of which these counts are a part."""
    return is_numeric(label.dtype) and bool((label.to_numpy(float, na_value=0) >= np.nansum(counts, axis=1)).all())


def full_depth(draft: Draft, asked: str) -> str:
    """The label with each sample's full total, or NONE. A guess needs such a name, and values that fit."""
    layers = [draft.x[:, members] for _, members in draft.each_layer(*BY_TOTALS)]
    if asked == AUTO:
        named = [str(name) for name in draft.labels if vocabulary.matches(DEPTH, str(name))]
        fitting = (name for name in named for x in layers if _holds(draft.labels[name], x) and _follows(draft, name, x))
        return next(fitting, NONE)
    if asked == NONE:
        return NONE
    label = draft.label(asked, "take as the depth")
    if not any(_holds(label, x) for x in layers):
        raise InputError(
            f"“{asked}” cannot be the depth: the values must be counts, and it must have a number for every sample, no "
            "smaller than the sum of its counts. Choose another label, or none."
        )
    return asked


def _follows(draft: Draft, name: str, counts: Floats) -> bool:
    """Totals that are just those of the table add nothing, and their closure must still be undone."""
    full, own = draft.labels[name].to_numpy(float), np.nansum(counts, axis=1)
    logs = unit_length(np.log1p(np.c_[full, own]))
    return bool(np.median(own / np.maximum(full, 1)) < _A_PART and logs[:, 0] @ logs[:, 1] > _FOLLOWS)


def is_closed(draft: Draft, name: str, members: Bools) -> bool:
    """Whether what is left of a layer is most of what made up its total."""
    return bool(draft.parts[name] and max(_CLOSED * draft.parts[name], 1) < members.sum() <= _MOST_CLOSED)


def by_totals(draft: Draft, reasons: dict[str, str], min_depth: float | None, depth: str) -> Floats | None:
    """Totals are taken now, before any variable is left out. Returns the depths, if there are any.

    `depth` is the label that has the full totals, or NONE.
    """
    layers = draft.each_layer(*BY_TOTALS)
    for name, members in layers:
        _refuse_negative(draft, members, draft.scales[name])
        empty = np.nansum(draft.x[:, members], axis=1) == 0
        draft.drop_samples(empty, f"with nothing but zeros{in_layer(name)}", "Check how the file was read.")
    if min_depth is not None:
        draft.drop_samples(depths(draft) < min_depth, f"with a depth under {min_depth:,g}", "Ask for a lower depth.")
    for name, members in layers:
        x, scale, why = draft.x[:, members], draft.scales[name], reasons.get(name)
        full = depth != NONE and _holds(draft.labels[depth], x)
        totals = draft.labels[depth].to_numpy(float) if full else np.nansum(x, axis=1)
        logs = transforms.log_shares(x, totals) * (np.log(2) if scale == "clr" else 1)
        centres = np.nanmean(logs, axis=1) if scale == "clr" and not full else np.zeros(draft.n)
        draft.set_values(members, logs - centres[:, None])
        draft.offsets[name], draft.parts[name] = np.log(totals) + centres, 0 if full else int(members.sum())
        text = f"{_STEPS[scale]} over all {members.sum():,} variables{in_layer(name)}"
        text = f"Took the logarithms of the counts{in_layer(name)} over each sample's “{depth}”" if full else text
        text += (", with a pseudocount for the zeros" if (x == 0).any() else "") + (f", because {why}." if why else ".")
        spread = f" The totals run from {totals.min():,.0f} to {totals.max():,.0f}."
        draft.note("depth", text + (spread if totals.max() > max(1.1 * totals.min(), 110) else ""))
    return depths(draft) if layers else None


def each_value(draft: Draft, choices: Choices) -> None:
    """Logarithms or arcsinh."""
    for name, members in draft.each_layer("arcsinh"):
        choices.cofactor = choices.cofactor or transforms.default_cofactor(draft.x[:, members])
        draft.set_values(members, np.arcsinh(draft.x[:, members] / choices.cofactor))
        draft.note("transform", f"Took arcsinh(x / {choices.cofactor:g}){in_layer(name)}.")
    for name, members in draft.each_layer("log"):
        _refuse_negative(draft, members, "log")
        zeros = int((draft.x[:, members] == 0).any(axis=0).sum())
        draft.set_values(members, transforms.log(draft.x[:, members]))
        shift = f", after adding half the smallest positive value to {count(zeros, 'variable')} with zeros"
        draft.note("transform", f"Took logarithms (base 2){in_layer(name)}{shift if zeros else ''}.")


def undo_closure(draft: Draft, seed: int) -> None:
    """Log-ratios add up to zero, so each is determined by the others, and all are pushed apart.

    What they lack is the sample's true size factor. Under a sparse network it is known but for a normal error of known
    variance, so a draw of it is put back.
    """
    for turn, (name, members) in enumerate(draft.each_layer("clr")):
        kept, parts = int(members.sum()), draft.parts[name]
        if not is_closed(draft, name, members):
            continue
        x = draft.x[:, members]
        whole = np.where(np.isnan(x), np.nanmean(x, axis=0), x)
        size_factor = factors.size_factor(
            whole, np.random.default_rng([seed, 2, turn]), draft.n >= _SAMPLES_A_PART * kept
        )
        draft.set_values(members, x - size_factor.values[:, None])
        draft.shift(name, size_factor.values)
        draft.note(
            CLOSURE,
            f"Undid the closure{in_layer(name)}: log-ratios add up to zero, which would link them all, so each sample "
            f"was shifted by a draw of its unknown level (seed {seed}).",
        )
        if parts < _FEW_PARTS:
            (draft.doubt if parts < _TOO_FEW_PARTS else draft.warn)(
                "few-parts",
                f"There are only {parts} parts{in_layer(name)}, known as shares of their total. Closure "
                f"alone gives any two a correlation of about −{1 / (parts - 1):.2f}. That was undone, but "
                "when some of so few parts truly rise together, the others seem to as well, and false links "
                "follow.",
                "Add more parts, or measured totals.",
            )


def _refuse_negative(draft: Draft, members: Bools, scale: str) -> None:
    if (negative := (draft.x < 0).any(axis=0) & members).any():
        raise InputError(
            f"The transform {scale} cannot take the negative values in {list_names(draft.names[negative])}. They may "
            "be logarithms already. Choose rank-normal, arcsinh or none."
        )
