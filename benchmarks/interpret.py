"""How often enrichment and the association with labels report anything where there is nothing, at a level of 5%.

    python benchmarks/interpret.py FOLDER [--runs 500]

FOLDER has the real tables `metabolites`, `proteome` and `rna_and_protein`, as .csv.gz. Each is fitted once. Then the
same for sources that know only some of the variables, with their own background and with the whole table as one. Also:
how far predictability, whose neighbours were chosen on the same samples, is from that in 4,000 new samples of a twin.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from common import header, mean_and_error, row

import nsbm
from nsbm import interpret
from nsbm.data.table import LAYER
from nsbm.interpret.enrichment import LEVEL
from nsbm.interpret.groups import Groups, has_structure
from nsbm.interpret.scores import Scores
from nsbm.simulate import Scenario

FIRST_SEED = 1000
VISITS = 4


def labels(rng: np.random.Generator, n: int) -> pd.DataFrame:
    """Two even groups, five uneven ones, a rare one, and a skewed number."""
    columns = {
        "even": rng.choice(["a", "b"], n),
        "uneven": rng.choice(list("abcde"), n, p=[0.5, 0.25, 0.15, 0.07, 0.03]),
        "rare": rng.choice(["a", "b"], n, p=[0.93, 0.07]),
        "number": rng.lognormal(0, 1.5, n),
    }
    return pd.DataFrame(columns)


def anything(result: nsbm.Result, groups: Groups, scores: Scores, seed: int) -> list[bool]:
    rng, names, n = np.random.default_rng(seed), np.array(result.names), len(scores.values)
    classes = pd.DataFrame({"few": rng.choice(list("abcd"), len(names)), "many": rng.integers(20, size=len(names))})
    lines = ("\t".join([f"set {k}", *rng.choice(names, rng.integers(5, 60), replace=False)]) for k in range(100))
    sets = interpret.GeneSets("random", "\n".join(lines))
    # Subjects differ by real samples' scores, and so do their visits.
    subjects = np.arange(n // VISITS).repeat(VISITS)
    values = scores.values.to_numpy()[rng.permutation(n)]
    repeated = Scores(pd.DataFrame(values[: len(subjects)] + 2 * values[-1 - subjects]), scores.explained, subjects)
    of_subjects = labels(rng, n // VISITS).iloc[subjects].reset_index(drop=True)
    tables = [
        interpret.enrichment(result, classes.set_axis(names), groups=groups).table,
        interpret.enrichment(result, gene_sets=[sets], groups=groups).table,
        interpret.associations(scores, labels(rng, n)),
        interpret.associations(repeated, of_subjects),
        interpret.associations(repeated, labels(rng, len(subjects))),
        interpret.associations(Scores(repeated.values, scores.explained), of_subjects),
    ]
    return [bool((table["q_value"] <= LEVEL).any()) for table in tables]


def random_sets(rng: np.random.Generator, names: np.ndarray, number: int) -> list[str]:
    sizes = rng.integers(5, min(60, len(names) // 2), size=number)
    return ["\t".join([f"set {k}", *rng.choice(names, size, replace=False)]) for k, size in enumerate(sizes)]


def partly_known(result: nsbm.Result, groups: Groups, layers: pd.Series | None, seed: int) -> list[bool]:
    """Sources that know the first layer of a joined table; or else a share of each group that differs between them."""
    rng, names = np.random.default_rng(seed), np.array(result.names)
    if layers is None:
        known = rng.random(len(names)) < rng.uniform(0.1, 1, len(groups) + 1)[groups.of]
    else:
        known = (layers == layers.iloc[0]).to_numpy()
    classes = pd.DataFrame({"few": rng.choice(list("abcd"), len(names)), "many": rng.integers(20, size=len(names))})
    classes = classes[known].set_axis(names[known])
    about = None if layers is None else layers.to_frame()

    def found(annotations: pd.DataFrame | None, lines: list[str]) -> bool:
        sets = [interpret.GeneSets("random", "\n".join(lines))] if lines else []
        table = interpret.enrichment(result, annotations, sets, groups).table
        return bool((table["q_value"][table["source"] != LAYER] <= LEVEL).any())

    many, everything = random_sets(rng, names[known], 100), "\t".join(["all", *names])
    lone = found(about, many[:1])
    return [found(classes, []), found(None, many), found(None, many[:5]), lone, found(None, [*many, everything])]


def fitted(values: pd.DataFrame) -> tuple[nsbm.Result, Groups, str]:
    result = nsbm.infer(values)
    groups = (interpret.blocks if has_structure(result) else interpret.communities)(result)
    return result, groups, f"{len(groups)} {groups.kind.replace('y', 'ie')}s"


def optimism(of: str, p: int, n: int, seed: int) -> float:
    drawn = Scenario("twin", n + 4000, p, options={"of": of}).draw(seed).values.to_numpy()
    result, gaps = nsbm.infer(drawn[:n]), []
    for k, share in enumerate(interpret.predictability(result, drawn[:n])):
        if result.adjacency[k].any():
            design = np.column_stack([np.ones(len(drawn)), drawn[:, result.adjacency[k]]])
            errors = drawn[n:, k] - design[n:] @ np.linalg.lstsq(design[:n], drawn[:n, k], rcond=None)[0]
            gaps.append(share - 1 + np.mean(errors**2) / drawn[n:, k].var())
    return float(np.mean(gaps))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=500)
    args = parser.parse_args()
    kinds = ["Annotations", "Gene sets", "Labels", "Labels of subjects", "Labels of visits", "Subjects ignored"]
    header(["Table", "Groups", *kinds])
    tables, fits = {}, {}
    for name in ("metabolites", "proteome", "rna_and_protein"):
        values = tables[name] = nsbm.prepare(nsbm.read_table(args.folder / f"{name}.csv.gz")).values
        result, groups, title = fits[name] = fitted(values)
        scores = interpret.block_scores(result, values, groups)
        found = np.array([anything(result, groups, scores, FIRST_SEED + run) for run in range(args.runs)])
        row([name, title, *map(mean_and_error, found.T)])
    print()
    header(["Table", "The source knows", "Groups", "Annotations", "100 sets", "5 sets", "1 set", "100, whole table"])
    n, p = np.minimum(tables["proteome"].shape, tables["metabolites"].shape)
    sides = {name: tables[name].iloc[:n, :p].reset_index(drop=True) for name in ("proteome", "metabolites")}
    joined, two = pd.concat(sides.values(), axis=1), tables["rna_and_protein"].columns
    of_joined = pd.Series([name for name, side in sides.items() for _ in side], joined.columns, name=LAYER)
    cases = [
        ("proteome beside metabolites", "the proteins", fitted(joined), of_joined),
        ("rna_and_protein", "the RNA", fits["rna_and_protein"], pd.Series(two.str.split("_").str[0], two, name=LAYER)),
        *((name, "10–100% of each group", fits[name], None) for name in sides),
    ]
    for name, knows, (result, groups, title), layers in cases:
        found = np.array([partly_known(result, groups, layers, FIRST_SEED + run) for run in range(args.runs)])
        row([name, knows, title, *map(mean_and_error, found.T)])
    print()
    header(["Twin", "n", "Predictability, less that in new samples"])
    for of, p, n in (("urine", 148, 140), ("metabolites", 186, 150), ("glycans", 24, 150)):
        row([of, n, mean_and_error(np.array([optimism(of, p, n, FIRST_SEED + run) for run in range(10)]))])


if __name__ == "__main__":
    main()
