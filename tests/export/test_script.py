import io
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm.analysis.record import Analysis, Dataset, Simulated
from nsbm.data.examples import EXAMPLES
from nsbm.data.groups import Group, prepare_alike
from nsbm.export import script
from nsbm.simulate import Scenario


@pytest.fixture
def run(tmp_path, capsys):
    def run_script(analysis, same=True):
        path = tmp_path / "repeat.py"
        path.write_bytes(script.script_bytes(analysis))
        result = runpy.run_path(str(path))["result"]
        out, err = capsys.readouterr()
        assert ("The same" in err) == same
        if same:
            assert result.n_edges > 0 and np.array_equal(result.adjacency, analysis.result.adjacency)
            np.testing.assert_allclose(result.q_values, analysis.result.q_values, atol=1e-9)
        return pd.read_csv(io.StringIO(out)), err

    return run_script


@pytest.mark.slow
def test_an_uploaded_file_in_a_fresh_python(analysis, frame, tmp_path):
    lower = analysis.at(0.03)
    (tmp_path / analysis.data.name).write_bytes(frame.to_csv().encode())
    (tmp_path / "repeat.py").write_bytes(script.script_bytes(lower))
    code = f"import runpy; runpy.run_path({str(tmp_path / 'repeat.py')!r})"
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, check=True, cwd=Path(nsbm.__file__).parents[1]
    )
    edges, expected = pd.read_csv(io.BytesIO(done.stdout)), lower.result.edges()
    assert edges[["source", "target"]].values.tolist() == expected[["source", "target"]].values.tolist()
    np.testing.assert_allclose(edges["selection_frequency"], lower.frequencies[_indices(lower, edges)])
    assert b"Shuffle check" in done.stderr and b"Known network" in done.stderr


def _indices(analysis, edges):
    return tuple([analysis.result.names.index(name) for name in edges[end]] for end in ("source", "target"))


def test_other_data_under_the_same_name_are_noticed(analysis, frame, run, tmp_path):
    frame[:40].to_csv(tmp_path / analysis.data.name)
    edges, said = run(replace(analysis, shuffle=None, stability=None), same=False)
    now, before = (set(zip(one["source"], one["target"], strict=True)) for one in (edges, analysis.result.edges()))
    assert f"{len(before - now)} lost, {len(now - before)} new" in said
    assert "as read, have changed" in said and "nsbm is the same" in said


def test_another_version_is_named_when_the_links_differ(analysis, frame, run, tmp_path):
    (tmp_path / analysis.data.name).write_bytes(frame.to_csv().encode())
    other = nsbm.infer(analysis.data.prepared, "jankova-gl", starts=1).fit
    older = Analysis(replace(analysis.result, fit=other), data=analysis.data, versions={"nsbm": "0.1.0"})
    said = run(older, same=False)[1]
    assert "as read, are the same" in said and f"from 0.1.0 to {nsbm.__version__}" in said


@pytest.mark.slow
def test_every_step_against_a_flaw_is_repeated(flawed, run):
    assert flawed.result.sample_weights is not None and not flawed.shuffle.refits.failures
    assert str(flawed.shuffle.verdict(flawed.result)) in run(flawed)[1]


def test_pasted_text(frame, analyse, run):
    pasted = frame.to_csv(sep="\t", decimal=",").encode()
    run(analyse(pasted, "pasted", covariates=["batch"], samples={"state": ["<i>ill"]}, seed=7))


def test_labels_from_a_second_file(frame, analyse, run):
    reading = {"label_file": frame[["batch"]].to_csv().encode()}
    run(analyse(frame.drop(columns="batch").to_csv().encode(), reading=reading, covariates=["batch"]))


def test_an_example_with_its_reading_changed(analyse, run):
    content = EXAMPLES["sachs"].path.read_bytes()
    first = nsbm.read_table(content).values.columns[0]
    run(analyse(content, "example", "sachs", {"ignore": [first]}, transform="none"))


@pytest.mark.parametrize("with_scenario", [True, False])
def test_a_simulation(run, with_scenario):
    options = {"proportions": np.array([0.5, 0.5]), "edge_probabilities": ((0.3, 0.0), (0.0, 0.1))}
    scenario = Scenario("sbm", 200, 20, flipped=0.5, options=options)
    drawn = scenario.draw(5)
    result = nsbm.infer(drawn.values, "liu-l", "greedy", delta=1.5, starts=2, hyperparameters={"n0": 2})
    run(Analysis(result, simulation=Simulated(drawn.truth, drawn.values, scenario if with_scenario else None, 5)))


def test_a_matrix_of_statistics(from_statistics, run):
    run(from_statistics)


def test_data_too_large_to_embed_come_from_the_saved_analysis(
    from_statistics, frame, analyse, run, tmp_path, monkeypatch
):
    monkeypatch.setattr(script, "MOST_CELLS", 10)
    for analysis in (from_statistics, analyse(frame.to_csv().encode(), "pasted")):
        nsbm.save(analysis, tmp_path / "analysis.nsbm")
        run(analysis)


def test_a_comparison_by_label(comparison, run):
    assert "change" in run(comparison)[0]


def test_a_comparison_of_two_files_of_one_name(comparison, run, tmp_path):
    table = comparison.groups[0].table
    whole = table.labels.join(table.values)
    contents = [rows.to_csv().encode() for _, rows in whole.groupby("state")]
    contents[1] = pd.read_csv(io.BytesIO(contents[1]), index_col=0).iloc[:, -2::-1].to_csv().encode()
    groups = [Group(name, nsbm.read_table(content)) for name, content in zip("ab", contents, strict=True)]
    prepared = prepare_alike(*groups)
    a, b = (Dataset(group.table, one, "file", "x.csv", group.name) for group, one in zip(groups, prepared, strict=True))
    result = nsbm.compare(a.prepared.values, b.prepared.values, 0.5, starts=1, sweeps=30)
    (tmp_path / "x.csv").write_bytes(contents[0])
    run(Analysis(result, groups=(a, b)))


def test_the_statistic_that_auto_chose_is_named(run):
    scenario = Scenario("twin", 80, 24, options={"of": "glycans"})
    drawn = scenario.draw(3)
    result = nsbm.infer(drawn.values, seed=5, starts=2)
    analysis = Analysis(result, simulation=Simulated(drawn.truth, drawn.values, scenario, 3))
    assert b"statistic='conditional'" in script.script_bytes(analysis)
    edges, _ = run(analysis)
    assert edges["interval_low"].tolist() == pytest.approx(result.edges()["interval_low"].tolist())


def test_joined_tables_and_a_matrix_of_correlations(run, annotated, from_correlations):
    run(annotated)
    run(from_correlations)


def test_a_long_table_with_its_choices(run, frame, analyse, tmp_path):
    long = frame.iloc[:, 2:].rename_axis(columns="analyte").stack().rename("value").reset_index()
    content = long.assign(symbol="g" + long["analyte"]).to_csv(index=False).encode()
    (tmp_path / "long.csv").write_bytes(content)
    run(analyse(content, name="long.csv", reading={"names": "symbol", "variable_column": "analyte"}))
