import numpy as np
import pytest
from scipy import stats

import nsbm
from nsbm.core.arrays import upper
from nsbm.core.work import Work
from nsbm.engine.statistics import permutation, refit
from nsbm.simulate import Scenario, fdp, tdp, twins


def glycans(n, seed):
    return Scenario("twin", n, 24, options={"of": "glycans"}).draw(seed).values.to_numpy()


def test_the_groups_as_given_are_dealt_back_as_they_were():
    a, b = glycans(40, 0).round(1), 5 + np.exp(glycans(25, 1))
    graph = np.abs(np.subtract.outer(range(24), range(24))) == 1
    found = permutation._Groups(a, b, np.random.default_rng(0)).differences(np.arange(65) < 40, graph, Work())
    first, second = (np.arctanh(refit.residual_correlations(np.corrcoef(x.T), graph, Work())) for x in (a, b))
    assert found == pytest.approx(second - first, abs=1e-9)


def test_each_value_is_studentised_by_the_others():
    x = np.random.default_rng(1).normal(size=12)
    expected = [(x[k] - np.delete(x, k).mean()) / np.delete(x, k).std(ddof=1) / np.sqrt(1 + 1 / 11) for k in range(12)]
    assert permutation._studentise(x - x.mean(), 12 * x.var(), 12) == pytest.approx(expected)


def test_heavy_tails_are_read_as_normal_scores():
    t = np.array([-5.0, 1.0, 3.0])
    found = permutation.normal_scores(t, np.random.default_rng(2).standard_t(5, 400_000))
    assert found == pytest.approx(stats.norm.ppf(stats.t.cdf(t, 5)), abs=0.03)


@pytest.mark.slow
def test_equal_networks_seldom_differ_even_with_heavy_tails():
    results = []
    for seed in range(20):
        values = glycans(200, seed) / np.sqrt(np.random.default_rng(seed).chisquare(5, (200, 1)))
        results.append(nsbm.compare(values[:150], 3 + 2 * values[150:], starts=1))
    assert {result.pairs.statistic for result in results} == {"conditional"}
    assert sum(result.n_edges > 0 for result in results) <= 4
    assert np.std([upper(result.statistics) for result in results]) == pytest.approx(1, abs=0.08)


@pytest.mark.slow
def test_lost_links_are_found_on_a_twin():
    before, kept = twins.precision("urine", 148), np.arange(148) % 15 > 0
    after, rng = before * (np.outer(kept, kept) | np.eye(148, dtype=bool)), np.random.default_rng(3)
    a, b = (rng.multivariate_normal(np.zeros(148), np.linalg.inv(m), 400) for m in (before, after))
    result = nsbm.compare(a, b, starts=2)
    assert fdp(result.adjacency, before != after) < 0.25 and tdp(result.adjacency, before != after) > 0.4


def test_one_strongly_correlated_group_decides_and_threads_do_not():
    a, b = np.random.default_rng(4).normal(size=(60, 24)), glycans(60, 5)
    one, three = (nsbm.compare(a, b, starts=1, threads=threads) for threads in (1, 3))
    assert one.a.pairs.statistic == one.b.pairs.statistic == "conditional" and "strongly" in one.choice
    assert np.array_equal(one.q_values, three.q_values)
    assert "interval_low" not in one.changes()
