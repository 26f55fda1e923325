import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import InputError, checks, prepare
from nsbm.checks.shuffling import permuted, subject_classes
from nsbm.data import Table
from nsbm.data.groups import Group, prepare_alike
from nsbm.data.preparing import overview
from nsbm.inference.pipeline import fit_samples


def related(subjects, share, p=40, seed=0, names=None):
    """Independent variables, of whose variance this share lies between the subjects."""
    rng, subjects = np.random.default_rng(seed), np.asarray(subjects)
    x = np.sqrt(share) * rng.standard_normal((subjects.max() + 1, p))[subjects]
    x = x + np.sqrt(1 - share) * rng.standard_normal(x.shape)
    return pd.DataFrame(x, names or [f"S{k}" for k in range(len(x))], [f"v{j}" for j in range(p)])


def width(values):
    """Of the z of all pairs' plain correlations: 1 for independent samples of independent variables."""
    r = np.corrcoef(values.to_numpy().T)[np.triu_indices(values.shape[1], 1)]
    return np.std(np.arctanh(r)) * np.sqrt(len(values) - 3 - values.attrs["covariate_degrees"])


def says(texts, part):
    return any(part in text for text in texts)


THRICE = np.arange(60) // 3
SPELLINGS = ["mouse{}_rep{}", "M{}-{}", "{}.{}", "urine {} inj{}.mzML", "P{}t{}", "run{1}_S{0}"]


