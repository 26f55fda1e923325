"""Random and regular graphs."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import networkx as nx
import numpy as np

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.errors import InputError
from nsbm.core.validation import check_choice, check_number, check_whole
from nsbm.core.words import list_names
from nsbm.simulate import twins

Seed = int | np.random.SeedSequence | np.random.Generator

GRAPHS = {
    "sbm": "Blocks of variables, linked more often within a block than between blocks.",
    "hub": "Groups in which one variable is linked to all the others.",
    "band": "A line of variables, each linked to its nearest neighbours on both sides.",
    "scale-free": "A tree in which well-linked variables attract still more links.",
    "power-law": "Most variables have one or two links and a few have many, up to a maximum.",
    "random": "Every pair has the same small chance of a link.",
    "empty": "No links: whatever is found is false.",
    twins.TWIN: "A network fitted to a real table: a few very strong links and many weak ones, as in your own data.",
}

# The paper's setting: five blocks in two families.
SBM_EDGE_PROBABILITIES = (
    (0.1, 0.01, 0.01, 0.001, 0.001),
    (0.01, 0.1, 0.01, 0.001, 0.001),
    (0.01, 0.01, 0.1, 0.001, 0.001),
    (0.001, 0.001, 0.001, 0.1, 0.01),
    (0.001, 0.001, 0.001, 0.01, 0.1),
)


@dataclass(frozen=True, eq=False)
class Graph:
    """A true network.

    Attributes:
        adjacency: p × p, True for an edge.
        blocks: Each node's block, where the graph has them. In a hub graph, 1 for the hubs.

    Examples:
        >>> simulate.graph("hub", 6, group_size=3).blocks.tolist()
        [1, 0, 0, 1, 0, 0]
    """

    adjacency: Bools
    blocks: Ints | None = None


def generator(seed: Seed) -> np.random.Generator:
    if not isinstance(seed, np.random.SeedSequence | np.random.Generator):
        check_whole("seed", seed, 0)
    return np.random.default_rng(seed)


def graph(kind: str, p: int, seed: Seed = 0, **options: Any) -> Graph:
    """Draw a `Graph`.

    Args:
        kind: "sbm", "hub", "band", "scale-free", "power-law", "random", "empty" or "twin". `GRAPHS` describes each.
        p: The number of nodes.
        seed: A whole number, or a NumPy generator.
        **options: For sbm, `proportions` and `edge_probabilities`; hub, `group_size` (10); band, `width` (3);
            power-law, `max_degree` (10) and `exponent` (2); random, `edge_probability` (2/p); twin, `of`:
            "metabolites", "tumour_proteins", "glycans" or "urine".

    Examples:
        >>> simulate.graph("band", 5, width=1).adjacency.sum(axis=1).tolist()
        [1, 2, 2, 2, 1]
    """
    check_choice("graph", kind, GRAPHS)
    builder = _BUILDERS[kind]
    known = list(inspect.signature(builder).parameters)[2:]
    if unknown := [name for name in options if name not in known]:
        raise InputError(f"The {kind} graph has no option {list_names(unknown)}. It has: {', '.join(known) or 'none'}.")
    return builder(check_whole("p", p, 2), generator(seed), **options)


def block_matrix(name: str, value: Any, n_blocks: int | None = None) -> Floats:
    """A symmetric matrix with an entry for each pair of blocks. One number stands for all of them."""
    message = f"{name} must be a symmetric table of numbers with one row and one column a block. Check each cell."
    try:
        matrix = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(message) from None
    if matrix.ndim == 0:
        matrix = np.full((n_blocks or 1,) * 2, matrix)
    square = matrix.size > 0 and matrix.shape == (n_blocks or len(matrix),) * 2
    if not square or not np.isfinite(matrix).all() or not np.allclose(matrix, matrix.T):
        raise InputError(message)
    return matrix


def _bernoulli(probabilities: Floats | float, p: int, rng: np.random.Generator) -> Bools:
    if np.min(probabilities) < 0 or np.max(probabilities) > 1:
        raise InputError("An edge probability lies outside 0 to 1. Give probabilities, not percentages.")
    above = np.triu(rng.random((p, p)) < probabilities, 1)
    return above | above.T


def _sbm(
    p: int, rng: np.random.Generator, proportions: Any = None, edge_probabilities: Any = SBM_EDGE_PROBABILITIES
) -> Graph:
    w = block_matrix("edge_probabilities", edge_probabilities)
    try:
        weights = np.ones(len(w)) if proportions is None else np.array(proportions, dtype=float)
    except (TypeError, ValueError):
        weights = np.empty(0)
    if weights.shape != (len(w),) or not np.isfinite(weights).all() or weights.min() < 0 or weights.sum() == 0:
        raise InputError(f"proportions must be {len(w)} numbers, one a block, none negative and not all zero.")
    blocks = rng.choice(len(w), p, p=weights / weights.sum())
    return Graph(_bernoulli(w[np.ix_(blocks, blocks)], p, rng), blocks)


def _from_edges(p: int, edges: Any) -> Bools:
    adjacency = np.zeros((p, p), dtype=bool)
    i, j = np.array(list(edges), dtype=int).reshape(-1, 2).T
    adjacency[i, j] = adjacency[j, i] = i != j
    return adjacency


def _hub(p: int, rng: np.random.Generator, group_size: int = 10) -> Graph:
    nodes = np.arange(p)
    hubs = nodes - nodes % check_whole("group_size", group_size, 2)
    return Graph(_from_edges(p, zip(nodes, hubs, strict=True)), (nodes == hubs).astype(np.int64))


def _band(p: int, rng: np.random.Generator, width: int = 3) -> Graph:
    distance = np.abs(np.subtract.outer(np.arange(p), np.arange(p)))
    return Graph((distance > 0) & (distance <= check_whole("width", width, 1)))


def _scale_free(p: int, rng: np.random.Generator) -> Graph:
    return Graph(_from_edges(p, nx.barabasi_albert_graph(p, 1, seed=int(rng.integers(2**31))).edges))


def _power_law(p: int, rng: np.random.Generator, max_degree: int = 10, exponent: float = 2.0) -> Graph:
    """Degrees drawn with P(k) ∝ k^−exponent up to the maximum, which one node is given.

    Nodes are wired from the highest degree down, to partners drawn by their free ends. A last end may stay free.
    """
    sizes = np.arange(1, check_whole("max_degree", max_degree, 1, p - 1) + 1)
    weights = sizes ** -check_number("exponent", exponent)
    free = rng.choice(sizes, p, p=weights / weights.sum())
    free[free.argmax()] = max_degree
    edges = []
    for node in np.argsort(-free, kind="stable"):
        wanted, free[node] = free[node], 0
        if count := min(wanted, np.count_nonzero(free)):
            partners = rng.choice(p, count, replace=False, p=free / free.sum())
            free[partners] -= 1
            edges += [(node, partner) for partner in partners]
    return Graph(_from_edges(p, edges))


def _random(p: int, rng: np.random.Generator, edge_probability: float | None = None) -> Graph:
    chance = 2 / p if edge_probability is None else check_number("edge_probability", edge_probability, positive=False)
    return Graph(_bernoulli(chance, p, rng))


def _empty(p: int, rng: np.random.Generator) -> Graph:
    return Graph(np.zeros((p, p), dtype=bool))


def _twin(p: int, rng: np.random.Generator, of: str = twins.DEFAULT_TWIN) -> Graph:
    return Graph((twins.precision(of, p) != 0) & ~np.eye(p, dtype=bool))


_BUILDERS: dict[str, Callable[..., Graph]] = {
    "sbm": _sbm,
    "hub": _hub,
    "band": _band,
    "scale-free": _scale_free,
    "power-law": _power_law,
    "random": _random,
    "empty": _empty,
    twins.TWIN: _twin,
}
