import numpy as np
import pytest

import nsbm
from nsbm import checks
from nsbm.core.catalogue import PENALISED
from nsbm.data.examples import load_example
from nsbm.simulate import Scenario
from nsbm.study.presets import SACHS_BENCHMARK

STRONG = Scenario("twin", 100, 60).draw(0).values
WEAK = Scenario("hub", 100, 60).draw(0).values


@pytest.mark.parametrize(
    ("values", "keywords", "chosen", "because"),
    [
        (STRONG, {}, "conditional", "strongly correlated"),
        (WEAK, {}, "liu-sl", "only weakly correlated"),
        (STRONG, {"penalty": 0.2}, "liu-sl", "penalty was set"),
        (Scenario("twin", 600, 24, options={"of": "glycans"}).draw(0).values, {}, "liu-sl", "this many samples"),
    ],
)
def test_auto_is_the_statistic_that_it_names(values, keywords, chosen, because):
    result, named = (nsbm.infer(values, statistic, starts=2, **keywords) for statistic in ("auto", chosen))
    assert chosen in result.choice and because in result.choice and not named.choice
    assert np.array_equal(result.q_values, named.q_values) and result.notes == named.notes


def test_unlinked_variables_do_not_hide_strongly_correlated_ones():
    values = np.c_[STRONG.iloc[:, :30], np.random.default_rng(1).normal(size=(100, 260))]
    assert nsbm.pair_statistics(values).statistic == "conditional"


@pytest.mark.parametrize("statistic", [*PENALISED, "auto", "conditional", "fisher-z"])
def test_a_lasso_is_warned_of_where_it_fails(statistic):
    warned = [
        any("strongly correlated" in note for note in nsbm.pair_statistics(x, statistic).notes) for x in (STRONG, WEAK)
    ]
    assert warned == [statistic in PENALISED, False]


@pytest.mark.parametrize("method", ["greedy", "vem"])
def test_the_published_fits_are_warned_of_where_they_fail(method):
    for values, expected in ((STRONG, True), (WEAK, False)):
        notes = nsbm.infer(values.iloc[:, :30], method=method, starts=1).notes
        assert any(f"such data {method} can" in note for note in notes) == expected


def test_a_total_beside_its_parts_is_refused():
    with pytest.raises(nsbm.InputError, match="predict .*“total”.* exactly"):
        nsbm.infer(STRONG.assign(total=STRONG.V1 + STRONG.V30 + STRONG.V50))
    wide = Scenario("twin", 100, 321).draw(0).values  # of which every second variable is measured
    with pytest.raises(nsbm.InputError, match="predict .*“total”.* exactly"):
        nsbm.infer(wide.assign(total=wide.V2 + wide.V30 + wide.V150))


def test_checks_repeat_the_statistic_that_was_chosen():
    runs = [
        checks.shuffle(STRONG, nsbm.infer(STRONG, s, starts=1), shuffles=3) for s in ("auto", "conditional", "liu-sl")
    ]
    auto, conditional, lasso = (np.concatenate([fit.q_values for fit in run.refits.fits]).tolist() for run in runs)
    assert auto == conditional != lasso


@pytest.mark.parametrize("transform", ["none", "auto"])
@pytest.mark.parametrize("alpha", [0.05, 0.1])
def test_sachs_has_its_ten_edges(transform, alpha):
    edges = nsbm.infer(nsbm.prepare(load_example("sachs"), transform=transform).values, alpha=alpha).edges()
    assert set(zip(edges["source"], edges["target"], strict=True)) == set(SACHS_BENCHMARK)
