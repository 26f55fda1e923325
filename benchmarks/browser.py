"""Time the app in Chromium: the first result, the examples, redraws, clicks, drags, Cancel, and eight browsers at once.

    python benchmarks/browser.py [first] [redraw] [explore] [cancel] [crowd] [--sizes 200 1000] [--table FILE]

Needs the extras `test` and `cluster` (for psutil). The browser shares the machine's cores with the server.
"""

import argparse
import statistics
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
from scipy.spatial import KDTree

import nsbm
from nsbm.analysis import meaning
from nsbm.analysis.record import Analysis, Dataset
from nsbm.data.examples import EXAMPLES
from nsbm.figures.graph import MOST_LINKS
from nsbm.inference.timing import warm_up
from nsbm.interpret.view import EVERY_LINK, View
from nsbm.simulate import Scenario

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.browser import driver  # noqa: E402
from tests.browser.views import links_in, pixels_of  # noqa: E402

VIEWS = ("Network", "Matrix", "ℓ-values", "Comparison", "Tables")

# From the key press until the page shows the new α, has stopped running, and has painted every chart.
TIME_REDRAW = """alpha => { window.redraw = new Promise(done => {
  const find = selector => [...document.querySelectorAll(selector)];
  document.addEventListener("keydown", event => {
    let calm = 0;
    const check = () => {
      const ready = find(".st-key-summary")[0].textContent.includes(`α = ${alpha} `)
        && find("[data-testid=stApp]")[0].dataset.testScriptState === "notRunning"
        && !find("[data-stale=true], .nsbm-chart[data-busy]").length;
      calm = ready ? calm + 1 : 0;  // a chart gets its data a moment after the text
      requestAnimationFrame(calm > 1 ? () => done((performance.now() - event.timeStamp) / 1000) : check);
    };
    check();
  }, {once: true, capture: true});
})}"""

# From the next release of the pointer until the page has run again and has painted every chart.
TIME_ANSWER = """() => { window.answer = new Promise(done => {
  const find = selector => document.querySelector(selector), runs = () => RUN, before = runs();
  setTimeout(() => done(Infinity), 8000);
  addEventListener("pointerup", event => {
    let calm = 0;
    const check = () => {
      const ready = runs() > before
        && find("[data-testid=stApp]").dataset.testScriptState === "notRunning"
        && !find("[data-stale=true], .nsbm-chart[data-busy]");
      calm = ready ? calm + 1 : 0;
      requestAnimationFrame(calm > 1 ? () => done((performance.now() - event.timeStamp) / 1000) : check);
    };
    check();
  }, {once: true, capture: true});
})}""".replace("RUN", driver.RUN)
# For each move of the pointer, the milliseconds until the next frame, and the pixels between it and the node.
WATCH_DRAG = """() => { window.lags = []; addEventListener("pointermove", event => requestAnimationFrame(() => {
  const dot = document.querySelector(".nsbm-dragged circle")?.getBoundingClientRect();
  if (dot) lags.push([performance.now() - event.timeStamp, Math.abs(dot.x + dot.width / 2 - event.clientX)]);
}))}"""


def first(browser: object) -> None:
    with tempfile.TemporaryDirectory() as cache, driver.server(NUMBA_CACHE_DIR=cache) as server:
        began = time.perf_counter()
        app = driver.App(browser, server.url).open()
        app.example("sachs")
        app.figure("network")
        print(f"First result, empty kernel cache, from opening Home: {time.perf_counter() - began:.1f} s (target 30)")
        server_cpu = psutil.Process(server.process.pid)
        while server_cpu.cpu_percent(1) > 15:  # the other kernels are still being compiled
            pass
        for key, example in EXAMPLES.items():
            seconds = []
            for _ in range(3):
                app.go("Home")
                began = time.perf_counter()
                app.example(key)
                app.figure("network")
                seconds.append(time.perf_counter() - began)
            print(f"{example.title}: median {statistics.median(seconds):.1f} s, worst {max(seconds):.1f} s")
        app.close()


def redraw(app: driver.App, p: int) -> None:
    app.open(f"simulate?graph=hub&p={p}").run()
    for view in VIEWS:
        if view != VIEWS[0]:
            app.tab(view)
        seconds = []
        for key, alpha in [("ArrowLeft", 0.09), ("ArrowRight", 0.1)] * 4:
            app.page.wait_for_timeout(500)
            app.page.evaluate(TIME_REDRAW, alpha)
            app.key("alpha").get_by_role("slider").press(key)
            seconds.append(app.page.evaluate("window.redraw"))
        print(f"Redraw, p = {p:,}, {view}: median {statistics.median(seconds):.2f} s, worst {max(seconds):.2f} s")
    app.close()


def fitted(table: nsbm.data.Table, links: int, statistic: str = "auto") -> Analysis:
    """At the smallest α that gives so many links."""
    data = Dataset(table, nsbm.prepare(table))
    result = nsbm.infer(data.prepared, statistic)
    return Analysis(result.at(max(float(result.fit.sorted_q_values[links - 1]), 0.01)), data=data)


def simulated(p: int, n: int, links: int) -> Analysis:
    options = {"edge_probability": 2.1 * links / p**2}
    values = Scenario("random", n, p, flipped=0.5, options=options).draw(0).values
    return fitted(nsbm.data.Table(values, values.iloc[:, :0]), links, "fisher-z")


def reopened(app: driver.App, analysis: Analysis) -> driver.App:
    with tempfile.TemporaryDirectory() as folder:
        nsbm.save(analysis, path := Path(folder, "timed.nsbm"))
        app.open("data").pick("way", "Saved analysis")
        app.upload("saved_file", path)
        app.run_ended()
    return app


