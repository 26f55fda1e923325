from types import SimpleNamespace

import pytest

from nsbm.inference.result import found_in_words
from nsbm.inference.trust import judge
from nsbm.ui.widgets.words import duration


@pytest.mark.parametrize(
    ("links", "false", "sentence"),
    [
        (0, 0.0, "No links found among 40 variables."),
        (1, 0.04, "1 link among 40 variables. The chance that it is false is 25%."),
        (10, 0.3, "10 links among 40 variables. Fewer than one is expected to be false."),
        (12, 1.2, "12 links among 40 variables. About 1 of them is expected to be false."),
        (31, 2.9, "31 links among 40 variables. About 3 of them are expected to be false."),
    ],
)
def test_the_headline_says_how_many_links_and_how_many_false(links, false, sentence):
    result = SimpleNamespace(n_edges=links, names=range(40))
    assert f"{found_in_words(result)}. {judge((), links, false, 0.25)}".strip() == sentence


def test_durations_are_rounded():
    assert [duration(seconds) for seconds in (0.2, 13, 58, 290, 7000)] == [
        "a few seconds",
        "about 15 seconds",
        "about 1 minute",
        "about 5 minutes",
        "about 2 hours",
    ]
