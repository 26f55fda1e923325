"""What happens on a graph whose truth I know?"""

import json

import streamlit as st

from nsbm.core.errors import InputError
from nsbm.figures.networks import true_graph
from nsbm.simulate import graph
from nsbm.ui import router
from nsbm.ui.analysing import analyses
from nsbm.ui.pages.simulate import simulating
from nsbm.ui.server import session
from nsbm.ui.widgets import elements, link

router.enter()

MOST_PREVIEWED = 1000

elements.heading("Simulate", "What happens on a graph whose truth I know?")
link.read(simulating.FIELDS)
visitor = session.visitor()
top = st.container()
left, right = st.columns([2, 1], gap="medium")
with left.container(border=True):
    st.caption("**1 · The true graph**")
    chosen = simulating.form()
    subject = visitor.subjects[simulating.PAGE] = simulating.subject(chosen)
    preview = st.container()

with right.container(border=True):
    st.caption("**2 · Analyse**")
    wanted = analyses.run_panel(
        subject, "Simulate and find links", unasked=st.session_state.pop(simulating.AT_ONCE, False)
    )
    analyses.alpha_slider()
with top:
    parameters = simulating.write_link(chosen)
with right.container(border=True):
    st.caption("**Share** · Whoever opens this link gets these settings and this seed, and so the same result.")
    st.code(link.address(parameters), language=None)

with preview:
    recipe = (chosen["graph"], chosen["p"], chosen["seed"])
    options = simulating.graph_options(chosen)
    try:
        truth = visitor.memo("truth", json.dumps([recipe, options]), lambda: graph(*recipe, **options))
    except InputError as error:
        elements.error(error)
        st.stop()
    if wanted:
        analyses.start(subject)
        st.switch_page("pages/network.py")
    if chosen["p"] <= MOST_PREVIEWED:
        elements.chart(visitor.memo("preview", truth, lambda: true_graph(truth.adjacency, truth.blocks)), "true_graph")
    else:
        st.caption(f"The true graph has {truth.adjacency.sum() // 2:,} links. It is too large to preview.")
