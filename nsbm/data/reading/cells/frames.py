"""Cells from files whose columns have names and types."""

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.grid import NUMBER, TEXT, Grid, text_array
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.numerals import parse_numbers
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import is_numeric
from nsbm.data.vocabulary import is_whole


def frame_grid(frame: pd.DataFrame, request: Request) -> Grid:
    """The names of the columns on line 1, and the rows under it. The index is left out."""
    if frame.empty:
        raise InputError("The file holds no values. Export the table again.")
    check_cells(*frame.shape)
    height, width = frame.shape
    numeric = np.array([is_numeric(dtype) for dtype in frame.dtypes])
    numbers, index = np.full((height + 1, width), np.nan), np.zeros((height + 1, width), np.int32)
    numbers[1:, numeric] = frame.iloc[:, numeric].to_numpy(float, na_value=np.nan)
    texts = ["", *map(str, frame.columns)]
    index[0] = np.arange(1, width + 1)
    for at in np.flatnonzero(~numeric):
        column = frame.iloc[:, at]
        try:
            codes, distinct = pd.factorize(column)
        except TypeError:  # lists in cells
            codes, distinct = pd.factorize(column.map(str, na_action="ignore"))
        index[1:, at] = np.where(codes < 0, 0, codes + len(texts))
        texts += map(str, distinct)
    grid = parse_numbers(Grid.build(text_array(texts), index, numbers), request)
    _keep_categories(grid, frame, request)
    return grid


def _keep_categories(grid: Grid, frame: pd.DataFrame, request: Request) -> None:
    """A declared category is no number, even if its groups are called 10 and 20.

    Unless it is ordered, or most of the columns of numbers are such: they are then ratings or genotypes.
    """
    declared = [at for at, one in enumerate(frame.dtypes) if isinstance(one, pd.CategoricalDtype) and not one.ordered]
    if not declared:
        return
    cells = grid.rows(slice(1, None))
    numbered = cells.count(NUMBER, 0) > cells.count(TEXT, 0)
    coded = [at for at in declared if numbered[at] and is_whole(cells.numbers[:, at])]
    groups = [at for at in coded if frame.columns[at] not in request.measurements]
    if groups and 2 * len(coded) <= numbered.sum():
        cells.kinds[:, groups] = np.where(cells.kinds[:, groups] == NUMBER, TEXT, cells.kinds[:, groups])
        cells.numbers[:, groups] = np.nan
        request.note(
            f"The file declares these to be categories, so they are no numbers: {list_names(frame.columns[groups])}."
        )
