import dataclasses
import io
import json
import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import nsbm
from nsbm import InputError
from nsbm.analysis import findings
from nsbm.analysis.record import Analysis, Simulated
from nsbm.data.preparing.choices import in_full
from nsbm.export import saved, script, tables
from nsbm.export.methods import methods
from nsbm.simulate import Scenario


def assert_same(first, second):
    if dataclasses.is_dataclass(first):
        assert type(first) is type(second)
        for field in dataclasses.fields(first):
            # A result gets its samples from the analysis, and a bare one has none to check again.
            if field.name != "samples" and (field.name != "diagnosis" or second.samples is not None):
                assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, pd.DataFrame):
        pd.testing.assert_frame_equal(
            first, second, check_exact=True, check_dtype=False, check_index_type=False, check_column_type=False
        )
        assert first.attrs == second.attrs
    elif isinstance(first, np.ndarray):
        np.testing.assert_array_equal(first, second, strict=True)
    elif isinstance(first, Mapping):
        assert_same(list(first.items()), list(second.items()))
    elif isinstance(first, tuple | list):
        for one, other in zip(first, second, strict=True):
            assert_same(one, other)
    else:
        assert first == second and (not isinstance(first, nsbm.Note) or vars(first) == vars(second))


def edited(analysis, change):
    """The saved file with its manifest changed, and sound checksums."""
    old, file = zipfile.ZipFile(io.BytesIO(saved.saved_bytes(analysis))), io.BytesIO()
    manifest = json.loads(old.read("analysis.json"))
    change(manifest)
    with zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            new.writestr(name, json.dumps(manifest) if name == "analysis.json" else old.read(name))
    return file.getvalue()


def fields(manifest, *path):
    node = manifest["analysis"]["fields"]
    for name in path:
        node = node[name]["fields"]
    return node


@pytest.mark.parametrize("kind", ["analysis", "flawed", "from_statistics", "comparison", "empty"])
def test_everything_comes_back(kind, request):
    analysis = request.getfixturevalue(kind)
    assert_same(analysis, nsbm.load(io.BytesIO(saved.saved_bytes(analysis))))


def test_a_simulation_and_a_bare_result_come_back(tmp_path):
    scenario = Scenario("band", 30, 8, options={"width": 1})
    drawn = scenario.draw(2)
    result = nsbm.infer(drawn.values, starts=1, sweeps=10)
    analysis = Analysis(result, simulation=Simulated(drawn.truth, drawn.values, scenario, 2))
    nsbm.save(analysis, tmp_path / "a.nsbm")
    assert_same(analysis, nsbm.load(tmp_path / "a.nsbm"))
    nsbm.save(result, tmp_path / "a.nsbm")
    assert_same(result, nsbm.load(str(tmp_path / "a.nsbm")).result)


def test_a_damaged_file_is_refused_or_unharmed(empty):
    content, rng, refused = saved.saved_bytes(empty), np.random.default_rng(0), 0
    for place in rng.integers(len(content), size=200):
        damaged = bytearray(content)
        damaged[place] ^= 1 << rng.integers(8)
        with pytest.raises(InputError, match="damaged|not a saved"):
            nsbm.load(content[:place])
        try:
            assert_same(empty, nsbm.load(bytes(damaged)))  # the bit was in a date or the like
        except InputError:
            refused += 1
    assert refused > 100


def test_other_files_are_told_apart(tmp_path):
    workbook = io.BytesIO()
    pd.DataFrame({"a": [1]}).to_excel(workbook)
    for content in (b"", b"a,b\n1,2\n", workbook.getvalue()):
        with pytest.raises(InputError, match="not a saved analysis"):
            nsbm.load(content)
    with pytest.raises(InputError, match="cannot be read"):
        nsbm.load(tmp_path / "absent.nsbm")


