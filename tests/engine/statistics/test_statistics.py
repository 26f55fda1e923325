import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.covariance import graphical_lasso as sklearn_glasso
from sklearn.linear_model import Lasso

import nsbm
from nsbm.core.arrays import upper
from nsbm.core.catalogue import PENALISED, STATISTICS
from nsbm.core.work import Work
from nsbm.engine import fdr
from nsbm.engine.covariance.moments import correlation_matrix
from nsbm.engine.statistics import lasso, nodewise, null
from nsbm.engine.statistics.glasso import graphical_lasso
from nsbm.simulate import Scenario


def check_reference(folder, case):
    values, expected = pd.read_csv(folder / f"{case}.data.csv"), pd.read_csv(folder / f"{case}.z.csv")
    classical = pd.read_csv(folder / "classical.csv").set_index(["case", "statistic"])
    for statistic in expected.columns[2:]:
        pairs = nsbm.pair_statistics(values, statistic)
        assert np.abs(pairs.z[expected.i, expected.j] - expected[statistic]).max() < 0.02, statistic
        if statistic != "fisher-z":
            known = classical.loc[case, statistic]
            threshold = fdr.liu_threshold(pairs.sorted_abs_z, known.alpha)
            assert abs(np.sum(pairs.sorted_abs_z >= threshold) - known.edges) <= 1


@pytest.mark.parametrize("case", ["band_n40_p60", "hub_n100_p30"])
def test_matches_the_r_packages(case):
    check_reference(Path(__file__).parent / "reference", case)


def test_matches_the_r_packages_on_the_larger_case(shared):
    check_reference(shared / "reference" / "statistics", "sbm_n100_p120")


@pytest.mark.parametrize("statistic", [*PENALISED, "fisher-z"])
def test_units_order_and_threads_change_nothing(statistic):
    values = Scenario("hub", 200, 70).draw(1).values.to_numpy()
    rng = np.random.default_rng(0)
    units, order = 10.0 ** rng.integers(-150, 150, 70), rng.permutation(70)
    plain = nsbm.pair_statistics(values, statistic, threads=1).z
    assert np.array_equal(plain, nsbm.pair_statistics(values, statistic, threads=3).z)
    assert np.array_equal(plain, plain.T) and not plain.diagonal().any()
    changed = nsbm.pair_statistics(((values + 1000) * units)[:, order], statistic).z
    assert np.abs(changed - plain[np.ix_(order, order)]).max() < 0.005


@pytest.mark.parametrize("statistic", STATISTICS)
def test_partial_correlations_converge_where_p_is_below_root_n(statistic):
    drawn = Scenario("random", 100_000, 12, gamma=1.0, flipped=0.5, options={"edge_probability": 0.3}).draw(2)
    pairs = nsbm.pair_statistics(drawn.values, statistic)
    assert np.abs(pairs.partial_correlations - drawn.partial_correlations).max() < 0.02
    assert np.array_equal(np.abs(pairs.z) > 6, drawn.truth.adjacency)


@pytest.mark.parametrize("statistic", [*PENALISED, "conditional"])
def test_far_more_variables_than_samples(statistic):
    pairs = nsbm.pair_statistics(Scenario("hub", 15, 300).draw(3).values, statistic)
    assert 0.7 < upper(pairs.z).std() < 1.2
    assert np.abs(pairs.partial_correlations).max() <= 1


@pytest.mark.parametrize("statistic", PENALISED)
def test_a_huge_penalty_leaves_the_plain_correlation(statistic):
    values = Scenario("band", 50, 10).draw(4).values
    pairs = nsbm.pair_statistics(values, statistic, penalty=2.0)
    assert pairs.penalty == 2.0
    r = upper(values.corr().to_numpy())
    assert upper(pairs.z) == pytest.approx(r * np.sqrt(50 / (1 + r * r * (statistic == "ren"))), abs=1e-9)


def scaled_lasso_residual(columns, target, penalty):
    sigma = 1.0
    for _ in range(30):
        model = Lasso(penalty * sigma, fit_intercept=False, tol=1e-10).fit(columns, target)
        residual = target - model.predict(columns)
        sigma = math.sqrt(np.mean(residual**2))
    return residual


def test_ren_against_regressions_pair_by_pair():
    values = stats.zscore(Scenario("band", 40, 6).draw(5).values.to_numpy())
    found = nsbm.pair_statistics(values, "ren", penalty=0.15).z
    found /= np.sqrt(40 - found**2)
    for pair in zip(*np.triu_indices(6, 1), strict=True):
        residuals = [scaled_lasso_residual(np.delete(values, pair, axis=1), values[:, k], 0.15) for k in pair]
        assert found[pair] == pytest.approx(np.corrcoef(residuals)[0, 1], abs=1e-3)


def test_lasso_is_optimal_on_strongly_correlated_data():
    rng = np.random.default_rng(6)
    correlation = correlation_matrix(rng.normal(size=(30, 1)) + 0.3 * rng.normal(size=(30, 80)))
    fit = lasso.Regressions.start(correlation).fit(0.05, False, 1e-9, Work())
    gradients = correlation - fit.coefficients @ correlation
    active = fit.coefficients != 0
    assert fit.gradients == pytest.approx(gradients, abs=1e-9)
    assert np.abs(upper(gradients)).max() <= 0.05 + 1e-6
    assert gradients[active] == pytest.approx(0.05 * np.sign(fit.coefficients[active]), abs=1e-6)


def test_graphical_lasso_against_scikit_learn():
    correlation = correlation_matrix(Scenario("hub", 25, 30).draw(7).values.to_numpy())
    precision, converged = graphical_lasso(correlation, 0.2, 1e-7, Work())
    assert converged
    assert precision == pytest.approx(sklearn_glasso(correlation, 0.2, tol=1e-8, enet_tol=1e-10)[1], abs=1e-4)


@pytest.mark.parametrize(("graph", "n", "p"), [("hub", 100, 60), ("band", 40, 90), ("empty", 30, 40), ("hub", 300, 20)])
@pytest.mark.slow
def test_ending_the_path_early_finds_the_same_delta(graph, n, p):
    values = Scenario(graph, n, p).draw(8).values
    misfits = [nodewise.tail_misfit(upper(nsbm.pair_statistics(values, "liu-l", delta=d).z)) for d in nodewise.DELTAS]
    chosen = list(nodewise.DELTAS).index(nsbm.pair_statistics(values, "liu-l").delta)
    assert misfits[chosen] == pytest.approx(min(misfits), abs=1e-4)


@pytest.mark.slow
def test_normal_scores_mend_the_tails_of_few_samples():
    rng = np.random.default_rng(9)
    drawn = [nsbm.pair_statistics(rng.normal(size=(25, 100))) for _ in range(60)]
    expected = 60 * 4950 * 2 * stats.norm.sf(3.3)
    raw = sum(np.sum(np.abs(upper(pairs.z)) > 3.3) for pairs in drawn)
    mended = sum(np.sum(np.abs(upper(null.normal_scores(pairs))) > 3.3) for pairs in drawn)
    assert raw > 1.8 * expected
    assert mended == pytest.approx(expected, rel=0.2)


def test_covariates_cost_degrees_of_freedom():
    values = Scenario("band", 40, 8).draw(10).values
    plain = nsbm.pair_statistics(values, "fisher-z").z
    values.attrs["covariate_degrees"] = 6
    assert nsbm.pair_statistics(values, "fisher-z").z == pytest.approx(plain * math.sqrt(25 / 31))
