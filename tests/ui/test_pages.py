"""The logic of the pages, without a browser. tests/browser covers what only a browser shows."""

import json
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from nsbm import compare, infer, infer_from_statistics, prepare, read_table
from nsbm.analysis.record import Analysis, Dataset
from nsbm.checks import stability
from nsbm.core.resources import ROOT
from nsbm.core.settings import METHODS
from nsbm.engine.blockmodel.fit import AGREEMENT_ALPHAS
from nsbm.export.saved import load, saved_bytes
from nsbm.simulate import GRAPHS, Scenario
from nsbm.ui import router
from nsbm.ui.server import jobs
from nsbm.ui.server.visitors import STORE
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import background
from tests.ui import misread

TABS = ["Network", "Blocks", "Matrix", "ℓ-values", "Comparison", "Tables", "Download"]


class Visit:
    def __init__(self, page, **parameters):
        self.test = AppTest.from_file(str(ROOT / "app.py"), default_timeout=180).run()
        self.visitor = STORE.find(self.test.session_state["_token"])
        self.go(page, **parameters)

    def go(self, page, **parameters):
        self.test.switch_page(f"pages/{page}.py")
        self.test.query_params = {name: str(value) for name, value in parameters.items()}
        return self.rerun()

    def rerun(self, **choices):
        self.visitor.choices.update(choices)
        self.test.run()
        assert not self.test.exception and "Something went wrong" not in self.said()
        return self

    def look(self, **fields):
        analysis = self.visitor.analysis
        self.visitor.analysis = replace(analysis, view=replace(analysis.view, **fields))
        return self.rerun()

    def said(self):
        kinds = (self.test.error, self.test.warning, self.test.info, self.test.header, self.test.caption)
        return " ".join(element.value for kind in kinds for element in kind).replace("\\", "")

    def click(self, key):
        self.test.button(key).click()
        return self.rerun()

    def finish(self):
        while any(job.active for job in self.visitor.jobs.values()):
            time.sleep(0.02)
        return self.go("network")

    def load(self, frame, **keywords):
        self.visitor.source = Source("t.csv", "t.csv", "file", frame.to_csv(index=False).encode(), **keywords)
        return self.go("data")


