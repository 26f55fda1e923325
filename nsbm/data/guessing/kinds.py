"""What kind of values these are: counts or shares by the set of variables, and the other kinds by each variable."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats, spaced, standardise
from nsbm.data.description import BINARY, CONTINUOUS, COUNT, INTENSITY, RATING, SHARE, Entry
from nsbm.data.guessing import names as patterns
from nsbm.data.vocabulary import matches, share

FEWEST_PARTS = 3  # two log-ratios are one variable
FEWEST_GENES = 200
_FEWEST_UNNAMED = 8  # variables, to tell counts by their values alone
_WHOLE = 0.75  # of estimated counts, those of genes that share no reads with another are whole numbers
_FEW_READS = 5  # rare things are counted down to this, and no peak is so low
_REACH_DOWN = 0.1  # of the variables with large values also have such small ones
_SPARSE = 0.05  # of the values are zero
_LARGEST_SCORE = 50  # whole numbers that stay under this are more often answers than counts
LARGEST_LOG = 64.0
_TAXA, _GENES, _SYMBOLS = 0.25, 0.5, 0.9  # of the names. Many taxa have names that no pattern knows
_WIDEST_SCALE = 10  # from a rating's lowest step to its highest
_FEWEST_RATED = 2  # samples a step, on average
_EXPECTED_TWOS = 3.0  # where a count would have shown this many, a variable of ones and zeros is no count
_MOST_SAMPLES, _MOST_VARIABLES = 500, 3000


class Context(NamedTuple):
    """What the file says beside the values."""

    told: str | None = None  # `Table.kind`
    title: str = ""  # its name, and that of its sheet


class Totals(NamedTuple):
    """A set of variables whose values follow each sample's total."""

    entry: Entry  # its kind
    sure: bool = True  # or only the values say so


def totals(x: Floats, names: Sequence[str], context: Context) -> Totals | None:
    if x.shape[1] < FEWEST_PARTS or np.isnan(x).all() or np.nanmin(x) < 0 or np.nanmax(x) == 0:
        return None
    if context.told == "cytometry":
        return None
    if are_shares(x):
        return Totals(Entry(SHARE, "guess", "the values are shares of each sample's total"))
    x = x[spaced(len(x), _MOST_SAMPLES)][:, spaced(x.shape[1], _MOST_VARIABLES)]
    what = "counts" if whole_share(x) > 0.5 else "amounts of reads"
    if context.told in ("counts", "composition"):
        return Totals(Entry(COUNT, "file", f"the values are {what}, as this kind of file holds"))
    if context.told is not None or matches(patterns.NOT_COUNTED, context.title) or not (x > 0).any():
        return None
    taxa = are_taxa(names)
    if (taxa or share(patterns.GENE, names) > _GENES) and _could_be_counts(x, taxa):
        named = "taxa" if taxa else "genes"
        return Totals(Entry(COUNT, "guess", f"the values are {what}, and the variables are named like {named}"))
    if not _look_sequenced(x):
        return None
    if matches(patterns.COUNTED, context.title):
        return Totals(Entry(COUNT, "guess", f"the values are {what}, and the file's name says so"))
    if len(names) >= FEWEST_GENES and share(patterns.GENE_SYMBOL, names) > _SYMBOLS:
        return Totals(Entry(COUNT, "guess", f"the values are {what}, and the variables are named like genes"))
    return Totals(
        Entry(COUNT, "guess", "the values are whole numbers that reach down to a few, and rise together"), False
    )


def by_totals(names: Sequence[str], kind: str, told: str | None) -> str:
    """The transform that takes out each sample's total."""
    genes = told == "counts" or (told != "composition" and len(names) >= FEWEST_GENES and not are_taxa(names))
    return "log-cpm" if kind == COUNT and genes else "clr"


def are_taxa(names: Sequence[str]) -> bool:
    return share(patterns.TAXON, names) - share(patterns.ABOUT_A_TAXON, names) > _TAXA


def _could_be_counts(x: Floats, taxa: bool) -> bool:
    """Relative abundances of some taxa are fractions of a total that is not there."""
    positive, whole, sparse = x[x > 0], whole_share(x), np.mean(x == 0) > _SPARSE
    if taxa and (positive.max() < 1 or (sparse and whole < _WHOLE and skewed(x))):
        return True
    if len(np.unique(positive)) < 2 or (are_logs(x) and not (whole == 1 and positive.max() > _WIDEST_SCALE)):
        return False
    return bool(whole > _WHOLE or sparse)


