"""The preparation's questions and advice, each with the buttons that answer it, and the way back."""

from collections.abc import Sequence

import streamlit as st

from nsbm.data import Advice, Prepared
from nsbm.data.description import NONE
from nsbm.ui.state import correcting
from nsbm.ui.state.meaning import Meaning
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets.words import literal


def questions(source: Source, prepared: Prepared) -> None:
    for number, question in enumerate(dict.fromkeys(one.message for one in prepared.answers)):
        with st.container(key=f"question_{number}", gap="xsmall"):
            st.warning(literal(question), icon=":material/help:")
            row = st.container(horizontal=True, gap="xsmall")
            for at, one in enumerate(one for one in prepared.answers if one.message == question):
                row.button(
                    literal(one.action),
                    key=f"answer_{number}_{at}",
                    type="secondary" if at else "primary",
                    on_click=correcting.answer,
                    args=(source, one),
                )


def show(source: Source, advice: Sequence[Advice], meaning: Meaning | None) -> None:
    for number, one in enumerate(advice):
        with st.container(key=f"advice_{number}", gap="xsmall"):
            (st.warning if one.serious else st.info)(literal(one.message), icon=":material/lightbulb:")
            with st.container(horizontal=True, gap="xsmall"):
                st.button(literal(one.action), key=f"follow_{number}", on_click=source.follow, args=(one,))
                if meaning is not None:
                    _decline(source, meaning, one, f"decline_{number}")
    if len(advice) > 1:
        label = "Follow both" if len(advice) == 2 else f"Follow all {len(advice)}"
        st.button(label, key="follow_all", type="primary", on_click=source.follow, args=tuple(advice))


def _decline(source: Source, meaning: Meaning, advice: Advice, key: str) -> None:
    """A line's answer is selected already, so that a click on it cannot say that it is right."""
    entries = [meaning.related(keyword) for keyword in ("replicates", "subjects")]
    guessed_apart = all(entry is not None and (entry.value, entry.source) == (NONE, "guess") for entry in entries)
    if advice.message.code == "depth" and "kinds" in advice.options:
        said = "They are not counts"
        st.button(said, key=key, on_click=correcting.set_values, args=(source, meaning, meaning.kind, said))
    elif advice.message.code == "related-samples" and guessed_apart:
        said = "They are independent"
        st.button(said, key=key, on_click=correcting.set_related, args=(source, meaning, NONE, NONE, said))


def followed(source: Source) -> None:
    """Listed even when the table can no longer be prepared."""
    for number, one in enumerate(source.followed):
        with st.container(horizontal=True, vertical_alignment="center", key=f"followed_{number}"):
            st.markdown(f":green[:material/check:] Followed: {literal(one.advice.action)}", width="content")
            st.button("Undo", key=f"unfollow_{number}", icon=":material/undo:", on_click=source.unfollow, args=(one,))
