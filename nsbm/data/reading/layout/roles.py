"""Tell ids, counters, labels, annotation and totals from measurements."""

import re
from collections.abc import Iterator

import numpy as np

from nsbm.core.arrays import Bools, Floats
from nsbm.data import vocabulary
from nsbm.data.guessing import names as patterns
from nsbm.data.reading.cells.grid import EMPTY, NUMBER, TEXT, Grid
from nsbm.data.reading.cells.ranges import DESCRIPTION, IGNORED, NAMES
from nsbm.data.reading.layout import headings, non_samples, quantities
from nsbm.data.reading.layout.header import is_id_name
from nsbm.data.reading.layout.plan import DESCRIBES, Body, Role, Roles
from nsbm.data.reading.layout.plan import measured as measured_of
from nsbm.data.vocabulary import describes_samples, is_whole, matches

_LABEL_ROWS = 15  # further down, “run” or “rep” is more likely a gene
_MOST_GROUPS = 50  # a column “Compound” with more distinct cells names no treatments
_LAST_ROWS = 12
_ERROR = re.compile(r"(?i)[\W_](%?cv|sd|stdev|rsd)\W*$")
_IF_MEASURED = "If they were measured, mark them as measurements."
_ERRORS = Role(
    IGNORED, "errors of other columns", "question", "error-columns", "Check that each variable is there only once."
)
_TEXT_ROW = Role(
    IGNORED, "text among the numbers", "question", "text-row", "If a second table starts there, remove it."
)
_COUNTER = Role(IGNORED, "a row counter")
_SUMMARY = Role(IGNORED, "a summary of the others", "warning", "summaries", _IF_MEASURED)


def _doubtful(why: str) -> Role:
    return Role(DESCRIPTION, why, "warning", "taken-as-labels", _IF_MEASURED)


def id_candidates(body: Body) -> tuple[list[int], list[int]]:
    """The columns that are likely to name the rows, the likeliest first, and all those that could."""
    grid = body.data
    texts, numbers = grid.count(TEXT, 0), grid.count(NUMBER, 0)
    first = int(np.argmax(grid.filled(0) > 0))
    ranked: list[tuple[int, int]] = []
    for column, name in enumerate(body.names):
        wordy = texts[column] > numbers[column]
        called_id = _at_edge(column, grid) and is_id_name(name)
        if not (wordy or called_id or column == first) or len(ranked) > 50:
            continue
        cells = grid.texts(slice(2000), column)
        variety = len(set(cells) - {""}) / len(cells)
        if wordy and not called_id and _are_amounts(cells):
            continue
        if wordy and variety > 0.8:
            rank = 0 if called_id or not name else 1 if column == first else 3
        elif wordy:
            of_variables = matches(vocabulary.VARIABLE_ID, name)
            many = variety > 0.3 or (of_variables and variety * len(cells) > _MOST_GROUPS)
            rank = 4 if many and (column == first or of_variables) else 9
        elif variety > 0.8 and (called_id or is_whole(grid.numbers[:, column]) and _is_index(body, column)):
            rank = 2
        elif column == first and matches(vocabulary.ANNOTATION, name) and variety == 1:
            rank = 9
        else:
            continue
        ranked.append((rank, column))
    return [column for rank, column in sorted(ranked) if rank < 9], [column for _, column in ranked]


def best_words(body: Body, id_column: int | None) -> int | None:
    """The column of names, unless that only counts the rows and one of distinct text stands near it."""
    grid = body.data
    if id_column is None or not counts_rows(grid, id_column):
        return id_column
    return next((at for at in id_candidates(body)[0] if grid.kinds[0, at] == TEXT and _at_edge(at, grid)), id_column)


def counts_rows(grid: Grid, column: int) -> bool:
    return bool((np.diff(grid.numbers[:, column]) == 1).all())


def _at_edge(column: int, grid: Grid) -> bool:
    """Ids stand beside the measurements. Among them, “row” is a gene."""
    return column < 20 or column >= grid.width - 10


def _are_amounts(cells: list[str]) -> bool:
    distinct = set(cells[:200]) - {""}
    return len(distinct) > 5 and sum(bool(vocabulary.AMOUNT.fullmatch(cell)) for cell in distinct) > len(distinct) / 2