def explore(app: driver.App, analysis: Analysis) -> None:
    result, scene, xy = analysis.result, meaning.scene(analysis), meaning.positions(analysis)
    middles = (xy[scene.i] + xy[scene.j]) / 2
    clearest = np.argsort(-KDTree(xy).query(middles[:MOST_LINKS])[0])[:9]  # a click near a node would open the node
    ends = [(int(scene.i[k]), int(scene.j[k])) for k in clearest]
    with reopened(app, analysis).rerun():
        app.expand("Filter the links")

    def seconds(*place: float) -> float:
        app.page.mouse.move(*place)
        app.page.wait_for_timeout(500)
        app.page.evaluate(TIME_ANSWER)
        app.page.mouse.click(*place)
        return app.page.evaluate("window.answer")

    def sign(text: str) -> float:
        box = app.key("sign").get_by_text(text).bounding_box()
        return seconds(box["x"] + 5, box["y"] + 5)

    def opening(node: int) -> float:
        """The network is then drawn again, narrower."""
        if app.key("panel").count():
            app.click("close_panel")
        return seconds(*pixels_of(app, node))

    def link(a: int, b: int) -> float | None:
        """None if the click fell on a node."""
        taken = seconds(*(pixels_of(app, a) + pixels_of(app, b)) / 2)
        return taken if app.key("pair").count() else None

    timed = {
        "filter": [sign(text) for text in ("Plus", "Minus", "Both") * 3],
        "opening the panel": [opening(a) for a, _ in ends],
        "node": [seconds(*pixels_of(app, a)) for a in dict(ends[::-1]) if a != ends[-1][0]],
        "link": list(filter(None, (link(a, b) for a, b in ends))),
    }
    said = ", ".join(
        f"{kind} {statistics.median(own):.2f} ({max(own):.2f} of {len(own)})" for kind, own in timed.items()
    )
    size = f"{len(result.names):,} variables, {result.n_edges:,} links, {len(scene.i):,} in sight"
    print(f"{size}; median (worst), s: {said}", flush=True)
    app.close()


def dragging(app: driver.App) -> None:
    app.open("simulate?graph=hub&p=500").run()
    start = pixels_of(app, "V1")
    app.page.mouse.move(*start)
    app.page.mouse.down()
    app.page.evaluate(WATCH_DRAG)
    for turn in np.linspace(0, 2 * np.pi, 100):
        app.page.mouse.move(*(start + 20 * np.array([np.sin(turn), np.cos(turn)])))
    lags, gaps = np.array(app.page.evaluate("lags")).T
    print(f"Dragging at 500 nodes: a frame after {np.median(lags):.0f} ms (worst {lags.max():.0f}), ", end="")
    print(f"at most {gaps.max():.1f} pixels from the pointer")
    app.close()


def cancel(app: driver.App, process: psutil.Process) -> None:
    app.open("simulate?graph=hub&p=3000").click("run")
    app.see("Fitting the block model")
    time.sleep(2)
    before = process.cpu_percent(0.5)
    began = time.perf_counter()
    app.key("cancel_analysis").locator("button").first.click()
    while process.cpu_percent(0.2) > 15:
        pass
    seconds = time.perf_counter() - began - 0.2
    print(f"Cancel at p = 3,000: the server falls from {before:.0f}% of a core to idle in {seconds:.1f} s (target 2)")
    app.close()


def crowd(apps: list[driver.App], process: psutil.Process) -> None:
    """Each browser analyses its own data set, and must show what the library gives for it."""
    sizes = range(200, 200 + 10 * len(apps), 10)
    expected = [nsbm.infer(Scenario("hub", 100, p).draw(p).values).n_edges for p in sizes]
    for app, p in zip(apps, sizes, strict=True):
        app.open(f"simulate?graph=hub&p={p}&seed={p}")
    began = time.perf_counter()
    for app in apps:
        app.key("run").locator("button").first.dispatch_event("click")
    found = [links_in(app.run_ended()) for app in apps]
    seconds, right = time.perf_counter() - began, sum(a == b for a, b in zip(found, expected, strict=True))
    print(f"{len(apps)} browsers at once: {right} correct, all shown in {seconds:.1f} s, ", end="")
    print(f"server's memory {process.memory_info().rss / 1e6:.0f} MB")
    if found != expected:
        sys.exit(f"Expected {expected} links, and the browsers show {found}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", default=["first", "redraw", "explore", "cancel", "crowd"])
    parser.add_argument("--sizes", nargs="+", type=int, default=[200, 1000], help="the p of the redraws")
    parser.add_argument("--table", type=Path, help="a real table of about 200 variables to explore; or a simulated one")
    parser.add_argument("--every-link", action="store_true", help="also explore with every link drawn")
    options = parser.parse_args()
    driver.PATIENCE = 900_000
    with driver.chromium() as browser:
        if "first" in options.parts:
            first(browser)
        warm_up()
        with driver.server() as server:
            process = psutil.Process(server.process.pid)
            for p in options.sizes if "redraw" in options.parts else ():
                redraw(driver.App(browser, server.url), p)
            if "explore" in options.parts:
                small = fitted(nsbm.read_table(options.table), 2000) if options.table else simulated(200, 1000, 2000)
                for analysis in (small, simulated(1000, 12_000, 30_000)):
                    for view in (View(), View(strongest=EVERY_LINK))[: 1 + options.every_link]:
                        explore(driver.App(browser, server.url, height=1200), replace(analysis, view=view))
                dragging(driver.App(browser, server.url, height=1200))
            if "cancel" in options.parts:
                cancel(driver.App(browser, server.url), process)
            if "crowd" in options.parts:
                crowd([driver.App(browser, server.url) for _ in range(8)], process)


if __name__ == "__main__":
    main()
