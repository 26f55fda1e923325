"""Files beside the table: labels of the samples, annotation of the variables, and tables to join."""

import streamlit as st

from nsbm.data import Table
from nsbm.ui.read_panel.outcome import preview
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.words import literal


def labels_and_annotations(source: Source, table: Table | None) -> None:
    with st.expander("Add sample labels from a second file", key="labelling"):
        _second_file(source, "label_file", "A table with the samples' names, and their group, batch, age…")
    described = table is not None and table.annotations.shape[1] > 0
    with st.expander("See or add what describes the variables", key="annotating"):
        if table is not None and described:
            preview(table.annotations, "annotations")
        _second_file(source, "annotation_file", "A table with the variables' names, and their symbol, class, taxonomy…")


def _second_file(source: Source, field: str, label: str) -> None:
    def attach(file: tuple[str, bytes] | None) -> None:
        setattr(source, field, file)
        if field == "annotation_file":
            source.read_with("names", None)

    if (file := getattr(source, field)) is None:
        elements.upload(label, field, lambda name, content: attach((name, content)))
    else:
        st.button(f"Remove {literal(file[0])}", key=f"remove_{field}", on_click=attach, args=(None,))


def join(source: Source) -> None:
    if not isinstance(source.content, bytes):
        return
    with st.expander("Join another table of the same samples", key="joining"):
        label = "Such as proteins beside RNA. Samples are matched by name, and each table is prepared in its own way."
        elements.upload(label, "joined_file", lambda name, content: source.join(Source(name, name, "file", content)))
        for at, other in enumerate(source.joined):
            st.button(f"Remove {literal(other.title)}", key=f"unjoin_{at}", on_click=source.unjoin, args=(other,))
