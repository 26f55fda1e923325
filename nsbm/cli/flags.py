"""Flags, made from the declarations of the options, and back."""

import argparse
import shlex
from collections.abc import Mapping
from typing import Any

from nsbm.core.options import Option, options_of
from nsbm.core.words import as_text


def flags_of(name: str, declared: Option) -> list[str]:
    return [f"--{name.replace('_', '-')}"] if declared.flags is None else list(declared.flags)


def add(group: Any, *kinds: type) -> None:
    for name, declared in options_of(*kinds).items():
        if flags := flags_of(name, declared):
            value, about = declared.value, declared.doc
            if declared.default not in (None, ()):
                about += f" Default: {declared.default}."
            if value.gather is not None:
                about += " Repeat it for more."
            group.add_argument(
                *flags,
                dest=name,
                type=value.parse,
                choices=value.choices,
                action="store" if value.gather is None else "append",
                metavar=value.metavar,
                help=about.replace("%", "%%"),
            )


def given(args: argparse.Namespace, *kinds: type) -> dict[str, Any]:
    """The keywords whose flags were used."""
    found = {}
    for name, declared in options_of(*kinds).items():
        if (flags := flags_of(name, declared)) and (typed := getattr(args, name)) is not None:
            found[name] = typed if declared.value.gather is None else declared.value.gather(flags[-1], typed)
    return found


def spelled(keywords: Mapping[str, Any], kind: type) -> str:
    """The flags that say the same, quoted for a shell."""
    words = []
    for name, value in keywords.items():
        flag = flags_of(name, options_of(kind)[name])[-1]
        if isinstance(value, Mapping):
            value = [f"{key}={entry}" for key, entries in value.items() for entry in _listed(entries)]
        for text in map(as_text, _listed(value)):
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return shlex.join(words)


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]
