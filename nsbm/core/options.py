"""Options, each declared once: as a field of a dataclass, made by `option`.

From that follow its check, its keyword and its lines in `help()`, its flag, and what the checks, the comparison of
groups and the app do with it. The classes are `Settings`, `Running`, `ReadOptions` and `Choices`.
"""

import inspect
import math
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import wraps
from typing import Any, Literal, NamedTuple, TypeVar, cast

from nsbm.core.errors import InputError
from nsbm.core.validation import check_choice, check_number, check_share, check_text, check_whole, name_list

Function = TypeVar("Function", bound=Callable[..., Any])
_DEFAULT: Any = object()
_DOC_WIDTH = 116


class Value(NamedTuple):
    """A kind of value: how it is checked, and how it is typed on the command line."""

    check: Callable[[str, Any], Any]  # from the option's name and what was given, to what is used
    metavar: str | None = None
    parse: Callable[[str], Any] = str  # one use of the flag
    gather: Callable[[str, list[Any]], Any] | None = None  # for a flag that is repeated: from its name and all its uses
    choices: Collection[str] | None = None


@dataclass(frozen=True)
class Option:
    default: Any
    value: Value
    doc: str
    flags: Sequence[str] | None = None  # None: its own name. Empty: it has no flag
    step: str = ""  # the part of the work that it belongs to, for `switched_off`
    off: Any = _DEFAULT  # the value with which it does nothing, if that is not its default
    since: int = 1  # the number of the release that brought it
    follows: Sequence[str] = ()  # the options whose change takes away its meaning
    names: bool = False  # it names samples or variables, so another reading of the file takes away its meaning
    # Comparing groups, it applies to: "each" alone, the "pooled" samples alone, or "both"; or the pooled samples
    # resolve it and it is then "shared".
    in_groups: Literal["both", "each", "pooled", "shared"] = "both"

    @property
    def neutral(self) -> Any:
        return self.default if self.off is _DEFAULT else self.off


def option(default: Any, value: Value, doc: str, **about: Any) -> Any:
    """A field of a dataclass. The keywords are the fields of `Option`."""
    return field(default=default, metadata={"option": Option(default, value, doc, **about)})


def options_of(*kinds: type) -> dict[str, Option]:
    return {one.name: one.metadata["option"] for kind in kinds for one in fields(kind) if "option" in one.metadata}


def check_options(record: Any) -> None:
    """For `__post_init__`: put in each field what its check makes of it."""
    for name, declared in options_of(type(record)).items():
        given = getattr(record, name)
        if given is not None or declared.default is not None:
            object.__setattr__(record, name, declared.value.check(name, given))


def switched_off(kind: type, chosen: Callable[[Option], bool]) -> dict[str, Any]:
    """Keywords with which the chosen options do nothing."""
    return {name: declared.neutral for name, declared in options_of(kind).items() if chosen(declared)}


def takes(*kinds: type, without: Collection[str] = ()) -> Callable[[Function], Function]:
    """Show a function's `**options` as their keywords, in its signature and at "{options}" in its docstring."""
    declared = {name: one for name, one in options_of(*kinds).items() if name not in without}
    types = {one.name: one.type for kind in kinds for one in fields(kind)}

    def decorate(function: Function) -> Function:
        own = inspect.signature(function)
        named = [one for one in own.parameters.values() if one.kind is not one.VAR_KEYWORD]
        named += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=one.default, annotation=types[name])
            for name, one in declared.items()
            if name not in own.parameters
        ]
        signature = own.replace(parameters=named)

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            if unknown := [name for name in keywords if name not in signature.parameters]:
                raise TypeError(f"{function.__name__}() got an unexpected keyword argument {unknown[0]!r}")
            return function(*arguments, **keywords)

        lines = [_described(name, declared[name]) for name in signature.parameters if name in declared]
        checked.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("    {options}", "\n".join(lines))
        cast(Any, checked).__signature__ = signature
        return cast(Function, checked)

    return decorate


def _described(name: str, declared: Option) -> str:
    choices, text = declared.value.choices, f"{name}: {declared.doc}"
    if isinstance(choices, Mapping):
        return "\n".join([_wrapped(text, 4), *(_wrapped(f'"{key}": {about}', 8) for key, about in choices.items())])
    listed = ", ".join(f'"{choice}"' for choice in choices or ())
    return _wrapped(f"{text} One of {listed}." if listed else text, 4)


def _wrapped(text: str, indent: int) -> str:
    margins = {"initial_indent": " " * indent, "subsequent_indent": " " * (indent + 4)}
    return textwrap.fill(text, _DOC_WIDTH, break_on_hyphens=False, **cast(Any, margins))


TEXT = Value(check_text, "NAME")
NUMBER = Value(check_number, "X", float)
SHARE = Value(check_share, "SHARE", float)
NAMES = Value(name_list, "NAME", gather=lambda _, names: names)  # repeated, since names may hold commas and spaces


def whole(least: int, most: float = math.inf) -> Value:
    return Value(lambda name, given: check_whole(name, given, least, most), "N", int)


def one_of(choices: Collection[str], what: str = "") -> Value:
    """A mapping also says what each choice means. `what` names the option in a refusal."""

    def check(name: str, given: Any) -> Any:
        check_choice(what or name, given, choices)
        return given

    return Value(check, choices=choices)


def mapping(entries: Value, metavar: str, wanted: str, words: Collection[str] = ()) -> Value:
    """From names to `entries`, typed as KEY=VALUE; or one of some `words` in its place."""

    def check(name: str, given: Any) -> Any:
        if isinstance(given, str) and given in words:
            return given
        if not isinstance(given, Mapping | None):
            raise InputError(f"{name} must map {wanted}.")
        return {str(key): entries.check(name, entry) for key, entry in (given or {}).items()}

    def gather(flag: str, uses: list[str]) -> Any:
        if not (named := [use for use in uses if use not in words]):  # entries overrule a word
            return uses[-1]
        found: dict[str, Any] = {}
        for use in named:
            try:
                key, text = use.split("=", 1)
                entry = entries.parse(text)
            except ValueError:
                raise InputError(f"{flag} is “{use}”. Give {flag} {metavar}, to map {wanted}.") from None
            found[key] = entry if entries.gather is None else [*found.get(key, ()), entry]
        return found

    return Value(check, metavar, gather=gather)
