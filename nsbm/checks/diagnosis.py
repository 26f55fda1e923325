"""The checks that `infer` runs, for a result and values of the caller's choice."""

from dataclasses import replace
from typing import Any

import pandas as pd

from nsbm.checks.refits import check_same_data
from nsbm.core.errors import InputError
from nsbm.inference.diagnostics.diagnosis import Diagnosis
from nsbm.inference.pipeline import diagnosis_of
from nsbm.inference.result import Result


def diagnose(values: Any, result: Result, *, labels: pd.DataFrame | None = None) -> Diagnosis:
    """Check the statistics of a result, and the samples that gave it. `infer` keeps the same as `result.diagnosis`.

    Args:
        values: What `infer` was given. With None, only the statistics are checked.
        result: Its result.
        labels: A row for each sample, which may name a dominant factor. By default those of the prepared data.

    Examples:
        >>> checks.diagnose(data, result).doubts
        []
    """
    data = None if values is None else check_same_data(values, result)
    if data is not None and labels is not None:
        if len(labels) != len(data.values):
            raise InputError(
                f"There are {len(labels):,} rows of labels for {len(data.values):,} samples. Give one a sample."
            )
        data = replace(data, labels=labels)
    return diagnosis_of(result, data)
