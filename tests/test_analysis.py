import threading

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm.core.arrays import upper
from nsbm.core.catalogue import STATISTICS
from nsbm.core.settings import METHODS, Settings
from nsbm.data.examples import load_example
from nsbm.inference.timing import estimate_seconds
from nsbm.simulate import Scenario
from nsbm.study.presets import SACHS_BENCHMARK


@pytest.fixture(scope="module")
def values():
    return Scenario("hub", 100, 40, flipped=0.5).draw(0).values


@pytest.mark.parametrize("method", METHODS)
def test_sachs_gives_the_ten_edges_of_the_paper(method):
    result = nsbm.infer(load_example("sachs").values, "liu-l", method, 0.05)
    assert {frozenset(pair) for pair in result.to_networkx().edges} == set(map(frozenset, SACHS_BENCHMARK))
    assert np.array_equal(result.adjacency, result.classical.adjacency)


@pytest.mark.parametrize("method", METHODS)
def test_one_seed_one_result_on_any_number_of_threads(values, method):
    first, second = (nsbm.infer(values, method=method, seed=3, threads=threads) for threads in (1, 3))
    for name in ("l_values", "q_values", "blocks"):
        assert np.array_equal(getattr(first, name), getattr(second, name))


@pytest.mark.parametrize("method", METHODS)
def test_the_views_of_a_result_agree(values, method):
    result = nsbm.infer(values, method=method)
    order = np.argsort(upper(result.l_values), kind="stable")
    assert (np.diff(upper(result.q_values)[order][:200]) >= -1e-12).all()
    edges = result.edges()
    assert list(edges.columns[:3]) == ["source", "target", "partial_correlation"]
    assert len(edges) == result.n_edges == result.nodes().degree.sum() / 2 == result.to_networkx().number_of_edges()
    assert 0 < result.expected_false <= 0.1 * result.n_edges
    assert (edges.found_by == "both").sum() == (result.adjacency & result.classical.adjacency).sum() / 2
    assert result.candidates(5).q_value.min() > 0.1 >= edges.q_value.max()
    strict = result.at(0.01)
    assert strict.fit is result.fit
    assert 0 < strict.n_edges < result.n_edges
    assert result.discoveries([0.01]).iloc[0].tolist() == [0.01, strict.n_edges, strict.classical.n_edges]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("p", [2, 3, 12])
@pytest.mark.parametrize("size", [0.0, 50.0, -1e5])
def test_extreme_matrices(method, p, size):
    result = nsbm.infer_from_statistics(np.full((p, p), size), method)
    assert result.n_edges == (p * (p - 1) // 2 if size else 0)
    for matrix in (result.l_values, result.q_values, result.fit.edge_probabilities):
        assert ((matrix >= 0) & (matrix <= 1)).all()


@pytest.mark.parametrize("statistic", STATISTICS)
def test_two_variables_that_are_nearly_one(statistic):
    x, noise = np.random.default_rng(0).normal(size=(2, 30))
    assert nsbm.infer(np.c_[x, x + 0.02 * noise], statistic).edges().partial_correlation.tolist() > [0.5]


@pytest.mark.parametrize("method", METHODS)
def test_progress_rises_and_cancelling_leaves_no_thread(values, method):
    shares = []
    nsbm.infer(values, method=method, progress=lambda share, step: shares.append(share))
    assert shares[-1] == pytest.approx(1) and np.diff(shares).min() > -1e-9

    def cancel(share, step):
        if share > 0.25:
            raise nsbm.Cancelled

    before = threading.active_count()
    with pytest.raises(nsbm.Cancelled):
        nsbm.infer(values, method=method, starts=200, progress=cancel)
    assert threading.active_count() <= before


SPOILED = {
    "missing in “V2”": lambda v: v.assign(V2=v.V2.mask(v.index == 3)),
    "infinite values in “V2”": lambda v: v.assign(V2=v.V2.mask(v.index == 3, -np.inf)),
    "constant in “V2”, “V5”": lambda v: v.assign(V2=0.1, V5=0),
    "“V1”, “V2” duplicate": lambda v: v.assign(V2=3 - 2 * v.V1),
    "text.* in “V2”": lambda v: v.assign(V2=v.V2.astype(object).mask(v.index == 3, "low")),
    "no number, in “day”": lambda v: v.assign(day=pd.date_range("2020", periods=len(v))),
    "duplicate name: “V1”": lambda v: v.rename(columns={"V2": "V1"}),
    "9 samples": lambda v: v[:9],
    "at least 2 variables": lambda v: v[["V1"]],
    "rows and columns": lambda v: v.V1,
    "equal lengths": lambda v: [[1, 2], [3]],
    "limit of 5,000": lambda v: np.zeros((10, 5001)),
}


@pytest.mark.parametrize("message", SPOILED)
def test_bad_tables_are_named(values, message):
    with pytest.raises(nsbm.InputError, match=message):
        nsbm.infer(SPOILED[message](values))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"alpha": 5}, "between 0 and 1"),
        ({"statistic": "liu"}, "Choose from auto, conditional, liu-sl"),
        ({"method": None}, "Choose from averaged"),
        ({"seed": -1}, "seed"),
        ({"threads": 0}, "threads"),
        ({"penalty": float("nan")}, "positive"),
        ({"delta": 1}, "liu-l only"),
        ({"starts": 2.5}, "whole number"),
        ({"hyperparameters": {"tau0": 1}}, "no hyperparameter “tau0”"),
        ({"covariate_degrees": 95}, "fewer covariates"),
    ],
)
def test_bad_settings_are_named(values, keywords, message):
    with pytest.raises(nsbm.InputError, match=message):
        nsbm.infer(values, **keywords)


def test_fisher_z_says_why_it_cannot_apply(values):
    with pytest.raises(nsbm.InputError, match="at least 42 samples"):
        nsbm.infer(values[:41], "fisher-z")
    with pytest.raises(nsbm.InputError, match="predict “V1”, “V2”, “total” exactly"):
        nsbm.infer(values.assign(total=values.V1 + values.V2), "fisher-z")
    assert any("noise of fisher-z" in note for note in nsbm.infer(values, "fisher-z", "greedy").notes)


def test_a_matrix_of_statistics_is_checked(values):
    names = list(values.columns)
    z = pd.DataFrame(nsbm.pair_statistics(values).z, names, names)
    expected = nsbm.infer(values, method="greedy").adjacency
    assert np.array_equal(nsbm.infer_from_statistics(z[::-1], "greedy").adjacency, expected)
    assert "correlations" in nsbm.infer_from_statistics(values.corr()).notes[0]
    z.loc["V3", "V7"] += 1
    with pytest.raises(nsbm.InputError, match="not symmetric in “V3”, “V7”"):
        nsbm.infer_from_statistics(z)
    with pytest.raises(nsbm.InputError, match="square"):
        nsbm.infer_from_statistics(values)


def test_the_estimate_grows_with_the_work():
    default = estimate_seconds(100, 1000, Settings())
    assert estimate_seconds(100, 200, Settings()) < default < estimate_seconds(100, 5000, Settings())
    assert estimate_seconds(100, 1000, Settings(sweeps=2000)) > 5 * default
