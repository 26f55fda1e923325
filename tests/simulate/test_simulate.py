import networkx as nx
import numpy as np
import pytest
from sklearn.metrics import adjusted_rand_score

from nsbm import InputError
from nsbm.core.arrays import upper
from nsbm.simulate import GRAPHS, Scenario, adjusted_rand_index, fdp, gaussian, graph, noisy_block_model, tdp


@pytest.mark.parametrize("kind", GRAPHS)
def test_graphs_are_simple_and_seeded(kind):
    first, second = (Scenario(kind, 20, 35).draw(1) for _ in range(2))
    adjacency = first.truth.adjacency
    assert np.array_equal(adjacency, adjacency.T) and not adjacency.diagonal().any()
    assert first.values.equals(second.values)
    assert not first.values.equals(Scenario(kind, 20, 35).draw(2).values)


def test_the_shapes_of_the_graphs():
    assert graph("hub", 20).adjacency.sum(axis=1).tolist() == ([9] + [1] * 9) * 2
    assert graph("band", 8).adjacency.sum(axis=1).tolist() == [3, 4, 5, 6, 6, 5, 4, 3]
    assert nx.is_tree(nx.from_numpy_array(graph("scale-free", 50).adjacency))
    assert graph("random", 1000).adjacency.sum(axis=1).mean() == pytest.approx(2, abs=0.2)
    blocks = graph("sbm", 600, proportions=[3, 1], edge_probabilities=[[0.2, 0], [0, 0.5]])
    assert blocks.blocks.mean() == pytest.approx(0.25, abs=0.05)
    assert not blocks.adjacency[blocks.blocks[:, None] != blocks.blocks].any()


@pytest.mark.parametrize("most", [3, 20])
def test_a_power_law_reaches_its_maximum_degree(most):
    degrees = graph("power-law", 400, max_degree=most).adjacency.sum(axis=1)
    assert degrees.max() == most
    assert np.sum(degrees == 1) / np.sum(degrees == 2) == pytest.approx(4, rel=0.35)


def test_samples_have_the_papers_precision_matrix():
    adjacency = graph("hub", 20).adjacency
    sample = gaussian(adjacency, 200_000, flipped=0.3)
    assert np.abs(sample.partial_correlations[adjacency]) == pytest.approx(0.3 / (0.9 + 0.2))
    assert 0 < np.mean(sample.partial_correlations[adjacency] > 0) < 0.6
    precision = np.linalg.inv(sample.values.cov())
    scales = np.sqrt(precision.diagonal())
    assert upper(-precision / np.outer(scales, scales)) == pytest.approx(upper(sample.partial_correlations), abs=0.01)
    assert sample.values.var().to_numpy() == pytest.approx(1, abs=0.02)


def test_a_noisy_block_model_has_its_moments():
    z, truth = noisy_block_model(300, [1], 0.3, -2.0, 1.5)
    x, edges = upper(z), upper(truth.adjacency)
    found = (edges.mean(), x[edges].mean(), x[edges].std(), x[~edges].mean(), x[~edges].std())
    assert found == pytest.approx((0.3, -2, 1.5, 0, 1), abs=0.04)


def test_scores():
    truth, found = graph("band", 5, width=1).adjacency, graph("hub", 5).adjacency
    assert (fdp(found, truth), tdp(found, truth), fdp(0 * found, truth), tdp(found, 0 * truth)) == (0.75, 0.25, 0, 0)
    for a, b in np.random.default_rng(0).integers(3, size=(10, 2, 12)):
        assert adjusted_rand_index(a, b) == pytest.approx(adjusted_rand_score(a, b))
    assert adjusted_rand_index([0, 0], [5, 5]) == 1


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Scenario("ring"), "Choose from sbm"),
        (Scenario("hub", options={"width": 2}), "no option “width”"),
        (Scenario("sbm", options={"edge_probabilities": [[0.1, 0.2], [0.3, 0.1]]}), "symmetric"),
        (Scenario("sbm", options={"edge_probabilities": [[10]]}), "not percentages"),
        (Scenario("sbm", options={"proportions": [1, 1]}), "5 numbers"),
        (Scenario(flipped=2), "from 0 to 1"),
        (Scenario(beta=0), "positive"),
    ],
)
def test_bad_scenarios_are_named(scenario, message):
    with pytest.raises(InputError, match=message):
        scenario.draw()


def test_a_twin_is_drawn_with_its_partial_correlations():
    drawn = Scenario("twin", 200_000, 30, options={"of": "glycans"}).draw(0)
    precision = np.linalg.inv(drawn.values.corr())
    found = 2 * np.eye(30) - precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    assert found == pytest.approx(drawn.partial_correlations, abs=0.01)
    assert np.array_equal(drawn.truth.adjacency, (drawn.partial_correlations != 0) & ~np.eye(30, dtype=bool))
    assert drawn.truth.adjacency[:24, :24].sum() == 2 * 198 and not drawn.truth.adjacency[:24, 24:].any()


@pytest.mark.parametrize(
    ("keywords", "message"), [({"flipped": 0.5}, "signs of its real table"), ({"options": {"of": "x"}}, "no twin “x”")]
)
def test_a_twin_refuses_what_does_not_apply(keywords, message):
    with pytest.raises(InputError, match=message):
        Scenario("twin", **keywords).draw()
