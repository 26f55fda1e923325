"""The list of pages, and what happens around each."""

import atexit
import logging
import threading
import time
import warnings
from functools import cache
from pathlib import Path

import streamlit as st

from nsbm.core.notes import TrustWarning
from nsbm.core.resources import ASSETS
from nsbm.ui import kept_work
from nsbm.ui.analysing import autosave
from nsbm.ui.server import launch, session
from nsbm.ui.server.visitors import STORE
from nsbm.ui.state.sources import fit_examples
from nsbm.ui.widgets import background, elements

PAGES = ("home", "data", "simulate", "network", "check", "compare", "study", "learn")
"""Each is pages/NAME.py, at the address /NAME. They have no icons: the browser would fetch those from outside."""

_routing = threading.local()


def enter() -> None:
    """Every page begins with this. A deep link on a cold server runs the page alone, without app.py."""
    if not getattr(_routing, "active", False):
        run()
        st.stop()


def run() -> None:
    _start_once()
    page = st.navigation(_pages(), position="top")
    st.set_page_config(f"{page.title} · NSBM Explorer", str(ASSETS / "logo-icon.svg"), layout="wide")
    st.logo(str(ASSETS / "logo.svg"), size="large")
    st.html(Path(__file__).with_name("style.css"))
    session.resume()
    with st.container(key="unkept"):
        kept_work.warn()
    background.watch_elsewhere(page.title.lower())
    _routing.active = True
    try:
        with elements.explaining():
            page.run()
    finally:
        _routing.active = False


def _pages() -> list[st.Page]:
    """Streamlit serves its default page at / alone, so a hidden page leads there from /home."""
    paths = {name: name for name in PAGES} | {"home": "start"}
    pages = [
        st.Page(f"pages/{name}.py", title=name.title(), url_path=path, default=name == "home")
        for name, path in paths.items()
    ]
    return [*pages, st.Page(lambda: st.switch_page(pages[0]), title="Home", url_path="home", visibility="hidden")]


@cache
def _start_once() -> None:
    launch.stay_offline()
    warnings.simplefilter("ignore", TrustWarning)  # the pages say it
    threading.Thread(target=_housekeeping, name="nsbm-housekeeping", daemon=True).start()
    threading.Thread(target=autosave.follow_changes, name="nsbm-autosave", daemon=True).start()
    atexit.register(autosave.save_all)


def _housekeeping() -> None:
    """Compile the kernels and fit the examples while the first visitor reads. Then clear idle visitors, for ever."""
    try:
        from nsbm.inference.timing import warm_up

        warm_up()
        fit_examples()
    except Exception:
        logging.getLogger(__name__).exception("The kernels could not be compiled ahead of their first use")
    while True:
        time.sleep(600)
        STORE.tidy()
