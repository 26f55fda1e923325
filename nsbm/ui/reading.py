"""Was my file read correctly? What was understood, and a control for each guess."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from nsbm.data import Table
from nsbm.data.examples import EXAMPLES
from nsbm.data.table import DECIMALS, ENCODINGS, FORMATS, SEPARATORS
from nsbm.errors import InputError
from nsbm.ui import opening, widgets
from nsbm.ui.choices import bound
from nsbm.ui.sources import Source
from nsbm.ui.words import literal

_TEXT_GUESSES = {
    "separator": ("Separator", SEPARATORS),
    "decimal": ("Decimal mark", DECIMALS),
    "encoding": ("Encoding", ENCODINGS),
}
_ORIENTATIONS = {"rows": "Samples in rows", "columns": "Samples in columns"}
_PREVIEW = (100, 40)


def show_table(source: Source) -> Table | None:
    """None if the file cannot be read with the present choices."""
    table = _attempt(source, source.table)
    if table is not None:
        st.markdown(f"#### {literal(table.summary)}")
        widgets.warnings(table.warnings)
    if isinstance(source.content, bytes):
        _main_guesses(source, table)
    if table is not None:
        if table.options.get("samples_in") == "columns":
            st.caption("Shown here turned, with one sample a row.")
        _preview(
            pd.concat([table.labels.iloc[: _PREVIEW[0], :8], table.values.iloc[: _PREVIEW[0], : _PREVIEW[1]]], axis=1)
        )
        widgets.bullets(note for note in table.notes if note not in table.warnings)
    if source.origin == "example" and source.name in EXAMPLES:
        st.caption(opening.terms(EXAMPLES[source.name]))
    if not isinstance(source.content, bytes):
        st.caption("This table comes from a saved analysis. To read it another way, upload the file again.")
        return table
    guesses = st.expander("Change how the file is read", table is None, key="guesses", on_change="rerun")
    if guesses.open or table is None:
        with guesses:
            _other_guesses(source, table)
    with st.expander("Add sample labels from a second file", key="labelling"):
        _label_file(source)
    return table


def show_statistics(source: Source) -> None:
    z = _attempt(source, source.statistics)
    if z is not None:
        st.markdown(f"#### Test statistics for the pairs of {len(z):,} variables")
        _preview(z.iloc[: _PREVIEW[0], : _PREVIEW[1]])
        widgets.bullets(z.attrs.get("notes", ()))
    if isinstance(source.content, bytes):
        with st.expander("Change how the file is read", key="guesses_of_statistics"), st.container(horizontal=True):
            for option, (label, names) in _TEXT_GUESSES.items():
                _guess(source, None, option, label, names)
            _sheet_by_name(source)


def _attempt(source: Source, read: Callable[[], Any]) -> Any:
    try:
        with st.spinner("Reading…"):
            return read()
    except InputError as error:
        widgets.error(error)
    with st.container(horizontal=True):
        if source.reading or source.label_file:
            st.button("Undo my changes", key="undo_reading", on_click=_undo, args=(source,))
        if source.previous is not None:
            label = f"Go back to {literal(source.previous.title)}"
            st.button(label, key="go_back", on_click=opening.use, args=(source.previous,))
    return None


def _undo(source: Source) -> None:
    source.reading.clear()
    source.label_file = None


def _preview(corner: pd.DataFrame) -> None:
    distinct = corner.loc[:, ~corner.columns.duplicated()]
    st.dataframe(distinct, key="preview", height=min(38 + 35 * len(corner), 215), placeholder="NA")


def _main_guesses(source: Source, table: Table | None) -> None:
    options = {} if table is None else table.options
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if table is None or "samples_in" in options:
            _guess(source, table, "samples_in", "Your file has", _ORIENTATIONS, st.segmented_control)
        if table is not None and len(table.sheets) > 1:
            label = {"maxquant": "Quantity", "h5ad": "Layer", "fcs": "Values"}.get(options.get("format", ""), "Sheet")
            _guess(source, table, "sheet", label, {sheet: sheet for sheet in table.sheets})


def _other_guesses(source: Source, table: Table | None) -> None:
    offered = [*_TEXT_GUESSES, "header"] if table is None else table.options
    if table is not None and table.preview:
        st.caption("The top left corner of the file, as typed")
        lines = pd.DataFrame(table.preview, index=range(1, len(table.preview) + 1)).fillna("")
        st.dataframe(lines.set_axis([str(k + 1) for k in range(lines.shape[1])], axis=1), height=180)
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


def _roles(source: Source, table: Table) -> None:
    variables, labels = list(table.values.columns), list(table.labels.columns)
    samples = list(table.values.index) if table.options.get("samples_in") == "columns" else []
    roles = {
        "labels": ("These describe the samples, such as age or batch", [*table.ignored, *variables]),
        "measurements": ("These are measurements after all", [*labels, *table.ignored]),
        "ignore": ("Do not read these", [*labels, *samples, *variables]),
    }
    for option, (label, names) in roles.items():
        chosen = list(source.reading.get(option, ()))
        _option(
            st.multiselect,
            label,
            source,
            option,
            chosen,
            options=list(dict.fromkeys(chosen + names)),
            placeholder="None",
        )


def _label_file(source: Source) -> None:
    def attach(name: str, content: bytes) -> None:
        source.label_file = (name, content)

    if source.label_file is None:
        widgets.upload("A table with the samples' names, and their group, batch, age…", "label_file", attach)
    else:
        label = f"Remove {literal(source.label_file[0])}"
        st.button(label, key="remove_labels", on_click=setattr, args=(source, "label_file", None))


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
