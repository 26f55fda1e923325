"""What every fit of the noisy block model returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from nsbm.core.arrays import Floats, Ints, upper
from nsbm.core.notes import Note

AGREEMENT_ALPHAS = np.array([0.001, 0.01, 0.025, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5])


@dataclass(frozen=True, eq=False, repr=False)
class BlockFit:
    blocks: Ints  # one a variable, from 0 to Q − 1, the largest block first
    l_values: Floats  # p × p, P(no edge | data), unit diagonal
    q_values: Floats  # p × p, the smallest α at which the pair is an edge, unit diagonal
    edge_probabilities: Floats  # Q × Q, w
    signal_means: Floats  # Q × Q, mean statistic of an edge
    signal_sds: Floats  # Q × Q
    null_sd: float = 1.0  # width of the statistic of an absent edge
    icl: float | None = None  # greedy and vem
    agreement: Floats = field(default_factory=lambda: np.empty(0))  # averaged: between chains, at AGREEMENT_ALPHAS
    notes: tuple[Note, ...] = ()  # warnings, in plain words

    @property
    def block_sizes(self) -> Ints:
        return np.bincount(self.blocks)

    @cached_property
    def sorted_q_values(self) -> Floats:
        return np.sort(upper(self.q_values))

    def __repr__(self) -> str:
        return f"BlockFit({len(self.blocks)} variables, {len(self.block_sizes)} blocks)"


def number_by_size(blocks: np.ndarray) -> tuple[Ints, Ints]:
    """Renumber the occupied blocks from the largest down. Also return the old number of each new block."""
    old, first, sizes = np.unique(blocks, return_index=True, return_counts=True)
    order = old[np.lexsort((first, -sizes))]
    new = np.zeros(old.max() + 1, dtype=np.int64)
    new[order] = np.arange(len(order))
    return new[blocks], order.astype(np.int64)
