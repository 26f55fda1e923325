"""The table of all columns of numbers, in which many get a role, a kind or a limit at once."""

import numpy as np
import pandas as pd
import streamlit as st

from nsbm.core.errors import InputError
from nsbm.core.words import count, list_names
from nsbm.data import description as terms
from nsbm.data.description import CATEGORY, NONE, VARIABLE
from nsbm.ui.pages.data.meaning import wording
from nsbm.ui.server.session import visitor
from nsbm.ui.state import correcting
from nsbm.ui.state.meaning import Meaning
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.words import literal

_OPEN, _TURN, _PROBLEM = "_columns_open", "_columns_turn", "_columns_problem"
_MOST_ROWS = 100_000
_FILTERED = "Filtered out"
_INTO_SIGHT = "<script>setTimeout(() => document.querySelector('.st-key-line_values')?.scrollIntoView())</script>"
_SETTINGS = {
    "role": ("Role", wording.ROLES, terms.VARIABLE_ROLES),
    "kind": ("Kind", wording.KINDS, terms.KINDS),
    "limit": ("Gaps are", wording.LIMITS, terms.LIMITS),
}
_Text, _Number = st.column_config.TextColumn, st.column_config.NumberColumn
_HEADINGS = {
    "name": _Text("Name", width=190),
    "role": _Text("Role", width=90),
    "kind": _Text("Kind", width=105),
    "lowest": _Number("Lowest", width=80, format="%.6g"),
    "highest": _Number("Highest", width=80, format="%.6g"),
    "gaps": _Number("Gaps", width=60, format="%.0f%%"),
    "limit": _Text("Gaps are", width=80, help="Missing at random, or beyond a limit of detection."),
    "source": _Text("Said by", width=90),
    "reason": _Text("Why", width=420, help="Double-click a cell to read all of it."),
}


def is_open() -> bool:
    source = visitor().source
    return source is not None and st.session_state.get(_OPEN) == source.identity


def opener() -> None:
    label, icon = ("Close the list", "expand_less") if is_open() else ("See or change", "table_rows")
    st.button(label, key="open_columns", icon=f":material/{icon}:", on_click=_toggle)


def _toggle() -> None:
    source = visitor().source
    st.session_state[_OPEN] = None if is_open() or source is None else source.identity
    visitor().choices.pop("columns_search", None)


def show(source: Source, meaning: Meaning) -> None:
    """Searching and selecting run this part alone."""
    if is_open():
        st.container(key="unseen_scroll").html(_INTO_SIGHT, unsafe_allow_javascript=True)
        elements.on_its_own(_editor, source, meaning, visitor().memo("columns", meaning, lambda: listing(meaning)))


def listing(meaning: Meaning) -> pd.DataFrame:
    """What has another role comes first, then what is analysed, then what a filter took."""
    about = meaning.columns
    variable = about["role"] == VARIABLE
    later = variable & (about["aside"] != "")
    limited = variable & (about["limit"] != NONE)
    reason = about["kind_reason"].where(variable, about["role_reason"])
    reason = reason.mask(limited, reason + "; gaps: " + about["limit_reason"]).mask(later, about["aside"])
    chosen = (about[["role_source", "kind_source", "limit_source"]] == "user").any(axis=1)
    said_by = about["kind_source"].mask(chosen, "user").where(variable, about["role_source"])
    shown = pd.DataFrame(
        {
            "name": about.index,
            "role": about["role"].map(wording.ROLES).mask(later, _FILTERED),
            "kind": about["kind"].map(wording.KINDS).where(variable | (about["kind"] == CATEGORY), ""),
            "lowest": about["lowest"],
            "highest": about["highest"],
            "gaps": 100 * about["gaps"],
            "limit": about["limit"].map(wording.LIMITS).where(limited | (variable & (about["gaps"] > 0)), ""),
            "source": said_by.map(wording.SOURCES).mask(later, "A filter"),
            "reason": reason,
        }
    )
    return shown.iloc[np.argsort(variable.to_numpy(int) + later.to_numpy(int), kind="stable")].reset_index(drop=True)


def matching(listed: pd.DataFrame, search: str) -> pd.DataFrame:
    """The rows whose name holds the text, or whose role or kind is the text."""
    if not (text := search.strip().lower()):
        return listed
    named = listed["name"].str.lower().str.contains(text, regex=False)
    return listed[named | (listed["role"].str.lower() == text) | (listed["kind"].str.lower() == text)]


def _editor(source: Source, meaning: Meaning, listed: pd.DataFrame) -> None:
    turn = st.session_state.get(_TURN, 0)
    settings, top = (st.container(horizontal=True, vertical_alignment=at) for at in ("top", "center"))
    with top:
        keywords = {"placeholder": "Search a name, role or kind", "label_visibility": "collapsed", "width": 280}
        search = choose(st.text_input, "Search", key="columns_search", default="", icon=":material/search:", **keywords)
    found = matching(listed, search)
    if _PROBLEM in st.session_state:
        elements.error(st.session_state.pop(_PROBLEM))
    selection = st.container(key="columns").dataframe(
        found.head(_MOST_ROWS),
        key=f"columns_{turn}_{id(listed)}_{hash(search)}",  # a selection is of positions, and must go when those change
        hide_index=True,
        column_config=_HEADINGS,
        height=min(38 + 30 * max(len(found), 1), 400),
        row_height=30,
        on_select="rerun",
        selection_mode="multi-row",
    )["selection"]["rows"]
    names = found["name"].iloc[selection].tolist() if selection or not search.strip() else found["name"].tolist()
    top.markdown(_what_changes(names, bool(selection), search))
    if len(found) > _MOST_ROWS:
        st.caption(f"The first {_MOST_ROWS:,} of {len(found):,}. Search for the others.")
    if (found["role"] == _FILTERED).any():
        st.caption("The filters for gaps, zeros and the number of variables are under Prepare → Filter the variables.")
    for what, (title, words, about) in _SETTINGS.items():
        value = settings.container(key=f"give_{what}", width="content").segmented_control(
            title,
            list(words),
            key=f"give_{what}_{turn}",
            format_func=words.__getitem__,
            disabled=not names,
            help=wording.explained(words, about),
        )
        if value is not None and names:
            st.session_state[_TURN] = turn + 1
            said = f"{title}: {words[value].lower()}, for {list_names(names, 2)}"
            try:
                correcting.set_columns(source, meaning, names, what, value, said)
            except InputError as error:
                st.session_state[_PROBLEM] = str(error)
            st.rerun()


def _what_changes(names: list[str], selected: bool, search: str) -> str:
    if selected:
        return f"A click above changes {literal(list_names(names, 3))}."
    if names:
        return f"A click above changes **{'all' if len(names) > 1 else 'the'} {count(len(names), 'row')}** found."
    return "Nothing matches." if search.strip() else "Tick some rows, or search. Then click above what they are."
