"""BIOM: version 1 is JSON, and version 2 is HDF5."""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.matrices import PARTS, compressed, matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat
from nsbm.data.reading.layout.plan import Plan

_TITLE = "BIOM"


def recognise(file: File) -> bool:
    is_json = re.match(rb"(\xef\xbb\xbf)?\s*\{", file.data) is not None
    return "observation/ids" in file.hdf5 or (is_json and b'"matrix_type"' in file.data)


def read(file: File, request: Request) -> Plan:
    with reading_as(_TITLE):
        matrix, samples, taxa = (_from_hdf5 if file.hdf5.exists else _from_json)(file)
        plan = matrix_plan(matrix.T, samples, taxa, _TITLE, request)
    plan.kind = FORMAT.kind
    return plan


def _from_json(file: File) -> tuple[Any, pd.DataFrame, pd.DataFrame]:
    table = json.loads(file.data)
    taxa, samples = (
        pd.DataFrame([one.get("metadata") or {} for one in table[axis]], [str(one["id"]) for one in table[axis]]).map(
            _cell
        )
        for axis in ("rows", "columns")
    )
    data = np.array(table["data"], float)
    if table["matrix_type"] == "sparse":
        rows, columns, values = data.reshape(-1, 3).T
        data = sparse.coo_array((values, (rows.astype(int), columns.astype(int))), shape=(len(taxa), len(samples)))
    return data, samples, taxa


def _from_hdf5(file: File) -> tuple[Any, pd.DataFrame, pd.DataFrame]:
    arrays = file.hdf5.read("observation", "sample/ids", "sample/metadata")

    def described(axis: str) -> pd.DataFrame:
        columns = {name: arrays.get(f"{axis}/metadata/{name}") for name in file.hdf5.children(f"{axis}/metadata")}
        cells = {
            name.replace("@@SLASH@@", "/"): list(map(_cell, column))  # in HDF5 a slash would part a path
            for name, column in columns.items()
            if column is not None
        }
        return pd.DataFrame(cells, arrays[f"{axis}/ids"])

    taxa, samples = described("observation"), described("sample")
    parts = (arrays[f"observation/matrix/{part}"] for part in PARTS)
    return compressed(parts, (len(taxa), len(samples)), "rows"), samples, taxa


def _cell(value: Any) -> Any:
    """A lineage is stored as a list."""
    return ";".join(str(part) for part in value if part) if isinstance(value, list) else value


FORMAT = FileFormat("biom", _TITLE, recognise, read, "composition")
