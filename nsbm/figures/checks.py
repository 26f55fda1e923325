"""What the checks measured. Whatever a check flags has the colour of false links."""

from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.stats import norm

from nsbm.checks import KnownNetwork, Shuffle, Stability
from nsbm.checks.subsampling import STABLE
from nsbm.core.arrays import Bools, Floats
from nsbm.figures import theme
from nsbm.figures.graph import Links, draw_graph
from nsbm.figures.layouts import positions
from nsbm.inference.diagnostics.null_law import NullLaw
from nsbm.inference.diagnostics.values import SKEWED, Factor, Outliers, Skew
from nsbm.inference.result import Result

_HEIGHT = 340
_GREY = theme.translucent(theme.NEUTRAL, 0.6)
_MOST_POINTS = 1_500
_MOST_HUBS = 15


def _chart(traces: list[dict[str, Any]], x: str, y: str, **layout: Any) -> go.Figure:
    axes = {"xaxis": {"title": {"text": x}}, "yaxis": {"title": {"text": y}}}
    return theme.figure(traces, height=_HEIGHT, **axes).update_layout(**layout)


def _bars(values: Floats, edges: Floats, colour: str, name: str = "") -> dict[str, Any]:
    counts = np.histogram(values, edges)[0]
    centres, width = (edges[:-1] + edges[1:]) / 2, 0.92 * (edges[1] - edges[0])
    style = {"marker": {"color": colour}, "hovertemplate": "%{y:,} near %{x:.3~g}<extra></extra>"}
    return {"type": "bar", "x": centres, "y": counts, "width": width, "name": name, "showlegend": bool(name)} | style


def _line(x: Any, y: Any, name: str, colour: str, dash: str = "solid") -> dict[str, Any]:
    line = {"color": colour, "dash": dash, "width": 2}
    return {"type": "scatter", "mode": "lines", "x": x, "y": y, "name": name, "line": line, "hoverinfo": "skip"}


def null_histogram(law: NullLaw) -> go.Figure:
    reach = 5 * max(1.0, law.width) + abs(law.centre)
    edges = np.linspace(-reach, reach, 21 if len(law.statistics) < 300 else 61)
    x, area = np.linspace(-reach, reach, 201), len(law.statistics) * (edges[1] - edges[0])
    traces = [
        _bars(np.clip(law.statistics, -reach, reach), edges, _GREY, "All pairs"),
        _line(x, area * norm.pdf(x), "Pure noise", theme.NEUTRAL, "dash"),
    ]
    if law.width > 0:
        fitted = area * norm.pdf(x, law.centre, law.width)
        traces.append(_line(x, fitted, f"Fitted, width {law.width:.2f}", theme.BLOCK_MODEL))
    return _chart(traces, "Test statistic (the end bars hold all beyond)", "Pairs")


