"""What the preparation knows, and what any step doubts, reaches the result and every place that shows it."""

import ast
import copy
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import checks, interpret
from nsbm.analysis import Analysis, Dataset, findings
from nsbm.baselines import baseline
from nsbm.cli import main
from nsbm.core.notes import UNTRUSTED
from nsbm.data.groups import Group, prepare_alike
from nsbm.export.report import report_bytes
from nsbm.export.saved import saved_bytes
from nsbm.simulate import Scenario
from nsbm.study.agreement import agreement

QUICK = {"starts": 2, "sweeps": 20}
pytestmark = pytest.mark.filterwarnings("error::nsbm.TrustWarning")


def clean(n=120, p=40, seed=0):
    return Scenario("hub", n, p, flipped=0.5).draw(seed).values.set_axis([f"S{k}" for k in range(n)])


def confounded():
    rng = np.random.default_rng(1)
    return clean() + rng.standard_normal((120, 2)) @ rng.standard_normal((2, 40))


@pytest.fixture(scope="module")
def gaps():
    return nsbm.prepare(clean().mask(np.random.default_rng(2).random((120, 40)) < 0.2))


@pytest.fixture(scope="module")
def visits():
    frame = clean() + 2 * clean(seed=1).to_numpy()[np.arange(120) // 3]
    return nsbm.prepare(frame.assign(subject=[f"P{k // 3}" for k in range(120)]), repeats="within")


def test_the_record_has_typed_fields_and_gives_what_its_values_gave(gaps, visits):
    assert 0.15 < gaps.missing_mask.mean() < 0.25 and gaps.subjects is None
    assert (visits.covariate_degrees, len(set(visits.subjects)), visits.missing_mask) == (39, 40, None)
    for data in (gaps, visits):
        bare = replace(data, values=pd.DataFrame(data.values.to_numpy(), data.values.index, data.values.columns))
        whole, marked = (nsbm.infer(given, **QUICK) for given in (bare, data.values))
        assert whole.n_edges and np.array_equal(whole.q_values, marked.q_values)
        assert np.array_equal(nsbm.pair_statistics(bare).z, whole.statistics)
        assert np.array_equal(baseline(bare, "mb").adjacency, baseline(data.values, "mb").adjacency)
        assert interpret.predictability(whole, bare).equals(interpret.predictability(whole, data.values))
        first, second = (checks.stability(given, whole, subsamples=2) for given in (bare, data.values))
        assert np.array_equal(first.frequencies(0.1), second.frequencies(0.1))
        assert agreement(bare, ["auto/classical", "ren/classical"]).found.iloc[:, 0].sum() == whole.classical.n_edges


LOSSES = {
    "reset_index": lambda values: values.reset_index(drop=True),
    "to_numpy": lambda values: values.to_numpy(),
    "single": lambda values: values.to_numpy("float32"),
    "prepared again": nsbm.prepare,
    "rebuilt": lambda values: pd.DataFrame(values.to_numpy(), values.index, values.columns),
    "relabelled": lambda values: values[::-1].set_axis(values.index),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_values_that_lost_what_was_known_of_them_are_doubted(gaps, visits, loss):
    for data in (gaps,) if loss == "prepared again" else (gaps, visits):
        with pytest.warns(nsbm.TrustWarning, match="Give the Prepared itself") as caught:
            result = nsbm.infer(LOSSES[loss](data.values), **QUICK)
        assert "detached-values" in [doubt.code for doubt in result.doubts] and caught[0].filename == __file__


def test_picking_by_name_or_giving_the_degrees_raises_no_doubt(gaps, visits):
    nsbm.pair_statistics(2 * gaps.values.iloc[::-1, 30::-1])
    nsbm.pair_statistics(visits.values.to_numpy(), covariate_degrees=39)
    nsbm.pair_statistics(nsbm.prepare(clean()).values.reset_index(drop=True))
    with pytest.warns(nsbm.TrustWarning):
        nsbm.pair_statistics(gaps.values.add_prefix("x"))
    with pytest.raises(nsbm.InputError, match="no longer fit"):
        nsbm.infer(replace(gaps, values=gaps.values[::-1]))
    nearly = clean(seed=5)
    nsbm.prepare(nearly.mask(nearly == nearly.iloc[50, 20]))
    nsbm.pair_statistics(nearly)


@pytest.mark.parametrize("whole", [True, False])
def test_a_doubt_of_the_preparation_reaches_the_result_and_the_script(whole):
    data = nsbm.prepare(confounded())
    with pytest.warns(nsbm.TrustWarning, match="hidden factor") as caught:
        result = nsbm.infer(data if whole else data.values, **QUICK)
    doubt = result.doubts[0]
    assert (doubt.code, doubt.severity, doubt) == ("hidden-factors", "doubt", data.advice[0].message)
    assert isinstance(doubt, str) and doubt.endswith(doubt.remedy) and doubt.remedy.startswith("Adjusting")
    assert len(caught) == 1 and caught[0].message.doubts == result.doubts == result.trust.doubts
    assert vars(copy.deepcopy(doubt)) == vars(doubt) and copy.deepcopy(doubt) == doubt
    assert nsbm.load(saved_bytes(Analysis(result))).result.trust == result.trust
    assert nsbm.infer(nsbm.prepare(confounded(), **data.advice[0].options), **QUICK).trust.trusted


def test_a_doubt_of_the_quick_checks_reaches_the_result():
    with pytest.warns(nsbm.TrustWarning):
        result = nsbm.infer(np.exp(2 * clean()), weights="equal", **QUICK)
    assert "skew" in [doubt.code for doubt in result.doubts]


def test_a_question_on_reading_gives_one_verdict_everywhere_until_it_is_confirmed(tmp_path, capsys):
    lines = clean().rename_axis("sample").round(3).to_csv().splitlines()
    lines.insert(60, "second batch," + ",".join(f"x{k}" for k in range(40)))
    path = tmp_path / "stray.csv"
    path.write_text("\n".join(lines))
    for confirm in ([], ["text-row"]):
        table = nsbm.read_table(path, confirm=confirm)
        data = nsbm.prepare(table)
        with warnings.catch_warnings(record=True, action="always") as caught:
            result = nsbm.infer(data)
        analysis = Analysis(result, data=Dataset(table, data))
        assert main(["infer", str(path), *(f"--confirm={code}" for code in confirm)]) == 0
        said = [
            findings.headline(analysis),
            report_bytes(analysis).decode(),
            capsys.readouterr().err,
            str(result.trust),
        ]
        assert [UNTRUSTED in text for text in said] == [not confirm] * 4
        assert [question.code for question in data.questions] == ([] if confirm else ["text-row"])
        assert sum(one.category is nsbm.TrustWarning for one in caught) == (not confirm)
        assert nsbm.read_table(path, **table.options).questions == table.questions


def test_a_comparison_names_the_group_that_is_in_doubt():
    tables = {"ill": confounded(), "well": clean(seed=3)}
    groups = [Group(name, nsbm.read_table(frame.to_csv().encode())) for name, frame in tables.items()]
    with pytest.warns(nsbm.TrustWarning, match="ill: The data show"):
        comparison = nsbm.compare(*prepare_alike(*groups), **QUICK)
    assert [(doubt.scope, doubt.code) for doubt in comparison.data_doubts][0] == ("ill", "hidden-factors")


def test_every_doubt_in_the_source_is_in_the_manual():
    root = Path(__file__).parents[1]
    codes = set()
    for path in root.glob("nsbm/**/*.py"):
        for call in (node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, ast.Call)):
            words = [one.value for one in call.args if isinstance(one, ast.Constant)]
            if getattr(call.func, "id", "") == "Note" and "doubt" in words:
                codes |= {word for word in words[: words.index("doubt")] if " " not in word}
            elif getattr(call.func, "attr", "") == "doubt":
                codes.add(words[0])
    manual = (root / "docs" / "reference" / "python.md").read_text("utf-8")
    assert len(codes) > 10 and not [code for code in codes if f"`{code}`" not in manual]
