import numpy as np
import pytest

from nsbm import InputError
from nsbm.data.corrections import Corrections
from nsbm.data.preparing.choices import in_full
from nsbm.ui.pages.data.meaning.columns import listing, matching
from nsbm.ui.state import correcting
from nsbm.ui.state.meaning import meaning_of
from nsbm.ui.state.sources import Source
from tests.ui import misread


def source_of(frame):
    return Source("t.csv", "t.csv", "file", frame.to_csv().encode())


def reopened(source):
    return Source("t.csv", "t.csv", "file", source.table(), preparing=in_full(source.prepared().options))


def set_values(source, kind):
    correcting.set_values(source, meaning_of(source), kind, "")
    return meaning_of(source).variables["kind"]


def set_columns(source, names, what, value):
    correcting.set_columns(source, meaning_of(source), names, what, value, "")


def is_divided(source):
    return any(note.code == "depth" for note in source.prepared().notes)


@pytest.mark.parametrize("saved", [False, True])
def test_counts_take_in_the_rare_ones_and_spare_a_yes_or_no_even_when_reopened(saved):
    source = source_of(misread.unnamed_counts())
    source = reopened(source) if saved else source
    before = dict(source.preparing)
    assert "rating" in set(meaning_of(source).variables["kind"]) and not is_divided(source)
    kinds = set_values(source, "count")
    assert kinds.pop("smoker") == "binary" and set(kinds) == {"count"} and is_divided(source)
    again = reopened(source)
    assert set_values(again, "intensity")["smoker"] == "binary" and not is_divided(again)
    source.undo()
    assert source.preparing == before


def test_the_kind_of_one_variable_outlasts_a_change_of_the_rest():
    source = source_of(misread.unnamed_counts())
    set_values(source, "count")
    set_columns(source, ["V1"], "kind", "continuous")
    for kind in ("intensity", "count"):
        assert set_values(source, kind)[["V1", "V2", "smoker"]].tolist() == ["continuous", kind, "binary"]


def test_a_label_of_the_reader_becomes_a_variable_unless_it_is_from_another_file():
    frame = misread.with_bookkeeping()
    source = source_of(frame)
    source.read_with("labels", ["V1"])
    source.label_file = ("l.csv", frame[["V2"]].set_axis(["dose"], axis=1).to_csv().encode())
    set_columns(source, ["V1"], "role", "variable")
    assert "V1" in source.prepared().values
    with pytest.raises(InputError, match="can only be a label"):
        set_columns(source, ["dose"], "role", "variable")
    source.undo()
    assert (source.reading, source.preparing, source.changes) == ({"labels": ["V1"]}, {}, [])


def test_a_variable_that_numbers_the_subjects_is_offered_and_becomes_a_label():
    source = source_of(misread.with_bookkeeping().assign(Z=np.random.default_rng(0).permutation(90) // 3 * 7 + 2))
    meaning = meaning_of(source)
    correcting.set_related(source, meaning, "none", meaning.ways[0].grouping, "")
    assert len(set(source.prepared().subjects)) == 30 and "Z" in meaning_of(source).groups


def test_the_list_says_why_a_filter_took_a_variable():
    source = source_of(misread.with_a_difference().assign(V12=3.0))
    listed = listing(meaning_of(source))
    assert listed["name"].iloc[[0, -1]].tolist() == ["Wet", "V12"]
    assert matching(listed, "filtered out")["reason"].tolist() == ["constant"]
    assert matching(listed, " v1")["name"].tolist() == ["V1", "V10", "V11", "V12"] and matching(listed, "(").empty


def test_applying_corrections_is_one_step_to_undo():
    source = source_of(misread.with_subjects())
    source.prepare_with("covariates", ["Shelf"])
    correcting.apply(source, Corrections({"labels": ["V1", "gone"]}, {"subjects": "Hive"}), "")
    assert source.prepared().values.shape[1] == 11 and source.prepared().subjects and source.changes[-1].notes
    source.undo()
    assert (source.reading, source.preparing) == ({}, {"covariates": ["Shelf"]})
