"""A matrix in place of samples: test statistics, or correlations with their number of samples."""

import pandas as pd
import streamlit as st

from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.ui.read_panel import guesses
from nsbm.ui.read_panel.outcome import attempt, preview
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import bound


def show_matrix(source: Source) -> None:
    matrix = attempt(source, source.statistics if source.is_statistics else source.correlations)
    if isinstance(matrix, pd.DataFrame):
        if source.is_statistics:
            st.markdown(f"#### Test statistics for the pairs of {len(matrix):,} variables")
        else:
            _ask_for_samples(source, matrix)
        preview(matrix)
        elements.bullets(matrix.attrs.get("notes", ()))
    if isinstance(source.content, bytes):
        with st.expander("Change how the file is read", key="guesses_of_statistics"):
            guesses.of_matrix(source)


def _ask_for_samples(source: Source, matrix: pd.DataFrame) -> None:
    kind = "correlation" if (abs(matrix.to_numpy().diagonal() - 1) < 1e-6).all() else "covariance"
    st.markdown(f"#### A {kind} matrix of {len(matrix):,} variables")
    bound(
        st.number_input,
        "From how many samples was it computed?",
        key="matrix_samples",
        value=source.n,
        save=lambda n: setattr(source, "n", n),
        clearable=True,
        min_value=MIN_SAMPLES,
        step=1,
        placeholder="n",
        width=320,
    )
    st.caption(
        "If pairs had different numbers, give the smallest. Without the samples, outliers, skew and batches can be "
        "neither checked nor mended: if you have the table itself, give that."
    )
    if source.n is not None:
        try:
            elements.warnings(source.checked_correlations().notes)
        except InputError as error:
            elements.error(error)
