"""Edit the block model of a simulation: the size of each block, and the probability of a link between two blocks."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from nsbm.simulate.graphs import SBM_EDGE_PROBABILITIES
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets.choices import bound
from nsbm.ui.widgets.link import Field

FIELDS = {
    "proportions": Field("sim_proportions", [1.0] * len(SBM_EDGE_PROBABILITIES)),
    "edge_probabilities": Field("sim_edge_probabilities", [list(row) for row in SBM_EDGE_PROBABILITIES]),
}
_MOST_BLOCKS = 10
_SIZE = "Relative size"


def show() -> dict[str, Any]:
    """The keywords `proportions` and `edge_probabilities` of an sbm graph."""
    sizes, w = _kept()
    count = len(sizes)

    def resize(new: int) -> None:
        grown = np.where(np.eye(max(new, count)), 0.1, 0.01)
        grown[:count, :count] = w
        _keep(np.append(sizes, np.ones(_MOST_BLOCKS))[:new], grown[:new, :new])

    bound(
        st.number_input,
        "Blocks",
        key="sim_count",
        value=count,
        save=resize,
        min_value=1,
        max_value=_MOST_BLOCKS,
        width=180,
    )
    names = [str(block) for block in range(count)]
    columns = {name: st.column_config.NumberColumn(min_value=0.0, max_value=1.0, required=True) for name in names}
    columns[_SIZE] = st.column_config.NumberColumn(min_value=0.0, required=True)
    key = f"sim_editor_{st.session_state.get('_sim_edits', 0)}"  # a new editor after each edit shows the mirrored cell

    def edited() -> None:
        for row, cells in st.session_state[key]["edited_rows"].items():
            for column, value in cells.items():
                if value is not None and column == _SIZE:
                    sizes[int(row)] = value
                elif value is not None:
                    w[int(row), int(column)] = w[int(column), int(row)] = value
        _keep(sizes, w)
        st.session_state["_sim_edits"] = st.session_state.get("_sim_edits", 0) + 1

    with st.container(key="sim_editor"):
        frame = pd.DataFrame(w, names, names).assign(**{_SIZE: sizes})
        st.data_editor(frame, key=key, column_config=columns, on_change=edited)
    st.caption("Each cell is the probability of a link between two blocks. Double-click one to change it.")
    return {"proportions": sizes.tolist(), "edge_probabilities": w.tolist()}


def _kept() -> tuple[np.ndarray, np.ndarray]:
    """The visitor's blocks; or the defaults, if a link brought something that is no table of blocks."""
    choices = visitor().choices
    try:
        sizes, w = (np.array(choices.get(field.key, field.default), dtype=float) for field in FIELDS.values())
        if sizes.ndim == 1 and 1 <= len(sizes) <= _MOST_BLOCKS and w.shape == (len(sizes),) * 2:
            return sizes, w
    except (TypeError, ValueError, OverflowError):
        pass
    for field in FIELDS.values():
        choices.pop(field.key, None)
    return _kept()


def _keep(sizes: np.ndarray, w: np.ndarray) -> None:
    for field, values in zip(FIELDS.values(), (sizes, w), strict=True):
        visitor().choices[field.key] = values.tolist()
