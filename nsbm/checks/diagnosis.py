"""The checks that need no refit, together."""

from dataclasses import dataclass

import pandas as pd

from nsbm.checks.refits import check_same_data
from nsbm.core.arrays import Floats
from nsbm.core.errors import InputError
from nsbm.inference.diagnostics.null_law import NullLaw, null_law
from nsbm.inference.diagnostics.values import Factor, Outliers, Skew, dominant_factor, outliers, skew
from nsbm.inference.diagnostics.verdict import Verdict
from nsbm.inference.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """None of it depends on α. Without values there is only the null law."""

    null_law: NullLaw
    outliers: Outliers | None = None
    skew: Skew | None = None
    factor: Factor | None = None

    @property
    def verdicts(self) -> list[Verdict]:
        return [check.verdict for check in (self.null_law, self.outliers, self.skew, self.factor) if check is not None]

    @property
    def doubts(self) -> list[str]:
        """Why the count of false links cannot be trusted, and what to do: a sentence or two for each problem."""
        return [doubt for verdict in self.verdicts for doubt in verdict.doubts]


def diagnose(values: pd.DataFrame | Floats | None, result: Result, *, labels: pd.DataFrame | None = None) -> Diagnosis:
    """Check the statistics of `result`, and the `values` that gave it. `labels` help to name a dominant factor."""
    if values is None:
        return Diagnosis(null_law(result))
    frame = check_same_data(values, result)
    if labels is not None and len(labels) != len(frame):
        raise InputError(f"There are {len(labels):,} rows of labels for {len(frame):,} samples. Give one a sample.")
    return Diagnosis(
        null_law(result),
        outliers(frame, result.sample_weights is not None),
        skew(frame),
        dominant_factor(frame, labels),
    )
