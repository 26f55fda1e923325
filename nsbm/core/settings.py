"""The choices that, with the data, determine a fit; their defaults; and their checks."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from nsbm.core.catalogue import AUTO, STATISTICS, takes_penalty
from nsbm.core.errors import InputError
from nsbm.core.options import NUMBER, Value, check_options, mapping, one_of, option, options_of, whole
from nsbm.core.validation import check_alpha, check_number
from nsbm.core.words import list_names
from nsbm.core.work import Progress, Work

DEFAULT_STATISTIC = AUTO
DEFAULT_METHOD = "averaged"
DEFAULT_ALPHA = 0.1
MAX_BLOCKS = 60
MAX_VARIABLES = 5000
MIN_SAMPLES, FEW_SAMPLES = 10, 20  # independent samples: fewer are refused, and warned of


VARIANCES = ("known", "unknown")
WEIGHTS = {
    "student": "Samples that fit the network badly count less, if there are any.",
    "equal": "Every sample counts alike.",
}

METHODS = {
    "averaged": "Averages over many plausible groupings and allows links of both signs. Recommended.",
    "greedy": "The published method: one best grouping. Can exceed α when links have both signs.",
    "vem": "The earlier variational fit of the same model as greedy: much slower, for comparison.",
}


class Hyperparameter(NamedTuple):
    default: float
    meaning: str
    positive: bool = True


HYPERPARAMETERS: dict[str, dict[str, Hyperparameter]] = {
    "greedy": {
        "n0": Hyperparameter(1.0, "Dirichlet weight of each block"),
        "eta0": Hyperparameter(1.0, "Beta prior of an edge probability: edges seen beforehand"),
        "zeta0": Hyperparameter(1.0, "Beta prior of an edge probability: non-edges seen beforehand"),
        "rho0": Hyperparameter(0.0, "Known variance: prior mean of the signal", positive=False),
        "tau0": Hyperparameter(1.0, "Known variance: prior standard deviation of the signal's mean"),
        "sigma": Hyperparameter(1.0, "Known variance: standard deviation of the signal"),
        "a0": Hyperparameter(0.0, "Unknown variance: prior mean of the signal", positive=False),
        "b0": Hyperparameter(1.0, "Unknown variance: weight of that mean, in edges"),
        "c0": Hyperparameter(1.0, "Unknown variance: shape of the inverse-gamma prior"),
        "d0": Hyperparameter(1.0, "Unknown variance: scale of the inverse-gamma prior"),
    },
    "averaged": {
        "n0": Hyperparameter(1.0, "Dirichlet weight of each block"),
        "eta0": Hyperparameter(0.5, "How tightly the edge probabilities of block pairs keep to their common rate"),
    },
}
HYPERPARAMETERS["vem"] = HYPERPARAMETERS["greedy"]


TESTING = "testing"  # the step of the options that ready-made statistics do without
_NAMED = one_of(STATISTICS)
_STATISTIC = _NAMED._replace(check=lambda name, given: None if given is None else _NAMED.check(name, given))
_PRIORS = mapping(Value(lambda _, given: given, parse=float), "NAME=NUMBER", 'names to numbers, such as {"n0": 2}')


@dataclass(frozen=True)
class Settings:
    """Each field is the keyword of `infer` of the same name. None stands for the default."""

    statistic: str | None = option(  # None: the user gave the statistics
        DEFAULT_STATISTIC,
        _STATISTIC,
        "The test of each pair. A named one gives the same links in every release.",
        step=TESTING,
    )
    method: str = option(DEFAULT_METHOD, one_of(METHODS), "How the block model is fitted.")
    seed: int = option(0, whole(0), "The same seed gives the same result, on any number of threads.")
    penalty: float | None = option(None, NUMBER, "The lasso's λ. With it, auto is liu-sl.", step=TESTING)
    delta: float | None = option(
        None, NUMBER, "For liu-l: λ = delta·√(log p / n). By default it is chosen from the data.", step=TESTING
    )
    variance: str | None = option(
        None, one_of(VARIANCES), "Of the signal, for greedy and vem. By default the statistic's."
    )
    initial_blocks: int | None = option(
        None, whole(1, MAX_BLOCKS), "The most blocks that the fit may use: 10 by default."
    )
    starts: int | None = option(
        None,
        whole(1, 1000),
        "Random starts, or chains. By default 12 for greedy, 3 for vem, and as needed for averaged.",
    )
    sweeps: int | None = option(
        None, whole(1, 1_000_000), "For averaged: the kept sweeps of each chain, 60 by default."
    )
    hyperparameters: Mapping[str, float] = option(
        None,
        _PRIORS,
        "Of the priors, by name. For averaged: n0 and eta0. For greedy and vem also zeta0; rho0, tau0 and sigma with a "
        "known variance; and a0, b0, c0 and d0 with an unknown one.",
        flags=["--hyperparameter"],
    )
    weights: str | None = option(
        None,
        one_of(WEIGHTS, "value of weights"),
        "Of the samples. By default student under auto, and otherwise equal.",
        step=TESTING,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "hyperparameters", self.hyperparameters or {})
        check_options(self)
        self._check_penalties()
        self._check_hyperparameters()

    def _check_penalties(self) -> None:
        if self.delta is not None and self.statistic != "liu-l":
            raise InputError("delta applies to the statistic liu-l only. Leave it out, or set penalty instead.")
        if self.delta is not None and self.penalty is not None:
            raise InputError("penalty and delta both set the penalty of liu-l. Give one of them.")
        if self.penalty is not None and not takes_penalty(self.statistic):
            raise InputError("conditional, fisher-z and ready-made statistics have no penalty. Leave it out.")

    def _check_hyperparameters(self) -> None:
        known = HYPERPARAMETERS[self.method]
        unknown = [name for name in self.hyperparameters if name not in known]
        if unknown:
            raise InputError(
                f"The method {self.method} has no hyperparameter {list_names(unknown)}. Choose from {', '.join(known)}."
            )
        checked = {name: check_number(name, x, known[name].positive) for name, x in self.hyperparameters.items()}
        object.__setattr__(self, "hyperparameters", checked)

    @property
    def weighs_samples(self) -> bool:
        return self.statistic == AUTO if self.weights is None else self.weights == "student"

    def prior(self) -> dict[str, float]:
        """Every hyperparameter of the method, with defaults filled in."""
        return {name: self.hyperparameters.get(name, h.default) for name, h in HYPERPARAMETERS[self.method].items()}

    def keywords(self) -> dict[str, Any]:
        """The fields that are set, as JSON-ready keywords for `infer`, or `infer_from_statistics` without statistic."""
        return {name: value for name, value in asdict(self).items() if value is not None and value != {}}


@dataclass(frozen=True)
class Running:
    """The keywords of `infer` that do not change the fit."""

    alpha: float = option(
        DEFAULT_ALPHA,
        NUMBER._replace(check=lambda _, given: check_alpha(given)),
        "The false discovery rate: the share of the reported links that may be expected to be false.",
    )
    max_variables: int = option(
        MAX_VARIABLES, whole(2), "More are refused at once: time and memory grow with the square."
    )
    threads: int | None = option(None, whole(1), "By default all cores.")
    progress: Progress | None = option(
        None,
        Value(lambda _, given: given),
        "Called in your thread as progress(share, step). Raise nsbm.Cancelled in it to stop.",
        flags=[],
    )

    def __post_init__(self) -> None:
        check_options(self)

    def work(self) -> Work:
        return Work(self.progress, self.threads)


def split(keywords: Mapping[str, Any]) -> tuple[Settings, Running]:
    running = {name: x for name, x in keywords.items() if name in options_of(Running)}
    return Settings(**{name: x for name, x in keywords.items() if name not in running}), Running(**running)
