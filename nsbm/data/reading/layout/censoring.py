"""Cells that state a limit of detection in place of a value, and the end of the scale that each is at."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from nsbm.core.arrays import Bools, Floats
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.numerals import LIMITS, limit_of
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.options import ENDS

_MOST_CYCLES = 60  # no PCR runs longer
_FEWEST_CYCLES = 10  # a typical value under this is derived from Ct, and may run either way
_CYCLES = re.compile(r"\b(ct|cq|crt|cycle threshold)\b(?! \d)")  # “CT 1” is a control
_ENDS = {-1: "at the low end", 1: "at the high end", 0: "at no stated end, and so merely missing"}


def ends(grid: Grid, stated: Bools, numbers: Floats, request: Request) -> NDArray[np.int8] | None:
    """For `Table.censored`. `stated` marks the cells of the grid that name a limit, and `numbers` are its values."""
    spelled = grid.cells.take(grid.index[stated]).dictionary_encode()
    which, spellings = spelled.indices.to_numpy(), np.array(spelled.dictionary.to_pylist(), object)
    limits = [limit_of(text) for text in spellings]
    end, why = dict.fromkeys(LIMITS, 0) | {"under": -1, "over": 1}, ""
    if {"undetected", "no cycle"} & set(limits):
        cycles = _are_cycles(numbers, "no cycle" in limits, request)
        high = request.choose("undetected", ENDS, "high" if cycles else "low") == "high"
        end["undetected"] = end["no cycle"] = 1 if high else -1
        why = " The values were taken for Ct, which is highest where nothing is detected." if high and cycles else ""
    sides = np.array([end[limit] for limit in limits], np.int8)
    cells = pd.Series(sides[which]).value_counts()
    told = [
        f"{count(int(cells[side]), 'cell')} {where} ({list_names(spellings[sides == side], 3)})"
        for side, where in _ENDS.items()
        if side in cells
    ]
    request.note(f"Beyond a limit of detection: {'; '.join(told)}.{why}", "detection-limit")
    found = np.zeros(stated.shape, np.int8)
    found[stated] = sides[which]
    return or_none(found)


def or_none(censored: NDArray[np.int8]) -> NDArray[np.int8] | None:
    return censored if censored.any() else None


def merged(censored: NDArray[np.int8] | None, groups: np.ndarray, values: pd.DataFrame) -> NDArray[np.int8] | None:
    """For `values` made from groups of rows. One with no known member is beyond the limit that most members are."""
    if censored is None:
        return None
    sides = pd.DataFrame(censored.astype(int)).groupby(groups, sort=False).sum()
    return or_none(np.where(values.isna(), np.sign(sides), 0).astype(np.int8))


def _are_cycles(numbers: Floats, worded_so: bool, request: Request) -> bool:
    """Whether the values could be Ct, and a cell, the name of the quantity or a heading says that they are."""
    known = numbers[np.isfinite(numbers)]
    if not len(known) or np.quantile(known, 0.9) > _MOST_CYCLES:
        return False
    names = [vocabulary.words(request.used.get(part, "")) for part in ("sheet", "quantity")]
    if "variable_column" not in request.used and request.shown is not None:
        names += [cell for row in request.shown.first_words[:4] for cell in row]
    return worded_so or (any(map(_CYCLES.search, names)) and bool(np.median(known) > _FEWEST_CYCLES))
