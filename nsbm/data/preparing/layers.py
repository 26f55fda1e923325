"""Sets of variables that were measured apart, such as bacteria, fungi and pH. Each has totals of its own."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.stats import binom, poisson

from nsbm.core.arrays import Bools, Floats, spaced
from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.preparing import kinds
from nsbm.data.preparing.choices import NONE, Choices
from nsbm.data.preparing.draft import Draft

OTHER, BACKGROUND = "other", "background"
_PREFIX = re.compile(r"\d*[^\W\d_]+(?=[\W\d_])")
_FEWEST_MEMBERS, _MOST_FAMILIES = 4, 6
_COVERED = 0.7  # of the variables, by the families
_SAME_DEPTH = 0.8  # a correlation of two families' totals; those sequenced together have more
_RAREST_FAMILY = 0.02  # of the variables
_BY_CHANCE, _LARGEST_FLOOR = 0.001, 1e6
_MOST_JUDGED = 500  # samples
_STEADY = 0.3  # of the typical relative spread: a variable that varies less does not follow the depth


def split(draft: Draft, choices: Choices) -> None:
    if isinstance(choices.layers, Mapping):
        draft.layers = _given(draft, choices.layers)
    elif choices.layers == NONE:
        draft.layers = np.full(draft.p, "", dtype=object)
    else:
        draft.layers = _within_tables(draft) if "" not in draft.layers else _found(draft)
    layers = {name: draft.names[members].tolist() for name, members in draft.each_layer()}
    if unknown := [name for name in choices.scales if name not in layers]:
        known = f"The layers are {list_names(layers)}." if len(layers) > 1 else "The table is one layer."
        raise InputError(f"There is no layer {list_names(unknown)} to give a transform. {known}")
    choices.layers = NONE if "" in layers else layers
    if len(layers) > 1:
        told = ", ".join(f"“{name}” ({count(len(names), 'variable')})" for name, names in layers.items())
        draft.note("layers", f"Took the table as layers that were measured apart, each with its own transform: {told}.")
    if BACKGROUND in layers and BACKGROUND not in choices.scales:
        choices.scales = {**choices.scales, BACKGROUND: NONE}
        draft.note(
            "background",
            f"The layer “{BACKGROUND}” varies less than any count does, so it cannot follow the depth, and is not "
            f"divided by it: {list_names(layers[BACKGROUND], 5)}.",
        )


def _given(draft: Draft, layers: Mapping[str, Sequence[str]]) -> np.ndarray:
    listed = Counter(name for names in layers.values() for name in names)
    if twice := [name for name, times in listed.items() if times > 1]:
        raise InputError(f"{list_names(twice)} is in more than one layer. Give each variable one.")
    known = {*draft.names, *draft.set_aside}
    if unknown := [name for name in listed if name not in known]:
        raise InputError(f"The layers list {list_names(unknown)}, which the table lacks. Check the spelling.")
    of = {name: layer for layer, names in layers.items() for name in names}
    return np.array([of.get(name, OTHER if of else "") for name in draft.names], dtype=object)


def _within_tables(draft: Draft) -> np.ndarray:
    """Each of the tables that were joined is a layer, or several."""
    layers = draft.layers.copy()
    for name, members in draft.each_layer():
        found = _found(draft.part(np.arange(draft.n), members))
        main = Counter(found).most_common(1)[0][0]
        layers[members] = [name if one == main else one if one == BACKGROUND else f"{name}: {one}" for one in found]
    return layers


def _found(draft: Draft) -> np.ndarray:
    prefixes = np.array([found[0] if (found := _PREFIX.match(name)) else "" for name in draft.ids], dtype=object)
    least = max(_FEWEST_MEMBERS, _RAREST_FAMILY * draft.p)
    families = [prefix for prefix, size in Counter(prefixes).most_common() if prefix and size >= least]
    in_family = np.isin(prefixes, families)
    if len(families) > _MOST_FAMILIES or in_family.mean() < _COVERED:
        families, in_family = [], np.zeros(draft.p, bool)
    layers = np.full(draft.p, families[0] if len(families) == 1 else "counts", dtype=object)
    if len(families) > 1 and _measured_apart(draft, {name: prefixes == name for name in families}):
        layers = np.where(in_family, prefixes, OTHER)
    else:
        layers[_beside_counts(draft, in_family)] = OTHER
    for name in dict.fromkeys(layers):
        members = np.flatnonzero(layers == name)
        layers[members[_background(draft.x[:, members], draft.ids[members].tolist())]] = BACKGROUND
    return layers if len(set(layers)) > 1 else draft.layers


def _background(x: Floats, names: Sequence[str]) -> Bools:
    """Among counts, the variables that sit on one value more often than any Poisson count can, as an array's
    background does. They do not follow the depth, so dividing them by it would link them all."""
    x = np.nan_to_num(x[spaced(len(x), _MOST_JUDGED)])
    if x.min() < 0 or kinds.whole_share(x) < 0.99:
        return np.zeros(len(names), bool)
    usual = np.quantile(x, 0.5, axis=0, method="lower").clip(max=_LARGEST_FLOOR)
    times = (x == usual).sum(axis=0)
    steady = (usual > 0) & (times < len(x)) & (binom.sf(times - 1, len(x), poisson.pmf(usual, usual)) < _BY_CHANCE)
    common = max(_FEWEST_MEMBERS, _RAREST_FAMILY * len(names)) <= steady.sum() <= len(names) / 2
    return steady & (common and kinds.scale_to_suit(x, names, None)[0] != NONE)


def _measured_apart(draft: Draft, families: dict[str, Bools]) -> bool:
    """Classes of lipids, or the genera of one run, share a prefix too."""
    if all(vocabulary.matches(vocabulary.LAYER, name) for name in families):
        return True
    parts = [draft.x[:, members] for members in families.values()]
    if all(kinds.are_shares(part) for part in parts):
        return True
    counted = [kinds.scale_to_suit(draft.x[:, at], draft.ids[at].tolist(), None)[0] != NONE for at in families.values()]
    if not any(counted) or kinds.are_shares(draft.x):
        return False
    if not all(counted):
        return any(kinds.whole_share(part) < 0.5 for part, yes in zip(parts, counted, strict=True) if not yes)
    depths = np.log1p([np.nansum(part, axis=1) for part in parts])
    if (np.ptp(depths, axis=1) == 0).any():
        return True
    # A family of few parts tells its depth roughly, so it is set against what its own two halves agree on.
    halves = [np.log1p(np.nan_to_num(part[:, ::2])).mean(axis=1) for part in parts]
    others = [np.log1p(np.nan_to_num(part[:, 1::2])).mean(axis=1) for part in parts]
    agreement = np.cov(halves, others)[: len(parts), len(parts) :]
    own = np.sqrt(np.abs(np.outer(np.diag(agreement), np.diag(agreement))))
    return bool(((agreement + agreement.T) / 2 < _SAME_DEPTH * own).any())


def _beside_counts(draft: Draft, in_family: Bools) -> Bools:
    """A few measurements of another kind among counts or shares, such as pH."""
    x = np.nan_to_num(draft.x[spaced(draft.n, _MOST_JUDGED)])
    fractional = ((x != np.round(x)).mean(axis=0) > 0.5) | (x < 0).any(axis=0)
    spread = x.std(axis=0) / np.maximum(np.abs(x.mean(axis=0)), 1e-300)
    steady = (spread < _STEADY * np.median(spread)) & (spread > 0)
    # Among the estimated counts of many genes, some are fractions too.
    unlike = (fractional & (steady | (draft.p < kinds.FEWEST_GENES))) | (steady & in_family.any())
    candidates = [unlike & ~in_family] if kinds.whole_share(x[:, ~fractional]) > 0.99 else []
    if in_family.any() and not in_family.all() and kinds.are_shares(draft.x[:, in_family]):
        candidates.append(~in_family)
    for apart in candidates:
        rest = draft.x[:, ~apart], draft.ids[~apart].tolist()
        if 0 < apart.sum() <= min(draft.p / 3, 30) and kinds.scale_to_suit(*rest, None)[0] != NONE:
            return apart
    return np.zeros(draft.p, bool)
