import numpy as np
import pytest

import nsbm
from nsbm.data.examples import EXAMPLES, load_example
from nsbm.simulate import Scenario, adjusted_rand_index, fdp, noisy_block_model, tdp


def rates(scenario, count, statistic="liu-sl"):
    """FDP and TDP of the averaged fit, then of the classical procedure, one row a data set."""
    rows = []
    for seed in range(count):
        drawn = scenario.draw(seed)
        result = nsbm.infer(drawn.values, statistic, alpha=0.1, seed=seed, starts=2, threads=1)
        found = (result.adjacency, result.classical.adjacency)
        rows.append([score(edges, drawn.truth.adjacency) for edges in found for score in (fdp, tdp)])
    return np.array(rows)


@pytest.mark.parametrize(
    ("scenario", "count", "statistic", "gain"),
    [
        (Scenario("hub", 100, 100, flipped=0.5), 25, "liu-sl", 1.3),
        (Scenario("hub", 100, 100, flipped=0.5), 25, "ren", 1.5),
        (Scenario("band", 100, 100), 15, "liu-sl", 2.0),
        (Scenario("band", 100, 100, flipped=1), 15, "liu-sl", 1.5),
        (Scenario("random", 100, 100, flipped=0.5), 25, "liu-sl", 0.85),
        (Scenario("random", 60, 12, flipped=0.5), 100, "liu-sl", 0.85),
        (Scenario("band", 2000, 60), 10, "liu-sl", 1.0),
        (Scenario("band", 100, 50), 30, "fisher-z", 0.85),
    ],
    ids=["hubs", "hubs-ren", "band", "positive-band", "random", "few-variables", "many-samples", "fisher-z"],
)
@pytest.mark.slow
def test_error_rate_and_power(scenario, count, statistic, gain):
    """A small version of benchmarks/error_rates.py: the FDR may pass α by two standard errors at most."""
    rows = rates(scenario, count, statistic)
    assert rows[:, 0].mean() <= 0.1 + 2 * rows[:, 0].std() / np.sqrt(count)
    assert rows[:, 1].mean() >= gain * rows[:, 3].mean()


@pytest.mark.slow
def test_an_empty_graph_seldom_gives_anything():
    assert rates(Scenario("empty", 20, 30), 100)[:, 0].mean() <= 0.12


def test_wide_noise_is_not_taken_for_edges():
    z, _ = noisy_block_model(120, [1], 0.0, 0.0, seed=0)
    result = nsbm.infer_from_statistics(1.3 * z, starts=4)
    assert result.fit.null_sd == pytest.approx(1.3, abs=0.05)
    assert result.n_edges <= 2 < result.classical.n_edges


@pytest.mark.parametrize("initial_blocks", [None, 20])
def test_blocks_that_behave_alike_are_shown_as_one(initial_blocks):
    w = np.array([[0.4, 0.02], [0.02, 0.6]])
    z, truth = noisy_block_model(80, [2, 1], w, [[3, 3], [3, -4]], seed=1)
    fit = nsbm.infer_from_statistics(z, initial_blocks=initial_blocks).fit
    assert adjusted_rand_index(fit.blocks, truth.blocks) == 1
    members = np.eye(2)[truth.blocks]
    drawn = members.T @ truth.adjacency @ members / (members.T @ (1 - np.eye(80)) @ members)
    assert fit.edge_probabilities == pytest.approx(drawn, abs=0.06)
    assert fit.signal_means.diagonal() == pytest.approx([3, -4], abs=0.5)  # doubtful pairs dilute the means


@pytest.mark.slow
def test_two_seeds_agree_on_the_large_example():
    values = nsbm.prepare(load_example("pbmc"), **EXAMPLES["pbmc"].preparation, latent="none").values
    first, second = (nsbm.infer(values, **EXAMPLES["pbmc"].infer, seed=seed) for seed in (0, 1))
    shared = (first.adjacency & second.adjacency).sum() // 2
    assert shared >= 0.95 * max(first.n_edges, second.n_edges)
    assert not any("disagree" in note for note in first.notes)
    assert any("disagree" in note for note in nsbm.infer(values, starts=2, sweeps=5).notes)
