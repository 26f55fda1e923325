"""A program written against a release keeps working. test_released_names.json lists what the releases documented.

For a function or a class it has the parameters, with "*" before those that are keywords only; "Class.name" is an
attribute. For a command it has each flag with its choices. Add to it at each release, and never take away.
"""

import argparse
import importlib
import inspect
import json
from pathlib import Path

import pytest

from nsbm.cli import _parser, flags
from nsbm.core.settings import Settings
from nsbm.data.preparing.choices import Choices
from nsbm.data.reading.options import ReadOptions
from nsbm.ui.router import PAGES

RELEASED = json.loads(Path(__file__).with_suffix(".json").read_text(encoding="utf-8"))


def check_parameters(thing, released, required):
    now = inspect.signature(thing).parameters
    positional = released[: released.index("*")] if "*" in released else released
    assert [name for name, one in now.items() if one.kind <= one.POSITIONAL_OR_KEYWORD][: len(positional)] == positional
    assert set(released) - {"*"} <= set(now) or any(one.kind is one.VAR_KEYWORD for one in now.values())
    needed = [name for name, one in now.items() if one.default is one.empty and one.kind not in (2, 4)]
    assert set(needed) <= set(required)


@pytest.mark.parametrize("module", RELEASED["modules"])
def test_names_and_keywords(module):
    for name, released in RELEASED["modules"][module].items():
        owner, _, attribute = name.partition(".")
        thing = getattr(importlib.import_module(module), owner)
        if attribute:
            fields = {field for kind in thing.__mro__ for field in inspect.get_annotations(kind)}
            assert attribute in fields or hasattr(thing, attribute), name
            thing = getattr(thing, attribute, None)
        if released is not None:
            check_parameters(thing, *released)


def test_commands_flags_and_routes():
    parser = _parser()
    commands = next(one for one in parser._actions if isinstance(one, argparse._SubParsersAction)).choices
    for command, released in RELEASED["commands"].items():
        actions = (commands | {"": parser})[command]._option_string_actions
        for flag, choices in released.items():
            assert actions[flag].choices is None or set(choices) <= set(actions[flag].choices), flag
    assert set(RELEASED["routes"]) <= set(PAGES)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--layers none", {"layers": "none"}),
        ("--layers none --layers auto", {"layers": "auto"}),
        ("--layer A=x --layer A=y=z --layers none", {"layers": {"A": ["x", "y=z"]}}),
        ("--code none", {"codes": "none"}),
        ("--role B:D=ignore", {"roles": {"B:D": "ignore"}}),
        ("--hyperparameter n0=2", {"hyperparameters": {"n0": 2.0}}),
    ],
)
def test_flags_that_take_entries_keep_their_meaning(typed, meant):
    assert flags.given(_parser().parse_args(["infer", "FILE", *typed.split()]), ReadOptions, Choices, Settings) == meant
