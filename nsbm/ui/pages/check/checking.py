"""The parts of the Check page."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from nsbm import checks, figures
from nsbm.analysis import findings
from nsbm.analysis.findings import Finding
from nsbm.analysis.record import Analysis
from nsbm.checks import shuffling, subsampling
from nsbm.checks.known import STATUSES
from nsbm.core.errors import InputError
from nsbm.data import read_edge_list
from nsbm.export.tables import edge_table
from nsbm.inference.timing import estimate_seconds
from nsbm.ui.analysing.analyses import amend, view_choice
from nsbm.ui.server.session import tell, visitor
from nsbm.ui.server.visitors import Visitor
from nsbm.ui.widgets import background, elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.figure_downloads import figure_buttons
from nsbm.ui.widgets.verdicts import badge, show_findings
from nsbm.ui.widgets.words import duration, literal

JOBS = ("shuffle", "stability")
_JOBS_FOR = "check_jobs_for"
_KNOWN_ERROR = "_known_error"


def watch_jobs() -> None:
    """Follow the running checks, and drop those that were started for an earlier result."""
    present = visitor()
    fit = None if present.analysis is None else present.analysis.result.fit
    if present.kept.get(_JOBS_FOR) is not fit:
        present.kept[_JOBS_FOR] = fit
        for name in present.jobs.keys() & JOBS:
            present.jobs.pop(name).cancel()
    for name in JOBS:
        background.watch(name)


def all_findings(analysis: Analysis) -> dict[str, list[Finding]]:
    memo = visitor().memo
    return {
        "data": memo("check_data", analysis.result.fit, lambda: findings.diagnosis_findings(analysis)),
        "shuffle": findings.shuffle_findings(analysis),
        "stability": memo("check_stability", analysis, lambda: findings.stability_findings(analysis)),
        "known": findings.known_findings(analysis),
    }


def overview(analysis: Analysis, found: dict[str, list[Finding]]) -> None:
    """Every verdict at a glance."""
    badges = [badge(finding.verdict, finding.verdict.check) for group in found.values() for finding in group]
    if analysis.values is not None:
        waiting = {"Shuffle check": analysis.shuffle, "Stability": analysis.stability}
        badges += [f":gray-badge[{name}: not run]" for name, check in waiting.items() if check is None]
    with st.container(key="verdicts"):
        st.markdown(" ".join(badges))


def data_tab(analysis: Analysis, found: Sequence[Finding]) -> None:
    show_findings(found, elements.file_stem(analysis.title), "check_data")
    if analysis.values is None:
        st.caption("Outliers, skew and a dominant factor are checked on samples, and this analysis has none.")


def shuffle_tab(analysis: Analysis, found: Sequence[Finding]) -> None:
    st.markdown(
        "Shuffle each variable on its own, so that no link is real, and repeat every step. That should find none."
    )
    if _has_samples(analysis):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            runs = _runs("Shuffles", "check_shuffles", shuffling.SHUFFLES)
            data = analysis.data
            anew: dict[str, Any] = {} if data is None else {"table": data.table, "options": data.prepared.options}
            _starter(analysis, "shuffle", "Shuffle check", runs, partial(checks.shuffle, shuffles=runs, **anew))
    if not found:
        st.caption(literal(shuffling.BLIND_SPOTS))
    show_findings(found, elements.file_stem(analysis.title), "check_shuffle")


def stability_tab(analysis: Analysis, found: Sequence[Finding]) -> None:
    st.markdown("Leave some samples out at random and run the same analysis, many times. Sound links keep coming back.")
    if _has_samples(analysis):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            runs = _runs("Subsamples", "check_subsamples", subsampling.SUBSAMPLES)
            share = choose(
                st.selectbox,
                "Samples kept in each",
                key="check_share",
                default=subsampling.SHARE,
                options=[0.5, 0.6, 0.7, 0.8, 0.9],
                format_func="{:.0%}".format,
                width=180,
                help="Half is the harshest test, and also misses many true links for want of samples.",
            )
            _starter(
                analysis, "stability", "Stability check", runs, partial(checks.stability, subsamples=runs, share=share)
            )
    stem = elements.file_stem(analysis.title)
    show_findings(found, stem, "check_stability")
    if analysis.stability is not None and analysis.stability.refits.fits and analysis.result.n_edges:
        _stable_network(analysis, stem)
        st.markdown("#### Variables")
        st.caption(
            "Over the subsamples: the 5%, 50% and 95% points of each variable's number of links, how often it is a "
            "hub, and how much of its block stays with it (1 is all)."
        )
        nodes = analysis.stability.nodes(analysis.result).sort_values("degree", ascending=False, kind="stable")
        elements.table(nodes.round(2), "check_stable_nodes", f"{stem}-stable-variables.csv")


def _stable_network(analysis: Analysis, stem: str) -> None:
    assert analysis.frequencies is not None
    st.markdown("#### The stable network")
    bounds: dict[str, Any] = {"min_value": 0.0, "max_value": 1.0, "step": 0.05, "format": "percent", "width": 420}
    least = view_choice(st.slider, "Only links at least this stable", "least_stability", **bounds) - 1e-9
    hide = len(analysis.result.names) > 60
    draw = partial(figures.network, analysis.result, keep=analysis.frequencies >= least, hide_isolated=hide, height=520)
    elements.chart(draw(), "check_stable_network")
    figure_buttons("Stable network", draw, stem)
    edges = edge_table(analysis)[
        ["source", "target", "selection_frequency", "partial_correlation", "l_value", "q_value"]
    ]
    elements.table(edges[edges["selection_frequency"] >= least], "check_stable_links", f"{stem}-stable-links.csv")


def known_tab(analysis: Analysis, found: Sequence[Finding]) -> None:
    stem = elements.file_stem(analysis.title)

    def receive(name: str, content: bytes) -> None:
        try:
            known = checks.known_network(read_edge_list(content, name=name), analysis.result, name)
            amend(known=known)
        except InputError as error:
            st.session_state[_KNOWN_ERROR] = str(error)

    st.markdown("Set your network beside one from a database, a textbook or an earlier study.")
    elements.upload(
        "An edge list: two columns of variable names, a row for each link, or a SIF file", "known_file", receive
    )
    with st.container():
        if _KNOWN_ERROR in st.session_state:
            elements.error(st.session_state.pop(_KNOWN_ERROR))
    if analysis.known is not None:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption(f"Compared with {literal(analysis.known.name)}", width="content")
            st.button("Remove", key="known_remove", on_click=lambda: amend(known=None))
        show_findings(found, stem, "check_known")
        shown = choose(
            st.pills, "Show", key="known_shown", default=list(STATUSES), options=STATUSES, selection_mode="multi"
        )
        links = analysis.known.links(analysis.result)
        elements.table(links[links["status"].isin(shown)], "known_links", f"{stem}-known-links.csv")


def _has_samples(analysis: Analysis) -> bool:
    if analysis.values is None:
        st.info("This check refits a table of samples, and this analysis was given a matrix in its place.")
    return analysis.values is not None


def _runs(label: str, key: str, default: int) -> int:
    return choose(st.number_input, label, key=key, default=default, min_value=5, max_value=1000, step=10, width=160)


def _starter(analysis: Analysis, name: str, title: str, runs: int, check: Callable[..., Any]) -> None:
    present, result, values = visitor(), analysis.result, analysis.samples
    seconds = runs * estimate_seconds(result.pairs.n_samples or 0, len(result.names), result.settings)
    busy = name in present.jobs and present.jobs[name].active

    def start() -> None:
        if (now := visitor().analysis) is None or now.result.fit is not result.fit:
            tell("This tab showed an older result, so the check was not started.")
            return
        background.start(
            name,
            lambda job: check(values, result, seed=result.settings.seed, progress=job.progress),
            title=title,
            page="check",
            estimate=seconds,
            on_done=lambda outcome: _attach(present, analysis, **{name: outcome}),
        )

    again = getattr(analysis, name) is not None
    label = "Run again" if again else f"Run the {title.lower()}"
    st.button(label, key=f"run_{name}", type="secondary" if again else "primary", disabled=busy, on_click=start)
    st.caption(f"This should take {duration(seconds)}. You can use other pages meanwhile.")


def _attach(present: Visitor, checked: Analysis, **check: Any) -> None:
    """Add a check to the visitor's analysis, unless another analysis has taken its place."""
    with present.amending:
        if present.analysis is not None and present.analysis.result.fit is checked.result.fit:
            present.analysis = replace(present.analysis, **check)
