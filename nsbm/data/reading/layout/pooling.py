"""One row a visit or a blood draw, each with a few of the variables: the rows of a subject make one sample."""

from dataclasses import replace

import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools
from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.guessing import names as patterns
from nsbm.data.reading.cells.request import Request
from nsbm.data.reading.layout import censoring
from nsbm.data.table import DUPLICATES, Table, label_text

_SPARSE = 0.5  # of the cells are filled; fuller rows can be analysed as they are
_GAIN = 1.5  # times as full, the pooled table must be
_SELDOM = 0.25  # of the rows that two variables would share by chance. Values lost at random or to a limit never do so
_APART = 1 / 3  # of the pairs of variables are so seldom together, where rows hold different panels
_JUDGED = 200  # variables


def pool(table: Table, request: Request) -> Table:
    """By default only if a label is named like a subject, and its rows hold different variables."""
    if request.pool_by is None and (table.kind or request.used.get("samples_in") != "rows"):
        return table
    known = table.values.notna().to_numpy()
    if table.censored is not None:
        known = known | (table.censored != 0)
    if request.pool_by is None and not (known.mean() < _SPARSE and _in_panels(known)):
        return table
    subjects = {str(name): column.ffill() for name, column in table.labels.items() if pd.notna(column.iloc[0])}
    default = next((name for name, column in subjects.items() if _completes(name, column, known)), "")
    if request.pool_by and request.pool_by not in subjects:
        raise InputError(
            f"There is no label “{request.pool_by}” that is filled in from the first row. Give the column as a label, "
            f"or choose from {list_names(subjects) or 'another file'}."
        )
    if not (name := request.choose("pool_by", ["", *subjects], default)):
        return table
    groups = label_text(subjects[name]).to_numpy()
    by_subject = table.values.groupby(groups, sort=False)
    told = f"The {len(groups):,} rows were pooled by “{name}” into {count(by_subject.ngroups, 'sample')}."
    if blank := int(table.labels[name].isna().sum()):
        told += f" In {count(blank, 'row')} it is empty, and was taken from the row above."
    how, times = "first", by_subject.count()
    if several := int((times > 1).sum().sum()):
        how = request.choose("duplicates", DUPLICATES, DUPLICATES[0])
        told += f" A variable has several values in one sample {count(several, 'time')}, and the {how} was taken."
    values = by_subject.agg(how).where(times > 0)
    labels = table.labels.drop(columns=name).groupby(groups, sort=False)
    varying = [str(label) for label, sizes in labels.nunique().items() if sizes.max() > 1]
    if varying:
        told += f" Left out, as they differ within a sample: {list_names(varying)}."
    if request.pool_by:
        request.note(told, "pooled")
    else:
        request.warn("pooled", f"Each row holds only a few of the variables. {told}", "To keep the rows, pool by none.")
    return replace(
        table,
        values=values,
        labels=labels.first().drop(columns=varying).fillna(np.nan),
        censored=censoring.merged(table.censored, groups, values),
        ignored=(*table.ignored, *varying),
    )


def _in_panels(known: Bools) -> bool:
    fullest = known[:, np.argsort(-known.sum(axis=0), kind="stable")[:_JUDGED]].astype(np.float32)
    together = fullest.T @ fullest
    by_chance = np.outer(together.diagonal(), together.diagonal()) / len(known)
    telling = by_chance * _SELDOM >= 1
    return bool(telling.any() and np.mean(together[telling] < _SELDOM * by_chance[telling]) > _APART)


def _completes(name: str, subjects: pd.Series, known: Bools) -> bool:
    named = vocabulary.words(name) in ("id", "record id", "study id") or vocabulary.matches(patterns.SUBJECT_KEY, name)
    return named and pd.DataFrame(known).groupby(subjects.to_numpy()).any().to_numpy().mean() > _GAIN * known.mean()
