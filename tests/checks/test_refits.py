import numpy as np
import pytest

import nsbm
from nsbm import Cancelled, InputError, checks
from nsbm.checks import refits
from nsbm.checks.subsampling import _overlaps
from nsbm.inference.pipeline import fit_samples
from nsbm.simulate import Scenario

QUICK = {"starts": 1, "sweeps": 50}


@pytest.fixture(scope="module")
def values():
    return Scenario("hub", 300, 30, flipped=0.5).draw(0).values


@pytest.fixture(scope="module")
def result(values):
    return nsbm.infer(values, **QUICK)


@pytest.fixture
def fitted(monkeypatch):
    """Each table that is refitted, with its result."""
    calls = []

    def spy(altered, *arguments, **keywords):
        calls.append((altered.values, fit_samples(altered, *arguments, **keywords)))
        return calls[-1][1]

    monkeypatch.setattr(refits, "fit_samples", spy)
    return calls


@pytest.mark.parametrize(("transform", "level"), [("none", "fail"), ("rank-normal", "pass")])
@pytest.mark.slow
def test_shuffling_flags_raw_cachexia_and_passes_its_ranks(shared, transform, level):
    values = nsbm.prepare(nsbm.read_table(shared / "files" / "human_cachexia.csv"), transform=transform).values
    result = nsbm.infer(values)
    assert checks.shuffle(values, result).verdict(result).level == level


def test_shuffling_keeps_each_column_and_the_settings(values, result, fitted):
    check = checks.shuffle(values, result, shuffles=10, workers=1)
    for table, refit in fitted:
        assert np.array_equal(np.sort(table, axis=0), np.sort(values, axis=0))
        assert refit.settings.sweeps == 50
    for alpha in (0.1, 0.5):
        assert check.counts(alpha).tolist() == [refit.at(alpha).n_edges for _, refit in fitted]
    assert check.verdict(result).level == "pass"
    with pytest.raises(InputError, match="up to α = 0.5"):
        check.counts(0.6)


@pytest.mark.slow
def test_shuffling_flags_skew(values):
    skewed = np.exp(2 * values[:60])
    result = nsbm.infer(skewed, **QUICK)
    assert checks.shuffle(skewed, result, shuffles=10).verdict(result).level == "fail"


def test_frequencies_are_those_of_subsamples_without_replacement(values, result, fitted):
    check = checks.stability(values, result, subsamples=6, share=0.5)
    assert {(len(table), table.index.is_unique) for table, _ in fitted} == {(150, True)}
    assert len({tuple(table.index) for table, _ in fitted}) == 6
    for alpha in (0.01, 0.1, 0.3):
        expected = np.mean([refit.at(alpha).adjacency for _, refit in fitted], axis=0)
        np.testing.assert_allclose(check.frequencies(alpha), expected)


def test_strong_links_hubs_and_blocks_are_stable_whatever_the_workers(values, result):
    one, two = (checks.stability(values, result, subsamples=6, workers=workers) for workers in (1, 2))
    assert np.array_equal(one.frequencies(0.1), two.frequencies(0.1))
    assert [verdict.level for verdict in one.verdicts(result)] == ["pass"] * 3
    assert one.nodes(result).query("hub and hub_frequency == 1")["name"].tolist() == ["V1", "V11", "V21"]


@pytest.mark.slow
def test_a_link_made_by_one_sample_comes_back_only_with_it(fitted):
    values = Scenario("empty", 60, 8).draw(0).values.copy()
    values.iloc[0, :2] = 15
    result = nsbm.infer(values, weights="equal", alpha=0.01, **QUICK)
    check = checks.stability(values, result, subsamples=40, share=0.25)
    assert result.adjacency[0, 1] and result.n_edges == 1
    assert check.frequencies(0.01)[0, 1] <= np.mean([0 in table.index for table, _ in fitted]) < 0.5
    assert check.verdicts(result)[0].level == "fail"


def test_a_failed_subsample_is_counted(values):
    rare = values[:60].assign(V2=[1.0] + [0.0] * 59)  # constant in each subsample without the first row
    result = nsbm.infer(rare, **QUICK)
    check = checks.stability(rare, result, subsamples=12, share=0.5)
    failed = len(check.refits.failures)
    assert 0 < failed < 12 and len(check.refits.fits) == 12 - failed
    assert f"{failed} of the 12 runs failed" in check.verdicts(result)[0].finding


def test_all_subsamples_failing_is_a_verdict(values):
    narrow = values.iloc[:20, :15]
    result = nsbm.infer(narrow, "fisher-z", **QUICK)
    check = checks.stability(narrow, result, subsamples=3)
    (verdict,) = check.verdicts(result)
    assert verdict.level == "caution" and "fisher-z needs" in verdict.finding
    assert check.nodes(result)["hub_frequency"].isna().all()


def test_block_overlap_is_jaccard():
    first, second = np.random.default_rng(0).integers(3, size=(2, 25))
    mates = [(first == first[k], second == second[k]) for k in range(25)]
    np.testing.assert_allclose(_overlaps(first, second), [(a & b).sum() / (a | b).sum() for a, b in mates])


def test_refusals_and_cancelling(values, result):
    def cancel(share, step):
        raise Cancelled

    with pytest.raises(Cancelled):
        checks.stability(values, result, progress=cancel)
    with pytest.raises(InputError, match="leaves 6"):
        checks.stability(values, result, share=0.02)
    with pytest.raises(InputError, match="below 1"):
        checks.stability(values, result, share=80)
    with pytest.raises(InputError, match="does not apply to statistics"):
        checks.shuffle(values, nsbm.infer_from_statistics(result.statistics, **QUICK))
