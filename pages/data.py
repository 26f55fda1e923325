"""Was my file read correctly, and what will be done to it?"""

from contextlib import suppress
from functools import partial

import streamlit as st

from nsbm.core.errors import InputError
from nsbm.core.words import count
from nsbm.ui import read_panel, router
from nsbm.ui.analysing import analyses
from nsbm.ui.pages.data import chooser, preparing
from nsbm.ui.server import session
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import literal

router.enter()

elements.heading("Data", "Was my file read correctly, and what will be done to it?")
chooser.show()
visitor = session.visitor()
source = visitor.source
if source is None:
    st.caption("You need at least 10 samples, each measured on the same variables. Samples may be in rows or columns.")
    st.stop()
shown, st.session_state["_shown_source"] = st.session_state.get("_shown_source"), source.identity

table = prepared = None
left, right = st.columns([2, 1], gap="medium")
with left.container(border=True):
    st.caption(f"**1 · Read** · {literal(source.title)}")
    with st.spinner("Reading…"):
        is_matrix = source.is_statistics or source.is_correlations
    if is_matrix:
        read_panel.show_matrix(source)
    else:
        table = read_panel.show_table(source, joinable=True)
if table is not None and not read_panel.what_is_awaited(source):
    with left.container(border=True):
        st.caption("**2 · Prepare**")
        prepared = preparing.show(source, table)

subject = None
with suppress(InputError):  # shown above
    subject = source.subject()
visitor.subjects["data"] = subject
with right.container(border=True):
    st.caption(f"**{2 if is_matrix else 3} · Analyse**")
    if prepared is not None:
        note = f" Read the **{count(len(prepared.warnings), 'warning')}** under Prepare." if prepared.warnings else ""
        st.markdown(f"{prepared.summary}.{note}")
    if subject is None:
        st.button("Find links", key="run", disabled=True, width="stretch")
        where = "Read" if table is None else "Prepare"
        st.markdown(read_panel.what_is_awaited(source) or f"First see the message under **{where}**.")
    elif analyses.run_panel(subject, "Find links", None if table is None else partial(preparing.offer_filter, source)):
        if shown == source.identity:
            analyses.start(subject)
            st.switch_page("pages/network.py")
        st.info("This tab showed an older file, so nothing was started. This is the present one.")
