"""Buttons that save a figure."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose

_WIDTHS = {0: "As on the screen", 85: "One column (85 mm)", 120: "1½ columns (120 mm)", 175: "Two columns (175 mm)"}


def print_size() -> dict[str, Any]:
    """Ask how wide figures are to be. Returns the keywords of `image_bytes`."""
    with st.container(horizontal=True):
        widths = {"options": list(_WIDTHS), "format_func": _WIDTHS.get, "width": 220}
        millimetres = choose(st.selectbox, "Width", key="figure_width", default=0, **widths)
        if not millimetres:
            return {}
        bounds = {"min_value": 5, "max_value": 14, "width": 130}
        points = choose(st.number_input, "Text (points)", key="figure_points", default=8, **bounds)
    return {"millimetres": millimetres, "points": points}


def figure_buttons(title: str, draw: Callable[[], go.Figure], stem: str, size: dict[str, Any] | None = None) -> None:
    """A row that offers a figure as SVG and as PNG. `draw` is called on a click, and must not call Streamlit."""

    def image(kind: str) -> bytes:
        from nsbm.export import images  # Matplotlib is slow to load

        return images.image_bytes(draw(), kind, **(size or {}))

    name = elements.file_stem(title.lower().replace("ℓ", "l").replace("α", "alpha"))
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", wrap=False):
        st.markdown(title, width="stretch")
        for kind in ("svg", "png"):
            make = partial(image, kind)
            elements.download(kind.upper(), make, f"{stem}-{name}.{kind}", f"download_{name}_{kind}", icon=None)
