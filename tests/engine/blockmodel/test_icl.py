"""The ICL against numerical integration, and each Δ against two ICLs from scratch, at hyperparameters other than 1."""

import math
from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest
from scipy import integrate, special, stats

from nsbm.engine.blockmodel.published import icl, moves
from nsbm.simulate import noisy_block_model

VALUES = {"n0": 1.7, "eta0": 0.6, "zeta0": 2.3, "rho0": 0.4, "tau0": 1.8, "sigma": 1.3}
VALUES |= {"a0": -0.5, "b0": 0.7, "c0": 2.2, "d0": 1.6}
ANCHOR = np.array([0.2, 2.5, 1.4])


@pytest.fixture(params=[False, True], ids=["known", "unknown"])
def prior(request):
    return icl.Prior(request.param, **VALUES)


def signal_density(values, prior):
    means = np.linspace(-40, 40, 8001)

    def given(sd, centre, spread):
        likelihood = stats.norm.pdf(values[:, None], means, sd).prod(axis=0)
        return np.trapezoid(likelihood * stats.norm.pdf(means, centre, spread), means)

    if not prior.unknown_variance:
        return given(prior.sigma, prior.rho0, prior.tau0)
    variances = np.exp(np.linspace(-4, 6, 120))
    inner = [given(math.sqrt(v), prior.a0, math.sqrt(v / prior.b0)) for v in variances]
    return np.trapezoid(inner * stats.invgamma.pdf(variances, prior.c0, scale=prior.d0) * variances, np.log(variances))


def beta_moment(successes, failures, a, b):
    return integrate.quad(lambda w: w**successes * (1 - w) ** failures * stats.beta.pdf(w, a, b), 0, 1, epsabs=0)[0]


def test_icl_is_the_integrated_likelihood(prior):
    x, truth = noisy_block_model(7, [1], 0.5, 2.0, seed=1)
    blocks = np.array([0, 1, 0, 1, 1, 0, 0])
    expected = math.log(beta_moment(4, 3, prior.n0, prior.n0))
    for cell in combinations_with_replacement(range(2), 2):
        pairs = [(i, j) for i, j in combinations(range(7), 2) if tuple(sorted(blocks[[i, j]])) == cell]
        values, edges = (np.array([matrix[pair] for pair in pairs]) for matrix in (x, truth.adjacency))
        expected += math.log(beta_moment(edges.sum(), (~edges).sum(), prior.eta0, prior.zeta0))
        expected += stats.norm.logpdf(values[~edges]).sum() + math.log(signal_density(values[edges], prior))
    assert icl.icl(x, truth.adjacency, blocks, prior) == pytest.approx(expected, abs=1e-4)


def test_counts_beyond_the_table_give_the_same_term(prior):
    terms = [icl.pair_term(40, 12, 30.0, 90.0, prior, icl.log_gamma_table(prior, p)) for p in (3, 20)]
    assert terms[0] == pytest.approx(terms[1], abs=1e-10)


def edges_under(x, blocks, theta):
    w, mean, variance = np.moveaxis(theta[np.ix_(blocks, blocks)], 2, 0)
    likelier = w * stats.norm.pdf(x, mean, np.sqrt(variance)) > (1 - w) * stats.norm.pdf(x)
    return likelier & ~np.eye(len(x), dtype=bool)


def settled(seed, prior):
    """Blocks 0 to 2 are of any size, block 3 is empty and block 4 has one node."""
    x, _ = noisy_block_model(16, [1, 1], [[0.7, 0.2], [0.2, 0.5]], [[3, -2], [-2, 2]], seed=seed)
    blocks = np.random.default_rng(seed).permutation(
        np.r_[0, 1, 2, 4, np.random.default_rng(seed).integers(3, size=12)]
    )
    state = moves.new_state(blocks, 5, ANCHOR)
    for _ in range(3):
        moves.classify(x, state)
        moves.update_theta(state, ANCHOR, prior)
    moves.classify(x, state)
    return x, state, icl.log_gamma_table(prior, 16)


@pytest.mark.parametrize("seed", range(3))
def test_each_swap_gain(seed, prior):
    x, state, table = settled(seed, prior)
    links, gains = np.empty((5, 5, 3)), np.empty(5)
    for i in np.random.default_rng(seed).permutation(16)[np.r_[:16, :16]]:
        assert np.array_equal(state.adjacency, edges_under(x, state.blocks, state.theta))
        before = icl.icl(x, state.adjacency, state.blocks, prior)
        assert icl.noise_score(x) + icl.structure_score(state.sizes, state.hard, prior, table) == pytest.approx(before)
        moves.swap_gains(x, state, i, moves.quiet_ranges(state), prior, table, links, gains)
        for h in np.flatnonzero(state.sizes):
            blocks = np.where(np.arange(16) == i, h, state.blocks)
            after = icl.icl(x, edges_under(x, blocks, state.theta), blocks, prior)
            assert gains[h] == pytest.approx(after - before, abs=1e-8)
        moves.swap(x, state, i, int(np.argmax(gains)), links)


@pytest.mark.parametrize("seed", range(3))
def test_each_merge_gain(seed, prior):
    for g, h in combinations([0, 1, 2, 4], 2):
        x, state, table = settled(seed, prior)
        before, theta = icl.icl(x, state.adjacency, state.blocks, prior), np.empty((5, 3))
        gain = moves.merge_gain(x, state, g, h, ANCHOR, prior, table, theta)
        moves.merge(x, state, g, h, theta)
        assert g not in state.blocks
        after = icl.icl(x, edges_under(x, state.blocks, state.theta), state.blocks, prior)
        assert gain == pytest.approx(after - before, abs=1e-8)


def test_the_polynomial_logistic():
    points = np.r_[np.linspace(-40, 40, 801), -1e300, 1e300]
    assert [moves.logistic(t) for t in points] == pytest.approx(special.expit(points), abs=1e-7)
