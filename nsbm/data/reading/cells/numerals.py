"""Which cells are numbers: decimal marks, thousands, and the spellings of "missing"."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nsbm.data.reading.cells.grid import CENSORED, EMPTY, MISSING, NUMBER, TEXT, Grid, clean
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import DECIMALS

NO_LABEL = frozenset({"", "na", "n/a", "nan", "null", "<na>", "#n/a"})
"""What is missing in a label. "None" and "-" may well name a group."""

_NO_VALUE = NO_LABEL | frozenset(
    [
        "n.a.",
        "n.a",
        "#na",
        "none",
        "nil",
        "missing",
        "unknown",
        "filtered",
        "-",
        "--",
        "---",
        "–",
        "—",
        ".",
        "..",
        "?",
        "*",
        "\\n",
        "nm",
        "n.m.",
        "#nv",
        "#n/d",
        "#n/b",
        "#div/0!",
        "#value!",
        "#num!",
        "#ref!",
        "#name?",
        "#null!",
        "#wert!",
        "#zahl!",
        "#valeur!",
        "-nan",
    ]
)
LIMITS = {
    "under": r"[<≤]=? ?[-.,\d].{0,20}|oor ?<|< ?oor",
    "over": r"[>≥].{0,20}|oor ?>|ulo[dq]|a[dq]l|alq|above .{1,25}|saturated|overflow|ovrflw|tntc",
    "no cycle": r"undet(ermined|\.)?|no ?(c[tqp]|amp(lification)?)",
    "undetected": r"[<≤].{0,20}|n[./]? ?d\.?|n/f|b?l?lo[dq]|b\.?[dq]\.?l\.?|bl[dq]|below .{1,25}"
    r"|(not |non.?|un)detect\w*|not found|no peak",
    "unsigned": r"oor|out of range",
}
"""What a cell may say of a limit. "under" and "over" are of the number; "undetected" is of the substance."""
_ANY_LIMIT = re.compile("|".join(LIMITS.values()))
_TYPED = str.maketrans(
    {chr(code): chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}
    | {"−": "-", "–": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "’": "'"}
)
_OTHER = {".": ",", ",": "."}
_GROUPED = r"[1-9][0-9]{{0,2}}(?:[{0}][0-9]{{3}})"
_EVIDENCE_CELLS = 100_000
_AT_ONCE = 1_000_000  # cells converted in one go, so that their text is never copied whole


class _Evidence(NamedTuple):
    """The numbers that contain one mark."""

    decimal: int  # it can only be a decimal mark, as in 1.5
    grouping: int  # it can only group thousands, as in 1.234.567
    either: int  # as in 1.234


def parse_numbers(grid: Grid, request: Request) -> Grid:
    """Give each cell its kind and, if it is a number, its value."""
    decimal, thousands = _marks(grid, request)
    cells = grid.cells
    plain = pc.match_substring_regex(cells, rf"^-?[0-9]+([{decimal}][0-9]+)?([eE][-+]?[0-9]{{1,2}})?$")
    is_plain = plain.to_numpy(False)
    numbers, kinds = np.full(len(cells), np.nan), np.full(len(cells), NUMBER, np.int8)
    for part in (slice(start, start + _AT_ONCE) for start in range(0, len(cells), _AT_ONCE)):
        digits = cells[part].filter(plain[part])
        digits = digits if decimal == "." else pc.replace_substring(digits, ",", ".")
        numbers[part][is_plain[part]] = digits.cast(pa.float64())

    rest = cells.filter(pc.invert(plain)).dictionary_encode()
    spellings = rest.dictionary.to_pylist()
    number = re.compile(
        rf"[-+]?(?:(?:[0-9]+|{_GROUPED.format(thousands)}+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)"
        r"(?:e[-+]?[0-9]+)?(?: ?%)?|[-+]?inf(?:inity)?"
    )
    to_python = str.maketrans(dict.fromkeys(thousands + "%", "") | {decimal: "."})
    parsed = np.array([_parse(text, number, to_python) for text in spellings]).reshape(-1, 2)
    kinds[~is_plain], numbers[~is_plain] = parsed[rest.indices.to_numpy()].T
    grouped = (text for text, (kind, _) in zip(spellings, parsed, strict=True) if kind == NUMBER)
    if example := next((text for text in grouped if set(text.translate(_TYPED).rstrip(" %")) & set(thousands)), None):
        request.note(f"Thousands are grouped: “{example}” is {_parse(example, number, to_python)[1]:.15g}.")

    stored = grid.kinds == NUMBER
    values, found = numbers[grid.index], kinds[grid.index]
    np.copyto(values, grid.numbers, where=stored)
    np.copyto(found, NUMBER, where=stored)
    for code in request.missing_codes:
        kind, value = _parse(code, number, to_python)
        coded = values == value if kind == NUMBER else pc.equal(cells, code).to_numpy(False)[grid.index] & ~stored
        found[coded] = MISSING
        request.note(f"“{code}” stands for a missing measurement, as you chose.")
    return replace(grid, numbers=values, kinds=found)


def _parse(text: str, number: re.Pattern[str], to_python: dict[int, str]) -> tuple[int, float]:
    if len(text) > 60:
        return TEXT, np.nan
    text = clean(text).translate(_TYPED).lower()
    if not text:
        return EMPTY, np.nan
    if text in _NO_VALUE:
        return MISSING, np.nan
    if number.fullmatch(text):
        return NUMBER, float(text.translate(to_python))
    return CENSORED if _ANY_LIMIT.fullmatch(text) else TEXT, np.nan


def limit_of(text: str) -> str:
    """Which of `LIMITS` a cell of the kind CENSORED states."""
    text = clean(text).translate(_TYPED).lower()
    return next((limit for limit, pattern in LIMITS.items() if re.fullmatch(pattern, text)), "unsigned")


def _marks(grid: Grid, request: Request) -> tuple[str, str]:
    """The decimal mark, and the characters that may group thousands."""
    seen = {mark: _evidence(grid.cells, mark) for mark in DECIMALS}
    votes = {mark: seen[mark].decimal + seen[_OTHER[mark]].grouping for mark in DECIMALS}
    if request.decimal:
        decimal = request.decimal
    elif any(votes.values()):
        decimal = max(votes, key=votes.__getitem__)
        if (
            not votes[_OTHER[decimal]]
            and seen[_OTHER[decimal]].either > 20 * votes[decimal] + 20 * seen[decimal].either
        ):
            decimal = _settle(grid, _OTHER[decimal], request)  # a stray “1.5” does not outvote a table of “1,234”
    else:
        mark = max(DECIMALS, key=lambda mark: seen[mark].either)
        decimal = _settle(grid, mark, request) if seen[mark].either else "."
        if all(evidence.either for evidence in seen.values()):
            request.warn(
                "decimal-mark",
                f"Numbers such as “1.234” and “1,234” both occur. The {DECIMALS[decimal]} was taken as decimal.",
                "Check the values, or set the decimal mark.",
            )
    if "separator" in request.used or request.decimal or any(map(any, seen.values())):
        request.used["decimal"] = decimal
    if decimal == ",":
        request.note("Numbers have a decimal comma.")
    other = _OTHER[decimal]
    return decimal, " '" + ("" if seen[other].decimal > 0.01 * seen[other].either else other)


def _evidence(cells: pa.Array, mark: str) -> _Evidence:
    places = np.flatnonzero(pc.match_substring(cells, mark).to_numpy(False))
    sample = cells.take(places[:: len(places) // _EVIDENCE_CELLS + 1])

    def count(pattern: str) -> int:
        found = pc.sum(pc.match_substring_regex(sample, f"^[-+−]?{pattern}$")).as_py() or 0
        return found * (len(places) // _EVIDENCE_CELLS + 1)

    either = count(_GROUPED.format(mark))
    whole = f"([0-9]*|{_GROUPED.format(_OTHER[mark] + ' ’' + chr(39) + chr(0xA0) + chr(0x202F))}+)"
    decimal = count(f"{whole}[{mark}][0-9]+([eE][-+]?[0-9]+)? ?%?") - either
    return _Evidence(decimal, count(_GROUPED.format(mark) + "{2,}"), either)


def _settle(grid: Grid, mark: str, request: Request) -> str:
    """The decimal mark when every number with this mark looks like 1.234.

    Whole numbers under 1,000 in the same columns speak for thousands: a fixed format would have given them decimals.
    """
    if request.used.get("separator") == ",":
        return "."
    marked = pc.match_substring_regex(grid.cells, f"^-?{_GROUPED.format(mark)}$").to_numpy(False)[grid.index]
    small = pc.match_substring_regex(grid.cells, "^-?[1-9][0-9]{0,2}$").to_numpy(False)[grid.index]
    if not marked.any():
        return "."
    mixed = small[np.argmax(marked.any(axis=1)) :, marked.any(axis=0)].sum() > 0.02 * marked.sum()
    decimal = _OTHER[mark] if mixed else mark
    if mixed or mark == "," or request.used.get("separator") == ";":
        row, column = np.argwhere(marked)[0]
        text = grid.cell(row, column)
        request.warn(
            "decimal-mark",
            f"“{text}” on line {grid.lines[row]:,} could have decimals or thousands, and was read as "
            f"{text.replace(mark, '' if mixed else '.')}.",
            f"If that is wrong, set the decimal mark to a {DECIMALS[_OTHER[decimal]]}.",
        )
    return decimal
