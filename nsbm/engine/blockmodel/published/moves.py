"""The steps of the greedy search: refreshing θ and A, swapping a node, and merging two blocks."""

import math
from typing import NamedTuple

import numpy as np

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.compiling import kernel
from nsbm.engine.blockmodel.published.gaussian import estimate, odds_coefficients
from nsbm.engine.blockmodel.published.icl import Prior, block_count_term, edge_term, pair_count, pair_term

MIN_GAIN = 1e-7
_SURE_LOG_ODDS = 24.0


class State(NamedTuple):
    """Arrays over block pairs are symmetric. An emptied block keeps its place, with size 0, and is never refilled."""

    blocks: Ints
    sizes: Ints
    adjacency: Bools
    theta: Floats  # w, μ, σ²
    odds: Floats  # coefficients of the log-odds of an edge
    hard: Floats  # edges, Σx and Σx² over the edges of A
    soft: Floats  # Σρ, Σρx and Σρx² over all pairs


def new_state(blocks: Ints, n_blocks: int, theta: Floats) -> State:
    """A state with the same w, μ and σ² in every block pair. Call `classify` next."""
    cells = np.zeros((n_blocks, n_blocks, 3))
    adjacency = np.zeros((len(blocks), len(blocks)), dtype=bool)
    return State(
        blocks, np.bincount(blocks, minlength=n_blocks), adjacency, cells + theta, cells.copy(), cells.copy(), cells
    )


@kernel
def _add(cells: Floats, q: int, k: int, weight: float, x: float) -> None:
    cells[q, k, 0] += weight
    cells[q, k, 1] += weight * x
    cells[q, k, 2] += weight * x * x


@kernel
def logistic(t: float) -> float:
    """1/(1 + e^−t) to within 1e-7, as a polynomial squared five times: unlike a call of exp, this vectorises."""
    s = -min(max(t, -_SURE_LOG_ODDS), _SURE_LOG_ODDS) / 32
    e = 1 + s * (1 + s * (1 / 2 + s * (1 / 6 + s * (1 / 24 + s * (1 / 120 + s * (1 / 720 + s / 5040))))))
    for _ in range(5):
        e *= e
    return 1 / (1 + e)


@kernel
def classify(x: Floats, state: State) -> None:
    """The step from θ to ρ: set A = 1{ρ > ½}, and sum over A and over ρ in each block pair."""
    blocks, sizes, adjacency, theta, odds, hard, soft = state
    for q in range(len(sizes)):
        for k in range(len(sizes)):
            odds[q, k, 0], odds[q, k, 1], odds[q, k, 2] = odds_coefficients(
                theta[q, k, 0], theta[q, k, 1], theta[q, k, 2]
            )
            for m in range(3):
                hard[q, k, m] = soft[q, k, m] = 0.0
    log_odds, rho = np.empty(len(x)), np.empty(len(x))
    for i in range(len(x)):
        q, values, edges = blocks[i], x[i], adjacency[i]
        for j in range(i):
            u, value = np.uint64(blocks[j]), values[j]  # an unsigned index needs no check for a negative value
            log_odds[j] = odds[q, u, 0] + value * (odds[q, u, 1] + value * odds[q, u, 2])
        for j in range(i):
            rho[j] = logistic(log_odds[j])
        sums = soft[q]
        for j in range(i):
            u, value, weight, edge = np.uint64(blocks[j]), values[j], rho[j], log_odds[j] > 0
            sums[u, 0] += weight
            sums[u, 1] += weight * value
            sums[u, 2] += weight * value * value
            if edge:
                _add(hard, q, blocks[j], 1.0, value)
            if edges[j] != edge:
                edges[j] = adjacency[j, i] = edge
    for q in range(len(sizes)):
        for k in range(q):
            for m in range(3):
                hard[q, k, m] = hard[k, q, m] = hard[q, k, m] + hard[k, q, m]
                soft[q, k, m] = soft[k, q, m] = soft[q, k, m] + soft[k, q, m]


