"""The exact integrated complete-data likelihood, ICL = log p(X, A, Z), of the paper's model.

It is the log-density of every x under N(0, 1), plus a term for the partition, plus one term a block pair. That term
needs four numbers: the pairs, the edges, and Σx and Σx² over the edges.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.compiling import kernel

_TABLE_SIZE = 1 << 18


class Prior(NamedTuple):
    """The hyperparameters, named as in the paper."""

    unknown_variance: bool
    n0: float
    eta0: float
    zeta0: float
    rho0: float
    tau0: float
    sigma: float
    a0: float
    b0: float
    c0: float
    d0: float


def log_gamma_table(prior: Prior, p: int) -> Floats:
    """Rows: log Γ(η₀ + k), log Γ(ζ₀ + k), log Γ(η₀ + ζ₀ + k), and log Γ(c₀ + k/2) − log(b₀ + k)/2."""
    k = np.arange(min(math.comb(p, 2) + 1, _TABLE_SIZE))
    edges, others, pairs = (gammaln(start + k) for start in (prior.eta0, prior.zeta0, prior.eta0 + prior.zeta0))
    return np.array([edges, others, pairs, gammaln(prior.c0 + k / 2) - np.log(prior.b0 + k) / 2])


@kernel
def edge_term(pairs: int, edges: int, prior: Prior, table: Floats) -> float:
    """log B(η₀ + edges, ζ₀ + pairs − edges) / B(η₀, ζ₀)."""
    if pairs < table.shape[1]:
        term = table[0, edges] + table[1, pairs - edges] - table[2, pairs]
    else:
        term = math.lgamma(prior.eta0 + edges) + math.lgamma(prior.zeta0 + pairs - edges)
        term -= math.lgamma(prior.eta0 + prior.zeta0 + pairs)
    return term - (table[0, 0] + table[1, 0] - table[2, 0])


@kernel
def pair_term(pairs: int, edges: int, total: float, squares: float, prior: Prior, table: Floats) -> float:
    """`edge_term` + log p(x of the edges), with μ and σ integrated out, − log N(x of the edges; 0, 1)."""
    term = edge_term(pairs, edges, prior, table)
    if edges == 0:
        return term
    term += squares / 2
    mean = total / edges
    scatter = max(squares - total * mean, 0.0)
    if prior.unknown_variance:
        scale = prior.d0 + scatter / 2 + edges * prior.b0 * (mean - prior.a0) ** 2 / (2 * (prior.b0 + edges))
        if edges < table.shape[1]:
            term += table[3, edges]
        else:
            term += math.lgamma(prior.c0 + edges / 2) - math.log(prior.b0 + edges) / 2
        term += prior.c0 * math.log(prior.d0) if prior.d0 != 1.0 else 0.0
        return term - table[3, 0] - (prior.c0 + edges / 2) * math.log(scale)
    variance = prior.sigma**2
    spread = variance + edges * prior.tau0**2
    term -= (edges - 1) * math.log(prior.sigma) + math.log(spread) / 2
    return term - scatter / (2 * variance) - edges * (mean - prior.rho0) ** 2 / (2 * spread)


@kernel
def pair_count(size_q: int, size_l: int, same: bool) -> int:
    return size_q * (size_q - 1) // 2 if same else size_q * size_l


@kernel
def block_count_term(n_blocks: int, p: int, n0: float) -> float:
    """The part of log p(Z) that depends on the number of occupied blocks alone. Each adds log Γ(n₀ + its size)."""
    return math.lgamma(n_blocks * n0) - math.lgamma(n_blocks * n0 + p) - n_blocks * math.lgamma(n0)


@kernel
def structure_score(sizes: Ints, hard: Floats, prior: Prior, table: Floats) -> float:
    """The ICL less the N(0, 1) log-density of x. hard[q, l] holds the edges, Σx and Σx² of a block pair."""
    score, occupied, p = 0.0, 0, 0
    for q in range(len(sizes)):
        if sizes[q] > 0:
            occupied += 1
            p += sizes[q]
            score += math.lgamma(prior.n0 + sizes[q])
            for k in range(q + 1):
                pairs = pair_count(sizes[q], sizes[k], q == k)
                score += pair_term(pairs, int(hard[q, k, 0]), hard[q, k, 1], hard[q, k, 2], prior, table)
    return score + block_count_term(occupied, p, prior.n0)


def noise_score(x: Floats) -> float:
    """Σ_{i<j} log N(x_ij; 0, 1)."""
    return float(-np.einsum("ij,ij->", x, x) / 4 - math.comb(len(x), 2) * math.log(2 * math.pi) / 2)


def icl(x: Floats, adjacency: Bools, blocks: Ints, prior: Prior) -> float:
    """log p(X, A, Z), from scratch."""
    sizes = np.bincount(blocks)
    hard = np.zeros((len(sizes), len(sizes), 3))
    i, j = np.nonzero(np.triu(adjacency, 1))
    cells = np.maximum(blocks[i], blocks[j]), np.minimum(blocks[i], blocks[j])
    np.add.at(hard, cells, x[i, j][:, None] ** np.arange(3))
    return noise_score(x) + structure_score(sizes, hard, prior, log_gamma_table(prior, len(x)))
