"""One chain of the Gibbs sampler behind the averaged fit. docs/reference/method.md gives the model.

The statistics are binned once. The likelihood ratio r of signal to noise depends on the bin alone, so each sweep
refreshes small tables over block pairs and bins, and then only looks values up.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nsbm.core.arrays import Codes, Floats, Ints, Singles
from nsbm.core.compiling import kernel
from nsbm.engine.blockmodel.averaged.lanes import LANES, add_rows
from nsbm.engine.blockmodel.averaged.signal import Binned, Mixture

RATIO_SD = 2.0  # prior spread of log(base rate within blocks / base rate between blocks)
_ONE, _TWO, _THREE = np.uint64(1), np.uint64(2), np.uint64(3)  # unsigned indices need no check for a negative value
HELD_SWEEPS = 5  # the blocks stay as they were drawn until w and h have found their scale


class Model(NamedTuple):
    grid: Floats  # the possible means of an edge's statistic
    grid_weights: Floats  # their Dirichlet prior
    block_weight: float  # Dirichlet prior of π
    shape: float  # a in w ~ Beta(a, a/b)
    noise_weight: float  # pairs' worth of belief in v = 1
    fixed_ratios: Floats  # r of each bin, as the sums of ℓ-values take it


class Chain(NamedTuple):
    blocks: Ints
    proportions: Floats  # π
    w: Floats
    h: Floats  # weights on the grid
    scalars: Floats  # v; b between blocks; b within a block
    l_sums: Floats  # over kept sweeps, for pairs i < j
    h_sums: Floats


def new_chain(p: int, n_blocks: int, start: Mixture, rng: np.random.Generator) -> Chain:
    return Chain(
        rng.integers(n_blocks, size=p),
        np.full(n_blocks, 1 / n_blocks),
        np.full((n_blocks, n_blocks), start.rate),
        start.h.copy(),
        np.array([start.v, start.rate, start.rate]),
        np.zeros(math.comb(p, 2)),
        np.zeros(len(start.h)),
    )


@kernel
def _pick(cumulative: Floats, uniform: float) -> int:
    level = uniform * cumulative[-1]
    chosen = 0
    while chosen < len(cumulative) - 1 and cumulative[chosen] <= level:
        chosen += 1
    return chosen


@kernel
def _signal_ratios(centres: Floats, grid: Floats, h: Floats, v: float, cumulative: Floats) -> None:
    """cumulative[b, m] = Σ_{k ≤ m} h_k·N(x_b; μ_k, v)/N(x_b; 0, v). The last column is r."""
    for b in range(len(centres)):
        total = 0.0
        for m in range(len(grid)):
            total += h[m] * math.exp(grid[m] * (centres[b] - grid[m] / 2) / v)
            cumulative[b, m] = total


@kernel
def _log1p(t: float) -> float:
    """To single precision. Most arguments are small, and a short series is far quicker than a logarithm."""
    return t * (1 - t * (1 / 2 - t * (1 / 3 - t * (1 / 4 - t / 5)))) if abs(t) < 0.06 else math.log(1 + t)


@kernel
def draw_blocks(bins: Codes, ratios: Floats, chain: Chain, table: Singles, rng: np.random.Generator) -> None:
    """Draw each node's block with its edges summed out: P(q) ∝ π_q·Π_j (1 − w + w·r_ij), w = w[q, Z_j].

    The blocks are laid over the lanes of the table, in as many layers as it takes.
    """
    blocks, w = chain.blocks, chain.w
    p, n_blocks, stride = len(bins), len(w), len(ratios) + 1
    for q in range(n_blocks):
        for k in range(q + 1):
            for b in range(len(ratios)):
                value = _log1p(w[q, k] * (ratios[b] - 1))
                table[q // LANES, k * stride + b, q % LANES] = value
                table[k // LANES, q * stride + b, k % LANES] = value
    rows, offsets = np.empty(p, dtype=np.int32), np.empty(p, dtype=np.int32)
    for j in range(p):
        offsets[j] = blocks[j] * stride
    scores, cumulative = np.empty(LANES, dtype=np.float32), np.empty(n_blocks)
    for i in range(p):
        codes = bins[i]
        for j in range(p):
            rows[j] = offsets[j] + codes[j]
        top = -math.inf
        for q in range(n_blocks):
            if q % LANES == 0:
                for lane in range(LANES):
                    scores[lane] = 0.0
                add_rows(table[q // LANES], rows, scores)
            cumulative[q] = scores[q % LANES]
            top = max(top, cumulative[q])
        total = 0.0
        for q in range(n_blocks):
            total += chain.proportions[q] * math.exp(cumulative[q] - top)
            cumulative[q] = total
        blocks[i] = _pick(cumulative, rng.random())
        offsets[i] = blocks[i] * stride


@kernel
def _l_table(w: Floats, ratios: Floats) -> Floats:
    """ℓ = (1 − w)/(1 − w + w·r): row q holds the bins of block 0, then those of block 1, and so on."""
    table = np.empty((len(w), len(w) * len(ratios)))
    for q in range(len(w)):
        for k in range(len(w)):
            odds, cells = w[q, k] / (1 - w[q, k]), table[q, k * len(ratios) :]
            for b in range(len(ratios)):
                cells[b] = 1 / (1 + odds * ratios[b])
    return table


@kernel
def _offsets(blocks: Ints, stride: int) -> NDArray[np.uint32]:
    offsets = np.empty(len(blocks), dtype=np.uint32)
    for j in range(len(blocks)):
        offsets[j] = blocks[j] * stride
    return offsets


@kernel
def draw_edges(
    data: Binned,
    grid: Floats,
    cumulative: Floats,
    ratios: Floats,
    chain: Chain,
    edges: Floats,
    signals: Floats,
    rng: np.random.Generator,
) -> float:
    """Draw every edge, and its μ. Count them by block pair and by μ, and return Σ(x − μ)², with μ = 0 off the edges.

    An edge falls where the running product of the ℓ-values drops below a uniform draw, which is then renewed: the
    law of independent draws, at the cost of one draw an edge.
    """
    blocks = chain.blocks
    table, offsets = _l_table(chain.w, ratios), _offsets(blocks, len(ratios))
    for q in range(len(edges)):
        for k in range(len(edges)):
            edges[q, k] = 0.0
    for m in range(len(signals)):
        signals[m] = 0.0
    squares, product, level = data.squares, 1.0, rng.random()
    for i in range(len(blocks)):
        q = blocks[i]
        l_values, bins = table[q], data.bins[i]
        j = 0
        while j < i:
            while j + 4 <= i:  # four at a time, as long as no edge falls among them
                u = np.uint64(j)
                four = l_values[offsets[u] + bins[u]] * l_values[offsets[u + _ONE] + bins[u + _ONE]]
                four *= l_values[offsets[u + _TWO] + bins[u + _TWO]] * l_values[offsets[u + _THREE] + bins[u + _THREE]]
                if product * four <= level:
                    break
                product *= four
                j += 4
            for last in range(j, min(j + 4, i)):
                product *= l_values[offsets[last] + bins[last]]
                if product <= level:
                    m = _pick(cumulative[bins[last]], rng.random())
                    edges[max(q, blocks[last]), min(q, blocks[last])] += 1
                    signals[m] += 1
                    squares += grid[m] * (grid[m] - 2 * data.centres[bins[last]])
                    product, level = 1.0, rng.random()
            j += 4
    return squares


@kernel
def add_l_values(data: Binned, ratios: Floats, chain: Chain) -> None:
    table, offsets = _l_table(chain.w, ratios), _offsets(chain.blocks, len(ratios))
    pair = 0
    for i in range(len(offsets)):
        l_values, bins, later, sums = (
            table[chain.blocks[i]],
            data.bins[i, i + 1 :],
            offsets[i + 1 :],
            chain.l_sums[pair:],
        )
        for j in range(len(bins)):
            sums[j] += l_values[later[j] + bins[j]]
        pair += len(bins)


@kernel
def _log_rate_density(between: float, within: float, shape: float, edges: Floats, pairs: Floats, p: int) -> float:
    """The log posterior density of the two log base rates, with w integrated out.

    The prior is √b/(1 + bp) for the rate between blocks, and N(0, RATIO_SD²) for the log of the ratio of the two.
    """
    density = math.log(math.sqrt(between) / (1 + between * p)) - (math.log(within / between) / RATIO_SD) ** 2 / 2
    for q in range(len(edges)):
        for k in range(q + 1):
            other = shape / (within if q == k else between)
            density += math.lgamma(other + pairs[q, k] - edges[q, k]) - math.lgamma(shape + other + pairs[q, k])
    for rate, cells in ((within, len(edges)), (between, len(edges) * (len(edges) - 1) // 2)):
        density += cells * (math.lgamma(shape + shape / rate) - math.lgamma(shape / rate))
    return density


@kernel
def _draw_dirichlet(weights: Floats, rng: np.random.Generator) -> None:
    total = 0.0
    for k in range(len(weights)):
        weights[k] = rng.standard_gamma(weights[k]) + 1e-300
        total += weights[k]
    for k in range(len(weights)):
        weights[k] /= total


@kernel
def draw_parameters(
    model: Model, chain: Chain, edges: Floats, signals: Floats, squares: float, rng: np.random.Generator
) -> None:
    """Draw h, v, b, w and π, given the blocks and the edges."""
    p, n_blocks, sizes = len(chain.blocks), len(chain.w), chain.proportions
    for m in range(len(signals)):
        chain.h[m] = model.grid_weights[m] + signals[m]
    _draw_dirichlet(chain.h, rng)
    chi_square = 2 * rng.standard_gamma((model.noise_weight + p * (p - 1) / 2) / 2)
    chain.scalars[0] = max(1.0, (model.noise_weight + squares) / chi_square)

    for q in range(n_blocks):
        sizes[q] = 0.0
    for q in chain.blocks:
        sizes[q] += 1
    pairs = np.empty_like(edges)
    for q in range(n_blocks):
        for k in range(q + 1):
            pairs[q, k] = sizes[q] * (sizes[q] - 1) / 2 if q == k else sizes[q] * sizes[k]
    between, within = chain.scalars[1], chain.scalars[2]
    new_between, new_within = between * math.exp(1.2 * rng.random() - 0.6), within * math.exp(1.6 * rng.random() - 0.8)
    gain = _log_rate_density(new_between, new_within, model.shape, edges, pairs, p)
    if rng.random() < math.exp(gain - _log_rate_density(between, within, model.shape, edges, pairs, p)):
        between, within = chain.scalars[1], chain.scalars[2] = new_between, new_within
    for q in range(n_blocks):
        for k in range(q + 1):
            present = rng.standard_gamma(model.shape + edges[q, k])
            absent = rng.standard_gamma(model.shape / (within if q == k else between) + pairs[q, k] - edges[q, k])
            chain.w[q, k] = chain.w[k, q] = min(max(present / (present + absent + 1e-300), 1e-12), 1 - 1e-6)
    for q in range(n_blocks):
        sizes[q] += model.block_weight
    _draw_dirichlet(chain.proportions, rng)


@kernel
def run(
    data: Binned, model: Model, chain: Chain, start: int, stop: int, burn_in: int, rng: np.random.Generator
) -> None:
    """Sweeps number start to stop. Those from `burn_in` on are added to the chain's sums."""
    n_blocks, n_bins, size = len(chain.w), len(data.centres), len(model.grid)
    table = np.zeros((-(-n_blocks // LANES), n_blocks * (n_bins + 1), LANES), dtype=np.float32)
    cumulative, ratios = np.empty((n_bins, size)), np.empty(n_bins)
    edges, signals = np.empty((n_blocks, n_blocks)), np.empty(size)
    for sweep in range(start, stop):
        _signal_ratios(data.centres, model.grid, chain.h, chain.scalars[0], cumulative)
        for b in range(n_bins):
            ratios[b] = cumulative[b, size - 1]
        if sweep >= HELD_SWEEPS:
            draw_blocks(data.bins, ratios, chain, table, rng)
        squares = draw_edges(data, model.grid, cumulative, ratios, chain, edges, signals, rng)
        if sweep >= burn_in:
            add_l_values(data, model.fixed_ratios, chain)
            for m in range(size):
                chain.h_sums[m] += chain.h[m]
        draw_parameters(model, chain, edges, signals, squares, rng)
