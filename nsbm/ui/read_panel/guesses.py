"""A control for each guess of the reading."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from nsbm.data import Table
from nsbm.data.reading.formats import FORMATS
from nsbm.data.reading.layout.hierarchy import AS_READ
from nsbm.data.table import DECIMALS, ENCODINGS, LONG, NO_CODES, SEPARATORS, is_numeric
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets.choices import bound, choose

_TEXT_GUESSES = {
    "separator": ("Separator", SEPARATORS),
    "decimal": ("Decimal mark", DECIMALS),
    "encoding": ("Encoding", ENCODINGS),
}
_ORIENTATIONS = {"rows": "Samples in rows", "columns": "Samples in columns", LONG: "One value a row"}
_OFFERS = {
    "quantity": "Quantity",
    "duplicates": "Of several values, take the",
    "pool_by": "Pool the rows of each",
    "undetected": "Undetected values are",
    "rank": "Rank",
    "names": "Name the variables by",
}
_SPELLED = {
    ("names", ""): "the file's own ids",
    ("rank", AS_READ): "as in the file",
    ("pool_by", ""): "none: keep the rows",
    ("undetected", "low"): "the lowest",
    ("undetected", "high"): "the highest, as a Ct",
}


def main(source: Source, table: Table | None) -> None:
    options = {} if table is None else table.options
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if table is None or "samples_in" in options:
            _guess(source, table, "samples_in", "Your file has", _ORIENTATIONS, st.segmented_control)
        if table is None:
            return
        if "sample_columns" in table.offers:
            chosen = list(_value(source, table, "sample_columns"))
            keywords: dict[str, Any] = {"options": table.offers["sample_columns"], "width": 300}
            _option(st.multiselect, "The sample is told by", source, "sample_columns", chosen, **keywords)
        offers = {"sheet": table.sheets, **table.offers}
        for option, label in {
            "variable_column": "The variable is told by",
            "sheet": table.sheets_are,
            **_OFFERS,
        }.items():
            if len(offers.get(option, ())) > 1:
                _guess(source, table, option, label, {one: _SPELLED.get((option, one), one) for one in offers[option]})


def of_matrix(source: Source) -> None:
    with st.container(horizontal=True):
        for option, (label, names) in _TEXT_GUESSES.items():
            _guess(source, None, option, label, names)
        _sheet_by_name(source)


def others(source: Source, table: Table | None) -> None:
    offered = [*_TEXT_GUESSES, "header"] if table is None else table.options
    with st.container(horizontal=True):
        _guess(source, table, "format", "Kind of file", FORMATS)
        for option, (label, names) in _TEXT_GUESSES.items():
            if option in offered:
                _guess(source, table, option, label, names)
        if "header" in offered:
            value = _value(source, table, "header")
            keywords: dict[str, Any] = {"min_value": 0, "placeholder": "guess", "width": 200}
            label = "Line of headings (0: none)"
            _option(st.number_input, label, source, "header", value, clearable=value is None, **keywords)
        if table is None:
            _sheet_by_name(source)
        elif "id_column" in offered:
            _guess(source, table, "id_column", "Column of names", {"": "(none)"} | {c: c for c in table.id_choices})
    if table is not None:
        _roles(source, table)
    codes = list(source.reading.get("missing_codes", ()))
    label = "Also read these as missing"
    hint = "Type a code, such as -999 or 0"
    _option(
        st.multiselect, label, source, "missing_codes", codes, options=codes, accept_new_options=True, placeholder=hint
    )
    if table is not None:
        _codes(source, table)


def _roles(source: Source, table: Table) -> None:
    variables, labels = list(table.ids or table.values.columns), list(table.labels.columns)
    samples = list(table.values.index) if table.options.get("samples_in") == "columns" else []
    roles = {
        "labels": ("These describe the samples, such as age or batch", [*table.ignored, *variables]),
        "measurements": ("These are measurements after all", [*labels, *table.ignored]),
        "ignore": ("Do not read these", [*labels, *samples, *variables]),
    }
    for option, (label, names) in roles.items():
        chosen = list(source.reading.get(option, ()))
        if option == "labels" and not chosen:  # the list of columns does that; saved corrections may bring some
            continue
        _option(
            st.multiselect,
            label,
            source,
            option,
            chosen,
            options=list(dict.fromkeys(chosen + names)),
            placeholder="None",
        )


def codes_in_use(table: Table) -> dict[str, list[str]]:
    codes = table.options.get("codes")
    return dict(codes) if isinstance(codes, dict) else {}


def _codes(source: Source, table: Table) -> None:
    """Codes such as 99, which are missing values in some variables and real ones in others."""
    in_use = codes_in_use(table)
    numeric = [name for name, dtype in table.labels.dtypes.items() if is_numeric(dtype)]
    with st.container(horizontal=True, vertical_alignment="bottom"):
        codes = choose(
            st.text_input, "Read these codes as missing", key="new_codes", default="", placeholder="98, 99", width=200
        )
        options = [*(table.ids or table.values.columns), *numeric]
        names = choose(
            st.multiselect, "in these variables only", key="coded", default=[], options=options, placeholder="None"
        )
        listed = codes.replace(",", " ").split()
        new = in_use | dict.fromkeys(names, listed)
        st.button(
            "Set", key="set_codes", disabled=not (names and listed), on_click=source.read_with, args=("codes", new)
        )
    if in_use:
        st.button("Keep all codes as values", key="no_codes", on_click=source.read_with, args=("codes", NO_CODES))


def _sheet_by_name(source: Source) -> None:
    bound(
        st.text_input,
        "Sheet of a workbook",
        key="read_sheet_name",
        value=source.reading.get("sheet", ""),
        save=lambda name: source.read_with("sheet", name or None),
        placeholder="guess",
        width=200,
    )


def _guess(
    source: Source, table: Table | None, option: str, label: str, names: Mapping[str, str], widget: Any = st.selectbox
) -> None:
    value = _value(source, table, option)
    keywords: dict[str, Any] = {"options": list(dict.fromkeys([*names, value] if value is not None else names))}
    keywords |= {"format_func": lambda choice: names.get(choice, choice), "clearable": value is None}
    if widget is st.selectbox:
        keywords |= {"placeholder": "guess", "width": 200}
    _option(widget, label, source, option, value, **keywords)


def _value(source: Source, table: Table | None, option: str) -> Any:
    return source.reading.get(option, None if table is None else table.options.get(option))


def _option(widget: Any, label: str, source: Source, option: str, value: Any, **keywords: Any) -> None:
    bound(widget, label, key=f"read_{option}", value=value, save=partial(source.read_with, option), **keywords)