@kernel
def update_theta(state: State, anchor: Floats, prior: Prior) -> None:
    """The step from ρ to θ."""
    sizes, theta, soft = state.sizes, state.theta, state.soft
    for q in range(len(sizes)):
        for k in range(len(sizes)):
            pairs = pair_count(sizes[q], sizes[k], q == k)
            theta[q, k, 0], theta[q, k, 1], theta[q, k, 2] = estimate(
                pairs, soft[q, k, 0], soft[q, k, 1], soft[q, k, 2], anchor, prior
            )


@kernel
def _quiet_range(c0: float, c1: float, c2: float) -> float:
    """The largest t such that no |x| < t has positive log-odds c₀ + c₁x + c₂x²."""
    if c0 >= 0:
        return 0.0
    discriminant = c1 * c1 - 4 * c2 * c0
    return math.inf if discriminant <= 0 else -2 * c0 / (abs(c1) + math.sqrt(discriminant)) * (1 - 1e-9)


@kernel
def quiet_ranges(state: State) -> Floats:
    """For each block, a size of x below which its members have no edge, whichever block the other node is in."""
    ranges = np.empty(len(state.sizes))
    for k in range(len(ranges)):
        ranges[k] = math.inf
        for q in range(len(ranges)):
            if state.sizes[q] > 0:
                ranges[k] = min(ranges[k], _quiet_range(state.odds[q, k, 0], state.odds[q, k, 1], state.odds[q, k, 2]))
    return ranges


@kernel
def swap_gains(
    x: Floats, state: State, i: int, quiet: Floats, prior: Prior, table: Floats, links: Floats, gains: Floats
) -> None:
    """gains[h] = Δ_{g→h}: the change of the ICL if node i moves to block h, and its edges are decided anew.

    The node is taken out of the counts, then put into each block in turn. links[h, l] receives the edges, Σx and Σx²
    that it has towards block l when in block h. A must be 1{ρ > ½} under the current odds.
    """
    blocks, sizes, _, _, odds, hard, _ = state
    n_blocks, g = len(sizes), blocks[i]
    for h in range(n_blocks):
        for k in range(n_blocks):
            links[h, k, 0] = links[h, k, 1] = links[h, k, 2] = 0.0
    for j in range(len(x)):
        k, value = blocks[j], x[i, j]
        if abs(value) >= quiet[k] and j != i:
            for h in range(n_blocks):
                if odds[h, k, 0] + value * (odds[h, k, 1] + value * odds[h, k, 2]) > 0:
                    _add(links, h, k, 1.0, value)
    occupied = 0
    for h in range(n_blocks):
        occupied += sizes[h] > 0
    for h in range(n_blocks):
        gains[h] = -math.inf
        if sizes[h] == 0:
            continue
        size_h = sizes[h] - (h == g)
        gain = math.log(prior.n0 + size_h)
        if size_h == 0 and occupied > 1:
            gain += math.lgamma(prior.n0) + block_count_term(occupied, len(x), prior.n0)
            gain -= block_count_term(occupied - 1, len(x), prior.n0)
        for k in range(n_blocks):
            size_k = sizes[k] - (k == g)
            if size_k == 0:
                continue
            edges, total, squares = hard[h, k, 0], hard[h, k, 1], hard[h, k, 2]
            if h == g or k == g:
                other = h + k - g
                edges, total, squares = (
                    edges - links[g, other, 0],
                    total - links[g, other, 1],
                    squares - links[g, other, 2],
                )
            pairs, count = pair_count(size_h, size_k, h == k), int(edges)
            if links[h, k, 0] == 0:  # the signal's part does not change, so leave it out of both terms
                gain += edge_term(pairs + size_k, count, prior, table) - edge_term(pairs, count, prior, table)
            else:
                gain -= pair_term(pairs, count, total, squares, prior, table)
                count += int(links[h, k, 0])
                gain += pair_term(pairs + size_k, count, total + links[h, k, 1], squares + links[h, k, 2], prior, table)
        gains[h] = gain
    stay = gains[g]
    for h in range(n_blocks):
        gains[h] -= stay


