"""The samples behind a link, and the blocks against the samples' labels."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nsbm.data.table import is_numeric, label_text
from nsbm.figures import styles, theme
from nsbm.figures.labels import short
from nsbm.interpret.enrichment import LEVEL
from nsbm.interpret.groups import Groups
from nsbm.interpret.links import Pair

_MOST_POINTS = 3000
_SIDES, _DOMAINS = (("", "Plain"), ("_adjusted", "Others held fixed")), ((0, 0.44), (0.56, 1))
# To fit a margin, Plotly would draw a second time.
_SET_AXIS: dict[str, Any] = {"automargin": False, "tickformat": "~g"}
_SET_MARGIN = {"l": 56, "r": 10, "t": 40, "b": 48}


def _samples(x: pd.Series, y: pd.Series, label: pd.Series | None, hollow: pd.Series | None = None) -> list[dict]:
    """Each a named point, coloured by the label."""
    style = styles.plain(len(x)) if label is None else styles.by_column(label, str(label.name))
    about = [""] * len(x) if label is None else (" · " + label_text(label)).tolist()
    hovers = np.array([theme.escape(f"{name}{text}") for name, text in zip(x.index.tolist(), about, strict=True)])
    open_ones = np.zeros(len(x), bool) if hollow is None else hollow.to_numpy()
    size, traces = 7 if len(x) <= 200 else 4.5 if len(x) <= 1500 else 3, []
    for k, shade in enumerate(style.shades):
        for filled in (False, True):
            if len(rows := np.flatnonzero((style.of == k) & (open_ones == filled))):
                marker = {
                    "size": size,
                    "color": theme.translucent(shade.colour, 0.8),
                    "symbol": shade.symbol + ("-open" if filled else ""),
                }
                traces.append(
                    {
                        "x": x.to_numpy(np.float32)[rows],
                        "y": y.to_numpy(np.float32)[rows],
                        "mode": "markers",
                        "marker": marker,
                        "meta": "dots",  # the app paints these itself
                        "name": theme.escape(short(shade.name)),
                        "showlegend": bool(shade.name) and not filled,
                        "hovertext": hovers[rows].astype(object),
                        "hoverinfo": "text",
                    }
                )
    return traces


def pair_scatter(pair: Pair, label: pd.Series | None = None, height: int = 300) -> go.Figure:
    """Plain on the left, and with the others held fixed on the right. A filled-in value is hollow."""
    return go.Figure(**pair_plan(pair, label, height))


def pair_plan(pair: Pair, label: pd.Series | None = None, height: int = 300) -> theme.Plan:
    assert pair.points is not None
    if pair.groups.shape[1]:
        return _by_groups(pair, height)
    step = len(pair.points) // _MOST_POINTS + 1
    traces, notes = [], []
    layout: dict[str, Any] = {}
    for side, (ending, title) in enumerate(_SIDES):
        x, y, axis = pair.points[f"a{ending}"], pair.points[f"b{ending}"], "2" * side
        r = float(x.corr(y)) if x.std() > 0 < y.std() else 0.0
        ends = np.array([x.min(), x.max()])
        fitted = y.mean() + r * y.std() / (x.std() or 1) * (ends - x.mean())
        colour = theme.NEUTRAL if not side or not pair.linked else theme.POSITIVE if r > 0 else theme.NEGATIVE
        line = {"x": ends, "y": fitted, "mode": "lines", "line": {"color": colour}, "hoverinfo": "skip"}
        points = _samples(x[::step], y[::step], None if label is None else label[::step], pair.points["filled"][::step])
        for trace in [*points, line | {"showlegend": False}]:
            shared = {"legendgroup": trace.get("name"), "showlegend": trace["showlegend"] and not side}
            traces.append(trace | shared | {"type": "scatter", "xaxis": f"x{axis}", "yaxis": f"y{axis}"})
        layout |= _side_axes(side, {"title": {"text": theme.escape(short(pair.a))}}, pair.b)
        notes.append(_side_title(side, f"{title}<br>r = {r:+.2f}"))
    legend = {"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom", "itemsizing": "constant"}
    extra = 0 if label is None else 20 * (1 + len(traces) // 6)
    if label is None:  # a legend needs a margin that is fitted to it
        layout = {name: axis | _SET_AXIS for name, axis in layout.items()} | {"margin": _SET_MARGIN}
    return theme.plan(traces, height=height + extra, annotations=notes, legend=legend, font={"size": 12}, **layout)


def _by_groups(pair: Pair, height: int) -> theme.Plan:
    """One end is a label of groups: the other's values in each, with their means."""
    assert pair.points is not None
    groups = pair.groups.iloc[:, 0]
    end, name = ("b", pair.b) if groups.name == pair.a else ("a", pair.a)
    points, groups = (one[groups.notna().to_numpy()] for one in (pair.points, groups))
    codes, names = pd.factorize(label_text(groups), sort=True)
    places = pd.Series(codes + np.random.default_rng(0).uniform(-0.25, 0.25, len(codes)), points.index)
    ticks = {"tickvals": list(range(len(names))), "ticktext": [theme.escape(short(one)) for one in names]}
    step, traces, notes = len(points) // _MOST_POINTS + 1, [], []
    layout: dict[str, Any] = {}
    for side, (ending, title) in enumerate(_SIDES):
        y, axis = points[f"{end}{ending}"], "2" * side
        means = y.groupby(codes).mean().to_numpy()
        bars = {"x": np.add.outer(range(len(names)), [-0.4, 0.4, np.nan]).ravel(), "y": np.repeat(means, 3)}
        bars |= {"mode": "lines", "line": {"color": theme.NEUTRAL, "width": 3}, "hoverinfo": "skip"}
        for trace in [*_samples(places[::step], y[::step], label_text(groups)[::step], points["filled"][::step]), bars]:
            traces.append(trace | {"type": "scatter", "xaxis": f"x{axis}", "yaxis": f"y{axis}"})
        layout |= _side_axes(side, ticks | {"showgrid": False}, name)
        notes.append(_side_title(side, title))
    return theme.plan(traces, height=height, annotations=notes, showlegend=False, font={"size": 12}, **layout)


