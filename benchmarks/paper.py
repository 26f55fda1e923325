"""Print the tables of docs/measurements.md from the shipped results; with --write, put them into that page.

python benchmarks/paper.py [--write] [--results FOLDER]
"""

import argparse
import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from nsbm.baselines import BASELINES
from nsbm.core.catalogue import PENALISED
from nsbm.core.resources import ASSETS, ROOT
from nsbm.study.presets import PRESETS, SACHS_BENCHMARK
from nsbm.study.results import read_results
from nsbm.study.summary import edge_counts, paired_difference, summarise, with_error

PAGE = ROOT / "docs" / "measurements.md"
Z = 2  # a difference counts when it is more than this many standard errors
SLIGHTLY = 0.02  # our reading of "slightly above α"
LIU, OTHERS = ("liu-sl", "liu-l"), ("ren", "jankova-nw", "jankova-gl")

# Table 1 of Kilian, Rebafka and Villers (2024): detections in 200 subsamples, classical and NSBM.
TABLE_1 = {
    "Raf – Mek1/2": (200, 200),
    "PLCg – PIP2": (28, 44),
    "PLCg – PIP3": (121, 143),
    "PIP2 – PIP3": (167, 172),
    "Erk1/2 – Akt": (199, 199),
    "Erk1/2 – PKA": (42, 54),
    "Akt – PKA": (92, 121),
    "PKC – p38": (146, 158),
    "PKC – JNK": (107, 121),
    "p38 – JNK": (102, 115),
}
BENCHMARK = ["~".join(edge) for edge in SACHS_BENCHMARK]


