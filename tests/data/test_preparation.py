import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nsbm
from nsbm import InputError, prepare, read_table
from nsbm.data import Table, transforms
from nsbm.simulate import Scenario, fdp, tdp


def gaussian(n=60, p=8, seed=0):
    return pd.DataFrame(np.random.default_rng(seed).standard_normal((n, p)), columns=[f"v{k}" for k in range(p)])


def says(texts, *parts):
    return any(all(part in text for part in parts) for text in texts)


def null_sizes(values):
    """|z| of the plain correlations of all pairs, which is |N(0, 1)| for independent Gaussian variables."""
    r = np.corrcoef(values.to_numpy().T)[np.triu_indices(values.shape[1], 1)]
    return np.abs(np.arctanh(r)) * np.sqrt(len(values) - 3 - values.attrs["covariate_degrees"])


def test_bell_shaped_data_are_left_alone():
    frame = gaussian()
    data = prepare(frame)
    pd.testing.assert_frame_equal(data.values, frame)
    assert (data.options["transform"], data.warnings) == ("none", ())
    assert sum(transforms.count_non_normal(gaussian(n, 40, n).to_numpy()) > 0 for n in range(10, 110)) <= 4


def test_skewed_data_get_normal_scores_and_the_reason():
    frame = np.exp(gaussian()).round(1)
    data = prepare(frame)
    np.testing.assert_allclose(data.values, stats.norm.ppf((stats.rankdata(frame, axis=0) - 0.375) / 60.25))
    assert says(data.notes, "ranks", "because 8 of the 8 variables are skewed")
    assert says(prepare(frame, transform="none").warnings, "skewed")


@pytest.mark.slow
def test_shuffled_cachexia_has_no_links(shared):
    values = read_table(shared / "files" / "human_cachexia.csv").values.to_numpy()
    tables = [np.random.default_rng(seed).permuted(values, axis=0) for seed in range(4)]
    assert np.mean([nsbm.infer(prepare(table).values, starts=2).n_edges for table in tables]) < 1
    assert nsbm.infer(prepare(tables[0], transform="none").values, starts=2).n_edges > 5


def test_transforms_follow_their_formulas():
    x = np.exp(gaussian(p=30).to_numpy())
    expected = {
        "log": np.log2(x),
        "log-cpm": np.log2(1e6 * x / x.sum(axis=1, keepdims=True)),
        "clr": np.log(x / stats.gmean(x, axis=1, keepdims=True)),
        "arcsinh": np.arcsinh(x / 5),
    }
    for transform, values in expected.items():  # totals are over all variables, not the three that are kept
        np.testing.assert_allclose(prepare(x, transform=transform, variables=["V1", "V2", "V3"]).values, values[:, :3])
    np.testing.assert_allclose(prepare(x, transform="arcsinh", cofactor=2).values, np.arcsinh(x / 2))
    x[0, 0] = 0
    assert prepare(x, transform="log").values.iloc[0, 0] == pytest.approx(np.log2(x[1:, 0].min() / 2))


@pytest.mark.slow
def test_counts_are_freed_of_sequencing_depth():
    rng = np.random.default_rng(0)
    counts = rng.poisson(rng.lognormal(0, 0.7, (60, 1)) * rng.lognormal(3, 1, 300) * rng.gamma(4, 0.25, (60, 300)))
    data = prepare(counts)
    assert data.options["transform"].startswith("log-cpm")
    assert says(data.notes, "because the values are counts")
    assert np.mean(null_sizes(data.values) > 1.96) < 0.065
    assert np.mean(null_sizes(prepare(counts, transform="rank-normal").values) > 1.96) > 0.9


def test_shares_get_log_ratios():
    x = np.exp(gaussian(p=30))
    assert prepare(100 * x.div(x.sum(axis=1), axis=0)).options["transform"] == "clr"


def test_mostly_zero_variables_are_named_and_stay_unlinked():
    rng = np.random.default_rng(0)
    x = rng.lognormal(size=(34, 120)) * (rng.random((34, 120)) > 0.7)
    x[2:, 0] = 0
    assert nsbm.infer(prepare(x), starts=2).n_edges == 0
    data = prepare(x, latent="none")
    assert "zero in over 80%" in data.set_aside["V1"]
    assert says(data.warnings, "Mostly zero")
    assert np.mean(null_sizes(data.values) > 3.29) < 0.003


