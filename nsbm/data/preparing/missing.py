"""Missing values: leave out, or fill in without making links."""

import numpy as np

from nsbm.core.arrays import Bools, Floats
from nsbm.core.words import count, list_names
from nsbm.data.description import AUTO, HIGH, LOW, NONE
from nsbm.data.guessing import censoring
from nsbm.data.guessing.variables import Proposal
from nsbm.data.preparing import normalising
from nsbm.data.preparing.choices import MAX_MISSING, MAX_ZEROS, Choices
from nsbm.data.preparing.draft import Draft
from nsbm.data.transforms import BY_TOTALS

MODELLED = ("model", AUTO)  # the analysis is told where the gaps were

_EVIDENCE = "related variables are {} in the same samples"
_MANY = 0.05  # of the values
_MOSTLY = 2 / 3  # of the variables; a table of proteins often loses half
_FEWEST_KNOWN = 5
_WELL_MEASURED = 0.75  # a quantile of the samples
_BLOCK = 1000


def drop_empty_samples(draft: Draft) -> None:
    draft.drop_samples(np.isnan(draft.x).all(axis=1), "with no values", "Check how the file was read.")


def drop_unmeasured(draft: Draft, min_known: float) -> None:
    """A row with a clinical value or two, and nothing from the assay, would only count against every variable."""
    known = (~np.isnan(draft.x) | (False if draft.censored is None else draft.censored != 0)).sum(axis=1)
    few = known < min_known * np.quantile(known, _WELL_MEASURED)
    draft.drop_samples(few, "with hardly any values", "Check how the file was read.")


def drop_incomplete(draft: Draft, missing: str, max_missing: float | str) -> float | str:
    """A cell beyond a stated limit was measured. Returns `max_missing`, as a number if nothing was spared."""
    most, gaps = MAX_MISSING if isinstance(max_missing, str) else max_missing, np.isnan(draft.x)
    spared = np.zeros(draft.p, bool)
    if max_missing == AUTO and missing in (AUTO, "lowest") and draft.censored is not None:
        shares, unstated = gaps.mean(axis=0), (gaps & (draft.censored == 0)).mean(axis=0)
        spared = (shares > most) & (shares <= MAX_ZEROS) & (unstated <= most)
    remedy = "Allow more missing values, or fill them in."
    dropped = (gaps.mean(axis=0) > most) & ~spared
    draft.drop_variables(dropped, "incomplete", f"missing in over {most:.0%} of the samples", remedy)
    if dropped.mean() > _MOSTLY:
        told = f"{dropped.sum():,} of the {len(dropped):,} variables miss too many values, and were set aside."
        draft.warn(
            "mostly-incomplete", told, "Check whether each sample is spread over several rows, or allow more gaps."
        )
    draft.drop_variables(
        (~np.isnan(draft.x)).sum(axis=0) < _FEWEST_KNOWN, "incomplete", f"known in under {_FEWEST_KNOWN} samples"
    )
    if missing == "drop-variables":
        draft.drop_variables(
            np.isnan(draft.x).any(axis=0), "incomplete", "incomplete", "Impute the missing values instead."
        )
    elif missing == "drop-samples":
        draft.drop_samples(np.isnan(draft.x).any(axis=1), "with missing values", "Impute the missing values instead.")
    drop_empty_samples(draft)
    return AUTO if spared.any() else most


def fill_censored(draft: Draft, choices: Choices, found: Proposal) -> None:
    """Give the gaps that are beyond a limit the variable's value at that end, and resolve "auto" if all agree."""
    gaps = np.isnan(draft.x)
    if not gaps.any():
        choices.missing = "model" if choices.missing == AUTO else choices.missing
        return
    about = found.frame.loc[draft.names]
    declared = (about["limit_source"] == "user").to_numpy()
    ends = about["limit"].map({LOW: -1, NONE: 0, HIGH: 1}).to_numpy()
    stated = gaps * np.where(declared, ends, 0 if draft.censored is None else draft.censored)
    unstated = gaps & (stated == 0) & ~declared
    evident = censoring.ends(draft.raw) * unstated.any(axis=0) if unstated.any() else np.zeros(draft.p, int)
    if choices.missing == AUTO:
        sides = stated + unstated * evident
        for end, limit in ((-1, LOW), (1, HIGH)):
            guessed = draft.names[(evident == end) & (about["limit_source"] == "guess")]
            found.set("limit", found.frame.index.get_indexer(guessed), limit, "guess", _EVIDENCE.format(limit))
    else:
        sides = np.where(stated > 0, 1, -1 * gaps) if choices.missing == "lowest" else 0 * stated
    if (low := sides < 0).any():
        lowest = np.nanmin(draft.x, axis=0) if choices.normalise == NONE else _under_limit(draft, low.any(axis=0))
        draft.x = np.where(low, lowest, draft.x)
        why = f": they seem to be under a detection limit, since {_EVIDENCE.format(LOW)}" if (evident < 0).any() else ""
        draft.note("lowest-filled", f"Filled in {_counts(low)} with each variable's lowest value{why}.")
    if (high := sides > 0).any():
        draft.x = np.where(high, np.nanmax(draft.x, axis=0), draft.x)
        draft.note(
            "highest-filled", f"Filled in {_counts(high)} with each variable's highest value, as beyond a limit."
        )
    if (low & unstated).any() and not (evident < 0).any():
        draft.warn(
            "lowest-filled",
            "Filling in the lowest value links variables that are missing in the same samples.",
            "That is right only if they were truly low there.",
        )
    if not sides.any() and (evident.any() or stated.any()) and gaps.mean() >= 0.01:
        draft.warn(
            "low-gaps",
            "The missing values seem to be beyond a limit, judging by the file or by related variables.",
            "If they are, the automatic treatment of missing values will find more links.",
        )
    if choices.missing == AUTO:
        choices.missing = "model" if not sides.any() else "lowest" if (low == gaps).all() else AUTO


