"""Show a Plotly figure, and update it in place.

`st.plotly_chart` builds a changed figure anew, several times over and with a new WebGL context. That takes several
times longer than one update, and loses the zoom. charts.js draws with the plotly.js of the Python package instead.
"""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import plotly
import plotly.graph_objects as go
import plotly.io
import streamlit as st
import streamlit.components.v1 as components

from nsbm.figures.graph import network_script
from nsbm.figures.theme import Plan

_SCRIPTS = ("painting", "charts")


class Packed(NamedTuple):
    """A figure as the browser is sent it. Keep one that is shown again and again."""

    text: str
    height: int

    @classmethod
    def of(cls, figure: go.Figure | Plan) -> "Packed":
        return cls(plotly.io.to_json(figure, validate=False), figure["layout"]["height"] or 450)


def chart(
    figure: go.Figure | Plan | Packed,
    key: str,
    on_click: Callable[[Any], None] | None = None,
    on_link: Callable[[list[int]], None] | None = None,
    on_move: Callable[[tuple[int, float, float]], None] | None = None,
    selection: dict[str, Any] | None = None,
) -> None:
    """A Plotly figure, whose toolbar saves it as SVG.

    `on_click` is given the customdata of a clicked point. In a network, `on_link` is given the two ends of a clicked
    link, and `on_move` a dragged node with its new place. A `selection` changes without a new drawing.
    """
    offered: dict[str, Callable[[Any], None] | None] = {"node": on_click, "link": on_link, "moved": on_move}
    handlers = {kind: handle for kind, handle in offered.items() if handle is not None}

    def told() -> None:
        for kind, value in (st.session_state[key].get("event") or {}).items():
            if kind in handlers:
                handlers[kind](value)

    # Registering a folder as a component is the public way to have Streamlit serve it.
    folder = components.declare_component("plotly", path=Path(plotly.__file__).with_name("package_data"))
    packed = figure if isinstance(figure, Packed) else Packed.of(figure)
    data = {
        "library": f"component/{folder.name}/plotly.min.js?v={plotly.__version__}",
        "figure": packed.text,
        "selection": selection,
        "name": key,
        "events": list(handlers),
    }
    mount = st.components.v2.component("nsbm_chart", js=_script(), isolate_styles=False)
    mount(key=key, data=data, height=packed.height, on_event_change=told)


@cache
def _script() -> str:
    return network_script() + "".join(Path(__file__).with_name(f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