def test_a_newer_file_says_so(empty):
    def new_field(manifest):
        manifest["saved_by"] = "9.0"
        fields(manifest)["novelty"] = 1

    for change in (lambda manifest: manifest.update(version=saved.FORMAT_VERSION + 1), new_field):
        with pytest.raises(InputError, match="newer version"):
            nsbm.load(edited(empty, change))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ((), {"title": 3}),
        ((), {"result": None}),
        ((), {"known": {"type": "builtins.print", "fields": {}}}),
        (("result",), {"alpha": 7}),
        (("result", "pairs"), {"names": ["a", "b"]}),
        (("result", "settings"), {"method": "magic"}),
        (("result", "fit"), {"blocks": {"type": "array", "dtype": "|O", "shape": [20], "file": "arrays/0"}}),
        (("result", "fit"), {"agreement": {"type": "array", "dtype": "<f8", "shape": [-1], "file": "arrays/0"}}),
        (("stability",), {"n_variables": 10**6}),
        (("data",), {"origin": "elsewhere"}),
    ],
)
def test_parts_that_do_not_fit_are_refused(analysis, path, change):
    assert nsbm.load(edited(analysis, lambda manifest: None)).title == analysis.title
    with pytest.raises(InputError, match="damaged"):
        nsbm.load(edited(analysis, lambda manifest: fields(manifest, *path).update(change)))


def test_a_file_that_inflates_absurdly_is_refused_unread():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("analysis.json", b" " * 30_000_000)
    with pytest.raises(InputError, match="would unpack"):
        nsbm.load(file.getvalue())


def test_what_is_saved_can_be_opened_however_well_it_packs(empty, monkeypatch):
    monkeypatch.setattr(saved, "_ANY_RATIO", 0)
    repetitive = dataclasses.replace(empty, title="x" * 500_000)
    assert nsbm.load(saved.saved_bytes(repetitive)).title == repetitive.title
    monkeypatch.setattr(saved, "MAX_UNPACKED", 1000)
    with pytest.raises(InputError, match="too large to save"):
        saved.saved_bytes(empty)


FORMATS = Path(__file__).with_name("formats")


def test_each_format_version_has_its_files():
    assert {int(path.name[1 : path.name.index("-")]) for path in FORMATS.glob("v*.nsbm")} == set(
        range(1, saved.FORMAT_VERSION + 1)
    )


@pytest.mark.parametrize("path", sorted(FORMATS.glob("v*.nsbm")), ids=lambda path: path.stem)
def test_kept_files_open_with_the_links_they_were_saved_with(path):
    """These files stand for users' files. Never write them again: mend the reader."""
    analysis = nsbm.load(path)
    expected = pd.read_csv(path.with_suffix(".csv"))
    pd.testing.assert_frame_equal(tables.edge_table(analysis)[list(expected)], expected, check_dtype=False)
    compile(script.script_bytes(analysis), path.name, "exec")
    assert methods(analysis).references and findings.diagnosis_findings(analysis)


def test_an_older_file_is_prepared_again_as_it_was():
    data = nsbm.load(FORMATS / "v1-table.nsbm").data
    assert b"subjects='none'" in script.script_bytes(nsbm.load(FORMATS / "v1-table.nsbm"))
    assert list(nsbm.prepare(data.table, **in_full(data.prepared.options)).values) == list(data.prepared.values)


def test_version_1_gains_typed_notes_and_fields():
    analysis = nsbm.load(FORMATS / "v1-flaws.nsbm")
    data = analysis.data.prepared
    assert data.covariate_degrees == analysis.result.pairs.covariate_degrees > 0
    assert (
        len(data.subjects) == len(data.values)
        and data.missing_mask.sum(axis=0).tolist() == analysis.result.pairs.gaps.tolist()
    )
    assert data.doubts and all(doubt.is_doubt and doubt in analysis.trust.doubts for doubt in data.doubts)
    assert np.array_equal(nsbm.infer(data, **analysis.result.settings.keywords()).adjacency, analysis.result.adjacency)
