"""The visitor's comparison: starting it, keeping it, and reopening a saved one."""

import streamlit as st

from nsbm.analysis.record import Analysis, warnings_of
from nsbm.core.errors import InputError
from nsbm.core.settings import DEFAULT_ALPHA, Settings
from nsbm.figures.groups import shared_positions
from nsbm.inference.comparison import compare
from nsbm.inference.timing import estimate_seconds
from nsbm.ui.analysing import analyses, autosave, method
from nsbm.ui.analysing.comparisons import ALPHA, JOB, reopen
from nsbm.ui.pages.compare import grouping
from nsbm.ui.pages.compare.grouping import Pair
from nsbm.ui.server.jobs import Job
from nsbm.ui.server.session import visitor
from nsbm.ui.state.runs import Finished, Loaded, Subject
from nsbm.ui.widgets import background, elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.words import literal

PAGE = JOB
_SAVED = "_saved_comparison"
_WAYS = {"label": "By a label", "files": "From two files", "saved": "Saved comparison"}
_FITS = 3  # each group, and the differences, whose permutations take about as long as a statistic


def set_up() -> bool:
    """Choose the groups and the settings. True if they are no longer those of the finished comparison."""
    keywords = {"options": list(_WAYS), "format_func": _WAYS.get, "label_visibility": "collapsed"}
    way = choose(st.segmented_control, "Groups", key="compare_way", default="label", **keywords)
    if way == "saved":
        _open_saved()
        return False
    left, right = st.columns([2, 1], gap="medium")
    pair = None
    with left:
        try:
            pair = grouping.by_label() if way == "label" else grouping.by_files()
        except InputError as error:
            elements.error(error)
        if pair is not None:
            _describe(pair)
    if pair is None:
        return False
    n, p = min(len(side.prepared.values) for side in (pair.a, pair.b)), pair.a.prepared.values.shape[1]
    with right:
        subject = Subject(PAGE, pair.key, pair.title, n, p, lambda: Loaded(pair.a.prepared))
        if analyses.run_panel(subject, "Find differences"):
            _start(pair, method.chosen(PAGE), _FITS * estimate_seconds(n, p, method.chosen(PAGE)))
            st.rerun()
    finished = visitor().comparison
    if finished is None or finished.made_from is None:
        return False
    return (finished.made_from, finished.analysis.result.settings) != (pair.key, method.chosen(PAGE))


def _describe(pair: Pair) -> None:
    sides = (pair.a, pair.b)
    sizes = " and ".join(f"{len(side.prepared.values):,}" for side in sides)
    values, transform = pair.a.prepared.values, pair.a.prepared.options["transform"]
    st.markdown(f"#### {sizes} samples × {values.shape[1]:,} variables will be compared")
    st.caption(
        f"Each group is prepared on its own, with the same variables and the same transform: {literal(transform)}."
    )
    elements.warnings(warnings_of(sides))
    with st.expander("Each step of the preparation"):
        for side in sides:
            st.markdown(f"**{literal(side.group)}**")
            elements.bullets(side.prepared.notes)


def _start(pair: Pair, settings: Settings, seconds: float) -> None:
    present, most = visitor(), method.max_variables()
    alpha = present.choices.get(ALPHA, DEFAULT_ALPHA)

    def run(job: Job) -> Analysis:
        a, b = pair.a.prepared, pair.b.prepared
        result = compare(a, b, alpha=alpha, max_variables=most, progress=job.progress, **settings.keywords())
        shared_positions(result)
        return Analysis(result, pair.title, groups=(pair.a, pair.b))

    def keep(analysis: Analysis) -> None:
        with autosave.replacing(present, analysis):
            present.comparison = Finished(analysis, pair.key)

    background.start(JOB, run, title=pair.title, page=PAGE, estimate=seconds, on_done=keep)


def _open_saved() -> None:
    from nsbm.export.saved import load

    def receive(_: str, content: bytes) -> None:
        try:
            analysis = load(content)
            if analysis.comparison is None:
                raise InputError("This file holds one network, not a comparison. Open it on the Data page.")
            with autosave.replacing(visitor(), analysis):
                reopen(analysis)
        except InputError as error:
            st.session_state[_SAVED] = str(error)

    elements.upload("A .nsbm file from this page's Download tab", "compare_saved", receive, max_upload_size=None)
    if _SAVED in st.session_state:
        elements.error(st.session_state.pop(_SAVED))