def _is_index(body: Body, column: int) -> bool:
    """Whole numbers in the first column: unnamed among named columns, or rising from top to bottom."""
    name, values = body.names[column], body.data.numbers[:, column]
    values = values[~np.isnan(values)]
    rising = len(values) >= 8 and bool((np.diff(values) > 0).all()) and not matches(vocabulary.SAMPLE_LABEL, name)
    return rising or (not name and any(body.names))


def column_roles(body: Body, samples_in: str, by_name: bool) -> Iterator[tuple[int, Role]]:
    """The columns that are no measurements. `by_name` lets a name such as "age" or "length" decide."""
    grid = body.data
    texts, numbers, filled = grid.count(TEXT, 0), grid.count(NUMBER, 0), grid.filled(0)
    top = grid.numbers[:200]
    counts_up = (np.diff(top, axis=0) == 1).sum(axis=0) >= max(len(top) - 3, 4)
    continuous = (np.isfinite(top) & (top != np.round(top))).any(axis=0).sum() > 0.5 * (numbers > 0).sum()
    has_names = sum(map(bool, body.names)) > 1
    in_rows = samples_in == "rows"
    numeric = numbers > texts
    among_labels = outside_the_run(numeric, texts > 0) & (np.cumsum(numeric) < numeric.sum() / 2) & in_rows
    described = body.grid.kinds[: body.above] != EMPTY
    described = described[described[:, numeric].mean(axis=1) > 0.7] if numeric.any() else described[:0]
    before_described = np.cumsum(described.any(axis=0)) == 0 if len(described) > 1 else np.zeros(grid.width, bool)
    bare = {at for at in np.flatnonzero(numeric & (not in_rows)) if _is_bare_quantity(body.names[at])}
    bare = bare if len(bare) < numeric.sum() / 4 else set()
    errors = {at for at in np.flatnonzero(numeric & in_rows) if _ERROR.search(body.names[at])}
    errors = errors if 3 < len(errors) <= numeric.sum() / 2 and len(errors) > numeric.sum() / 5 else set()
    under_summaries = set() if in_rows else _under_summaries(body)
    for column, name in enumerate(body.names):
        if not name and (not filled[column] or has_names and filled[column] < grid.height / 2):
            yield column, Role(IGNORED, "unnamed and mostly empty" if filled[column] else "")
        elif not in_rows and not filled[column]:
            yield column, Role(IGNORED, "empty")
        elif texts[column] > numbers[column]:
            if by_name and _are_amounts(grid.texts(slice(200), column)):
                why = "text that looks like numbers (remove any units, and check the decimal mark)"
                yield column, _doubtful(why)
            else:
                yield column, DESCRIBES
        elif not by_name:
            continue
        elif in_rows and texts[column] > max(4, 0.03 * grid.height) and _are_codes(grid, column):
            yield column, _doubtful("codes of digits and letters")
        elif in_rows and describes_samples(name, grid.numbers[:, column]):
            yield column, Role(DESCRIPTION, "named like a property of the samples")
        elif counts_up[column] and is_whole(top[:, column]):
            yield column, _COUNTER
        elif _at_edge(column, grid) and _names_units(name) and is_whole(grid.numbers[:, column]):
            yield column, Role(DESCRIPTION, "named like an id") if in_rows else DESCRIBES
        elif not in_rows and (matches(vocabulary.ANNOTATION, name) or column in bare):
            yield column, DESCRIBES
        elif matches(vocabulary.TOTAL if in_rows else vocabulary.SUMMARY, name) or column in under_summaries:
            yield column, _SUMMARY
        elif column in errors:
            yield column, _ERRORS
        elif in_rows and before_described[column]:
            yield column, _doubtful("to the left of all that the header's other rows describe")
        elif in_rows and continuous and _at_edge(column, grid) and _is_code(grid.numbers[:, column]):
            yield column, Role(DESCRIPTION, "a code with two values")
        elif in_rows and _at_edge(column, grid) and matches(vocabulary.BOOKKEEPING, name):
            yield column, Role(DESCRIPTION, "named like a record of the run")
        elif among_labels[column] and continuous and _is_no_measure(top[:, column]):
            yield column, _doubtful("codes or ids that stand among the labels")


