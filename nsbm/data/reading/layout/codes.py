"""Numbers such as 99 or −666 that stand for “no value”."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats
from nsbm.core.errors import InputError
from nsbm.core.words import as_text, count, list_names
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import NO_CODES, Table, is_numeric

Codes = dict[str, list[str]]

_HIGH = (9, 66, 77, 88, 97, 98, 99, 666, 777, 888, 997, 998, 999, 7777, 8888, 9997, 9998, 9999, 99999, 999999)
_SKIPS = (-1, -2, -3, -4, -5)  # as surveys write “not asked”
_CODES = np.array([*_HIGH, *_SKIPS, *(-code for code in (7, 8, *_HIGH))], float)
_LONGEST_SCALE = 11  # steps of a rating scale
_AMONG_OTHERS = 3  # a code is this many times as common as the numbers beside it
_NO_VALUE = -99  # a code from here down, far under all of a variable's values, is no measurement and no ceiling
_MOSTLY = 0.8  # of a column's values are zero where it holds counts, and no ratings
_SPARSE = 0.5  # of a table's values are zero: counts, whose long tails reach any number once or twice
_MATTERS = 0.01  # of a variable's cells. Among ranks, fewer wrong ones hardly change a link
_JUDGED = 2_000_000  # cells


def settle(table: Table, request: Request) -> Table:
    """Read the chosen codes as missing, or else those that leave no doubt. Point out any others."""
    sure: Codes = {}
    unsure: Codes = {}
    for frame in [] if table.kind else [table.values, table.labels.loc[:, list(map(is_numeric, table.labels.dtypes))]]:
        for name, (found, certain) in _find(frame).items():
            (sure if certain and request.codes is None else unsure)[name] = found
    chosen = request.codes if isinstance(request.codes, Mapping) else sure
    if chosen:
        told = _in_words(table, chosen)
        table = _without(table, chosen)
        if sure:
            request.warn(
                "codes-taken",
                f"Read as missing, being far off the variable's scale: {told}.",
                "If they are values, keep them.",
            )
        else:
            request.note(f"Read as missing, as you chose: {told}.")
    left = {name: [x for x in found if x not in chosen.get(name, ())] for name, found in unsure.items()}
    if left := {name: found for name, found in left.items() if found}:
        shares = [_column(table, name).isin(_numbers(name, found)).mean() for name, found in left.items()]
        request.say(
            "question" if request.codes is None and max(shares) > _MATTERS else "warning",
            "suspect-codes",
            f"Read as numbers, though they stand apart from the variable's other values: {_in_words(table, left)}.",
            "If they stand for “missing”, set them as codes.",
        )
    if chosen or request.codes is not None:
        request.used["codes"] = {name: list(found) for name, found in chosen.items()} or NO_CODES
    return replace(table, suspect_codes={name: tuple(found) for name, found in left.items()})


def _find(frame: pd.DataFrame) -> dict[str, tuple[list[str], bool]]:
    """For each variable that has any: its codes, and whether they can be nothing else."""
    x = frame.to_numpy(float)
    ends = np.stack([np.fmin.reduce(x, axis=0), np.fmax.reduce(x, axis=0)]) if x.size else np.empty((2, 0))
    places = np.flatnonzero(np.isin(ends, _CODES).any(axis=0))
    if not len(places):
        return {}
    part = x[:, places]
    coded, sure = _apart(part)
    step = x.size // _JUDGED + 1
    values, times = np.unique(x[::step] if len(x) > x.shape[1] else x[:, ::step], return_counts=True)
    others_below_zero = np.count_nonzero(x < 0) - np.count_nonzero(coded & (part < 0))
    for code, cells in zip(*np.unique(part[coded], return_counts=True), strict=True):
        beside = (np.abs(values - code) <= 3) & (values == np.round(values)) & ~np.isin(values, _CODES)
        rivals = others_below_zero if code in _SKIPS else step * times[beside].sum() / 6
        in_a_tail = 0 < code < np.fmax.reduce(ends[1]) and times[values == 0].sum() > _SPARSE * times.sum()
        if cells < _AMONG_OTHERS * rivals or ((abs(code) <= 9 or in_a_tail) and cells <= 2):
            coded &= part != code
    sure &= ~(coded & (part == 9)).any(axis=0)  # it may be the top of the scale
    if len(proven := np.unique(part[coded & sure & (part < 0)])):  # a file has one code, even where few values show it
        same = np.isin(part, proven)
        same &= (same == (part < 0)).all(axis=0) & ((part <= _LONGEST_SCALE) | np.isnan(part) | coded).all(axis=0)
        coded, sure = coded | same, sure | (same.any(axis=0) & ~(coded & ~same).any(axis=0))
    return {
        str(frame.columns[places[at]]): (list(map(as_text, np.unique(part[coded[:, at], at]).tolist())), bool(sure[at]))
        for at in np.flatnonzero(coded.any(axis=0))
    }


def _apart(x: Floats) -> tuple[Bools, Bools]:
    """The cells that are codes far from the rest of their column, and the columns where that leaves no doubt."""
    like_code = np.isin(x, _CODES) & ((x != 9) | (np.fmax.reduce(x, axis=0) == 9))
    rest = np.where(like_code, np.nan, x)
    low, high = np.fmin.reduce(rest, axis=0), np.fmax.reduce(rest, axis=0)
    whole = ~(np.abs(rest - np.round(rest)) > 0).any(axis=0)
    scale = whole & (high - low < _LONGEST_SCALE) & (np.abs(high) <= _LONGEST_SCALE)
    room = 2 * (high - low)
    above = (x > high + np.where(scale, np.minimum(room, 3), room)) & (scale | (x > 9))
    below = (x < np.where(low >= 0, 0, low - room)) & (scale | (x < -9) | (low >= 0))
    skip = np.isin(x, _SKIPS)
    joined = (x == -1).any(axis=0) & (low == 0)  # −1, 0, 1… may be one scale
    bipolar = (x == -1).any(axis=0) & (np.fmin.reduce(x, axis=0) + high <= 1)  # about as far down as up
    coded = like_code & (above | below) & (high > low) & ~(skip & (bipolar | (low < 0) | (joined & ~scale)))
    beside_scale = scale & (np.mean(x == 0, axis=0) <= _MOSTLY) & ~joined
    return coded, beside_scale | ~(coded & (x > _NO_VALUE)).any(axis=0)


def _numbers(name: str, codes: Iterable[str]) -> list[float]:
    try:
        return [float(code.replace("−", "-")) for code in codes]
    except ValueError:
        raise InputError(f"The codes of “{name}” are {list_names(codes)}. Give numbers, such as 99.") from None


def _column(table: Table, name: str) -> pd.Series:
    if name not in table.values and name not in table.labels:
        raise InputError(f"There is no variable “{name}” to set codes for. Choose from {list_names(table.values, 5)}.")
    return table.values[name] if name in table.values else table.labels[name]


def _in_words(table: Table, codes: Mapping[str, Iterable[str]]) -> str:
    cells = sum(int(_column(table, name).isin(_numbers(name, found)).sum()) for name, found in codes.items())
    listed = ", ".join(dict.fromkeys(code for found in codes.values() for code in found))
    return f"{listed} in {count(cells, 'cell')} of {list_names(codes)}"


def _without(table: Table, codes: Mapping[str, Iterable[str]]) -> Table:
    values, labels = table.values.to_numpy(copy=True), table.labels.copy()
    for name, found in codes.items():
        coded = _column(table, name).isin(_numbers(name, found))
        if name in table.values:
            values[coded.to_numpy(), table.values.columns.get_loc(name)] = np.nan
        else:
            labels[name] = labels[name].mask(coded)
    return replace(table, values=pd.DataFrame(values, table.values.index, table.values.columns), labels=labels)
