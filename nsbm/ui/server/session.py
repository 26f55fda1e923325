"""Tie a browser tab to its visitor, and the visitor to their shelf.

Both secrets travel in cookies and never in the address, so a copied link opens an empty app for anyone else. The tabs
of a browser agree on them through cookies.js, which also hands them over where a host keeps cookies from the app.
"""

import hashlib
import os
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import streamlit as st

from nsbm.ui import limits
from nsbm.ui.server.shelf import Shelf
from nsbm.ui.server.visitors import STORE, Visitor

_TOKEN, _TAB = "_token", "_tab"
_SHELF_SECONDS = 400 * 86400  # the longest that browsers allow; each visit renews it
_SAVE = "To go on later, use Save analysis on the Download tab."
_EXPIRED = "The server cleared the work in its memory, because it lay unused or memory ran short."
_NO_COOKIES = f"This browser does not keep the app's cookie, so a reload will lose your work. {_SAVE}"
_APART = f"Another tab of this browser holds other work, so a reload will lose the work in this one. {_SAVE}"


@dataclass
class _Tab:
    runs: int = 0
    notice: str = ""  # shown once
    warning: str = ""
    shelf: str = field(default="", repr=False)  # the key that the browser was last given
    reported: list[str] = field(default_factory=list)  # values of the cookies that need no second report
    stale: list[str] = field(default_factory=list)  # those that may be overwritten


def visitor() -> Visitor:
    """This browser's visitor. Call it in a page or a widget's callback, not in a job or a download's callable."""
    token = st.session_state.get(_TOKEN)
    found = STORE.find(token or st.context.cookies.get(_visitor_cookie()))
    if found is None:
        tell(_EXPIRED if token is not None else "")
        found = STORE.admit(token)  # the same again, so that the other tabs and the cookie still agree
    if token is None:
        _take_up(found, _visitor_cookie(), st.context.cookies.get(_visitor_cookie()))
        _take_up(found, _shelf_cookie(), st.context.cookies.get(_shelf_cookie()))
    st.session_state[_TOKEN] = found.token
    return found


def resume() -> None:
    """Once a run: see to the cookies, and keep the store within its bounds."""
    present, tab = visitor(), _tab()
    STORE.tidy(present)
    known = {"stale": tab.stale, "reported": tab.reported}
    if tab.shelf and present.shelf is None:
        # It was cleared. A report of its cookie would run the page with the switch still on, and so make a new one.
        _take_up(present, _shelf_cookie(), tab.shelf)
    tab.shelf = shelf = "" if present.shelf is None else present.shelf.key
    cookies = [
        {"name": _visitor_cookie(), "value": present.token} | known,
        {"name": _shelf_cookie(), "value": shelf, "seconds": _SHELF_SECONDS} | known,
    ]
    with count_run("page"):
        mount = st.components.v2.component("nsbm_cookies", js=_script())
        mount(key="cookies", data=cookies, on_news_change=_heard)
    notice = st.empty()  # always there: if a page moved down by one element, the browser would rebuild it
    if tab.warning:
        notice.warning(f"{tab.notice} {tab.warning}".strip(), icon=":material/warning:")
    elif tab.notice:
        notice.info(tab.notice)
    tab.notice = ""


def tell(text: str) -> None:
    """At the top of the page, in its next run. A widget's callback cannot draw."""
    _tab().notice = text


def count_run(place: str) -> "st.delta_generator.DeltaGenerator":
    """An unseen container with the number of this run, on which the browser tests wait."""
    _tab().runs += 1
    unseen = st.container(key=f"unseen_{place}")
    unseen.html(f"<span data-run='{_tab().runs}'></span>")
    return unseen


def start_afresh() -> None:
    """Remove the visitor's data, results and settings from the server's memory, for all their tabs."""
    present, tab = visitor(), _tab()
    STORE.forget(present)
    STORE.admit(present.token).shelf = present.shelf
    st.session_state.clear()
    st.session_state.update({_TOKEN: present.token, _TAB: tab})


def _tab() -> _Tab:
    return st.session_state.setdefault(_TAB, _Tab())


def _heard() -> None:
    for name, value in dict(st.session_state["cookies"].get("news") or {}).items():
        if value == "":
            _tab().warning = _NO_COOKIES
            _tab().reported.append(value)
        else:
            _take_up(visitor(), name, value)


def _take_up(present: Visitor, name: str, value: object) -> None:
    """The browser holds this value, and `present` may have another."""
    tab = _tab()
    if not isinstance(value, str):
        return
    if name == _shelf_cookie():
        if (shelf := Shelf.find(value)) is None:
            tab.stale.append(value)
            tab.reported.append(value)  # and left in the browser, in case its folder comes back
        else:
            present.shelf = shelf
    elif (other := STORE.find(value)) is None or (present.has_work and not other.has_work):
        tab.stale.append(value)
    elif other is not present and present.has_work:
        tab.warning = _APART
        tab.reported.append(value)
    elif other is not present:
        other.shelf, st.session_state[_TOKEN] = other.shelf or present.shelf, other.token


def _visitor_cookie() -> str:
    """Browsers share cookies between the ports of a host, and each server has its own visitors."""
    return f"nsbm_{st.get_option('server.port')}"


def _shelf_cookie() -> str:
    """A shelf outlasts the server, which may come back on another port."""
    return f"nsbm_kept_{hashlib.sha256(os.fsencode(limits.KEEP_FOLDER)).hexdigest()[:8]}"


@cache
def _script() -> str:
    return Path(__file__).with_name("cookies.js").read_text(encoding="utf-8")