def gaps(pattern, x, rng):
    if pattern == "censored":
        return x < np.quantile(x, 0.2, axis=0)
    return rng.random(x.shape) < (0.2 if pattern == "random" else 0.8 * (np.arange(len(x)) % 4 == 0)[:, None])


@pytest.mark.parametrize("batch_effect", [0, 3])
@pytest.mark.parametrize("pattern", ["random", "shared", "censored"])
@pytest.mark.slow
def test_imputation_links_no_independent_variables(pattern, batch_effect):
    rng, x, batch = np.random.default_rng(1), gaussian(100, 80), np.arange(100) // 50
    hidden = gaps(pattern, x.to_numpy(), rng)
    frame = (x + batch_effect * batch[:, None]).mask(hidden).assign(batch=batch)
    data = prepare(frame, covariates=["batch"], max_missing=1)
    assert np.mean(null_sizes(data.values) > 1.96) == pytest.approx(0.05, abs=0.015)
    assert says(data.notes, f"Filled in {hidden.sum():,} missing values")
    assert says(data.warnings, "were filled in")


def test_each_treatment_of_missing_values():
    frame = gaussian()
    frame.iloc[:3, 0] = frame.iloc[:30, 1] = frame.iloc[59] = np.nan
    imputed = prepare(frame)
    assert (imputed.values.shape, list(imputed.set_aside)) == ((59, 7), ["v1"])
    np.testing.assert_allclose(imputed.values["v0"].iloc[:3], frame["v0"].mean())
    assert imputed.values["v0"].iloc[3:].equals(frame["v0"].iloc[3:59])
    assert prepare(frame, missing="drop-samples").values.shape == (56, 7)
    assert prepare(frame, missing="drop-variables").values.shape == (59, 6)
    assert (prepare(frame, missing="lowest", transform="none").values["v0"].iloc[:3] == frame["v0"].min()).all()
    assert frame["v0"].isna().sum() == 4


def test_gaps_in_the_same_samples_get_seeded_draws():
    frame = gaussian()
    frame.iloc[:15, :2] = np.nan
    values = prepare(frame).values
    assert values["v0"].isin(frame["v0"]).all() and values["v0"].iloc[:15].nunique() > 5
    assert values.equals(prepare(frame).values) and not values.equals(prepare(frame, seed=1).values)


@pytest.mark.parametrize("pattern", ["random", "shared", "censored"])
def test_values_below_a_detection_limit_are_recognised(pattern):
    x = Scenario("hub", n=100, p=40).draw(0).values
    frame = x.mask(gaps(pattern, x.to_numpy(), np.random.default_rng(0)))
    data = prepare(frame)
    assert says(data.notes, "under a detection limit") == (pattern == "censored")
    assert (data.options["missing"] == "model") == (pattern != "censored")
    assert says(prepare(frame, missing="impute").warnings, "seem to be beyond a limit") == (pattern == "censored")


def test_a_table_with_no_complete_row():
    frame = gaussian(40).mask(np.arange(40)[:, None] % 8 == np.arange(8))
    assert prepare(frame).values.shape == (40, 8)
    with pytest.raises(InputError, match="only 0 are left.*Impute"):
        prepare(frame, missing="drop-samples")


@pytest.mark.slow
def test_a_batch_effect_makes_false_links_and_adjusting_removes_them():
    scores = {(): [], ("batch",): []}
    for seed in range(3):
        draw, batch = Scenario("hub", n=150, p=40, flipped=0.5).draw(seed), np.arange(150) % 6
        frame = (draw.values + 1.5 * np.random.default_rng(seed).standard_normal((6, 40))[batch]).assign(batch=batch)
        for covariates, found in scores.items():
            values = prepare(frame, covariates=covariates, exclude=["batch"]).values
            links = nsbm.infer(values, starts=2).adjacency
            found.append([score(links, draw.truth.adjacency) for score in (fdp, tdp)])
    (plain, _), (adjusted, power) = (np.mean(found, axis=0) for found in scores.values())
    assert plain > 0.4 and adjusted < 0.2 and power > 0.7


def test_adjusting_is_least_squares_and_counts_its_degrees():
    frame, age, code = gaussian(), np.linspace(20, 70, 60), np.arange(60) % 3
    labels = pd.DataFrame({"age": age, "code": code * 1.0, "again": code.astype(str)})
    table = Table(frame.add(0.1 * age + code**2, axis=0), labels)
    data = prepare(table, covariates=["age", "code", "again"], categorical=["code"])
    design = np.column_stack([age, code == 0, code == 1, code == 2])
    residuals = table.values - design @ np.linalg.lstsq(design, table.values)[0]
    np.testing.assert_allclose(data.values - data.values.mean(), residuals, atol=1e-10)
    assert data.values.attrs["covariate_degrees"] == 3
    assert nsbm.pair_statistics(data.values, "fisher-z").covariate_degrees == 3
    assert prepare(table, covariates=["code"]).values.attrs["covariate_degrees"] == 1


