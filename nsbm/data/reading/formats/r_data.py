"""R's .rds and .RData: a data frame or matrix, also inside a list or an object such as phyloseq's."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.frames import frame_grid
from nsbm.data.reading.cells.grid import Grid
from nsbm.data.reading.cells.isolation import run_worker
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.matrices import compressed, dense, is_too_large, matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Body, Cells, Plan, Sides
from nsbm.data.reading.layout.roles import id_candidates
from nsbm.data.table import distinct_names
from nsbm.data.vocabulary import SAMPLE_NAME, share

_TITLE = "R data (.rds, .RData)"
_START = re.compile(rb"RD[XAB][23]\n|[XB]\n(\x00\x00\x00[\x02\x03]|[\x02\x03]\x00\x00\x00)|A\r?\n[23]\r?\n\d{6}\r?\n")
_PLUMBING = {"data", "listData", ".xData", ".->data", "assayData", "layers"}  # slots that mean nothing to a user
_ASSAYS = {"assays", "assayData", "counts", "E"}  # Bioconductor keeps its samples in columns
_PARTS = _ASSAYS | {"colData", "rowRanges", "elementMetadata", "phenoData", "featureData", "meta.data", "reductions"}
_PARTS |= {"graphs", "int_colData", "otu_table", "sam_data", "tax_table", "samples", "genes", "weights"}
_THINNED = 100  # a data frame is seldom cut to less than one row in so many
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
    rivals = [one for one in tables.values() if 2 * _size(one) >= most and not _same_object(one, table)]
    request.passed_over(title, titles, "Object", ask=request.sheet is None and bool(rivals))
    if table.get("nested"):
        request.warn(
            "nested-columns",
            f"Left out, as they hold lists or matrices: the columns {list_names(table['nested'])}.",
            "To keep them, make them plain columns in R.",
        )
    sides = _sides(table, tables)
    assay = "shape" in table and not _ASSAYS.isdisjoint(table["path"][-4:]) and len(table["path"]) > 1
    samples_in = table.get("samples_in", "columns" if assay else None)
    with reading_as(_TITLE):
        if "slots" in table:
            matrix = _matrix(table["slots"], tuple(table["shape"]))
            rows, columns = (
                pd.DataFrame(index=names or [str(at + 1) for at in range(size)])
                for names, size in zip((table["rows"], table["names"]), matrix.shape, strict=True)
            )
            if request.id_column == "sample":  # as saved scripts have it, whose `samples_in` is of the turned matrix
                return replace(matrix_plan(matrix.T, columns, rows, _TITLE, request), sides=sides)
            if is_too_large(len(columns) + 1, len(rows) + 1):  # which variables to keep depends on the orientation
                samples_in = request.samples_in or "columns"
                if samples_in == "rows":
                    cells, rows, columns = dense(matrix, rows, columns, "sample", request)
                else:
                    cells, columns, rows = dense(sparse.csr_array(matrix.T), columns, rows, "sample", request)
                    cells = cells.T
                table |= {"shape": cells.shape, "rows": list(rows.index), "names": list(columns.index)}
            else:
                cells = matrix.toarray()
            table["cells"] = cells
        grid = _grid(table, request)
    if table["rows"] and table["rows"] is table.get("row_numbers") and _are_cases(table):
        samples_in = "rows"
    kind = "composition" if "samples_in" in table else None
    return Cells(grid, True, 0 if table["rows"] and "cells" in table else None, samples_in, sides=sides, kind=kind)


def _matrix(slots: dict[str, Any], shape: tuple[int, ...]) -> Any:
    """Of the package Matrix: compressed by columns or rows, triplets, or dense; whole, or one triangle."""
    places = [slots[axis] for axis in "ij" if axis in slots]
    x = slots["x"] if "x" in slots else np.ones(len(places[0]))  # a pattern has places only
    if "p" in slots:
        matrix = compressed((x, places[0], slots["p"]), shape, "columns" if "i" in slots else "rows")
    elif places:
        matrix = sparse.coo_array((x, tuple(one.astype(np.int64) for one in places)), shape=shape)
    else:
        matrix = sparse.coo_array(x.reshape(shape, order="F"))
    if "uplo" in slots:
        inner = sparse.triu(matrix, 1) if slots["uplo"] == ["U"] else sparse.tril(matrix, -1)
        diagonal = np.ones(shape[0]) if slots.get("diag") == ["U"] else matrix.diagonal()
        matrix = (inner if "diag" in slots else inner + inner.T) + sparse.diags_array(diagonal)
    return sparse.csr_array(matrix)


def _grid(table: dict[str, Any], request: Request) -> Grid:
    """The numbers that R gave the rows name them, unless a column does."""
    if table.get("row_numbers") and request.id_column in (None, "column 1"):
        plain = frame_grid(_frame(table), Request())
        if not id_candidates(Body(plain.rows(slice(1, None)), plain.row(0)))[0]:
            table["rows"] = table["row_numbers"]
    return frame_grid(_frame(table), request)


def _are_cases(table: dict[str, Any]) -> bool:
    """Whether rows with numbers for names are what is left of a list of cases, rather than genes by their ids."""
    counted = all(0 < float(number) <= _THINNED * len(table["rows"]) for number in table["rows"])
    return counted and share(SAMPLE_NAME, [name for name, _ in table["columns"]]) < 0.5


def _owner(table: dict[str, Any]) -> list[str] | None:
    """The path of the experiment that it is a part of, if any. That of an .rds file's own is empty."""
    path = table["path"]
    return next((path[:at] for at, slot in enumerate(path) if slot in _PARTS), None)


def _same_object(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return _owner(one) is not None and _owner(one) == _owner(other)


def _with_names(table: dict[str, Any], parts: list[dict[str, Any]]) -> dict[str, Any]:
    """A SummarizedExperiment keeps the names of its samples and genes apart from its assays and its gene table."""

    def borrowed(size: int, own_slot: str, slot: str = "") -> list[str]:
        home = table["path"][: table["path"].index(own_slot)]
        same = sorted((one for one in parts if one["path"][: len(home)] == home), key=lambda one: len(one["path"]))
        named = (one.get("rows" if slot else "only_names", []) for one in same if not slot or slot in one["path"])
        return next((names for names in named if len(names) == size), [])

    if "shape" in table and "assays" in table["path"]:
        rows, columns = table["shape"]
        return table | {
            "rows": table["rows"] or borrowed(rows, "assays"),
            "names": table["names"] or borrowed(columns, "assays", "colData"),
        }
    if "columns" in table and not table["rows"] and "elementMetadata" in table["path"]:
        return table | {"rows": borrowed(len(table["columns"][0][1]), "elementMetadata")}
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
        columns = (pd.Categorical(cells) if name in table["factors"] else cells for name, cells in table["columns"])
        frame = pd.DataFrame(dict(enumerate(columns)))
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
    """The data frames beside it, those of the same object first, and none of another experiment."""
    grids = {}
    usable = [name for name, one in others.items() if "columns" in one or isinstance(one.get("cells"), list)]
    usable = [name for name in usable if not _owner(table) or _owner(others[name]) in (None, _owner(table))]
    for name in sorted(usable, key=lambda name: others[name]["path"][:1] != table["path"][:1])[:_MOST_SIDES]:
        with suppress(InputError, ValueError):
            if _frame(others[name]).shape[1] <= _SIDE_COLUMNS:
                grids[name] = _grid(others[name], Request())
    return Sides(grids, grids)


FORMAT = FileFormat("r", _TITLE, lambda file: _START.match(file.data) is not None, read)
