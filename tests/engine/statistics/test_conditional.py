import math

import numpy as np
import pytest
from scipy import integrate, stats

import nsbm
from nsbm.core.arrays import upper
from nsbm.core.settings import METHODS
from nsbm.core.work import Work
from nsbm.engine.covariance.moments import correlation_matrix
from nsbm.engine.statistics.conditional import prior, regression, rounds, sweeps
from nsbm.engine.statistics.conditional.calibration import Views
from nsbm.simulate import Scenario, fdp, tdp


def correlated(n, p, seed):
    rng = np.random.default_rng(seed)
    return stats.zscore(rng.normal(size=(n, 3)) @ rng.normal(size=(3, p)) + 0.4 * rng.normal(size=(n, p)))


def from_scratch(values, target, ridges):
    """Least squares, with one more row for each ridge: the coefficients, and the residuals of every column."""
    n, chosen = len(values), list(ridges)
    design = np.vstack([values[:, chosen], np.diag(np.sqrt(n * np.array([*ridges.values()])))])
    columns = np.vstack([values, np.zeros((len(chosen), values.shape[1]))])
    coefficients = np.linalg.lstsq(design, columns, rcond=None)[0]
    residuals = columns - design @ coefficients
    return coefficients[:, target], residuals.T @ residuals / n


@pytest.mark.parametrize("seed", range(4))
def test_incremental_regressions_equal_least_squares_from_scratch(seed):
    rng, values = np.random.default_rng(seed), correlated(40, 16, seed)
    correlation, target = correlation_matrix(values), seed
    state, members, ridges = np.zeros((16 + regression.SPARE_ROWS, 16)), np.full(16, target), {}
    state[0, 0], probed = 1.0, np.empty((3, 16))
    for j in rng.choice(np.delete(np.arange(16), target), 150):
        size = len(ridges)
        if j in ridges:
            slot = list(members[: size + 1]).index(j)
            del ridges[j]
            left = from_scratch(values, target, ridges)[1]
            expected = left[target, j], left[j, j], left[target, target]
            assert regression.without(state, slot) == pytest.approx(expected, abs=1e-9)
            regression.remove(state, members, size, slot)
        else:
            ridges[j] = rng.choice([0.0, 0.1 * rng.random()])
            regression.add(state, members, size, j, *regression.probe(correlation, state, members, size, j), ridges[j])
        size = len(ridges)
        beta, left = from_scratch(values, target, {k: ridges[k] for k in members[1 : size + 1]})
        assert state[0, : size + 1] == pytest.approx([left[target, target], *beta], abs=1e-9)
        regression.probe_all(correlation, state, members, size, probed)
        assert probed[:2] == pytest.approx(np.array([left[target], np.diag(left)]), abs=1e-9)


@pytest.mark.parametrize("r", [-0.999, -0.6, -0.54, 0.01, 0.3, 0.9])
def test_the_statistic_is_the_root_of_the_likelihood_ratio(r):
    expected = math.copysign(math.sqrt(-50 * math.log(1 - r * r)), r)
    assert sweeps.statistic(r * math.sqrt(0.2 * 0.7), 0.2, 0.7, 50.0) == pytest.approx(expected, rel=1 / 1500)


@pytest.mark.parametrize("z", [-3.2, 0.0, 1.6, 4.48])
def test_the_probability_of_a_link_against_numerical_integration(z):
    beliefs = prior.Beliefs(0.05, np.array([0.1, 0.6, 0.05, 0.25]), np.full(prior.KINDS, 0.05))

    def density(mean):
        weak, strong = beliefs.weights[[1, 3] if mean > 0 else [0, 2]]
        signal = 2 * (weak * stats.norm.pdf(mean, 0, prior.WEAK) + strong * stats.norm.pdf(mean, 0, prior.STRONG))
        return signal * stats.norm.pdf(z, mean)

    linked = 0.05 * integrate.quad(density, -15, 15, points=[0])[0]
    expected = linked / (linked + 0.95 * stats.norm.pdf(z))
    assert beliefs.tables().probabilities[:, prior.bin_of(z)] == pytest.approx(expected, rel=1e-6)