def _under_limit(draft: Draft, low: Bools) -> Floats:
    """Normalising moved each sample's limit too. A gap gets the median of the variable's values under that limit."""
    filled = draft.x.copy()
    for name, members in draft.each_layer():
        x, raw = draft.x[:, members], draft.raw[:, members]
        known = ~np.isnan(x)
        largest = np.where(known, raw, -np.inf).argmax(axis=1)[:, None]  # any known cell tells how its sample moved
        before, after = np.take_along_axis(raw, largest, 1)[:, 0], np.take_along_axis(x, largest, 1)[:, 0]
        logged, counted = normalising.is_logged(draft, name, members), draft.scales[name] in BY_TOTALS
        for j in np.flatnonzero(members & low):
            values, limit = np.sort(draft.x[~np.isnan(draft.x[:, j]), j]), np.nanmin(draft.raw[:, j])
            limits = limit + after - before if logged else limit * after / np.maximum(before, 1e-300)
            filled[:, j] = values[
                (np.searchsorted(values, np.nan_to_num(limits, nan=-np.inf)) // 2 if not counted else 0)
            ]
    return filled


def fill(draft: Draft, choices: Choices) -> None:
    """Fill the gaps of each variable from its own values alone: a prediction from the others would link them.

    The mean blurs true links least. But two variables that are flat in the same samples have correlations more variable
    than the tests assume, so those whose gaps coincide get independent draws, which are safe whatever the pattern.
    """
    gaps = np.isnan(draft.x)
    if not gaps.any():
        return
    if choices.missing not in MODELLED:
        _warn_of_blur(draft, gaps)
    elif gaps.mean() >= _MANY:
        draft.warn(
            "many-gaps",
            f"{gaps.mean():.1%} of the values were filled in. The analysis allows for that if they are missing at "
            "random, and finds fewer weak links than it would in a complete table.",
            "Leave out the variables or samples with the most gaps, if they matter little.",
        )
    if (poor := gaps.mean(axis=1) > 0.5).any():
        draft.warn(
            "sparse-samples",
            f"More than half of the values are missing in {count(poor.sum(), 'sample')}: "
            f"{list_names(draft.samples[poor], 5)}.",
            "Consider leaving such samples out.",
        )
    rng = np.random.default_rng(choices.seed)
    shared = _coinciding(gaps)
    draft.x = np.where(gaps, np.nanmean(draft.x, axis=0), draft.x)
    for column in np.flatnonzero(shared):
        rows = gaps[:, column]
        draft.x[rows, column] = rng.choice(draft.x[~rows, column], rows.sum())
    draws = f"random draws from each variable's own values (seed {choices.seed})"
    if shared.sum() == gaps.any(axis=0).sum():
        how = f"{draws}, because the gaps tend to fall in the same samples"
    elif shared.any():
        how = f"each variable's mean or, for {shared.sum():,} whose gaps fall in the same samples as others', {draws}"
    else:
        how = "each variable's mean"
    modelled = " The analysis estimates them from linked variables, and allows for their uncertainty."
    draft.note("imputed", f"Filled in {_counts(gaps)} with {how}.{modelled if choices.missing in MODELLED else ''}")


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


def _counts(gaps: Bools) -> str:
    return (
        f"{count(gaps.sum(), 'missing value')} ({gaps.mean():.1%}, in {count(gaps.any(axis=0).sum(), 'variable')} and "
        f"{count(gaps.any(axis=1).sum(), 'sample')})"
    )


def _warn_of_blur(draft: Draft, gaps: Bools) -> None:
    """A blurred variable no longer accounts for the link between its neighbours. That bias in z grows as share × √n."""
    shares = gaps.mean(axis=0)
    if gaps.mean() >= _MANY or np.quantile(shares, 0.9, method="higher") * np.sqrt(draft.n) >= 1.5:
        draft.warn(
            "imputation-blur",
            f"{gaps.mean():.1%} of the values were filled in, and up to {shares.max():.0%} of a variable. That "
            "hides weak links and, with many samples, can make an indirect link look direct, so that more than α "
            "of the links are false.",
            "Let the analysis allow for the gaps instead.",
        )
