"""The matrix of all pairs, ordered by block, and the fitted parameters of the blocks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from nsbm.core.arrays import Ints
from nsbm.core.validation import check_choice
from nsbm.figures import theme
from nsbm.figures.layouts import block_order
from nsbm.inference.result import Result
from nsbm.interpret.memory import per_fit

MATRIX_VIEWS = {"edges": "Links", "statistics": "Test statistics", "probability": "Probability of a link"}
MOST_CELLS = 300
"""Along one side. In a larger matrix a cell stands for a square of pairs, and shows the strongest of them."""

_MOST_TICKS = 45
_COLOUR_BAR = {
    "orientation": "h",
    "y": 0,
    "yref": "container",
    "yanchor": "bottom",
    "thickness": 10,
    "len": 0.5,
    "outlinewidth": 0,
}
_STYLES: dict[str, dict[str, Any]] = {
    "edges": {
        "colorscale": theme.SIGNED_SCALE,
        "zmin": -1,
        "zmax": 1,
        "colorbar": {"tickvals": [-1, 0, 1], "ticktext": ["negative", "no link", "positive"]},
    },
    "statistics": {"colorscale": theme.SIGNED_SCALE, "zmin": -6, "zmax": 6, "colorbar": {"dtick": 3}},
    "probability": {"colorscale": theme.PROBABILITY_SCALE, "zmin": 0, "zmax": 1, "colorbar": {"tickformat": ".0%"}},
}
_HOVERS = {"edges": "", "statistics": "<br>statistic %{z:.2f}", "probability": "<br>probability of a link %{z:.1%}"}


def matrix(result: Result, view: str = "edges", height: int = 620) -> go.Figure:
    """A heatmap of every pair, with the variables ordered by block and the blocks marked.

    Args:
        result: From `infer`.
        view: "edges", "statistics", or "probability" for 1 − ℓ.
        height: In pixels.

    Examples:
        >>> figure = figures.matrix(result, "statistics")
    """
    check_choice("view", view, MATRIX_VIEWS)
    order = block_order(result)
    cells = _edge_cells(result, order) if view == "edges" else _value_cells(result, view)
    return draw_matrix(cells, [result.names[k] for k in order], result.blocks[order], view, height)


def variables_a_cell(p: int) -> int:
    return -(-p // MOST_CELLS)


def draw_matrix(cells: np.ndarray, names: Sequence[str], blocks: Ints | None, view: str, height: int) -> go.Figure:
    """Draw cells that are already in order, with the name and the block of each variable in that same order."""
    step = variables_a_cell(len(names))
    ticks = [theme.escape(name) + (" …" if step > 1 else "") for name in names[::step]]
    style = _STYLES[view] | {"colorbar": _STYLES[view]["colorbar"] | _COLOUR_BAR}
    hover = "%{y}<br>%{x}" + _HOVERS[view] + "<extra></extra>"
    heatmap = {"type": "heatmap", "z": cells, "x": ticks, "y": ticks, "hovertemplate": hover} | style
    axis = {
        "type": "category",
        "showgrid": False,
        "showticklabels": len(names) <= _MOST_TICKS,
        "constrain": "domain",
        "ticks": "",
    }
    low, high = -0.5, len(ticks) - 0.5
    shapes, annotations = [], []
    if blocks is not None:
        starts = np.flatnonzero(np.diff(blocks, prepend=-1))
        edges = np.append(starts, len(blocks)) / step - 0.5
        line = {"type": "line", "line": {"color": theme.translucent(theme.NEUTRAL, 0.7), "width": 1}}
        for at in edges:
            shapes += [line | {"x0": at, "x1": at, "y0": low, "y1": high}]
            shapes += [line | {"x0": low, "x1": high, "y0": at, "y1": at}]
        band = 0.035 * len(ticks)
        for block, left, right in zip(blocks[starts], edges[:-1], edges[1:], strict=True):
            box = {"type": "rect", "x0": left, "x1": right, "y0": low - band / 2, "y1": low, "line": {"width": 0}}
            shapes.append(box | {"fillcolor": theme.block_colour(block)})
            if right - left > 0.7 * band:
                text = f"Block {block}" if right - left > 4 * band else str(block)
                annotations.append({"x": (left + right) / 2, "y": low - 1.1 * band, "text": text, "showarrow": False})
        low -= 1.8 * band
    return theme.figure(
        [heatmap],
        height=height,
        margin={"l": 10, "r": 10, "t": 10, "b": 50},
        shapes=shapes,
        annotations=annotations,
        xaxis=axis | {"range": [-0.5, high]},
        yaxis=axis | {"range": [high, low], "scaleanchor": "x", "constraintoward": "top"},
    )


def block_parameters(result: Result, height: int = 360) -> go.Figure:
    """For each pair of blocks, the fitted probability that two of their variables are linked.

    Args:
        result: From `infer`.
        height: In pixels.

    Examples:
        >>> figure = figures.block_parameters(result)
    """
    fit = result.fit
    ticks = [str(block) for block in range(len(fit.edge_probabilities))]
    heatmap = {
        "type": "heatmap",
        "z": fit.edge_probabilities,
        "x": ticks,
        "y": ticks,
        "zmin": 0,
        "colorscale": [theme.PROBABILITY_SCALE[0], [1.0, theme.translucent(theme.BLOCK_MODEL, 0.7)]],
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
        "customdata": np.stack([fit.signal_means, fit.signal_sds], axis=-1),
        "hovertemplate": "Blocks %{y} and %{x}<br>probability of a link %{z:.2%}<br>"
        "statistic of a link %{customdata[0]:.1f} ± %{customdata[1]:.1f}<extra></extra>",
    }
    cells = np.ndenumerate(fit.edge_probabilities) if len(ticks) <= 10 else ()
    font = {"size": 13 if len(ticks) <= 6 else 10}
    axis = {"type": "category", "title": {"text": "Block"}, "showgrid": False}
    return theme.figure(
        [heatmap],
        height=height,
        annotations=[{"x": x, "y": y, "text": _percent(w), "showarrow": False, "font": font} for (y, x), w in cells],
        xaxis=axis,
        yaxis=axis | {"autorange": "reversed"},
    )


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 or share < 0.0005 else f"{share:.1%}"


def _edge_cells(result: Result, order: Ints) -> np.ndarray:
    step = variables_a_cell(len(order))
    cell_of = np.argsort(order) // step
    i, j = np.divmod(np.flatnonzero(result.adjacency), len(order))
    weakest_first = np.argsort(np.abs(result.statistics[i, j]))
    i, j = i[weakest_first], j[weakest_first]
    cells = np.zeros((cell_of.max() + 1,) * 2, dtype=np.int8)
    cells[cell_of[i], cell_of[j]] = np.where(result.statistics[i, j] > 0, 1, -1)
    return cells


@per_fit
def _value_cells(result: Result, view: str) -> np.ndarray:
    order = block_order(result)
    starts = np.arange(0, len(order), variables_a_cell(len(order)))
    rows = []
    for members in np.split(order, starts[1:]):
        strip = (result.statistics[members] if view == "statistics" else 1 - result.l_values[members])[:, order]
        most, least = np.maximum.reduceat(strip.max(axis=0), starts), np.minimum.reduceat(strip.min(axis=0), starts)
        rows.append(np.where(most >= -least, most, least))
    return np.array(rows, dtype=np.float32)
