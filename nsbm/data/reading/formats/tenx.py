"""The matrices of 10x Genomics' Cell Ranger: .h5, or an archive of matrix.mtx with its features and barcodes."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nsbm.data.reading.cells.files import File
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.cells.sources import reading_as
from nsbm.data.reading.formats.kit.matrices import PARTS, compressed, matrix_plan
from nsbm.data.reading.formats.kit.record import FileFormat, not_one
from nsbm.data.reading.layout.plan import Plan

_TITLE = "10x Genomics matrix"
_MATRIX = re.compile(r"(.*?)(matrix)?\.mtx(\.gz)?")
_FEATURE_COLUMNS = ("gene id", "name", "feature type")


def _groups(file: File) -> list[str]:
    """“matrix” since Cell Ranger 3, and one for each genome before."""
    tree = file.hdf5
    return [name for name in tree.children("") if f"{name}/barcodes" in tree and f"{name}/indptr" in tree]


def _members(file: File) -> list[str]:
    return sorted((name for name in file.archive.names if _MATRIX.fullmatch(name)), key=lambda name: "raw" in name)


def read(file: File, request: Request) -> Plan:
    parts = _groups(file) or _members(file)
    part = request.choose_part(parts, parts[0], "Matrix") if len(parts) > 1 else parts[0]
    if len(parts) > 1:  # a sample's raw matrix is its filtered one with the empty droplets
        samples = {re.sub("raw|filtered", "", name) for name in parts}
        request.passed_over(part, parts, "Matrix", request.sheet is None and len(samples) > 1)
    with reading_as(_TITLE):
        matrix, barcodes, features = (_from_hdf5 if file.hdf5.exists else _from_archive)(file, part)
        if matrix.shape != (len(features), len(barcodes)):
            if matrix.shape != (len(barcodes), len(features)):
                raise not_one(_TITLE, "its matrix does not fit its features and barcodes")
            matrix = matrix.T
        kinds = list(dict.fromkeys(features.get("feature type", ())))
        if len(kinds) > 1:
            kind = request.choose_part(kinds, kinds[0])
            request.passed_over(kind, kinds, "Kind of feature", ask=False)
            kept = (features["feature type"] == kind).to_numpy()
            matrix, features = sparse.csr_array(matrix)[kept], features[kept]
        names = features["name" if "name" in features else "gene id"]
        twice = names.duplicated(keep=False)
        features = features.drop(columns="name", errors="ignore")
        features.index = pd.Index(names.mask(twice, names + " (" + features["gene id"] + ")"))
        return matrix_plan(matrix.T, pd.DataFrame(index=barcodes), features, _TITLE, request, "cell")


def _from_hdf5(file: File, group: str) -> tuple[Any, list[str], pd.DataFrame]:
    arrays = {path.removeprefix(f"{group}/"): array for path, array in file.hdf5.read(group).items()}
    stored = (
        ("features/id", "features/name", "features/feature_type")
        if "features/id" in arrays
        else ("genes", "gene_names")
    )
    features = pd.DataFrame({name: arrays[path] for name, path in zip(_FEATURE_COLUMNS, stored, strict=False)})
    matrix = compressed((arrays[part] for part in PARTS), arrays["shape"], "columns")
    return matrix, arrays["barcodes"], features


def _from_archive(file: File, member: str) -> tuple[Any, list[str], pd.DataFrame]:
    stem = re.escape(re.sub(_MATRIX, r"\1", member))

    def beside(what: str) -> pd.DataFrame:
        names = [name for name in file.archive.names if re.search(rf"({what})\.(tsv|txt)(\.gz)?$", name)]
        own = [name for name in names if re.match(stem, name)] or (names if len(names) == 1 else [])
        if not own:
            raise not_one(_TITLE, f"there is no {what.split('|')[0]}.tsv beside “{member}”")
        text = io.BytesIO(file.archive.read(min(own, key=len)))
        return pd.read_csv(text, sep="\t", header=None, dtype=str, keep_default_na=False, quoting=3)

    features = beside("features|genes").iloc[:, :3]
    features.columns = pd.Index(_FEATURE_COLUMNS[: features.shape[1]])
    return _matrix_market(file.archive.read(member)), beside("barcodes")[0].tolist(), features


def _matrix_market(data: bytes) -> Any:
    """SciPy's own reader reserves whatever the header announces, and can abort the process on a damaged file."""
    start = re.match(
        rb"%%MatrixMarket matrix coordinate (?:integer|real) general\s*\n(?:%.*\n)*\s*(\d+) +(\d+) +(\d+)\s*\n", data
    )
    if start is None:
        raise not_one(_TITLE, "its matrix.mtx is not a general sparse matrix of numbers")
    rows, columns, size = map(int, start.groups())
    entries = pd.read_csv(io.BytesIO(data[start.end() :]), sep=r"\s+", header=None, usecols=range(3), dtype=float)
    if len(entries) != size:
        raise not_one(_TITLE, f"its matrix.mtx announces {size:,} values and has {len(entries):,}")
    places = tuple(entries[axis].to_numpy().astype(np.int64) - 1 for axis in (0, 1))
    return sparse.coo_array((entries[2].to_numpy(), places), shape=(rows, columns))


FORMAT = FileFormat("10x", _TITLE, lambda file: bool(_groups(file) or _members(file)), read, "counts")
