"""What a format hands to the general reader: cells to lay out, or a body with the roles that the format knows."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools
from nsbm.core.notes import Severity
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.ranges import DESCRIPTION, IGNORED, MEASUREMENT


class Role(NamedTuple):
    """What describes is a label where it runs along the samples, and annotation where it runs along the variables."""

    role: str
    why: str = ""  # completes "Left out as …" or "Taken as labels, being …"
    severity: Severity = "info"
    code: str = "reading"  # of its note
    remedy: str = ""


MEASURED, DESCRIBES, UNUSED = Role(MEASUREMENT), Role(DESCRIPTION), Role(IGNORED)
Roles = dict[int, Role]  # by position; what is not listed is measured


def measured(roles: Roles, size: int) -> Bools:
    mask = np.ones(size, bool)
    mask[[at for at, role in roles.items() if role.role != MEASUREMENT]] = False
    return mask


@dataclass(frozen=True)
class Body:
    """The cells under a header."""

    grid: Grid
    names: list[str]  # of the columns, as typed; "" where there is none
    above: int = 0  # the first rows of the grid that belong with the header, and describe the columns
    header: int = 0  # its line

    @property
    def data(self) -> Grid:
        return self.grid.rows(slice(self.above, None))


@dataclass
class Sides:
    """Other tables of the same file, by name, which may describe the samples or the variables."""

    for_labels: dict[str, Grid] = field(default_factory=dict)
    for_annotations: dict[str, Grid] = field(default_factory=dict)


@dataclass
class Cells:
    """A file's cells, and what its type tells of them."""

    grid: Grid
    typed: bool = False  # line 1 names the columns
    id_column: int | None = None
    samples_in: str | None = None
    column_details: pd.DataFrame | None = None  # indexed by the columns' names
    kind: str | None = None
    sides: Sides = field(default_factory=Sides)


@dataclass
class Plan:
    """A body, and whatever its format already says about it."""

    body: Body
    samples_in: str | None = None
    id_column: int | None = None
    better_names: list[str] | None = None  # for the rows, than the cells of that column
    columns: Roles = field(default_factory=dict)
    rows: Roles = field(default_factory=dict)
    complete: bool = False  # the roles are all given: guess none
    column_details: pd.DataFrame | None = None  # descriptions from outside the body, a row for each of its columns
    row_details: pd.DataFrame | None = None
    row_names: list[str] | None = None  # of a body that was pivoted, and is not the file's own cells
    kind: str | None = None
    zero_is_missing: bool = False
    sides: Sides = field(default_factory=Sides)
