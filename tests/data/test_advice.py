import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nsbm
from nsbm import InputError, checks, prepare
from nsbm.data import transforms
from nsbm.data.columns import adjust
from nsbm.data.guessing import censoring
from nsbm.data.preparing import attrs, covariates
from nsbm.simulate import Scenario, fdp, tdp

N, P = 150, 80


def flawed(flaw, seed):
    drawn, rng = Scenario("hub", N, P, flipped=0.5).draw(seed), np.random.default_rng([seed, 1])
    x, groups = drawn.values / drawn.values.std(), rng.integers(3, size=N)
    tables = {
        "none": x,
        "dilution": np.exp(0.5 * (x + rng.standard_normal((N, 1))) + rng.normal(5, 1, P)),
        "dilution, logged": x + rng.standard_normal((N, 1)),
        "factors": x + 0.7 * rng.standard_normal((N, 2)) @ rng.standard_normal((2, P)),
        "label": (x + rng.standard_normal((3, P))[groups]).assign(centre=groups.astype(str)),
        "bad samples": x.mask(np.tile(np.arange(N)[:, None] % 20 == 0, P), 4 * rng.standard_normal((N, P))),
        "limit": np.exp(x.mask(x < x.quantile(0.2))),
        "gaps": x.mask(rng.random((N, P)) < 0.15),
    }
    return tables[flaw], drawn.truth.adjacency


def advised(data):
    return {key: value for advice in data.advice for key, value in advice.options.items()}


@pytest.mark.parametrize(
    ("flaw", "options"),
    [
        ("none", {}),
        ("dilution", {"normalise": "weighted"}),
        ("dilution, logged", {"normalise": "weighted"}),
        ("factors", {"factors": 2}),
        ("label", {"covariates": ["centre"]}),
        ("bad samples", {}),
        ("limit", {}),
        ("gaps", {}),
    ],
    ids=str,
)
@pytest.mark.slow
def test_the_defaults_and_the_advice_keep_the_error_rate_and_the_power(flaw, options):
    scores = []
    for seed in range(4):
        frame, truth = flawed(flaw, seed)
        first = prepare(frame)
        assert advised(first) == options and bool(first.doubts) == bool(options)
        data = prepare(frame, **options)
        result = nsbm.infer(data.values, starts=2)
        assert not (data.advice or data.doubts or checks.diagnose(data.values, result).doubts)
        scores.append([score(result.adjacency, truth) for score in (fdp, tdp)])
    false, found = np.mean(scores, axis=0)
    assert false < 0.13 and found > 0.85
    assert prepare(frame, **json.loads(json.dumps(data.options))).values.equals(data.values)


def test_advice_builds_on_earlier_advice_and_on_the_keywords_given():
    frame, rng = flawed("label", 0)[0], np.random.default_rng(0)
    values = np.exp((frame.drop(columns="centre") + rng.standard_normal((N, 1))) / 2 + 5)
    values.iloc[:10] /= 1000
    frame = values.assign(centre=frame["centre"], kind=["Blank"] * 10 + ["a", "b"] * 70, sex=list("fm") * 75)
    frame.index = [f"QC_{k}" if k >= 145 else f"S{k}" for k in range(N)]
    assert advised(prepare(frame, covariates=["sex"], exclude_samples=["S20"])) == {
        "samples": {"kind": ["a", "b"]},
        "exclude_samples": ["S20", *frame.index[145:]],
        "normalise": "weighted",
        "covariates": ["sex", "centre"],
    }


def test_a_diet_called_standard_is_no_standard():
    frame = flawed("none", 0)[0]
    assert not prepare(frame.assign(diet=["standard chow"] * 50 + ["fat"] * 100)).advice
    assert advised(prepare(frame.assign(kind=["Std 1"] * 5 + ["x"] * 145))) == {"samples": {"kind": ["x"]}}


@pytest.mark.parametrize("name", ["metabolites", "tumour_proteins", "glycans", "urine"])
@pytest.mark.slow
def test_clean_twins_are_seldom_doubted(name):
    p, doubted = {"metabolites": 186, "tumour_proteins": 159, "glycans": 24, "urine": 148}[name], 0
    for seed, n in enumerate((40, 80, 150)):
        data = prepare(Scenario("twin", n, p, options={"of": name}).draw(seed).values)
        result = nsbm.infer(data.values, starts=1, sweeps=20)
        doubted += bool(data.advice or data.doubts or result.doubts or checks.diagnose(data.values, result).doubts)
    assert doubted <= 1


def test_normalisations_follow_their_formulas_and_ignore_the_dilution():
    x = flawed("dilution", 0)[0]
    for how, levels in {"median": np.log(x).median(axis=1), "quotient": np.log(x / x.median()).median(axis=1)}.items():
        expected = x.div(np.exp(levels - levels.median()), axis=0)
        np.testing.assert_allclose(prepare(x, normalise=how, transform="none").values, expected, rtol=2e-3)
    first, second = (prepare(y, normalise="weighted").values for y in (x, x.mul(np.geomspace(1, 50, N), axis=0)))
    np.testing.assert_allclose(first, second, atol=1e-9)
    with pytest.raises(InputError, match="at least 10 variables"):
        prepare(x.iloc[:, :6], normalise="median")