def _side_axes(side: int, across: dict[str, Any], up: str) -> dict[str, Any]:
    axis = "2" * side
    return {
        f"xaxis{axis}": {"domain": _DOMAINS[side], "anchor": f"y{axis}"} | across,
        f"yaxis{axis}": {"anchor": f"x{axis}", "title": {"text": "" if side else theme.escape(short(up))}},
    }


def _side_title(side: int, text: str) -> dict[str, Any]:
    place = {"x": sum(_DOMAINS[side]) / 2, "y": 1, "xref": "paper", "yref": "paper"}
    return {"text": text, "showarrow": False, "xanchor": "center", "yanchor": "bottom"} | place


def association_heatmap(table: pd.DataFrame, groups: Groups) -> go.Figure:
    """A star marks an association at the level of 5%, after the correction for all the cells."""
    labels, blocks = list(dict.fromkeys(table["label"])), list(dict.fromkeys(table["block"]))
    x, y = (pd.Index(known).get_indexer(table[name]) for known, name in ((labels, "label"), (blocks, "block")))
    z, hovers = np.full((len(blocks), len(labels)), np.nan), np.full((len(blocks), len(labels)), "", object)
    z[y, x] = table["effect"]
    hovers[y, x] = [
        theme.escape(f"{groups.name(row.block)} · {row.label}")
        + f"<br>r = {row.effect:.2f}, q-value {row.q_value:.2g}, {row.tested}"
        + (f"<br>highest in {theme.escape(row.highest_in)}" if row.highest_in else "")
        for row in table.itertuples()
    ]
    sure = (table["q_value"] <= LEVEL).to_numpy()
    cells = {"type": "heatmap", "z": z, "x": np.arange(len(labels)), "y": np.arange(len(blocks)), "xgap": 2, "ygap": 2}
    cells |= {"zmin": -1, "zmax": 1, "colorscale": theme.SIGNED_SCALE, "hovertext": hovers, "hoverinfo": "text"}
    texts = [f"{effect:.2f}{' *' if yes else ''}" for effect, yes in zip(table["effect"], sure.tolist(), strict=True)]
    shown = sure | (len(table) <= 150)
    words = {"type": "scatter", "x": x[shown], "y": y[shown], "mode": "text", "text": np.array(texts, object)[shown]}

    def axis(names: list[str]) -> dict:
        ticks = {"tickvals": list(range(len(names))), "ticktext": [theme.escape(short(name)) for name in names]}
        return ticks | {"showgrid": False, "range": [-0.5, len(names) - 0.5]}

    rows = axis([groups.name(block) for block in blocks]) | {"range": [len(blocks) - 0.5, -0.5]}
    traces = [cells | {"colorbar": {"title": {"text": "r"}, "thickness": 12}}, words | {"hoverinfo": "skip"}]
    return theme.figure(traces, height=130 + 28 * max(len(blocks), 3), xaxis=axis(labels), yaxis=rows, showlegend=False)


def score_by_label(score: pd.Series, label: pd.Series, title: str) -> go.Figure:
    """One block's score in each sample."""
    known = label.notna()
    score, label = (one[known][:: int(known.sum()) // _MOST_POINTS + 1] for one in (score, label))
    axis: dict = {"title": {"text": theme.escape(short(str(label.name)))}}
    if is_numeric(label.dtype) and label.nunique() > 12:
        traces = _samples(label, score, None)
    else:
        codes, names = pd.factorize(label, sort=True)
        jitter = np.random.default_rng(0).uniform(-0.25, 0.25, len(codes))
        traces = _samples(pd.Series(codes + jitter, score.index), score, label_text(label))
        texts = [theme.escape(short(name)) for name in label_text(pd.Series(names))]
        axis |= {"tickvals": list(range(len(names))), "ticktext": texts, "showgrid": False}
        axis |= {"tickangle": -90} if len(names) > 4 else {}  # Plotly hides a slanting name that leaves the figure
    titled = {"title": {"text": theme.escape(f"Score of {short(title)}")}}
    return theme.figure(
        [{"type": "scatter"} | one for one in traces],
        height=340 + (100 if "tickangle" in axis else 0),
        xaxis=axis,
        yaxis=titled,
        showlegend=False,
    )
