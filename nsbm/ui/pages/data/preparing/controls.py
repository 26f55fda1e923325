"""Widgets that each stand for one keyword of `prepare`."""

from functools import partial
from typing import Any

import streamlit as st

from nsbm.data.description import AUTO
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets.choices import bound


def names(label: str, source: Source, option: str, offered: list[str], **keywords: Any) -> list[str]:
    """A choice of several names. One that the table no longer has stays listed, so that it can be removed."""
    chosen = list(source.preparing.get(option) or ())
    keywords |= {"options": list(dict.fromkeys(offered + chosen)), "save": partial(source.prepare_with, option)}
    return bound(st.multiselect, label, key=f"prepare_{option}", value=chosen, **keywords)


def step(widget: Any, label: str, source: Source, option: str, default: Any, **keywords: Any) -> Any:
    value, save = source.preparing.get(option, default), partial(source.prepare_with, option)
    value = default if value == AUTO else value
    return bound(widget, label, key=f"prepare_{option}", value=value, save=save, clearable=default is None, **keywords)


def rule(label: str, source: Source, option: str, offered: dict[str, str], **keywords: Any) -> None:
    """A choice by name, the first being the default. A saved analysis may bring a list instead, which is kept."""
    value, listed = source.preparing.get(option, next(iter(offered))), "\0listed"
    if not isinstance(value, str):
        value, offered = listed, offered | {listed: "As in the saved analysis"}
    offered = offered | {value: offered.get(value, value)}

    def save(chosen: str) -> None:
        if chosen != listed:
            source.prepare_with(option, chosen)

    keywords |= {"options": list(offered), "format_func": offered.get}
    bound(st.selectbox, label, key=f"prepare_{option}", value=value, save=save, **keywords)
