import math

import numpy as np
import pytest
from scipy import stats

from nsbm.engine import fdr
from nsbm.engine.blockmodel.averaged.signal import GRID, Mixture


def draw(seed, p=30):
    rng = np.random.default_rng(seed)
    n_pairs = math.comb(p, 2)
    return rng.normal(size=n_pairs) + rng.choice([0, 3.5], n_pairs, p=[1 - seed / 50, seed / 50])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("alpha", [0.01, 0.2])
def test_classical_thresholds_against_a_scan_and_scipy(seed, alpha):
    sizes = np.sort(np.abs(draw(seed)))
    cap = 2 * math.sqrt(math.log(30))
    grid = np.linspace(0, cap, 20_001)
    passing = 2 * stats.norm.sf(grid) * len(sizes) / np.maximum(1, len(sizes) - np.searchsorted(sizes, grid)) <= alpha
    assert fdr.liu_threshold(sizes, alpha) == pytest.approx(grid[passing][0] if passing.any() else cap, abs=3e-4)
    rejected = stats.false_discovery_control(fdr.p_values(sizes)) <= alpha
    assert np.array_equal(sizes >= fdr.bh_threshold(sizes, alpha), rejected)


def test_equal_priors_give_benjamini_hochberg():
    z, mixture = draw(8), Mixture(0.01, np.full(len(GRID), 1 / len(GRID)), 1.0)
    prior = np.full(len(z), -12.0)
    found = fdr.weighted_q_values(prior + mixture.log_ratios(z), prior, *mixture.null_law())
    expected = stats.false_discovery_control(fdr.p_values(z))
    middle = (expected > 0.01) & (expected < 0.5)
    assert middle.sum() > 30
    assert found[middle] == pytest.approx(expected[middle], rel=0.03)


def test_unequal_priors_hold_the_rate_with_a_wrong_signal():
    rng, mixture, shares = np.random.default_rng(0), Mixture(0.01, (GRID == 5).astype(float), 1.0), []
    chances = np.repeat([0.3, 0.002], [300, 4000])
    prior = np.log(chances / (1 - chances))
    for _ in range(60):
        truth = rng.random(len(chances)) < chances
        z = rng.normal(size=len(truth)) + 2.5 * truth
        found = fdr.weighted_q_values(prior + mixture.log_ratios(z), prior, *mixture.null_law()) <= 0.1
        shares.append(np.mean(~truth[found]))
    assert np.mean(shares) == pytest.approx(0.1, abs=0.015)
