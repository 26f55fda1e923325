import argparse
import inspect
import io
import shlex
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm.cli import infer, main
from nsbm.data.examples import EXAMPLES
from nsbm.simulate import Scenario
from tests.ui import misread

SACHS = str(EXAMPLES["sachs"].path)


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return run


def test_edges_go_to_standard_output_and_notes_to_standard_error(run):
    status, out, err = run("infer", SACHS, "--transform", "none", "--statistic", "liu-l", "--alpha", "0.05")
    edges = pd.read_csv(io.StringIO(out))
    assert (status, len(edges), list(edges)[:3]) == (0, 10, ["source", "target", "partial_correlation"])
    assert "Read 902 samples × 11 variables" in err
    assert "Found 10 links" in err


def test_flags_do_what_the_keywords_do(run, tmp_path):
    values = np.exp(Scenario("hub", n=120, p=12).draw(0).values).add_prefix("=").rename(index="s{}".format)
    labels = pd.DataFrame({"kind": ["a", "b", "QC"] * 40, "code": [1, 2, 5, 9] * 30}, values.index)
    data, label_file, wanted = (tmp_path / name for name in ("data.csv", "labels.csv", "wanted.txt"))
    values.T.to_csv(data, sep=";", decimal=",")
    labels.to_csv(label_file)
    wanted.write_text("\n".join(values.columns[:10]))
    flags = "--samples-in columns --separator semicolon --decimal comma --keep kind=a --keep kind=b --categorical code"
    flags += " --transform log --method greedy --starts 2 --seed 3 --alpha 0.2 --hyperparameter n0=2"
    status, out, _ = run("infer", data, "--label-file", label_file, "--variable-file", wanted, *flags.split())

    keywords = {"samples": {"kind": ["a", "b"]}, "covariates": ["code"], "categorical": ["code"], "transform": "log"}
    prepared = nsbm.prepare(nsbm.read_table(data, label_file=label_file), variables=values.columns[:10], **keywords)
    expected = nsbm.infer(
        prepared.values, method="greedy", starts=2, seed=3, alpha=0.2, hyperparameters={"n0": 2}
    ).edges()
    edges = pd.read_csv(io.StringIO(out))
    assert status == 0 and len(edges) > 3
    assert list(edges["source"]) == ["'" + name for name in expected["source"]]
    np.testing.assert_allclose(edges["l_value"], expected["l_value"])


def test_advice_comes_with_flags_that_follow_it_and_the_headline_doubts_until_then(run, tmp_path):
    rng = np.random.default_rng(0)
    values = np.exp((Scenario("hub", n=120, p=40).draw(0).values + rng.standard_normal((120, 1))) / 2 + 5)
    values.insert(0, "sample type", ["it's real", "-x"] * 55 + ["QC"] * 10)
    values.rename(index="s{}".format).to_csv(tmp_path / "data.csv")
    err = run("infer", tmp_path / "data.csv", "--starts", 2)[2]
    assert "cannot be trusted" in err and "expected to be false" not in err
    flags = [
        word for line in err.splitlines() if line.startswith("Advice") for word in shlex.split(line.split("Use: ")[1])
    ]
    assert flags == ["--keep", "sample type=it's real", "--keep", "sample type=-x", "--normalise", "weighted"]
    err = run("infer", tmp_path / "data.csv", "--starts", 2, *flags)[2]
    assert "expected to be false" in err and "Advice" not in err


def test_every_keyword_has_a_flag():
    parser = argparse.ArgumentParser()
    infer.add_arguments(parser)
    offered = {*vars(parser.parse_args(["file"])), "annotation_file"}
    keywords = {
        name for call in (nsbm.read_table, nsbm.prepare, nsbm.infer) for name in inspect.signature(call).parameters
    }
    assert keywords - offered == {"source", "name", "data", "values", "covariate_degrees", "progress"}


