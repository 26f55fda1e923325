import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nsbm
from nsbm.core.settings import Settings
from nsbm.engine.blockmodel.published import gaussian, greedy, icl, vem
from nsbm.simulate import Scenario, adjusted_rand_index, fdp, noisy_block_model, tdp

W, MEANS = np.array([[0.5, 0.05], [0.05, 0.3]]), np.array([[3.0, -3.0], [-3.0, 2.5]])


@pytest.mark.parametrize("method", ["greedy", "vem"])
@pytest.mark.parametrize("variance", ["known", "unknown"])
@pytest.mark.slow
def test_recovers_a_noisy_block_model(method, variance):
    z, truth = noisy_block_model(90, [2, 1], W, MEANS, seed=0)
    fit = nsbm.infer_from_statistics(z, method, variance=variance).fit
    assert adjusted_rand_index(fit.blocks, truth.blocks) > 0.95
    assert fit.edge_probabilities == pytest.approx(W, abs=0.06)
    assert fit.signal_means == pytest.approx(MEANS, abs=0.4)


def test_reported_icl_and_l_values_follow_from_the_parameters():
    z, _ = noisy_block_model(40, [2, 1], W, MEANS, seed=1)
    result = nsbm.infer_from_statistics(z, "greedy", hyperparameters={"n0": 2, "b0": 0.5})
    fit, cells, off = result.fit, np.ix_(result.blocks, result.blocks), ~np.eye(40, dtype=bool)
    absent = (1 - fit.edge_probabilities[cells]) * stats.norm.pdf(z)
    present = fit.edge_probabilities[cells] * stats.norm.pdf(z, fit.signal_means[cells], fit.signal_sds[cells])
    assert fit.l_values[off] == pytest.approx((absent / (absent + present))[off])
    assert fit.icl == pytest.approx(icl.icl(z, fit.l_values < 0.5, fit.blocks, gaussian.prior_of(result.settings)))
    steps = greedy.trace(z, result.settings)
    assert steps[-1].icl == pytest.approx(fit.icl)
    assert steps[-1].icl > steps[0].icl


def test_q_values_against_simulation():
    theta = np.array([[[0.3, 2.0, 1.0], [0.1, -2.5, 0.6]], [[0.1, -2.5, 0.6], [0.2, 0.5, 6.0]]])
    rng, count = np.random.default_rng(2), 400_000
    w, mean, variance = theta[tuple(rng.choice(2, (2, count), p=[0.7, 0.3]))].T
    edge = rng.random(count) < w
    x = np.where(edge, rng.normal(mean, np.sqrt(variance)), rng.normal(size=count))
    log_odds = np.log(w / (1 - w)) + stats.norm.logpdf(x, mean, np.sqrt(variance)) - stats.norm.logpdf(x)
    levels = np.array([-30.0, -2, 0, 1, 3])
    expected = [np.mean(~edge[log_odds >= level]) for level in levels]
    assert gaussian.marginal_fdr(levels, np.array([0.7, 0.3]), theta) == pytest.approx(expected, abs=0.005)


@pytest.mark.slow
def test_as_good_as_the_authors_package(shared):
    folder = shared / "reference" / "fits"
    known, ours = pd.read_csv(folder / "results.csv"), []
    for case in known.itertuples():
        with np.load(folder / f"{case.case}.npz") as saved:
            found = nsbm.infer(saved["data"], case.statistic, "greedy", case.alpha).adjacency
            ours.append((fdp(found, saved["truth"]), tdp(found, saved["truth"])))
    our_fdp, our_tdp = np.mean(ours, axis=0)
    assert our_fdp <= (known.nsbm_false / (known.nsbm_true + known.nsbm_false).clip(lower=1)).mean() + 0.02
    assert our_tdp >= (known.nsbm_true / known.true_edges.clip(lower=1)).mean() - 0.02


def test_unknown_variance_spans_both_signs():
    drawn = Scenario("hub", 100, 100, flipped=0.5).draw(3)
    assert tdp(nsbm.infer(drawn.values, method="greedy").adjacency, drawn.truth.adjacency) > 0.7


@pytest.mark.parametrize(("size", "edges"), [(4.0, 0), (9.0, 1)])
def test_a_lone_statistic_must_beat_the_empty_graph(size, edges):
    z, _ = noisy_block_model(100, [1], 0.0, 0.0, seed=4)
    z = z.clip(-3, 3)
    z[0, 1] = z[1, 0] = size
    assert nsbm.infer_from_statistics(z, "greedy").n_edges == edges


def test_initial_blocks_bound_the_blocks():
    z, _ = noisy_block_model(40, [1, 1], W, MEANS, seed=5)
    assert not nsbm.infer_from_statistics(z, "greedy", initial_blocks=1).blocks.any()
    assert len(set(greedy.trace(z, Settings(None, "greedy", initial_blocks=7, starts=1))[0].blocks)) == 7


def test_variational_steps_against_dense_formulas():
    z, _ = noisy_block_model(9, [1, 1], W, MEANS, seed=6)
    tau, theta = np.random.default_rng(6).dirichlet([1, 1], 9), np.dstack([W, MEANS, np.full((2, 2), 1.5)])
    x = z[:, :, None, None]
    present = W * stats.norm.pdf(x, MEANS, np.sqrt(1.5)) / stats.norm.pdf(x)
    logs = np.log(present + 1 - W) * (1 - np.eye(9))[:, :, None, None]
    sums = np.zeros((2, 2, 4))
    assert vem.add_moments(z, tau, theta, sums, 0, 9) == pytest.approx(np.einsum("iq,jl,ijql", tau, tau, logs) / 2)
    weighted = np.einsum("iq,jl,ijql,ij->ql", tau, tau, present / (present + 1 - W), z)
    assert sums[..., 2] + sums[..., 2].T == pytest.approx(weighted)
    expected = np.array([0.6, 0.4]) * np.exp(np.einsum("jl,jql->q", tau, logs[0]))
    vem.update_memberships(z, tau, np.array([0.6, 0.4]), theta, 0, 1)
    assert tau[0] == pytest.approx(expected / expected.sum())
