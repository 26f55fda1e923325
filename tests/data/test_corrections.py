import json

import pytest

from nsbm import InputError, prepare, read_table
from nsbm.data.corrections import Corrections, fit_preparing, fit_reading
from nsbm.simulate import Scenario

FRAME = Scenario("hub", 60, 10).draw(0).values.round(3).assign(site=["a", "b"] * 30)
CONTENT = FRAME.rename("s{}".format).rename_axis("sample").to_csv().encode()


def read(keywords):
    return read_table(CONTENT, **keywords)


def saved(**parts):
    return json.dumps({"nsbm_corrections": 1, **parts}).encode()


def test_they_come_back_without_what_names_single_samples():
    kept = {"kinds": {"*": "count", "α": "binary"}, "replicates": "well"}
    made = Corrections({"separator": "\t"}, kept | {"exclude_samples": ["s1"], "subjects": {"s1": "p"}})
    assert Corrections.from_json(made.to_json().encode()) == Corrections({"separator": "\t"}, kept)


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\x00", b"[1]", b"{}", b"[" * 100_000, b'{"nsbm_corrections": 2}', saved(reading=[])]
    + [saved(reading={"label_file": "labels.csv"}), saved(reading={"separator": []}), saved(reading={"header": -1})]
    + [saved(preparing=one) for one in ({"kinds": "reads"}, {"kinds": {"a": []}}, {"top": {}}, {"cofactor": 10**400})],
    ids=lambda content: repr(content[-30:]),
)
def test_a_wrong_file_is_refused_in_words(content):
    with pytest.raises(InputError, match="corrections"):
        Corrections.from_json(content)


def test_what_overrules_them_keeps_the_other_variables_and_drops_what_followed():
    old = Corrections({"header": 2}, {"kinds": "count", "transform": "arcsinh", "cofactor": 5})
    new = old.overruled_by(Corrections({"header": 1}, {"kinds": {"pH": "continuous"}, "transform": "log"}))
    assert new == Corrections({"header": 1}, {"kinds": {"*": "count", "pH": "continuous"}, "transform": "log"})


def test_the_reading_goes_on_without_what_the_file_lacks():
    wanted = {"id_column": "Well", "separator": ",", "labels": ["V1", "Volume"], "codes": {"Q9": ["99"]}}
    table, kept, notes = fit_reading(read, wanted)
    assert kept == {"separator": ",", "labels": ["V1"]} and "V1" in table.labels
    assert [note.code for note in notes] == ["unmatched-names", "unfit-corrections"]
    assert "“Volume”, “Q9”" in notes[0] and "Well" in notes[1]
    with pytest.raises(InputError):
        fit_reading(lambda keywords: read_table(b"", **keywords), wanted)


def test_so_does_the_preparation():
    table = read({})
    wanted = {
        "variable_roles": {"V1": "label", "a": "label"},
        "covariates": ["site", "b"],
        "categorical": ["b"],
        "samples": {"site": ["a", "c"], "d": ["x"]},
        "exclude": ["e"],
        "subjects": "f",
        "scales": {"g": "log"},
    }
    kept, (note,) = fit_preparing(table, wanted)
    assert kept == {"variable_roles": {"V1": "label"}, "covariates": ["site"], "samples": {"site": ["a"]}}
    assert all(f"“{name}”" in note for name in "abcdefg") and wanted["samples"]["site"] == ["a", "c"]
    assert prepare(table, **kept).values.shape == (30, 9)
