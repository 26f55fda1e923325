"""Columns of numbers that record the design or the handling, and control probes, wherever they stand in the table."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Floats
from nsbm.data.description import LABEL, UNUSED
from nsbm.data.guessing import names as patterns
from nsbm.data.vocabulary import is_whole, matches, words

_FAMILY = 4  # columns named alike but for a number are items or genes, whatever the word
_MOST_SPECIAL = 0.5  # of the columns. If more have such names, those are what was measured
_MOST_CHANNELS = 300
_MOST_GROUPS = 60
_AT_EACH_END = 20  # columns
_MOST_PATTERNED = 2000  # columns that are searched for a fixed pattern
_REGULAR = 0.95  # of the steps from row to row follow the pattern
_FEWEST_REGULAR = 20  # rows; fewer fall into a pattern by chance


class Found(NamedTuple):
    at: int
    role: str
    reason: str  # completes "because …"
    sure: bool = True  # names and values agree, or the name is a maker's own
    category: bool = False


def find(x: Floats, names: Sequence[str], cytometry: bool, counted: bool) -> list[Found]:
    spelled = [words(name) for name in names]
    found = {one.at: one for one in _by_name(x, spelled, counted)}
    if len(found) > max(_MOST_SPECIAL * len(names), len(names) - 3):
        found = {}
    if len(names) <= _MOST_PATTERNED and len(x) >= _FEWEST_REGULAR:
        whole = np.flatnonzero((x[:200] == np.round(x[:200])).all(axis=0)).tolist()
        regular = {
            at: Found(at, LABEL, "its whole numbers follow the rows in a fixed pattern", False)
            for at in whole
            if _regular(x[:, at])
        }
        found = regular | found if len(regular) < _MOST_SPECIAL * len(names) else found
    return [*found.values(), *_scatter(names, cytometry)]


def _by_name(x: Floats, spelled: list[str], counted: bool) -> Iterator[Found]:
    families = Counter(re.sub(r"\d+", "0", name) for name in spelled)
    for at, name in enumerate(spelled):
        if patterns.RESERVED_PROBE.fullmatch(name):
            yield Found(at, UNUSED, "its name is the one that the maker gives to a control probe")
        elif patterns.CONTROL_PROBE.fullmatch(name):
            yield Found(at, UNUSED, "it is named like a control or a standard", False)
        elif families[re.sub(r"\d+", "0", name)] >= _FAMILY or (" " not in name and _maybe_a_gene(at, len(spelled))):
            continue
        elif patterns.HANDLING.fullmatch(name):
            yield Found(at, LABEL, "it records how the sample was handled")
        elif patterns.POSITION.fullmatch(name) and (len(name) > 4 or _in_degrees(x[:, at])):
            yield Found(at, LABEL, "it tells where the sample was taken")
        elif patterns.NUMBERING.fullmatch(name) and _numbers(x[:, at], counted):
            yield Found(at, LABEL, "it is named like an id, and holds whole numbers", category=True)
        elif patterns.DESIGN.fullmatch(name) and _numbers(x[:, at], counted) and _groups(x[:, at]):
            yield Found(
                at, LABEL, "it is named like a part of the design, and holds a few whole numbers", category=True
            )
        elif patterns.CATEGORICAL.fullmatch(name) and _numbers(x[:, at], counted) and _groups(x[:, at], least=3):
            yield Found(at, LABEL, "it is named like a category, and holds a few whole numbers", category=True)


def _maybe_a_gene(at: int, p: int) -> bool:
    """A genome has a gene for nearly every short word."""
    return p > _MOST_CHANNELS and _AT_EACH_END <= at < p - _AT_EACH_END


def _numbers(column: Floats, counted: bool) -> bool:
    """Among counts every column is whole, so there a number must also lack their long tail."""
    known = column[~np.isnan(column)]
    if len(known) < 2 or not is_whole(known):
        return False
    return not counted or bool(
        known.min() > 0 and known.max() - np.median(known) <= 2 * (np.median(known) - known.min())
    )


def _groups(column: Floats, least: int = 2) -> bool:
    known = column[~np.isnan(column)]
    distinct = len(np.unique(known))
    return least <= distinct and bool(distinct <= min(_MOST_GROUPS, len(known) / 2) or np.ptp(known) < 2 * distinct)


def _in_degrees(column: Floats) -> bool:
    """LAT is also a gene, and Long a length. Coordinates lie close together, far from zero, with many decimals."""
    known = np.abs(column[~np.isnan(column)])
    return len(known) > 0 and bool(known.max() <= 180 and known.std() < 0.1 * known.mean() and known.mean() > 20)


def _regular(column: Floats) -> bool:
    """Numbers that count up through the rows, in runs or in cycles, as plots and replicates do."""
    steps, low = np.diff(column), np.nanmin(column)
    if len(np.unique(column)) < 3 or np.mean(steps == 1) < 1 / 50:
        return False
    lengths = np.diff(np.flatnonzero(np.r_[True, steps != 0, True]))
    moves = steps[steps != 0]
    counting = (moves == 1) | (column[1:][steps != 0] == low)
    even = np.mean(lengths == np.median(lengths)) >= 0.75
    return bool(counting.mean() >= _REGULAR and even and np.mean(moves == 1) > 0.6)


def _scatter(names: Sequence[str], cytometry: bool) -> list[Found]:
    """A cytometer's scatter channels measure a cell's size, and the height and width of a pulse repeat its area."""
    if len(names) > _MOST_CHANNELS:
        return []
    scatter = np.array([matches(patterns.SCATTER, name) for name in names])
    areas = {name[:-2] for name in names if name.endswith("-A")}
    pulse = np.array([name.endswith(("-H", "-W")) and name[:-2] in areas for name in names])
    if scatter.sum() < (1 if cytometry else 2) or (~(scatter | pulse)).sum() < 2:
        return []
    return [
        Found(at, UNUSED, "it is scatter or pulse shape, and no marker")
        for at in np.flatnonzero(scatter | pulse).tolist()
    ]
