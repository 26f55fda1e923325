import numpy as np
import pytest

from nsbm.core.arrays import symmetric, upper
from nsbm.core.settings import Settings
from nsbm.engine.blockmodel.fit import BlockFit
from nsbm.engine.statistics.pairs import PairStatistics
from nsbm.inference.result import Result


@pytest.fixture(scope="session")
def made_up():
    """A result on hubs of ten, with exact ℓ-values in place of a fit: quick at any size, and no kernel to compile."""

    def make(p, names=None, signal=5.0, alpha=0.1, seed=0):
        random = np.random.default_rng(seed)
        nodes = np.arange(p)
        truth = np.zeros((p, p), dtype=bool)
        truth[nodes - nodes % 10, nodes] = nodes % 10 > 0
        edges = upper(truth)
        z = random.standard_normal(len(edges)) + signal * edges * random.choice([-1, 1], len(edges))
        odds = 2 / p * np.exp(-12.5) * np.cosh(5 * np.clip(z, -20, 20))
        l_values = 1 / (1 + odds)
        names = tuple(names or (f"V{k + 1}" for k in nodes))
        pairs = PairStatistics(names, symmetric(z), symmetric(np.tanh(z / 10), 1.0), "liu-sl", 100)
        square = np.array([[0.001, 0.05], [0.05, 0.002]])
        running_means = np.cumsum(np.sort(l_values)) / np.arange(1, len(l_values) + 1)
        q_values = symmetric(running_means[np.argsort(np.argsort(l_values))], 1.0)
        fit = BlockFit((nodes % 10 == 0).astype(np.int64), symmetric(l_values, 1.0), q_values, square, square, square)
        return Result(pairs, fit, Settings(), alpha), truth | truth.T

    return make
