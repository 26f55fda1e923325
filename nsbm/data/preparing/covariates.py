"""Take the effect of batch, age or group out of every variable, by least squares."""

import numpy as np
import pandas as pd

from nsbm.arrays import Floats
from nsbm.data import vocabulary
from nsbm.data.preparing import transforms
from nsbm.data.preparing.draft import Draft
from nsbm.data.preparing.selection import label_choices
from nsbm.data.table import count, is_numeric, label_text
from nsbm.errors import InputError, list_names
from nsbm.inputs import MIN_SAMPLES

_MOST_GROUPS = 1000


def take_covariates(draft: Draft, covariates: list[str]) -> None:
    """Make a label of each covariate that is a variable, and leave out the samples that lack a covariate."""
    moved = draft.named([name for name in covariates if name not in draft.labels])
    for at in np.flatnonzero(moved):
        draft.labels[draft.names[at]] = draft.x[:, at]
    draft.drop_variables(moved, "covariates", "Adjust for fewer variables.")
    for name in covariates:
        if name not in draft.labels:
            raise InputError(f"There is no label or variable “{name}” to adjust for. {label_choices(draft)}")
        unknown = draft.labels[name].isna() | draft.labels[name].isin([np.inf, -np.inf])
        draft.drop_samples(unknown.to_numpy(), f"with no value for “{name}”", "Fill it in, or do not adjust for it.")


def design(draft: Draft, covariates: list[str], categorical: list[str]) -> tuple[Floats, str]:
    """An orthonormal basis of the intercept and the covariates, and the covariates in words."""
    columns, described = [np.ones((draft.n, 1)) / np.sqrt(draft.n)], []
    for name in covariates:
        label = draft.labels[name]
        if is_numeric(label.dtype) and name not in categorical and not _numbers_groups(name, label):
            columns.append(transforms.standardise(label.to_numpy(float)[:, None]))
            described.append(f"“{name}” (as a number)")
            continue
        codes, groups = pd.factorize(label_text(label))
        if len(groups) > min(draft.n - MIN_SAMPLES + 1, _MOST_GROUPS):
            raise InputError(
                f"“{name}” has {len(groups):,} groups among {draft.n:,} samples ({list_names(groups, 4)}), too many to "
                "adjust for. Merge groups; if it is a number, remove the text from it."
            )
        columns.append((codes[:, None] == np.arange(len(groups))) / np.sqrt(np.bincount(codes)))
        described.append(f"“{name}” ({count(len(groups), 'group')})")
    vectors, sizes, _ = np.linalg.svd(np.hstack(columns), full_matrices=False)
    basis = vectors[:, sizes > 1e-8]
    if draft.n - (basis.shape[1] - 1) < MIN_SAMPLES:
        raise InputError(
            f"The covariates use up {basis.shape[1] - 1} of the {draft.n} samples, which leaves fewer than "
            f"{MIN_SAMPLES}. Adjust for fewer covariates."
        )
    return basis, ", ".join(described)


def _numbers_groups(name: str, label: pd.Series) -> bool:
    """Batch 3 is not three times batch 1."""
    return vocabulary.matches(vocabulary.GROUPING, name) and label.nunique() <= len(label) / 2


def adjust(x: Floats, basis: Floats) -> Floats:
    """Each variable's residuals plus its mean, fitted on its known values alone."""
    if basis.shape[1] == 1:
        return x
    known = ~np.isnan(x)
    whole = known.all(axis=0)
    means = np.nanmean(x, axis=0)
    residuals = x - means
    residuals[:, whole] -= basis @ (basis.T @ residuals[:, whole])
    for column in np.flatnonzero(~whole):
        rows = known[:, column]
        residuals[rows, column] -= basis[rows] @ np.linalg.lstsq(basis[rows], residuals[rows, column], rcond=1e-8)[0]
    return residuals + means