def test_neighbours_are_drawn_as_often_as_they_are_probable():
    """The regressors are unrelated, so each one's probability does not depend on the others."""
    z, n = np.array([0.0, -1.6, 1.92, 2.56, -3.2, 4.48]), 10**6
    correlation = np.eye(7)
    correlation[0, 1:] = correlation[1:, 0] = z / math.sqrt(n)
    tables, rng = prior.Beliefs(0.2, np.full(4, 0.25), np.full(prior.KINDS, 0.2)).tables(), np.random.default_rng(0)
    graph = sweeps.Neighbourhoods(np.zeros((7, 7), np.int64), np.zeros((7, 7)), np.zeros(7, np.int64))
    silent, kinds = np.zeros((7, 7), np.float32), np.zeros((7, 7), np.uint8)
    sums, counts = sweeps.Sums(silent.copy(), silent.copy(), kinds.copy(), silent[:0, :0].copy()), np.zeros(7)
    for _ in range(8000):
        sweeps.run(correlation, Views.none(), float(n), graph, tables, 1.0, silent, kinds, 1, sums, 0, 1, rng)
        counts[graph.members[0, 1 : graph.n_neighbours[0] + 1]] += 1
    assert counts[1:] / 8000 == pytest.approx([tables.probabilities[0, prior.bin_of(x)] for x in z], abs=0.02)
    assert sums.statistics[0, 1:] / 8000 == pytest.approx(z, abs=0.005)


def test_kinds_count_the_likely_shared_neighbours():
    z = np.zeros((6, 6), np.float32)
    z[0, 1:4] = z[1:4, 0] = z[4, 1:3] = z[1:3, 4] = 8
    kinds = prior.kinds_of_pairs(z, z, prior.Beliefs.first(6), Work())
    assert [kinds[1, 2], kinds[0, 4], kinds[1, 3], kinds[3, 4], kinds[0, 5]] == [4, 4, 3, 0, 0]


def test_units_and_threads_change_nothing_and_order_and_seed_little():
    values, rng = Scenario("twin", 100, 60).draw(1).values.to_numpy(), np.random.default_rng(0)
    plain = nsbm.pair_statistics(values, "conditional", threads=1).z
    assert np.array_equal(plain, plain.T) and not plain.diagonal().any()
    assert np.array_equal(plain, nsbm.pair_statistics(values, "conditional", threads=3).z)
    scaled = nsbm.pair_statistics((values + 1000) * 10.0 ** rng.integers(-150, 150, 60), "conditional").z
    assert np.abs(scaled - plain).max() < 0.005
    order = rng.permutation(60)
    other = nsbm.pair_statistics(values[:, order], "conditional", seed=1).z
    assert 0 < upper(other - plain[np.ix_(order, order)]).std() < 0.1


@pytest.mark.parametrize(("n", "p"), [(10, 2), (10, 40), (20, 200), (500, 30)])
@pytest.mark.slow
def test_without_links_it_is_no_wider_than_noise(n, p):
    rng = np.random.default_rng(n)
    drawn = [nsbm.pair_statistics(rng.normal(size=(n, p)), "conditional").z for _ in range(1 + 300 // p)]
    z = np.concatenate([upper(matrix) for matrix in drawn])
    assert 0.8 < z.std() < 1.08
    assert np.mean(np.abs(z) > 2.576) < 0.015


@pytest.mark.slow
def test_the_default_keeps_its_rate_on_a_twin_where_the_lasso_does_not():
    drawn = [Scenario("twin", 150, 186).draw(seed) for seed in range(4)]

    def rates(statistic):
        found = [(nsbm.infer(d.values, statistic, starts=2).adjacency, d.truth.adjacency) for d in drawn]
        return [np.mean([score(*pair) for pair in found]) for score in (fdp, tdp)]

    false, true = rates("auto")
    assert false <= 0.12 and true >= 0.19
    assert rates("liu-sl")[0] > 0.2


@pytest.mark.parametrize("method", METHODS)
def test_every_method_finds_a_chain(method):
    values = np.random.default_rng(2).normal(size=(200, 20)).cumsum(axis=1)
    result = nsbm.infer(values, "conditional", method, 0.01)
    assert np.diag(result.adjacency, 1).all() and np.diag(result.classical.adjacency, 1).all()
    assert result.n_edges <= 21


def test_too_many_neighbours_are_told(monkeypatch):
    values = Scenario("twin", 400, 24, options={"of": "glycans"}).draw(0).values
    assert not nsbm.pair_statistics(values, "conditional").notes
    monkeypatch.setattr(rounds, "MAX_NEIGHBOURS", 4)
    assert "more than conditional can hold fixed" in nsbm.pair_statistics(values, "conditional").notes[0]


def test_it_can_be_cancelled_and_its_progress_never_goes_back():
    values, shares = correlated(60, 50, 0), []
    nsbm.compare(values[:30], values[30:], starts=1, progress=lambda share, step: shares.append(share))
    assert np.diff(shares).min() > -1e-9 and shares[-1] == pytest.approx(1)

    def cancel(share, step):
        if share > 0.3:
            raise nsbm.Cancelled

    with pytest.raises(nsbm.Cancelled):
        nsbm.pair_statistics(values, "conditional", progress=cancel)
