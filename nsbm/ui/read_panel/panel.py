"""Was my table read correctly?"""

from collections.abc import Sequence

import pandas as pd
import streamlit as st

from nsbm.core.errors import InputError
from nsbm.core.notes import Note
from nsbm.data import Table
from nsbm.data.examples import EXAMPLES
from nsbm.data.table import Excerpt
from nsbm.ui.analysing import opening
from nsbm.ui.read_panel import cells, guesses, more_files
from nsbm.ui.read_panel.outcome import PREVIEW_COLUMNS, PREVIEW_ROWS, attempt, preview
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import choose
from nsbm.ui.widgets.words import literal


def show_table(source: Source, on_data_page: bool = False) -> Table | None:
    """None if the file cannot be read with the present choices. The Data page calls `ask` in a place of its own."""
    part = _joined(source) if source.joined else source
    _one_file(part, asks=not on_data_page or bool(source.joined))
    if on_data_page:
        more_files.join(source)
    try:
        return source.table()
    except InputError:  # shown above
        return None


def ask(source: Source) -> bool:
    """Show the questions and the warnings of a table that was read. True if it waits for an answer."""
    if not source.joined:
        _attend(source, source.own_table())
    return bool(what_is_awaited(source))


def what_is_awaited(source: Source) -> str:
    """For the panel with the button, where the reading waits for the user."""
    if source.is_correlations:
        return "First give the **number of samples**, under Read." if source.n is None else ""
    asked = any(_questions(part) for part in (source, *source.joined)) and not source.is_statistics
    where = "under Read" if source.joined else "on how the file was read"
    return f"First answer the **question** {where}." if asked else ""


def _questions(source: Source) -> Sequence[Note]:
    try:
        return source.questions()
    except InputError:
        return []


def _joined(source: Source) -> Source:
    """The tables together, and the choice of the one whose reading is shown."""
    parts = [source, *source.joined]
    try:
        table = source.table()
        st.markdown(f"#### Joined: {literal(table.summary)}")
        elements.warnings(note for note in table.warnings if not note.scope)
        with st.expander("How the tables were joined"):
            elements.bullets(note for note in table.notes if not note.scope and note.severity == "info")
    except InputError as error:
        elements.error(error)
    titles = [literal(part.title) + (" :material/help:" if _questions(part) else "") for part in parts]
    keywords = {"options": list(range(len(parts))), "format_func": titles.__getitem__}
    return parts[choose(st.segmented_control, "How each file was read", key="joined_part", default=0, **keywords)]


def _one_file(source: Source, asks: bool) -> None:
    found = attempt(source, source.own_table)
    table, questions = found if isinstance(found, Table) else None, _questions(source)
    changeable = isinstance(source.content, bytes)
    if table is not None:
        st.markdown(f"#### {literal(table.summary)}")
        if asks:
            _attend(source, table)
    if changeable:
        guesses.main(source, table)
    excerpt, urgent = getattr(found, "excerpt", Excerpt()), table is None or bool(questions)
    if urgent and changeable:
        cells.show(source, excerpt)
    if table is not None:
        _as_read(table)
    if source.origin == "example" and source.name in EXAMPLES:
        st.caption(opening.terms(EXAMPLES[source.name]))
    if not changeable:
        st.caption("This table comes from a saved analysis. To read it another way, upload the file again.")
        return
    opened = table is None or bool(source.reading.get("roles"))
    others = st.expander("Change how the file is read", opened, key="guesses", on_change="rerun")
    if others.open or table is None:
        with others:
            if not urgent:
                cells.show(source, excerpt)
            guesses.others(source, table)
    more_files.labels_and_annotations(source, table)


def _attend(source: Source, table: Table) -> None:
    if table.questions:
        _ask(source, table, table.questions)
    elements.warnings(text for text in table.warnings if text not in table.questions)


def _ask(source: Source, table: Table, questions: Sequence[Note]) -> None:
    with st.container(key="questions", gap="xsmall"):
        lines = "".join(f"\n- {literal(question)}" for question in questions)
        st.warning(
            f"**Is this the right reading?** A wrong one would give a wrong network.\n{lines}", icon=":material/help:"
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Yes, it is", key="confirm_reading", type="primary", on_click=source.confirm)
            if table.suspect_codes:
                codes = guesses.codes_in_use(table) | {name: list(found) for name, found in table.suspect_codes.items()}
                st.button(
                    "Read the codes as missing", key="use_codes", on_click=source.read_with, args=("codes", codes)
                )
            st.caption("If not, correct it below, under Read.")


def _as_read(table: Table) -> None:
    if table.options.get("samples_in", "rows") != "rows":
        st.caption("As read, with one sample a row")
    preview(
        pd.concat([table.labels.iloc[:PREVIEW_ROWS, :8], table.values.iloc[:PREVIEW_ROWS, :PREVIEW_COLUMNS]], axis=1)
    )
    with st.expander("How the file was read", key="reading_notes"):
        elements.bullets(note for note in table.notes if note not in table.warnings)
