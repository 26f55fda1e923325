"""Each piece of advice with the button that follows it, and the way back."""

from collections.abc import Sequence

import streamlit as st

from nsbm.data import Advice
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets.words import literal


def show(source: Source, advice: Sequence[Advice]) -> None:
    """Steps that were followed are listed even when the table can no longer be prepared."""
    for number, one in enumerate(advice):
        with st.container(key=f"advice_{number}", gap="xsmall"):
            (st.warning if one.serious else st.info)(literal(one.message), icon=":material/lightbulb:")
            st.button(literal(one.action), key=f"follow_{number}", on_click=source.follow, args=(one,))
    if len(advice) > 1:
        label = "Follow both" if len(advice) == 2 else f"Follow all {len(advice)}"
        st.button(label, key="follow_all", type="primary", on_click=source.follow, args=tuple(advice))
    for number, followed in enumerate(source.followed):
        with st.container(horizontal=True, vertical_alignment="center", key=f"followed_{number}"):
            st.markdown(f":green[:material/check:] Followed: {literal(followed.advice.action)}", width="content")
            st.button(
                "Undo", key=f"unfollow_{number}", icon=":material/undo:", on_click=source.unfollow, args=(followed,)
            )
