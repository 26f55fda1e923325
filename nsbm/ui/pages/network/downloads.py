"""Everything that can be taken away, at the current α."""

from collections.abc import Callable
from functools import partial

import plotly.graph_objects as go
import streamlit as st

from nsbm import figures
from nsbm.analysis import meaning
from nsbm.analysis.record import Analysis
from nsbm.figures.explored import block_map
from nsbm.ui.pages.network import comparison
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.figure_downloads import figure_buttons, print_size


def show(analysis: Analysis) -> None:
    from nsbm.export import explorer, graphml, report, saved, script, tables  # slow to import; for this tab alone

    stem = elements.file_stem(analysis.title)
    files: list[tuple[str, str, dict[str, tuple[str, Callable[[], bytes]]]]] = [
        (
            "Report",
            "One page that opens offline: figures, settings, every step, and a methods paragraph with citations.",
            {"HTML": ("-report.html", lambda: report.report_bytes(analysis))},
        ),
        (
            "For a colleague",
            "Your view of the network in one file, to zoom, search and hover offline.",
            {"Interactive HTML": ("-network.html", lambda: explorer.explorer_bytes(analysis))},
        ),
        (
            "Tables",
            "Every link with its partial correlation, p-, ℓ- and q-value; every variable with its block and degree.",
            {
                "Excel": (".xlsx", lambda: tables.excel_bytes(analysis)),
                "Links CSV": ("-edges.csv", lambda: tables.csv_bytes(tables.edge_table(analysis))),
                "Variables CSV": ("-nodes.csv", lambda: tables.csv_bytes(tables.node_table(analysis))),
                "Blocks CSV": ("-blocks.csv", lambda: tables.csv_bytes(meaning.block_table(analysis))),
            },
        ),
        (
            "Cytoscape or Gephi",
            "The network with its attributes and your layout.",
            {"GraphML": (".graphml", lambda: graphml.graphml_bytes(analysis))},
        ),
        (
            "Script",
            "Repeats this analysis in Python, from the file to the same links.",
            {"Python": ("-script.py", lambda: script.script_bytes(analysis))},
        ),
        (
            "Save for later",
            "Data, settings, result and view in one file. Reopen it on the Data page, under Saved analysis.",
            {"Save analysis": (".nsbm", lambda: saved.saved_bytes(analysis))},
        ),
    ]
    left, right = st.columns([3, 2], gap="medium")
    for title, purpose, buttons in files:
        with left.container(border=True, gap="xsmall"):
            st.markdown(f"**{title}.** {purpose}")
            with st.container(horizontal=True):
                for label, (ending, make) in buttons.items():
                    elements.download(label, make, stem + ending, f"download_{label.lower().replace(' ', '_')}")
    with right.container(border=True):
        st.markdown("**Figures**, as you have set them in the other tabs.")
        size = print_size()
        for title, draw in _figures(analysis).items():
            figure_buttons(title, draw, stem, size)


def _figures(analysis: Analysis) -> dict[str, Callable[[], go.Figure]]:
    result, layout = analysis.result, analysis.view.layout
    name, other, curve = comparison.last_compared(analysis)
    drawings: dict[str, Callable[[], go.Figure]] = {
        "Network": partial(meaning.network, analysis),
        "Map of the blocks": lambda: block_map(result, meaning.groups(analysis)),
        "Matrix": partial(figures.matrix, result, analysis.view.matrix),
        "Block parameters": partial(figures.block_parameters, result),
        "ℓ-values": partial(figures.l_value_histogram, result),
        "Comparison": partial(figures.agreement_network, result, other, name, layout, hide_isolated=True),
        "Statistic against ℓ": partial(figures.statistic_against_l_value, result, other, name),
        "Links against α": partial(figures.discoveries, result, curve, name),
    }
    if analysis.simulation is not None:
        truth = analysis.simulation.truth.adjacency
        drawings["Against the truth"] = partial(figures.truth_network, result, truth, None, layout, hide_isolated=True)
    return drawings
