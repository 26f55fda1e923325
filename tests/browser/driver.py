"""Start the app and drive it as a visitor would. The tests and benchmarks/browser.py share this.

Widgets are found by their Streamlit key. Each action waits until the page has finished running.
"""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from copy import copy
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = int(
    os.environ.get("NSBM_PATIENCE", 180_000)
)  # milliseconds; a busy machine may still be compiling the kernels

RUN = "Math.max(0, ...[...document.querySelectorAll('[data-run]')].map(mark => mark.dataset.run))"
_AT_REST = f"""before => ![0, before].includes({RUN})
  && document.querySelector('[data-testid="stApp"]').dataset.testScriptState === "notRunning"
  && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"], .nsbm-chart[data-busy]')"""
_ERROR = "document.querySelector('[data-testid=stAlertContentError]')"


class Server(NamedTuple):
    url: str
    process: subprocess.Popen


def find_chromium():
    names = [os.environ.get("NSBM_CHROMIUM"), "chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, (shutil.which(name) for name in names if name)), None)


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE / 3)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=["--enable-unsafe-swiftshader"])
        try:
            yield browser
        finally:
            browser.close()


@contextmanager
def server(prelude="", **environment):
    """A cold server on a free port, with these environment variables, after some lines of Python."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    code = f"import sys; from nsbm.ui.server.launch import serve; sys.exit(serve('127.0.0.1', {port}, False))"
    kept = tempfile.TemporaryDirectory()
    environment = os.environ | {"NSBM_KEEP_FOLDER": kept.name} | environment
    process = subprocess.Popen([sys.executable, "-c", f"{prelude}\n{code}"], cwd=ROOT, env=environment)
    try:
        _wait_for(port, process)
        yield Server(f"http://127.0.0.1:{port}", process)
    finally:
        process.terminate()
        try:
            process.wait(5)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        kept.cleanup()


def _wait_for(port, process):
    deadline = time.monotonic() + PATIENCE / 1000
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError("the server did not start")


class App:
    """One visitor, with cookies of their own. `page` is Playwright's."""

    def __init__(self, browser, url, width=1366, height=900, theme="light"):
        self.url = url
        self.context = browser.new_context(viewport={"width": width, "height": height}, color_scheme=theme)
        self.context.set_default_timeout(PATIENCE)
        self.page = self.context.new_page()
        self.requests = []
        self.context.on("request", lambda request: self.requests.append(request.url))

    def another_tab(self):
        tab = copy(self)
        tab.page = self.context.new_page()
        return tab

    def open(self, path=""):
        """Load a path such as "simulate?p=50", or a whole address."""
        self.page.goto(path if "://" in path else f"{self.url}/{path}")
        self.page.wait_for_function(_AT_REST, arg=0, polling=50)
        return self

    def reload(self):
        return self.open(self.page.url)

    @contextmanager
    def rerun(self):
        """Wait, after the block, for the run of the page that it set off."""
        before = self.page.evaluate(RUN)
        yield
        self.page.wait_for_function(_AT_REST, arg=before, polling=50)

    def key(self, key):
        """The element with this Streamlit key."""
        return self.page.locator(f".st-key-{key}")

    def see(self, text):
        """Wait until this text, or regular expression, is visible. Returns its element."""
        found = self.page.get_by_text(text).filter(visible=True).first
        found.wait_for()
        return found

    def go(self, title):
        """Follow the navigation bar."""
        with self.rerun():
            self.page.get_by_test_id("stTopNavLink").filter(has_text=title, visible=True).first.click()
        self.page.wait_for_function("title => document.title.startsWith(title)", arg=title)

    def click(self, key):
        with self.rerun():
            self.key(key).locator("button, label").filter(visible=True).first.click()

    def pick(self, key, text):
        """Choose in a radio group, a segmented control or pills."""
        with self.rerun():
            self.key(key).get_by_text(text, exact=True).first.click()

    def select(self, key, text):
        """Choose in a select box or a multiselect."""
        from playwright.sync_api import TimeoutError as PlaywrightTimeout

        box = self.key(key).locator("input").first
        option = self.page.get_by_role("option").filter(has_text=text).first
        for _ in range(6):  # a list closes when the page moves under it, as while an expander unfolds
            box.click()
            box.fill(text)
            with suppress(PlaywrightTimeout):
                option.wait_for(timeout=5000)
                break
            box.blur()
        with self.rerun():
            option.click()
        if self.page.get_by_role("listbox").count():
            self.page.keyboard.press("Escape")

    def fill(self, key, value):
        """Type into a number or text field."""
        field = self.key(key).locator("input, textarea").first
        field.fill(str(value))
        with self.rerun():
            field.blur()

    def slide(self, key, steps):
        """Move a slider by this many steps, to the left if negative."""
        for _ in range(abs(steps)):
            with self.rerun():
                self.key(key).get_by_role("slider").press("ArrowRight" if steps > 0 else "ArrowLeft")

    def tab(self, label):
        with self.rerun():
            self.page.get_by_role("tab", name=label, exact=True).click()

    def expand(self, label):
        self.page.locator("summary").filter(has_text=label).first.click()

    def upload(self, key, path):
        with self.rerun():
            self.key(key).locator("input[type=file]").set_input_files(path)

    def download(self, key):
        """Click a download button, and return the file's content."""
        with self.page.expect_download() as arriving:
            self.key(key).locator("button").filter(visible=True).first.click()
        return Path(arriving.value.path()).read_bytes()

    def figure(self, key):
        """The traces that the browser has drawn in this chart, each with its name, type, x, y, text and hovertext."""
        plot = self.key(key).locator(".js-plotly-plot")
        self.key(key).locator(".nsbm-chart:not([data-busy]) .main-svg").first.wait_for()
        return plot.evaluate(
            """plot => plot._fullData.map(trace => Object.fromEntries(
                ["name", "type", "x", "y", "text", "hovertext"].map(field => [
                    field, ArrayBuffer.isView(trace[field]) ? Array.from(trace[field]) : trace[field] ?? null])))"""
        )

    def cells(self, key):
        """The visible rows of a table, as lists of texts."""
        rows = self.key(key).locator("table[role=grid] tbody tr")
        rows.first.wait_for(state="attached")
        return [row.locator("td").all_text_contents() for row in rows.all()]

    def result(self):
        """Wait on the Network page for the analysis under way, if any, and return the sentence that heads it."""
        finished = "document.querySelector('.st-key-headline h2') && !document.querySelector('.st-key-job_analysis')"
        self.page.wait_for_function(f"{_ERROR} || {finished}")
        self.page.wait_for_function(_AT_REST, arg=0, polling=50)
        assert not self.errors(), self.errors()
        return self.key("headline").inner_text().strip()

    def example(self, key="sachs"):
        """From Home to an example's result."""
        self.click(f"example_{key}")
        return self.run_ended()

    def run(self):
        """From the Data or the Simulate page to the result."""
        self.click("run")
        return self.run_ended()

    def run_ended(self):
        self.page.wait_for_function(f"location.pathname.endsWith('/network') || {_ERROR}")
        return self.result()

    def errors(self):
        return self.page.get_by_test_id("stAlertContentError").all_inner_texts()

    def assert_sound(self):
        assert not self.page.get_by_test_id("stException").count()
        assert not [text for text in self.errors() if "Something went wrong" in text]
        hosts = {urlsplit(url).hostname for url in self.requests if url.startswith(("http", "ws"))}
        assert hosts <= {"127.0.0.1"}, f"the browser called {hosts}"

    def close(self):
        self.context.close()
