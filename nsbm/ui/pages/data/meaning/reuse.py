"""Undo a correction, save them all, or apply those of another file."""

from functools import partial

import streamlit as st

from nsbm.core.errors import InputError
from nsbm.data.corrections import MOST_BYTES, Corrections
from nsbm.ui.state import correcting
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import literal

_PROBLEM = "_corrections_problem"
_FROM_LAST = "Applied the corrections made to the last file"


def files(source: Source) -> None:
    if own := correcting.to_save(source):
        name = f"{elements.file_stem(source.title)}-corrections.json"
        about = "For the next file from the same instrument. What you chose for single samples is left out."
        elements.download("Save corrections", own.to_json, name, "save_corrections", type="tertiary", help=about)
    with st.popover("Load corrections", type="tertiary", key="load_corrections"):
        label = "Corrections that were saved for a file from the same instrument"
        elements.upload(label, "corrections_file", partial(_load, source), max_upload_size=MOST_BYTES // 10**6)


def latest(source: Source) -> None:
    """The last correction, with its undoing. Before the first, the offer of those of the last file."""
    if source.changes:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f":green[:material/check:] {literal(source.changes[-1].said)}", width="content")
            st.button("Undo", key="undo_change", icon=":material/undo:", on_click=source.undo)
    elif last := _of_last_file(source):
        label = "Apply the corrections made to the last file"
        st.button(label, key="apply_last", icon=":material/history:", on_click=_apply, args=(source, last, _FROM_LAST))
    if _PROBLEM in st.session_state:
        elements.error(st.session_state.pop(_PROBLEM))
    elements.warnings(note for change in source.changes for note in change.notes)


def _of_last_file(source: Source) -> Corrections | None:
    previous = source.previous
    if previous is None or "example" in (source.origin, previous.origin):
        return None
    last = correcting.corrections_of(previous)
    return None if last == correcting.corrections_of(source) else last


def _load(source: Source, name: str, content: bytes) -> None:
    try:
        _apply(source, Corrections.from_json(content), f"Applied “{name}”")
    except InputError as error:
        st.session_state[_PROBLEM] = f"“{name}”: {error}"


def _apply(source: Source, corrections: Corrections, said: str) -> None:
    try:
        correcting.apply(source, corrections, said)
    except InputError as error:
        st.session_state[_PROBLEM] = f"The corrections do not help with this file. {error}"
