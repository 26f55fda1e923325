"""Checks of what `infer` and `infer_from_statistics` are given. Nothing is dropped or mended here."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.core.settings import MAX_VARIABLES, MIN_SAMPLES
from nsbm.core.validation import check_whole
from nsbm.core.words import list_names
from nsbm.data import Prepared, Table
from nsbm.data.conversion import as_frame, has_names, labels_of
from nsbm.data.preparing import attrs
from nsbm.inference.result import Result

_MAX_STATISTIC = 1e6


def why_not(statistic: str, n: int, p: int) -> str | None:
    """Why this statistic cannot apply to n samples of p variables, or None if it can."""
    if statistic == "fisher-z" and n <= p + 1:
        return (
            f"fisher-z needs at least {p + 2:,} samples for {p:,} variables, and there are {n:,}. "
            "Choose another statistic, or keep fewer variables."
        )
    return None


def as_prepared(values: Any, covariate_degrees: int | None = None) -> Prepared:
    """Whatever `infer` takes, as one record. `covariate_degrees` overrules the degrees of freedom that it has lost."""
    if isinstance(values, Table):
        raise InputError("This is a table as it was read. Prepare it first, as in nsbm.infer(nsbm.prepare(table)).")
    if isinstance(values, Prepared):
        data, shape = values, values.values.shape
        mask_fits = data.missing_mask is None or data.missing_mask.shape == shape
        if (
            not mask_fits
            or (data.blur is not None and len(data.blur.hermite) != shape[1])
            or (data.contrasts is not None and len(data.contrasts) != shape[0])
            or not data.labels.index.equals(data.values.index)
            or len(data.subjects or data.values) != shape[0]
        ):
            raise InputError(
                "The values of this Prepared were changed, and no longer fit the rest of it. Choose samples and "
                "variables with the keywords of nsbm.prepare."
            )
    else:
        frame = as_frame(values, "a table with one row a sample and one column a variable")
        data = attrs.recover(frame, covariate_degrees is not None)
        if (labels := labels_of(values)) is not None:
            data = replace(data, labels=labels)
    return data if covariate_degrees is None else replace(data, covariate_degrees=covariate_degrees)


def check_values(data: Prepared, max_variables: int = MAX_VARIABLES) -> tuple[Floats, tuple[str, ...]]:
    """The values as an array of finite floats with no constant column, and the names of the columns."""
    frame = data.values
    _check_width(frame.shape[1], max_variables)
    if len(frame) < MIN_SAMPLES:
        raise InputError(
            f"There are {len(frame)} samples, and a network needs at least {MIN_SAMPLES}. "
            "Add samples; if the samples are in the columns, transpose the table."
        )
    names = _names(frame)
    array = _as_floats(frame, names)
    refuse(
        names, np.isnan(array).any(axis=0), "Values are missing in {}. Drop or impute them first (nsbm.prepare does)."
    )
    refuse(names, np.isinf(array).any(axis=0), "There are infinite values in {}, as after a log of zero. Replace them.")
    low, high = array.min(axis=0), array.max(axis=0)
    constant = high / 2 - low / 2 <= 1e-14 * np.maximum(np.abs(low), np.abs(high))
    refuse(names, constant, "The value is constant in {}, which can be linked to nothing. Remove such columns.")
    spent = check_whole("covariate_degrees", data.covariate_degrees, 0)
    if len(frame) - spent < MIN_SAMPLES:
        raise InputError(
            f"The covariates use up {spent} of the {len(frame)} samples, which leaves fewer than {MIN_SAMPLES}. "
            "Adjust for fewer covariates, or add samples."
        )
    return array, names


def check_distinct(correlation: Floats, names: tuple[str, ...]) -> None:
    """Refuse columns that repeat one another, in any units."""
    copies = (correlation > 1 - 1e-10) | (correlation < 1e-10 - 1)
    np.fill_diagonal(copies, False)
    refuse(names, copies.any(axis=0), "The columns {} duplicate one another (correlation ±1). Keep one of each set.")


def check_statistics(z: Any, max_variables: int = MAX_VARIABLES) -> tuple[Floats, tuple[str, ...]]:
    """A symmetric matrix of test statistics, with its diagonal set to zero, and its names."""
    array, names = check_square(z, "statistics", max_variables)
    np.fill_diagonal(array, 0.0)
    refuse(names, np.isnan(array).any(axis=0), "Statistics are missing in {}. Fill in both triangles of the matrix.")
    huge = (np.abs(array) > _MAX_STATISTIC).any(axis=0)
    refuse(names, huge, "There are infinite or huge statistics in {}. Replace them with a large z-score, such as 40.")
    return check_symmetric(array, names, "statistic"), names


def check_square(matrix: Any, what: str, max_variables: int) -> tuple[Floats, tuple[str, ...]]:
    """A copy, with its rows in the order of its columns."""
    if isinstance(matrix, Table | Prepared):
        raise InputError(f"These are samples, not a square matrix of {what}. Give them to nsbm.infer.")
    frame = as_frame(matrix, f"a square matrix of {what}")
    rows, columns = frame.shape
    if rows != columns:
        raise InputError(
            f"The matrix of {what} has {rows:,} rows and {columns:,} columns. Give a square matrix with one row "
            "and one column a variable; a table of measurements goes in as data instead."
        )
    _check_width(columns, max_variables)
    names = _names(frame)
    row_names = [str(name) for name in frame.index]
    if set(row_names) == set(names):
        frame = frame.set_axis(row_names).loc[list(names)]
    return _as_floats(frame, names).copy(), names


def check_symmetric(array: Floats, names: tuple[str, ...], what: str) -> Floats:
    uneven = ~np.isclose(array, array.T, rtol=1e-5, atol=1e-6)
    if uneven.any():
        i, j = np.argwhere(uneven)[0]
        concerned = list_names(names[k] for k in np.flatnonzero(uneven.any(axis=0)))
        raise InputError(
            f"The matrix is not symmetric in {concerned}: row “{names[i]}”, column “{names[j]}” holds {array[i, j]:g}, "
            f"but the mirror cell holds {array[j, i]:g}. Give each pair one {what}, in both triangles."
        )
    return (array + array.T) / 2


def _check_width(p: int, max_variables: int) -> None:
    if p < 2:
        raise InputError(f"A network needs at least 2 variables, and there are {p}. Check that the columns were split.")
    if p > check_whole("max_variables", max_variables, 2):
        raise InputError(
            f"There are {p:,} variables, above the limit of {max_variables:,}. Keep the most variable ones with the "
            "variable filter, or raise the limit (max_variables); time and memory grow with the square of the number."
        )


def _names(frame: pd.DataFrame) -> tuple[str, ...]:
    names = tuple(str(name) for name in frame.columns)
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise InputError(f"Several columns have a duplicate name: {list_names(repeated)}. Give each its own name.")
    return names


def _as_floats(frame: pd.DataFrame, names: tuple[str, ...]) -> Floats:
    kinds = [dtype.kind for dtype in frame.dtypes]
    text = np.array([kind not in "fiub" and not _holds_numbers(frame.iloc[:, j]) for j, kind in enumerate(kinds)])
    refuse(names, text, "There is text, or something else that is no number, in {}. Remove it, or use it as a label.")
    return np.ascontiguousarray(frame.to_numpy(dtype=np.float64, na_value=np.nan))


def _holds_numbers(column: pd.Series) -> bool:
    kind = pd.api.types.infer_dtype(column, skipna=True)
    return kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")


def refuse(names: tuple[str, ...], faulty: Any, message: str) -> None:
    if faulty.any():
        raise InputError(message.format(list_names(names[j] for j in np.flatnonzero(faulty))))


def same_variables(values: Any, result: Result) -> Prepared:
    """Samples of the result's variables, with its names and its degrees of freedom."""
    data = as_prepared(values, result.pairs.covariate_degrees)
    names = tuple(map(str, data.values.columns))
    if len(names) != len(result.names) or (has_names(values) and names != result.names):
        raise InputError("These are not the values that gave the result. Give what `infer` was given.")
    return (
        data if tuple(data.values) == result.names else replace(data, values=data.values.set_axis(result.names, axis=1))
    )
