"""Several quantities of the same samples, side by side or told by a column. One is read, and the others offered."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Ints
from nsbm.core.words import list_names
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import NUMBER, TEXT, Grid
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout.plan import DESCRIBES, MEASURED, UNUSED, Body, Roles

Families = dict[str, dict[int, str]]  # for each quantity, its columns and the sample of each

EVERYTHING, EVERY_ROW, _PLAIN = "All columns", "All rows", "Plain values"
_FEWEST = 3
_PROPER = 2  # the ranks of `quantity_rank` under this are amounts beyond doubt
_GAP = r"[\W_]+"
_PHRASE = rf"(?:{vocabulary.QUANTITY_WORD})(?:{_GAP}(?:{vocabulary.QUANTITY_WORD})){{0,5}}"
_KNOWN = (
    re.compile(rf"(?P<quantity>{_PHRASE}[)\]]?)(?:[\s_.:|-]+|(\[))(?P<rest>.+)(?(2)\])", re.IGNORECASE),
    re.compile(rf"(?P<rest>.+?)[\s_.:|(\[-]+(?P<quantity>{_PHRASE})[\W_]{{0,3}}", re.IGNORECASE),
)
_ANY = (
    re.compile(r"(?P<quantity>[^\W\d_]+)[\W_]+(?P<rest>.+)"),
    re.compile(r"(?P<rest>.+)[\W_](?P<quantity>[^\W\d_]+)"),
)
_APART = 50  # a ratio of two blocks' typical values that no two groups of samples have
_MOST_LEVELS = 12  # quantities that one column may tell, and columns that are searched for it
_NEARLY_ALL = 0.8  # of the samples are there in each quantity: a few may lack one
_OTHER_UNIT = 0.1  # a log ratio between two rows that replicates do not have
_ROUNDING = 0.005  # of a log ratio: what three digits leave, and less than any second measurement does


def named_families(names: list[str], columns: Bools) -> Families:
    """The columns whose names begin or end with the name of a quantity."""
    numeric = {int(at): names[at][:200] for at in np.flatnonzero(columns)}
    marked = {at: name for at, name in numeric.items() if vocabulary.QUANTITY.search(name)}
    splits = [
        {name: family for name, family in _split(marked, pattern).items() if vocabulary.QUANTITY.search(name)}
        for pattern in _KNOWN
    ]
    found = max(splits, key=lambda one: (any(map(vocabulary.names_values, one)), sum(map(len, one.values()))))
    rests = {rest for family in found.values() for rest in family.values()}
    plain = {at: name for at, name in numeric.items() if name in rests}
    return ({_PLAIN: plain} if len(plain) >= _FEWEST else {}) | found


def is_quantity(name: str) -> bool:
    """Whether the name is a quantity's and no more, such as “Intensity”."""
    return re.fullmatch(_PHRASE + r"\W*", name[:200], re.IGNORECASE) is not None


def _split(names: dict[int, str], pattern: re.Pattern[str]) -> Families:
    found: Families = defaultdict(dict)
    for at, name in names.items():
        if parts := pattern.fullmatch(name):
            found[parts["quantity"]][at] = parts["rest"]
    return {quantity: family for quantity, family in found.items() if len(family) >= _FEWEST}


def _of_the_same(families: Families) -> Families:
    """Those that cover the same samples as the largest that is an amount. Group averages and ratios do not."""
    amounts = [name for name in families if name == _PLAIN or vocabulary.quantity_rank(name)[0] < _PROPER]
    largest = max(amounts or families, key=lambda name: len(families[name]), default="")
    samples = set(families.get(largest, {}).values())
    return {name: one for name, one in families.items() if len(samples & set(one.values())) >= 0.8 * len(samples)}


