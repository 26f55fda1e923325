"""Find the header among title lines and comments, and the rows of data beneath it."""

import numpy as np

from nsbm.core.arrays import Bools, Ints
from nsbm.core.errors import InputError
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import EMPTY, NUMBER, TEXT, Grid
from nsbm.data.reading.cells.ranges import COLUMNS, DESCRIPTION, LINES, MEASUREMENT, NAMES
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout import headings
from nsbm.data.reading.layout.plan import Body
from nsbm.data.vocabulary import is_whole, matches


def lines_in_words(lines: Ints) -> str:
    if len(lines) > 2 and lines[-1] - lines[0] == len(lines) - 1:
        return f"lines {lines[0]:,} to {lines[-1]:,}"
    rest = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"line{'s' if len(lines) > 1 else ''} {', '.join(map(str, lines[:5]))}{rest}"


def skip_lines(grid: Grid, skipped: Bools, why: str, request: Request) -> Grid:
    if skipped.any():
        request.note(f"Skipped {lines_in_words(grid.lines[skipped])} as {why}.")
    return grid.rows(~skipped)


def is_id_name(name: str) -> bool:
    patterns = (vocabulary.SAMPLE_ID, vocabulary.VARIABLE_ID, vocabulary.ANY_ID)
    return name in ("№", "N°", "Nº") or any(matches(pattern, name) for pattern in patterns)


def split_header(grid: Grid, request: Request, line: int | None = None) -> Body:
    """Split a grid that has no empty rows. `line` is the header that the format knows."""
    numbers, filled = grid.count(NUMBER, 1), grid.filled(1)
    if not numbers.any():
        raise InputError(
            f"The table holds no numbers: line {grid.lines[-1]:,} begins “{grid.cell(-1, 0)[:60]}”. Check that it is "
            "the right file or sheet, and check the separator and the decimal mark."
        )
    usual = np.quantile(filled[numbers > 0], 0.6, method="higher")
    wide = (filled > 0.5 * usual) & ((filled > 1) | (usual == 1))
    comment = grid.commented()
    line = next((one for one in (_marked_header(grid, request), request.header, line) if one is not None), None)
    if line is None:
        header = _find_header(grid, wide, comment, request)
    elif line == 0:
        header = None
    elif line in grid.lines:
        header = int(np.searchsorted(grid.lines, line))
    else:
        raise InputError(f"Line {line:,} is empty or outside the table, so it is no header. Choose another line.")
    request.used["header"] = 0 if header is None else int(grid.lines[header])

    position = np.arange(grid.height)
    start = int(np.argmax(wide & ~comment & (numbers > 0))) if header is None else header + 1
    marked = request.marks.have(LINES, grid.lines, MEASUREMENT, DESCRIPTION)
    keep = ((position >= start) & ~_asides(grid, wide, comment)) | (marked & (position > (header or -1)))
    keep &= position != (-1 if header is None else header)
    if request.marks.has_block and marked.any():
        keep &= position <= np.flatnonzero(marked)[-1]
    if not numbers[keep].any():
        raise InputError(
            f"There are no numbers under the header, line {request.used['header']:,}. Choose another line."
        )
    above = np.zeros(grid.height, bool)
    if header is not None:
        numeric = headings.numeric_columns(grid.rows(np.flatnonzero(keep)[-2000:]))
        above = headings.rows_above(grid, header, comment, numeric) | (marked & (position < header))
    skipped = ~keep & ~above & (position != (-1 if header is None else header))
    if skipped.any():
        suspect = (numbers[skipped & ~comment] > 0.3 * usual + 1).any()
        first = grid.row(int(np.argmax(skipped)))
        request.say(
            "warning" if suspect else "info",
            "lines-skipped",
            f"Skipped {lines_in_words(grid.lines[skipped])} as titles or comments "
            f"(“{next(filter(None, first), '')[:60]}”).",
            "If they are data, set the header line." if suspect else "",
        )
    if 0 < (hashed := keep & comment).sum() < keep.sum() / 2:
        request.warn(
            "comment-read",
            f"Although marked like a comment, {lines_in_words(grid.lines[hashed])} held values and was read.",
            "If it is a comment, remove it.",
        )
    body = grid.rows(keep)
    names = [""] * grid.width if header is None else align(grid.rows([header]), body, request)
    _check_widths(body, names, None if header is None else int(grid.widths[header]), request)
    whole = Body(grid.rows(keep | above), names, int(above.sum()), request.used["header"])
    return whole if header is None else headings.gather(whole, request)


