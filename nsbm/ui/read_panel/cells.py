"""The file's own cells, tinted by what they were taken for, and the buttons that give them another role."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from nsbm.core.errors import InputError
from nsbm.data.reading.cells.ranges import DESCRIPTION, IGNORED, MEASUREMENT, NAMES
from nsbm.data.table import Excerpt
from nsbm.figures.theme import BLOCK_COLOURS, NEUTRAL, translucent
from nsbm.ui.server.session import visitor
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose

_ROLES = {  # where a line and a column differ, the later of these holds for their cell
    MEASUREMENT: ("Measurements", f"background-color: {translucent(BLOCK_COLOURS[3], 0.4)}"),
    DESCRIPTION: ("Labels or annotation", f"background-color: {translucent(BLOCK_COLOURS[1], 0.45)}"),
    NAMES: ("Names", f"background-color: {translucent(BLOCK_COLOURS[0], 0.35)}"),
    IGNORED: ("Left out", f"color: {NEUTRAL}"),
}
_RANGE, _PROBLEM = "role_range", "_role_problem"


def show(source: Source, excerpt: Excerpt) -> None:
    if not excerpt.cells:
        return
    legend = " ".join(
        f'<span style="{style}; padding: 2px 8px; border-radius: 4px">{name}</span>' for name, style in _ROLES.values()
    )
    st.html(f'<div style="font-size: 0.875rem">Your file, as it was understood: {legend}</div>')
    frame = pd.DataFrame(excerpt.cells, excerpt.lines, excerpt.columns)
    order, styles = list(_ROLES), np.array([style for _, style in _ROLES.values()])
    ranks = np.maximum.outer(
        *([order.index(role) for role in roles] for roles in (excerpt.line_roles, excerpt.column_roles))
    )
    st.container(key="own_cells").dataframe(
        frame.style.apply(lambda _: styles[ranks], axis=None),
        key="own_cells_table",
        height=min(40 + 28 * len(frame), 380),
        row_height=28,
        column_config={name: st.column_config.TextColumn(width=92) for name in excerpt.columns},
        on_select=lambda: visitor().choices.update(
            {_RANGE: ranges_of(st.session_state["own_cells_table"].selection, excerpt)}
        ),
        selection_mode=["multi-row", "multi-column", "multi-cell"],
    )
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hint = "Long stretches of one role are not shown. The range can reach over them."
        choose(
            st.text_input,
            "Select above, or type a range",
            key=_RANGE,
            default="",
            placeholder="3:5, B:D or C6:K90",
            width=200,
            help=hint,
        )
        for role, (name, _) in _ROLES.items():
            st.button("Leave out" if role == IGNORED else name, key=f"role_{role}", on_click=_give, args=(source, role))
    if _PROBLEM in st.session_state:
        elements.error(st.session_state.pop(_PROBLEM))
    if roles := source.reading.get("roles"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.text("You set " + "; ".join(f"{cells}: {_ROLES[role][0].lower()}" for cells, role in roles.items()))
            st.button("Undo", key="undo_role", on_click=_take_back, args=(source, list(roles)[-1]))


def _give(source: Source, role: str) -> None:
    ranges = [part.strip().upper() for part in str(st.session_state.get(_RANGE, "")).split(",") if part.strip()]
    try:
        if not ranges:
            raise InputError("First select some lines, columns or cells in the table, or type their range.")
        source.give_role(ranges, role)
        visitor().choices[_RANGE] = ""
    except InputError as error:
        st.session_state[_PROBLEM] = str(error)


def ranges_of(selection: Any, excerpt: Excerpt) -> str:
    """Cells within one line stand for that line, and within one column for that column."""
    rows, columns = list(selection["rows"]), [excerpt.columns.index(name) for name in selection["columns"]]
    if cells := selection.get("cells"):
        down, across = sorted({row for row, _ in cells}), sorted({excerpt.columns.index(name) for _, name in cells})
        if len(down) > 1 and len(across) > 1:
            corners = (f"{excerpt.columns[across[end]]}{excerpt.lines[down[end]]}" for end in (0, -1))
            return ":".join(corners)
        if not rows and not columns:
            rows, columns = (down, []) if len(across) > 1 else ([], across)
    return ", ".join([*_runs(rows, excerpt.lines), *_runs(columns, excerpt.columns)])


def _runs(places: list[int], names: tuple[Any, ...]) -> list[str]:
    runs = [
        [place for _, place in run] for _, run in groupby(enumerate(sorted(places)), lambda pair: pair[1] - pair[0])
    ]
    return [f"{names[run[0]]}:{names[run[-1]]}" if len(run) > 1 else str(names[run[0]]) for run in runs]


def _take_back(source: Source, last: str) -> None:
    source.read_with("roles", {cells: role for cells, role in source.reading.get("roles", {}).items() if cells != last})
