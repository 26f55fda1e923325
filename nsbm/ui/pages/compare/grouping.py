"""The Compare page's two groups: from a label of the visitor's table, or from two files."""

import json
import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import streamlit as st

from nsbm.analysis.record import Dataset
from nsbm.core.errors import InputError
from nsbm.core.settings import MIN_SAMPLES
from nsbm.data.examples import EXAMPLES
from nsbm.data.groups import Group, prepare_alike
from nsbm.data.preparing.choices import MISSING
from nsbm.data.table import MISSING_LABEL
from nsbm.data.transforms import TRANSFORMS
from nsbm.ui import read_panel
from nsbm.ui.analysing import opening
from nsbm.ui.server.session import visitor
from nsbm.ui.state.meaning import meaning_of
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.words import literal

EXAMPLE = "sachs-conditions"
_CONTROL = re.compile(
    r"\b(control|ctrl|healthy|normal|untreated|vehicle|wt|wild.?type)\b", re.IGNORECASE
)  # offered first
_MISSING = [name for name in MISSING if name != "model"]  # a comparison takes filled values as they are
_SIDES = ("A", "B")


@dataclass(frozen=True, eq=False)
class Pair:
    """Two groups, prepared alike."""

    key: Hashable  # equal for equal data
    title: str
    a: Dataset
    b: Dataset


def by_label() -> Pair | None:
    """Split the Data page's table. Its choices for reading and preparing apply."""
    source = visitor().source
    with st.container(horizontal=True, vertical_alignment="center"):
        if source is not None:
            st.markdown(f"Table: **{literal(source.title)}**", width="content")
            elements.page_link("data", "Change the file, its reading or its preparation")
        st.button(f"Load the example: {EXAMPLES[EXAMPLE].title}", key="compare_example", on_click=_load_example)
    if source is None:
        elements.upload("A table with a label that names each sample's group", "compare_table", _load_table)
        return None
    if source.is_statistics or source.is_correlations:
        raise InputError("Groups are compared on their samples, and the Data page holds a matrix in their place.")
    table, meaning = source.settled_table(), meaning_of(source)
    usable = {
        label: large
        for label, sizes in (table if meaning is None else meaning).groups.items()
        if len(large := {name: n for name, n in sizes.items() if n >= MIN_SAMPLES and name != MISSING_LABEL}) >= 2
    }
    if not usable:
        raise InputError(
            f"No label of this table has two groups of at least {MIN_SAMPLES} samples. On the Data page, mark a column "
            "as a label or add labels from a second file. Or give one file for each group."
        )
    with st.container(horizontal=True):
        label = choose(st.selectbox, "Label", key="compare_label", default=next(iter(usable)), options=list(usable))
        sizes, names = usable[label], []
        for side, role in zip(_SIDES, ("the reference", "compared with it"), strict=True):
            others = sorted((name for name in sizes if name not in names), key=lambda name: not _CONTROL.search(name))
            keywords: dict[str, Any] = {"options": others, "format_func": lambda name: f"{name} ({sizes[name]:,})"}
            names.append(
                choose(st.selectbox, f"Group {side}, {role}", key=f"compare_{side}", default=others[0], **keywords)
            )
    if meaning is not None and label not in table.labels:  # a column that became a label
        table = replace(table, labels=table.labels.assign(**{label: meaning.labels[label].to_numpy()}))
    return _pair([source, source], [Group(name, table, label) for name in names], source.preparing)


def by_files() -> Pair | None:
    kept, groups = visitor().kept, []
    for side, column in zip(_SIDES, st.columns(2), strict=True):
        with column:
            role = "the reference" if side == "A" else "compared with it"
            elements.upload(f"Group {side}, {role}", f"compare_file_{side}", partial(_receive, side))
            if (source := kept.get(f"compare_source_{side}")) is not None:
                groups.append(_file_group(side, source))
    sources = {side: kept[f"compare_source_{side}"] for side in _SIDES if f"compare_source_{side}" in kept}
    if sources:
        label = "See or change how a file is read"
        shown = choose(
            st.pills, label, key="compare_reading", default=None, options=list(sources), format_func="File {}".format
        )
        if shown is not None:
            with st.container(border=True):
                read_panel.show_table(sources[shown])
    readable = [group for group in groups if group is not None]
    return _pair(list(sources.values()), readable, _preparation(readable)) if len(readable) == 2 else None


def _file_group(side: str, source: Source) -> Group | None:
    try:
        table = source.table()
    except InputError as error:
        elements.error(f"{source.name}: {error}")
        return None
    st.caption(literal(f"{source.name}: {table.summary}"))
    elements.warnings(table.warnings)
    if source.questions():
        st.button("Yes, it was read rightly", key=f"confirm_{side}", on_click=source.confirm)
        return None
    name = choose(st.text_input, "Call this group", key=f"compare_name_{side}", default=side, max_chars=60)
    return Group(name.strip() or side, table)


def _preparation(groups: list[Group]) -> dict[str, Any]:
    first, second = (group.table.labels for group in groups)
    with st.container(horizontal=True):
        options = {
            "transform": choose(
                st.selectbox, "Transform", key="compare_transform", default="auto", options=list(TRANSFORMS)
            ),
            "missing": choose(st.selectbox, "Missing values", key="compare_missing", default="auto", options=_MISSING),
            "top": choose(
                st.number_input,
                "Keep the most variable",
                key="compare_top",
                default=None,
                min_value=2,
                placeholder="auto",
            ),
            "covariates": choose(
                st.multiselect,
                "Adjust for",
                key="compare_covariates",
                default=[],
                options=[label for label in first if label in second],
                placeholder="Nothing",
            ),
        }
    return options | {"top": options["top"] or "auto"}


def _pair(sources: list[Source], groups: list[Group], options: dict[str, Any]) -> Pair:
    """Prepared once for each choice."""
    files = tuple(source.key for source in sources)
    key = (files, tuple((group.name, group.label) for group in groups), json.dumps(options, sort_keys=True))

    def prepare() -> Pair:
        with st.spinner("Preparing both groups…"):
            prepared = prepare_alike(*groups, **options)
        a, b = (
            Dataset(group.table, one, source.origin, source.name, group.name)
            for source, group, one in zip(sources, groups, prepared, strict=True)
        )
        return Pair(key, f"Differences between {a.group} and {b.group}", a, b)

    return visitor().memo("compare_pair", key, prepare)


def _receive(side: str, name: str, content: bytes) -> None:
    present = visitor()
    present.kept[f"compare_source_{side}"] = Source(name, name, "file", content)
    stem = name.rsplit(".", 1)[0][:56]
    other = present.choices.get(f"compare_name_{'B' if side == 'A' else 'A'}")
    present.choices[f"compare_name_{side}"] = f"{stem} ({side})" if stem == other else stem


def _load_table(name: str, content: bytes) -> None:
    opening.use(Source(name, name, "file", content))


def _load_example() -> None:
    opening.use_example(EXAMPLE)
    visitor().choices["compare_label"] = EXAMPLES[EXAMPLE].group
