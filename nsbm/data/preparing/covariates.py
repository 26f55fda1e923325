"""Take the effect of batch, age or group out of every variable, by least squares."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from nsbm.core.arrays import Floats, unit_length
from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.words import count, list_names
from nsbm.data import vocabulary
from nsbm.data.guessing.groupings import label_choices, without_numbers
from nsbm.data.guessing.relatives import NAMED_GROUP
from nsbm.data.preparing.choices import Choices
from nsbm.data.preparing.draft import Draft
from nsbm.data.table import is_numeric, label_text

_MOST_GROUPS = 1000


def take_covariates(draft: Draft, covariates: Sequence[str]) -> None:
    """Leave out the samples that lack a covariate."""
    for name in covariates:
        if name == NAMED_GROUP and name not in draft.labels:
            draft.labels = draft.labels.assign(**{name: without_numbers(draft.samples)})
        if name not in draft.labels:
            raise InputError(f"There is no label or variable “{name}” to adjust for. {label_choices(draft.labels)}")
        unknown = draft.labels[name].isna() | draft.labels[name].isin([np.inf, -np.inf])
        draft.drop_samples(unknown.to_numpy(), f"with no value for “{name}”", "Fill it in, or do not adjust for it.")


def design(draft: Draft, choices: Choices) -> tuple[Floats, list[str]]:
    """An orthonormal basis of the intercept and the covariates, and each covariate in words."""
    parts, described = [np.empty((draft.n, 0))], []
    for name in choices.covariates:
        label = draft.labels[name]
        part = columns(name, label, name in choices.categorical, min(draft.n - MIN_SAMPLES + 1, _MOST_GROUPS))
        if part is None:
            groups = label_text(label).unique()
            raise InputError(
                f"“{name}” has {len(groups):,} groups among {draft.n:,} samples ({list_names(groups, 4)}), too many to "
                "adjust for. Merge groups; if it is a number, remove the text from it."
            )
        parts.append(part)
        numeric = is_number(name, label, name in choices.categorical)
        described.append(f"“{name}” ({'as a number' if numeric else count(part.shape[1], 'group')})")
    basis = orthonormal(np.hstack(parts))
    if draft.n - (basis.shape[1] - 1) < MIN_SAMPLES:
        raise InputError(
            f"The covariates use up {basis.shape[1] - 1} of the {draft.n} samples, which leaves fewer than "
            f"{MIN_SAMPLES}. Adjust for fewer covariates."
        )
    return basis, described


def columns(name: str, label: pd.Series, categorical: bool, most_groups: int) -> Floats | None:
    """One column for a number, or one for each group. None if there are too many groups."""
    if is_number(name, label, categorical):
        numbers = label.to_numpy(float, na_value=np.nan)
        return unit_length(np.where(np.isfinite(numbers), numbers, np.nan)[:, None])
    codes, groups = pd.factorize(label_text(label))
    return (
        None if len(groups) > most_groups else (codes[:, None] == np.arange(len(groups))) / np.sqrt(np.bincount(codes))
    )


def orthonormal(columns: Floats) -> Floats:
    """A basis of these columns and the intercept."""
    n = len(columns)
    vectors, singular_values, _ = np.linalg.svd(np.hstack([np.ones((n, 1)) / np.sqrt(n), columns]), full_matrices=False)
    return vectors[:, singular_values > 1e-8]


def is_number(name: str, label: pd.Series, categorical: bool) -> bool:
    """Batch 3 is not three times batch 1."""
    numbers_groups = vocabulary.matches(vocabulary.GROUPING, name) and label.nunique() <= len(label) / 2
    return is_numeric(label.dtype) and not categorical and not numbers_groups
