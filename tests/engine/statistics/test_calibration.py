import numpy as np
import pytest
from scipy import stats

from nsbm.core.work import Work
from nsbm.engine.covariance.latent import Blur, Latent, continuous
from nsbm.engine.statistics.conditional import rounds
from nsbm.engine.statistics.conditional.calibration import Calibration, fill_row
from nsbm.engine.statistics.multiple import sidak


def noisy_chain(p, reliabilities, strength=0.7):
    """The correlations of the latent variables, and what is seen of them."""
    latent, shown = strength ** np.abs(np.subtract.outer(range(p), range(p))), np.sqrt(reliabilities)
    seen = latent * np.outer(shown, shown) + np.diag(1 - shown**2)
    return latent, Latent(seen, Blur(continuous(p) * shown[:, None], np.empty((p, 0))), np.zeros(p))


def test_each_regression_sees_the_expected_values_given_all_the_other_scores():
    _, latent = noisy_chain(6, np.array([0.9, 0.5, 1.0, 0.7, 0.6, 0.8]))
    rng, calibration = np.random.default_rng(0), Calibration(latent, 100)
    model = np.corrcoef(rng.standard_normal((6, 40)))  # any precision will do
    calibration.precision = np.linalg.inv(model)
    views = calibration.views()
    for i in range(6):
        others, weights, found = np.delete(range(6), i), np.zeros((6, 6)), np.empty((6, 6))
        weights[:, others] = (model - np.diag(calibration.noise))[:, others] @ np.linalg.inv(
            model[np.ix_(others, others)]
        )
        weights[i] = np.eye(6)[i]
        covariance = weights @ latent.correlation @ weights.T
        for k in range(6):
            fill_row(views, i, k, found)
        assert found == pytest.approx(covariance / np.sqrt(np.outer(np.diag(covariance), np.diag(covariance))))


def test_without_sampling_noise_the_indirect_pairs_vanish_and_the_latent_correlations_return():
    truth, latent = noisy_chain(12, np.tile([0.6, 0.85], 6))
    apart = np.subtract(*np.triu_indices(12, 1)[::-1])
    naive, found = (rounds.estimate(latent.correlation, 10_000, 0, Work(threads=1), one) for one in (None, latent))
    assert naive.z[apart == 2].min() > 3
    assert np.abs(found.z[apart > 1]).max() < 1.5 and found.z[apart == 1].min() > 15
    assert found.calibration.completed() == pytest.approx(truth, abs=0.03)


def test_the_largest_of_independent_statistics_becomes_standard_normal():
    z = np.random.default_rng(0).standard_normal((20_000, 4))
    largest = np.take_along_axis(z, np.abs(z).argmax(axis=1)[:, None], 1)[:, 0]
    assert stats.kstest(sidak(largest, 4), "norm").pvalue > 0.01
    assert sidak(np.array([-60.0, 0.0, 2.0]), 1) == pytest.approx([-60, 0, 2])
