"""Two groups' networks on one layout, and the network of their differences."""

from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from nsbm.core.arrays import Floats
from nsbm.figures import theme
from nsbm.figures.graph import MOST_HOVERS, Links, draw_graph, pairs_of
from nsbm.figures.layouts import graph_positions
from nsbm.inference.comparison import Comparison
from nsbm.interpret.memory import per_fit

# These colours stand for a change and nothing else. The dashes tell them apart without colour.
_MORE, _LESS, _TURNED = "#7FA800", "#9B59D0", "#E8325A"
_STYLES = {
    "gained": (_MORE, "solid"),
    "stronger": (_MORE, "dash"),
    "lost": (_LESS, "solid"),
    "weaker": (_LESS, "dash"),
    "changed sign": (_TURNED, "dashdot"),
}
_LAYOUT_ALPHA = 0.15
_MOST_LINKS_A_NODE = 5
_WIDEST = 0.6  # the partial correlation that gets the widest line, the same in both groups
_SHIFT = 1.35  # of each group's network from the middle


@per_fit
def shared_positions(comparison: Comparison) -> Floats:
    """A layout for the likely links of either group and the likely differences, whatever α is."""
    q_values = np.minimum(np.minimum(comparison.a.q_values, comparison.b.q_values), comparison.q_values)
    likely = q_values[q_values <= _LAYOUT_ALPHA]
    most = 2 * _MOST_LINKS_A_NODE * len(q_values)
    return graph_positions(q_values <= (np.partition(likely, most)[most] if len(likely) > most else _LAYOUT_ALPHA))


def both_networks(
    comparison: Comparison, titles: tuple[str, str] = ("A", "B"), *, hide_isolated: bool = False, height: int = 560
) -> go.Figure:
    """Side by side, each variable in the same place. Only the links where the groups differ are in colour."""
    sides = (comparison.a, comparison.b)
    linked = (sides[0].adjacency | sides[1].adjacency).any(axis=0)
    nodes = np.flatnonzero(linked) if hide_isolated and linked.any() else np.arange(len(comparison.names))
    place = np.zeros(len(comparison.names), dtype=np.int64)
    place[nodes] = np.arange(len(nodes))
    ends = [pairs_of(side.adjacency) for side in sides]
    i, j = (np.concatenate([ends[0][end], ends[1][end]]) for end in (0, 1))
    in_b = np.arange(len(i)) >= len(ends[0][0])
    r_a, r_b = (side.partial_correlations[i, j] for side in sides)
    r, differs = np.where(in_b, r_b, r_a), comparison.adjacency[i, j]

    def links(chosen: np.ndarray, name: str, colour: str, widest: float = _WIDEST) -> Links:
        details = _details(titles, r_a[chosen], r_b[chosen])
        shift = len(nodes) * in_b[chosen]
        return Links(
            name, colour, place[i[chosen]] + shift, place[j[chosen]] + shift, np.abs(r[chosen]) / widest, details
        )

    groups = [
        links(~differs, "No clear difference", theme.NEUTRAL, 2 * _WIDEST),
        links(differs & (r > 0), "Differs, positive here", theme.POSITIVE),
        links(differs & (r <= 0), "Differs, negative here", theme.NEGATIVE),
    ]
    xy = shared_positions(comparison)[nodes]
    xy = (xy - xy.min(axis=0)) / np.maximum(np.ptp(xy, axis=0), 1e-9) * 2 - 1
    names = [comparison.names[k] for k in nodes]
    drawing = draw_graph(names * 2, np.vstack([xy - (_SHIFT, 0), xy + (_SHIFT, 0)]), groups, height=height)
    drawing.for_each_trace(lambda trace: trace.update(name=trace.name.rsplit(" (", 1)[0]) if trace.name else None)
    for side, title, x in zip(sides, titles, (-_SHIFT, _SHIFT), strict=True):
        text = f"<b>{theme.escape(title)}</b>: {side.n_edges:,} link{'s' if side.n_edges != 1 else ''}"
        drawing.add_annotation(text=text, x=x, y=1.25, showarrow=False, font={"size": 16})
    drawing.add_shape(type="line", x0=0, x1=0, y0=-1.1, y1=1.3, line={"color": theme.NEUTRAL, "width": 0.5})
    return drawing.update_yaxes(range=[-1.15, 1.35]).update_xaxes(range=[-_SHIFT - 1.45, _SHIFT + 1.45])


def difference_network(comparison: Comparison, titles: tuple[str, str] = ("A", "B"), **options: Any) -> go.Figure:
    """The pairs that differ, by kind of change from A to B; wider for a larger one. Options are `draw_graph`'s."""
    changes, names = comparison.changes(), pd.Index(comparison.names)
    groups = []
    for change, (colour, dash) in _STYLES.items():
        rows = changes[changes["change"] == change]
        if len(rows):
            i, j = names.get_indexer(rows["source"]), names.get_indexer(rows["target"])
            r_a, r_b = comparison.a.partial_correlations[i, j], comparison.b.partial_correlations[i, j]
            strength = np.abs(r_b - r_a) / _WIDEST
            groups.append(Links(change.capitalize(), colour, i, j, strength, _details(titles, r_a, r_b), dash))
    return draw_graph(comparison.names, shared_positions(comparison), groups, **options)


def _details(titles: tuple[str, str], r_a: Floats, r_b: Floats) -> list[str]:
    a, b = map(theme.escape, titles)
    pairs = zip(r_a[:MOST_HOVERS], r_b[:MOST_HOVERS], strict=True)
    return [f"partial correlation {first:+.2f} in {a}, {second:+.2f} in {b}" for first, second in pairs]
