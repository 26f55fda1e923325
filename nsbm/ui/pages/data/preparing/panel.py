"""The Prepare panel of the Data page."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from nsbm.data import Prepared, Table
from nsbm.data.corrections import by_variable
from nsbm.data.description import AUTO, BINARY, CATEGORY, NONE, RELATIVE
from nsbm.data.guessing.relatives import NAMED_GROUP
from nsbm.data.preparing.choices import LATENT, MAX_MISSING, MAX_ZEROS, MISSING, NORMALISATIONS, ROW_ORDER
from nsbm.data.table import is_numeric
from nsbm.data.transforms import SCALES, TRANSFORMS
from nsbm.ui.analysing import label_nodes, method
from nsbm.ui.pages.data.preparing import controls, samples
from nsbm.ui.state.meaning import Meaning
from nsbm.ui.state.sources import Source, split_names
from nsbm.ui.widgets import elements
from nsbm.ui.widgets.choices import bound
from nsbm.ui.widgets.words import literal

_MOST_LISTED = 2000  # variables in a list to pick from; any other can be typed
_OFFERED_CUT = 1000
_SHARE: dict[str, Any] = {"min_value": 0.0, "max_value": 1.0, "step": 0.05, "format": "percent"}
_TOP = {"auto": "Automatic", "all": "All", "most": "The most variable"}


def show(source: Source, meaning: Meaning) -> None:
    table, prepared = meaning.table, meaning.prepared
    picture = st.container()
    samples.kind_of_links(source, prepared)
    label_nodes.choice(source, meaning.labels, "prepare_include_labels")
    _exact(source, meaning)
    left, right = st.columns(2)
    with left:
        _transform(source)
    with right:
        _covariates(source, meaning)
    _nuisances(source)
    _series(source, meaning)
    samples.groups(source, meaning.groups)
    single = st.expander("Leave out single samples", key="sample_steps", on_change="rerun")
    if single.open:
        with single:
            samples.more(source, table, pictured=prepared is not None)
    more = st.expander("Filter the variables, and treat missing values", key="more_steps", on_change="rerun")
    if more.open:
        with more:
            _variables(source, table)
            _layers(source, prepared)
            _coarse(source, meaning)
            _missing(source)
    if prepared is not None:
        with st.expander("The steps that will be taken", key="steps"):
            elements.bullets(prepared.notes)
        with picture:
            samples.picture(source, meaning, prepared)


def offer_filter(source: Source) -> None:
    count = min(_OFFERED_CUT, method.max_variables())
    label = f"Keep the {count:,} most variable"
    st.button(label, key="offer_filter", on_click=source.prepare_with, args=("top", count), width="stretch")


def _transform(source: Source) -> None:
    transform = controls.step(st.selectbox, "Transform", source, "transform", "auto", options=list(TRANSFORMS))
    st.caption(literal(TRANSFORMS[transform]))
    if transform == "arcsinh":
        keywords: dict[str, Any] = {"min_value": 1e-9, "step": 1.0, "format": "%g", "placeholder": "automatic"}
        controls.step(st.number_input, "Cofactor", source, "cofactor", None, **keywords)


def _covariates(source: Source, meaning: Meaning) -> None:
    table, labels = meaning.table, meaning.labels
    by_name = [] if table.values.index.astype(str).str.isdecimal().all() else [NAMED_GROUP]
    chosen = controls.names(
        "Adjust for",
        source,
        "covariates",
        [*labels.columns, *by_name, *table.values.columns[:_MOST_LISTED]],
        placeholder="Batch, age, group…",
        accept_new_options=table.values.shape[1] > _MOST_LISTED,
        help="Whatever shifts many variables at once makes false links. Adjusting removes its effect first.",
    )
    numeric = [name for name in chosen if name in labels and pd.api.types.is_numeric_dtype(labels[name])]
    if numeric:
        controls.names(
            "Of these, the numbers that stand for groups", source, "categorical", numeric, placeholder="None"
        )


def _nuisances(source: Source) -> None:
    left, right = st.columns(2)
    with left:
        how = controls.step(
            st.selectbox, "Normalise each sample", source, "normalise", NONE, options=list(NORMALISATIONS)
        )
        st.caption(literal(NORMALISATIONS[how]))
    with right:
        about = "Unrecorded batches or groups, estimated from the data. Too many take real links away."
        controls.step(st.number_input, "Hidden factors to adjust for", source, "factors", 0, min_value=0, help=about)


def _exact(source: Source, meaning: Meaning) -> None:
    """For the labels of two groups that were taken as the sides of a threshold, or that the user called exact."""
    kinds = by_variable(source.preparing.get("kinds"))
    nodes = {} if meaning.prepared is None else meaning.prepared.label_nodes
    for number, (name, kind) in enumerate(nodes.items()):
        if kind == BINARY or (kinds.get(name) == CATEGORY and meaning.labels[name].nunique() == 2):
            others = {other: own for other, own in kinds.items() if other != name}
            bound(
                st.toggle,
                literal(f"“{name}” is exact, as a treatment is: no continuous quantity lies underneath"),
                key=f"prepare_exact_{number}",
                value=kind == CATEGORY,
                save=partial(_set_exact, source, others, name),
            )


def _set_exact(source: Source, others: dict[str, str], name: str, exact: bool) -> None:
    source.prepare_with("kinds", others | ({name: CATEGORY} if exact else {}))


def _series(source: Source, meaning: Meaning) -> None:
    timed = [str(name) for name, label in meaning.labels.items() if label.nunique() > 2]
    chosen = source.preparing.get("time")
    controls.step(
        st.selectbox,
        "The samples are a series in",
        source,
        "time",
        None,
        options=list(dict.fromkeys([*timed, ROW_ORDER, *filter(None, [chosen])])),
        format_func=lambda name: "the order of the rows" if name == ROW_ORDER else name,
        placeholder="No series",
        help="A label with the day or date. What each sample inherits from the one before is removed.",
        width=320,
    )


def _coarse(source: Source, meaning: Meaning) -> None:
    keywords: dict[str, Any] = {"options": list(LATENT), "format_func": lambda name: literal(LATENT[name])}
    controls.step(st.radio, "Links among ratings, yes or no, zeros and low counts", source, "latent", AUTO, **keywords)
    if meaning.kind in RELATIVE:
        numbers = {str(name): str(name) for name, dtype in meaning.labels.dtypes.items() if is_numeric(dtype)}
        offered = {AUTO: "Recognise it", NONE: "The sum of its counts in the table"} | numbers
        controls.rule("Each sample's full depth", source, "depth", offered, width=320)


def _layers(source: Source, prepared: Prepared | None) -> None:
    offered = {AUTO: "Recognise them", NONE: "The table is one layer"}
    controls.rule("Layers that were measured apart", source, "layers", offered, width=320)
    scales = {} if prepared is None else prepared.options.get("scales", {})

    def save(layer: str, scale: str) -> None:
        source.prepare_with("scales", {**source.preparing.get("scales", {}), layer: scale})

    with st.container(horizontal=True):
        for number, (layer, scale) in enumerate(scales.items()):
            keywords: dict[str, Any] = {"value": scale, "save": partial(save, layer), "options": SCALES, "width": 200}
            bound(st.selectbox, literal(f"Transform of “{layer}”"), key=f"prepare_scale_{number}", **keywords)


def _variables(source: Source, table: Table) -> None:
    top = source.preparing.get("top", "auto")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        bound(
            st.segmented_control,
            "How many variables",
            key="prepare_top_rule",
            value=top if isinstance(top, str) else "most",
            save=lambda rule: source.prepare_with("top", min(200, table.values.shape[1]) if rule == "most" else rule),
            options=list(_TOP),
            format_func=_TOP.get,
            help="Automatic cuts whole-genome tables only.",
        )
        if not isinstance(top, str):
            controls.step(st.number_input, "Number", source, "top", top, min_value=1, step=50, width=150)
    listed = list(source.preparing.get("variables") or ())
    bound(
        st.text_area,
        "Keep only these: paste a list of names",
        key="prepare_list",
        value="\n".join(listed),
        save=lambda text: source.prepare_with("variables", split_names(text, table.values.columns)),
        height=80,
    )
    controls.step(
        st.slider, "Leave out the variables that are zero in more than", source, "max_zeros", MAX_ZEROS, **_SHARE
    )


def _missing(source: Source) -> None:
    keywords: dict[str, Any] = {"options": list(MISSING), "format_func": lambda name: literal(MISSING[name])}
    controls.step(st.radio, "Missing values", source, "missing", AUTO, **keywords)
    label = "First leave out the variables that miss more than"
    controls.step(st.slider, label, source, "max_missing", MAX_MISSING, **_SHARE)
    controls.step(st.number_input, "Seed of the random draws", source, "seed", 0, min_value=0, width=200)
