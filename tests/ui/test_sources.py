import numpy as np
import pandas as pd
import pytest

from nsbm import InputError
from nsbm.core.settings import Settings
from nsbm.data import Advice
from nsbm.ui.state import sources
from nsbm.ui.state.runs import Run, analyse
from nsbm.ui.state.sources import Source, split_names


@pytest.fixture
def source():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 12)) + np.arange(12), columns=list("abcdefghijkl"))
    return Source("t.csv", "t.csv", "file", frame.to_csv(index=False).encode())


def test_the_subject_changes_with_the_data_and_only_with_them(source):
    first = source.subject().key
    source.prepare_with("exclude", ["a"])
    assert source.subject().key != first and source.subject().p == 11
    source.prepare_with("exclude", [])
    source.read_with("separator", ",")
    assert source.subject().key == first


def test_turning_the_table_drops_the_choices_that_named_its_columns(source):
    source.prepare_with("exclude", ["a"])
    source.prepare_with("transform", "rank-normal")
    source.read_with("samples_in", "columns")
    assert source.table().values.shape == (12, 30)
    assert source.preparing == {"transform": "rank-normal"}


def test_a_file_is_read_once_and_a_refusal_is_repeated(source):
    assert source.table() is source.table() and source.was_read()
    empty = Source("e.csv", "e.csv", "file", b"")
    for _ in range(2):
        with pytest.raises(InputError):
            empty.table()
    assert not empty.was_read()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a\n\n b \na", ["a", "b"]),
        ("a, b", ["a", "b"]),
        ("a\t1,6-x", ["a", "1,6-x"]),
        ("1,6-x\nc d", ["1,6-x", "c d"]),
        ("not here", ["not here"]),
    ],
)
def test_pasted_names_are_split_unless_they_are_one_name(text, expected):
    assert split_names(text, pd.Index(["a", "b", "1,6-x", "c d"])) == expected


def test_advice_is_followed_and_undone_without_touching_other_choices():
    source = Source("a.csv", "a", "file", b"", preparing={"covariates": ["sex"], "top": 50})
    first, second = Advice("", {"covariates": ["sex", "site"]}, "one"), Advice("", {"factors": 2}, "two")
    source.follow(first, second)
    assert source.preparing == {"covariates": ["sex", "site"], "top": 50, "factors": 2}
    source.unfollow(source.followed[0])
    assert source.preparing == {"covariates": ["sex"], "top": 50, "factors": 2}
    assert [followed.advice for followed in source.followed] == [second]
    source.prepare_with("factors", 3)
    assert source.followed == []


def test_an_example_that_was_fitted_ahead_gives_the_result_of_a_fit_of_its_own(monkeypatch):
    def found(source, **settings):
        return analyse(Run(source.subject(), Settings(**settings)), 0.03, 5000, lambda *_: None).result

    monkeypatch.setattr(sources, "EXAMPLES", {"sachs": sources.EXAMPLES["sachs"]})
    monkeypatch.setattr(sources, "_FITTED", {})
    own = found(Source.example("sachs"))
    sources.fit_examples()
    first, second, changed = found(Source.example("sachs")), found(Source.example("sachs")), Source.example("sachs")
    assert first.l_values is second.l_values and first.fit is not second.fit
    assert first.edges().equals(own.edges()) and (first.notes, first.settings) == (own.notes, own.settings)
    changed.prepare_with("exclude", ["PKA"])
    assert len(found(changed).names) == 10 and found(Source.example("sachs"), seed=1).settings.seed == 1
