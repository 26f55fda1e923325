"""Labels of samples and annotation of variables, as columns of text or numbers."""

import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from nsbm.core.words import list_names
from nsbm.data import vocabulary
from nsbm.data.reading.cells.grid import EMPTY, MISSING, NUMBER, Grid
from nsbm.data.reading.cells.numerals import NO_LABEL, parse_numbers
from nsbm.data.reading.cells.request import Request
from nsbm.data.table import distinct_names


def detail(grid: Grid, rows: Any, columns: Any) -> np.ndarray:
    """Floats if it holds only numbers, else text. NaN where missing."""
    kinds, numbers = grid.kinds[rows, columns], grid.numbers[rows, columns]
    known = (kinds == NUMBER) & np.isfinite(numbers)
    gaps = np.isin(kinds, (EMPTY, MISSING))
    if (known | gaps).all() and known.any() and (numbers[known] < 1e15).all():  # longer ids would lose digits
        return np.where(known, numbers, np.nan)
    return np.array([np.nan if text.lower() in NO_LABEL else text for text in grid.texts(rows, columns)], dtype=object)


def first_name(cells: Iterable[str]) -> str:
    """The first of a group's names, such as “Alb;Alb2”, from the first cell that has any."""
    return next(filter(None, ";".join(cells).split(";")), "")


def details_of(texts: Mapping[str, Sequence[str]], size: int) -> pd.DataFrame:
    """From columns of text that stood outside the grid."""
    if not texts or not size:
        return pd.DataFrame(index=range(size))
    parsed = parse_numbers(Grid.from_rows(enumerate(map(list, texts.values()))), Request())
    return pd.DataFrame({name: detail(parsed, row, slice(None)) for row, name in enumerate(texts)})


def join_details(details: pd.DataFrame, extra: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([details, extra], axis=1).set_axis(distinct_names([*details.columns, *extra.columns]), axis=1)


def fill_groups(labels: pd.DataFrame, request: Request) -> pd.DataFrame:
    """Saved as text, a merged cell leaves its group's name on the first sample alone."""
    for name, column in labels.items():
        given = column.dropna()
        steps = np.diff(np.flatnonzero(column.notna()), append=len(column))
        heads = len(given) > 1 and given.is_unique and steps.min() > 1 and steps.sum() == len(column)
        if heads and isinstance(given.iloc[0], str) and vocabulary.matches(vocabulary.SAMPLE_LABEL, str(name)):
            labels = labels.copy()
            labels[name] = column.ffill()
            request.warn(
                "label-filled-down",
                f"“{name}” names each group once, which was taken to hold until the next: {list_names(given)}.",
                "If that is wrong, fill in the label in the file.",
            )
    return labels


def warn_of_twin_groups(labels: pd.DataFrame, request: Request) -> None:
    """Groups that differ only in case, width or a final full stop are probably one group, typed twice."""
    for name, column in labels.items():
        groups = [group for group in column.dropna().unique() if isinstance(group, str)]
        spellings = defaultdict(list)
        for group in groups if len(groups) <= 50 else ():
            spellings[unicodedata.normalize("NFKC", group).casefold().rstrip(". ")].append(group)
        if twins := next((found for found in spellings.values() if len(found) > 1), None):
            request.warn(
                "near-spellings",
                f"“{name}” has groups that are spelled almost alike, and stay apart: {list_names(twins)}.",
                "If they are one, spell them alike in the file.",
            )
