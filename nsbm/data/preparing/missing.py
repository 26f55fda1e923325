"""Missing values: leave out, or fill in without making links."""

import numpy as np

from nsbm.arrays import Bools, Floats
from nsbm.data.preparing.draft import Draft
from nsbm.data.preparing.transforms import standardise
from nsbm.data.table import count
from nsbm.errors import list_names

MISSING = {
    "impute": "Fill each gap from the variable's own values, in a way that makes no links.",
    "lowest": "Fill each gap with the variable's lowest value: only if missing means too low to measure.",
    "drop-samples": "Leave out the samples that have a missing value.",
    "drop-variables": "Leave out the variables that have a missing value.",
}
MAX_MISSING = 0.3

_FEWEST_KNOWN = 5
_BLOCK = 1000


def drop_empty_samples(draft: Draft) -> None:
    draft.drop_samples(np.isnan(draft.x).all(axis=1), "with no values", "Check how the file was read.")


def drop_incomplete(draft: Draft, missing: str, max_missing: float) -> None:
    gaps = np.isnan(draft.x)
    remedy = "Allow more missing values, or fill them in."
    draft.drop_variables(gaps.mean(axis=0) > max_missing, f"missing in over {max_missing:.0%} of the samples", remedy)
    draft.drop_variables((~np.isnan(draft.x)).sum(axis=0) < _FEWEST_KNOWN, f"known in under {_FEWEST_KNOWN} samples")
    if missing == "drop-variables":
        draft.drop_variables(np.isnan(draft.x).any(axis=0), "incomplete", "Impute the missing values instead.")
    elif missing == "drop-samples":
        draft.drop_samples(np.isnan(draft.x).any(axis=1), "with missing values", "Impute the missing values instead.")
    drop_empty_samples(draft)


def fill_lowest(draft: Draft) -> None:
    gaps = np.isnan(draft.x)
    if gaps.any():
        draft.x = np.where(gaps, np.nanmin(draft.x, axis=0), draft.x)
        draft.notes.append(f"Filled in {_counts(gaps)} with each variable's lowest value.")
        draft.warnings.append(
            "Filling in the lowest value links variables that are missing in the same samples. That is right only if "
            "they were truly low there."
        )


def impute(draft: Draft, seed: int) -> None:
    """Fill the gaps of each variable from its own values alone: a prediction from the others would link them.

    The mean blurs true links least. But two variables that are flat in the same samples have correlations more variable
    than the tests assume, so those whose gaps coincide get independent draws, which are safe whatever the pattern.
    """
    gaps = np.isnan(draft.x)
    if not gaps.any():
        return
    _warn(draft, gaps)
    rng = np.random.default_rng(seed)
    shared = _coinciding(gaps)
    draft.x = np.where(gaps, np.nanmean(draft.x, axis=0), draft.x)
    for column in np.flatnonzero(shared):
        rows = gaps[:, column]
        draft.x[rows, column] = rng.choice(draft.x[~rows, column], rows.sum())
    draws = f"random draws from each variable's own values (seed {seed})"
    if shared.sum() == gaps.any(axis=0).sum():
        how = f"{draws}, because the gaps tend to fall in the same samples"
    elif shared.any():
        how = f"each variable's mean or, for {shared.sum():,} whose gaps fall in the same samples as others', {draws}"
    else:
        how = "each variable's mean"
    draft.notes.append(f"Filled in {_counts(gaps)} with {how}.")


def _coinciding(gaps: Bools) -> Bools:
    """The variables for which means would inflate the null variance of a correlation.

    The factor for two variables is P(both known) / (P(one known) · P(the other known)).
    """
    columns = np.flatnonzero(gaps.any(axis=0))
    known = ~gaps[:, columns] / (~gaps[:, columns]).mean(axis=0)
    shared = np.zeros(gaps.shape[1], bool)
    for start in range(0, len(columns), _BLOCK):
        factors = known[:, start : start + _BLOCK].T @ known / len(gaps)
        np.fill_diagonal(factors[:, start:], 1)
        shared[columns[start : start + _BLOCK]] = (factors.max(axis=1) > 1.05) | (factors.mean(axis=1) > 1.01)
    return shared


def _gaps_are_low(x: Floats) -> bool:
    """Whether, where a variable is missing, the variable most like it says that it is low."""
    unit, gaps = standardise(x[:, :_BLOCK]), np.isnan(x[:, :_BLOCK])
    correlations = unit.T @ unit
    np.fill_diagonal(correlations, 0)
    partners = np.abs(correlations).argmax(axis=0)
    hints = unit[:, partners] * np.sign(correlations[partners, np.arange(len(partners))])
    by_sample = (hints * (gaps - gaps.mean(axis=0))).sum(axis=1)
    return bool(by_sample.sum() < -3 * np.linalg.norm(by_sample - by_sample.mean()))


def _counts(gaps: Bools) -> str:
    return (
        f"{count(gaps.sum(), 'missing value')} ({gaps.mean():.1%}, in {count(gaps.any(axis=0).sum(), 'variable')} and "
        f"{count(gaps.any(axis=1).sum(), 'sample')})"
    )


def _warn(draft: Draft, gaps: Bools) -> None:
    """A blurred variable no longer accounts for the link between its neighbours. That bias in z grows as share × √n."""
    shares = gaps.mean(axis=0)
    complete = int((~gaps.any(axis=1)).sum())
    if gaps.mean() >= 0.05 or np.quantile(shares, 0.9, method="higher") * np.sqrt(draft.n) >= 1.5:
        remedy = f"Compare with the {complete:,} complete samples alone." if complete >= max(draft.n / 4, 30) else ""
        draft.warnings.append(
            f"{gaps.mean():.1%} of the values were filled in, and up to {shares.max():.0%} of a variable. That hides "
            "weak links and, with many samples, can make an indirect link look direct, so that more than α of the "
            f"links are false. {remedy or 'Compare with a stricter limit on missing values.'}"
        )
    if gaps.mean() >= 0.01 and _gaps_are_low(draft.x):
        draft.warnings.append(
            "The missing values seem to be low ones, judging by related variables. If they are below a detection "
            "limit, filling in the lowest value will find more links."
        )
    if (poor := gaps.mean(axis=1) > 0.5).any():
        draft.warnings.append(
            f"More than half of the values were filled in for {count(poor.sum(), 'sample')}: "
            f"{list_names(draft.labels.index[poor], 5)}. Consider leaving such samples out."
        )
