"""A check's verdict, as a card or a badge."""

from collections.abc import Sequence

import streamlit as st

from nsbm.analysis.findings import Finding
from nsbm.inference.diagnostics.verdict import LEVEL_WORDS, Verdict
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.figure_downloads import figure_buttons
from nsbm.ui.widgets.words import literal

_BADGES = {"pass": ("green", "check_circle"), "caution": ("orange", "warning"), "fail": ("red", "error")}


def show_findings(found: Sequence[Finding], stem: str, key: str) -> None:
    """A card a check: the verdict, and beside it or under it the figures."""
    for number, finding in enumerate(found):
        with st.container(border=True, key=f"{key}_{number}"):
            beside = len(finding.figures) == 1 and key != "check_known"
            words, side = st.columns([2, 3], gap="medium") if beside else (st.container(), st.container())
            with words:
                verdict = finding.verdict
                st.markdown(f"**{literal(verdict.check)}** {badge(verdict, LEVEL_WORDS[verdict.level])}")
                st.markdown(f"{literal(verdict.finding)}\n\n**Next:** {literal(verdict.advice)}")
                for note in finding.notes:
                    st.caption(literal(note))
            places = [side] if len(finding.figures) < 2 else side.columns(len(finding.figures))
            for place, (title, draw) in zip(places, finding.figures.items(), strict=False):
                with place:
                    elements.chart(draw(), f"{key}_{number}_{elements.file_stem(title).lower()}")
                    figure_buttons(title, draw, stem)


def badge(verdict: Verdict, text: str) -> str:
    colour, icon = _BADGES[verdict.level]
    return f":{colour}-badge[:material/{icon}: {literal(text)}]"
