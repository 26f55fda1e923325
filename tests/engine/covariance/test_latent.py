import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import eval_hermitenorm, factorial

from nsbm.engine.covariance import latent, poisson
from nsbm.engine.covariance.autoregression import innovations
from nsbm.engine.covariance.latent import Blur


def blur_of(hermite):
    return Blur(np.array(hermite), np.empty((len(hermite), 0)))


def yes_or_no(share, n=10_000):
    return latent.ordinal_scores(1.0 * (np.arange(n) < share * n))


def test_interval_means_are_the_integrals():
    shares = np.array([0.1, 0.55, 0.35])
    cuts = stats.norm.ppf([1e-18, 0.1, 0.65, 1 - 1e-16])
    for k, m in np.ndindex(3, 6):
        area = integrate.quad(lambda x, m=m: eval_hermitenorm(m + 1, x) * stats.norm.pdf(x), cuts[k], cuts[k + 1])[0]
        assert latent.interval_means(shares)[k, m] == pytest.approx(
            area / shares[k] / factorial(m + 1) ** 0.5, abs=1e-6
        )


def test_a_median_split_has_the_reliability_two_over_pi_and_distinct_values_have_one():
    assert yes_or_no(0.5)[1][0] ** 2 == pytest.approx(2 / np.pi)
    assert latent.ordinal_scores(np.arange(20.0))[1][0] == pytest.approx(1)


@pytest.mark.parametrize("rho", [-0.6, 0.0, 0.3, 0.85])
@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.35, 0.6), (0.15, 0.15)])
def test_the_tetrachoric_correlation_is_recovered(rho, a, b):
    both = stats.multivariate_normal([0, 0], [[1, rho], [rho, 1]]).cdf(stats.norm.ppf([a, b]))
    phi = (both - a * b) / np.sqrt(a * (1 - a) * b * (1 - b))
    blur = blur_of([yes_or_no(a)[1], yes_or_no(b)[1]])
    found = latent.linearised(np.array([[1, phi], [phi, 1]]), blur, np.zeros(2), 1000).correlation
    assert found[0, 1] / np.prod(blur.hermite[:, 0]) == pytest.approx(rho, abs=0.02)


@pytest.mark.parametrize("meetings", [0, 2, 4, 8])
def test_two_rare_events_get_about_the_tail_of_the_exact_test(meetings):
    n, each = 400, 20
    scores, hermite = yes_or_no(each / n, n)
    blur, skewness = blur_of([hermite, hermite]), np.full(2, stats.skew(scores))
    phi = (meetings - each**2 / n) / (each * (1 - each / n))
    z = latent.linearised(np.array([[1, phi], [phi, 1]]), blur, skewness, n).correlation[0, 1:] * np.sqrt(n)
    latent.unskew(z, blur.hermite, skewness, n)
    law = stats.hypergeom(n, each, each)
    assert z[0] == pytest.approx(stats.norm.isf(law.sf(meetings) + law.pmf(meetings) / 2), abs=0.45)


def test_adjusting_lowers_the_reliability_as_it_does_in_samples():
    rng = np.random.default_rng(0)
    covariate, own = rng.standard_normal((2, 100_000))
    scores, hermite = latent.ordinal_scores(1.0 * (0.6 * covariate + 0.8 * own > 0.5))
    left = scores - covariate * np.mean(covariate * scores)
    adjusted = latent.after_adjustment(hermite[None], np.array([(1 - hermite[0] ** 2) / left.var()]))
    assert adjusted[0, 0] == pytest.approx(np.corrcoef(left, own)[0, 1], abs=0.01)


@pytest.mark.parametrize("level", [-1.0, 1.0, 6.0])
@pytest.mark.parametrize("two_humps", [False, True])
def test_counts_are_scored_with_their_true_reliability_and_no_trace_of_the_depth(level, two_humps):
    rng = np.random.default_rng(1)
    x, offsets = rng.standard_normal((2, 20_000)) * [[1], [0.7]]
    y = rng.poisson(np.exp(level + x + 3 * two_humps * (x > 0.5) + offsets)) * 1.0
    found = poisson.count_scores(y, offsets)
    assert found.hermite[0] == pytest.approx(np.corrcoef(found.values, x)[0, 1], abs=0.04)
    assert abs(np.corrcoef(found.values, offsets)[0, 1]) < 0.04


def series(times, memories, rng):
    x = rng.standard_normal((len(times), len(memories)))
    for t, step in enumerate(np.diff(times), start=1):
        x[t] = memories**step * x[t - 1] + np.sqrt(1 - memories ** (2 * step)) * x[t]
    return x


def test_innovations_are_those_of_the_dense_covariance_with_uneven_steps_in_any_order():
    rng = np.random.default_rng(2)
    times, memories = np.cumsum(rng.choice([1.0, 1.0, 1.0, 2.0, 7.0], 900)), np.array([0.0, 0.45, 0.8])
    x, order = series(times, memories, rng), rng.permutation(900)
    found = innovations(x[order], 5 * times[order], np.zeros(900, int))
    assert found.step == 5 and found.memories == pytest.approx(memories, abs=0.08)
    root = np.linalg.cholesky(found.memories[2] ** np.abs(times[:, None] - times))
    white, ones = np.linalg.solve(root, np.c_[x[:, 2], np.ones(900)]).T
    level = ones @ white / (ones @ ones)
    assert found.values[np.argsort(order), 2] == pytest.approx(white - level * ones + level)


def test_short_series_of_many_subjects_give_no_biased_memory_and_gaps_stay():
    rng = np.random.default_rng(3)
    x = np.vstack([series(np.arange(6.0), np.full(8, 0.5), rng) + rng.normal(0, 2, 8) for _ in range(300)])
    x[rng.random(x.shape) < 0.05] = np.nan
    found = innovations(x, np.tile(np.arange(6.0), 300), np.repeat(np.arange(300), 6))
    assert found.memories.mean() == pytest.approx(0.5, abs=0.05)
    assert np.array_equal(np.isnan(found.values), np.isnan(x))
