"""One partition that sums up the sampler's draws, for display, and the parameters of its block pairs."""

from itertools import combinations

import numpy as np
from scipy.cluster.vq import vq
from scipy.special import betaln, gammaln

from nsbm.core.arrays import Floats, Ints
from nsbm.engine.blockmodel.fit import number_by_size

_MAX_ROUNDS = 20


def summarise(draws: Ints, profiles: Floats, edge_probabilities: Floats) -> Ints:
    """Group the nodes by how they are linked on average, then merge the blocks that behave alike.

    profiles[i] describes node i without reference to block numbers, which mean nothing from draw to draw. k-means
    on them starts from some of the draws; the partition that explains the expected edges best is kept.
    """
    merged = [_merge_alike(_settle(draw, profiles), edge_probabilities) for draw in draws]
    return number_by_size(max(merged, key=lambda candidate: candidate[0])[1])[0]


def _settle(blocks: Ints, profiles: Floats) -> Ints:
    for _ in range(_MAX_ROUNDS):
        members = _members(blocks)
        moved = vq(profiles, members.T @ profiles / members.sum(axis=0)[:, None], check_finite=False)[0]
        if np.array_equal(moved, blocks):
            break
        blocks = moved
    return number_by_size(blocks)[0]


def _members(blocks: Ints) -> Floats:
    return (blocks[:, None] == np.unique(blocks)).astype(float)


def _score(sizes: Floats, ends: Floats) -> float:
    """The ICL of a plain block model, with ends[q, l] the expected edges from block q to l, twice within a block."""
    halve = 1 + np.eye(len(sizes))
    edges, pairs = ends / halve, (np.outer(sizes, sizes) - np.diag(sizes)) / halve
    other = 0.5 * (pairs.sum() + 1) / (edges.sum() + 1)
    links = betaln(0.5 + edges, other + np.maximum(pairs - edges, 0)) - betaln(0.5, other)
    return float(
        (links * halve).sum() / 2 + gammaln(1 + sizes).sum() + gammaln(len(sizes)) - gammaln(len(sizes) + sizes.sum())
    )


def _merge_alike(blocks: Ints, edge_probabilities: Floats) -> tuple[float, Ints]:
    members = _members(blocks)
    sizes, ends = members.sum(axis=0), members.T @ edge_probabilities @ members
    best = (_score(sizes, ends), blocks)
    while len(sizes) > 1:
        g, h = min(combinations(range(len(sizes)), 2), key=_merging_losses(sizes, ends).__getitem__)
        renumber = np.arange(len(sizes)) - (np.arange(len(sizes)) > h)
        renumber[h] = g
        join = _members(renumber)
        blocks, sizes, ends = renumber[blocks], sizes @ join, join.T @ ends @ join
        best = max(best, (_score(sizes, ends), blocks), key=lambda candidate: candidate[0])
    return best


def _merging_losses(sizes: Floats, ends: Floats) -> Floats:
    """For each two blocks, the Poisson log-likelihood lost by giving them the same rates towards every block."""

    def fit(counts: Floats, size: Floats) -> Floats:
        return (counts * np.log((counts + 1e-12) / size[..., None])).sum(axis=-1)

    alone = fit(ends, sizes)
    return alone[:, None] + alone - fit(ends[:, None] + ends, sizes[:, None] + sizes)


def block_parameters(x: Floats, edge_probabilities: Floats, blocks: Ints) -> tuple[Floats, Floats, Floats]:
    """For each block pair, the mean probability of an edge, and the mean and the spread of the edges' statistics."""
    members = _members(blocks)
    sizes = members.sum(axis=0)
    weight = members.T @ edge_probabilities @ members
    weighted = edge_probabilities * x
    mean = members.T @ weighted @ members / np.maximum(weight, 1e-300)
    weighted *= x
    variance = members.T @ weighted @ members / np.maximum(weight, 1e-300) - mean**2
    return weight / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1), mean, np.sqrt(np.maximum(variance, 0))
