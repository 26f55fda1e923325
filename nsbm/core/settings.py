"""The choices that, with the data, determine a fit; their defaults; and their checks."""

import math
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field
from numbers import Integral, Real
from typing import Any, NamedTuple

from nsbm.core.errors import InputError
from nsbm.core.words import list_names

AUTO = "auto"
DEFAULT_STATISTIC = AUTO
DEFAULT_METHOD = "averaged"
DEFAULT_ALPHA = 0.1
MAX_BLOCKS = 60
MAX_VARIABLES = 5000
MIN_SAMPLES, FEW_SAMPLES = 10, 20  # independent samples: fewer are refused, and warned of

STATISTICS = {
    AUTO: "Chooses conditional or liu-sl, by how strongly your variables are correlated, and says which.",
    "conditional": "Tests each pair given its likely neighbours: for strongly correlated data, as most real data are.",
    "liu-sl": "Liu's test on scaled-lasso residuals: fast and powerful, but only for weakly correlated variables.",
    "liu-l": "Liu's test with a lasso penalty tuned to the data: about as powerful, and slower.",
    "ren": "Correlation of two variables once all the others are regressed out: cautious, if correlations are weak.",
    "jankova-nw": "De-biased lasso, one variable at a time: fairly cautious.",
    "jankova-gl": "De-biased graphical lasso: the most cautious.",
    "fisher-z": "The textbook test of a partial correlation: needs clearly more samples than variables.",
}
PENALISED = ("liu-sl", "liu-l", "ren", "jankova-nw", "jankova-gl")  # built on a lasso, so they have a penalty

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


@dataclass(frozen=True)
class Settings:
    """Each field is the keyword of `infer` of the same name. None stands for the default."""

    statistic: str | None = DEFAULT_STATISTIC  # None: the user gave the statistics
    method: str = DEFAULT_METHOD
    seed: int = 0
    penalty: float | None = None  # the lasso's λ
    delta: float | None = None  # liu-l only: λ = δ·√(log p / n)
    variance: str | None = None  # greedy and vem: "known" or "unknown"
    initial_blocks: int | None = None
    starts: int | None = None  # random starts, or chains of averaged
    sweeps: int | None = None  # averaged only: kept sweeps of each chain
    hyperparameters: Mapping[str, float] = field(default_factory=dict)
    weights: str | None = None  # of the samples: a key of WEIGHTS. By default "student" under "auto" alone

    def __post_init__(self) -> None:
        if self.statistic is not None:
            check_choice("statistic", self.statistic, STATISTICS)
        check_choice("method", self.method, METHODS)
        if self.variance is not None:
            check_choice("variance", self.variance, VARIANCES)
        if self.weights is not None:
            check_choice("value of weights", self.weights, WEIGHTS)
        object.__setattr__(self, "seed", check_whole("seed", self.seed, 0))
        for name, most in (("initial_blocks", MAX_BLOCKS), ("starts", 1000), ("sweeps", 1_000_000)):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_whole(name, getattr(self, name), 1, most))
        for name in ("penalty", "delta"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, check_number(name, getattr(self, name)))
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
        if not isinstance(self.hyperparameters, Mapping):
            raise InputError('hyperparameters must map names to numbers, such as {"n0": 2}.')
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


def takes_penalty(statistic: str | None) -> bool:
    """With a penalty, "auto" is liu-sl."""
    return statistic == AUTO or statistic in PENALISED


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"There is no {name} “{value}”. Choose from {', '.join(choices)}.")


def check_whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
        raise InputError(f"{name} is {value!r}. Give a whole number {bounds}.")
    return int(value)


def check_number(name: str, value: Any, positive: bool = True) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value) or (positive and value <= 0):
        raise InputError(f"{name} is {value!r}. Give a {'positive' if positive else 'finite'} number.")
    return float(value)


def check_alpha(alpha: Any) -> float:
    if isinstance(alpha, bool) or not isinstance(alpha, Real) or not 0 < float(alpha) < 1:
        raise InputError(f"alpha is {alpha!r}. Give a false discovery rate between 0 and 1, such as 0.1.")
    return float(alpha)
