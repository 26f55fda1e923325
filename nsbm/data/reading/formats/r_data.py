"""R's .rds and .RData: a data frame or matrix, also inside a list or an object such as phyloseq's."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.isolation import run_worker
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.matrices import compressed, matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Cells, Plan, Sides
from nsbm.data.table import distinct_names

_TITLE = "R data (.rds, .RData)"
_START = re.compile(rb"RD[XAB][23]\n|[XB]\n(\x00\x00\x00[\x02\x03]|[\x02\x03]\x00\x00\x00)|A\r?\n[23]\r?\n\d{6}\r?\n")
_PLUMBING = {"data", "listData", ".xData", ".->data", "assayData", "layers"}  # slots that mean nothing to a user
_ASSAYS = {"assays", "assayData", "counts", "E"}  # Bioconductor keeps its samples in columns
_MOST_SIDES, _SIDE_COLUMNS = 20, 300


def read(file: File, request: Request) -> Cells | Plan:
    parts = run_worker("r_objects", _TITLE, file.data)["tables"]
    found = [_with_names(one, parts) for one in parts if "columns" in one or ("shape" in one and _size(one))]
    if not found:
        raise InputError(
            "This R file holds no data frame and no matrix of numbers. In R, save the table with "
            "write.csv(x, “table.csv”)."
        )
    titles = distinct_names(["$".join(x for x in one["path"] if x not in _PLUMBING) or "data" for one in found])
    tables = dict(zip(titles, found, strict=True))
    most = max(map(_size, found))
    title = request.choose_part(titles, next(name for name in titles if 2 * _size(tables[name]) >= most), "Object")
    table = tables.pop(title)
    request.note(f"Read “{title}”" + (f", and not {list_names(tables)}." if tables else "."))
    if table.get("nested"):
        request.warn(
            "nested-columns",
            f"Left out, as they hold lists or matrices: the columns {list_names(table['nested'])}.",
            "To keep them, make them plain columns in R.",
        )
    sides = _sides(table, tables)
    with reading_as(_TITLE):
        if "sparse" in table:
            matrix = compressed(table["sparse"], table["shape"], "columns").T
            samples, variables = (
                pd.DataFrame(index=names or [str(at + 1) for at in range(size)])
                for names, size in zip((table["names"], table["rows"]), matrix.shape, strict=True)
            )
            plan = matrix_plan(matrix, samples, variables, _TITLE, request)
            plan.sides = sides
            return plan
        grid = frame_grid(_frame(table), request)
    assay = "cells" in table and not _ASSAYS.isdisjoint(table["path"][-4:]) and len(table["path"]) > 1
    samples_in = table.get("samples_in", "columns" if assay else None)
    return Cells(
        grid,
        True,
        0 if table["rows"] and "cells" in table else None,
        samples_in,
        sides=sides,
        kind="composition" if "samples_in" in table else None,
    )


def _with_names(table: dict[str, Any], parts: list[dict[str, Any]]) -> dict[str, Any]:
    """A SummarizedExperiment keeps the names of its samples and genes apart from its assays and its gene table."""

    def borrowed(size: int, slots: set[str]) -> list[str]:
        same = (one for one in parts if one["path"][:1] == table["path"][:1] or len(one["path"]) < 3)
        named = (
            one.get("only_names") or one["rows"] for one in same if "only_names" in one or slots & set(one["path"])
        )
        return next((names for names in named if len(names) == size), [])

    if "shape" in table and "assays" in table["path"]:
        rows, columns = table["shape"]
        return table | {
            "rows": table["rows"] or borrowed(rows, set()),
            "names": table["names"] or borrowed(columns, {"colData"}),
        }
    if "columns" in table and not table["rows"] and "elementMetadata" in table["path"]:
        return table | {"rows": borrowed(len(table["columns"][0][1]), set())}
    return table


def _size(table: dict[str, Any]) -> int:
    """How many numbers it holds."""
    if "columns" in table:
        return sum(len(cells) for _, cells in table["columns"] if not isinstance(cells, list))
    return 0 if isinstance(table.get("cells"), list) and not table["rows"] else _numbers_in(table)


def _numbers_in(matrix: dict[str, Any]) -> int:
    return 1 if isinstance(matrix.get("cells"), list) else matrix["shape"][0] * matrix["shape"][1]


def _frame(table: dict[str, Any]) -> pd.DataFrame:
    """With the names of the rows, if there are any, in the first column."""
    if "columns" in table:
        frame = pd.DataFrame({at: cells for at, (_, cells) in enumerate(table["columns"])})
        frame.columns = pd.Index([name for name, _ in table["columns"]])
    else:
        check_cells(*table["shape"])
        cells = np.asarray(table["cells"], object if isinstance(table["cells"], list) else float)
        frame = pd.DataFrame(cells.reshape(table["shape"], order="F"))
        frame.columns = pd.Index(table["names"] or [f"V{at + 1}" for at in range(frame.shape[1])])
    if table["rows"]:
        frame.insert(0, "", table["rows"], allow_duplicates=True)
    return frame


def _sides(table: dict[str, Any], others: dict[str, dict[str, Any]]) -> Sides:
    """The data frames beside it, those of the same object first."""
    grids = {}
    usable = [name for name, one in others.items() if "columns" in one or isinstance(one.get("cells"), list)]
    for name in sorted(usable, key=lambda name: others[name]["path"][:1] != table["path"][:1])[:_MOST_SIDES]:
        with suppress(InputError, ValueError):
            if (frame := _frame(others[name])).shape[1] <= _SIDE_COLUMNS:
                grids[name] = frame_grid(frame, Request())
    return Sides(grids, grids)


FORMAT = FileFormat("r", _TITLE, lambda file: _START.match(file.data) is not None, read)
