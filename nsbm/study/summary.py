"""From a study's rows to rates with standard errors."""

import pandas as pd


def summarise(rows: pd.DataFrame) -> pd.DataFrame:
    """The `rows` of `run_study`, as one for each setting and procedure: fdr and tdr, with fdr_se and tdr_se.

    Failed replicates are counted, and left out of the rates.

    Examples:
        >>> from nsbm.study import presets, running, summary
        >>> rows = running.run_study(presets.preset("p50").only(["hub"], ["ren/classical"]), replicates=3)
        >>> summary.summarise(rows)["replicates"].tolist()
        [3]
    """
    numbers = rows.astype({"true_found": float, "false_found": float}).assign(failed=rows["error"] != "")
    table = numbers.groupby(["setting", "procedure"], sort=False).agg(
        alpha=("alpha", "first"),
        value=("value", "first"),
        replicates=("fdp", "count"),
        failed=("failed", "sum"),
        fdr=("fdp", "mean"),
        fdr_se=("fdp", "sem"),
        tdr=("tdp", "mean"),
        tdr_se=("tdp", "sem"),
        true_found=("true_found", "mean"),
        false_found=("false_found", "mean"),
        seconds=("seconds", "median"),
    )
    return table.reset_index()


def paired_difference(rows: pd.DataFrame, first: str, second: str, column: str = "tdp") -> pd.DataFrame:
    """For each setting, the mean and standard error of one procedure less another, on the same data sets."""
    wide = rows.pivot(index=["setting", "replicate"], columns="procedure", values=column)
    differences = (wide[first] - wide[second]).groupby("setting").agg(["mean", "sem"])
    return differences.reindex(rows["setting"].unique())


def edge_counts(rows: pd.DataFrame) -> pd.DataFrame:
    """For a setting that keeps its edges: in how many replicates each procedure found each edge, named "a~b"."""
    found = rows.assign(edge=rows["edges"].str.split(";")).explode("edge", ignore_index=True)
    found = found[found["edge"] != ""]
    return pd.crosstab(found["edge"], found["procedure"]).reindex(columns=rows["procedure"].unique(), fill_value=0)


def with_error(mean: float, error: float) -> str:
    if pd.isna(mean):
        return "–"
    return f"{mean:.3f}" if pd.isna(error) else f"{mean:.3f} ± {error:.3f}"
