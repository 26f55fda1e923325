import gzip
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import Cancelled, InputError
from nsbm.simulate import Scenario, fdp, tdp
from nsbm.study import analyst, running
from nsbm.study.design import Setting, Study
from nsbm.study.results import read_results
from nsbm.study.running import run_study
from nsbm.study.summary import paired_difference, summarise
from nsbm.tasks import derive_seed

STUDY = Study(
    "small",
    tuple(Setting(name, Scenario(name, 60, 20), keywords={"starts": 2}) for name in ("hub", "band")),
    ("liu-sl/classical", "liu-sl/greedy", "mb"),
)


def same(a, b):
    pd.testing.assert_frame_equal(a.drop(columns="seconds"), b.drop(columns="seconds"))


@pytest.fixture(scope="module")
def whole():
    return run_study(STUDY, 3, workers=1)


@pytest.fixture
def ran(monkeypatch):
    """The rows that are computed from here on."""
    rows, run = [], running.run_replicate

    def recording(replicate, seed, progress):
        rows.extend((setting.name, name, replicate.number) for setting, name in replicate.wanted)
        return run(replicate, seed, progress)

    monkeypatch.setattr(running, "run_replicate", recording)
    return rows


def test_a_row_is_what_infer_finds_on_that_seed(whole):
    assert len(whole) == 18 and whole["seed"].nunique() == 6 and (whole["seconds"] > 0).all()
    rows = whole[(whole["setting"] == "band") & (whole["replicate"] == 2)].set_index("procedure")
    seed = int(rows["seed"].iloc[0])
    drawn = Scenario("band", 60, 20).draw(seed)
    result = nsbm.infer(drawn.values, method="greedy", starts=2, seed=derive_seed(seed, "fit"))
    for name, found in (("liu-sl/greedy", result.adjacency), ("liu-sl/classical", result.classical.adjacency)):
        expected = [fdp(found, drawn.truth.adjacency), tdp(found, drawn.truth.adjacency)]
        assert list(rows.loc[name, ["fdp", "tdp"]]) == pytest.approx(expected, abs=1e-5)
        assert rows.loc[name, ["true_found", "false_found"]].sum() == found.sum() // 2 > 0


def test_workers_and_subsets_change_nothing(whole):
    same(run_study(STUDY, 3, workers=3), whole)
    part = run_study(STUDY.only(["band"], ["greedy"]), 2)
    same(
        part, whole.query("setting == 'band' and procedure == 'liu-sl/greedy' and replicate < 2").reset_index(drop=True)
    )


def test_a_statistic_is_computed_once_a_data_set(monkeypatch):
    calls, compute = [], analyst.compute_pairs
    monkeypatch.setattr(analyst, "compute_pairs", lambda *a, **k: calls.append(1) or compute(*a, **k))
    run_study(STUDY, 2)
    assert len(calls) == 4


def test_a_file_cut_anywhere_resumes_to_the_same_rows(tmp_path, whole, ran):
    path = tmp_path / "rows.csv"
    run_study(STUDY, 3, path)
    content = path.read_bytes()
    assert content.startswith(b"setting,procedure,replicate,fdp,tdp,seconds,")
    line_end = content.index(b"\n", 700)
    for cut in (0, 17, line_end - 3, line_end, line_end + 1, line_end + 9, len(content)):
        path.write_bytes(content[:cut])
        ran.clear()
        same(run_study(STUDY, 3, path), whole)
        same(read_results(path), whole)
        assert len(ran) == 18 - max(content[:cut].count(b"\n") - 1, 0)


def test_a_cancelled_study_is_balanced_and_goes_on_in_a_gzipped_file(tmp_path, whole, ran):
    path = tmp_path / "rows.csv.gz"

    def cancel(share, step):
        if share >= 2 / 6:
            assert len(read_results(path)) == 6  # on disk already, and readable meanwhile
            raise Cancelled

    with pytest.raises(Cancelled):
        run_study(STUDY, 3, path, workers=1, progress=cancel)
    assert pd.read_csv(path).groupby("setting").size().tolist() == [3, 3]
    ran.clear()
    same(run_study(STUDY, 3, path), whole)
    assert len(ran) == 12 and list(tmp_path.iterdir()) == [path]