def markdown(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def rates_table(rows):
    """FDR / TDR of each procedure in each setting, with an FDR clearly above α in bold."""
    table = summarise(rows)
    cells = {}
    for r in table.itertuples():
        fdr = with_error(r.fdr, r.fdr_se)
        above = r.procedure not in BASELINES and r.fdr > r.alpha + Z * r.fdr_se
        cells[r.procedure, r.setting] = f"{f'**{fdr}**' if above else fdr} / {with_error(r.tdr, r.tdr_se)}"
    alphas = table.groupby("setting", sort=False)["alpha"].first()
    header = ["Procedure", *(f"{setting}, α = {alpha:g}" for setting, alpha in alphas.items())]
    body = [[f"`{name}`", *(cells.get((name, s), "–") for s in alphas.index)] for name in table["procedure"].unique()]
    counts = " to ".join(map(str, sorted({table["replicates"].min(), table["replicates"].max()})))
    return f"{markdown(header, body)}\n\n{counts} data sets a cell. Failed runs: {table['failed'].sum()}."


# A check yields (case, margin, standard error, figures): the claim holds in that case if the margin is positive.


def fdr_within(rows, statistics, methods, allowance=0.0):
    for r in summarise(rows).itertuples():
        statistic, _, method = r.procedure.partition("/")
        if statistic in statistics and method in methods:
            figures = f"FDR {with_error(r.fdr, r.fdr_se)} at α = {r.alpha:g}"
            yield f"{r.setting}, `{r.procedure}`", r.alpha + allowance - r.fdr, r.fdr_se, figures


def beats_classical(rows, method, statistics=None, column="tdp"):
    sign, rate = (1, "TDR") if column == "tdp" else (-1, "FDR")
    for statistic in statistics or dict.fromkeys(name.split("/")[0] for name in rows["procedure"] if "/" in name):
        gains = paired_difference(rows, f"{statistic}/{method}", f"{statistic}/classical", column)
        for setting, (mean, error) in gains.iterrows():
            yield f"{setting}, `{statistic}`", sign * mean, error, f"{rate} {mean:+.3f} ± {error:.3f}"


def most_powerful(rows, method, statistics):
    """The best of the named procedures against the best of the paper's other ones."""
    table = summarise(rows)
    table = table[table["procedure"].str.endswith(("/classical", f"/{method}", *BASELINES))]
    for setting, part in table.sort_values("tdr", ascending=False, kind="stable").groupby("setting"):
        named = part["procedure"].isin([f"{statistic}/{method}" for statistic in statistics])
        ours, rival = part[named].iloc[0], part[~named].iloc[0]
        mean, error = paired_difference(rows, ours["procedure"], rival["procedure"]).loc[setting]
        figures = " against ".join(f"`{r['procedure']}` TDR {r['tdr']:.3f} (FDR {r['fdr']:.3f})" for r in (rival, ours))
        yield setting, mean, error, figures


def baselines_weaker(rows, method):
    table = summarise(rows)
    for setting, part in table.groupby("setting", sort=False):
        median = part[part["procedure"].str.endswith(("/classical", f"/{method}"))]["tdr"].median()
        for r in part[part["procedure"].isin(BASELINES)].itertuples():
            figures = f"TDR {r.tdr:.3f} (FDR {r.fdr:.3f}) against a median of {median:.3f}"
            yield f"{setting}, `{r.procedure}`", median - r.tdr, r.tdr_se, figures


def power_lost(rows, procedure, reference=None):
    """Mean and standard error of the TDR at the lowest maximum degree less that at the highest."""
    if reference:
        table = paired_difference(rows, procedure, reference)
    else:
        table = rows[rows["procedure"] == procedure].groupby("setting", sort=False)["tdp"].agg(["mean", "sem"])
    return table["mean"].iloc[0] - table["mean"].iloc[-1], np.hypot(table["sem"].iloc[0], table["sem"].iloc[-1])


def power_falls(rows, method):
    for procedure in (f"{statistic}/{m}" for statistic in PENALISED for m in ("classical", method)):
        mean, error = power_lost(rows, procedure)
        yield f"`{procedure}`", mean, error, f"TDR falls by {with_error(mean, error)}"


def power_falls_less(rows, method):
    for statistic in PENALISED:
        mean, error = power_lost(rows, f"{statistic}/classical", f"{statistic}/{method}")
        yield f"`{statistic}`", mean, error, f"falls by {with_error(-mean, error)} more than classical"


def each_edge_more_often(rows, method):
    for name, edge in zip(TABLE_1, BENCHMARK, strict=True):
        found = rows.assign(tdp=[float(edge in edges.split(";")) for edges in rows["edges"]])
        mean, error = paired_difference(found[found["error"] == ""], f"liu-l/{method}", "liu-l/classical").iloc[0]
        yield name, mean, error, f"{200 * mean:+.0f} ± {200 * error:.0f} in 200"


CLAIMS = [
    ("paper", "`ren` and both `jankova` keep the FDR at α", lambda r, m: fdr_within(r, OTHERS, ("classical", m))),
    (
        "paper",
        f"With Liu's statistics the FDR exceeds α only slightly (read as {SLIGHTLY})",
        lambda r, m: fdr_within(r, LIU, ("classical", m), SLIGHTLY),
    ),
    ("paper", "With Liu's statistics the block model lowers the FDR", lambda r, m: beats_classical(r, m, LIU, "fdp")),
    ("paper", "A block-model procedure has the most power", lambda r, m: most_powerful(r, m, PENALISED)),
    ("paper", "That procedure uses one of Liu's statistics", lambda r, m: most_powerful(r, m, LIU)),
    ("paper", "`mb`, `glasso` and `clime` have less power than most procedures", baselines_weaker),
    ("paper", "The block model adds power with every statistic", beats_classical),
    ("p100", "It does so at p = 100", beats_classical),
    ("p50", "It does so at p = 50", beats_classical),
    ("p50", "Not claimed: it keeps the FDR at α with `fisher-z`", lambda r, m: fdr_within(r, ("fisher-z",), (m,))),
    ("max-degree", "Power falls as the maximum degree rises from 3 to 20", power_falls),
    ("max-degree", "It falls less with the block model", power_falls_less),
    ("sachs", "On 20 cells the block model finds each of the ten edges more often", each_edge_more_often),
    (
        "sachs",
        "Not claimed: it keeps the share of edges outside the benchmark at α",
        lambda r, m: fdr_within(r, ("liu-l",), (m,)),
    ),
    (
        "mixed-signs",
        "Not claimed: it keeps the FDR at α with links of both signs",
        lambda r, m: fdr_within(r, PENALISED, (m,)),
    ),
    ("mixed-signs", "Not claimed: it adds power with links of both signs", beats_classical),
]


def claims_table(studies):
    body = []
    for name, claim, check in CLAIMS:
        cells, worst = [], "–"
        for method in ("greedy", "averaged"):
            try:
                cases = list(check(studies[name], method))
            except (KeyError, IndexError):  # a partial run lacks this preset or procedure
                cases = []
            if not cases or not studies[name]["procedure"].str.endswith(f"/{method}").any():
                cells.append("not run")
                continue
            holds = sum(margin > Z * error for _, margin, error, _ in cases)
            against = [case for case in cases if case[1] < -Z * case[2]]
            cells.append(f"{holds} / {len(cases) - holds - len(against)} / {len(against)}")
            if against and method == "greedy":
                case, _, _, figures = min(against, key=lambda case: case[1])
                worst = f"{case}: {figures}"
        body.append([claim, f"`{name}`", *cells, worst])
    return markdown(["Claim", "Preset", "With `greedy`", "With `averaged`", "Worst case against, with `greedy`"], body)


def table_1(rows):
    """The paper's counts beside ours, scaled to 200 subsamples if fewer were run, and what its table leaves out."""
    rows = rows[rows["procedure"].str.startswith("liu-l/") & (rows["error"] == "")]
    rates = summarise(rows).set_index("procedure")
    counts = (edge_counts(rows) * 200 / rates["replicates"])[rates.index].round().astype(int)
    true, false = counts.reindex(BENCHMARK, fill_value=0), counts.drop(BENCHMARK, errors="ignore")
    paper = pd.DataFrame(TABLE_1).T
    absent = ["not given"] * 2
    body = [[name, *paper.loc[name], *true.loc[edge]] for name, edge in zip(TABLE_1, BENCHMARK, strict=True)]
    body += [
        ["**All ten**", *paper.sum(), *true.sum()],
        ["**Edges outside the benchmark**", *absent, *false.sum()],
        ["Their mean share (α = 0.05)", *absent, *map(with_error, rates["fdr"], rates["fdr_se"])],
        ["TDR", *(f"{x / 2000:.3f}" for x in paper.sum()), *map(with_error, rates["tdr"], rates["tdr_se"])],
    ]
    header = ["Edge", "Paper, classical", "Paper, NSBM", *(f"`{name}`" for name in rates.index)]
    return f"{markdown(header, body)}\n\nOur counts are per 200 subsamples, from {rates['replicates'].min()}."


def tables(folder):
    present = [name for name in PRESETS if any(folder.glob(f"{name}.csv.gz*"))]  # a running study has a .part file
    studies = {name: read_results(folder / f"{name}.csv.gz") for name in present}
    made = {"claims": claims_table(studies)} | {name: rates_table(rows) for name, rows in studies.items()}
    if "sachs" in studies and studies["sachs"]["procedure"].str.startswith("liu-l/").any():
        made["table-1"] = table_1(studies["sachs"])
    return made


def fill(page, made):
    """Replace what stands between <!-- NAME --> and <!-- end -->."""
    pattern = r"<!-- (?!end )([\w-]+) -->\n.*?<!-- end -->"
    return re.sub(
        pattern, lambda m: f"<!-- {m[1]} -->\n{made[m[1]]}\n<!-- end -->" if m[1] in made else m[0], page, flags=re.S
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--results", type=Path, default=ASSETS / "studies", help="folder of PRESET.csv.gz files")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/measurements.md")
    args = parser.parse_args()
    made = tables(args.results)
    if missing := [name for name in PRESETS if name not in made]:
        print(f"No results in {args.results} for {', '.join(missing)}.", file=sys.stderr)
    if args.write:
        PAGE.write_text(fill(PAGE.read_text(encoding="utf-8"), made), encoding="utf-8")
    else:
        print("\n\n".join(f"## {name}\n\n{table}" for name, table in made.items()))


if __name__ == "__main__":
    main()
