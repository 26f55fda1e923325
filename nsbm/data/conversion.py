"""Tables of other libraries, with their names and labels. None of those libraries is imported: each is recognised."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.words import list_names
from nsbm.data.table import Table, distinct_names, is_numeric

_MOST_DENSE = 250_000_000  # cells: 2 GB, of which preparing makes several copies
_ACCEPTED = "a DataFrame of pandas or Polars, an Arrow table, an AnnData, an array or a sparse matrix"


def as_frame(given: Any, wanted: str) -> pd.DataFrame:
    """Its rows and columns as they are. Columns that have no names are called V1, V2 and so on."""
    if _is_anndata(given):
        if given.X is None:
            raise InputError(
                "This AnnData has no X. Set X to the layer to analyse, as in adata.X = adata.layers[name]."
            )
        matrix = given.X.to_memory() if hasattr(given.X, "to_memory") else given.X[:]  # it may still be on disk
        return as_frame(matrix, wanted).set_axis(given.obs_names).set_axis(given.var_names, axis=1)
    if type(given).__name__ == "LazyFrame":
        given = given.collect()
    if hasattr(given, "to_pandas"):
        given = given.to_pandas()
    if isinstance(given, pd.DataFrame):
        return given
    if sparse.issparse(given):
        if given.shape[0] * given.shape[1] > _MOST_DENSE:
            raise InputError(
                f"This sparse matrix is {given.shape[0]:,} × {given.shape[1]:,}, too large to make dense. Keep the "
                "variables that are found in the most samples, or the most variable ones."
            )
        given = given.toarray()
    try:
        array = given if isinstance(given, np.ndarray) else np.array(given, dtype=object)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError(
            f"A {type(given).__name__} does not have rows and columns of equal lengths. Give {wanted}: {_ACCEPTED}."
        )
    return pd.DataFrame(array, columns=[f"V{j + 1}" for j in range(array.shape[1])], copy=False)


def has_names(given: Any) -> bool:
    return not (isinstance(given, np.ndarray | Sequence) or sparse.issparse(given))


def labels_of(given: Any) -> pd.DataFrame | None:
    """Those that an AnnData keeps beside its values."""
    return _plain(given.obs) if _is_anndata(given) else None


def as_table(given: Any) -> Table:
    """Columns that hold no numbers become labels. The table's notes say what was done."""
    if isinstance(given, Table):
        return given
    frame, notes = as_frame(given, "a table from read_table, or samples × variables"), []
    names = [str(name) for name in frame.columns]
    frame = frame.set_axis(distinct_names(names), axis=1).infer_objects()
    if renamed := [new for new, old in zip(frame.columns, names, strict=True) if new != old]:
        notes.append(Note(f"Renamed, to keep columns of the same name apart: {list_names(renamed)}.", "renamed"))
    numeric = np.array([is_numeric(dtype) for dtype in frame.dtypes], dtype=bool)
    values, labels = frame.loc[:, numeric], frame.loc[:, ~numeric].copy()
    labels.attrs = {}
    if not numeric.all():
        notes.append(
            Note(f"Taken as labels of the samples, not being numbers: {list_names(labels.columns)}.", "labels")
        )
    if _is_anndata(given):
        annotations = _plain(given.var).set_axis(frame.columns)
        return Table(values, _plain(given.obs), tuple(notes), annotations=annotations)
    return Table(values, labels, tuple(notes))


def _is_anndata(given: Any) -> bool:
    return all(hasattr(type(given), name) for name in ("X", "obs", "var", "obs_names", "var_names"))


def _plain(details: pd.DataFrame) -> pd.DataFrame:
    """Floats or text. A declared category is text, even if it is spelled as a number."""
    columns = {
        str(name): column.astype(float)
        if is_numeric(column.dtype)
        else column.astype(object).map(str, na_action="ignore")
        for name, column in details.items()
    }
    return pd.DataFrame(columns, details.index)
