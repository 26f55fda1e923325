"""Which links differ between my two groups?"""

import streamlit as st

from nsbm.ui import router
from nsbm.ui.analysing import analyses, comparisons
from nsbm.ui.pages.compare import comparing, differences
from nsbm.ui.widgets import background, choices, elements

router.enter()

VIEWS = {
    "Differences": differences.network,
    "Both networks": differences.both,
    "Table": differences.table,
    "Checks": differences.checks,
    "Download": differences.downloads,
}

elements.heading("Compare", "Which links differ between my two groups?")
with st.expander("Groups and settings", expanded=comparisons.is_setting_up(), icon=":material/tune:"):
    out_of_date = comparing.set_up()
job = background.watch(comparisons.JOB)
analysis = comparisons.current()
if analysis is None or analysis.comparison is None:
    st.stop()

with st.sidebar:
    analyses.alpha_slider(comparisons.ALPHA)
with st.container():
    if job is not None and job.active:
        st.info("This is your previous comparison. The new one will replace it.", icon=":material/history:")
    elif out_of_date:
        st.warning("Out of date: the groups or the settings have changed since this result.", icon=":material/history:")
    differences.summary(analysis, analysis.comparison)
name, tab = choices.tabs(list(VIEWS), "compare_view")
with tab:
    VIEWS[name](analysis, analysis.comparison)
