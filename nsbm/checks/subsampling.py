"""Which links, hubs and blocks come back when some of the samples are left out?"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from nsbm.checks.refits import Refits, check_same_data, refit
from nsbm.core.arrays import Floats, Ints
from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.core.validation import check_number
from nsbm.core.words import count, list_names
from nsbm.core.work import Progress
from nsbm.data import Prepared
from nsbm.data.preparing.record import subset
from nsbm.inference.diagnostics.verdict import Level, Verdict
from nsbm.inference.result import Result

SUBSAMPLES = 50
SHARE = 0.8
STABLE = 0.5  # a link, a hub or a block is stable from this frequency or overlap
_HUB_SHARE, _HUB_DEGREE = 0.1, 3


@dataclass(frozen=True, eq=False, repr=False)
class Stability:
    """What `stability` found. It answers at any α up to 0.5.

    Attributes:
        refits: The `fits` of the subsamples, and the `failures`.
        n_variables: p.
        size: The samples in each subsample; an average, if whole subjects were drawn.
        share: Of the samples, or of the subjects.
        subjects: In each subsample, if whole subjects were drawn.

    Examples:
        >>> list(checks.stability(data, result, subsamples=2).blocks(result))
        ['block', 'size', 'stability']
    """

    refits: Refits
    n_variables: int
    size: int
    share: float
    subjects: int = 0

    @property
    def size_in_words(self) -> str:
        return count(self.subjects, "whole subject") if self.subjects else count(self.size, "sample")

    def frequencies(self, alpha: float) -> Floats:
        """p × p: the share of the fitted subsamples in which each pair is an edge at `alpha`. NaN without any."""
        counts = np.zeros((self.n_variables, self.n_variables))
        for edges in self.refits.edges(alpha):
            counts[edges[:, 0], edges[:, 1]] += 1
            counts[edges[:, 1], edges[:, 0]] += 1
        counts /= len(self.refits.fits) or np.nan
        return counts

    def nodes(self, result: Result) -> pd.DataFrame:
        """A row a variable of the `result`: the 5% and 95% points of its degree, and how often it is a hub.

        `block_stability` is the mean Jaccard overlap between a variable's block in the full fit and in a subsample's.
        """
        degree = result.adjacency.sum(axis=1)
        nodes = pd.DataFrame({"name": result.names, "block": result.blocks, "degree": degree, "hub": _hubs(degree)})
        columns = ["degree_low", "degree_median", "degree_high", "hub_frequency", "block_stability"]
        nodes[columns] = np.nan
        if self.refits.fits:
            degrees = [np.bincount(e.ravel(), minlength=self.n_variables) for e in self.refits.edges(result.alpha)]
            nodes[columns[:3]] = np.quantile(degrees, [0.05, 0.5, 0.95], axis=0, method="nearest").T
            nodes["hub_frequency"] = np.mean([_hubs(row) for row in degrees], axis=0)
            nodes["block_stability"] = np.mean([_overlaps(result.blocks, f.blocks) for f in self.refits.fits], axis=0)
        return nodes

    def blocks(self, result: Result) -> pd.DataFrame:
        """A row a block of the `result`: its size, and the mean `block_stability` of its variables."""
        grouped = self.nodes(result).groupby("block", as_index=False)
        return grouped.agg(size=("name", "size"), stability=("block_stability", "mean"))

    def verdicts(self, result: Result) -> list[Verdict]:
        """On the links, the hubs and the blocks of the `result`; or one verdict if no subsample could be fitted."""
        if not self.refits.fits:
            finding = f"No subsample could be analysed.{self.refits.failures_in_words()}"
            advice = "Keep a larger share of the samples, or leave out variables that are nearly constant."
            return [Verdict("Stability of links", "caution", finding, advice)]
        hubs = self.nodes(result).query("hub").sort_values("hub_frequency")
        return [self._links(result), _judge_hubs(hubs), _judge_blocks(self.blocks(result))]

    def _links(self, result: Result) -> Verdict:
        frequencies = self.frequencies(result.alpha)[np.triu(result.adjacency)]
        stable = int(np.sum(frequencies >= STABLE))
        level: Level = "pass" if stable >= result.n_edges / 2 else "fail" if stable < result.n_edges / 5 else "caution"
        runs = f"{count(len(self.refits.fits), 'subsample')} of {self.size_in_words}"
        finding = (
            f"{stable:,} of {count(result.n_edges, 'link')} came back in at least half of {runs}, and "
            f"{np.sum(frequencies >= 0.9):,} in at least 90% of them."
            if result.n_edges
            else f"There is no link at this α to look for in the {runs}."
        )
        advice = (
            "Build on the links with the highest selection frequency. Subsamples overlap, so a stable link can still "
            "be false."
            if level == "pass"
            else "Most links are near the limit of detection or rest on a few samples. Report the stable ones, treat "
            "the others as leads, and collect more samples if you can."
        )
        finding += self.refits.failures_in_words()
        if len(self.refits.failures) > len(self.refits.fits) and level == "pass":
            level, advice = "caution", "Most subsamples failed. Leave out nearly constant variables and check again."
        return Verdict("Stability of links", level, finding, advice if result.n_edges else "Nothing to do.")


def _hubs(degrees: Ints) -> np.ndarray:
    """Degree 3 or more, in the top tenth, and at least twice the mean: where all degrees are alike there is no hub."""
    top = np.sort(degrees)[-math.ceil(_HUB_SHARE * len(degrees))]
    return degrees >= max(top, _HUB_DEGREE, 2 * degrees.mean())


def _overlaps(first: Ints, second: Ints) -> Floats:
    shared = np.zeros((first.max() + 1, second.max() + 1))
    np.add.at(shared, (first, second), 1)
    both = shared[first, second]
    return both / (shared.sum(axis=1)[first] + shared.sum(axis=0)[second] - both)


def _judge_hubs(hubs: pd.DataFrame) -> Verdict:
    if hubs.empty:
        finding = "No variable is a hub: none has at least 3 links and twice the average number."
        return Verdict("Stability of hubs", "pass", finding, "Do not read much into which variable has the most links.")
    shaky = hubs.loc[hubs["hub_frequency"] < STABLE, "name"]
    finding = (
        f"{len(hubs) - len(shaky):,} of {count(len(hubs), 'hub')} stayed a hub in at least half of the subsamples."
    )
    if len(shaky):
        finding += f" Not so: {list_names(shaky, 5)}."
    advice = "Name as hubs only those that stayed one." if len(shaky) else "Nothing to do."
    return Verdict("Stability of hubs", "caution" if len(shaky) > len(hubs) / 2 else "pass", finding, advice)


def _judge_blocks(blocks: pd.DataFrame) -> Verdict:
    if len(blocks) == 1:
        return Verdict("Stability of blocks", "pass", "All variables are in one block.", "Nothing to do.")
    shaky = blocks.loc[blocks["stability"] < STABLE, "block"]
    finding = f"{len(blocks) - len(shaky)} of {len(blocks)} blocks kept most of their members in the subsamples."
    advice = "Nothing to do."
    if len(shaky):
        finding += f" Not so: {'block' if len(shaky) == 1 else 'blocks'} {', '.join(map(str, shaky))}."
        advice = "Read no biology into an unstable block. Its links can be sound all the same."
    return Verdict("Stability of blocks", "caution" if len(shaky) >= len(blocks) / 2 else "pass", finding, advice)


def stability(
    values: Any,
    result: Result,
    *,
    subsamples: int = SUBSAMPLES,
    share: float = SHARE,
    seed: int = 0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Stability:
    """Find which links, hubs and blocks come back in subsamples, as a `Stability`.

    Args:
        values: What `infer` was given.
        result: Its result.
        subsamples: How many.
        share: Of the samples to keep in each, or of the whole subjects where they repeat. Below 1.
        seed: The same seed gives the same outcome, with any number of workers.
        workers: By default all cores.
        progress: As for `infer`.

    Examples:
        >>> frequencies = checks.stability(data, result, subsamples=5).frequencies(result.alpha)
        >>> print(frequencies[0, 1])
        1.0
    """
    data = check_same_data(values, result)
    n = len(data.values)
    if check_number("share", share) >= 1:
        raise InputError(f"share is {share!r}. Give the share of the samples to keep, below 1, such as {SHARE}.")
    units = np.arange(n) if data.subjects is None else pd.factorize(pd.Series(data.subjects))[0]
    total = int(units.max()) + 1
    drawn = min(round(share * total), total - 1)
    size = round(drawn * n / total)
    if size < MIN_SAMPLES:
        raise InputError(
            f"{share:.0%} of {n} samples leaves {size}, and an analysis needs {MIN_SAMPLES}. "
            + ("Keep a larger share." if n > MIN_SAMPLES else "Stability needs more samples.")
        )

    def draw(rng: np.random.Generator) -> Prepared:
        return subset(data, np.flatnonzero(np.isin(units, rng.choice(total, drawn, replace=False))))

    refits = refit(result, draw, runs=subsamples, unit="subsamples", seed=seed, workers=workers, progress=progress)
    return Stability(refits, len(result.names), size, float(share), (drawn if total < n else 0))
