"""Matrix products that skip the zeros of a sparse factor, so that their cost grows as p², not p³."""

import numpy as np

from nsbm.core.arrays import Floats
from nsbm.core.compiling import kernel
from nsbm.core.work import Work


@kernel
def _multiply_rows(sparse: Floats, dense: Floats, out: Floats, start: int, stop: int) -> None:
    for i in range(start, stop):
        for k in range(len(sparse)):
            weight = sparse[i, k]
            if weight != 0.0:
                for j in range(len(sparse)):
                    out[i, j] += weight * dense[k, j]


def multiply(sparse: Floats, dense: Floats, work: Work) -> Floats:
    """sparse · dense, for square matrices."""
    dense = np.ascontiguousarray(dense)
    out = np.zeros_like(dense)
    work.rows(lambda start, stop: _multiply_rows(sparse, dense, out, start, stop), len(sparse))
    return out