@kernel
def swap(x: Floats, state: State, i: int, h: int, links: Floats) -> None:
    """Move node i to block h, with the links that `swap_gains` found."""
    blocks, sizes, adjacency, _, odds, hard, _ = state
    g = blocks[i]
    for block, sign in ((g, -1.0), (h, 1.0)):
        for k in range(len(sizes)):
            for m in range(3):
                hard[block, k, m] += sign * links[block, k, m]
                hard[k, block, m] = hard[block, k, m]
    blocks[i] = h
    sizes[g] -= 1
    sizes[h] += 1
    for j in range(len(x)):
        k, value = blocks[j], x[i, j]
        edge = j != i and odds[h, k, 0] + value * (odds[h, k, 1] + value * odds[h, k, 2]) > 0
        if adjacency[i, j] != edge:
            adjacency[i, j] = adjacency[j, i] = edge


@kernel
def sweep(x: Floats, state: State, order: Ints, prior: Prior, table: Floats) -> int:
    """Give each node in turn its best block, with θ held fixed. Return the number of moves."""
    quiet = quiet_ranges(state)
    links, gains = np.empty_like(state.hard), np.empty(len(state.sizes))
    moves = 0
    for i in order:
        swap_gains(x, state, i, quiet, prior, table, links, gains)
        best = state.blocks[i]
        for h in range(len(gains)):
            if gains[h] > gains[best] + MIN_GAIN:
                best = h
        if best != state.blocks[i]:
            swap(x, state, i, best, links)
            moves += 1
    return moves


@kernel
def merge_gain(
    x: Floats, state: State, g: int, h: int, anchor: Floats, prior: Prior, table: Floats, theta: Floats
) -> float:
    """Δ_{g∪h}: the change of the ICL if block g joins block h, and their edges are decided anew.

    theta[l] receives the parameters between the merged block and block l, estimated from the pooled sums over ρ.
    """
    blocks, sizes, _, _, _, hard, soft = state
    n_blocks, size = len(sizes), sizes[g] + sizes[h]
    odds, merged, pooled = np.empty((n_blocks, 3)), np.zeros((1, n_blocks, 3)), np.empty(3)
    quiet = math.inf
    for k in range(n_blocks):
        inside = k in (g, h)
        for m in range(3):
            pooled[m] = soft[g, g, m] + soft[g, h, m] + soft[h, h, m] if inside else soft[g, k, m] + soft[h, k, m]
        pairs = pair_count(size, sizes[k], inside)
        theta[k, 0], theta[k, 1], theta[k, 2] = estimate(pairs, pooled[0], pooled[1], pooled[2], anchor, prior)
        odds[k, 0], odds[k, 1], odds[k, 2] = odds_coefficients(theta[k, 0], theta[k, 1], theta[k, 2])
        if sizes[k] > 0:
            quiet = min(quiet, _quiet_range(odds[k, 0], odds[k, 1], odds[k, 2]))
    for i in range(len(x)):
        if blocks[i] == g or blocks[i] == h:
            for j in range(len(x)):
                value = x[i, j]
                if abs(value) >= quiet:
                    k = h if blocks[j] == g else blocks[j]
                    if (k != h or j < i) and odds[k, 0] + value * (odds[k, 1] + value * odds[k, 2]) > 0:
                        _add(merged, 0, k, 1.0, value)
    gain = math.lgamma(prior.n0 + size) - math.lgamma(prior.n0 + sizes[g]) - math.lgamma(prior.n0 + sizes[h])
    occupied = 0
    for k in range(n_blocks):
        if sizes[k] == 0:
            continue
        occupied += 1
        for q in (g, h):
            if q == g or k != g:
                pairs = pair_count(sizes[q], sizes[k], q == k)
                gain -= pair_term(pairs, int(hard[q, k, 0]), hard[q, k, 1], hard[q, k, 2], prior, table)
        if k != g:
            pairs = pair_count(size, sizes[k], k == h)
            gain += pair_term(pairs, int(merged[0, k, 0]), merged[0, k, 1], merged[0, k, 2], prior, table)
    return gain + block_count_term(occupied - 1, len(x), prior.n0) - block_count_term(occupied, len(x), prior.n0)


def merge(x: Floats, state: State, g: int, h: int, theta: Floats) -> None:
    """Let block g join block h, with the parameters that `merge_gain` found."""
    state.blocks[state.blocks == g] = h
    state.sizes[h] += state.sizes[g]
    state.sizes[g] = 0
    state.theta[h] = state.theta[:, h] = theta
    classify(x, state)
