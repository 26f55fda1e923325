import numpy as np
import pytest
from scipy import optimize, stats

from nsbm.core.arrays import standardise
from nsbm.engine.covariance import factors
from nsbm.engine.covariance.forward_selection import forward_select, ric_penalty
from nsbm.engine.covariance.imputation import em_impute
from nsbm.engine.covariance.spectrum import principal_components
from nsbm.engine.covariance.weights import ODD, sample_weights, weigh
from nsbm.simulate import Scenario


def hubs(seed, n=150, p=60):
    return standardise(Scenario("hub", n, p, flipped=0.5).draw(seed).values.to_numpy())


def chain(n, p, rho, rng):
    return rng.standard_normal((n, p)) @ np.linalg.cholesky(rho ** np.abs(np.subtract.outer(range(p), range(p)))).T


@pytest.mark.parametrize("seed", range(3))
def test_forward_selection_agrees_with_least_squares(seed):
    x = standardise(chain(80, 12, 0.7, np.random.default_rng(seed)))
    fit = forward_select(x.T @ x / 80, 80)
    for i in range(12):
        taken, left = [], 1.0
        while True:
            others = [j for j in range(12) if j != i and j not in taken]
            lefts = [np.linalg.lstsq(x[:, [*taken, j]], x[:, i])[1][0] / 80 for j in others]
            if (80 - len(taken) - 2.5) * np.log(left / min(lefts)) <= ric_penalty(12):
                break
            taken, left = [*taken, others[np.argmin(lefts)]], min(lefts)
        expected = np.zeros(12)
        expected[taken] = np.linalg.lstsq(x[:, taken], x[:, i])[0]
        np.testing.assert_allclose(fit.coefficients.toarray()[i], expected, atol=1e-9)
        assert fit.variances[i] == pytest.approx(left) == fit.residuals(x)[:, i].var()


@pytest.mark.parametrize("shape", [(30, 8), (8, 30)])
def test_components_are_those_of_the_svd(shape):
    x = standardise(np.random.default_rng(0).standard_normal(shape))
    (vectors, sizes, _), (scores, variances) = np.linalg.svd(x), principal_components(x, 3)
    np.testing.assert_allclose(np.abs(scores.T @ vectors[:, :3]), np.eye(3), atol=1e-8)
    np.testing.assert_allclose(variances, sizes[:3] ** 2 / shape[0])


def test_two_variables_with_gaps_get_their_maximum_likelihood_correlation():
    rng = np.random.default_rng(0)
    x = chain(3000, 2, 0.6, rng)
    x[x[:, 0] > 0.5, 1] = np.nan  # at random given the first, which biases the complete rows
    whole = ~np.isnan(x[:, 1])

    def loss(theta):
        mean, spread, rho = theta
        first = standardise(x[:, :1])[whole, 0]
        return -stats.norm.logpdf(x[whole, 1], mean + rho * spread * first, spread * np.sqrt(1 - rho**2)).sum()

    best = optimize.minimize(loss, [0, 1, 0.5], bounds=[(-1, 1), (0.5, 2), (0, 0.9)]).x[2]
    assert best - np.corrcoef(x[whole].T)[0, 1] > 0.1
    assert em_impute(x).correlation()[0, 1] == pytest.approx(best, abs=0.05)


def test_a_variable_with_gaps_still_accounts_for_the_link_between_its_neighbours():
    rng = np.random.default_rng(1)
    x = chain(4000, 10, 0.8, rng)
    x[rng.random(x.shape) < 0.15] = np.nan

    def two_apart(correlation):
        precision = np.linalg.inv(correlation)
        return np.abs(np.diag(precision / np.sqrt(np.outer(*[np.diag(precision)] * 2)), 2)).mean()

    assert two_apart(em_impute(x).correlation()) < 0.02 < 0.06 < two_apart(np.corrcoef(np.nan_to_num(x).T))


def test_gaussian_samples_are_not_weighted():
    assert sum(sample_weights(hubs(seed, 30 + 10 * seed)) is not None for seed in range(30)) <= 1


def test_weights_undo_the_scales_of_a_student_law():
    scales = np.random.default_rng(0).chisquare(5, 400) / 5
    x = hubs(0, 400) / np.sqrt(scales)[:, None]
    weights = sample_weights(x)
    assert np.corrcoef(np.log(weights), np.log(scales))[0, 1] > 0.93
    assert stats.kurtosis(x).mean() > 2 > 0.3 > abs(stats.kurtosis(weigh(x, weights)).mean())
    np.testing.assert_allclose(sample_weights(x * np.geomspace(1e-30, 1e30, 60)), weights)


def test_bad_samples_are_the_odd_ones_with_or_without_gaps():
    rng, x = np.random.default_rng(1), hubs(1)
    x[::25] = 4 * rng.standard_normal((6, 60))
    for values in (x, np.where(rng.random(x.shape) < 0.1, np.nan, x)):
        assert np.flatnonzero(sample_weights(values) < ODD).tolist() == list(range(0, 150, 25))


@pytest.mark.parametrize("k", range(4))
@pytest.mark.slow
def test_planted_factors_are_counted_and_found(k):
    rng = np.random.default_rng(k)
    planted = rng.standard_normal((200, k))
    x = hubs(k, 200, 100) + 0.7 * planted @ rng.standard_normal((k, 100))
    assert factors.count(x) == k
    if k:
        found = factors.scores(x, k, rng)
        assert np.linalg.lstsq(found, planted - planted.mean(axis=0))[1].max() / 200 < 0.1


def test_residuals_of_needless_factors_are_neither_dependent_nor_linked():
    rng = np.random.default_rng(0)
    x = standardise(rng.standard_normal((600, 18)))
    found = factors.scores(x, 3, rng)
    assert np.linalg.eigvalsh(np.corrcoef((x - found @ np.linalg.lstsq(found, x)[0]).T)).min() > 0.5


@pytest.mark.parametrize("linked", [False, True])
def test_a_level_follows_any_shift_of_the_samples_and_leaves_independent_variables_so(linked):
    rng = np.random.default_rng(0)
    x, shifts = rng.standard_normal((5000, 6)) * np.linspace(0.8, 1.4, 6), rng.standard_normal(5000)
    plain, shifted = (factors.size_factor(y, np.random.default_rng(1), linked).values for y in (x, x + shifts[:, None]))
    np.testing.assert_allclose(shifted - plain, shifts - shifts.mean(), atol=1e-8)
    closed, reopened = (
        np.corrcoef(y.T)[np.triu_indices(6, 1)] for y in (x - x.mean(axis=1)[:, None], x - plain[:, None])
    )
    assert closed.mean() < -0.19 and np.abs(reopened).max() < 0.07


def test_a_bad_sample_cannot_hide_by_bending_the_regressions():
    rng, x = np.random.default_rng(0), hubs(0, 120, 40)
    x[0] = 5 * rng.standard_normal(40)
    assert np.flatnonzero(sample_weights(x + 1.4 * rng.standard_normal((120, 1))) < ODD).tolist() == [0]


def test_one_bad_sample_among_a_thousand_is_found():
    x = hubs(0, 1000)
    x[3] *= 4
    assert np.flatnonzero(sample_weights(x) < ODD).tolist() == [3]