@pytest.fixture(autouse=True)
def no_traces(monkeypatch):
    """The app would start a thread that never ends, and Streamlit puts its script in place of __main__."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    monkeypatch.setattr(router, "_start_once", lambda: None)


def hub_values(n=80, p=20):
    return Scenario("hub", n, p).draw(1).values


@pytest.mark.parametrize("method", METHODS)
def test_every_view_works_with_every_method_and_matches_the_library(method):
    visit = Visit("simulate", graph="hub", p=20, n=80, seed=1, method=method).click("run").finish()
    assert np.array_equal(visit.visitor.analysis.result.q_values, infer(hub_values(), method=method).q_values)
    for tab in TABS:
        assert "links among 20 variables" in visit.rerun(view=tab).said()


def test_every_graph_can_be_previewed():
    visit = Visit("simulate", graph="hub", p=30)
    for kind in GRAPHS:
        assert visit.rerun(sim_graph=kind).test.get("bidi_component") and not visit.test.error


def test_statistics_can_be_drawn_from_an_edited_block_model():
    blocks = {"proportions": "[1,1]", "edge_probabilities": "[[1,0],[0,0]]"}
    visit = Visit("simulate", graph="sbm", p=30, direct="true", mean=9, alpha=0.001, **blocks).click("run").finish()
    analysis = visit.visitor.analysis
    assert analysis.values is None and analysis.result.n_edges > 40
    assert np.array_equal(analysis.result.adjacency, analysis.simulation.truth.adjacency)
    assert visit.rerun(view="Comparison").test.selectbox("other").options[-1] == "Benjamini–Hochberg"


@pytest.mark.parametrize(
    "mistake",
    [{"p": "many"}, {"p": 1}, {"gamma": "NaN"}, {"graph": "ring"}, {"alpha": 7}, {"statistic": "t"}, {"starts": 0}]
    + [{"graph": "sbm", "edge_probabilities": "[[1],[2,3]]"}],
)
@pytest.mark.slow
def test_a_mistyped_link_says_which_value_it_could_not_use(mistake):
    assert f"“{list(mistake)[-1]}”" in Visit("simulate", **({"graph": "hub", "p": 20} | mistake)).said()


def test_an_empty_network_says_why_and_lists_candidates():
    visit = Visit("simulate", graph="empty", p=20, n=30, alpha=0.001).click("run").finish()
    assert "No links found" in visit.said() and "No pair stands out" in visit.said()
    assert len(visit.test.dataframe[0].value) == 10
    for tab in TABS:
        visit.rerun(view=tab)


def test_a_result_is_marked_when_its_settings_or_data_change_but_not_when_alpha_moves():
    visit = Visit("data").load(hub_values()).click("run").finish()
    fit = visit.visitor.analysis.result.fit
    assert "Out of date" not in visit.rerun(alpha=0.2).said() and visit.visitor.analysis.result.fit is fit
    assert "the settings have changed" in visit.rerun(data_statistic="ren").said()
    assert "Out of date" not in visit.rerun(data_statistic="auto").said()
    assert "Out of date" not in visit.go("simulate", graph="band", p=20, method="greedy").go("network").said()
    visit.go("data").test.selectbox("prepare_transform").set_value("rank-normal")
    assert "the data have changed" in visit.rerun().go("network").said()
    assert "Out of date" not in visit.click("run_again").finish().said()


def test_a_twin_is_simulated_and_the_page_says_what_was_chosen():
    visit = Visit("simulate", graph="twin", of="glycans", n=80).click("run").finish()
    analysis = visit.visitor.analysis
    assert analysis.values.shape == (80, 24) and "twin of glycans" in analysis.title
    assert "conditional was chosen, because the variables are strongly correlated" in visit.said()
    again = load(saved_bytes(analysis)).result
    assert again.choice == analysis.result.choice and again.edges().equals(analysis.result.edges())
    visit.go("simulate", graph="twin", of="glycans", n=80, statistic="liu-sl").click("run").finish()
    assert "liu-sl can report far more false links" in visit.said()


def test_a_statistic_that_cannot_apply_says_why():
    visit = Visit("data").load(hub_values(n=15)).click("confirm_reading").rerun(data_statistic="fisher-z")
    assert "needs at least 22 samples" in visit.said() and visit.test.button("run").disabled


def test_too_many_variables_are_refused_until_the_limit_is_raised_or_the_filter_used():
    visit = Visit("data").load(hub_values()).rerun(max_variables=12)
    assert "more than the limit of 12" in visit.said() and visit.test.button("run").disabled
    assert not visit.rerun(max_variables=20).test.button("run").disabled
    assert not visit.rerun(max_variables=12).click("offer_filter").test.button("run").disabled
    assert visit.visitor.subjects["data"].p == 12


def test_a_matrix_of_statistics_goes_in_and_an_asymmetric_one_is_named():
    result = infer(hub_values())
    z = pd.DataFrame(result.statistics, columns=result.names)
    visit = Visit("data").load(z, is_statistics=True).click("run").finish()
    assert np.array_equal(visit.visitor.analysis.result.adjacency, infer_from_statistics(z).adjacency)
    z.iloc[2, 5] += 1
    assert "“V3”, “V6”" in visit.load(z, is_statistics=True).said()


@pytest.mark.parametrize("name", ["bh", "mb", "glasso", "clime"])
@pytest.mark.slow
def test_each_procedure_can_be_compared(name):
    visit = Visit("data").load(hub_values()).click("run").finish().rerun(view="Comparison")
    visit.look(against=name).finish()
    both, ours, _ = (int(metric.value) for metric in visit.test.metric)
    assert both + ours == visit.visitor.analysis.result.n_edges and both > 0
    assert ("Controls no error rate" in visit.said()) == (name != "bh")


@pytest.mark.parametrize("kind", ["data", "statistics", "simulation"])
@pytest.mark.slow
def test_a_reopened_analysis_is_up_to_date_and_can_run_again(kind):
    first = Visit("simulate", graph="hub", p=20, n=80)
    if kind != "simulation":
        frame = hub_values() if kind == "data" else pd.DataFrame(infer(hub_values()).statistics).add_prefix("z")
        first.load(frame, is_statistics=kind == "statistics").rerun(data_method="greedy", data_starts=3, data_n0=2.0)
    saved = saved_bytes(first.click("run").finish().visitor.analysis.at(0.033))
    visit = Visit("data").rerun(way="saved")
    visit.test.session_state["_saved_file"] = saved
    assert "α = 0.033" in visit.rerun().go("data").go("network").said() and "Out of date" not in visit.said()
    visit.rerun(**{f"{visit.visitor.run.subject.page}_seed": 5}).click("run_again").finish()
    again = visit.visitor.analysis.result
    assert again.settings.keywords() == load(saved).result.settings.keywords() | {"seed": 5}
    assert np.allclose(again.statistics, load(saved).result.statistics)


def test_a_full_queue_is_reported_and_loses_nothing(monkeypatch):
    visit = Visit("data").load(hub_values()).click("run").finish()
    analysis = visit.visitor.analysis
    monkeypatch.setattr(background, "QUEUE", jobs.Queue(1, 0))
    assert "queue is full" in visit.go("data").click("run").finish().said()
    assert visit.visitor.analysis is analysis


def test_disagreeing_chains_are_reported():
    visit = Visit("data").load(hub_values(n=200)).click("run").finish()
    analysis = visit.visitor.analysis
    for agreement in (1.0, 0.5):
        fit = replace(analysis.result.fit, agreement=np.full(len(AGREEMENT_ALPHAS), agreement))
        visit.visitor.analysis = replace(analysis, result=replace(analysis.result, fit=fit))
        assert ("disagree" in visit.rerun().said()) == (agreement < 1)


def test_stability_filters_the_network_and_joins_the_edge_table():
    visit = Visit("data").load(hub_values()).click("run").finish()
    analysis = visit.visitor.analysis
    analysis = visit.visitor.analysis = replace(
        analysis, stability=stability(analysis.values, analysis.result, subsamples=6, workers=1)
    )
    stable = np.count_nonzero(analysis.result.adjacency & (analysis.frequencies == 1)) // 2
    assert 0 < stable < analysis.result.n_edges
    drawn = visit.look(least_stability=1.0).test.get("bidi_component")[-1].proto.json
    traces = json.loads(json.loads(drawn)["figure"])["data"]
    assert sum(len(trace["hovertext"]) for trace in traces if "hovertext" in trace and "name" not in trace) == stable
    assert "selection_frequency" in visit.rerun(view="Tables").test.dataframe[0].value


def test_a_reopened_comparison_goes_to_its_own_page():
    tables = [read_table(Scenario("hub", 80, 20).draw(seed).values.to_csv(index=False).encode()) for seed in (1, 2)]
    groups = tuple(Dataset(table, prepare(table), group=name) for table, name in zip(tables, "AB", strict=True))
    visit = Visit("data").rerun(way="saved")
    result = compare(*(group.prepared.values for group in groups))
    visit.test.session_state["_saved_file"] = saved_bytes(Analysis(result, "Two groups", groups=groups))
    assert "among 20" in visit.rerun().said() and visit.test.title[0].value == "Compare"
    assert visit.visitor.analysis is None


@pytest.mark.parametrize("given", ["samples", "statistics", "noise"])
@pytest.mark.slow
def test_every_panel_and_part_opens_for_every_kind_of_result(given):
    values = hub_values() if given != "noise" else Scenario("empty", 40, 20).draw(1).values
    z = pd.DataFrame(infer(values).statistics, columns=values.columns)
    visit = Visit("data")
    (visit.load(z, is_statistics=True) if given == "statistics" else visit.load(values)).click("run").finish()
    for selected in (("V1",), ("V1", "V2"), ("V2", "V20")):
        for focus in ("all", "block", "variables", "paths"):
            visit.look(selected=selected, focus=focus, variables=selected, ends=selected, colour="betweenness")
            assert visit.test.button("close_panel") and not visit.test.error
    for by_communities in (False, True):
        visit.visitor.analysis = replace(visit.visitor.analysis, by_communities=by_communities)
        for part in ("sets", "labels", "table"):
            assert not visit.rerun(view="Blocks", blocks_part=part).test.error


def test_a_tab_that_shows_an_older_file_or_result_changes_nothing():
    visit = Visit("data").load(hub_values())
    visit.visitor.source = Source.example("sachs")  # as another tab would
    assert "showed an older file" in visit.click("run").said() and not visit.visitor.jobs
    visit.click("run").finish().go("check").rerun(check_view="Stability")
    visit.visitor.analysis = Analysis(infer(hub_values()))
    assert "showed an older result" in visit.click("run_stability").said() and "stability" not in visit.visitor.jobs


def test_a_question_on_the_columns_holds_the_run_until_it_is_answered():
    visit = Visit("data").load(misread.with_an_unclear_sum())
    assert visit.test.button("run").disabled
    assert not visit.click("answer_0_1").test.button("run").disabled
    assert visit.click("undo_change").test.button("run").disabled


def test_the_three_lines_mend_a_table_that_cannot_be_prepared():
    visit = Visit("data").load(misread.with_subjects(), preparing={"replicates": "Hive", "samples": {"Shelf": ["A"]}})
    assert visit.test.error and visit.test.button_group("values_are").value == "intensity"
    visit.load(hub_values(), preparing={"kinds": "count"})
    assert "negative values" in visit.said()
    visit.test.button_group("values_are").set_value("continuous")
    assert not visit.rerun().test.error and not visit.test.button("run").disabled


def test_advice_to_take_counts_can_be_declined():
    visit = Visit("data").load(misread.unnamed_counts())
    assert "look like counts" in visit.said() and "look like counts" not in visit.click("decline_0").said()


def test_all_that_a_search_finds_are_changed_at_once():
    visit = Visit("data").load(hub_values()).click("open_columns").rerun(columns_search="v2")
    visit.test.button_group("give_role_0").set_value("unused")
    assert list(visit.rerun().visitor.source.prepared().set_aside) == ["V2", "V20"]


def test_a_column_that_became_a_label_is_offered_wherever_labels_are():
    frame = hub_values().assign(Z=[3, 8] * 40)
    visit = Visit("data").load(frame, preparing={"variable_roles": {"Z": "label"}})
    assert all("Z" in visit.test.selectbox(key).options for key in ("samples_by", "samples_colour"))
    assert visit.go("compare").test.selectbox("compare_label").value == "Z" and not visit.test.error


@pytest.mark.parametrize(
    ("name", "option", "choice"), [("one_row_a_draw.xlsx", "pool_by", ""), ("ct_undetermined.csv", "undetected", "low")]
)
def test_pooling_and_the_end_of_undetected_values_can_be_changed(name, option, choice):
    visit = Visit("data")
    source = visit.visitor.source = Source(name, name, "file", (ROOT / "tests/data/meaning" / name).read_bytes())
    visit.rerun().test.selectbox(f"read_{option}").set_value(choice)
    visit.rerun()
    assert source.table().options[option] == choice
