"""Widgets whose values live with the visitor, and so survive a page switch and a reload."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from nsbm.ui.server.session import visitor

_DEFAULT_KEYWORD = {"multiselect": "default", "segmented_control": "default", "pills": "default"}


def choose(widget: Callable[..., Any], label: str, *, key: str, default: Any, **keywords: Any) -> Any:
    """Draw a Streamlit input widget and return its value, which is kept in `visitor().choices[key]`.

        n = choose(st.number_input, "Samples", key="study_n", default=100, min_value=10)
        graph = choose(st.selectbox, "Graph", key="study_graph", default="hub", options=list(GRAPHS))

    Give `options` by keyword, and `default` in place of value, index or default. A kept value that the widget no longer
    offers gives way to the default. Pages that use the same key share the value. The keyword `then` is told of each
    change that the visitor makes. In a browser test, the widget is `.st-key-<key>`.
    """
    choices, then = visitor().choices, keywords.pop("then", None)
    value = choices.get(key, default)
    if not _offered(value, default, keywords):
        value = default
        choices.pop(key, None)

    def save(new: Any) -> None:
        choices[key] = new
        if then is not None:
            then(new)

    return bound(widget, label, key=key, value=value, save=save, clearable=default is None, **keywords)


def bound(
    widget: Callable[..., Any],
    label: str,
    *,
    key: str,
    value: Any,
    save: Callable[[Any], None],
    clearable: bool = False,
    **keywords: Any,
) -> Any:
    """Draw a widget that shows `value`, and hand each change to `save` before the page runs again."""
    kind = widget.__name__
    # The browser knows an option by its text. When that changes, as with a renamed block, it must be told anew.
    text = keywords["format_func"](value) if "format_func" in keywords and kind == "selectbox" and not clearable else ""
    renamed, st.session_state[f"_{key}_text"] = st.session_state.get(f"_{key}_text") != text, text
    if clearable or renamed or key not in st.session_state or st.session_state[key] != value:
        st.session_state[key] = value

    def changed() -> None:
        new = st.session_state[key]
        if kind != "selectbox" or new is None or new in keywords["options"]:  # else the text of an option that has gone
            save(new)

    initial = None if clearable else value
    if kind in ("selectbox", "radio"):
        keywords["index"] = None if initial is None else list(keywords["options"]).index(initial)
    else:
        keywords[_DEFAULT_KEYWORD.get(kind, "value")] = initial
    if kind in ("segmented_control", "pills") and not clearable and not isinstance(value, list):
        keywords["required"] = True
    widget(label, key=key, on_change=changed, **keywords)
    return value


def tabs(labels: Sequence[str], key: str) -> tuple[str, Any]:
    """Lazy tabs. Returns the label and the container of the open one: draw that one alone."""
    choices = visitor().choices
    label = choices[key] if choices.get(key) in labels else labels[0]
    if st.session_state.get(key) != label:
        st.session_state[key] = label
    containers = st.tabs(labels, key=key, on_change=lambda: choices.update({key: st.session_state[key]}))
    return label, containers[labels.index(label)]


def _offered(value: Any, default: Any, keywords: dict[str, Any]) -> bool:
    if value is None:
        return default is None
    if "options" in keywords:
        if isinstance(value, list | tuple) != isinstance(default, list | tuple):
            return False
        return all(part in keywords["options"] for part in (value if isinstance(value, list | tuple) else [value]))
    least, most = keywords.get("min_value"), keywords.get("max_value")
    model = least if default is None else default
    if model is not None and not isinstance(value, type(model)):
        return False
    parts = value if isinstance(value, tuple) else [value]
    return all((least is None or part >= least) and (most is None or part <= most) for part in parts)
