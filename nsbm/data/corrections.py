"""The keywords that a user chose for one file, kept as JSON and applied to the next from the same instrument."""

import json
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.core.options import options_of
from nsbm.core.words import list_names
from nsbm.data.description import AUTO, NONE, REST
from nsbm.data.guessing.relatives import NAMED_GROUP
from nsbm.data.preparing.choices import ROW_ORDER, Choices
from nsbm.data.preparing.steps import variables_of
from nsbm.data.reading.options import ReadOptions
from nsbm.data.table import Table, label_text

MOST_BYTES = 5_000_000
BY_VARIABLE = ("kinds", "variable_roles", "limits")
_MARK, _VERSION = "nsbm_corrections", 1
_PARTS = {"reading": ReadOptions, "preparing": Choices}
_GROUPINGS = ("replicates", "subjects")
_COLUMN_LISTS = ("labels", "measurements", "ignore", "codes")  # of the reading

Keywords = dict[str, Any]


@dataclass(frozen=True)
class Corrections:
    reading: Keywords = field(default_factory=dict)
    preparing: Keywords = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.reading or self.preparing)

    def portable(self) -> Self:
        """Without what names single samples: in another file, the same names are other samples."""
        kept = {
            name: value
            for name, value in self.preparing.items()
            if name != "exclude_samples" and not (name in _GROUPINGS and isinstance(value, Mapping))
        }
        return type(self)(dict(self.reading), kept)

    def overruled_by(self, other: "Corrections") -> Self:
        """What `other` says of single variables leaves the rest of them as they are here."""
        declared, new = options_of(Choices), other.preparing
        preparing = {name: x for name, x in self.preparing.items() if not new.keys() & set(declared[name].follows)}
        merged = {
            name: by_variable(preparing[name]) | dict(new[name])
            for name in BY_VARIABLE
            if name in preparing and isinstance(new.get(name), Mapping) and REST not in new[name]
        }
        return type(self)(self.reading | other.reading, preparing | new | merged)

    def to_json(self) -> str:
        saved = {_MARK: _VERSION, "reading": self.reading, "preparing": self.portable().preparing}
        return json.dumps(saved, indent=2, ensure_ascii=False) + "\n"

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        """Each keyword is checked as its declaration says."""
        saved = None
        with suppress(ValueError, RecursionError):
            saved = json.loads(content) if len(content) <= MOST_BYTES else None
        if not isinstance(saved, dict) or _MARK not in saved:
            raise InputError(
                "This is no file of corrections. Give one saved on the Data page or by --save-corrections."
            )
        if saved[_MARK] != _VERSION:
            raise InputError(
                "These corrections were saved by another version. Update NSBM Explorer, or make them anew."
            )
        try:
            return cls(*(_checked(part, saved.get(part, {})) for part in _PARTS)).portable()
        except InputError as error:
            raise InputError(f"The corrections cannot be used. {error}") from error


def by_variable(given: str | Mapping[str, str] | None) -> dict[str, str]:
    """`kinds` or `limits` as a mapping, also if it is one word."""
    if isinstance(given, str):
        return {} if given == AUTO else {REST: given}
    return dict(given or {})


def _checked(part: str, keywords: object) -> Keywords:
    declared = options_of(_PARTS[part])
    if not isinstance(keywords, dict):
        raise InputError(f"“{part}” must map keywords to their values.")
    if unknown := [name for name in keywords if name not in declared]:
        raise InputError(f"There is no keyword {list_names(unknown)} for {part}. Remove it from the file.")
    checked = {}
    for name, value in keywords.items():
        try:
            checked[name] = None if value is None else declared[name].value.check(name, value)
        except OverflowError:
            raise InputError(f"{name} is too large. Give a smaller number.") from None
    return {name: value for name, value in checked.items() if value is not None}


