"""Put a page's settings in the address bar, so that a link repeats them. Never a visitor's data.

fields = {"n": Field("learn_n", 100), "seed": Field("learn_seed", 0)}
link.read(fields)   # before the widgets
...                 # choose(..., key="learn_n", default=100)
link.write(fields)  # after them
"""

import json
import math
from collections.abc import Mapping
from typing import Any, NamedTuple
from urllib.parse import urlencode

import streamlit as st

from nsbm.core.words import list_names
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets import elements

_WRITTEN = "_link_written"
_ARRIVED = "_link_arrived"


class Field(NamedTuple):
    key: str  # of the widget
    default: Any
    kind: type | None = None  # needed where the default is None


Fields = Mapping[str, Field]


def arriving(fields: Fields) -> dict[str, str]:
    """The settings in the address, unless this tab put them there."""
    given = {name: text for name, text in st.query_params.to_dict().items() if name in fields}
    return {} if st.query_params.to_dict() == st.session_state.get(_WRITTEN) else given


def read(fields: Fields) -> None:
    """If a link brought settings, take them, and the default for the rest."""
    given = arriving(fields)
    if not given:
        return
    choices = visitor().choices
    st.session_state[_WRITTEN] = st.query_params.to_dict()
    st.session_state[_ARRIVED] = {name: _parse(text, fields[name]) for name, text in given.items()}
    for name, field in fields.items():
        choices.pop(field.key, None)
        if st.session_state[_ARRIVED].get(name) is not None:
            choices[field.key] = st.session_state[_ARRIVED][name]


def write(fields: Fields) -> dict[str, str]:
    """Put the settings in the address, and warn of any in the link that could not be used. Returns its parameters."""
    choices = visitor().choices
    values = {name: choices.get(field.key, field.default) for name, field in fields.items()}
    arrived = st.session_state.pop(_ARRIVED, {})
    refused = [name for name, value in arrived.items() if value is None or value != values.get(name, value)]
    if refused:
        elements.warnings([f"The link's value of {list_names(refused)} cannot be used, so the default stands in."])
    return show(values)


def show(values: Mapping[str, Any]) -> dict[str, str]:
    """Make the address carry these values and nothing else. Returns its parameters."""
    parameters = st.session_state[_WRITTEN] = encode(values)
    if st.query_params.to_dict() != parameters:
        st.query_params.from_dict(parameters)
    return parameters


def encode(values: Mapping[str, Any]) -> dict[str, str]:
    texts = {name: x if isinstance(x, str) else json.dumps(x, separators=(",", ":")) for name, x in values.items()}
    return {name: text for name, text in texts.items() if values[name] is not None}


def address(parameters: Mapping[str, str]) -> str:
    """The whole link to this page with these parameters."""
    return f"{st.context.url}?{urlencode(parameters)}"


def _parse(text: str, field: Field) -> Any:
    """The value, or None if it is not of the field's type."""
    kind = field.kind or type(field.default)
    if kind is str:
        return text
    try:
        value = json.loads(text)
        if kind is float and type(value) in (int, float):
            return float(value) if math.isfinite(value) else None
    except (ValueError, RecursionError, OverflowError):
        return None
    return value if type(value) is kind else None