def _marked_header(grid: Grid, request: Request) -> int | None:
    """The line that the user marked as names; else, over a marked block, the line that names its columns best."""
    if not request.marks:
        return None
    if (named := request.marks.have(LINES, grid.lines, NAMES)).any():
        return int(grid.lines[named.argmax()])
    block = request.marks.have(LINES, grid.lines, MEASUREMENT)
    if request.header is not None or not (block.any() and request.marks.has_block):
        return None
    columns = request.marks.have(COLUMNS, grid.places, MEASUREMENT)
    rows = range(int(block.argmax()))[-headings.MOST_ROWS :]
    scores = {
        row: (len(set(grid.texts(row, columns)) - {""}), (grid.kinds[row, columns] == TEXT).sum()) for row in rows
    }
    return int(grid.lines[max(scores, key=scores.__getitem__)]) if scores else 0


def _asides(grid: Grid, wide: Bools, comment: Bools) -> Bools:
    """Comments, lone remarks between the rows, and the footnotes after the last full row."""
    wordy = grid.count(NUMBER, 1) == 0
    after = np.arange(grid.height) > np.flatnonzero(wide)[-1]
    set_off = np.cumsum(after & (np.diff(grid.lines, prepend=0) > 1)) > 0
    lone = (grid.widths == 1) & wordy
    return (comment & (wordy | ~wide)) | lone | (after & wordy) | (set_off & (grid.count(NUMBER, 1) < 2))


def _find_header(grid: Grid, wide: Bools, comment: Bools, request: Request) -> int | None:
    """The first full row that gives the columns of numbers distinct names."""
    table = grid.rows(np.flatnonzero(wide)[-2000:])
    measured = table.count(NUMBER, 0) >= np.maximum(table.count(TEXT, 0), 1)
    if not measured.any():
        measured = table.count(NUMBER, 0) > 0
    rows = np.flatnonzero(wide & ~(comment & (grid.count(NUMBER, 1) == 0)))[: headings.MOST_ROWS]
    if not len(rows):
        return None
    kinds = grid.kinds[rows][:, measured]
    wordy = (kinds == TEXT).sum(axis=1) > (kinds == NUMBER).sum(axis=1)

    def distinct(row: int) -> int:
        return len(set(grid.texts(row, measured)) - {""})

    later = [int(row) for row in rows[1:12][wordy[1:12]] if distinct(row) > max(0.9 * measured.sum(), 2)]
    if later and not any(distinct(row) > 0.5 * measured.sum() for row in rows[wordy & (rows < later[0])]):
        return later[0]  # under rows that describe the columns, by words or by numbers
    if wordy[0]:
        first_numbers = np.flatnonzero(~wordy)[:1]
        leading = rows[: first_numbers[0]] if len(first_numbers) else rows
        counts = np.array([distinct(row) for row in leading])
        named_by_numbers = len(first_numbers) and counts.max() <= 0.5 * measured.sum()
        if named_by_numbers and _numbers_are_names(grid, rows[first_numbers[0]], measured, strict=True):
            return int(rows[first_numbers[0]])
        return int(leading[np.argmax(counts >= 0.75 * counts.max())])
    first = int(rows[0])
    if first and comment[first - 1] and wide[first - 1] and abs(grid.widths[first - 1] - grid.widths[first]) <= 1:
        named = first - 1
        for row in range(first - 2, -1, -1):  # a line of types or units may stand under the names, as in QIIME 2
            if not (comment[row] and wide[row] and grid.widths[row] == grid.widths[first]):
                break
            named = row if distinct(row) > distinct(named) else named
        request.note(f"The comment on line {grid.lines[named]:,} names the columns.")
        return named
    if _numbers_are_names(grid, first, measured):
        request.note(f"Line {grid.lines[first]:,} names the columns, some of them by numbers.")
        return first
    if first and grid.count(NUMBER, 1)[first - 1] == 0 and grid.filled(1)[first - 1] > 1 and not comment[first - 1]:
        return first - 1  # it names too few columns, which `_check_widths` or the notes will say
    request.ask(
        "no-header",
        f"Line {grid.lines[first]:,} holds numbers, so the table was read without a header.",
        f"If they are names, set the header line to {grid.lines[first]}.",
    )
    return None