def _names_units(name: str) -> bool:
    return is_id_name(name) or matches(patterns.SUBJECT_KEY, name)


def _is_bare_quantity(name: str) -> bool:
    return vocabulary.QUANTITY.search(name) is not None and quantities.is_quantity(name)


def _are_codes(grid: Grid, column: int) -> bool:
    """Whole numbers among such as “1S” or “333LP9”."""
    texts = grid.texts(grid.kinds[:, column] == TEXT, column)[:200]
    return is_whole(grid.numbers[:, column]) and all(text.isalnum() and not text.isalpha() for text in texts)


def _under_summaries(body: Body) -> set[int]:
    """The columns under “Average” or “Stdev” in a row of the header. “SD” alone may be a standard diet."""
    rows = [list(map(vocabulary.words, body.grid.row(row))) for row in range(body.above)]
    found = {at: cell for cells in rows for at, cell in enumerate(cells) if vocabulary.SUMMARY.fullmatch(cell)}
    return set(found) if set(found.values()) & {"mean", "average"} and len(found) < len(body.names) / 2 else set()


def _is_no_measure(values: Floats) -> bool:
    """Constant, a few whole numbers, or long ones that never repeat."""
    known = values[~np.isnan(values)]
    kinds = len(set(known))
    return kinds == 1 or (
        is_whole(known) and (kinds <= min(len(known) / 2, 8) or (kinds == len(known) > 0 and known.min() > 1e5))
    )


def _is_code(values: Floats) -> bool:
    return (
        len(values) >= 10
        and set(values[:200][~np.isnan(values[:200])]) in ({0, 1}, {1, 2}, {-1, 1})
        and is_whole(values)
    )


def row_roles(body: Body, names: list[str], measured: np.ndarray, samples_in: str) -> Iterator[tuple[int, Role]]:
    """The rows that are no measurements. `measured` marks the columns that are."""
    grid = body.grid
    kinds = grid.kinds[:, measured]
    texts, numbers = (kinds == TEXT).sum(axis=1), (kinds == NUMBER).sum(axis=1)
    in_rows = samples_in == "rows"
    first_numbers = int(np.argmax(numbers[body.above :] > texts[body.above :])) + body.above
    header = [name for name, chosen in zip(body.names, measured, strict=True) if chosen]
    for row in map(int, np.flatnonzero((texts > numbers) | (np.arange(grid.height) < body.above))):
        if grid.texts(row, measured) == header:
            yield row, Role(IGNORED, "a repeat of the header")
        elif not in_rows or row < first_numbers:
            yield row, DESCRIBES
        else:
            worded = {cell for cell in grid.texts(row, measured) if any(map(str.isalpha, cell))}  # as a header's are
            yield row, _TEXT_ROW if len(worded) > measured.sum() / 2 else _TEXT_ROW._replace(severity="warning")
    blank = (grid.count(NUMBER, 1) == 0) & (grid.count(TEXT, 1) == 0)
    yield from ((int(row), Role(IGNORED, "having neither a name nor a value")) for row in np.flatnonzero(blank))
    mostly_named = sum(map(bool, names)) > 0.9 * len(names)
    for row, name in enumerate(names):
        if not name:
            if in_rows and mostly_named and row >= body.above and 0 < numbers[row] < 0.5 * measured.sum():
                yield (
                    row,
                    Role(
                        IGNORED,
                        "having no name and few values, like a row of subtotals",
                        "warning",
                        "summaries",
                        _IF_MEASURED,
                    ),
                )
        elif name.startswith(("__", "N_", "UN")) and matches(vocabulary.TALLY, name):
            yield row, Role(IGNORED, "a tally of unassigned reads")
        elif (
            not in_rows and row < _LABEL_ROWS and numbers[row] and describes_samples(name, grid.numbers[row, measured])
        ):
            yield row, Role(DESCRIPTION, "named like a property of the samples")
        elif 3 < len(name) < 12 and name.replace(" ", "").isalpha() and matches(vocabulary.TOTAL, name):
            yield row, _SUMMARY
    last = grid.height
    for row in range(grid.height - 1, max(grid.height - headings.MOST_ROWS, body.above), -1):
        if in_rows and headings.is_limit(grid, row):
            yield row, Role(DESCRIPTION, "named like a limit or a property of the variables")
            last -= row == last - 1
    yield from ((row, _SUMMARY) for row in _closing_summaries(grid.rows(slice(last)), measured))