def test_procedures_and_replicates_can_be_added_to_a_file(tmp_path, whole, ran):
    run_study(STUDY.only(procedures=["mb"]), 2, tmp_path / "rows.csv")
    same(run_study(STUDY, 3, tmp_path / "rows.csv"), whole)
    assert len(ran) == len(set(ran)) == 18


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 1},
        {"settings": (replace(STUDY.settings[0], alpha=0.2),)},
        {"settings": (Setting("hub", Scenario(p=30)),)},
    ],
)
def test_a_file_from_other_settings_is_left_alone(tmp_path, change):
    path = tmp_path / "rows.csv"
    run_study(STUDY, 1, path)
    before = path.read_bytes()
    with pytest.raises(InputError, match="other settings"):
        run_study(replace(STUDY, **change), 1, path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", b"gene,value\nA,1\n"),
        ("a.csv", b"my notes"),
        ("a.csv.gz", b"plain"),
        ("a.csv.gz", gzip.compress(b"x" * 99, mtime=0)[:-9]),
    ],
    ids=["table", "one line", "not gzip", "cut gzip"],
)
def test_another_file_is_never_overwritten(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="another file"):
        run_study(STUDY, 1, tmp_path / name)
    assert (tmp_path / name).read_bytes() == content


def test_a_damaged_line_or_a_bad_place_is_named(tmp_path):
    path = tmp_path / "rows.csv"
    run_study(STUDY, 1, path)
    path.write_bytes(path.read_bytes().replace(b"hub,mb,0", b"hub,mb,zero"))
    with pytest.raises(InputError, match="Line 4 "):
        run_study(STUDY, 1, path)
    for place, message in ((tmp_path, "not an ordinary file"), (tmp_path / "absent" / "a.csv", "cannot be written")):
        with pytest.raises(InputError, match=message):
            run_study(STUDY, 1, place)


@dataclass(frozen=True)
class Unreliable:
    n: int = 30
    p: int = 10

    def draw(self, seed):
        if seed % 2:
            raise RuntimeError('odd, "quoted"\nseed')
        return Scenario("hub", self.n, self.p).draw(seed)


def test_failures_are_recorded_and_stop_nothing(tmp_path):
    settings = (Setting("unreliable", Unreliable()), Setting("wide", Scenario("hub", 12, 20)))
    rows = run_study(Study("failing", settings, ("fisher-z/classical", "mb")), 8, tmp_path / "rows.csv")
    pd.testing.assert_frame_equal(read_results(tmp_path / "rows.csv"), rows)
    first = rows[rows["setting"] == "unreliable"]
    assert list(first["error"]) == ['RuntimeError: odd, "quoted" seed' * (seed % 2) for seed in first["seed"]]
    table = summarise(rows)
    assert 0 < table["failed"][0] < 8 and list(table["failed"][2:]) == [8, 0]
    assert (table["failed"] + table["replicates"] == 8).all()


def test_rates_and_their_standard_errors(whole):
    greedy, classical = (
        whole.query(f"setting == 'hub' and procedure == 'liu-sl/{m}'")["tdp"].to_numpy()
        for m in ("greedy", "classical")
    )
    row = summarise(whole).iloc[1]
    assert [row["tdr"], row["tdr_se"]] == pytest.approx([greedy.mean(), greedy.std(ddof=1) / np.sqrt(3)])
    gain = paired_difference(whole, "liu-sl/greedy", "liu-sl/classical").loc["hub"]
    assert list(gain) == pytest.approx([(greedy - classical).mean(), (greedy - classical).std(ddof=1) / np.sqrt(3)])
