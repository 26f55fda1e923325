"""A fit and the decision it gives at one α."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import networkx as nx
import numpy as np
import pandas as pd

from nsbm.core.arrays import Bools, Floats, Ints
from nsbm.core.settings import Settings, check_alpha, check_choice
from nsbm.engine import fdr
from nsbm.engine.blockmodel.fit import AGREEMENT_ALPHAS, BlockFit
from nsbm.engine.statistics.pairs import PairStatistics

LOW_AGREEMENT = 0.9
INTERVAL = ("interval_low", "interval_high")
_ON_THE_ERROR_RATE = re.compile("more false links than stated|α may be false")  # by wording, as saved notes are text
FOUND_BY = ("both", "block model only", "classical only", "neither")


@dataclass(frozen=True, eq=False)
class Decision:
    """The edges of a procedure that cuts |z| at one threshold."""

    adjacency: Bools
    threshold: float

    @property
    def n_edges(self) -> int:
        return int(np.count_nonzero(self.adjacency)) // 2


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    pairs: PairStatistics
    fit: BlockFit
    settings: Settings
    alpha: float

    @property
    def names(self) -> tuple[str, ...]:
        return self.pairs.names

    @property
    def statistics(self) -> Floats:
        return self.pairs.z

    @property
    def partial_correlations(self) -> Floats:
        return self.pairs.partial_correlations

    @property
    def choice(self) -> str:
        """Which statistic "auto" chose, and why. Empty for a named one."""
        return self.pairs.choice

    @property
    def sample_weights(self) -> Floats | None:
        """One a sample, about 1 for a typical one. None if all counted alike."""
        return self.pairs.sample_weights

    @property
    def decisions(self) -> tuple[str, ...]:
        """What the analysis decided for itself, in plain words."""
        return tuple(filter(None, [self.choice, self.pairs.weighing]))

    @property
    def pinned_settings(self) -> Settings:
        """The settings, with the statistic and the weights that were used in place of "auto"."""
        weights = "student" if self.pairs.sample_weights is not None else self.settings.weights
        return replace(self.settings, statistic=self.pairs.statistic, weights=weights)

    @property
    def l_values(self) -> Floats:
        return self.fit.l_values

    @property
    def q_values(self) -> Floats:
        return self.fit.q_values

    @property
    def blocks(self) -> Ints:
        return self.fit.blocks

    @cached_property
    def adjacency(self) -> Bools:
        return self.q_values <= self.alpha

    @property
    def n_edges(self) -> int:
        return int(np.count_nonzero(self.adjacency)) // 2

    @cached_property
    def expected_false(self) -> float:
        """How many of the edges are expected to be false: their number times the largest q-value among them."""
        return self.n_edges * float(self.q_values[self.adjacency].max(initial=0.0))

    @cached_property
    def l_threshold(self) -> float | None:
        """The largest ℓ-value of an edge, or None without edges."""
        return float(self.l_values[self.adjacency].max()) if self.n_edges else None

    @cached_property
    def classical(self) -> Decision:
        """Liu's procedure on the same statistics, at the same α."""
        return self._cut(fdr.liu_threshold(self.pairs.sorted_abs_z, self.alpha))

    @cached_property
    def benjamini_hochberg(self) -> Decision:
        return self._cut(fdr.bh_threshold(self.pairs.sorted_abs_z, self.alpha))

    def _cut(self, threshold: float) -> Decision:
        return Decision((self.statistics >= threshold) | (self.statistics <= -threshold), threshold)

    @property
    def chain_agreement(self) -> float | None:
        """The share of edges on which two halves of the chains agree near this α. None without several chains."""
        return float(np.interp(self.alpha, AGREEMENT_ALPHAS, self.fit.agreement)) if len(self.fit.agreement) else None

    @property
    def notes(self) -> tuple[str, ...]:
        """Warnings about this result, in plain words."""
        notes = self.pairs.notes + self.fit.notes
        agreement = self.chain_agreement
        if agreement is not None and agreement < LOW_AGREEMENT and self.n_edges >= 10:
            notes += (
                f"The chains of the fit disagree: they share only {agreement:.0%} of their links, so another seed may "
                "change the weaker ones. Raise the number of chains, or lower α.",
            )
        return notes

    @property
    def doubts(self) -> tuple[str, ...]:
        """The notes that bear on the error rate."""
        return tuple(note for note in self.notes if _ON_THE_ERROR_RATE.search(note))

    def at(self, alpha: float) -> Self:
        """The same fit at another α, with no refit."""
        return replace(self, alpha=check_alpha(alpha))

    def discoveries(self, alphas: Sequence[float] | Floats) -> pd.DataFrame:
        """The number of edges of the block model and of the classical procedure at each α."""
        abs_z = self.pairs.sorted_abs_z
        thresholds = [fdr.liu_threshold(abs_z, check_alpha(alpha)) for alpha in alphas]
        return pd.DataFrame(
            {
                "alpha": alphas,
                "block_model": np.searchsorted(self.fit.sorted_q_values, alphas, side="right"),
                "classical": len(abs_z) - np.searchsorted(abs_z, thresholds),
            }
        )

    def edges(self, found_by: str = "block model") -> pd.DataFrame:
        """One row an edge, the surest first. `found_by` is "block model", "classical" or "either"."""
        check_choice("value of found_by", found_by, ("block model", "classical", "either"))
        chosen = self.classical.adjacency if found_by == "classical" else self.adjacency
        if found_by == "either":
            chosen = chosen | self.classical.adjacency
        i, j = np.nonzero(chosen)
        return self._describe(i[i < j], j[i < j])

    def candidates(self, count: int = 10) -> pd.DataFrame:
        """The strongest pairs that are not edges, with the columns of `edges`."""
        p = len(self.names)
        rank = min(self.n_edges + count, len(self.fit.sorted_q_values)) - 1
        i, j = np.nonzero((self.q_values <= self.fit.sorted_q_values[rank]) & ~self.adjacency & ~np.tri(p, dtype=bool))
        best = np.lexsort((-np.abs(self.statistics[i, j]), self.l_values[i, j]))[:count]
        return self._describe(i[best], j[best])

    def _describe(self, i: Ints, j: Ints) -> pd.DataFrame:
        order = np.lexsort((-np.abs(self.statistics[i, j]), self.l_values[i, j]))
        i, j = i[order], j[order]
        names = np.array(self.names, dtype=object)
        return pd.DataFrame(
            {
                "source": names[i],
                "target": names[j],
                "partial_correlation": self.partial_correlations[i, j],
                "statistic": self.statistics[i, j],
                "p_value": fdr.p_values(self.statistics[i, j]),
                "l_value": self.l_values[i, j],
                "q_value": self.q_values[i, j],
                "source_block": self.blocks[i],
                "target_block": self.blocks[j],
                "found_by": np.array(FOUND_BY, dtype=object)[
                    2 * ~self.adjacency[i, j] + ~self.classical.adjacency[i, j]
                ],
                **dict(zip(INTERVAL, self.pairs.intervals(i, j), strict=True)),
            }
        )

    def nodes(self) -> pd.DataFrame:
        """One row a variable, in the order of the data. `strength` sums |partial correlation| over its edges."""
        i, j = np.nonzero(self.adjacency)
        p = len(self.names)
        return pd.DataFrame(
            {
                "name": self.names,
                "block": self.blocks,
                "degree": np.bincount(i, minlength=p),
                "classical_degree": self.classical.adjacency.sum(axis=1),
                "strength": np.bincount(i, np.abs(self.partial_correlations[i, j]), p),
            }
        )

    def to_networkx(self) -> nx.Graph:
        """Every variable and edge, with the columns of `nodes` and `edges` as attributes.

        `weight` is the absolute partial correlation, or the absolute statistic where the user gave statistics alone.
        """
        graph = nx.Graph()
        graph.add_nodes_from((node.pop("name"), node) for node in self.nodes().to_dict("records"))
        edges = self.edges()
        edges["weight"] = edges["partial_correlation"].fillna(edges["statistic"]).abs()
        graph.add_edges_from((edge.pop("source"), edge.pop("target"), edge) for edge in edges.to_dict("records"))
        return graph

    def __repr__(self) -> str:
        return (
            f"{type(self).__name__}({len(self.names)} variables, {self.n_edges} edges at alpha={self.alpha:g}, "
            f"statistic={self.pairs.statistic!r}, method={self.settings.method!r})"
        )