def test_the_shuffle_check_sees_what_normalising_does():
    frame = pd.DataFrame(np.exp(np.random.default_rng(0).standard_normal((1500, 10)) + 5)).add_prefix("v")
    data = prepare(frame, normalise="quotient")
    result = nsbm.infer(data.values, starts=1, sweeps=20)
    assert checks.shuffle(data.values, result, shuffles=5).verdict(result).level == "pass"
    verdict = checks.shuffle(data.values, result, table=frame, options=data.options, shuffles=5).verdict(result)
    assert verdict.level == "fail" and "normalised" in verdict.doubts[0]


def test_ranks_do_not_bend_a_shift_between_groups():
    rng, group = np.random.default_rng(0), np.arange(400) % 2
    noise = rng.standard_normal((400, 30))
    basis = covariates.orthonormal(group[:, None] * 1.0)
    bent, straight = (
        adjust(scores, basis)
        for scores in (
            transforms.rank_normal(noise + 4 * group[:, None]),
            transforms.rank_normal_given(np.exp(noise + 4 * group[:, None]), basis),
        )
    )
    assert stats.skew(bent[group == 1]).mean() > 0.7 > 0.25 > abs(stats.skew(straight[group == 1]).mean())
    assert np.mean([np.corrcoef(straight[:, j], noise[:, j])[0, 1] for j in range(30)]) > 0.99


def test_ranks_and_ties_agree_with_scipy():
    x = np.random.default_rng(0).integers(6, size=(40, 9)) * 1.0
    x[x == 5], x[x == 0] = np.nan, -np.inf
    ranks = stats.rankdata(x, axis=0, nan_policy="omit")
    np.testing.assert_allclose(
        transforms.rank_normal(x), stats.norm.ppf((ranks - 0.375) / ((~np.isnan(x)).sum(axis=0) + 0.25))
    )
    assert transforms.commonest_count(x).tolist() == [pd.Series(column).value_counts().max() for column in x.T]


def test_each_variable_is_judged_for_a_detection_limit():
    rng = np.random.default_rng(0)
    x = rng.standard_normal((200, 20)).repeat(3, axis=1) + 0.6 * rng.standard_normal((200, 60))
    limited = np.arange(60) % 2 == 0
    x[np.where(limited, x < np.quantile(x, 0.15, axis=0), rng.random(x.shape) < 0.15)] = np.nan
    assert (censoring.below_limit(x) == limited).mean() >= 0.95


def test_filled_cells_are_marked_by_name_and_not_believed(tmp_path):
    frame = flawed("gaps", 0)[0]
    values = prepare(frame).values
    part = values.iloc[::-2, 5:1:-1]
    assert (attrs.recover(part).missing_mask == frame.iloc[::-2, 5:1:-1].isna()).all(axis=None)
    values.to_parquet(tmp_path / "values.parquet")
    spoiled = pd.read_parquet(tmp_path / "values.parquet").mask(frame.isna(), 9.0)
    first, second = (nsbm.pair_statistics(one) for one in (values, spoiled))
    np.testing.assert_allclose(first.z, second.z, atol=1e-6)
    whole, i, j = nsbm.pair_statistics(values.to_numpy()), np.array([0]), np.array([40])
    assert np.diff(first.intervals(i, j), axis=0) > 1.1 * np.diff(whole.intervals(i, j), axis=0)
    assert prepare(frame, missing="impute").missing_mask is None


def test_bad_samples_are_weighted_under_auto_and_doubted_otherwise():
    values = flawed("bad samples", 0)[0].rename(index="S{}".format)
    result, named = (nsbm.infer(values, statistic, starts=1) for statistic in ("auto", "liu-sl"))
    assert all(f"“S{k}”" in result.decisions[1] for k in range(0, N, 20)) and named.sample_weights is None
    assert (nsbm.infer(values, **result.pinned_settings.keywords()).adjacency == result.adjacency).all()
    assert nsbm.infer(values, weights="equal", starts=1).sample_weights is None
    assert checks.diagnose(values, named).outliers.verdict.doubts
    assert not checks.diagnose(values, result).outliers.verdict.doubts


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"subjects": "nope"}, "no label “nope”"),
        ({"replicates": 3}, "a mapping of samples"),
        ({"repeats": "all"}, "Choose from"),
        ({"normalise": "pqn"}, "Choose from"),
        ({"factors": 60}, "at most 26 hidden factors"),
        ({"exclude_samples": ["nope"]}, "no sample “nope”"),
        ({"layers": {"a": ["V1"], "b": ["V1"]}}, "more than one layer"),
        ({"layers": {"a": ["nope"]}}, "“nope”"),
        ({"scales": {"a": "clr"}}, "no layer “a”"),
    ],
    ids=str,
)
def test_a_wrong_keyword_names_its_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        prepare(flawed("none", 0)[0], **keywords)


@pytest.mark.slow
def test_estimated_gaps_do_not_confirm_chance_links():
    beyond = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = np.where(rng.random((100, 60)) < 0.15, np.nan, rng.standard_normal((100, 60)))
        beyond.append(np.sum(np.abs(nsbm.pair_statistics(prepare(x).values).z) > 4) / 2)
    assert np.mean(beyond) < 2 * 1770 * 2 * stats.norm.sf(4)