def test_constant_duplicate_and_collinear_variables_are_named():
    frame = np.exp(gaussian(100))
    noise = 1 + 0.01 * gaussian(100, seed=1)["v0"]
    frame = frame.assign(flat=0.1, copy=3 - 2 * frame.v1, near=frame.v2 * noise, total=frame.v3 + frame.v4 + frame.v5)
    data = prepare(frame)
    assert list(data.values) == list(frame)[:8]
    assert data.set_aside == {
        "flat": "constant",
        "copy": "a duplicate of “v1”",
        "near": "nearly collinear with “v2”",
        "total": "computed from others, because it is the sum or the mean of “v3”, “v4”, “v5”",
    }
    assert all(says(data.notes, f"“{name}”") for name in data.set_aside)


def test_a_duplicate_with_gaps_is_found_before_imputation_hides_it():
    frame = gaussian().mask(np.eye(60, 8, dtype=bool))
    assert prepare(frame.assign(copy=frame.v0)).set_aside == {"copy": "a duplicate of “v0”"}


def test_samples_and_variables_are_kept_by_name():
    frame = gaussian().assign(kind=["QC", "a", "b", "a"] * 15, plate=list("xy") * 30)
    assert says(prepare(frame).warnings, "15 samples as “QC”")
    assert says(prepare(frame).warnings, "“plate”", "Adjust")
    data = prepare(frame, samples={"kind": ["a"]}, variables=["v5", "V1", "v2", "v99"], exclude=["v2"])
    pd.testing.assert_frame_equal(data.values, frame.loc[frame.kind == "a", ["v1", "v5"]])
    assert data.labels.index.equals(data.values.index)
    assert [note.finding for note in data.warnings] == ["In your list of variables, but not in the table: “v99”."]


def test_a_whole_genome_is_cut_to_its_most_variable():
    frame = gaussian(20, 2100) * np.where(np.arange(2100) % 21 < 5, 10, 1)
    assert list(prepare(frame).values) == [f"v{k}" for k in range(2100) if k % 21 < 5]
    assert prepare(frame, top="all").values.shape[1] == 2100
    assert set(prepare(frame, top=3).values) == set(frame.std().nlargest(3).index)


def test_intensities_vary_on_a_log_scale():
    frame = np.exp(gaussian() * ([0.1] * 6 + [1, 1]) + ([15] * 6 + [5, 5]))
    assert list(prepare(frame, top=2).values) == ["v6", "v7"]


def test_options_repeat_the_preparation():
    frame = np.exp(gaussian(p=12)).mask(np.eye(60, 12, dtype=bool)).assign(kind=list("abc") * 20)
    data = prepare(frame, samples={"kind": ("a", "b")}, covariates="kind", top=6, seed=np.int64(3))
    pd.testing.assert_frame_equal(prepare(frame, **json.loads(json.dumps(data.options))).values, data.values)


def test_few_samples():
    with pytest.raises(InputError, match="9 samples.*at least 10"):
        prepare(gaussian(9))
    assert says(prepare(gaussian(19)).warnings, "only 19 samples")
    assert prepare(gaussian(20)).warnings == ()


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"transform": "log"}, "negative values in “v0”"),
        ({"transform": "sqrt"}, "Choose from"),
        ({"cofactor": 5}, "arcsinh only"),
        ({"max_missing": 30}, "from 0 to 1"),
        ({"top": "some"}, "whole number"),
        ({"samples": {"sex": ["f"]}}, "no label “sex”"),
        ({"samples": {"kind": ["z"]}}, "no group “z”"),
        ({"variables": ["v0", "nope"]}, "no “nope”"),
        ({"exclude": ["nope"]}, "“nope”"),
        ({"covariates": ["nope"]}, "“nope”"),
        ({"covariates": ["id"]}, "60 groups"),
        ({"categorical": ["kind"]}, "no covariate"),
    ],
    ids=str,
)
def test_a_wrong_keyword_names_its_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        prepare(gaussian().assign(kind=list("ab") * 30, id=[f"s{k}" for k in range(60)]), **keywords)
