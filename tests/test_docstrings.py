"""Every example in a docstring runs, and `help()` is enough to use every public name."""

import doctest
import importlib
import inspect
import json
import re
from pathlib import Path

import pytest

import nsbm

PACKAGE = Path(nsbm.__file__).parent
RELEASED = json.loads(Path(__file__).with_name("test_released_names.json").read_text(encoding="utf-8"))["modules"]
PACKAGES = ["nsbm", *(f"nsbm.{name}" for name in ("analysis", "checks", "data", "figures", "interpret", "simulate"))]
FURTHER = {  # documented since the last release, or returned by what is
    "nsbm.analysis.meaning": ["associations", "block_table", "enrichment", "network"],
    "nsbm.baselines": ["Estimate"],
    "nsbm.data.examples": ["Example"],
    "nsbm.engine.statistics.pairs": ["PairStatistics"],
    "nsbm.inference.trust": ["Trust"],
    "nsbm.interpret.enrichment": ["Enrichment"],
    "nsbm.interpret.groups": ["Groups"],
    "nsbm.interpret.links": ["Pair"],
    "nsbm.interpret.scores": ["Scores"],
    "nsbm.study.agreement": ["Agreement"],
}


def examples():
    for path in sorted(PACKAGE.rglob("*.py")):
        if written := len(re.findall(r"^ *>>> ", path.read_text(encoding="utf-8"), re.MULTILINE)):
            name = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
            tests = [test for test in doctest.DocTestFinder().find(importlib.import_module(name)) if test.examples]
            assert sum(len(test.examples) for test in tests) == written, f"doctest misses an example in {name}"
            yield from tests


def public():
    exported = {name: importlib.import_module(name).__all__ for name in PACKAGES}
    for module, names in [*exported.items(), *RELEASED.items(), *FURTHER.items()]:
        for name in names:
            owner, _, attribute = name.partition(".")
            thing = getattr(importlib.import_module(module), owner)
            if callable(thing := getattr(thing, attribute, None) if attribute else thing):
                yield f"{thing.__module__}.{thing.__qualname__}", thing


def run(test, names):
    report, test.globs = [], names
    failed = doctest.DocTestRunner(verbose=False).run(test, out=report.append, clear_globs=False).failed
    assert not failed, "".join(report)
    return names


EXAMPLES, PUBLIC = {test.name: test for test in examples()}, dict(public())


@pytest.fixture(scope="module")
def assumed():
    """The names that the package's own docstring defines, and no others."""
    return run(EXAMPLES["nsbm"], {})


@pytest.mark.filterwarnings("error::nsbm.TrustWarning")
@pytest.mark.parametrize("name", [name for name in EXAMPLES if name != "nsbm"])
def test_the_example_runs(name, assumed, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run(EXAMPLES[name], dict(assumed))


@pytest.mark.parametrize("name", sorted(PUBLIC))
def test_a_public_name_tells_its_parameters_and_has_an_example(name):
    """A parameter has an entry of its own, or is named in backticks. A method may rely on its class's example."""
    thing = PUBLIC[name]
    text = inspect.getdoc(thing) or ""
    assert text and ("." in thing.__qualname__ or name in EXAMPLES)
    if inspect.isclass(thing):
        if issubclass(thing, Exception) and "__init__" not in vars(thing):
            return
        text += "".join(base.__doc__ for base in thing.__mro__[1:] if base.__module__.startswith("nsbm"))
    told = re.findall(r"^ +\**(\w+): ", text, re.MULTILINE) + re.findall(r"\w+", " ".join(text.split("`")[1::2]))
    assert not set(inspect.signature(thing).parameters) - {"self", *told}