def _numbers_are_names(grid: Grid, row: int, measured: Bools, strict: bool = False) -> bool:
    """Whether a row of numbers, such as sample numbers, is the header. If `strict`, a word in it must say so."""
    below = grid.rows(slice(row + 1, row + 200))
    if not below.height:
        return False
    kinds = grid.kinds[row]
    cells = [text for text in grid.texts(row, ~measured | (kinds == TEXT))[:10] if text]
    if any(map(is_id_name, cells[:1] if strict else cells)):
        return True
    if strict:
        return False
    values = grid.numbers[row, measured & (kinds == NUMBER)]
    if len(set(values)) < len(values) or not np.isfinite(values).all():
        return False
    corner = int(np.argmax(below.filled(0) > 0))
    blank_corner = kinds[corner] == EMPTY and below.filled(0)[corner] == below.height
    if blank_corner and (not measured[corner] or is_whole(below.numbers[:, corner])):
        return True
    steps = np.sign(np.diff(values))
    others = below.numbers[:, measured]
    ordered = len(values) > 5 and abs(steps.sum()) == len(steps) and np.mean(np.sign(np.diff(others)) == steps[0]) < 0.9
    counting = len(values) > 2 and (np.diff(values) == 1).all()
    whole = len(values) > 3 and is_whole(values) and np.mean(others == np.round(others)) < 0.2
    return bool(ordered or counting or whole or (below.widths == grid.widths[row] + 1).all())


def align(header: Grid, body: Grid, request: Request) -> list[str]:
    """The name of each column. R leaves the column of row names out of the header, which is then one field short."""
    names = header.row(0)
    if names[0] == "#" and np.median(body.widths) == header.widths[0] - 1:
        return [*names[1:], ""]
    names[0] = names[0].removeprefix("# ")
    used = np.flatnonzero(body.filled(0))
    named = np.flatnonzero(header.filled(0))
    if not len(used) or used[-1] != named[-1] + 1 or named[0] != used[0]:
        return names
    first = int(used[0])
    numbers = body.numbers[:, first]
    row_names = body.filled(0)[first] == body.height and len(set(body.column(first))) > 0.8 * body.height
    row_names = row_names and not (np.isfinite(numbers) & (numbers != np.round(numbers))).all()
    short = np.median(body.widths) == header.widths[0] + 1
    has_own_name = is_id_name(names[first]) and body.count(TEXT, 0)[first] > 0 and body.count(TEXT, 0)[first + 1] == 0
    if not row_names or has_own_name or (not short and body.filled(0)[used[-1]] < body.height / 2):
        return names
    text = "The header is one field short, so the first column was taken to hold the names of the rows."
    if short:
        request.note(text)
    else:
        request.warn("short-header", text, "If it is the last column that lacks a name, give it one in the file.")
    return ["", *names[:-1]]


def _check_widths(body: Grid, names: list[str], written: int | None, request: Request) -> None:
    """A row with too many or too few fields may have its values in the wrong columns."""
    if "separator" not in request.used:
        return
    named = max((column + 1 for column, name in enumerate(names) if name), default=int(np.median(body.widths)))
    allowed = max(named, written or 0)
    wrong = body.kinds[:, allowed:].any(axis=1)
    short = body.widths < named
    if not wrong.any() and (short.all() or request.used["separator"] == " "):
        wrong = short
    if wrong.any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"Line {body.lines[row]:,} has {body.widths[row]:,} fields, but the {'header' if written else 'table'} has "
            f"{named:,}. Check the separator and the header line; put quotes around names or numbers that contain the "
            "separator; write NA in empty cells."
        )
    if short.any():
        request.warn(
            "short-rows",
            f"There are too few fields on {lines_in_words(body.lines[short])}, so the last columns were read as "
            "missing there.",
            "Check that no field was left out and that the file is not cut off.",
        )
