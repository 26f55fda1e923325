"""What is this? Show me, in one click."""

import streamlit as st

from nsbm.ui import kept_work, router
from nsbm.ui.analysing import analyses, opening
from nsbm.ui.server import session
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import literal

router.enter()

st.title("Find which variables are directly linked")
st.markdown(
    "Give it a table of genes, proteins, metabolites or any other measurements. You get back the network of pairs that "
    "vary together *even when all the others are held fixed*, and how many of those links are expected to be false."
)
with st.container(horizontal=True):
    if st.button("Use my own data", key="own_data", icon=":material/upload:"):
        st.switch_page("pages/data.py")
    if st.button("Simulate a network", key="to_simulate", icon=":material/casino:"):
        st.switch_page("pages/simulate.py")
    if (analysis := session.visitor().analysis) is not None:
        elements.page_link("network", f"Back to {literal(analysis.title)}")

kept_work.show()

st.subheader("Or see an example, in one click")
if (key := opening.example_cards("Show the network")) is not None:
    analyses.start(opening.use_example(key).subject())
    st.switch_page("pages/network.py")

st.subheader("How it works")
steps = {
    "1. Test every pair": "Each pair gets a statistic for a direct link. Two variables that merely follow a third "
    "do not count as linked.",
    "2. Learn where links gather": "Variables with a like pattern of links form blocks. Where links are common, weaker "
    "evidence is enough.",
    "3. Keep false links in check": "You choose the share of false links that you accept. Slide it, and every view "
    "follows at once.",
}
for column, (title, text) in zip(st.columns(3), steps.items(), strict=True):
    column.markdown(f"**{literal(title)}**  \n{text}")

st.divider()
with st.container(horizontal=True, vertical_alignment="center"):
    st.caption(
        "The method is that of Kilian, Rebafka and Villers (2024), arXiv:2402.19021. Your data stay on "
        "the computer that runs this app, and only this browser can reach them.",
        width="stretch",
    )
    kept_work.clearing()
