"""The choice of statistic and method. The Data and Simulate pages each keep their own, under keys "<page>_<name>"."""

from collections.abc import Mapping
from typing import Any

import streamlit as st

from nsbm.core.catalogue import STATISTICS, takes_penalty
from nsbm.core.settings import (
    DEFAULT_METHOD,
    DEFAULT_STATISTIC,
    HYPERPARAMETERS,
    MAX_BLOCKS,
    MAX_VARIABLES,
    METHODS,
    VARIANCES,
    WEIGHTS,
    Settings,
)
from nsbm.inference.inputs import why_not
from nsbm.ui import limits
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.link import Field
from nsbm.ui.widgets.words import literal

_PLAIN = {
    "statistic": (DEFAULT_STATISTIC, str),
    "method": (DEFAULT_METHOD, str),
    "seed": (0, int),
    "penalty": (None, float),
    "delta": (None, float),
    "weights": (None, str),
    "variance": (None, str),
    "initial_blocks": (None, int),
    "starts": (None, int),
    "sweeps": (None, int),
}
_PRIORS = list(dict.fromkeys(name for prior in HYPERPARAMETERS.values() for name in prior))
_AUTOMATIC: dict[str, Any] = {"default": None, "placeholder": "automatic"}
_ON_WEIGHTS = " ".join(f"{name}: {line}" for name, line in WEIGHTS.items()) + " Automatic is student under auto alone."
_POSITIVE: dict[str, Any] = {"min_value": 1e-6, "step": 0.05, "format": "%g"}


def fields(page: str) -> dict[str, Field]:
    """Every setting's widget, by the setting's name."""
    kinds = _PLAIN | dict.fromkeys(_PRIORS, (None, float))
    return {name: Field(f"{page}_{name}", default, kind) for name, (default, kind) in kinds.items()}


def chosen(page: str, has_samples: bool = True) -> Settings:
    """The settings that the page's widgets stand at, without those that the statistic or the method has no use for."""
    given = {name: visitor().choices.get(field.key, field.default) for name, field in fields(page).items()}
    statistic, method = given["statistic"] if has_samples else None, given["method"]
    used = {name: given[name] for name in _applicable(statistic, method)}
    if used.get("delta") is not None:
        used["penalty"] = None
    prior = {name: given[name] for name in HYPERPARAMETERS.get(method, ()) if given[name] is not None}
    return Settings(statistic, method, hyperparameters=prior, **used)


def adopt(page: str, keywords: Mapping[str, Any]) -> None:
    """Set the page's widgets to these keywords of `infer`, and the rest to their defaults."""
    given = {**keywords, **keywords.get("hyperparameters", {})}
    for name, field in fields(page).items():
        visitor().choices[field.key] = given.get(name, field.default)


def max_variables() -> int:
    return int(visitor().choices.get("max_variables", min(MAX_VARIABLES, limits.MOST_VARIABLES)))


def form(page: str, n: int | None, p: int) -> Settings:
    """Draw the choices for n samples of p variables; n is None for a matrix of statistics."""
    statistic = None if n is None else statistic_choice(f"{page}_statistic", n, p)
    with st.expander("Advanced", key=f"{page}_advanced"):
        method = choose(
            st.radio,
            "Method",
            key=f"{page}_method",
            default=DEFAULT_METHOD,
            options=list(METHODS),
            captions=[literal(line) for line in METHODS.values()],
        )
        for name in _applicable(statistic, method):
            label, keywords = _WIDGETS[name]
            widget: Any = st.selectbox if "options" in keywords else st.number_input
            choose(widget, label, key=f"{page}_{name}", **keywords)
        choose(
            st.number_input,
            "Refuse more variables than",
            key="max_variables",
            default=min(MAX_VARIABLES, limits.MOST_VARIABLES),
            min_value=2,
            max_value=limits.MOST_VARIABLES,
            step=1000,
            help="Time and memory grow with the square of the number of variables.",
        )
        st.caption("Hyperparameters of the prior")
        for name, prior in HYPERPARAMETERS[method].items():
            bounds = _POSITIVE if prior.positive else {"min_value": -1e6, "format": "%g"}
            keywords = bounds | {"placeholder": f"{prior.default:g}", "help": literal(prior.meaning)}
            choose(st.number_input, name, key=f"{page}_{name}", default=None, **keywords)
    return chosen(page, n is not None)


def statistic_choice(key: str, n: int, p: int) -> str:
    """Each statistic with its line, or with the reason why it cannot apply."""
    reasons = {name: why_not(name, n, p) for name in STATISTICS}
    return choose(
        st.radio,
        "Test statistic",
        key=key,
        default=DEFAULT_STATISTIC,
        options=list(STATISTICS),
        format_func=lambda name: name + (" (recommended)" if name == DEFAULT_STATISTIC else ""),
        captions=[literal(f"Not for these data. {why}" if why else STATISTICS[name]) for name, why in reasons.items()],
    )


def _applicable(statistic: str | None, method: str) -> list[str]:
    applies = {
        "seed": True,
        "penalty": takes_penalty(statistic),
        "delta": statistic == "liu-l",
        "weights": statistic is not None,
        "variance": method != "averaged",
        "initial_blocks": True,
        "starts": True,
        "sweeps": method == "averaged",
    }
    return [name for name, yes in applies.items() if yes]


_WIDGETS: dict[str, tuple[str, dict[str, Any]]] = {
    "seed": ("Seed of the fit", {"default": 0, "min_value": 0, "help": "The same seed gives the same result."}),
    "penalty": ("Lasso penalty λ", _AUTOMATIC | _POSITIVE | {"help": "If it is set, auto chooses liu-sl."}),
    "delta": ("Penalty factor δ", _AUTOMATIC | _POSITIVE | {"help": "λ = δ·√(log p / n). If set, it overrules λ."}),
    "weights": ("Weights of the samples", _AUTOMATIC | {"options": list(WEIGHTS), "help": _ON_WEIGHTS}),
    "variance": ("Variance of a link's statistic", _AUTOMATIC | {"options": list(VARIANCES)}),
    "initial_blocks": ("Blocks to start from", _AUTOMATIC | {"min_value": 1, "max_value": MAX_BLOCKS}),
    "starts": ("Chains, or random starts", _AUTOMATIC | {"min_value": 1, "max_value": 1000}),
    "sweeps": ("Sweeps of each chain", _AUTOMATIC | {"min_value": 1, "max_value": 1_000_000, "step": 100}),
}
