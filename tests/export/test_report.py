import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from nsbm.core.catalogue import STATISTICS
from nsbm.core.settings import METHODS, Settings
from nsbm.data.preparing.choices import MISSING
from nsbm.data.transforms import TRANSFORMS
from nsbm.export.methods import REFERENCES, methods
from nsbm.export.report import report_bytes


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.links, self.texts = [], [], []
        self.feed(content.decode())
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name.endswith(("href", "src"))]

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_whole_offline_and_literal(analysis, names):
    page = Page(report_bytes(analysis))
    assert page.tags.count("svg") >= 14 and not {"script", "b", "i"} & set(page.tags)
    assert all(link.startswith(("#", "data:")) for link in page.links)
    assert {*names, analysis.title} <= set(page.texts)
    result = analysis.result
    verdicts = [analysis.shuffle.verdict(result), *analysis.stability.verdicts(result), analysis.known.verdict(result)]
    expected = [*analysis.data.table.notes, *analysis.data.prepared.notes, *(verdict.finding for verdict in verdicts)]
    expected += [f"{result.n_edges} links among 20", "Null law", "cannot detect", analysis.versions["numpy"]]
    assert [text for text in [*expected, methods(analysis).paragraph] if text not in page.text] == []


def test_an_empty_network_lists_candidates_and_warnings(empty):
    warned = replace(empty.result, pairs=replace(empty.result.pairs, notes=("Mind <this>.",)))
    text = Page(report_bytes(replace(empty, result=warned))).text
    assert "none of them significant" in text and "Mind <this>." in text


CITED = {"liu-sl": "Sun T", "liu-l": "Liu W", "ren": "Ren Z", "fisher-z": "Fisher RA"}
CITED |= {"jankova-nw": "Janková J, van de Geer S (2017)", "jankova-gl": "Janková J, van de Geer S (2015)"}


@pytest.mark.parametrize("statistic", [name for name in STATISTICS if name != "auto"])
@pytest.mark.parametrize("method", METHODS)
def test_methods_cite_what_was_run_and_nothing_else(empty, statistic, method):
    pairs = replace(empty.result.pairs, statistic=statistic, choice="")
    text = methods(replace(empty, result=replace(empty.result, pairs=pairs, settings=Settings(statistic, method))))
    assert "[" not in text.paragraph
    for key, reference in REFERENCES.items():
        authors, year = key.rsplit(", ", 1)
        assert bool(re.search(rf"{authors}(, | \(){year}", text.paragraph)) == (reference in text.references)
    for other in ("ren", "fisher-z", "jankova-nw", "jankova-gl", *{statistic} - {"conditional"}):
        assert any(reference.startswith(CITED[other]) for reference in text.references) == (other == statistic)
    for other, words in {"averaged": "assignments by Gibbs", "greedy": "greedy max", "vem": "variational EM"}.items():
        assert (words in text.paragraph) == (other == method)
    assert "Meinshausen" not in text.paragraph
    assert ("conditional statistic" in text.paragraph) == (statistic == "conditional")


def test_methods_tell_the_preparation_and_the_checks(analysis, frame, analyse):
    paragraph = methods(analysis).paragraph
    for words in ("160 samples", "normal scores", "missing at random", "adjusted for “batch”", "4 subsamples of 128"):
        assert words in paragraph
    complete = methods(analyse(frame.dropna().to_csv().encode(), transform="log")).paragraph
    assert "log-transformed" in complete and not re.search("missing|adjusted|ranks", complete)


def test_every_choice_of_preparation_has_its_own_words(analysis):
    def paragraph(**options):
        data = replace(analysis.data, prepared=replace(analysis.data.prepared, options=options))
        return methods(replace(analysis, data=data)).paragraph

    assert len({paragraph(transform=name) for name in TRANSFORMS if name != "auto"}) == len(TRANSFORMS) - 1
    assert len({paragraph(missing=name) for name in MISSING}) == len(MISSING)


@pytest.mark.slow
def test_a_comparison_speaks_of_differences_and_checks_each_group(comparison):
    page = Page(report_bytes(comparison))
    assert "i" not in page.tags
    for words in (
        "differences among 19",
        "Skew in “<i>ill”",
        "Preparation of “=well”",
        "Changed sign (",
        "A, “<i>ill”",
    ):
        assert words in page.text
    assert "difference in partial correlation" in methods(comparison).paragraph


def test_the_report_tells_each_step_against_a_flaw_and_doubts_unfollowed_advice(flawed):
    paragraph = methods(flawed).paragraph
    steps = ["left out 1 sample", "total count under 1", "replicates were averaged", "2 layers", "normalised by"]
    steps += [
        "missing at random",
        "1 hidden factor",
        "40 subjects",
        "Student",
        "preparation repeated",
        "whole subjects",
    ]
    assert [step for step in steps if step not in paragraph] == []
    page = report_bytes(flawed).decode()
    assert "The count of false links cannot be trusted" in page and "expected to be false" not in page
    assert "marks 6 samples as “QC”" in page.split('id="doubts"')[1].split("</div>")[0] and "<b>P" not in page
