"""Answers in words, such as “Strongly agree”, scored by their place on the scale."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from difflib import get_close_matches
from functools import lru_cache

import numpy as np
import pandas as pd

from nsbm.core.words import count, list_names
from nsbm.data.reading.cells.grid import MISSING, NUMBER, TEXT, Grid
from nsbm.data.reading.cells.request import Request

_POLES = {
    "agree": ("disagree", "agree"),
    "satisfied": ("dissatisfied|unsatisfied", "satisfied"),
    "likely": ("unlikely", "likely"),
    "important": ("unimportant", "important"),
    "accurate": ("inaccurate", "accurate"),
    "true": ("untrue", "true"),
}
_STRENGTHS = {
    1: "slightly|a little|a bit|mildly",
    2: "somewhat|partly|partially|rather|tend to|fairly",
    3: "moderately|mostly",
    5: "very|strongly|definitely",
    6: "very strongly|completely|totally|extremely|fully|entirely",
}
_MISSPELT = ("strongly", "somewhat", "slightly", "disagree", "neither", "neutral")
_UNQUALIFIED = 4
_NEUTRAL = re.compile(r"neutral|undecided|neither( .+)?|(do not|dont) agree n?or disagree|uncertain|unsure|not sure")
_LADDERS = {
    "often": (
        "never",
        "almost never|very rarely|hardly ever",
        "rarely|seldom",
        "occasionally",
        "sometimes",
        "about half the time",
        "fairly often",
        "often|frequently",
        "very (often|frequently)|usually|most of the time",
        "almost always",
        "always",
    ),
    "much": (
        "not at all",
        "a little( bit)?|slightly",
        "somewhat",
        "moderately",
        "quite a bit",
        "very( much)?|a lot",
        "extremely",
    ),
    "good": ("very (poor|bad)|terrible", "poor|bad", "fair|average", "good", "very good", "excellent"),
    "days": ("not at all", "several days", "more than half the days", "nearly every day"),
}
_NO_ANSWER = re.compile(
    r"(i )?(do not|dont) know|(i )?prefer not to .+|not applicable|does not apply|no (answer|opinion)|refused"
)
_NUMBERED = re.compile(
    r"\(?(-?\d{1,2})\)? ?[-–=.:(]? ?([^\W\d_][^\d]{3,60})"
    r"|([^\W\d_][^\d]{3,60}) ?[(=]\s*([-+]?\d{1,2})\)?"
)
_MOST_ANSWERS, _MOST_COLUMNS = 16, 2000
_HEADER_ROWS = 4
_ON_SCALE = 0.6  # of a column's answers. One other is left as text and reported as such
_BY_NUMBER = "numbered"


@lru_cache(1000)
def _places(answer: str) -> dict[str, int]:
    """The scales that have this answer, each with its place."""
    typed = re.findall(r"[^\W_]+", re.sub("['’]", "", answer[:80].lower()))
    text = " ".join(next(iter(get_close_matches(word, _MISSPELT, 1, 0.85)), word) for word in typed)
    if parts := _NUMBERED.fullmatch(answer[:80]):
        return {_BY_NUMBER: int(parts[1] or parts[4])}
    if _NEUTRAL.fullmatch(text):
        return dict.fromkeys(_POLES, 0)
    found = {}
    for scale, poles in _POLES.items():
        for sign, pole in zip((-1, 1), poles, strict=True):
            if parts := re.fullmatch(rf"(?:(.+) )?(?:{pole})(?: (.+))?", text):
                how = parts[1] or parts[2]
                known = [size for size, words in _STRENGTHS.items() if how and re.fullmatch(words, how)]
                if known or not how:
                    found[scale] = sign * (known[0] if how else _UNQUALIFIED)
    for scale, steps in _LADDERS.items():
        for place, step in enumerate(steps):
            if re.fullmatch(step, text):
                found[scale] = place
    return found


def _scale_of(grid: Grid, column: int) -> tuple[str, dict[str, int | None]] | None:
    """The scale of the column's answers, and the place of each. None stands for no answer."""
    rows = np.flatnonzero(grid.kinds[:, column] == TEXT)
    first = set(grid.texts(rows[_HEADER_ROWS:][:60], column))
    if not 0 < len(first) <= _MOST_ANSWERS or not any(map(_places, first)):
        return None
    answers = set(grid.texts(rows[_HEADER_ROWS:], column))
    answers |= {text for text in grid.texts(rows[1:_HEADER_ROWS], column) if _places(text) or _declines(text)}
    answers |= {text for text in grid.texts(rows[:1], column) if rows[0] and _places(text) and len(text) < 30}
    if len(answers) > _MOST_ANSWERS:
        return None
    places = {answer: _places(answer) for answer in answers if not _declines(answer)}
    times = Counter(text for text in grid.texts(rows[:2000], column) if text in places)
    fit = {
        scale: sum(n for text, n in times.items() if scale in places[text])
        for scale in (*_POLES, *_LADDERS, _BY_NUMBER)
    }
    scale = max(fit, key=fit.__getitem__)
    places = {answer: found for answer, found in places.items() if scale in found}
    if fit[scale] <= _ON_SCALE * times.total() or len(times) - len(places) > 1:
        return None
    answers = {answer for answer in answers if answer in places or _declines(answer)}
    if scale == _BY_NUMBER and not any(_places(re.sub(r"[\d()=]", "", answer)) for answer in places):
        return None  # “1 Control” and “2 Treated” are groups
    if scale == "true" and {one["true"] for one in places.values()} <= {_UNQUALIFIED}:
        return None
    return scale, {answer: places[answer][scale] if answer in places else None for answer in answers}


def _declines(answer: str) -> bool:
    return _NO_ANSWER.fullmatch(re.sub("['’.]", "", answer[:80].lower())) is not None


def score(grid: Grid, request: Request) -> Grid:
    """Columns on the same scale share their scores, which count from 1 over the steps that any of them uses."""
    top = grid.rows(slice(1000))
    columns: dict[str, dict[int, dict[str, int | None]]] = defaultdict(dict)
    for column in np.flatnonzero(top.count(TEXT, 0) > _HEADER_ROWS)[:_MOST_COLUMNS].tolist():
        if found := _scale_of(grid, column):
            columns[found[0]][column] = found[1]
    if sum(map(len, columns.values())) < 2:
        return grid
    numbers, kinds = grid.numbers.copy(), grid.kinds.copy()
    for scale, members in columns.items():
        answers = {answer: place for one in members.values() for answer, place in one.items()}
        used = {place for place in answers.values() if place is not None}
        steps = sorted(used | {-place for place in used} if scale in _POLES else used)
        scores = {x: x if scale == _BY_NUMBER else steps.index(x) + 1 for x in used}
        for column, own in members.items():
            cells = pd.Series(grid.column(column))
            for answer, place in own.items():
                rows = (cells == answer).to_numpy()
                numbers[rows, column] = np.nan if place is None else scores[place]
                kinds[rows, column] = MISSING if place is None else NUMBER
        key = {scores[x]: answer for answer, x in sorted(answers.items()) if x is not None}
        text = ", ".join(f"“{key[value]}” is {value}" for value in sorted(key))
        declined = sorted(answer for answer, place in answers.items() if place is None)
        rest = f" Read as missing: {list_names(declined)}." if declined else ""
        request.note(f"Scored the worded answers of {count(len(members), 'column')}: {text}.{rest}")
    return replace(grid, numbers=numbers, kinds=kinds)
