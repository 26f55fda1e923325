"""The still figures of the lessons."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.figures import theme
from nsbm.figures.matrices import draw_matrix
from nsbm.inference.result import Result
from nsbm.lessons import BlockPair


def _titled(text: str, **more: Any) -> dict[str, Any]:
    return {"title": {"text": text}, **more}


def cloud(points: pd.DataFrame, suffix: str = "", height: int = 280) -> go.Figure:
    """Two columns against each other, with their least-squares line."""
    x, y = points.to_numpy().T
    slope, intercept = np.polyfit(x, y, 1)
    ends = np.array([x.min(), x.max()])
    dots = {"x": x, "y": y, "mode": "markers", "marker": {"size": 6, "color": theme.translucent(theme.NEUTRAL, 0.6)}}
    colour = theme.POSITIVE if slope > 0 else theme.NEGATIVE
    line = {"x": ends, "y": intercept + slope * ends, "mode": "lines", "line": {"color": colour, "width": 3}}
    across, up = (_titled(theme.escape(name) + suffix) for name in points.columns)
    margin = {"l": 10, "r": 10, "t": 10, "b": 10}
    return theme.figure([dots, line], height=height, showlegend=False, xaxis=across, yaxis=up, margin=margin)


def arcs(names: Sequence[str], found: Bools, truth: Bools, height: int = 210) -> go.Figure:
    """Variables in a row, with an arc for each pair that is reported or real."""
    turn = np.linspace(0, np.pi, 25)
    kinds = (
        ("Direct link", found & truth, theme.NEUTRAL, "solid"),
        ("Not a direct link", found & ~truth, theme.FALSE, "solid"),
        ("Missed", truth & ~found, theme.MISSED, "dot"),
    )
    traces: list[dict[str, Any]] = []
    for name, chosen, colour, dash in kinds:
        x: list[float | None] = []
        y: list[float | None] = []
        for i, j in np.argwhere(np.triu(chosen)):
            x += [*((i + j) / 2 + (j - i) / 2 * np.cos(turn)), None]
            y += [*((j - i) / 2 * np.sin(turn)), None]
        line = {"color": colour, "dash": dash, "width": 2.5}
        traces.append({"x": x, "y": y, "mode": "lines", "name": name, "line": line, "hoverinfo": "skip"})
    marker = {"size": 30, "color": theme.NEUTRAL}
    nodes = {"x": np.arange(len(names)), "y": np.zeros(len(names)), "text": list(names), "marker": marker}
    traces.append(
        nodes
        | {
            "mode": "markers+text",
            "textfont": {"color": "white", "size": 16, "shadow": "none"},
            "showlegend": False,
            "hoverinfo": "skip",
        }
    )
    up = {"visible": False, "range": [-0.4, len(names) / 2 - 0.4]}
    return theme.figure(traces, height=height, showlegend=True, xaxis={"visible": False}, yaxis=up)


def statistics_histogram(z: Floats, real: Bools, threshold: float | None = None, height: int = 330) -> go.Figure:
    """The statistics of linked and of unlinked pairs. A threshold cuts them into right and wrong decisions."""
    width = 0.25
    origin = threshold or 0.0  # a bin ends exactly at the threshold
    bins = origin + width * np.arange(np.floor((z.min() - origin) / width), np.floor((z.max() - origin) / width) + 2)
    kinds = [("No link", ~real, theme.NEUTRAL), ("Real link", real, theme.BLOCK_MODEL)]
    if threshold is not None:
        found = z >= threshold
        kinds = [
            ("No link", ~real & ~found, theme.NEUTRAL),
            ("False", ~real & found, theme.FALSE),
            ("Missed", real & ~found, theme.MISSED),
            ("Found", real & found, theme.BLOCK_MODEL),
        ]
    traces = [
        {
            "type": "bar",
            "x": bins[:-1] + width / 2,
            "y": np.histogram(z[chosen], bins)[0],
            "name": name,
            "marker": {"color": colour},
        }
        for name, chosen, colour in kinds[::-1]
    ]
    tallest = np.histogram(z, bins)[0].max()
    top = min(tallest, max(3 * np.histogram(z[real], bins)[0].max(), 20)) * 1.05
    drawing = theme.figure(
        traces,
        height=height,
        barmode="stack",
        bargap=0.05,
        xaxis=_titled("Test statistic" if threshold is None else "Size of the test statistic"),
        yaxis=_titled("Pairs" + (f" (cut off; the peak is {tallest:,})" if tallest > top else ""), range=[0, top]),
    )
    if threshold is not None:
        theme.reference_line(drawing, "reported →", x=threshold)
    return drawing


def repeats(fdp: Floats, alpha: float, height: int = 330) -> go.Figure:
    """The share of false links in each repeat of an experiment, and its running mean."""
    x = np.arange(1, len(fdp) + 1)
    marker = {"size": 6, "color": theme.translucent(theme.FALSE, 0.6)}
    traces = [
        {"x": x, "y": fdp, "mode": "markers", "name": "One experiment", "marker": marker},
        {
            "x": x,
            "y": np.cumsum(fdp) / x,
            "mode": "lines",
            "name": "Mean so far",
            "line": {"color": theme.FALSE, "width": 3},
        },
    ]
    up = _titled("False among those reported", tickformat=".0%", rangemode="tozero")
    drawing = theme.figure(traces, height=height, xaxis=_titled("Experiment"), yaxis=up)
    theme.reference_line(drawing, "α", y=alpha)
    return drawing


def sorted_matrix(cells: np.ndarray, blocks: Ints | None, height: int = 400) -> go.Figure:
    """An adjacency matrix or a matrix of statistics, ordered by block if blocks are given."""
    order = np.arange(len(cells)) if blocks is None else np.argsort(blocks, kind="stable")
    view = "edges" if cells.dtype == bool else "statistics"
    names = [f"V{k + 1}" for k in order]
    drawing = draw_matrix(
        cells[np.ix_(order, order)].astype(np.float32), names, None if blocks is None else blocks[order], view, height
    )
    return drawing.update_traces(showscale=view != "edges").update_layout(margin={"t": 5})


def evidence_curves(result: Result, pairs: Sequence[BlockPair], z: float, height: int = 400) -> go.Figure:
    """The probability of a link against the statistic in each pair of blocks, with the cuts of both procedures."""
    grid = np.linspace(0, 5, 101)
    traces: list[dict[str, Any]] = []
    for pair, dash in zip(pairs, ("solid", "dash"), strict=False):
        name = f"{pair.name}: {pair.rate:.0%} linked"
        traces.append(
            {
                "x": grid,
                "y": pair.probability(grid),
                "mode": "lines",
                "name": name,
                "line": {"color": theme.BLOCK_MODEL, "dash": dash, "width": 3},
            }
        )
    chances = [float(pair.probability(np.array(z))) for pair in pairs]
    labels = {"text": [f"{chance:.0%}" for chance in chances], "textposition": "top left", "textfont": {"size": 16}}
    style = {"marker": {"size": 14, "color": theme.BLOCK_MODEL}, "line": {"color": theme.NEUTRAL, "width": 1}}
    traces.append(
        {"x": [z] * len(pairs), "y": chances, "mode": "lines+markers+text", "showlegend": False} | labels | style
    )
    cut = {"x": [result.classical.threshold] * 2, "y": [0, 1], "line": {"color": theme.CLASSICAL, "dash": "dot"}}
    traces.append(cut | {"mode": "lines", "name": "Classical cut"})
    up = _titled("Probability of a link (1 − ℓ)", tickformat=".0%", range=[-0.03, 1.1])
    drawing = theme.figure(traces, height=height, xaxis=_titled("Test statistic", range=[-0.1, 5.1]), yaxis=up)
    if result.l_threshold is not None:
        theme.reference_line(drawing, "the block model reports above this line", y=1 - result.l_threshold)
    return drawing
