"""The three lines, and under them all that wants the user's attention."""

from collections.abc import Callable

import streamlit as st

from nsbm.core.errors import InputError
from nsbm.ui.pages.data.meaning import advice, columns, lines, reuse
from nsbm.ui.state.meaning import Meaning, meaning_of
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import literal


def show(source: Source, ask_of_reading: Callable[[], bool]) -> Meaning | None:
    """`ask_of_reading` shows the reader's questions, if there are any. They come before those of the preparation."""
    with st.container(horizontal=True, vertical_alignment="center", key="glance"):
        st.caption(f"**At a glance** · {literal(source.title)}")
        reuse.files(source)
    try:
        source.table()
    except InputError:  # saved corrections may mend it
        st.subheader("Not read: see why below", anchor=False)
        reuse.latest(source)
        return None
    with st.container(), st.spinner("Preparing…"):
        meaning = meaning_of(source)
    prepared = None if meaning is None else meaning.prepared
    title = "Not ready to be analysed" if prepared is None else f"{prepared.summary} will be analysed"
    st.subheader(literal(title), anchor=False)
    if meaning is not None:
        with st.container(gap="xsmall"):
            lines.show(source, meaning)
    with st.container():
        reuse.latest(source)
    with st.container():
        if meaning is not None:
            columns.show(source, meaning)
    with st.container():
        if not ask_of_reading():
            _outcome(source, meaning)
    return meaning


def _outcome(source: Source, meaning: Meaning | None) -> None:
    try:
        prepared = source.prepared()
    except InputError as error:
        elements.error(error)
        advice.followed(source)
        if source.preparing:
            st.button("Undo all my changes", key="undo_preparing", on_click=source.prepare_afresh)
        return
    advice.questions(source, prepared)
    advice.show(source, prepared.advice, meaning)
    advice.followed(source)
    shown = [*prepared.questions, *(one.message for one in prepared.advice)]
    elements.warnings(warning for warning in prepared.warnings if warning not in shown)