def _by_values(body: Body, columns: Bools) -> Families:
    """Blocks with names that the vocabulary lacks, and values of quite different sizes."""
    numeric = {int(at): body.names[at][:200] for at in np.flatnonzero(columns)}
    sizes = np.abs(body.data.numbers[:: body.data.height // 500 + 1])
    for pattern in _ANY:
        found = _of_the_same(_split(numeric, pattern))
        blocks = (sizes[:, list(family)] for family in found.values())
        typical = [np.median(block[block > 0]) for block in blocks if (block > 0).any()]
        if len(typical) > 1 and max(typical) > _APART * min(typical):
            return found
    return {}


def side_by_side(body: Body, columns: Bools, samples_in: str, request: Request) -> tuple[Body, Roles]:
    """The body with one quantity's columns named after their samples, and the roles of the other numeric columns."""
    families = named_families(body.names, columns)
    offered, sure = _of_the_same(families), True
    if samples_in == "rows":  # “Neutrophil count” and “Neutrophil ratio” are two variables; “Glucose RT” is none
        if len(offered) < 2 or not any(map(vocabulary.is_auxiliary, offered)):
            return body, {}
    elif len(offered) < 2 and (unnamed := _by_values(body, columns)):
        families, offered, sure = unnamed, unnamed, False
    if not offered:
        return body, {}
    default = min(offered, key=lambda name: (name != _PLAIN, vocabulary.quantity_rank(name)))
    placed = {at for family in families.values() for at in family}
    samples = tuple(name for name in offered[default].values() if len(name) > 3)
    starts = tuple(f"{name} " for name in samples)
    per_sample = [
        at
        for at in np.flatnonzero(columns).tolist()
        if at in placed or body.names[at].endswith(samples) or body.names[at].startswith(starts)
    ]
    rest = sorted(set(np.flatnonzero(columns).tolist()) - set(per_sample))
    numbered = [at for at in rest if re.search(r"\d", body.names[at]) and not vocabulary.is_auxiliary(body.names[at])]
    alone = len(per_sample) == len(offered[default])
    if len(numbered) >= len(offered[default]) or (samples_in == "rows" and len(rest) > len(per_sample)):
        return body, {}
    if alone and not (rest and vocabulary.names_values(default) and len(per_sample) > _FEWEST):
        return body, {}
    chosen = request.choose_part([*offered, EVERYTHING], default)
    if chosen == EVERYTHING:
        return body, {}
    asked = not sure and chosen not in (request.sheet, request.quantity)
    _say(chosen, families, request, asked)
    roles: Roles = dict.fromkeys((at for at in rest if samples_in == "columns" or at < per_sample[0]), DESCRIBES)
    roles |= dict.fromkeys(per_sample, UNUSED) | dict.fromkeys(offered[chosen], MEASURED)
    return (body if alone else renamed(body, offered[chosen])), roles


def renamed(body: Body, names: dict[int, str]) -> Body:
    return replace(body, names=[names.get(at, name) for at, name in enumerate(body.names)])


def take_one(offered: Families, request: Request) -> dict[int, str]:
    """For a format that knows its quantities, and lists the best first."""
    chosen = request.choose_part(offered, next(iter(offered)))
    _say(chosen, offered, request)
    return offered[chosen]


def _say(chosen: str, quantities: Iterable[str], request: Request, asked: bool = False) -> None:
    others = [name for name in quantities if name != chosen]
    text = f"The values are the “{chosen}” columns" + (f", and not {list_names(others)}." if others else ".")
    if asked:
        request.ask(
            "several-quantities",
            f"{text} These look like other quantities of the same samples.",
            f"If not, choose “{EVERYTHING}”.",
        )
    else:
        request.note(text)


def stacked(body: Body, request: Request) -> Body:
    """The rows of one quantity or unit, where a column says which each row holds."""
    grid = body.data
    top = grid.rows(slice(1000))
    for column in np.flatnonzero(top.count(TEXT, 0) > top.count(NUMBER, 0))[:_MOST_LEVELS].tolist():
        some = set(grid.texts(np.r_[: min(grid.height, _MOST_LEVELS), : grid.height : grid.height // 60 + 1], column))
        if not 2 <= len(some) <= _MOST_LEVELS:
            continue
        most = max(2, 0.6 * len(some))
        of_quantities = sum(map(is_quantity, some)) >= most and any(map(vocabulary.QUANTITY.search, some))
        of_units = sum(map(vocabulary.is_unit, some)) >= most
        if not (of_quantities or of_units or _is_wide(grid)):
            continue
        levels = grid.codes(column)
        sizes = np.bincount(levels)
        full = np.flatnonzero(sizes >= max(_NEARLY_ALL * sizes.max(), _FEWEST))
        if len(sizes) > _MOST_LEVELS or len(full) < 2 or sizes[full].sum() < _NEARLY_ALL * grid.height:
            continue
        first, second = (np.flatnonzero(levels == level) for level in full[:2])
        named = (of_quantities or of_units) and _repeat_their_keys(grid, column, first, second)
        if not (named or _rescaled(grid, first, second)):
            continue
        names = [grid.cell(row, column) for row in np.unique(levels, return_index=True)[1]]
        default = min(names, key=lambda name: (vocabulary.is_relative(name), vocabulary.quantity_rank(name)))
        chosen = request.choose_part([*names, EVERY_ROW], default)
        if chosen == EVERY_ROW:
            return body
        request.say(
            "warning" if of_quantities or chosen in (request.sheet, request.quantity) else "question",
            "several-quantities",
            f"“{body.names[column]}” tells several quantities. Read “{chosen}”, and not "
            f"{list_names(name for name in names if name != chosen)}.",
            "If another is wanted, choose it.",
        )
        kept = np.concatenate([np.ones(body.above, bool), levels == names.index(chosen)])
        return replace(body, grid=body.grid.rows(kept))
    return body


def _is_wide(grid: Grid) -> bool:
    return int(np.count_nonzero(grid.kinds[0] == NUMBER)) > _FEWEST


def _repeat_their_keys(grid: Grid, column: int, first: Ints, second: Ints) -> bool:
    """Whether two sets of rows list the same samples, and in a long table the same variables too."""
    others = (at for at in range(min(grid.width, _MOST_LEVELS)) if at != column)
    keys = (grid.codes(at) for at in others if grid.kinds[0, at] == TEXT or (at == 0 and _is_wide(grid)))
    pairs = ((set(codes[first]), set(codes[second])) for codes in keys if codes.max() > 1)
    repeating = [one for one, other in pairs if len(one & other) >= _NEARLY_ALL * len(one | other)]
    return len(repeating) >= (1 if grid.count(NUMBER, 1)[0] > 1 else 2)


def _rescaled(grid: Grid, rows: Ints, others: Ints) -> bool:
    """Whether the other rows are the first ones, in order, times a factor for each row or for each column."""
    first, second = (grid.numbers[one[: min(len(rows), len(others), 200)], :200] for one in (rows, others))
    ratios = pd.DataFrame(np.where((first > 0) & (second > 0), np.log(second / first), np.nan))
    ratios = ratios.where(ratios != 0)  # ids and labels are the same in both
    ratios = ratios.loc[:, ratios.count() > len(ratios) / 2]
    if ratios.shape[1] <= _FEWEST or len(ratios) <= _FEWEST or ratios.abs().stack().median() < _OTHER_UNIT:
        return False
    own = pd.DataFrame(np.log(np.where(first > 0, first, np.nan)))[ratios.columns].diff()
    if own.sub(own.median(axis=1), axis=0).abs().stack().median() < _ROUNDING:
        return False  # the columns are multiples of one value, so any two rows are multiples too
    left = (ratios - ratios.median(), ratios.sub(ratios.median(axis=1), axis=0))
    return any(one.abs().stack().quantile(0.7) < _ROUNDING for one in left)
