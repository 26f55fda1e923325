"""Checks of what `infer` and `infer_from_statistics` are given. Nothing is dropped or mended here."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.core.settings import MAX_VARIABLES, MIN_SAMPLES, check_whole
from nsbm.core.words import list_names

_MAX_STATISTIC = 1e6


def why_not(statistic: str, n: int, p: int) -> str | None:
    """Why this statistic cannot apply to n samples of p variables, or None if it can."""
    if statistic == "fisher-z" and n <= p + 1:
        return (
            f"fisher-z needs at least {p + 2:,} samples for {p:,} variables, and there are {n:,}. "
            "Choose another statistic, or keep fewer variables."
        )
    return None


def check_values(values: Any, max_variables: int = MAX_VARIABLES) -> tuple[Floats, tuple[str, ...]]:
    """A samples × variables table as an array of finite floats with no constant column, and its column names."""
    frame = _as_frame(values, "a table with one row a sample and one column a variable")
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
    return array, names


def check_distinct(correlation: Floats, names: tuple[str, ...]) -> None:
    """Refuse columns that repeat one another, in any units."""
    copies = (correlation > 1 - 1e-10) | (correlation < 1e-10 - 1)
    np.fill_diagonal(copies, False)
    refuse(names, copies.any(axis=0), "The columns {} duplicate one another (correlation ±1). Keep one of each set.")


def check_degrees(values: Any, covariate_degrees: int | None, n: int) -> int:
    """The degrees of freedom spent on covariates: as given, or as `prepare` recorded on its table."""
    if covariate_degrees is None:
        covariate_degrees = getattr(values, "attrs", {}).get("covariate_degrees", 0)
    spent = check_whole("covariate_degrees", covariate_degrees, 0)
    if n - spent < MIN_SAMPLES:
        raise InputError(
            f"The covariates use up {spent} of the {n} samples, which leaves fewer than {MIN_SAMPLES}. "
            "Adjust for fewer covariates, or add samples."
        )
    return spent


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
    frame = _as_frame(matrix, f"a square matrix of {what}")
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


def _as_frame(values: Any, wanted: str) -> pd.DataFrame:
    if isinstance(values, pd.DataFrame):
        return values
    if isinstance(getattr(values, "values", None), pd.DataFrame):
        raise InputError(f"This is a {type(values).__name__}, not {wanted}. Give its .values.")
    try:
        array = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
    except ValueError:
        array = np.empty(0)
    if array.ndim != 2:
        raise InputError(f"The input does not have rows and columns of equal lengths. Give {wanted}.")
    return pd.DataFrame(array, columns=[f"V{j + 1}" for j in range(array.shape[1])], copy=False)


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
