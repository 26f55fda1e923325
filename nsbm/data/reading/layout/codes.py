"""Numbers such as 99 or −666 that stand for “no value”."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.core.words import as_text, count, list_names
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import NO_CODES, Table, is_numeric
from nsbm.data.vocabulary import is_whole

Codes = dict[str, list[str]]

_HIGH = (9, 66, 77, 88, 97, 98, 99, 666, 777, 888, 997, 998, 999, 7777, 8888, 9997, 9998, 9999, 99999, 999999)
_CODES = np.array([*_HIGH, *(-code for code in (7, 8, *_HIGH))], float)
_LONGEST_SCALE = 11  # steps of a rating scale
_AMONG_OTHERS = 3  # a code is this many times as common as the numbers beside it


def settle(table: Table, request: Request) -> Table:
    """Read the chosen codes as missing, or else those beside a rating scale. Point out any others."""
    sure: Codes = {}
    unsure: Codes = {}
    for frame in [] if table.kind else [table.values, table.labels.loc[:, list(map(is_numeric, table.labels.dtypes))]]:
        for name, (found, beside_scale) in _find(frame).items():
            (sure if beside_scale and request.codes is None else unsure)[name] = found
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
        request.say(
            "question" if request.codes is None else "warning",
            "suspect-codes",
            f"Read as numbers, though they stand apart from the variable's other values: {_in_words(table, left)}.",
            "If they stand for “missing”, set them as codes.",
        )
    if chosen or request.codes is not None:
        request.used["codes"] = {name: list(found) for name, found in chosen.items()} or NO_CODES
    return replace(table, suspect_codes={name: tuple(found) for name, found in left.items()})


def _find(frame: pd.DataFrame) -> dict[str, tuple[list[str], bool]]:
    """For each variable that has any: its codes, and whether its other values are a rating scale."""
    x = frame.to_numpy(float)
    ends = np.stack([np.fmin.reduce(x, axis=0), np.fmax.reduce(x, axis=0)]) if x.size else np.empty((2, 0))
    apart = {int(at): _apart(x[:, at]) for at in np.flatnonzero(np.isin(ends, _CODES).any(axis=0))}
    found = {at: codes for at, (codes, _) in apart.items() if codes}
    if not found:
        return {}
    values, times = np.unique(x[:: x.size // 2_000_000 + 1], return_counts=True)
    credible = set()
    for code in {code for codes in found.values() for code in codes}:
        beside = (np.abs(values - code) <= 3) & (values == np.round(values)) & ~np.isin(values, _CODES)
        cells = sum(int((x[:, at] == code).sum()) for at, codes in found.items() if code in codes)
        if cells >= _AMONG_OTHERS * times[beside].sum() / 6 and (abs(code) > 9 or cells > 2):
            credible.add(code)
    kept = {at: [code for code in codes if code in credible] for at, codes in found.items()}
    return {
        str(frame.columns[at]): (list(map(as_text, codes)), apart[at][1] and 9 not in codes)
        for at, codes in kept.items()
        if codes
    }


def _apart(column: Floats) -> tuple[list[float], bool]:
    values = np.unique(column[~np.isnan(column)])
    rest = values[~np.isin(values, _CODES) | (np.abs(values) <= 9) & (values > 0) & (values != values[-1])]
    if len(rest) < 2:
        return [], False
    low, high = rest[0], rest[-1]
    scale = is_whole(rest) and high - low < _LONGEST_SCALE and abs(high) <= _LONGEST_SCALE
    room = 2 * (high - low)
    above = values > high + (min(room, 3) if scale else room)
    below = values < (0 if low >= 0 else low - room)
    codes = values[(above | below) & np.isin(values, _CODES) & (scale | (np.abs(values) > 9) | (low >= 0) & below)]
    mostly_zero = np.mean(column == 0) > 0.8
    return codes.tolist(), bool(scale and not mostly_zero)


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