def fit_reading(read: Callable[[Keywords], Table], wanted: Keywords) -> tuple[Table, Keywords, list[Note]]:
    """The table, those of the `wanted` keywords with which `read` accepts the file, and notes on the others."""
    try:
        table, kept, notes = read(wanted), dict(wanted), list[Note]()
    except InputError:
        table, kept, notes = _read_with_fewer(read, wanted)
    if roles := kept.get("roles"):
        told = f"The corrections give roles by position, to {list_names(roles)}."
        notes.append(Note(told, "roles-by-position", "warning", "Check that this file has the same there."))
    return table, kept, notes


def _read_with_fewer(read: Callable[[Keywords], Table], wanted: Keywords) -> tuple[Table, Keywords, list[Note]]:
    """First the layout, without one keyword or else without all. That tells which names the file has."""
    layout = {name: value for name, value in wanted.items() if name not in _COLUMN_LISTS}
    for dropped in ([], *([name] for name in layout), list(layout)):
        kept = {name: value for name, value in layout.items() if name not in dropped}
        with suppress(InputError):
            table = read(kept)
            break
    else:
        return read(wanted), dict(wanted), []  # the fault is the file's own, and this raises it
    known = {*table.values.columns, *table.ids, *table.labels.columns, *table.ignored, *map(str, table.values.index)}
    lacking: list[str] = []
    for name in _COLUMN_LISTS:
        if value := _among(wanted.get(name), known, lacking):
            try:
                table, kept = read(kept | {name: value}), kept | {name: value}
            except InputError:
                dropped = [*dropped, name]
    notes = _lacks(lacking)
    if dropped:
        told = ", ".join(f"{name} = {json.dumps(wanted[name], ensure_ascii=False)}" for name in dropped)
        remedy = "Check how it was read."
        notes.append(Note(f"These corrections do not fit this file: {told}.", "unfit-corrections", "warning", remedy))
    return table, kept, notes


def fit_preparing(table: Table, wanted: Keywords) -> tuple[Keywords, list[Note]]:
    """The `wanted` keywords without the names that this table lacks, and a note of those."""
    kept, lacking = dict(wanted), list[str]()
    known = {*table.values.columns, *table.labels.columns, REST, NAMED_GROUP}
    for name in (*BY_VARIABLE, "variables", "exclude", "covariates", "categorical", "include_labels", "samples"):
        kept[name] = _among(kept.get(name), known, lacking)
    for label, groups in (kept["samples"] or {}).items():
        columns = table.labels if label in table.labels else table.values
        kept["samples"][label] = _among(
            groups, set(label_text(columns[label])) if label in columns else groups, lacking
        )
    if isinstance(kept.get("layers"), Mapping):
        kept["layers"] = {layer: _among(names, table.values, lacking) for layer, names in kept["layers"].items()}
    for name in ("samples", "layers"):
        if isinstance(kept.get(name), Mapping):
            kept[name] = {key: names for key, names in kept[name].items() if names}
    for name in (*_GROUPINGS, "time", "depth"):
        if isinstance(label := kept.get(name), str) and label not in {AUTO, NONE, ROW_ORDER, *known}:
            lacking.append(kept.pop(name))
    kept = _not_empty(kept)
    if "scales" in kept:
        with suppress(InputError):  # preparing will say it
            kept["scales"] = _among(kept["scales"], set(variables_of(table, kept)["layer"]), lacking)
    return _not_empty(kept), _lacks(lacking)


def _not_empty(keywords: Keywords) -> Keywords:
    return {name: value for name, value in keywords.items() if value not in (None, [], {})}


def _among(value: Any, known: Collection[str], lacking: list[str]) -> Any:
    """A list or a mapping with the known names only. The others are added to `lacking`."""
    if value is None or isinstance(value, str):
        return value
    lacking += [name for name in value if name not in known]
    names = [name for name in value if name in known]
    return {name: value[name] for name in names} if isinstance(value, Mapping) else names


def _lacks(names: list[str]) -> list[Note]:
    told = f"The corrections name {list_names(dict.fromkeys(names))}, which this file lacks."
    return [Note(told, "unmatched-names", "warning", "The rest was applied.")] if names else []
