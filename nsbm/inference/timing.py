"""How long an analysis will take, and compiling the kernels ahead of it."""

import math

import numpy as np

from nsbm.core.catalogue import AUTO, CATALOGUE, STATISTICS
from nsbm.core.settings import DEFAULT_ALPHA, MAX_VARIABLES, METHODS, Settings
from nsbm.core.work import Work, available_cores
from nsbm.engine.blockmodel.averaged import chains
from nsbm.engine.blockmodel.published import greedy, vem
from nsbm.engine.statistics.conditional import rounds
from nsbm.engine.statistics.conditional.regression import MAX_NEIGHBOURS
from nsbm.inference.inputs import as_prepared
from nsbm.inference.pipeline import fit_samples

_MULTIPLICATIONS_A_SECOND = 5e9  # of the conditional statistic, on one core
# Processor seconds for a million pairs, rounded up from benchmarks/speed.py.
_SWEEP_COST, _GREEDY_START_COST, _VEM_START_COST, _DECISION_COST = 0.0045, 0.6, 100.0, 1.0


def estimate_seconds(n: int, p: int, settings: Settings) -> float:
    """A rough running time on this machine's cores, with the kernels compiled. Chains that agree early take less."""
    conditional = settings.statistic in (AUTO, "conditional")  # which is what "auto" chooses for most real tables
    if settings.method == "averaged":
        starts = settings.starts or chains.most_chains(p, conditional)
        each = _SWEEP_COST * (chains.BURN_IN + (settings.sweeps or chains.SWEEPS))
    elif settings.method == "greedy":
        starts, each = settings.starts or greedy.STARTS, _GREEDY_START_COST
    else:
        starts, each = settings.starts or vem.STARTS, _VEM_START_COST
    shared = (CATALOGUE[settings.statistic].cost if settings.statistic else 0.0) + starts * each
    millions = p * (p - 1) / 2e6
    neighbours = min(math.isqrt(n), p // 2, MAX_NEIGHBOURS)  # as in real tables
    sampling = conditional * rounds.multiplications(p, neighbours) / (_MULTIPLICATIONS_A_SECOND * available_cores())
    return (
        0.2
        + sampling
        + n * p * (p + 1000) / 4e10
        + millions * (_DECISION_COST + shared / min(available_cores(), starts))
    )


def warm_up() -> None:
    """Compile every kernel, or load it from the cache: first those of the first example, which all analyses share."""
    values = np.random.default_rng(0).standard_normal((30, 8)).cumsum(axis=1)
    each = [Settings(statistic, starts=1, sweeps=5) for statistic in dict.fromkeys(("liu-sl", "liu-l", *STATISTICS))]
    for settings in (*each, *(Settings(method=method, starts=1) for method in METHODS)):
        fit_samples(as_prepared(values), settings, DEFAULT_ALPHA, Work(), MAX_VARIABLES)
