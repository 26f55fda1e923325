"""The tables of docs/measurements.md on real tables and their twins: python benchmarks/realistic.py [TABLE ...]

It needs the folder shared/ beside the checkout, and scores as shared/realistic/scorecard.py does. No seed used here was
used to tune the method.
"""

import sys
from functools import cache, partial

import numpy as np
import pandas as pd
import twins
from common import header, in_thousandths, mean_and_error, print_tables, replicate, row

import nsbm
from nsbm.core.catalogue import PENALISED
from nsbm.engine.blockmodel.averaged.chains import FEWEST_CHAINS

REALISTIC = twins.SHARED / "realistic"
sys.path.append(str(REALISTIC))
import scorecard  # noqa: E402

FIRST_SEED = 1000
COHORTS = ("metabolites", "tumour_proteins", "glycans")
REPLICATIONS = (("metabolites", 100), ("metabolites", 200), ("tumour_proteins", 200), ("glycans", 200))


@cache
def cohort(name: str) -> pd.DataFrame:
    return scorecard.prepared(REALISTIC / f"{name}.csv.gz")


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def sizes(result: nsbm.Result, precision: np.ndarray) -> list[float]:
    """The size shown for true links over their real size; the coverage of the intervals, of those and of all links."""
    scale = np.sqrt(np.diag(precision))
    i, j = np.nonzero(np.triu(result.adjacency))
    real, (low, high) = -precision[i, j] / (scale[i] * scale[j]), result.pairs.intervals(i, j)
    true, covered = real != 0, (low <= real) & (real <= high)
    if not true.any():
        return [np.nan] * 3
    shown = np.abs(result.partial_correlations[i, j][true]).sum() / np.abs(real).sum()
    return [shown, covered[true].mean(), covered.mean()]


def on_twin(name: str, n: int, seed: int) -> list[float]:
    precision = twins.twin(name)
    values = scorecard.draw(precision, n, np.random.default_rng(seed))
    lasso, result = nsbm.infer(values, "liu-sl", starts=FEWEST_CHAINS, threads=1), nsbm.infer(values, threads=1)
    found = (lasso.classical.adjacency, lasso.adjacency, result.classical.adjacency, result.adjacency)
    return [*(rate for edges in found for rate in scorecard.rates(edges, precision)), *sizes(result, precision)]


def twin_rows(cases: list[tuple[str, int]], count: int) -> None:
    procedures = ["`liu-sl`, classical", "`liu-sl`", "Default, classical", "Default"]
    header(["Twin", "n", *procedures, "Shown / real", "Coverage: true links", "All links"])
    for name, n in cases:
        scores = replicate(partial(on_twin, name, n), seeds(count if len(twins.twin(name)) > 50 else 4 * count))
        rates = [in_thousandths(scores[:, k : k + 2]) for k in range(0, 8, 2)]
        row([name, n, *rates, *(f"{mean:.2f}" for mean in np.nanmean(scores[:, 8:], axis=0))])


def twins_table(count: int) -> None:
    twin_rows([(name, n) for name in COHORTS for n in (60, 150, 400)], count)


def held_out_table(count: int) -> None:
    twin_rows([(name, n) for name in twins.HELD_OUT for n in (60, 250)], count)


def replicated(name: str, n: int, seed: int) -> tuple:
    return scorecard.replication(cohort(name), n, seed)


def cohorts_table(count: int) -> None:
    header(["Cohort", "n", "Links", "Twice the share flipped", "Links confirmed"])
    for name, n in REPLICATIONS:
        links, flipped, confirmed = replicate(
            partial(replicated, name, n), seeds(count * (1 + 3 * (name == "glycans")))
        ).T
        row([name, n, f"{links.mean():.0f}", mean_and_error(flipped), mean_and_error(confirmed, 0)])


def on_named(name: str, n: int, statistic: str, methods: tuple[str, ...], seed: int) -> list:
    precision = twins.twin(name)
    values = scorecard.draw(precision, n, np.random.default_rng(seed))
    results = [nsbm.infer(values, statistic, method, starts=FEWEST_CHAINS, threads=1) for method in methods]
    return [scorecard.rates(result.adjacency, precision) for result in results]


def named_table(count: int) -> None:
    methods = ("averaged", "greedy", "vem")
    header(["Statistic", *(f"`{method}`" for method in methods)])
    for statistic in ("conditional", *PENALISED, "fisher-z"):
        tried = methods if statistic in ("conditional", "liu-sl") else methods[:2]
        scores = replicate(partial(on_named, "metabolites", 400, statistic, tried), seeds(count // 3))
        row([f"`{statistic}`", *map(in_thousandths, scores.swapaxes(0, 1)), *["–"] * (3 - len(tried))])


def known_table(count: int) -> None:
    header(["Table", "Known pairs", "Statistic", "Links", "Known among them", "Expected by chance"])
    for name in ("proteome", "rna_and_protein"):
        values = nsbm.prepare(nsbm.read_table(REALISTIC / f"{name}.csv.gz")).values
        listed = pd.read_csv(REALISTIC / f"{name}.known.csv").iloc[:, :2].to_numpy()
        known = {frozenset(pair) for pair in listed if set(pair) <= set(values.columns)}
        for statistic in ("liu-sl", "auto"):
            edges = nsbm.infer(values, statistic).edges()
            found = sum(frozenset(pair) in known for pair in zip(edges["source"], edges["target"], strict=True))
            chance = len(edges) * len(known) / (values.shape[1] * (values.shape[1] - 1) / 2)
            row([f"`{name}`", f"{len(known):,}", f"`{statistic}`", len(edges), found, f"{chance:.1f}"])


def split(name: str, n_a: int, n_b: int, seed: int) -> tuple:
    return scorecard.split(cohort(name), n_a, n_b, seed)


def splits_table(count: int) -> None:
    header(["Cohort", "Samples", "Runs that report anything"])
    for name in COHORTS:
        for n_a, n_b in ((100, 100), (300, 60)):
            reported = replicate(partial(split, name, n_a, n_b), seeds(max(count, 100)))
            row([name, f"{n_a} and {n_b}", f"{reported.sum()} of {len(reported)}"])


TABLES = {
    "twins": twins_table,
    "cohorts": cohorts_table,
    "held-out": held_out_table,
    "named": named_table,
    "known": known_table,
    "splits": splits_table,
}

if __name__ == "__main__":
    print_tables(TABLES, __doc__, 30)
