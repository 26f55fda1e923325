"""How central each variable is, and how much of it its neighbours explain."""

from collections.abc import Iterable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.errors import InputError
from nsbm.core.words import list_names
from nsbm.inference.inputs import same_variables
from nsbm.inference.result import Result

_EXACT_STEPS = 3e7  # of the searches for shortest paths, which is about ten seconds


def centralities(result: Result) -> pd.DataFrame:
    """How central each variable of a `result` is.

    Returns:
        A row a variable: expected_influence, the sum of its signed partial correlations; and NetworkX's betweenness and
        closeness, with each link one step. In a very large network, betweenness is estimated from some variables.

    Examples:
        >>> most_central = interpret.centralities(result)["betweenness"].idxmax()
    """
    p, (i, j) = len(result.names), np.nonzero(result.adjacency)
    graph = nx.empty_graph(p)
    graph.add_edges_from(zip(i.tolist(), j.tolist(), strict=True))
    sources = int(_EXACT_STEPS / (p + len(i)))
    columns = {
        "expected_influence": np.bincount(i, result.partial_correlations[i, j], p),
        "betweenness": nx.betweenness_centrality(graph, k=None if sources >= p else max(sources, 20), seed=0),
        "closeness": nx.closeness_centrality(graph),
    }
    return pd.DataFrame({name: pd.Series(x, dtype=float) for name, x in columns.items()}).set_axis(list(result.names))


def place_of(result: Result, name: str) -> int:
    if name not in result.names:
        raise InputError(f"There is no variable “{name}”. Choose from {list_names(result.names, 5)}.")
    return result.names.index(name)


def centred(x: Floats, scaled: bool = True) -> Floats:
    """Scaled to at most 1, so that no unit of measurement can overflow a sum of squares."""
    x = x - x.mean(axis=0)
    return x / np.abs(x).max(axis=0, initial=1e-300) if scaled else x


def predictability(result: Result, values: Any, only: Iterable[str] | None = None) -> pd.Series:
    """The share of each variable's variance that least squares on its neighbours explains in samples left out.

    Each sample is left out in turn, with the other samples of its subject. Values that were filled in are not
    predicted. A variable without links has 0, and one whose neighbours predict worse than its mean is below 0.

    Args:
        result: From `infer`.
        values: What it was given.
        only: The names of the variables wanted. By default all.

    Examples:
        >>> print(interpret.predictability(result, data)["praf"] > 0.3)
        True
    """
    data = same_variables(values, result)
    x, filled = data.values.to_numpy(float), data.missing_mask
    codes = np.arange(len(x)) if data.subjects is None else pd.factorize(pd.Series(data.subjects))[0]
    order = np.argsort(codes, kind="stable")
    clusters = [rows for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1) if len(rows) > 1]
    names = list(result.names if only is None else only)
    places = range(len(names)) if only is None else [place_of(result, name) for name in names]
    known = np.ones(x.shape, bool) if filled is None else ~filled
    spent = result.pairs.covariate_degrees
    shares = [
        _left_out(centred(x[:, at]), centred(x[:, result.adjacency[at]]), clusters, known[:, at], spent)
        for at in places
    ]
    return pd.Series(shares, names, float, "predictability")


def _left_out(y: Floats, neighbours: Floats, clusters: list[Ints], known: Bools, spent: int) -> float:
    """1 − PRESS / PRESS of the mean alone. The residuals of the rows S, left out, are (I − H_SS)⁻¹ e_S."""
    if not neighbours.shape[1]:
        return 0.0
    if neighbours.shape[1] + 2 + spent + max(map(len, clusters), default=1) > len(y):
        return np.nan
    squares = []
    for design in (np.ones((len(y), 1)), np.column_stack([np.ones(len(y)), neighbours])):
        basis = np.linalg.qr(design)[0]
        residuals = y - basis @ (basis.T @ y)
        errors = residuals / np.maximum(1 - np.einsum("ij,ij->i", basis, basis), 1e-9)
        for rows in clusters:
            errors[rows] = np.linalg.solve(
                (1 + 1e-9) * np.eye(len(rows)) - basis[rows] @ basis[rows].T, residuals[rows]
            )
        squares.append(float(errors[known] @ errors[known]))
    return 1 - squares[1] / max(squares[0], 1e-300)
