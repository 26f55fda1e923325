"""Which samples go in, and a picture of them."""

from functools import partial

import streamlit as st

from nsbm.data import Prepared, Table
from nsbm.data.description import AUTO
from nsbm.data.preparing import overview
from nsbm.data.preparing.choices import REPEATS
from nsbm.data.preparing.draft import sample_names
from nsbm.data.preparing.overview import SampleMap
from nsbm.figures.samples import sample_map
from nsbm.ui.pages.data.preparing import controls
from nsbm.ui.server.session import visitor
from nsbm.ui.state.meaning import Meaning
from nsbm.ui.state.sources import Source
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import bound, choose
from nsbm.ui.widgets.words import literal

_FEW_GROUPS = 10
_MOST_LISTED = 5000  # samples in a list to pick from; any other can be typed


def picture(source: Source, meaning: Meaning, prepared: Prepared) -> None:
    table = meaning.table
    with st.spinner("Drawing the samples…"):
        maps = visitor().memo(
            "sample_maps", prepared, lambda: (overview.as_read(table, prepared), overview.as_prepared(table, prepared))
        )
    labels, label = list(meaning.labels.columns), None
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.markdown("**The samples**", width="stretch")
        if labels:
            advised = [name for one in prepared.advice for name in one.options.get("covariates", ()) if name in labels]
            first = [*advised, *(name for name, sizes in meaning.groups.items() if len(sizes) <= _FEW_GROUPS), *labels][
                0
            ]
            label = choose(st.selectbox, "Colour by", key="samples_colour", default=first, options=labels, width=240)
    for title, key, found, column in zip(
        ("As read", "As prepared"), ("read", "prepared"), maps, st.columns(2), strict=True
    ):
        with column:
            st.caption(title)
            elements.chart(sample_map(found, label), f"samples_{key}", partial(_toggle, source, found))
    st.caption(
        "Similar samples lie close together. Lines join replicates, or the samples of one subject. A ring marks an odd "
        "sample, which fits the others badly. **Click a sample to leave it out**, and its hollow point to undo that."
    )
    if source.preparing.get("exclude_samples"):
        _excluded(source, table)


def _toggle(source: Source, found: SampleMap, name: object) -> None:
    if not isinstance(name, str) or name not in found.points.index:
        return
    excluded = list(source.preparing.get("exclude_samples") or ())
    if name in excluded:
        excluded.remove(name)
    elif found.points.at[name, "kept"]:
        excluded += found.members.get(name, [name])
    source.prepare_with("exclude_samples", list(dict.fromkeys(excluded)))


def _excluded(source: Source, table: Table) -> None:
    names = sample_names(table.values.index[:_MOST_LISTED]).tolist()
    keywords = {"placeholder": "None", "accept_new_options": len(table.values) > _MOST_LISTED}
    controls.names("Samples left out", source, "exclude_samples", names, **keywords)


def groups(source: Source, sizes: dict[str, dict[str, int]]) -> None:
    kept = {label: list(names) for label, names in (source.preparing.get("samples") or {}).items()}
    if not sizes:
        return
    left, right = st.columns([1, 2])
    with left:
        first = next((label for label in kept if label in sizes), next(iter(sizes)))
        label = choose(st.selectbox, "Keep samples by", key="samples_by", default=first, options=list(sizes))

    def save(names: list[str]) -> None:
        others = {other: own for other, own in (source.preparing.get("samples") or {}).items() if other != label}
        source.prepare_with("samples", others | ({label: names} if names else {}))

    with right:
        bound(
            st.multiselect,
            "Groups to keep",
            key="prepare_samples",
            value=[name for name in kept.get(label, []) if name in sizes[label]],
            save=save,
            options=list(sizes[label]),
            format_func=lambda name: f"{name} ({sizes[label][name]:,})",
            placeholder="All: " + ", ".join(list(sizes[label])[:6]) + (", …" if len(sizes[label]) > 6 else ""),
        )


def kind_of_links(source: Source, prepared: Prepared | None) -> None:
    """Only where subjects repeat, or a choice was made that may have to be taken back."""
    chosen = source.preparing.get("repeats", AUTO)
    if chosen == AUTO and prepared is not None:
        chosen = prepared.options.get("repeats", AUTO)
    if chosen != AUTO:
        bound(
            st.radio,
            "Subjects were sampled repeatedly. Which links do you want?",
            key="prepare_repeats",
            value=chosen,
            save=partial(source.prepare_with, "repeats"),
            options=[name for name in REPEATS if name != AUTO],
            format_func=lambda name: literal(REPEATS[name]),
        )


def more(source: Source, table: Table, pictured: bool) -> None:
    keywords = {"min_value": 1.0, "step": 500.0, "format": "%g", "placeholder": "No limit", "width": 320}
    controls.step(
        st.number_input, "Leave out samples whose counts add up to under", source, "min_depth", None, **keywords
    )
    if not (pictured and source.preparing.get("exclude_samples")):
        _excluded(source, table)
