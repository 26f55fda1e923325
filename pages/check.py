"""Can I believe it?"""

import streamlit as st

from nsbm.analysis.findings import headline
from nsbm.ui import router
from nsbm.ui.analysing import analyses
from nsbm.ui.pages.check import checking
from nsbm.ui.server import session
from nsbm.ui.widgets import choices, elements
from nsbm.ui.widgets.words import literal

router.enter()

TABS = {
    "Data and statistics": ("data", checking.data_tab),
    "Shuffle": ("shuffle", checking.shuffle_tab),
    "Stability": ("stability", checking.stability_tab),
    "Known network": ("known", checking.known_tab),
}

elements.heading("Check", "Can I believe it?")
if session.visitor().analysis is not None:
    with st.sidebar:
        analyses.alpha_slider()
checking.watch_jobs()
analysis = analyses.require()

st.markdown(f"**{literal(analysis.title)}**: {literal(headline(analysis, in_full=False))}")
elements.doubts(analysis.trust.doubts)
found = checking.all_findings(analysis)
checking.overview(analysis, found)
label, tab = choices.tabs(list(TABS), "check_view")
name, show = TABS[label]
with tab:
    show(analysis, found[name])
