"""What will be done to my data? Each step of the preparation, and a control for it."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from nsbm.data import Prepared, Table
from nsbm.data.preparing.steps import MAX_MISSING, MAX_ZEROS, MISSING, TRANSFORMS
from nsbm.errors import InputError
from nsbm.ui import method, widgets
from nsbm.ui.choices import bound, choose
from nsbm.ui.sources import Source, split_names
from nsbm.ui.words import literal

_MOST_CHIPS = 60
_OFFERED_CUT = 1000
_SHARE: dict[str, Any] = {"min_value": 0.0, "max_value": 1.0, "step": 0.05, "format": "percent"}
_TOP = {"auto": "Automatic", "all": "All", "most": "The most variable"}


def show(source: Source, table: Table) -> Prepared | None:
    """None if the table cannot be prepared with the present choices."""
    prepared = None
    with st.container():
        try:
            with st.spinner("Preparing…"):
                prepared = source.prepared()
        except InputError as error:
            widgets.error(error)
            if source.preparing:
                st.button("Undo my changes", key="undo_preparing", on_click=source.preparing.clear)
        else:
            st.markdown(f"#### {literal(prepared.summary)} will be analysed")
            widgets.warnings(prepared.warnings)
            widgets.bullets(prepared.notes)
    left, right = st.columns(2)
    with left:
        _transform(source)
    with right:
        _covariates(source, table)
    _samples(source, table)
    more = st.expander("Choose variables, and what to do with missing values", key="more_steps", on_change="rerun")
    if more.open:
        with more:
            _variables(source, table)
            _missing(source)
    if prepared is not None and prepared.set_aside:
        with st.expander(f"Variables set aside ({len(prepared.set_aside):,})"):
            widgets.table(pd.DataFrame(prepared.set_aside.items(), columns=["name", "reason"]), "set_aside", height=250)
    return prepared


def offer_filter(source: Source) -> None:
    count = min(_OFFERED_CUT, method.max_variables())
    label = f"Keep the {count:,} most variable"
    st.button(label, key="offer_filter", on_click=source.prepare_with, args=("top", count), width="stretch")


def _transform(source: Source) -> None:
    transform = _step(st.selectbox, "Transform", source, "transform", "auto", options=list(TRANSFORMS))
    st.caption(literal(TRANSFORMS[transform]))
    if transform == "arcsinh":
        keywords: dict[str, Any] = {"min_value": 1e-9, "step": 1.0, "format": "%g", "placeholder": "automatic"}
        _step(st.number_input, "Cofactor", source, "cofactor", None, **keywords)


def _covariates(source: Source, table: Table) -> None:
    chosen = _names(
        "Adjust for",
        source,
        "covariates",
        [*table.labels.columns, *table.values.columns[:2000]],
        placeholder="Batch, age, group…",
        accept_new_options=table.values.shape[1] > 2000,
        help="Whatever shifts many variables at once makes false links. Adjusting removes its effect first.",
    )
    numeric = [name for name in chosen if name in table.values or pd.api.types.is_numeric_dtype(table.labels.get(name))]
    if numeric:
        _names("Of these, the numbers that stand for groups", source, "categorical", numeric, placeholder="None")


def _samples(source: Source, table: Table) -> None:
    groups = table.groups
    kept = {label: list(names) for label, names in (source.preparing.get("samples") or {}).items()}
    if not groups:
        return
    left, right = st.columns([1, 2])
    with left:
        first = next((label for label in kept if label in groups), next(iter(groups)))
        label = choose(st.selectbox, "Keep samples by", key="samples_by", default=first, options=list(groups))

    def save(names: list[str]) -> None:
        others = {other: names for other, names in kept.items() if other != label}
        source.prepare_with("samples", others | ({label: names} if names else {}))

    with right:
        bound(
            st.multiselect,
            "Groups to keep",
            key="prepare_samples",
            value=[name for name in kept.get(label, []) if name in groups[label]],
            save=save,
            options=list(groups[label]),
            format_func=lambda name: f"{name} ({groups[label][name]:,})",
            placeholder="All: " + ", ".join(list(groups[label])[:6]) + ", …" * (len(groups[label]) > 6),
        )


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
            _step(st.number_input, "Number", source, "top", top, min_value=1, step=50, width=150)
    names = list(table.values.columns)
    listed = list(source.preparing.get("variables") or ())
    if len(listed) <= _MOST_CHIPS:
        _names("Keep only these", source, "variables", names, placeholder="All")
    bound(
        st.text_area,
        "Or paste a list of names to keep",
        key="prepare_list",
        value="\n".join(listed),
        save=lambda text: source.prepare_with("variables", split_names(text, table.values.columns)),
        height=80,
    )
    _names("Leave these out", source, "exclude", names, placeholder="None")
    _step(st.slider, "Leave out the variables that are zero in more than", source, "max_zeros", MAX_ZEROS, **_SHARE)


def _missing(source: Source) -> None:
    keywords: dict[str, Any] = {"options": list(MISSING), "format_func": lambda name: literal(MISSING[name])}
    rule = _step(st.radio, "Missing values", source, "missing", "impute", **keywords)
    label = "First leave out the variables that miss more than"
    _step(st.slider, label, source, "max_missing", MAX_MISSING, **_SHARE)
    if rule == "impute":
        _step(st.number_input, "Seed of the imputation", source, "seed", 0, min_value=0, width=200)


def _names(label: str, source: Source, option: str, names: list[str], **keywords: Any) -> list[str]:
    """A choice of several names. One that the table no longer has stays listed, so that it can be removed."""
    chosen = list(source.preparing.get(option) or ())
    keywords |= {"options": list(dict.fromkeys(names + chosen)), "save": partial(source.prepare_with, option)}
    return bound(st.multiselect, label, key=f"prepare_{option}", value=chosen, **keywords)


def _step(widget: Any, label: str, source: Source, option: str, default: Any, **keywords: Any) -> Any:
    value, save = source.preparing.get(option, default), partial(source.prepare_with, option)
    return bound(widget, label, key=f"prepare_{option}", value=value, save=save, clearable=default is None, **keywords)
