import io
import runpy

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import nsbm
from nsbm import InputError, checks, interpret, prepare
from nsbm.analysis import Analysis, Dataset, Simulated
from nsbm.data.conversion import as_table
from nsbm.data.groups import Group, prepare_alike
from nsbm.data.preparing import overview
from nsbm.export import methods, report, saved, script
from nsbm.figures.interpreting import pair_scatter
from nsbm.inference import partners
from nsbm.interpret.groups import Groups
from nsbm.simulate import Scenario

pytestmark = pytest.mark.filterwarnings("ignore::nsbm.TrustWarning")
NODES = ["diagnosis", "tissue", "age", "sex"]


@pytest.fixture(scope="module")
def frame():
    """V1 causes the diagnosis and V2 follows V1; the liver raises V4, age raises V6, and sex raises V8 and V9."""
    rng, n = np.random.default_rng(0), 1500
    x = pd.DataFrame(rng.standard_normal((n, 14)), columns=[f"V{k}" for k in range(1, 15)])
    labels = pd.DataFrame(
        {
            "diagnosis": np.where(x.V1 + rng.standard_normal(n) > 0.5, "<b>ill</b>", "healthy"),
            "tissue": rng.choice(["blood", "liver", "skin", "lung"], n, p=[0.4, 0.2, 0.2, 0.2]),
            "age": rng.uniform(20, 80, n).round(),
            "sex": rng.choice(["F", "M"], n),
        }
    )
    male = 1.5 * (labels.sex == "M")
    x = x.assign(V2=x.V2 + x.V1, V4=x.V4 + (labels.tissue == "liver"), V6=x.V6 + labels.age / 30)
    return x.assign(V8=x.V8 + male, V9=x.V9 + male).join(labels)


@pytest.fixture(scope="module")
def data(frame):
    return prepare(frame, include_labels=NODES)


@pytest.fixture(scope="module")
def result(data):
    return nsbm.infer(data, alpha=0.01, starts=2)


def links(result):
    return {frozenset(edge) for edge in result.edges()[["source", "target"]].to_numpy()}


def test_each_kind_of_label_is_one_node_with_its_true_links(data, result):
    assert result.names[-4:] == result.pairs.labels == tuple(NODES) and not data.advice and result.trust.trusted
    assert list(data.label_nodes.values()) == ["binary", "category", "continuous", "category"]
    true = [("V1", "diagnosis"), ("V1", "V2"), ("V4", "tissue"), ("V6", "age"), ("V8", "sex"), ("V9", "sex")]
    assert links(result) == set(map(frozenset, true))


def test_links_of_tells_the_direct_from_the_indirect(data, result):
    assert result.links_of("diagnosis")["partner"].tolist() == ["V1"]
    rows = result.links_of("diagnosis", indirect=True).set_index("partner")
    assert rows["direct"].to_dict() == {"V1": True, "V2": False} and rows.at["V1", "partial_correlation"] > 0.5
    assert rows.at["V2", "plain_correlation"] == pytest.approx(data.values["V2"].corr(data.values["diagnosis"]))


def test_the_q_values_of_a_variable_are_those_of_the_step_up_procedure():
    p_values = np.random.default_rng(0).random(40) ** 4
    ranks = stats.rankdata(p_values)
    brute = [min(1, (p_values * 40 / (ranks - 0.3))[p_values >= one].min()) for one in p_values]
    assert partners._q_values(p_values) == pytest.approx(brute)


def test_the_plain_association_with_several_groups_is_the_analysis_of_variance(frame, data, result):
    f = stats.f_oneway(*(values for _, values in data.values["V4"].groupby(frame["tissue"]))).statistic
    for name, partner in (("tissue", "V4"), ("V4", "tissue")):
        r = result.links_of(name).set_index("partner").at[partner, "plain_correlation"]
        assert r**2 / 3 / ((1 - r**2) / (len(frame) - 4)) == pytest.approx(f)


def test_links_of_works_without_samples_and_names_a_near_miss(result):
    bare = nsbm.infer_from_statistics(pd.DataFrame(result.statistics, result.names, result.names), alpha=0.01)
    assert bare.links_of("age")["partner"].tolist() == ["V6"] and bare.links_of("age")["plain_correlation"].isna().all()
    with pytest.raises(InputError, match="Did you mean “diagnosis”"):
        result.links_of("Diagnosis")


def test_an_exact_label_taken_as_a_threshold_would_make_a_false_link(frame):
    renamed = frame.rename(columns={"sex": "status"})
    as_threshold, exact = (
        nsbm.pair_statistics(prepare(renamed, include_labels=["status"], kinds=kinds)).z[7, 8]
        for kinds in ("auto", {"status": "category"})
    )
    assert as_threshold < -3 and abs(exact) < 2.5


def test_groups_too_far_apart_for_a_threshold_are_exact(frame):
    shifted = frame.iloc[:, :14].add(2.0 * (frame.sex == "M"), axis=0).assign(status=frame.sex)
    data = prepare(shifted, include_labels=["status"])
    assert data.label_nodes == {"status": "category"} and not data.advice


