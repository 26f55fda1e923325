"""A visitor's file, with their choices for reading and preparing it. Nothing here knows Streamlit."""

import json
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Self, TypeVar

import pandas as pd

from nsbm.data import Advice, Prepared, Table, prepare, read_statistics, read_table
from nsbm.data.examples import EXAMPLES
from nsbm.data.preparing.choices import in_full
from nsbm.errors import InputError
from nsbm.export.record import Dataset
from nsbm.inputs import check_statistics
from nsbm.ui import limits
from nsbm.ui.runs import Loaded, Subject

Value = TypeVar("Value")

_NAMES_WHEN_READING = ("id_column", "labels", "measurements", "ignore")
_NAMES_WHEN_PREPARING = (
    "samples",
    "exclude_samples",
    "replicates",
    "subjects",
    "variables",
    "exclude",
    "layers",
    "scales",
    "covariates",
    "categorical",
)
_FOLLOWERS = {
    "format": ("sheet", "encoding", "separator", "decimal", "header", "samples_in", *_NAMES_WHEN_READING),
    "sheet": ("header", "samples_in", *_NAMES_WHEN_READING),
    **dict.fromkeys(("encoding", "separator", "header"), _NAMES_WHEN_READING),
    "samples_in": ("labels", "measurements", "ignore"),
}
"""The choices that lose their meaning when this one changes."""


_RESET_BY = {"transform": ("cofactor", "scales"), "layers": ("scales",), "subjects": ("repeats",)}


class Followed(NamedTuple):
    advice: Advice
    before: dict[str, Any]  # the keywords that it changed, as they were


@dataclass(eq=False)
class Source:
    name: str  # the file's name, or the example's key
    title: str
    origin: Literal["file", "pasted", "example"]
    content: bytes | Table | pd.DataFrame  # from a saved analysis it comes already read
    is_statistics: bool = False
    reading: dict[str, Any] = field(default_factory=dict)  # only the keywords that the user chose
    preparing: dict[str, Any] = field(default_factory=dict)
    followed: list[Followed] = field(default_factory=list)
    label_file: tuple[str, bytes] | None = None
    previous: "Source | None" = None  # the last one that could be read, to go back to
    settings: dict[str, Any] = field(default_factory=dict)  # the visitor's choices when another source took over
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    _known: dict[str, tuple[Any, Any]] = field(default_factory=dict)

    @classmethod
    def example(cls, key: str) -> Self:
        example = EXAMPLES[key]
        return cls(key, example.title, "example", example.path.read_bytes(), preparing=dict(example.preparation))

    def read_with(self, option: str, value: Any) -> None:
        """Overrule one guess, or with None go back to guessing."""
        for follower in _FOLLOWERS.get(option, ()):
            self.reading.pop(follower, None)
        if option in _FOLLOWERS:
            for follower in _NAMES_WHEN_PREPARING:
                self.prepare_with(follower, None)
        _set(self.reading, option, value)

    def prepare_with(self, option: str, value: Any) -> None:
        _set(self.preparing, option, value)
        self.followed = [followed for followed in self.followed if option not in followed.before]
        for follower in _RESET_BY.get(option, ()):
            self.preparing.pop(follower, None)
        if option == "covariates":
            _set(
                self.preparing,
                "categorical",
                [name for name in self.preparing.get("categorical", ()) if name in (value or ())],
            )

    def prepare_afresh(self) -> None:
        self.preparing.clear()
        self.followed.clear()

    def follow(self, *advice: Advice) -> None:
        for one in advice:
            before = {option: self.preparing.get(option) for option in one.options}
            for option, value in one.options.items():
                _set(self.preparing, option, value)
            self.followed.append(Followed(one, before))

    def unfollow(self, followed: Followed) -> None:
        """Later advice on the same keyword was built on this, and goes with it."""
        if followed in self.followed:
            earlier = self.followed[: self.followed.index(followed)]
            for option, value in followed.before.items():
                self.prepare_with(option, value)
            self.followed = earlier + [later for later in self.followed if later not in earlier]

    def table(self) -> Table:
        content = self.content
        if isinstance(content, Table):
            return content
        assert isinstance(content, bytes)
        name = EXAMPLES[self.name].file if self.origin == "example" else self.name
        labels = None if self.label_file is None else self.label_file[1]
        key = (_frozen(self.reading), labels)
        return self._once("table", key, lambda: read_table(content, name=name, label_file=labels, **self.reading))

    def prepared(self) -> Prepared:
        table = self.table()
        return self._once("prepared", (table, _frozen(self.preparing)), lambda: prepare(table, **self.preparing))

    def statistics(self) -> pd.DataFrame:
        def read(content: bytes) -> pd.DataFrame:
            z = read_statistics(content, name=self.name, **self.reading)
            check_statistics(z, limits.MOST_VARIABLES)
            return z

        content = self.content
        if isinstance(content, pd.DataFrame):
            return content
        assert isinstance(content, bytes)
        return self._once("statistics", _frozen(self.reading), lambda: read(content))

    def was_read(self) -> bool:
        """Whether the last attempt to read it succeeded."""
        outcomes = [self._known[step][1] for step in ("table", "statistics") if step in self._known]
        return not any(isinstance(outcome, str) for outcome in outcomes)

    def subject(self, prepared: Prepared | None = None) -> Subject:
        """What a run would analyse. Raises the InputError of reading or preparing."""
        if self.is_statistics:
            z = self.statistics()
            return Subject("data", (self.identity, _frozen(self.reading)), self.title, None, len(z), lambda: Loaded(z))
        data = Dataset(self.table(), prepared or self.prepared(), self.origin, self.name)
        key = (
            self.identity,
            _frozen(data.table.options),
            _frozen(in_full(data.prepared.options)),
            hash(self.label_file),
        )
        n, p = data.prepared.values.shape
        return Subject("data", key, self.title, n, p, lambda: Loaded(data.prepared.values, data))

    def _once(self, step: str, key: object, compute: Callable[[], Value]) -> Value:
        """Remember the step's last outcome, or the message with which it was refused."""
        known = self._known.get(step)
        if known is None or known[0] != key:
            try:
                known = (key, compute())
            except InputError as error:
                known = (key, str(error))
            self._known[step] = known
        if isinstance(known[1], str):
            raise InputError(known[1])
        return known[1]


def split_names(text: str, names: pd.Index) -> list[str]:
    """The names in a pasted list: one a line, or else parted by tabs, semicolons, commas or spaces."""
    found: list[str] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        mark = next((mark for mark in "\t;, " if mark in line), None)
        parts = [part.strip() for part in line.split(mark) if part.strip()]
        found += parts if line not in names and any(part in names for part in parts) else [line]
    return list(dict.fromkeys(found))


def _set(options: dict[str, Any], name: str, value: Any) -> None:
    if value is None or value in ([], {}):
        options.pop(name, None)
    else:
        options[name] = value


def _frozen(options: Any) -> str:
    return json.dumps(dict(options), sort_keys=True, default=str)
