"""Checks of single values. Each raises an `InputError` that says what to give instead."""

import math
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any

from nsbm.core.errors import InputError
from nsbm.core.words import as_text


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


def check_share(name: str, value: Any) -> float:
    if not 0 <= check_number(name, value, positive=False) <= 1:
        raise InputError(f"{name} is {value!r}. Give a share from 0 to 1, such as 0.3.")
    return float(value)


def check_text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{name} is {value!r}. Give a name, as text.")
    return value


def name_list(keyword: str, names: object) -> list[str]:
    """A keyword's names, once each. One name may stand alone."""
    if names is None or isinstance(names, str | int | float):
        return [] if names is None else [as_text(names)]
    if not isinstance(names, Iterable):
        raise InputError(f"{keyword} is {names!r}. Give a list of names.")
    return list(dict.fromkeys(as_text(name) for name in names))
