"""The part of a file that shows how it was read."""

import numpy as np

from nsbm.core.arrays import Ints
from nsbm.data.reading.cells.ranges import COLUMNS, IGNORED, LINES, letters
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import ROLES, Excerpt

_FIRST, _LAST, _MOST = 24, 8, 90


def excerpt(request: Request) -> Excerpt:
    """The first and last lines and columns, and those where the role changes."""
    grid = request.shown
    if grid is None or not grid.height:
        return Excerpt()
    rows, line_roles = _telling(grid.lines, LINES, request)
    columns, column_roles = _telling(grid.places, COLUMNS, request)
    return Excerpt(
        tuple(grid.lines[rows].tolist()),
        tuple(map(letters, grid.places[columns].tolist())),
        tuple(tuple(text[:60] for text in grid.texts(row, columns)) for row in rows),
        line_roles,
        column_roles,
    )


def _telling(places: Ints, axis: int, request: Request) -> tuple[Ints, tuple[str, ...]]:
    roles = np.full(int(places.max()) + 1, ROLES.index(IGNORED), np.int8)
    for along, taken, role in request.taken:
        if along == axis:
            roles[taken] = ROLES.index(role)
    roles = roles[places]
    for role in ROLES:
        roles[request.marks.have(axis, places, role)] = ROLES.index(role)
    changes = np.flatnonzero(np.diff(roles))[: (_MOST - _FIRST - _LAST) // 2]
    size = len(places)
    shown = np.unique(np.r_[: min(_FIRST, size), changes, changes + 1, max(size - _LAST, 0) : size]).astype(np.int64)
    return shown, tuple(ROLES[role] for role in roles[shown])