@pytest.mark.parametrize("spelling", [*SPELLINGS, "label", "values"])
def test_technical_replicates_are_averaged_where_names_and_values_agree(spelling):
    names = [spelling.format(k // 3, k % 3 + 1) for k in range(60)] if "{" in spelling else None
    frame = related(THRICE, 0.97, names=names)
    data = prepare(frame.assign(specimen=[f"x{k}" for k in THRICE]) if spelling == "label" else frame)
    if spelling == "P{}t{}":  # times, however alike
        assert (len(data.values), data.options["repeats"]) == (60, "both")
        return
    if spelling in ("M{}-{}", "{}.{}", "values"):  # nothing names them as replicates
        assert len(data.values) == 60 and data.advice[0].serious == (spelling == "values")
        data = prepare(frame, **data.advice[0].options)
        np.testing.assert_allclose(data.values, frame.groupby(THRICE).mean())
        return
    np.testing.assert_allclose(data.values, frame.groupby(THRICE).mean())
    assert says(data.notes, "from 60 samples to 20 specimens")
    assert says(data.notes, "the label “specimen”" if spelling == "label" else "their names")


def test_names_alone_average_nothing():
    names = [f"{'ctrl' if k < 12 else 'treated'}_rep{k % 12 + 1}" for k in range(24)]
    for frame in (
        related(np.arange(24) // 12, 0.5, names=names),
        related(THRICE, 0, names=[f"m{k // 3}_rep{k % 3}" for k in range(60)]),
    ):
        data = prepare(frame)
        assert (len(data.values), data.options["replicates"], data.options["subjects"]) == (len(frame), "none", "none")


def test_the_limits_count_independent_samples():
    frame = related(np.arange(12) // 3, 0.98, names=[f"{'ABCD'[k // 3]}_rep{k % 3 + 1}" for k in range(12)])
    with pytest.raises(InputError, match="only 4 specimens.*set the replicates to none"):
        prepare(frame)
    overruled = prepare(frame, replicates="none")
    assert len(overruled.values) == 12 and says(overruled.doubts, "fall into 4 groups")
    few = related(np.arange(40) // 8, 0.6).assign(patient=[f"P{k // 8}" for k in range(40)])
    data = prepare(few)
    assert (data.options["repeats"], data.values.attrs["covariate_degrees"]) == ("within", 4)
    assert says(data.warnings, "only 5 subjects")
    with pytest.raises(InputError, match="only 5 subjects.*within subjects"):
        prepare(few, repeats="both")


def test_one_copy_is_pointed_out_and_not_averaged():
    frame = related(np.r_[np.arange(49), 7], 0.99, p=80)
    (advice,) = prepare(frame).advice
    assert (advice.options, advice.serious) == ({"exclude_samples": ["S49"]}, False)
    assert "“S7”, “S49”" in advice.message


@pytest.mark.parametrize("repeats", ["both", "within", "between"])
@pytest.mark.parametrize("gaps", [0, 0.05])
@pytest.mark.slow
def test_uneven_visits_and_unequal_shares_leave_the_tests_calibrated(repeats, gaps):
    rng = np.random.default_rng(1)
    subjects = np.sort(rng.integers(60, size=220))
    frame = related(subjects, rng.uniform(0.05, 0.85, 80), p=80).mask(rng.random((220, 80)) < gaps)
    frame = frame.assign(subject=[f"P{k}" for k in subjects])
    data = prepare(frame, repeats=repeats)
    assert width(data.values) == pytest.approx(1, abs=0.05)
    assert len(data.values) == (len(set(subjects)) if repeats == "between" else 220)
    assert width(prepare(frame, subjects="none").values) > 1.2


def test_each_kind_of_link_is_found_where_it_is():
    rng, subjects = np.random.default_rng(0), np.arange(300) // 3
    means, changes = rng.standard_normal((100, 12)), rng.standard_normal((300, 12))
    means[:, 1] += 2 * means[:, 0]
    changes[:, 3] += changes[:, 2]
    frame = pd.DataFrame(2 * means[subjects] + changes).add_prefix("v").assign(subject=subjects.astype(str))

    def links(repeats):
        edges = nsbm.infer(prepare(frame, repeats=repeats).values, alpha=0.01, starts=2).edges()
        return set(edges["source"] + edges["target"])

    assert [links(repeats) for repeats in ("between", "within", "both")] == [{"v0v1"}, {"v2v3"}, {"v0v1", "v2v3"}]


def test_subjects_that_only_the_values_tell_are_advised_and_doubted():
    subjects = np.random.default_rng(0).permutation(120) // 3
    frame = related(subjects, 0.65, p=100)
    for options in ({}, {"subjects": "none"}):
        data = prepare(frame, **options)
        assert data.subjects is None and says(data.doubts, "40 subjects")
    followed = prepare(frame, **data.advice[0].options)
    assert (pd.factorize(pd.Series(followed.subjects))[0] == pd.factorize(subjects)[0]).all() and not followed.doubts


def test_replicates_within_visits_and_the_options_that_repeat_them():
    rng = np.random.default_rng(0)
    visits = related(np.arange(60) // 3, 0.6).to_numpy()
    names = [f"P{k // 6}_v{k // 2 % 3}_rep{k % 2}" for k in range(120)]
    frame = pd.DataFrame(np.repeat(visits, 2, axis=0) + 0.1 * rng.standard_normal((120, 40)), names).add_prefix("v")
    data = prepare(frame)
    assert len(data.values) == 60 and len(set(data.subjects)) == 20
    again = prepare(frame, **data.options).values
    assert again.equals(data.values) and again.attrs == data.values.attrs
    table = Table(frame, frame.iloc[:, :0])
    assert overview.as_prepared(table, data).members["P1_v2"] == ["P1_v2_rep0", "P1_v2_rep1"]
    assert overview.as_read(table, data).points["group"].nunique() == 20


def test_a_variable_that_is_constant_within_subjects_is_named():
    frame = related(THRICE, 0.5).assign(height=THRICE**1.1, subject=THRICE.astype(str))
    assert prepare(frame).set_aside == {"height": "constant within subjects"}
    assert "height" in prepare(frame, repeats="between").values


def test_a_series_in_time_is_doubted_in_whatever_order_it_comes():
    frame = related(np.arange(120), 0).ewm(alpha=0.4).mean()
    assert says(prepare(frame).doubts, "in the order of the rows")
    order = np.random.default_rng(0).permutation(120)
    dated = Table(frame.iloc[order], pd.DataFrame({"day": order * 1.0}, frame.index[order]))
    assert says(prepare(dated).doubts, "in the order of “day”")
    assert not says(prepare(frame.iloc[order]).doubts, "resembles the one before")


def test_shuffling_moves_whole_subjects():
    subjects = np.repeat(np.arange(21), [2] * 10 + [3] * 10 + [5]).astype(str)
    classes = subject_classes(subjects, len(subjects))
    assert [rows.shape for rows in classes] == [(10, 2), (11, 3)]
    x = np.tile(subjects.astype(float)[:, None], 6)
    shuffled = pd.DataFrame(permuted(x, classes, np.random.default_rng(0)))
    assert (shuffled.groupby(np.repeat(np.arange(21), [2] * 10 + [3] * 11)).nunique() == 1).all(axis=None)
    assert (shuffled.nunique() == 21).all() and not shuffled[0].equals(shuffled[1])


def test_stability_draws_whole_subjects(monkeypatch):
    values = prepare(related(THRICE, 0.5, p=8).assign(subject=THRICE.astype(str))).values
    result, seen = nsbm.infer(values, starts=1), []

    def watched(altered, *arguments, **keywords):
        seen.append(pd.Series(altered.subjects).value_counts())
        return fit_samples(altered, *arguments, **keywords)

    monkeypatch.setattr("nsbm.checks.refits.fit_samples", watched)
    check = checks.stability(values, result, subsamples=3, workers=1)
    assert [(len(sizes), set(sizes)) for sizes in seen] == [(16, {3})] * 3
    assert check.size_in_words == "16 whole subjects"


@pytest.mark.parametrize("told", ["label", "two files"])
@pytest.mark.parametrize("visits", [1, 2])
@pytest.mark.slow
def test_paired_groups_get_statistics_of_unit_width(told, visits):
    subjects = np.tile(np.arange(80).repeat(visits), 2)
    frame, n = related(subjects, 0.7, p=30), 80 * visits
    labels = pd.DataFrame({"subject": subjects.astype(str), "state": np.repeat(["a", "b"], n)}, frame.index)
    if told == "label":
        table = Table(frame, labels)
        groups = [Group(state, table, "state") for state in "ab"]
    else:
        names = [f"P{k // visits}" + f"_v{k % visits}" * (visits > 1) for k in range(n)]
        halves = (frame.iloc[:n].set_axis(names), frame.iloc[n:].set_axis(names))
        groups = [Group(state, Table(half, half.iloc[:, :0])) for state, half in zip("ab", halves, strict=True)]
    paired, apart = (
        nsbm.compare(*(one.values for one in prepare_alike(*groups, subjects=given)), starts=1, sweeps=10)
        for given in ("auto", "none")
    )
    assert (paired.paired, apart.paired) == (80, 0)
    widths = [np.std(result.statistics[np.triu_indices(30, 1)]) for result in (paired, apart)]
    assert widths[0] == pytest.approx(1, abs=0.12) and widths[1] < 0.85


def test_the_diet_study(shared):
    folder = shared / "realistic"
    data = prepare(nsbm.read_table(folder / "diet_swap.csv.gz", label_file=folder / "diet_swap.labels.csv"))
    assert (data.options["subjects"], data.options["transform"]) == ("subject", "clr+rank-normal")
    assert "Bacillus" in data.options["layers"]["background"]
