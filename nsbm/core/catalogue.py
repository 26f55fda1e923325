"""The test statistics, each declared once. `engine/statistics/compute.py` has the function that computes it."""

from typing import NamedTuple

AUTO = "auto"


class Statistic(NamedTuple):
    description: str  # for the pages and `help()`
    methods: str = ""  # for the methods paragraph. Each [key] cites one of its references
    cost: float = 0.0  # processor seconds for a million pairs, rounded up from benchmarks/speed.py
    penalised: bool = True  # built on a lasso, so that it takes a penalty
    known_variance: bool = False  # of the signal, by default, in the published fits: as the paper has it
    share: float = 0.2  # of the progress bar


CATALOGUE = {
    AUTO: Statistic(
        "Chooses conditional or liu-sl, by how strongly your variables are correlated, and says which.", share=0.4
    ),
    "conditional": Statistic(
        "Tests each pair given its likely neighbours: for strongly correlated data, as most real data are.",
        "the software's conditional statistic: the likelihood-ratio statistic of either variable in the regression of"
        " the other on its further neighbours, averaged over neighbourhoods drawn by Gibbs sampling",
        penalised=False,
        share=0.5,
    ),
    "liu-sl": Statistic(
        "Liu's test on scaled-lasso residuals: fast and powerful, but only for weakly correlated variables.",
        "Liu's bias-corrected statistic [Liu, 2013] on scaled-lasso residuals [Sun and Zhang, 2012]",
        cost=0.2,
    ),
    "liu-l": Statistic(
        "Liu's test with a lasso penalty tuned to the data: about as powerful, and slower.",
        "Liu's bias-corrected statistic [Liu, 2013] on lasso residuals",
        cost=3.0,
        share=0.6,
    ),
    "ren": Statistic(
        "Correlation of two variables once all the others are regressed out: cautious, if correlations are weak.",
        "the bivariate statistic [Ren et al., 2015] on scaled-lasso residuals [Sun and Zhang, 2012]",
        cost=0.5,
        known_variance=True,
    ),
    "jankova-nw": Statistic(
        "De-biased lasso, one variable at a time: fairly cautious.",
        "the de-biased nodewise statistic [Janková and van de Geer, 2017] from the scaled lasso [Sun and Zhang, 2012]",
        cost=0.3,
        known_variance=True,
    ),
    "jankova-gl": Statistic(
        "De-biased graphical lasso: the most cautious.",
        "the de-biased statistic [Janková and van de Geer, 2015] from the graphical lasso [Friedman et al., 2008]",
        cost=1.0,
        known_variance=True,
    ),
    "fisher-z": Statistic(
        "The textbook test of a partial correlation: needs clearly more samples than variables.",
        "Fisher's z-transform of the sample partial correlation [Fisher, 1924]",
        cost=0.5,
        known_variance=True,
        penalised=False,
    ),
}
STATISTICS = {name: statistic.description for name, statistic in CATALOGUE.items()}


def takes_penalty(statistic: str | None) -> bool:
    """With a penalty, "auto" is liu-sl."""
    return statistic in CATALOGUE and CATALOGUE[statistic].penalised


PENALISED = tuple(name for name in CATALOGUE if name != AUTO and takes_penalty(name))