def _look_sequenced(x: Floats) -> bool:
    """Ages, scores and peak heights are whole numbers too. Counts have no gap between zero and their typical values."""
    positive, whole = x[x > 0], whole_share(x)
    large = np.nanmax(x, axis=0, initial=0) > _WIDEST_SCALE
    if are_logs(x) or positive.max() <= _LARGEST_SCORE or x.shape[1] < _FEWEST_UNNAMED:
        return False
    if np.mean(((x > 0) & (x <= _FEW_READS))[:, large].any(axis=0)) < _REACH_DOWN:
        return False
    if x.shape[1] >= FEWEST_GENES:  # where most genes share reads, the rare ones are still whole numbers
        return bool(whole > _WHOLE or (whole > 0.2 and np.mean(x == 0) > _SPARSE))
    sums = np.nansum(x, axis=1)
    rarefied = np.ptp(sums) <= 0.01 * sums.mean()
    return bool(whole > _WHOLE and (rarefied or (large.mean() > 0.5 and skewed(x) and _follow_depth(x))))


def _follow_depth(x: Floats) -> bool:
    """Whether variables of very different sizes nearly all rise with the others."""
    x = np.nan_to_num(x[:, np.nansum(x, axis=0) > 0])
    low, high = np.quantile(x.mean(axis=0), [0.1, 0.9])
    logs = standardise(np.log(x + 0.5))
    others = standardise(logs.sum(axis=1, keepdims=True) - logs)
    return bool(high > 3 * low and np.mean((logs * others).mean(axis=0) > 0) >= 0.8)


def each(x: Floats, told: str | None) -> tuple[np.ndarray, np.ndarray]:
    """The kind of each of some variables that do not follow a total, and the reason."""
    ordered = np.sort(x[spaced(len(x), 10 * _MOST_SAMPLES)].T, axis=1)
    known = (~np.isnan(ordered)).sum(axis=1)
    steps = (np.diff(ordered, axis=1) > 0).sum(axis=1) + 1
    whole = ((ordered == np.round(ordered)) | np.isnan(ordered)).all(axis=1) & (known >= _FEWEST_RATED * steps)
    width = np.fmax.reduce(ordered, axis=1) - ordered[:, 0]
    discrete = whole & (steps > 1) & (width <= _WIDEST_SCALE) & (told is None)
    amounts = not discrete.all() and not are_logs(x[:, ~discrete])
    cases = [discrete & (steps == 2), discrete]
    rest = "the values are positive, and large or skewed" if amounts else "the values lie on an even scale"
    return (
        np.select(cases, [BINARY, RATING], INTENSITY if amounts else CONTINUOUS).astype(object),
        np.select(cases, ["it has two values", "it has a few whole steps"], rest).astype(object),
    )


def binary_among_counts(x: Floats, names: Sequence[str]) -> Bools:
    """A rare taxon has only ones and zeros too, but few ones, a name like the others, and relatives with a two."""
    highest, means = np.nanmax(x, axis=0, initial=0), np.nanmean(np.nan_to_num(x), axis=0)
    found = (highest == 1) & ((x == 0) | (x == 1) | np.isnan(x)).all(axis=0) & (means < 1)
    if found.mean() > 0.5:
        return np.zeros(len(names), bool)
    rare_counts = np.count_nonzero((highest > 1) & (highest <= _FEW_READS)) >= np.count_nonzero(found) / 10
    for at in np.flatnonzero(found).tolist():
        counted = matches(patterns.TAXON, names[at]) or matches(patterns.GENE, names[at])
        found[at] = not counted and (not rare_counts or len(x) * means[at] ** 2 / 2 > _EXPECTED_TWOS)
    return found


def are_shares(x: Floats) -> bool:
    sums = np.nansum(x, axis=1)
    sums = sums[sums > 0]
    return len(sums) > 0 and any(np.allclose(sums, whole, rtol=0.01) for whole in (1, 100))


def whole_share(x: Floats) -> float:
    positive = x[x > 0]
    return float(np.mean(positive == np.round(positive))) if len(positive) else 1.0


def skewed(x: Floats) -> bool:
    """To the right, in most variables."""
    x = x[:, (~np.isnan(x)).any(axis=0)]
    return bool(np.median(np.nanmean(standardise(x) ** 3, axis=0)) > 0.5)


def are_logs(x: Floats) -> bool:
    """Whether the values are on a scale where dilution would add to them, rather than multiply them."""
    if np.isnan(x).all() or np.nanmin(x) < 0:
        return True
    return bool(np.nanmax(x) < LARGEST_LOG and not skewed(x[spaced(len(x), _MOST_SAMPLES)]))
