"""What each correction of the default analysis earns: python benchmarks/ablation.py [conditional] [liu-sl]

Each row switches one off, on the same data sets as the first. The tables are in docs/measurements.md.
"""

import argparse
from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

from common import header, in_thousandths, replicate, row

import nsbm
from nsbm.engine import fdr
from nsbm.engine.blockmodel.averaged import decision, local_prior, log_odds, neighbours, signal
from nsbm.engine.blockmodel.averaged.chains import FEWEST_CHAINS
from nsbm.engine.statistics import null
from nsbm.engine.statistics.conditional import prior, rounds
from nsbm.simulate import Scenario, fdp, tdp

FIRST_SEED = 2000
_features, _describe, _standardise = local_prior.features, null.describe, rounds._standardise
_q_values = fdr.weighted_q_values


def twin(name: str, n: int, p: int) -> Scenario:
    return Scenario("twin", n, p, options={"of": name})


def without_rows(rows: slice, *arguments: object, **keywords: object) -> object:
    features = _features(*arguments, **keywords)
    features[rows] = 0
    return features


def no_charge(statistics: object, variances: object, clear: float, neighbours: float, n: int) -> object:
    return _standardise(statistics, variances, clear, 0.0, n)


def with_null(**changes: object) -> list:
    return [(null, "describe", lambda pairs: _describe(pairs)._replace(**changes))]


OF_THE_FIT = {
    "Nothing": [],
    "The neighbour bias": [(neighbours, "MAX_NEIGHBOUR_BIAS", 1e-9)],
    "The blocks' share in that bias": [(log_odds, "BLOCK_SHARE", 0.0)],
    "The term for shared neighbours": [(local_prior, "features", partial(without_rows, slice(1, 2)))],
    "Shrinking the blocks' log-odds": with_null(prior_shrinkage=1.0),
    "Noise wider than 1": [(signal, "_PAIRS_A_UNIT", 1e15), (signal, "_WIDE_BULK", 1e9)],
    "The discount on the first links": [(fdr, "DISCOUNT", 0.0)],
    "The bar on ℓ above 0.95": [(decision, "HOPELESS", 1 - 1e-15)],
}
SWITCHES = {
    "conditional": OF_THE_FIT
    | {
        "Recounting absent pairs by ℓ": [(fdr, "weighted_q_values", lambda *given, recount: _q_values(*given))],
        "Messages between regressions": [(rounds, "OWN_SHARE", 1.0)],
        "Kinds of pair in the sampler": [(prior, "KIND_SHRINKAGE", 0.0)],
        "Claiming the narrower null": [(rounds, "MOST_CLAIMED", 0.0)],
        "The charge for doubtful neighbours": [(rounds, "_standardise", no_charge)],
        "*Power correction and degree terms switched on*": with_null(
            prior_shrinkage=0.7, power_correction=True, degree_terms=True, recount_absent=False
        ),
    },
    "liu-sl": OF_THE_FIT
    | {
        "Exact tails": [(null, "normal_scores", lambda pairs: pairs.z)],
        "The power correction": [(neighbours, "SPARSE", 0.0)],
        "The degree terms": [(local_prior, "features", partial(without_rows, slice(2, 4)))],
    },
}
CASES = {
    "conditional": {
        "metabolites, n = 150": twin("metabolites", 150, 186),
        "tumour proteins, n = 60": twin("tumour_proteins", 60, 159),
        "urine, n = 60": twin("urine", 60, 148),
        "glycans, n = 1,000": twin("glycans", 1000, 24),
        "positive band": Scenario("band", 100, 100, flipped=1),
        "band, n = 2,000": Scenario("band", 2000, 60),
        "no edges": Scenario("empty", 50, 20),
    },
    "liu-sl": {
        "SBM": Scenario("sbm"),
        "hub, n = 40": Scenario("hub", 40, 200, flipped=0.5),
        "scale-free": Scenario("scale-free"),
        "positive band": Scenario("band", 100, 100, flipped=1),
        "band, n = 2,000": Scenario("band", 2000, 60),
        "no edges": Scenario("empty", 50, 20),
    },
}


def one(statistic: str, switch: str, scenario: Scenario, seed: int) -> list[float]:
    drawn = scenario.draw(seed)
    with ExitStack() as stack:
        for change in SWITCHES[statistic][switch]:
            stack.enter_context(patch.object(*change))
        found = nsbm.infer(drawn.values, statistic, starts=FEWEST_CHAINS, threads=1).adjacency
    return [fdp(found, drawn.truth.adjacency), tdp(found, drawn.truth.adjacency)][: 1 + (scenario.graph != "empty")]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("statistics", nargs="*", default=list(CASES))
    parser.add_argument("--replicates", type=int, default=16)
    args = parser.parse_args()
    for statistic in args.statistics:
        header(["Switched off", *CASES[statistic]])
        for switch in SWITCHES[statistic]:
            cells = []
            for scenario in CASES[statistic].values():
                seeds = range(FIRST_SEED, FIRST_SEED + args.replicates * (6 if scenario.graph == "empty" else 1))
                cells.append(in_thousandths(replicate(partial(one, statistic, switch, scenario), seeds)))
            row([switch, *cells])
        print()
