import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import InputError, checks
from nsbm.core.arrays import symmetric
from nsbm.inference.diagnostics.values import dominant_factor, outliers, skew
from nsbm.simulate import Scenario


def hub(seed=0, n=100, p=40):
    return Scenario("hub", n, p, flipped=0.5).draw(seed).values.copy()


def law_of(pairs):
    return nsbm.infer_from_statistics(symmetric(pairs), starts=1, sweeps=2).diagnosis.null_law


@pytest.mark.parametrize(
    ("centre", "width", "level"),
    [(0, 1, "pass"), (0, 1.28, "caution"), (0, 1.6, "fail"), (0.5, 1, "caution"), (0, 0.5, "caution")],
)
def test_the_null_law_is_measured_despite_real_links(centre, width, level):
    rng = np.random.default_rng(1)
    pairs = rng.normal(centre, width, 120 * 119 // 2)
    pairs[:300] = rng.choice([-8, 8], 300)
    law = law_of(pairs)
    assert (law.centre, law.width) == pytest.approx((centre, width), abs=3 * law.standard_error)
    assert law.verdict.level == level


def test_too_few_or_identical_statistics_give_a_verdict():
    assert "cannot be judged" in law_of(np.array([5.0, 0.1, -4.0])).verdict.finding
    assert law_of(np.zeros(45)).verdict.level == "caution"


@pytest.mark.slow
def test_false_alarms_are_rare_on_gaussian_data():
    shapes = [(12, 50), (30, 200), (100, 40), (1000, 10)]
    tables = [hub(seed, n, p) for seed in range(15) for n, p in shapes]
    for check in (outliers, skew, dominant_factor):
        assert sum(check(values).verdict.level != "pass" for values in tables) <= 3


def test_outlying_samples_are_named():
    values = hub().set_axis([f"S{k}" for k in range(100)])
    values.loc["S3"] *= 3
    values.loc["S7", "V5"] = 12
    found = outliers(values)
    assert found.samples.loc[found.samples["outlying"], "sample"].tolist() == ["S3", "S7"]
    assert found.verdict.level == "caution" and "“V5” in “S7”" in found.verdict.finding


def test_skew_is_graded_and_the_advice_fits_its_cause():
    values = hub()
    one = values.assign(V9=np.exp(values["V9"]))
    assert skew(one).variables.query("skewed")["variable"].tolist() == ["V9"]
    assert skew(one).verdict.level == "caution"
    assert skew(np.exp(values)).verdict.level == "fail" and "rank-to-normal" in skew(np.exp(values)).verdict.advice
    assert "no transform" in skew(values.clip(lower=0.7)).verdict.advice


@pytest.mark.parametrize("n", [30, 100])
def test_a_dominant_factor_is_traced_to_its_label(n):
    values, batch = hub(n=n), np.arange(n) % 2
    labels = pd.DataFrame({"id": [f"S{k}" for k in range(n)], "age": np.arange(n) * 1.0, "batch": batch.astype(str)})
    shifted = values + np.outer(batch, np.resize([3, -3], 40))
    found = dominant_factor(shifted, labels)
    assert found.shares[0] == pytest.approx(np.linalg.eigvalsh(shifted.corr())[-1] / 40)
    assert found.verdict.level == "caution" and "Adjust for “batch”" in found.verdict.advice
    diluted = values + np.random.default_rng(0).normal(0, 1.5, (n, 1))
    assert "Normalise" in dominant_factor(diluted, labels).verdict.advice


def test_diagnose_takes_arrays_in_any_units_and_refuses_other_data():
    values = hub().to_numpy()
    result = nsbm.infer(values, starts=1, sweeps=10)
    assert [verdict.level for verdict in checks.diagnose(values * 1e200, result).verdicts] == ["pass"] * 4
    assert len(checks.diagnose(None, result).verdicts) == 1
    with pytest.raises(InputError, match="that gave the result"):
        checks.diagnose(values[:50], result)
