"""The sampler's steps against the laws that they should draw from."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from nsbm.core.arrays import symmetric, upper
from nsbm.core.work import Work
from nsbm.engine.blockmodel.averaged import gibbs, neighbours, signal
from nsbm.engine.blockmodel.averaged.lanes import LANES
from nsbm.engine.fdr import Null
from nsbm.simulate import noisy_block_model

H = np.full(len(signal.GRID), 1 / len(signal.GRID))


def setting(p, n_blocks, seed=0):
    rng = np.random.default_rng(seed)
    data = signal.bin_statistics(symmetric(rng.normal(1, 1.5, p * (p - 1) // 2)))
    chain = gibbs.new_chain(p, n_blocks, signal.Mixture(0.2, H, 1.0), rng)
    w = rng.uniform(0.02, 0.7, (n_blocks, n_blocks))
    chain.w[:], chain.proportions[:] = np.minimum(w, w.T), rng.dirichlet(np.full(n_blocks, 5))
    parts = stats.norm.pdf(data.centres[:, None], signal.GRID) / stats.norm.pdf(data.centres[:, None]) * H
    return rng, data, chain, parts


@pytest.mark.parametrize(("p", "n_blocks"), [(5, 2), (3, LANES + 2)])
def test_blocks_follow_the_enumerated_posterior(p, n_blocks):
    rng, data, chain, parts = setting(p, n_blocks)
    ratios, expected, seen = parts.sum(axis=1), np.zeros((p, n_blocks)), np.zeros((p, n_blocks))
    for blocks in map(np.array, product(range(n_blocks), repeat=p)):
        w = upper(chain.w[np.ix_(blocks, blocks)])
        expected[range(p), blocks] += chain.proportions[blocks].prod() * np.prod(1 - w + w * ratios[upper(data.bins)])
    table = np.zeros((-(-n_blocks // LANES), n_blocks * (len(ratios) + 1), LANES), dtype=np.float32)
    for _ in range(12_000):
        gibbs.draw_blocks(data.bins, ratios, chain, table, rng)
        seen[range(p), chain.blocks] += 1
    assert seen / 12_000 == pytest.approx(expected / expected.sum(axis=1, keepdims=True), abs=0.025)


def test_edges_are_independent_draws_with_their_l_values():
    rng, data, chain, parts = setting(14, 2)
    ratios, bins = parts.sum(axis=1), upper(data.bins)
    w = upper(chain.w[np.ix_(chain.blocks, chain.blocks)])
    chances = w * ratios[bins] / (1 - w + w * ratios[bins])
    gibbs.add_l_values(data, ratios, chain)
    assert chain.l_sums == pytest.approx(1 - chances)
    edges, signals, draws = np.empty((2, 2)), np.empty(len(H)), []
    for _ in range(4000):
        gibbs.draw_edges(data, signal.GRID, parts.cumsum(axis=1), ratios, chain, edges, signals, rng)
        draws.append([edges.sum(), edges[1, 0], *signals])
    across = upper(chain.blocks[:, None] != chain.blocks)
    expected = [chances.sum(), chances[across].sum(), *(chances @ (parts / ratios[:, None])[bins])]
    assert np.mean(draws, axis=0) == pytest.approx(expected, abs=0.2)
    assert np.var(draws, axis=0)[0] == pytest.approx(np.sum(chances * (1 - chances)), rel=0.1)


def test_the_rate_density_is_a_product_of_beta_binomials():
    edges, pairs = np.array([[3.0, 0], [1, 0]]), np.array([[10.0, 0], [20, 6]])

    def expected(between, within):
        cells = [(3, 10, within), (1, 20, between), (0, 6, within)]
        prior = np.log(between**0.5 / (1 + 9 * between)) + stats.norm.logpdf(
            np.log(within / between), 0, gibbs.RATIO_SD
        )
        return prior + sum(stats.betabinom.logpmf(k, m, 0.7, 0.7 / rate) for k, m, rate in cells)

    found = [gibbs._log_rate_density(*rates, 0.7, edges, pairs, 9) for rates in ((0.05, 0.3), (0.2, 0.1))]
    assert found[0] - found[1] == pytest.approx(expected(0.05, 0.3) - expected(0.2, 0.1))


def test_the_one_block_fit_finds_rate_sign_and_width():
    z, _ = noisy_block_model(300, [1], 0.05, -4 / 1.2, seed=1)
    mixture = signal.fit_mixture(signal.bin_statistics(1.2 * z))
    clear = signal.GRID <= -3  # the weakest means of the grid cannot be told from wide noise
    assert (mixture.rate * mixture.h[clear].sum(), mixture.v) == pytest.approx((0.05, 1.44), rel=0.15)


def test_neighbours_against_matrix_formulas():
    x, truth = noisy_block_model(40, [1], 0.04, 3.0, seed=2)
    cut, scale = 2.2, 0.05
    edge = 0.8 * truth.adjacency
    found = neighbours.evidence(x, upper(edge), upper(edge), Null(cut, scale), Work())
    clipped = x.clip(-cut, cut)
    trace = neighbours.MAX_NEIGHBOUR_BIAS * np.tanh(
        scale * (edge * clipped) @ (edge * clipped) / neighbours.MAX_NEIGHBOUR_BIAS
    )
    assert found.versions[0] == pytest.approx(upper(x - trace), abs=1e-5)
    assert found.shared == pytest.approx(upper(1.0 * truth.adjacency @ truth.adjacency) * (0.7 / 0.9) ** 2, abs=1e-5)
    weights, correlations = scale * (x - clipped), np.eye(40) + scale * (2 * clipped - x)
    lift, variance = np.zeros((40, 40)), np.zeros((40, 40))
    for i, j in product(range(40), repeat=2):
        others = np.where(np.arange(40) == j, 0, weights[i])
        lift[i, j] = others @ ((1 - edge) * x)[:, j] + neighbours.TAIL_SLOPE * (others @ clipped[i]) * weights[i, j]
        combination = np.eye(40)[i] + neighbours.KEPT_SHARE * others
        variance[i, j] = combination @ correlations @ combination
    lifted = (x + lift + lift.T) / np.sqrt(variance + variance.T - 1) - trace
    assert found.versions[1] == pytest.approx(upper(lifted), abs=1e-4)
