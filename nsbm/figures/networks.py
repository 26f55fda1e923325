"""The inferred network."""

import numpy as np
import plotly.graph_objects as go

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.errors import InputError
from nsbm.figures import styles, theme
from nsbm.figures.graph import MOST_HOVERS, Links, draw_graph, pairs_of
from nsbm.figures.layouts import graph_positions, positions
from nsbm.inference.result import Result
from nsbm.interpret import groups as grouping
from nsbm.interpret.memory import per_fit


def network(
    result: Result,
    layout: str | Floats = "force",
    *,
    focus: str | None = None,
    hide_isolated: bool = False,
    labels: str = "auto",
    keep: Bools | None = None,
    height: int = 620,
) -> go.Figure:
    """Nodes coloured by block; links coloured by sign, and the stronger the wider.

    Args:
        result: From `infer`.
        layout: "force", "blocks", "circle", or p × 2 positions.
        focus: A variable whose neighbours are to stand out.
        hide_isolated: Leave out the variables without links.
        labels: "auto" for as many as fit, "all" or "none".
        keep: A p × p mask: only the links where it is true are drawn.
        height: In pixels.

    Examples:
        >>> figure = figures.network(result, focus="PKC", keep=result.partial_correlations > 0)
    """
    if focus is not None and focus not in result.names:
        raise InputError(f"There is no variable “{focus}”. Choose one of result.names.")
    i, j = pairs_of(result.adjacency if keep is None else result.adjacency & keep)
    surest = np.argsort(result.l_values[i, j], kind="stable")
    return draw_graph(
        result.names,
        positions(result, layout) if isinstance(layout, str) else layout,
        signed_links(result, i[surest], j[surest]),
        style=styles.with_labels(styles.by_group(grouping.blocks(result)), result),
        focus=None if focus is None else result.names.index(focus),
        hide_isolated=hide_isolated,
        labels=labels,
        height=height,
    )


def signed_links(result: Result, i: Ints, j: Ints) -> list[Links]:
    positive = result.statistics[i, j] > 0
    return [
        _links(result, i[positive], j[positive], "Positive link", theme.POSITIVE),
        _links(result, i[~positive], j[~positive], "Negative link", theme.NEGATIVE),
    ]


def _links(result: Result, i: Ints, j: Ints, name: str, colour: str) -> Links:
    first = (i[:MOST_HOVERS], j[:MOST_HOVERS])
    sizes = map(_size_in_words, result.partial_correlations[first], *result.pairs.intervals(*first))
    details = [
        f"{size}statistic {z:+.1f}, q-value {q:.2g}"
        for size, z, q in zip(sizes, result.statistics[first], result.q_values[first], strict=True)
    ]
    return Links(name, colour, i, j, strengths(result, i, j), details)


def strengths(result: Result, i: Ints, j: Ints) -> Floats:
    """For the widths of lines: from 0, to about 1 for the strongest."""
    return np.abs(result.statistics[i, j]) / _strong(result)


def _size_in_words(r: float, low: float, high: float) -> str:
    digits = 2 if abs(r) < 0.98 else 4  # so that a very strong link is not rounded to 1
    interval = "" if np.isnan(low) else f" (95%: {low:+.{digits}f} to {high:+.{digits}f})"
    return "" if np.isnan(r) else f"partial correlation {r:+.{digits}f}{interval}<br>"


@per_fit
def _strong(result: Result) -> float:
    """The size of statistic that gets the widest line: the same at every α."""
    sizes = result.pairs.sorted_abs_z
    return max(float(sizes[-1 - min(len(result.names) // 50, len(sizes) - 1)]), 1e-9)


def true_graph(adjacency: Bools, blocks: Ints | None = None, height: int = 380) -> go.Figure:
    """A simulated graph before any data are drawn on it."""
    names = [f"V{k + 1}" for k in range(len(adjacency))]
    links = [Links.where(adjacency, "True link", theme.NEUTRAL)]
    style = None if blocks is None else styles.by_group(grouping.Groups("block", blocks))
    return draw_graph(names, graph_positions(adjacency), links, style=style, labels="none", height=height)
