"""Download buttons, whose files are made on a click, and our own message when that fails.

Streamlit makes the file outside the page's run, and would only say that it failed. So the click also runs the button
again, on its own, to wait for the outcome.
"""

import time
from collections import deque
from collections.abc import Callable
from typing import Any

import streamlit as st

from nsbm.ui.server import jobs
from nsbm.ui.widgets.words import literal

_ARRIVAL_SECONDS = 5  # the browser asks for the file and tells of the click in two messages
_BEGUN = None  # among the outcomes, which are otherwise why it failed, or ""


def download(label: str, make: Callable[[], bytes | str], file_name: str, key: str, **keywords: Any) -> None:
    """`make` must not call Streamlit or `visitor()`."""
    keywords = {"icon": ":material/download:", "mime": "application/octet-stream"} | keywords
    with st.container(width=keywords.get("width", "content")):
        _button(label, make, file_name, key, keywords)


@st.fragment
def _button(label: str, make: Callable[[], bytes | str], file_name: str, key: str, keywords: dict[str, Any]) -> None:
    outcomes: deque[str | None] = st.session_state.setdefault(f"_{key}_outcomes", deque(maxlen=1))

    def attempt() -> bytes | str:
        outcomes.append(_BEGUN)
        try:
            content = make()
        except Exception as error:
            outcomes.append(jobs.explain(error))
            raise
        outcomes.append("")
        return content

    clicked = st.download_button(label, attempt, file_name, key=key, **keywords)
    deadline = time.monotonic() + _ARRIVAL_SECONDS
    while clicked and (outcomes[0] is _BEGUN if outcomes else time.monotonic() < deadline):
        time.sleep(0.05)
        st.session_state.get(key)  # lets another click break this off; a later run then tells of a failure
    if outcomes and outcomes[0] is not _BEGUN and (reason := outcomes.pop()):
        _explain(file_name, reason)


@st.dialog("The file could not be made")
def _explain(file_name: str, reason: str) -> None:
    st.error(literal(f"“{file_name}” was not saved. {reason}"), icon=":material/error:")
    st.caption("Your analysis is unchanged, and the other downloads may still work.")
