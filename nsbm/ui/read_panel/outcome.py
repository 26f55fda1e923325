"""What a reading gave, or why it gave nothing."""

from collections.abc import Callable
from typing import Any

import pandas as pd
import streamlit as st

from nsbm.core.errors import InputError
from nsbm.ui.analysing import opening
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import literal

PREVIEW_ROWS, PREVIEW_COLUMNS = 100, 40


def attempt(source: Source, read: Callable[[], Any]) -> Any:
    """The InputError, after showing it and the ways back, if there is one."""
    try:
        with st.spinner("Reading…"):
            return read()
    except InputError as error:
        elements.error(error)
        failure = error
    with st.container(horizontal=True):
        if source.reading or source.label_file or source.annotation_file:
            st.button("Undo my changes", key="undo_reading", on_click=_undo, args=(source,))
        if source.previous is not None:
            label = f"Go back to {literal(source.previous.title)}"
            st.button(label, key="go_back", on_click=opening.use, args=(source.previous,))
    return failure


def _undo(source: Source) -> None:
    source.reading.clear()
    source.changes.clear()
    source.label_file = source.annotation_file = None


def preview(frame: pd.DataFrame, key: str = "preview") -> None:
    corner = frame.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]
    distinct = corner.loc[:, ~corner.columns.duplicated()]
    st.dataframe(distinct, key=key, height=min(38 + 35 * len(corner), 215), placeholder="NA")
