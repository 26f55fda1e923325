"""An older import path of `nsbm.analysis.meaning`, kept for scripts."""

from typing import Any

from nsbm.analysis import meaning


def __getattr__(name: str) -> Any:
    return getattr(meaning, name)
