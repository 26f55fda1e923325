import numpy as np
import pytest
from scipy import stats

import nsbm
from nsbm.core.arrays import upper
from nsbm.core.catalogue import STATISTICS
from nsbm.core.work import Work
from nsbm.engine.statistics import effect_sizes, refit
from nsbm.simulate import Scenario


def partial_correlations(correlation):
    precision = np.linalg.inv(correlation)
    return -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))


@pytest.mark.parametrize("estimate", [effect_sizes.least_squares, refit.residual_correlations])
def test_the_true_graph_gives_the_true_sizes(estimate):
    drawn = Scenario("twin", 10, 40).draw(0)
    covariance = np.linalg.inv(2 * np.eye(40) - drawn.partial_correlations)
    correlation = covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance)))
    assert np.abs(upper(drawn.partial_correlations)).max() > 0.8
    found = estimate(correlation, drawn.truth.adjacency, Work())
    assert found == pytest.approx(upper(drawn.partial_correlations), abs=1e-5)


@pytest.mark.parametrize("estimate", [effect_sizes.least_squares, refit.residual_correlations])
def test_the_complete_graph_gives_the_textbook_estimate(estimate):
    correlation = Scenario("twin", 50, 12, options={"of": "glycans"}).draw(1).values.corr().to_numpy()
    found = estimate(correlation, ~np.eye(12, dtype=bool), Work())
    assert found == pytest.approx(upper(partial_correlations(correlation)), abs=1e-4)


def test_the_interval_of_two_variables_is_scipys():
    values = np.random.default_rng(2).normal(size=(30, 2)).cumsum(axis=1)
    edge = nsbm.infer(values, "fisher-z").edges().iloc[0]
    expected = stats.pearsonr(*values.T).confidence_interval(0.95)
    assert [edge.interval_low, edge.interval_high] == pytest.approx(list(expected))


@pytest.mark.parametrize("statistic", ["auto", "liu-sl"])
@pytest.mark.parametrize(("twin", "p"), [("metabolites", 186), ("glycans", 24)])
def test_true_links_are_shown_at_their_size_and_covered(statistic, twin, p):
    drawn = Scenario("twin", 400, p, options={"of": twin}).draw(3)
    result = nsbm.infer(drawn.values, statistic, starts=2)
    links = np.nonzero(np.triu(result.adjacency & drawn.truth.adjacency))
    real, (low, high) = drawn.partial_correlations[links], result.pairs.intervals(*links)
    assert 0.8 < np.abs(result.partial_correlations[links]).sum() / np.abs(real).sum() < 1.2
    assert np.mean((low < real) & (real < high)) > 0.88


@pytest.mark.parametrize("statistic", STATISTICS)
def test_near_copies_are_not_shown_as_one(statistic):
    values = np.random.default_rng(4).normal(size=(80, 30))
    values[:, 1] = 0.03 * values[:, 1] - values[:, 0]
    edge = nsbm.infer(values, statistic, starts=1).edges().set_index(["source", "target"]).loc["V1", "V2"]
    assert -1 < edge.interval_low < edge.partial_correlation < edge.interval_high
    assert edge.partial_correlation == pytest.approx(-1 / np.hypot(1, 0.03), abs=3e-4)


def test_statistics_alone_have_no_intervals():
    z = nsbm.pair_statistics(Scenario("hub", 200, 20).draw(5).values).z
    edges = nsbm.infer_from_statistics(z).edges()
    assert len(edges) and edges[["interval_low", "interval_high"]].isna().all(axis=None)