def test_a_column_of_numbers_a_gap_and_a_subject_do_not_lose_the_node(frame):
    coded = frame.assign(ill=(1.0 * (frame.diagnosis != "healthy")).mask(frame.index < 40))
    data = prepare(coded, include_labels=["ill"], top=5, variables=["V1", "V2", "V3"])
    assert list(data.values) == ["V1", "V2", "V3", "ill"] and data.missing_mask[:, 3].sum() == 40
    assert prepare(coded, **data.options).values.equals(data.values) and "ill" not in data.set_aside
    twice = pd.concat([frame[:300]] * 2).rename_axis("subject").reset_index().astype({"subject": str})
    twice.iloc[:, 1:15] += np.random.default_rng(1).standard_normal((600, 14))
    result = nsbm.infer(prepare(twice, subjects="subject", include_labels=["diagnosis"]), starts=2)
    assert result.links_of("diagnosis")["partner"][0] == "V1"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"include_labels": ["stage"]}, "no label “stage”"),
        ({"include_labels": ["name"]}, "1,500 groups"),
        ({"include_labels": ["sex"], "samples": {"sex": ["F"]}}, "same in all samples"),
        ({"include_labels": ["sex"], "covariates": ["sex"]}, "both adjusted for and a node"),
    ],
)
def test_what_cannot_be_a_node_is_refused(frame, options, message):
    with pytest.raises(InputError, match=message):
        prepare(frame.assign(name=[f"n{k}" for k in frame.index]), **options)


def test_the_values_alone_cannot_carry_several_groups(data):
    assert "detached-values" in [note.code for note in nsbm.pair_statistics(data.values).notes]


def test_a_link_to_a_label_is_shown_by_groups_and_the_node_as_a_star(data, result):
    figure = pair_scatter(interpret.inspect_pair(result, "V4", "tissue", data))
    assert figure.layout.xaxis.ticktext == ("blood", "liver", "lung", "skin")
    assert "<b>" not in str(pair_scatter(interpret.inspect_pair(result, "diagnosis", "V1", data)).layout.xaxis.ticktext)
    assert interpret.inspect_pair(result, "age", "V6", data).groups.empty
    (stars,) = (trace for trace in result.plot().data if trace.marker.symbol == "star")
    assert [result.names[k] for k in stars.customdata] == NODES


def test_labels_enter_neither_the_picture_of_the_samples_nor_the_scores_of_blocks(frame, data, result):
    plain = prepare(frame, exclude=["age"])
    pictures = [overview.as_read(as_table(frame), one).points for one in (data, plain)]
    pd.testing.assert_frame_equal(*pictures)
    one_block = Groups("block", np.zeros(len(result.names), int))
    first = np.linalg.svd(stats.zscore(data.values[data.measured]), full_matrices=False)[0][:, 0]
    assert abs(np.corrcoef(interpret.block_scores(result, data, one_block).values[0], first)[0, 1]) == pytest.approx(1)


def test_the_checks_shuffle_and_subsample_the_labels_too(frame):
    linked = frame.assign(age=frame.age + 30 * (frame.sex == "M"))
    data = prepare(linked, include_labels=NODES)
    result = nsbm.infer(data, alpha=0.01, starts=2)
    assert result.adjacency[-1, -2]
    for way in ({}, {"table": linked, "options": data.options}):
        assert checks.shuffle(data, result, shuffles=3, **way).counts(0.01).sum() == 0
    assert all([3, 15] in edges.tolist() for edges in checks.stability(data, result, subsamples=3).refits.edges(0.01))


def test_groups_are_compared_with_their_label_nodes(frame):
    table = as_table(frame)
    groups = [Group(name, table, "sex") for name in "FM"]
    comparison = nsbm.compare(*prepare_alike(*groups, include_labels=["diagnosis", "sex"]), alpha=0.01, starts=2)
    assert comparison.n_edges == 0 and comparison.a.links_of("diagnosis")["partner"].tolist() == ["V1"]
    with pytest.raises(InputError, match="several groups"):
        nsbm.compare(*prepare_alike(*groups, include_labels=["tissue"]))


def simulated_counts():
    scenario = Scenario("hub", 400, 20, measured="count")
    drawn = scenario.draw(3)
    data, truth = Dataset(as_table(drawn.values), drawn.prepared), Simulated(drawn.truth, drawn.values, scenario, 3)
    return Analysis(nsbm.infer(drawn.samples, starts=2), data=data, simulation=truth)


@pytest.mark.parametrize("simulated", [False, True])
def test_the_saved_analysis_the_script_and_the_methods_know_it_all(frame, data, result, simulated, tmp_path):
    analysis = simulated_counts() if simulated else Analysis(result, data=Dataset(as_table(frame), data))
    again, name = nsbm.load(io.BytesIO(saved.saved_bytes(analysis))), analysis.result.names[-1]
    pd.testing.assert_frame_equal(again.result.links_of(name, True), analysis.result.links_of(name, True))
    assert np.array_equal(nsbm.pair_statistics(again.samples).z, analysis.result.statistics)
    (tmp_path / "repeat.py").write_bytes(script.script_bytes(again))
    (tmp_path / "analysis.nsbm").write_bytes(saved.saved_bytes(again))
    assert links(runpy.run_path(str(tmp_path / "repeat.py"))["result"]) == links(analysis.result) != set()
    paragraph = methods.methods(again).paragraph
    assert "regression calibration (Carroll" in paragraph
    assert ("observed as counts" if simulated else "“tissue” was a node, as indicators") in paragraph
    assert b"<b>ill" not in report.report_bytes(again)


@pytest.mark.slow
def test_diabetes_is_linked_to_anhydroglucitol(shared):
    data = prepare(nsbm.read_table(shared / "realistic" / "diabetes.csv.gz"), include_labels=["T2D"])
    first = nsbm.infer(data, starts=2).links_of("T2D").iloc[0]
    assert first["partner"].startswith("1,5-anhydroglucitol") and first["interval_high"] < 0