def added_rows(grid: Grid, measured: Bools) -> Iterator[tuple[int, Role]]:
    """What a user may have added to a file of a known format: a row of text at the top, or of totals at the end."""
    top = grid.kinds[: headings.MOST_ROWS, measured]
    for row in np.flatnonzero((top == TEXT).any(axis=1) & ~(top == NUMBER).any(axis=1)).tolist():
        yield row, _TEXT_ROW._replace(severity="warning")
    if _sums_up(grid.numbers, measured):
        yield grid.height - 1, _SUMMARY


def _closing_summaries(grid: Grid, measured: np.ndarray) -> Iterator[int]:
    """The last rows, where they are called "mean", "SD" and so on, or hold the sums or means of the rest."""
    for row in range(grid.height - 1, max(grid.height - _LAST_ROWS, 2), -1):
        cells = grid.texts(row, grid.kinds[row] == TEXT)[:5]
        called = {cell for cell in cells if matches(vocabulary.SUMMARY, cell)} - {"MAX"}  # a gene
        if called:  # but not a group such as "SD" for a standard diet
            called -= set(grid.texts(slice(max(row - 200, 0), row), ~measured))
        values = grid.numbers[row, measured]
        if is_whole(values) and ((values > row / 2) & (values <= row)).all():
            called |= {cell for cell in cells if cell.lower() in ("n", "count")}
        if not (called or _sums_up(grid.numbers[: row + 1], measured)):
            return
        yield row


def _sums_up(numbers: Floats, measured: np.ndarray) -> bool:
    columns = np.flatnonzero(measured & np.isfinite(numbers[-1]) & (numbers[-1] != 0))[:50]
    last, rest = numbers[-1, columns], numbers[:-1, columns]
    if len(columns) < 2 or len(rest) < 5:
        return False
    sums, known = np.nansum(rest, axis=0), np.maximum((~np.isnan(rest)).sum(axis=0), 1)
    spread = np.sqrt(np.nansum((rest - sums / known) ** 2, axis=0) / known)
    is_mean = len(columns) > 3 and (np.abs(last - sums / known) < 0.01 * spread).all()
    return bool(is_mean or (np.abs(last - sums) < 1e-3 * np.abs(sums)).all())


def outside_the_run(numeric: Bools, breaks: Bools) -> Bools:
    """Those that a break parts from the longest run of numeric ones, if that run holds most of them."""
    runs = np.cumsum(breaks & ~numeric)
    sizes = np.bincount(runs, numeric)
    return (runs != sizes.argmax()) & (sizes.max() > numeric.sum() / 3)


def non_sample_roles(
    grid: Grid, names: list[str], variables: Roles, samples: Roles, across: bool
) -> Iterator[tuple[int, Role]]:
    """Of the columns of a grid of variables × samples. `across`: they are the file's columns too."""
    kept = measured_of(samples, grid.width)
    if across:
        describing = np.array([at in samples and samples[at].role in (DESCRIPTION, NAMES) for at in range(grid.width)])
        apart = outside_the_run(kept, describing)
    else:
        runs = np.cumsum(np.diff(grid.places, prepend=grid.places[0]) > 1)
        apart = (np.bincount(runs)[runs] <= _LAST_ROWS / 2) & np.isin(runs, (0, runs[-1])) & (runs[-1] > 0)
    rows = np.flatnonzero(measured_of(variables, grid.height))
    places = np.flatnonzero(kept)
    block = np.ix_(rows[:: len(rows) // 5000 + 1], places)
    numbers = np.where(grid.kinds[block] == NUMBER, grid.numbers[block], np.nan)
    named = [names[at] for at in places.tolist()]
    found = dict(non_samples.find(numbers, named, apart[places]))
    if across:
        found |= non_samples.combinations(numbers, named)
    yield from ((int(places[at]), role) for at, role in found.items())
