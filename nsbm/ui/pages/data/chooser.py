"""Every way to bring data in."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from nsbm.ui.analysing.opening import example_cards, open_saved, use, use_example
from nsbm.ui.server.session import visitor
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose

_WAYS = {
    "file": "Upload a table",
    "paste": "Paste",
    "example": "Examples",
    "statistics": "Test statistics",
    "saved": "Saved analysis",
}
_SAVED = "_saved_file"


def show(beside_title: DeltaGenerator) -> None:
    with beside_title:
        way = choose(
            st.segmented_control,
            "Where are your data?",
            key="way",
            default="file",
            options=list(_WAYS),
            format_func=_WAYS.get,
            label_visibility="collapsed",
        )
    with st.container():
        if way == "file":
            label = "As it is: text, Excel, R, SPSS, the export of an instrument or a pipeline, or a correlation matrix"
            elements.upload(label, "table_file", lambda name, content: use(Source(name, name, "file", content)))
        elif way == "paste":
            _paste_box()
        elif way == "example":
            if (key := example_cards("Load")) is not None:
                use_example(key)
                _make_room()
        elif way == "statistics":
            label = "A symmetric matrix with a z statistic for each pair, standard normal where there is no link"
            elements.upload(label, "z_file", lambda name, content: use(Source(name, name, "file", content, True)))
        else:
            _saved_file_box()


def _make_room() -> None:
    """The cards and the box are tall, and would push what was read out of sight."""
    visitor().choices["way"] = "file"
    st.rerun()


def _paste_box() -> None:
    hint = "Copy the cells in your spreadsheet, with their headings, and paste them here"
    text = choose(st.text_area, hint, key="pasted", default="", height=140)
    if st.button("Read this", key="read_pasted"):
        if text.strip():
            use(Source("pasted.txt", "Pasted table", "pasted", text.encode(errors="replace")))
            _make_room()
        else:
            elements.error("The box is empty. Paste a table into it first.")


def _saved_file_box() -> None:
    label = "A .nsbm file from the Network page's Download tab"
    elements.upload(
        label, "saved_file", lambda _, content: st.session_state.update({_SAVED: content}), max_upload_size=None
    )
    if _SAVED in st.session_state:
        open_saved(lambda: st.session_state.pop(_SAVED))
