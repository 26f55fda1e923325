"""Sets of variables that were measured apart, such as bacteria, fungi and pH. Each has totals of its own."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import binom, poisson

from nsbm.core.arrays import Bools, Floats, spaced
from nsbm.data import vocabulary
from nsbm.data.guessing import kinds
from nsbm.data.guessing import names as patterns

OTHER, BACKGROUND = "other", "background"
_PREFIX = re.compile(r"\d*[^\W\d_]+(?=[\W\d_])")
_FEWEST_MEMBERS, _MOST_FAMILIES = 4, 6
_COVERED = 0.7  # of the variables, by the families
_SAME_DEPTH = 0.8  # a correlation of two families' totals; those sequenced together have more
_RAREST_FAMILY = 0.02  # of the variables
_BY_CHANCE, _LARGEST_FLOOR = 0.001, 1e6
_MOST_JUDGED = 500  # samples
_STEADY = 0.3  # of the typical relative spread: a variable that varies less does not follow the depth


class Part(NamedTuple):
    """The variables of one table."""

    x: Floats
    ids: np.ndarray


def _counted(x: Floats, names: Sequence[str]) -> bool:
    return kinds.totals(x, names, kinds.Context()) is not None


def find(part: Part) -> np.ndarray:
    """Each variable's layer, or "" for all where the table is one."""
    prefixes = np.array([found[0] if (found := _PREFIX.match(name)) else "" for name in part.ids], dtype=object)
    least = max(_FEWEST_MEMBERS, _RAREST_FAMILY * len(part.ids))
    families = [prefix for prefix, size in Counter(prefixes).most_common() if prefix and size >= least]
    in_family = np.isin(prefixes, families)
    accessions = vocabulary.share(patterns.PROTEIN, part.ids.tolist()) > _COVERED  # their first letters mean nothing
    if len(families) > _MOST_FAMILIES or in_family.mean() < _COVERED or accessions:
        families, in_family = [], np.zeros(len(part.ids), bool)
    layers = np.full(len(part.ids), families[0] if len(families) == 1 else "counts", dtype=object)
    if len(families) > 1 and _measured_apart(part, {name: prefixes == name for name in families}):
        layers = np.where(in_family, prefixes, OTHER)
    else:
        layers[_beside_counts(part, in_family)] = OTHER
    for name in dict.fromkeys(layers):
        members = np.flatnonzero(layers == name)
        layers[members[_background(part.x[:, members], part.ids[members].tolist())]] = BACKGROUND
    return layers if len(set(layers)) > 1 else np.full(len(part.ids), "", dtype=object)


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
    return steady & (common and _counted(x, names))


def _measured_apart(part: Part, families: dict[str, Bools]) -> bool:
    """Classes of lipids, or the genera of one run, share a prefix too."""
    if all(vocabulary.matches(patterns.LAYER, name) for name in families):
        return True
    parts = [part.x[:, members] for members in families.values()]
    if all(kinds.are_shares(one) for one in parts):
        return True
    counted = [_counted(part.x[:, at], part.ids[at].tolist()) for at in families.values()]
    if not any(counted) or kinds.are_shares(part.x):
        return False
    if not all(counted):
        return any(kinds.whole_share(one) < 0.5 for one, yes in zip(parts, counted, strict=True) if not yes)
    depths = np.log1p([np.nansum(one, axis=1) for one in parts])
    if (np.ptp(depths, axis=1) == 0).any():
        return True
    # A family of few parts tells its depth roughly, so it is set against what its own two halves agree on.
    halves = [np.log1p(np.nan_to_num(one[:, ::2])).mean(axis=1) for one in parts]
    others = [np.log1p(np.nan_to_num(one[:, 1::2])).mean(axis=1) for one in parts]
    agreement = np.cov(halves, others)[: len(parts), len(parts) :]
    own = np.sqrt(np.abs(np.outer(np.diag(agreement), np.diag(agreement))))
    return bool(((agreement + agreement.T) / 2 < _SAME_DEPTH * own).any())


def _beside_counts(part: Part, in_family: Bools) -> Bools:
    """A few measurements of another kind among counts or shares, such as pH."""
    x = np.nan_to_num(part.x[spaced(len(part.x), _MOST_JUDGED)])
    fractional = ((x != np.round(x)).mean(axis=0) > 0.5) | (x < 0).any(axis=0)
    spread = x.std(axis=0) / np.maximum(np.abs(x.mean(axis=0)), 1e-300)
    steady = (spread < _STEADY * np.median(spread)) & (spread > 0)
    # Among the estimated counts of many genes, some are fractions too.
    unlike = (fractional & (steady | (len(part.ids) < kinds.FEWEST_GENES))) | (steady & in_family.any())
    candidates = [unlike & ~in_family] if kinds.whole_share(x[:, ~fractional]) > 0.99 else []
    if (
        in_family.any()
        and not in_family.all()
        and kinds.are_shares(part.x[:, in_family])
        and not kinds.are_shares(part.x)
    ):
        candidates.append(~in_family)
    for apart in candidates:
        rest = part.x[:, ~apart], part.ids[~apart].tolist()
        if 0 < apart.sum() <= min(len(part.ids) / 3, 30) and _counted(*rest):
            return apart
    return np.zeros(len(part.ids), bool)
