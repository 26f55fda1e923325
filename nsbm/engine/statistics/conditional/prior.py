"""What the sampler believes of a pair before it looks: how often pairs are linked, how strongly, and with which sign.

A link's expected statistic is half-normal, positive or negative, on a weak or a strong scale. Pairs come in kinds, by
the neighbours that they share, and each kind has its own rate of links. All of it is learned by EM between rounds.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import expit, logit, ndtr

from nsbm.core.arrays import Codes, Floats, Ints, Singles
from nsbm.core.compiling import kernel
from nsbm.core.work import Work

# Real variables have a few strong links and many at the edge of detection. The weak ones are shrunk as their prior
# says: fitted by least squares, they add more noise than they remove.
WEAK, STRONG = 2.5, 10.0
LIMIT, BINS = 8.0, 251  # statistics are looked up in a table; past the limit a link is beyond doubt
LIKELY = 0.1  # below this probability a link makes no shared neighbour
KIND_CUTS = np.array([0.03, 0.2, 0.6, 1.5])  # of the expected number of shared neighbours
KINDS = len(KIND_CUTS) + 1
KIND_SHRINKAGE = 0.5  # neighbours are also shared by chance correlation, so a kind moves the log-odds only half-way
MAX_RATE = 0.5
_PSEUDO_LINKS = 0.25  # of each scale and sign
_PSEUDO_PAIRS = 20.0  # at the common rate, in each kind
_EM_STEPS = 3  # a round. Run to its end, EM overshoots: more links make every statistic smaller, and then fewer links

_Z = np.linspace(-LIMIT, LIMIT, BINS)[:, None]
_SPREADS, _SIGNS = np.array([WEAK, WEAK, STRONG, STRONG]), np.array([-1, 1, -1, 1])
_SHRINKAGE = _SPREADS**2 / (1 + _SPREADS**2)
_RATIOS = np.exp(_SHRINKAGE * _Z**2 / 2) / np.sqrt(1 + _SPREADS**2) * 2 * ndtr(_SIGNS * _Z * np.sqrt(_SHRINKAGE))


class Prior(NamedTuple):
    """As tables over the bins of the statistic."""

    probabilities: Floats  # of a link, one row a kind of pair
    weak_shares: Floats  # the probability that a link is on the weak scale


class Beliefs(NamedTuple):
    rate: float  # the share of pairs that are linked
    weights: Floats  # of the two scales and two signs
    kind_rates: Floats

    @classmethod
    def first(cls, p: int) -> "Beliefs":
        """Two links a variable."""
        rate = min(2 / p, MAX_RATE)
        return cls(rate, np.full(len(_SPREADS), 1 / len(_SPREADS)), np.full(KINDS, rate))

    def alone(self) -> Floats:
        """For each bin, the probability of a link from the pair's own statistic."""
        return expit(logit(self.rate) + np.log(_RATIOS @ self.weights))

    def clear_share(self, counts: Floats) -> float:
        """The mean probability of a link, over the links: near 1 where they stand out, and low where most are lost."""
        alone, pooled = self.alone(), counts.sum(axis=0)
        return float(pooled @ alone**2 / (pooled @ alone))

    def tables(self) -> Prior:
        ratios = _RATIOS @ self.weights
        log_odds = KIND_SHRINKAGE * logit(self.kind_rates) + (1 - KIND_SHRINKAGE) * logit(self.rate)
        weak = _SPREADS == WEAK
        return Prior(expit(log_odds[:, None] + np.log(ratios)), _RATIOS[:, weak] @ self.weights[weak] / ratios)

    def learn(self, counts: Floats) -> "Beliefs":
        """From the number of pairs of each kind in each bin."""
        rate, weights, pooled = self.rate, self.weights, counts.sum(axis=0)
        for _ in range(_EM_STEPS):
            parts = rate * _RATIOS * weights
            links = (pooled / (1 - rate + parts.sum(axis=1))) @ parts
            rate = min((links.sum() + 0.5) / (pooled.sum() + 1), MAX_RATE)
            weights = (links + _PSEUDO_LINKS) / (links + _PSEUDO_LINKS).sum()
        ratios, rates = _RATIOS @ weights, self.kind_rates
        for _ in range(_EM_STEPS):
            odds = (rates / (1 - rates))[:, None] * ratios
            links = (counts * odds / (1 + odds)).sum(axis=1)
            rates = (links + _PSEUDO_PAIRS * rate) / (counts.sum(axis=1) + _PSEUDO_PAIRS)
        return Beliefs(rate, weights, rates)


@kernel
def bin_of(z: float) -> int:
    """Always a valid index, for NaN too."""
    place = (z + LIMIT) * ((BINS - 1) / (2 * LIMIT)) + 0.5
    return np.int32(min(place, BINS - 1.0) if place > 0 else 0.0)  # type: ignore[return-value]


@kernel
def _likely_rows(
    forward: Singles, backward: Singles, probabilities: Floats, start: int, stop: int
) -> tuple[Ints, Floats]:
    """The flat index and the excess over LIKELY of each likely link of these rows, by the mean of its statistics."""
    p, count = len(forward), 0
    cells, excesses = np.empty((stop - start) * p, np.int64), np.empty((stop - start) * p)
    for i in range(start, stop):
        for j in range(p):
            excess = probabilities[bin_of((forward[i, j] + backward[i, j]) / 2)] - LIKELY
            if excess > 0 and i != j:
                cells[count], excesses[count], count = i * p + j, excess, count + 1
    return cells[:count].copy(), excesses[:count].copy()


def kinds_of_pairs(forward: Singles, backward: Singles, beliefs: Beliefs, work: Work) -> Codes:
    """Each pair's kind, from the statistics of all pairs as seen from either end."""
    p, alone = len(forward), beliefs.alone()
    parts = work.rows(lambda start, stop: _likely_rows(forward, backward, alone, start, stop), p, 256)
    cells, excesses = (np.concatenate(part) for part in zip(*parts, strict=True))
    links = sparse.csr_array((excesses, np.divmod(cells, p)), (p, p), dtype=np.float32)
    shared = (links @ links).tocoo()
    kinds = np.zeros((p, p), np.uint8)
    kinds[shared.row, shared.col] = np.searchsorted(KIND_CUTS, shared.data)
    return kinds


@kernel
def tally(kinds: Codes, bins: Codes) -> Floats:
    """The number of pairs of each kind in each bin. Each of a pair's two ends counts for a half."""
    counts = np.zeros((KINDS, BINS))
    for i in range(len(kinds)):
        for j in range(len(kinds)):
            counts[kinds[i, j], bins[i, j]] += 0.5 * (i != j)
    return counts
