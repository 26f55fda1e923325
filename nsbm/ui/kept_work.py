"""On the Home page: keeping work on this computer, the analyses that are kept, and clearing everything."""

import time
from collections.abc import Callable

import streamlit as st

from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.ui import limits
from nsbm.ui.analysing import autosave, opening
from nsbm.ui.server import session
from nsbm.ui.server.session import visitor
from nsbm.ui.server.shelf import Entry, Shelf
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import bound, choose
from nsbm.ui.widgets.words import literal

_RECENT = 5
_REFUSED = "_keeping_refused"
_ELSEWHERE = "To go on another day, use Save analysis on the Download tab."


def show() -> None:
    shelf = visitor().shelf
    if not limits.KEEP_MB:
        st.caption(f"This server keeps no work on its disk. {_ELSEWHERE}")
        return
    on, entries = shelf is not None and shelf.on, [] if shelf is None else shelf.entries()
    with st.container(border=True, key="keeping", gap="xsmall"):
        bound(st.toggle, "Keep my work on this computer", key="keep_work", value=on, save=_carefully(_switch))
        used = f"{sum(entry.size for entry in entries) / 1e6:,.1f} of your {limits.KEEP_MB:,} MB are used."
        st.caption(
            f"Each analysis is saved with its data as it finishes, on the computer that runs this app. {used} Only "
            "this browser can list them, for as long as it keeps its cookies."
            if on
            else "Closing the browser or stopping the app now loses your work. Switch this on to have each analysis "
            f"saved with its data, up to {limits.KEEP_MB:,} MB, on the computer that runs this app."
        )
        if _REFUSED in st.session_state:
            elements.error(st.session_state.pop(_REFUSED))
        if shelf is not None:
            label = f"Show all {len(entries):,}"
            every = len(entries) > _RECENT and choose(st.checkbox, label, key="all_kept", default=False)
            for entry in entries if every else entries[:_RECENT]:
                _row(shelf, entry)


def clearing() -> None:
    shelf = visitor().shelf
    kept = 0 if shelf is None else len(shelf.entries())
    with st.popover("Clear my work"):
        also = f", and the analyses that you keep ({kept:,})" if kept else ""
        st.markdown(f"This removes your data, results and settings from the server{also}.")
        clear = _carefully(_clear_everything)
        st.button("Clear everything", key="start_afresh", type="primary", on_click=clear, args=(kept,))
        if kept:
            st.button("Clear, but leave what I keep", key="clear_memory", on_click=_clear_memory)


def warn() -> None:
    """For every page."""
    elements.warnings(f"{failure} {_ELSEWHERE}" for failure in autosave.failures(visitor()))


def _row(shelf: Shelf, entry: Entry) -> None:
    key = entry.name.removesuffix(".nsbm")
    with st.container(horizontal=True, vertical_alignment="center", key=f"kept_{key}"):
        st.markdown(f"**{literal(entry.title)}** · {literal(entry.about)} · {_ago(entry.saved)}", width="stretch")
        clicked = st.button("Open", key=f"open_{key}")
        with st.popover("Delete"):
            delete = _carefully(lambda: autosave.delete(visitor(), shelf, entry.name))
            st.button("Delete for good", key=f"delete_{key}", on_click=delete)
    if clicked:
        opening.open_saved(lambda: shelf.path(entry.name), entry.name)


def _ago(then: float) -> str:
    minutes = max(time.time() - then, 0) // 60
    for unit, length in (("day", 1440), ("hour", 60), ("minute", 1)):
        if minutes >= length:
            return f"{count(int(minutes // length), unit)} ago"
    return "just now"


def _carefully(action: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: object) -> None:
        try:
            action(*arguments)
        except InputError as error:
            st.session_state[_REFUSED] = str(error)

    return attempt


def _switch(on: bool) -> None:
    present = visitor()
    if on and (present.shelf is None or not present.shelf.folder.is_dir()):
        autosave.begin(present, Shelf.make())
    if present.shelf is not None:
        present.shelf.switch(on)
    autosave.save(present)


def _clear_memory() -> None:
    autosave.save(visitor())
    session.start_afresh()


def _clear_everything(announced: int) -> None:
    present = visitor()
    if present.shelf is not None:
        if len(present.shelf.entries()) > announced:
            raise InputError("More analyses were kept since this page was drawn, so nothing was cleared.")
        present.shelf.destroy()
    present.shelf = None
    session.start_afresh()