def null_quantiles(law: NullLaw) -> go.Figure:
    """A QQ plot. Among many pairs it keeps both tails whole and thins the middle."""
    count = len(law.statistics)
    ranks = np.arange(count)
    if count > _MOST_POINTS:
        tail = np.unique(np.geomspace(1, count / 2, _MOST_POINTS // 2).astype(int)) - 1
        ranks = np.unique(np.concatenate([tail, count - 1 - tail]))
    expected = norm.ppf((ranks + 0.5) / count)
    points = {"type": "scatter", "mode": "markers", "x": expected, "y": law.statistics[ranks], "name": "Pairs"}
    points |= {"marker": {"size": 5, "color": theme.BLOCK_MODEL}, "hoverinfo": "skip"}
    diagonal = _line(expected[[0, -1]], expected[[0, -1]], "Pure noise", theme.NEUTRAL, "dash")
    return _chart([points, diagonal], "Statistic expected of pure noise", "Statistic observed")


def outlying_samples(found: Outliers) -> go.Figure:
    traces = []
    for flagged, name, colour in ((False, "Samples", _GREY), (True, "Outlying", theme.FALSE)):
        rows = found.samples[found.samples["outlying"] == flagged].sort_values("distance", ascending=False)
        every = -(-len(rows) // _MOST_POINTS) or 1
        rows = rows[::every]
        hovers = [theme.escape(f"{row.sample}: {row.most_extreme_variable}") for row in rows.itertuples()]
        trace = {
            "type": "scatter",
            "mode": "markers",
            "name": name + (" (thinned)" if every > 1 else ""),
            "hovertext": hovers,
        }
        trace |= {"x": rows["distance"].to_numpy(), "y": rows["standard_deviations"].abs().to_numpy()}
        traces.append(trace | {"hoverinfo": "text", "marker": {"size": 9 if flagged else 6, "color": colour}})
    return _chart(traces, "Distance from the average sample", "Most extreme value (SD)")


def skewness(found: Skew) -> go.Figure:
    values, skewed = found.variables["skewness"].to_numpy(), found.variables["skewed"].to_numpy()
    edges = np.linspace(min(values.min(), -1.5), max(values.max(), 1.5), 32)
    traces = [_bars(values[~skewed], edges, _GREY, "Variables"), _bars(values[skewed], edges, theme.FALSE, "Skewed")]
    drawing = _chart(traces, "Skewness (0 is symmetric)", "Variables", barmode="stack")
    for side in (-SKEWED, SKEWED):
        theme.reference_line(drawing, "", x=side)
    return drawing


def components(found: Factor) -> go.Figure:
    colours = [theme.FALSE if found.shares[0] > found.limit else _GREY] + [_GREY] * (len(found.shares) - 1)
    bars = {"type": "bar", "x": np.arange(1, len(found.shares) + 1), "y": found.shares, "marker": {"color": colours}}
    bars |= {"hovertemplate": "%{y:.1%}<extra></extra>"}
    drawing = _chart([bars], "Principal component", "Share of the variance", xaxis_dtick=1, yaxis_tickformat=".0%")
    theme.reference_line(drawing, "a concern above this", y=found.limit)
    return drawing.update_yaxes(range=[0, 1.15 * max(found.limit, found.shares[0])])


def shuffle_counts(check: Shuffle, result: Result) -> go.Figure:
    counts = check.counts(result.alpha)
    bars = {"type": "bar", "x": np.arange(1, len(counts) + 1), "y": counts, "marker": {"color": theme.FALSE}}
    bars |= {"hovertemplate": "Shuffle %{x}: %{y:,} links<extra></extra>"}
    if len(counts) <= 30:
        bars |= {"text": [f"{links:,}" for links in counts], "textposition": "outside"}
    drawing = _chart([bars], "Shuffle", "Links found, all false", xaxis_dtick=max(1, len(counts) // 10))
    theme.reference_line(drawing, f"your data: {result.n_edges:,}", y=result.n_edges)
    return drawing.update_yaxes(range=[0, 1.15 * max(result.n_edges, counts.max(initial=5))])


def selection_frequencies(frequencies: Floats, result: Result) -> go.Figure:
    bars = _bars(frequencies[np.triu(result.adjacency)], np.arange(11) / 10, theme.BLOCK_MODEL)
    drawing = _chart([bars], "Share of the subsamples that find the link", "Links", xaxis_tickformat=".0%")
    theme.reference_line(drawing, " stable", x=STABLE)
    return drawing


def hub_degrees(check: Stability, result: Result) -> go.Figure:
    """The best-linked variables: their degree in the whole data, and its range over the subsamples."""
    top = check.nodes(result).sort_values("degree", ascending=False, kind="stable")[:_MOST_HUBS]
    names, median = [theme.escape(name) for name in top["name"]], top["degree_median"].to_numpy()
    spread = {"array": top["degree_high"].to_numpy() - median, "arrayminus": median - top["degree_low"].to_numpy()}
    common = {"type": "scatter", "mode": "markers", "y": names, "hovertemplate": "%{y}: %{x} links"}
    subsamples = {"x": median, "name": "Subsamples: median, 5% to 95%", "marker": {"size": 8, "color": theme.NEUTRAL}}
    subsamples["error_x"] = spread | {"color": theme.NEUTRAL, "width": 0}
    whole = {"x": top["degree"].to_numpy(), "name": "All samples"}
    whole["marker"] = {"size": 10, "color": theme.BLOCK_MODEL, "symbol": "diamond"}
    drawing = _chart([common | subsamples, common | whole], "Links", "", height=max(_HEIGHT, 110 + 22 * len(top)))
    drawing.update_xaxes(rangemode="tozero", dtick=1 if top[["degree", "degree_high"]].max().max() < 8 else None)
    return drawing.update_yaxes(type="category", autorange="reversed")


def block_stability(check: Stability, result: Result) -> go.Figure:
    blocks = check.blocks(result)
    names = [f"{row.block} ({row.size:,})" for row in blocks.itertuples()]
    bars = {"type": "bar", "x": names, "y": blocks["stability"].to_numpy(), "hovertemplate": "%{y:.0%}<extra></extra>"}
    bars["marker"] = {"color": [theme.block_colour(block) for block in blocks["block"]]}
    drawing = _chart([bars], "Block (variables)", "Overlap in subsamples", xaxis_type="category")
    theme.reference_line(drawing, "stable", y=STABLE)
    return drawing.update_yaxes(range=[0, 1.02], tickformat=".0%")


def known_links(check: KnownNetwork, result: Result, xy: Floats | None = None, **options: Any) -> go.Figure:
    """Options are those of `draw_graph`."""
    known: Bools = check.adjacency(result)
    groups = [
        Links.where(result.adjacency & known, "Recovered", theme.NEUTRAL),
        Links.where(known & ~result.adjacency, "Missed", theme.MISSED, dash="dot"),
        Links.where(result.adjacency & ~known, "New", theme.BLOCK_MODEL),
    ]
    return draw_graph(result.names, positions(result) if xy is None else xy, groups, **options)
