"""What kind of values these are, told from the values and the variables' names: counts, shares, or logarithms."""

from collections.abc import Sequence

import numpy as np

from nsbm.core.arrays import Floats, spaced, standardise
from nsbm.data import vocabulary

FEWEST_PARTS = 3  # two log-ratios are one variable
FEWEST_GENES = 200
_FEWEST_UNNAMED = 5  # variables, to tell counts by their values alone
_WHOLE = 0.75  # of estimated counts, those of genes that share no reads with another are whole numbers
_FEW_READS = 5  # rare things are counted down to this, and no peak is so low
LARGEST_LOG = 64.0
_MOST_SAMPLES, _MOST_VARIABLES = 500, 3000


def scale_to_suit(x: Floats, names: Sequence[str], kind: str | None) -> tuple[str, str]:
    """The transform that takes out each sample's total, and why; or "none" where totals are no nuisance."""
    if x.shape[1] < FEWEST_PARTS or np.isnan(x).all() or np.nanmin(x) < 0 or np.nanmax(x) == 0 or kind == "cytometry":
        return "none", ""
    taxa = kind == "composition" or vocabulary.share(vocabulary.TAXON, names) > 0.25
    if are_shares(x):
        return "clr", "the values are shares of each sample's total"
    x = x[spaced(len(x), _MOST_SAMPLES)]
    counted = kind in ("counts", "composition") or _are_counts(x[:, spaced(x.shape[1], _MOST_VARIABLES)], names, taxa)
    if not counted:
        return "none", ""
    genes = kind == "counts" or (not taxa and x.shape[1] >= FEWEST_GENES)
    what = "counts" if whole_share(x) > 0.5 else "amounts of reads"
    return "log-cpm" if genes else "clr", f"the values are {what}, whose totals differ between samples"


def are_shares(x: Floats) -> bool:
    totals = np.nansum(x, axis=1)
    totals = totals[totals > 0]
    return len(totals) > 0 and any(np.allclose(totals, whole, rtol=0.01) for whole in (1, 100))


def whole_share(x: Floats) -> float:
    positive = x[x > 0]
    return float(np.mean(positive == np.round(positive))) if len(positive) else 1.0


def _are_counts(x: Floats, names: Sequence[str], taxa: bool) -> bool:
    """Ages, scores and peak heights are whole numbers too, so without telling names the values must look sequenced."""
    positive = x[x > 0]
    if not len(positive) or are_logs(x) and not (taxa and positive.max() < 1):
        return False
    whole, sparse = whole_share(x), np.mean(x == 0) > 0.05
    if taxa:
        return True
    if vocabulary.share(vocabulary.GENE, names) > 0.5 and (whole > _WHOLE or sparse):
        return True
    if positive.max() <= 50 or x.shape[1] < _FEWEST_UNNAMED:
        return False
    many = x.shape[1] >= FEWEST_GENES
    if whole <= _WHOLE:
        return many and sparse and whole > 0.2  # where most genes share reads, the rare ones are still whole numbers
    if many and np.nanmin(x) <= 1:
        return True
    totals = np.nansum(x, axis=1)
    rarefied = np.ptp(totals) <= 0.01 * totals.mean()
    return bool(np.mean(x <= _FEW_READS) > 0.01 and (rarefied or (_skewed(x) and _follow_depth(x))))


def _skewed(x: Floats) -> bool:
    """To the right, in most variables."""
    x = x[:, (~np.isnan(x)).any(axis=0)]
    return bool(np.median(np.nanmean(standardise(x) ** 3, axis=0)) > 0.5)


def _follow_depth(x: Floats) -> bool:
    """Whether variables of very different sizes nearly all rise with the others."""
    x = np.nan_to_num(x[:, np.nansum(x, axis=0) > 0])
    low, high = np.quantile(x.mean(axis=0), [0.1, 0.9])
    logs = standardise(np.log(x + 0.5))
    others = standardise(logs.sum(axis=1, keepdims=True) - logs)
    return bool(high > 3 * low and np.mean((logs * others).mean(axis=0) > 0) >= 0.8)


def are_logs(x: Floats) -> bool:
    """Whether the values are on a scale where dilution would add to them, rather than multiply them."""
    if np.isnan(x).all() or np.nanmin(x) < 0:
        return True
    return bool(np.nanmax(x) < LARGEST_LOG and not _skewed(x[spaced(len(x), _MOST_SAMPLES)]))
