"""The greedy search as an animation that plays in the browser."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from nsbm.core.arrays import Floats
from nsbm.engine.blockmodel.published.greedy import Step
from nsbm.figures import theme

_FRAME_MILLISECONDS = 900


def narrate(steps: Sequence[Step], k: int) -> str:
    step = steps[k]
    count = len(np.unique(step.blocks))
    blocks = f"{count} block{'s' if count != 1 else ''}"
    if step.stage == "start":
        return f"Start: {blocks}, drawn at random"
    if step.stage == "sweep":
        number = sum(earlier.stage == "sweep" for earlier in steps[: k + 1])
        return f"Sweep {number}: {np.count_nonzero(step.blocks != steps[k - 1].blocks)} moved, {blocks}"
    return f"Merge: {blocks} left" if step.stage == "merge" else f"End: no move or merge helps, {blocks}"


def _frame(z: Floats, steps: Sequence[Step], k: int) -> list[dict[str, Any]]:
    order = np.argsort(steps[k].blocks, kind="stable")
    low, high = -0.5, len(z) - 0.5
    cuts = [low, *(np.flatnonzero(np.diff(steps[k].blocks[order])) + 0.5), high]
    along = [end for _ in cuts for end in (low, high, None)]
    across = [at for cut in cuts for at in (cut, cut, None)]
    scores = [step.icl for step in steps[: k + 1]]
    return [
        {"type": "heatmap", "z": z[np.ix_(order, order)].round().clip(-6, 6).astype(np.int8)},
        {"type": "scatter", "x": along + across, "y": across + along},
        {
            "type": "scatter",
            "x": list(range(k + 1)),
            "y": scores,
            "hovertext": [narrate(steps, j) for j in range(k + 1)],
        },
    ]


def _jump(frames: list[str] | None, milliseconds: int = 0) -> list[Any]:
    timing = {"frame": {"duration": milliseconds, "redraw": True}, "transition": {"duration": 0}}
    return [frames, timing | {"mode": "immediate", "fromcurrent": True}]


def playback(z: Floats, steps: Sequence[Step], height: int = 520) -> go.Figure:
    """The matrix of statistics, ordered by the blocks of each step, beside the ICL so far."""
    styles: list[dict[str, Any]] = [
        {"colorscale": theme.SIGNED_SCALE, "zmin": -6, "zmax": 6, "showscale": False, "hoverinfo": "skip"},
        {"mode": "lines", "line": {"color": theme.NEUTRAL, "width": 1}, "hoverinfo": "skip"},
        {
            "mode": "lines+markers",
            "line": {"color": theme.BLOCK_MODEL, "width": 3},
            "marker": {"size": 8},
            "xaxis": "x2",
            "yaxis": "y2",
        },
    ]
    scores = [step.icl for step in steps]
    room = 0.06 * (max(scores) - min(scores)) + 1
    buttons = [
        {"label": "▶ Play", "method": "animate", "args": _jump(None, _FRAME_MILLISECONDS)},
        {"label": "Pause", "method": "animate", "args": [[None], _jump(None)[1]]},
    ]
    stops = [{"label": str(k), "method": "animate", "args": _jump([str(k)])} for k in range(len(steps))]
    controls = {"y": 0, "yanchor": "top", "xanchor": "left"}
    drawing = theme.figure(
        [trace | style for trace, style in zip(_frame(z, steps, 0), styles, strict=True)],
        height=height,
        showlegend=False,
        title={"text": narrate(steps, 0), "x": 0, "xref": "paper"},
        xaxis={"domain": [0, 0.45], "visible": False, "range": [-0.6, len(z) - 0.4], "constrain": "domain"},
        yaxis={"visible": False, "range": [len(z) - 0.4, -0.6], "scaleanchor": "x", "constrain": "domain"},
        xaxis2={
            "domain": [0.56, 1],
            "anchor": "y2",
            "range": [-0.3, len(steps) - 0.7],
            "title": {"text": "Step"},
            "tickformat": "d",
            "dtick": -(-len(steps) // 12),
        },
        yaxis2={
            "anchor": "x2",
            "range": [min(scores) - room, max(scores) + room],
            "title": {"text": "ICL (higher is better)"},
        },
        updatemenus=[
            controls
            | {
                "type": "buttons",
                "direction": "left",
                "x": 0,
                "pad": {"t": 62},
                "buttons": buttons,
                "showactive": False,
            }
            | {"bgcolor": "#E8EAED", "font": {"color": "#202124", "size": 15}}
        ],
        sliders=[
            controls | {"x": 0.2, "len": 0.8, "pad": {"t": 62}, "steps": stops, "currentvalue": {"visible": False}}
        ],
    )
    drawing.frames = [
        go.Frame(name=str(k), data=_frame(z, steps, k), layout={"title": {"text": narrate(steps, k)}})
        for k in range(len(steps))
    ]
    return drawing
