"""The paper's experiments, two more on data that it did not try, and their shipped results."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from nsbm.baselines import BASELINES
from nsbm.core.catalogue import AUTO, PENALISED
from nsbm.core.resources import ASSETS
from nsbm.core.validation import check_choice
from nsbm.simulate import Scenario, twins
from nsbm.study.design import Setting, Study, procedures_of
from nsbm.study.results import read_results
from nsbm.study.sources import Subsample

PAPER_REPLICATES = 200
PAPER_STATISTICS = (*PENALISED, "fisher-z")
MAX_DEGREES = (3, 5, 8, 12, 16, 20)
_PAPER_ALPHAS = {"sbm": 0.1, "hub": 0.1, "band": 0.05, "scale-free": 0.05}

# The ten edges of the paper's Table 1, by the column names of the bundled table.
SACHS_BENCHMARK = (
    ("praf", "pmek"),
    ("plcg", "PIP2"),
    ("plcg", "PIP3"),
    ("PIP2", "PIP3"),
    ("p44/42", "pakts473"),
    ("p44/42", "PKA"),
    ("pakts473", "PKA"),
    ("PKC", "P38"),
    ("PKC", "pjnk"),
    ("P38", "pjnk"),
)


@dataclass(frozen=True)
class Preset:
    title: str
    description: str
    settings: Callable[[], tuple[Setting, ...]]
    statistics: tuple[str, ...] = PENALISED
    parameter: str | None = None


def _graphs(p: int, alphas: dict[str, float] = _PAPER_ALPHAS, flipped: float = 0.0) -> tuple[Setting, ...]:
    return tuple(Setting(name, Scenario(name, n=100, p=p, flipped=flipped), alpha) for name, alpha in alphas.items())


def _degrees() -> tuple[Setting, ...]:
    return tuple(
        Setting(f"degree-{s}", Scenario("power-law", n=100, p=100, options={"max_degree": s}), 0.1, value=float(s))
        for s in MAX_DEGREES
    )


def _twins() -> tuple[Setting, ...]:
    cases = (("metabolites", 150), ("metabolites", 400), ("tumour_proteins", 150), ("glycans", 150))
    return tuple(
        Setting(f"{name}-{n}", Scenario(twins.TWIN, n, twins.size(name), options={"of": name})) for name, n in cases
    )


PRESETS = {
    "paper": Preset(
        "Four graphs, 200 variables",
        "The paper's main experiment: 100 samples of 200 variables, on block, hub, band and scale-free graphs.",
        lambda: _graphs(200),
    ),
    "p100": Preset(
        "Four graphs, 100 variables",
        "From the paper's supplement: the same four graphs with as many samples as variables.",
        lambda: _graphs(100),
    ),
    "p50": Preset(
        "Four graphs, 50 variables",
        "From the paper's supplement: 100 samples of 50 variables, few enough for the textbook test fisher-z.",
        lambda: _graphs(50),
        PAPER_STATISTICS,
    ),
    "max-degree": Preset(
        "Power against maximum degree",
        "100 samples of 100 variables, on power-law graphs whose busiest variable has from 3 to 20 links.",
        _degrees,
        parameter="maximum degree",
    ),
    "sachs": Preset(
        "T cells, 20 at a time",
        "The paper's Table 1: subsamples of 20 of the 902 cells, scored against the ten links of the full table.",
        lambda: (Setting("sachs", Subsample("sachs", 20, SACHS_BENCHMARK), 0.05, keep_edges=True),),
        PAPER_STATISTICS,
    ),
    "mixed-signs": Preset(
        "Links of both signs",
        "Not in the paper, whose links all have one sign: 100 samples of 200 variables, each link's sign at random.",
        lambda: _graphs(200, {"hub": 0.1, "random": 0.1, "band": 0.05}, flipped=0.5),
    ),
    "realistic": Preset(
        "Correlations of real data",
        "Not in the paper: 150 or 400 samples from networks fitted to real tables. The published method, liu-sl with "
        "greedy, passes α by far on the metabolites, and more samples do not mend it.",
        _twins,
        (AUTO, "liu-sl"),
    ),
}


def preset(name: str, seed: int = 0) -> Study:
    """A ready `Study`: each statistic with the classical, greedy and averaged procedures, and the comparison methods.

    Args:
        name: "paper", "p100", "p50", "max-degree", "sachs", "mixed-signs" or "realistic".
        seed: Every data set follows from it.

    Examples:
        >>> from nsbm.study.presets import preset
        >>> [setting.name for setting in preset("paper").settings]
        ['sbm', 'hub', 'band', 'scale-free']
    """
    check_choice("preset", name, PRESETS)
    chosen = PRESETS[name]
    # A preset's name enters its seeds, so that "hub" in two presets is not drawn from the same numbers.
    settings = tuple(replace(setting, seed_name=f"{name}/{setting.name}") for setting in chosen.settings())
    return Study(name, settings, (*procedures_of(chosen.statistics), *BASELINES), seed, chosen.parameter)


def shipped_path(name: str) -> Path:
    return ASSETS / "studies" / f"{name}.csv.gz"


def shipped_results(name: str) -> pd.DataFrame | None:
    """The precomputed rows of a preset, or None where this copy has none."""
    check_choice("preset", name, PRESETS)
    return read_results(shipped_path(name)) if shipped_path(name).is_file() else None


def shipped_command(name: str, replicates: int = PAPER_REPLICATES) -> str:
    return f"nsbm study --preset {name} --replicates {replicates} --out assets/studies/{name}.csv.gz"
