"""The histogram of ℓ-values."""

import streamlit as st

from nsbm import figures
from nsbm.analysis.record import Analysis
from nsbm.ui.widgets import elements


def show(analysis: Analysis) -> None:
    result = analysis.result
    elements.chart(figures.l_value_histogram(result), "l_values")
    st.markdown(
        "Each pair's **ℓ-value** is the probability that it is *not* linked, given its statistic and the blocks of its "
        "two variables. Most pairs lie near 1. Pairs are reported from the left, for as long as the expected share of "
        "false ones stays within α. So the last links to be reported are much less sure than the average one."
    )
    if result.chain_agreement is not None and result.n_edges:
        st.caption(f"Independent chains of the fit agree on {result.chain_agreement:.0%} of the links near this α.")