def test_a_matrix_of_statistics(run, tmp_path):
    z = nsbm.pair_statistics(pd.read_csv(SACHS), "fisher-z").z
    np.savetxt(tmp_path / "z.txt", z)
    status, out, _ = run("infer", tmp_path / "z.txt", "--from-statistics")
    assert (status, len(out.splitlines()) - 1) == (0, nsbm.infer_from_statistics(z).n_edges)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["infer", "no-such-file.csv"], "Cannot open"),
        (["infer", SACHS, "--alpha", "5"], "between 0 and 1"),
        (["infer", SACHS, "--statistic", "t"], "invalid choice"),
        (["infer", SACHS, "--keep", "a"], "--keep LABEL=GROUP"),
        (["infer", SACHS, "--hyperparameter", "n0"], "NAME=NUMBER"),
        (["infer", SACHS, "--max-variables", "5"], "limit of 5"),
        (["infer", SACHS, "--from-statistics"], "must be square"),
        (["infer", SACHS, "--from-statistics", "--transform", "log"], "--transform applies to measurements"),
        (["study"], "--preset"),
    ],
)
def test_bad_input_gives_one_message_and_status_2(run, arguments, message):
    status, out, err = run(*arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_no_command_opens_the_app(run, monkeypatch):
    calls = []
    monkeypatch.setattr("nsbm.ui.server.launch.serve", lambda *arguments: calls.append(arguments) or 0)
    assert run()[0] == run("--port", 9000, "--host", "localhost", "--no-browser")[0] == 0
    assert calls == [("127.0.0.1", None, True), ("localhost", 9000, False)]


@pytest.mark.slow
def test_python_m_nsbm_reads_standard_input():
    frame = pd.read_csv(SACHS, nrows=20).rename(columns={"praf": "TNF-α"})
    command = [sys.executable, "-m", "nsbm", "infer", "-", "--dry-run", "--transform", "none"]
    done = subprocess.run(command, input=frame.to_csv(index=False).encode(), capture_output=True, check=True)
    pd.testing.assert_frame_equal(pd.read_csv(io.BytesIO(done.stdout)).drop(columns="name"), frame)


def test_a_correlation_matrix_needs_its_number_of_samples(run, tmp_path):
    matrix = Scenario("hub", n=200, p=20).draw(0).values.corr()
    matrix.to_csv(tmp_path / "r.csv")
    status, _, err = run("infer", tmp_path / "r.csv")
    assert status == 2 and "--from-correlations N" in err
    status, out, _ = run("infer", tmp_path / "r.csv", "--from-correlations", 200, "--statistic", "ren")
    assert (status, len(out.splitlines()) - 1) == (0, nsbm.infer_from_correlations(matrix, 200, "ren").n_edges)


def test_joining_naming_roles_and_codes(run, tmp_path):
    values = Scenario("hub", n=40, p=20).draw(0).values.rename("s{}".format).rename_axis("sample")
    values.iloc[:, :10].replace(values.iloc[0, 1], 7.25).to_csv(tmp_path / "rna.csv")
    values.iloc[:1:-1, 10:].to_csv(tmp_path / "protein.csv")
    (tmp_path / "about.csv").write_text("id,symbol\n" + "".join(f"V{k},G{k}x\n" for k in range(1, 11)))
    flags = ["--annotations", tmp_path / "about.csv", "--names", "symbol", "--role", "B=ignore", "--code", "V2=7.25"]
    status, out, err = run("infer", tmp_path / "rna.csv", "--join", tmp_path / "protein.csv", *flags, "--dry-run")
    prepared = pd.read_csv(io.StringIO(out), index_col=0)
    assert (status, prepared.shape, prepared.columns[0], prepared.columns[-1]) == (0, (38, 19), "G2x", "V20")
    assert "2 samples of “rna”, “s0”, “s1”" in err and "7.25 in 1 cell of “V2”" in err


def test_a_doubtful_reading_withholds_the_count_of_false_links(run, tmp_path):
    Scenario("hub", n=60, p=80, gamma=0.5).draw(0).values.to_csv(tmp_path / "wide.csv", index=False)
    assert "switch the orientation" in run("infer", tmp_path / "wide.csv")[2].split("cannot be trusted")[1]
    assert "cannot be trusted" not in run("infer", tmp_path / "wide.csv", "--samples-in", "rows")[2]


def test_a_folder_gets_every_file_and_is_not_overwritten_unasked(run, tmp_path):
    values, folder = Scenario("hub", n=200, p=30).draw(0).values, tmp_path / "new" / "results"
    data, about, sets = (tmp_path / name for name in ("data.csv", "about.csv", "sets.gmt"))
    values.to_csv(data, index=False)
    pd.DataFrame({"id": values.columns, "class": np.repeat(["a", "b", "c"], 10)}).to_csv(about, index=False)
    sets.write_text("first\tna\t" + "\t".join([*values.columns[:10], "unknown"]))
    status, out, err = run("infer", data, "--out", folder, "--annotations", about, "--gene-sets", sets, "--communities")
    files = {"edges.csv", "nodes.csv", "blocks.csv", "network.graphml", "report.html", "analysis.nsbm"}
    assert (status, out) == (0, "") and {path.name for path in folder.iterdir()} == files | {"enrichment.csv"}
    assert "1 match no analysed variable" in err
    assert set(pd.read_csv(folder / "enrichment.csv").query("q_value < 0.05")["set"]) == {"a", "b", "c", "first"}
    assert {"predictability", "betweenness", "class"} <= set(pd.read_csv(folder / "nodes.csv"))
    assert nsbm.load(folder / "analysis.nsbm").result.n_edges == len(pd.read_csv(folder / "edges.csv"))

    (folder / "edges.csv").write_text("mine")
    (folder / "notes.txt").write_text("mine")
    status, _, err = run("infer", data, "--out", folder)
    assert status == 2 and "--overwrite" in err and (folder / "edges.csv").read_text() == "mine"
    assert run("infer", data, "--out", folder, "--overwrite")[0] == 0
    assert {path.name for path in folder.iterdir()} == files | {"notes.txt"}
    assert run("infer", data, "--out", data)[0] == run("infer", data, "--gene-sets", sets)[0] == 2

    values.corr().to_csv(data)
    assert run("infer", data, "--from-correlations", 200, "--annotations", about, "--out", tmp_path / "matrix")[0] == 0
    assert "class" in pd.read_csv(tmp_path / "matrix" / "nodes.csv")


def test_kinds_roles_and_limits_are_flags_that_can_be_saved_for_the_next_file(run, tmp_path):
    first, second, saved = (tmp_path / name for name in ("first.csv", "second.csv", "saved.json"))
    frame = misread.unnamed_counts().astype(float)
    frame.iloc[:4, 0] = np.nan
    frame.to_csv(first)
    frame.drop(columns=["V2", "V3"]).to_csv(second)
    flags = "--kinds count --kind V1=continuous --kind smoker=binary --variable-role V2=label --limit V1=high"
    flags += " --label V3 --exclude-sample S9"
    status, out, err = run("infer", first, "--dry-run", *flags.split(), "--save-corrections", saved)
    assert status == 0 and "over all 27 variables" in err and "highest value" in err and "V2," not in out
    assert run("infer", first, "--dry-run", "--corrections", saved, "--exclude-sample", "S9")[1] == out

    status, out, err = run("infer", second, "--dry-run", "--corrections", saved, "--kind", "V4=continuous")
    assert status == 0 and "\nS9," in out and "over all 26 variables" in err
    assert all(f"name “{name}”, which this file lacks" in err for name in ("V2", "V3"))
    assert run("infer", second, "--dry-run", "--corrections", saved, "--label", "V3")[0] == 2
    for flag, path in (("--corrections", first), ("--corrections", tmp_path / "none"), ("--save-corrections", first)):
        assert run("infer", first, "--dry-run", flag, path)[0] == 2
    assert first.read_text() == frame.to_csv()


@pytest.mark.parametrize("table", [misread.unnamed_counts, misread.with_an_unclear_sum])
def test_the_flags_that_advice_and_questions_print_settle_them(run, tmp_path, table):
    table().to_csv(tmp_path / "t.csv")
    lines = run("infer", tmp_path / "t.csv", "--dry-run")[2].splitlines()
    offers = [line[line.index(": --") + 2 :] for line in lines if ": --" in line]
    assert offers
    for offer in offers:
        status, _, err = run("infer", tmp_path / "t.csv", "--dry-run", *shlex.split(offer))
        assert status == 0 and "Question:" not in err and offer not in err
