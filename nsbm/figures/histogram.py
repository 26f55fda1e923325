"""How sure the block model is about each pair."""

import numpy as np
import plotly.graph_objects as go

from nsbm.core.arrays import Ints, upper
from nsbm.figures import theme
from nsbm.figures.graph import pairs_of
from nsbm.inference.result import Result
from nsbm.interpret.memory import per_fit

_BINS = 50


def l_value_histogram(result: Result, height: int = 420) -> go.Figure:
    """The ℓ-values of all pairs and of the links. Counts are on a log scale: nearly all values are close to 1.

    Args:
        result: From `infer`.
        height: In pixels.

    Examples:
        >>> figure = figures.l_value_histogram(result)
    """
    everything = _all_counts(result)
    bars = {
        "type": "bar",
        "x": (np.arange(_BINS) + 0.5) / _BINS,
        "width": 0.92 / _BINS,
        "hovertemplate": "%{y:,} with an ℓ-value near %{x:.2f}",
    }
    found = _counts(result.l_values[pairs_of(result.adjacency)])
    powers = 10 ** np.arange(len(str(everything.max())) + 1)
    drawing = theme.figure(
        [
            bars | {"y": everything, "name": "All pairs", "marker": {"color": theme.translucent(theme.NEUTRAL, 0.55)}},
            bars | {"y": found, "name": "Reported as links", "marker": {"color": theme.BLOCK_MODEL}},
        ],
        height=height,
        barmode="overlay",
        xaxis={"title": {"text": "ℓ-value: the probability that the pair is not linked"}, "range": [-0.01, 1.01]},
        yaxis={
            "title": {"text": "Pairs (log scale)"},
            "type": "log",
            "range": [-0.3, np.log10(everything.max()) + 0.3],
            "tickvals": powers.tolist(),
            "ticktext": [f"{power:,}" for power in powers],
        },
    )
    if result.l_threshold is not None:
        label = f" threshold at α = {result.alpha:g}: ℓ ≤ {result.l_threshold:.2g}"
        theme.reference_line(drawing, label, x=result.l_threshold)
        if result.l_threshold > 0.6:
            drawing.update_annotations(xanchor="right")
    return drawing


@per_fit
def _all_counts(result: Result) -> Ints:
    return _counts(upper(result.l_values))


def _counts(l_values: np.ndarray) -> Ints:
    return np.histogram(np.clip(l_values, 0, 1), _BINS, (0, 1))[0]
