"""The choice of the labels that are nodes, on the Data page and beside the network."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from nsbm.data.preparing.label_nodes import can_be_node
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets.choices import bound


def choice(source: Source, labels: pd.DataFrame, key: str, then: Callable[[], None] = lambda: None) -> None:
    """`then` follows each change."""
    chosen = list(source.preparing.get("include_labels") or ())
    offered = [str(name) for name, label in labels.items() if can_be_node(str(name), label)]

    def save(names: list[str]) -> None:
        source.prepare_with("include_labels", names)
        then()

    if offered or chosen:
        bound(
            st.multiselect,
            "Find what is directly linked to",
            key=key,
            value=chosen,
            save=save,
            options=list(dict.fromkeys(offered + chosen)),
            placeholder="A diagnosis, a dose, an age…",
            help="Such a label becomes a node of the network. Click it there to tell direct links from indirect ones.",
        )
