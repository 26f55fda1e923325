"""AnnData, in each of the ways that its versions have laid out the file."""

from typing import Any

import numpy as np
import pandas as pd

from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.hdf5 import Hdf5
from nsbm.data.reading.cells.limits import check_cells
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.matrices import PARTS, compressed, matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat, not_one
from nsbm.data.reading.layout.plan import Plan

_TITLE = "AnnData (.h5ad)"


def read(file: File, request: Request) -> Plan:
    tree = file.hdf5
    paths = {"X": "X", "raw": "raw/X" if "raw" in tree else "raw.X"}
    paths = {name: path for name, path in paths.items() if path in tree}
    paths |= {f"layers/{name}" if name in paths else name: f"layers/{name}" for name in tree.children("layers")}
    offered = list(paths)
    if not offered:
        raise not_one(_TITLE, "it has no matrix")
    layer = request.choose_part(offered, offered[0], "Layer")
    request.passed_over(layer, offered, "Layer", ask=False)
    path = paths[layer]
    var = path[:-1] + "var" if path in ("raw/X", "raw.X") else "var"
    check_cells(int(np.prod(tree.shapes.get(path, 0), dtype=float)))
    arrays = tree.read(
        path, "obs", var, *(f"uns/{name}" for name in tree.children("uns") if name.endswith("_categories"))
    )
    with reading_as(_TITLE):
        about = tree.attributes[path]
        if path in arrays:
            matrix = np.asarray(arrays[path], float)
        else:
            by = "rows" if "csr" in about.get("encoding-type", about.get("h5sparse_format", "")) else "columns"
            shape = about.get("shape", about.get("h5sparse_shape"))
            matrix = compressed((arrays[f"{path}/{part}"] for part in PARTS), shape, by)
        return matrix_plan(matrix, _frame(tree, arrays, "obs"), _frame(tree, arrays, var), _TITLE, request, "cell")


def _frame(tree: Hdf5, arrays: dict[str, Any], path: str) -> pd.DataFrame:
    if path in arrays:  # the earliest: records, and the names of each group in uns
        columns = {name: _groups(cells, arrays.get(f"uns/{name}_categories")) for name, cells in arrays[path].items()}
        index = next(iter(columns))
    else:
        about = tree.attributes[path]
        index = about.get("_index", "_index")
        columns = {name: _column(arrays, path, name) for name in [index, *about.get("column-order", ())]}
    return pd.DataFrame({name: cells for name, cells in columns.items() if cells is not None}).set_index(index)


def _column(arrays: dict[str, Any], path: str, name: str) -> Any:
    place = f"{path}/{name}"
    if place in arrays:
        return _groups(arrays[place], arrays.get(f"{path}/__categories/{name}"))
    if f"{place}/codes" in arrays:
        return _groups(arrays[f"{place}/codes"], _column(arrays, place, "categories"))
    if f"{place}/values" in arrays:
        return pd.Series(arrays[f"{place}/values"]).mask(np.asarray(arrays[f"{place}/mask"], bool))
    return None


def _groups(cells: Any, categories: Any) -> Any:
    return cells if categories is None else np.array([*categories, None], object)[cells]


FORMAT = FileFormat("h5ad", _TITLE, lambda file: "obs" in file.hdf5 and "var" in file.hdf5, read)
