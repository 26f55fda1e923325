"""The views of a finished comparison."""

from collections.abc import Callable
from functools import partial
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from nsbm.analysis import findings
from nsbm.analysis.record import Analysis, warnings_of
from nsbm.export import graphml, report, saved, script, tables
from nsbm.figures import groups as drawings
from nsbm.inference.comparison import Comparison
from nsbm.ui.server.session import visitor
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.figure_downloads import figure_buttons
from nsbm.ui.widgets.verdicts import show_findings
from nsbm.ui.widgets.words import literal

_COLUMNS = ["source", "target", "change", "partial_correlation_a", "partial_correlation_b", "difference"]
_COLUMNS += ["statistic", "l_value", "q_value"]


def summary(analysis: Analysis, comparison: Comparison) -> None:
    a, b = analysis.group_names
    with st.container(key="compare_headline"):
        st.header(literal(findings.headline(analysis)))
    doubts = analysis.trust.doubts
    elements.doubts(doubts)
    kinds = ", ".join(
        f"{number:,} {change}" for change, number in comparison.changes()["change"].value_counts().items()
    )
    sizes = f"From A, {a} ({comparison.a.pairs.n_samples:,} samples), to B, {b} ({comparison.b.pairs.n_samples:,})"
    st.caption(
        literal(f"{sizes}{': ' if kinds else ''}{kinds} · {comparison.pairs.statistic}, {comparison.settings.method}")
    )
    if comparison.decisions:
        st.caption(literal(" ".join(comparison.decisions)))
    elements.warnings(note for note in comparison.notes if note not in doubts)
    if cautions := [warning for warning in warnings_of(analysis.datasets) if warning not in doubts]:
        with st.expander(f"Warnings about the data ({len(cautions)})", icon=":material/warning:"):
            elements.bullets(cautions)
    if concerns := [found.verdict.check for found in _findings(analysis) if found.verdict.level != "pass"]:
        elements.warnings([f"See the Checks tab before you rely on this: {'; '.join(concerns)}."])


def both(analysis: Analysis, comparison: Comparison) -> None:
    choose(st.toggle, "Hide unlinked", key="compare_hide", default=len(comparison.names) > 30)
    elements.chart(_figures(analysis, comparison)["Both networks"](), "compare_both")
    st.caption(
        "A link that is drawn on one side only is not for that reason a difference: it may just have missed the "
        "threshold in the other group, above all in a smaller one. Only the links in colour passed a test of "
        "difference."
    )


def network(analysis: Analysis, comparison: Comparison) -> None:
    if not comparison.n_edges:
        table(analysis, comparison)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        choose(st.selectbox, "Find a variable", key="compare_focus", default=None, options=comparison.names, width=320)
        choose(st.toggle, "Hide unlinked", key="compare_hide", default=len(comparison.names) > 30)
    elements.chart(_figures(analysis, comparison)["Differences"](), "compare_differences")
    st.caption(literal(findings.changes_in_words(analysis)))


def table(analysis: Analysis, comparison: Comparison) -> None:
    a, b = analysis.group_names
    if comparison.n_edges:
        edges = tables.edge_table(analysis)[_COLUMNS]
        kinds = list(dict.fromkeys(edges["change"]))
        shown = choose(st.pills, "Show only", key="compare_kinds", default=[], options=kinds, selection_mode="multi")
        edges = edges[edges["change"].isin(shown or kinds)]
    else:
        st.info(literal(findings.changes_in_words(analysis)))
        st.markdown("**The strongest candidates.** None of them is significant.")
        edges = tables.candidate_table(analysis)[_COLUMNS].drop(columns="change")
    number = partial(st.column_config.NumberColumn, format="%.3f")
    headings: dict[str, Any] = {
        "partial_correlation_a": number(f"In {a}", help="The partial correlation in group A."),
        "partial_correlation_b": number(f"In {b}", help="The partial correlation in group B."),
        "difference": number("Difference", help="B minus A."),
        "statistic": number("Statistic", format="%.2f", help="Mostly between −2 and 2 when there is no difference."),
        "l_value": number("ℓ-value", format="%.4f", help="The probability that this pair does not differ."),
        "q_value": number("q-value", format="%.4f", help="The smallest α at which this pair is reported."),
    }
    headings |= {"source": "Variable", "target": "With", "change": "Change"}
    elements.table(edges, "compare_table_view", f"{_stem(analysis)}.csv", headings=headings)
    if comparison.n_edges:
        st.caption(literal(findings.changes_in_words(analysis)))


def checks(analysis: Analysis, comparison: Comparison) -> None:
    show_findings(_findings(analysis), _stem(analysis), "compare_check")


def downloads(analysis: Analysis, comparison: Comparison) -> None:
    files: dict[str, tuple[str, str, Callable[[Analysis], bytes]]] = {
        "report": ("Report, with a methods paragraph (HTML)", "-report.html", report.report_bytes),
        "excel": ("The differences and each group's links (Excel)", ".xlsx", tables.excel_bytes),
        "csv": ("The differences (CSV)", ".csv", lambda whole: tables.csv_bytes(tables.edge_table(whole))),
        "graphml": ("The differences for Cytoscape or Gephi (GraphML)", ".graphml", graphml.graphml_bytes),
        "script": ("A script that repeats this comparison (Python)", "-script.py", script.script_bytes),
        "saved": ("Save data, settings and result for later (.nsbm)", ".nsbm", saved.saved_bytes),
    }
    left, right = st.columns([3, 2], gap="medium", border=True)
    with left:
        for key, (label, ending, make) in files.items():
            elements.download(label, partial(make, analysis), _stem(analysis) + ending, f"compare_download_{key}")
    with right:
        st.markdown("**Figures**, as you have set them in the other tabs.")
        for title, draw in _figures(analysis, comparison).items():
            figure_buttons(title, draw, _stem(analysis))


def _figures(analysis: Analysis, comparison: Comparison) -> dict[str, Callable[[], go.Figure]]:
    choices, names, titles = visitor().choices, comparison.names, analysis.group_names
    hide = choices.get("compare_hide", len(names) > 30)
    focus = names.index(choices["compare_focus"]) if choices.get("compare_focus") in names else None
    options = {"focus": focus, "hide_isolated": hide and comparison.n_edges > 0, "height": 560}
    return {
        "Both networks": partial(drawings.both_networks, comparison, titles, hide_isolated=hide),
        "Differences": partial(drawings.difference_network, comparison, titles, **options),
    }


def _findings(analysis: Analysis) -> list[findings.Finding]:
    return visitor().memo("compare_checks", analysis.result.fit, lambda: findings.diagnosis_findings(analysis))


def _stem(analysis: Analysis) -> str:
    return elements.file_stem(analysis.title)
