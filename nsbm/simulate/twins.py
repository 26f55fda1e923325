"""Twins: networks that were fitted to real tables, so that their samples are correlated as real ones are."""

from functools import cache

import numpy as np
from scipy.linalg import block_diag

from nsbm.core.arrays import Floats
from nsbm.core.resources import ASSETS
from nsbm.core.validation import check_choice

TWIN = "twin"
TWINS = {
    "metabolites": "Metabolites",
    "tumour_proteins": "Proteins in tumours",
    "glycans": "Glycans",
    "urine": "Metabolites in urine",
}
DEFAULT_TWIN = "metabolites"


@cache
def _fitted(name: str) -> Floats:
    with np.load(ASSETS / "twins" / "twins.npz") as matrices:
        return matrices[name]


def size(name: str) -> int:
    check_choice("twin", name, TWINS)
    return len(_fitted(name))


def precision(name: str, p: int) -> Floats:
    """The first p variables of as many independent copies of the twin as it takes, given the variables left over."""
    copies = -(-p // size(name))
    return block_diag(*[_fitted(name)] * copies)[:p, :p]
