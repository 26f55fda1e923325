"""A result against the truth."""

from typing import Any

import numpy as np
from scipy.special import comb

from nsbm.core.arrays import Bools, upper
from nsbm.core.errors import InputError


def _edges(found: Any, truth: Any) -> tuple[Bools, Bools]:
    found, truth = np.asarray(found, dtype=bool), np.asarray(truth, dtype=bool)
    if found.shape != truth.shape or found.shape != (len(found), len(found)):
        raise InputError(f"The graphs have shapes {found.shape} and {truth.shape}. Give two p × p adjacency matrices.")
    return upper(found), upper(truth)


def fdp(found: Any, truth: Any) -> float:
    """The false discovery proportion: the share of false edges among those found; 0 when none is found.

    Args:
        found: A p × p adjacency matrix, such as `result.adjacency`.
        truth: The true one.

    Examples:
        >>> simulate.fdp(result.adjacency, result.adjacency)
        0.0
    """
    found, truth = _edges(found, truth)
    return float(np.sum(found & ~truth) / max(1, int(found.sum())))


def tdp(found: Any, truth: Any) -> float:
    """The true discovery proportion: the share of the true edges that were found; 0 when there is none.

    Args:
        found: A p × p adjacency matrix, such as `result.adjacency`.
        truth: The true one.

    Examples:
        >>> simulate.tdp(result.adjacency, result.adjacency)
        1.0
    """
    found, truth = _edges(found, truth)
    return float(np.sum(found & truth) / max(1, int(truth.sum())))


def adjusted_rand_index(a: Any, b: Any) -> float:
    """The agreement of two partitions (Hubert and Arabie 1985): 1 when equal, about 0 when unrelated.

    Args:
        a: Each variable's group, such as `result.blocks`.
        b: The same in the other partition.

    Examples:
        >>> simulate.adjusted_rand_index([0, 0, 1, 1], [1, 1, 0, 0])
        1.0
    """
    if len(a) != len(b):
        raise InputError(f"The partitions have {len(a)} and {len(b)} members. Give two of the same variables.")
    first, second = (np.unique(labels, return_inverse=True)[1] for labels in (a, b))
    joint = np.unique(first * len(b) + second, return_inverse=True)[1]
    in_a, in_b, in_both = (comb(np.bincount(labels), 2).sum() for labels in (first, second, joint))
    expected = in_a * in_b / max(comb(len(a), 2), 1)
    spread = (in_a + in_b) / 2 - expected
    return float((in_both - expected) / spread) if spread else 1.0
