"""The samples on their first principal components. A point's customdata is its name."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nsbm.data.preparing.overview import SampleMap
from nsbm.data.table import is_numeric, label_text
from nsbm.figures import theme

_MOST_GROUPS = 12  # in the legend; a number with more values gets a scale of colours
_MOST_NAMED = 8
_LONGEST_NAME = 24
_OTHERS = "other groups"
_PLATE = {"bgcolor": theme.translucent(theme.FALSE, 0.3), "font": {"size": 11}, "borderpad": 0}


def sample_map(found: SampleMap, label: str | None = None) -> go.Figure:
    """Replicates and the samples of a subject are joined, odd samples named, and those left out hollow."""
    points, kind = found.points, theme.scatter_type(len(found.points))
    column = found.labels.get(label) if label is not None else None
    size = 9 if len(points) <= 200 else 6 if len(points) <= 2000 else 3

    def trace(rows: Any, name: str, **marker: Any) -> dict[str, Any]:
        shown = points[rows]
        about = [""] * len(shown) if column is None else " · " + label_text(column[rows])
        hovers = [theme.escape(f"{sample}{text}") for sample, text in zip(shown.index, about, strict=True)]
        place = {"x": shown["x"].to_numpy(), "y": shown["y"].to_numpy(), "customdata": shown.index.tolist()}
        words = {"name": theme.escape(_short(name)), "showlegend": bool(name), "hovertext": hovers, "hoverinfo": "text"}
        return {"type": kind, "mode": "markers", "marker": {"size": size} | marker} | place | words

    kept, traces = points["kept"].to_numpy(), [_joins(points, kind)]
    if column is None:
        traces.append(trace(kept, "", color=theme.NEUTRAL))
    elif is_numeric(column.dtype) and column.nunique() > _MOST_GROUPS:
        scale = {"colorscale": "Cividis", "colorbar": {"thickness": 10, "outlinewidth": 0}}
        traces.append(trace(kept, "", color=column[kept].to_numpy(float, na_value=np.nan), **scale))
    else:
        text = label_text(column)
        groups = sorted(text.value_counts().index[:_MOST_GROUPS])
        for k, group in enumerate(groups):
            if (rows := kept & (text == group).to_numpy()).any():
                traces.append(trace(rows, group, color=theme.block_colour(k), symbol=theme.block_symbol(k)))
        if (rows := kept & ~text.isin(groups).to_numpy()).any():
            traces.append(trace(rows, _OTHERS, color=theme.translucent(theme.NEUTRAL, 0.5)))
    if not kept.all():
        traces.append(trace(~kept, "left out", color=theme.NEUTRAL, symbol="circle-open"))
    if (odd := kept & points["odd"].to_numpy()).any():
        traces.append(trace(odd, "odd", color=theme.FALSE, symbol="circle-open", size=size + 7, line={"width": 2}))
    axes = {
        f"{axis}axis": {"title": {"text": f"Component {k + 1} ({share:.0%})"}, "showticklabels": False}
        for k, (axis, share) in enumerate(zip("xy", found.shares, strict=True))
    }
    legend = {"orientation": "h", "x": 0, "y": -0.16, "yanchor": "top", "itemsizing": "constant", "font": {"size": 11}}
    margin = {"l": 10, "r": 30, "t": 16, "b": 10}
    return theme.figure(
        traces, height=380, annotations=_names(points[odd], points), legend=legend, margin=margin, **axes
    )


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _joins(points: pd.DataFrame, kind: str) -> dict[str, Any]:
    """A line from each sample to the centre of its group."""
    joined = points[points["kept"]]
    joined = joined[joined["group"].duplicated(keep=False)]
    centres = joined.groupby("group")[["x", "y"]].transform("mean")
    gaps = np.full(len(joined), np.nan)
    lines = {axis: np.column_stack([joined[axis], centres[axis], gaps]).ravel() for axis in "xy"}
    style = {"line": {"color": theme.translucent(theme.NEUTRAL, 0.45), "width": 1}, "hoverinfo": "skip"}
    return {"type": kind, "mode": "lines", "showlegend": False} | lines | style


def _names(odd: pd.DataFrame, points: pd.DataFrame) -> list[dict[str, Any]]:
    """The furthest of the odd samples, each on the side of its point that faces the middle, and none on another."""
    low, span = points[["x", "y"]].min(), np.maximum(points[["x", "y"]].max() - points[["x", "y"]].min(), 1e-9)
    placed: list[dict[str, Any]] = []
    for name, (x, y) in odd[["x", "y"]].iloc[np.argsort(-np.hypot(odd["x"], odd["y"]).to_numpy())].iterrows():
        if len(placed) == _MOST_NAMED:
            break
        if all(abs(x - other["x"]) > 0.6 * span["x"] or abs(y - other["y"]) > 0.07 * span["y"] for other in placed):
            right = x > low["x"] + span["x"] / 2
            side = {"xanchor": "right" if right else "left", "xshift": -9 if right else 9}
            placed.append({"x": x, "y": y, "text": theme.escape(_short(name)), "showarrow": False} | side | _PLATE)
    return placed
