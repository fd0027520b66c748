"""What a user waits for, in headless Chromium, beside a bare Panel page in the same run.

Run alone: python -m benchmarks.page [REPEATS]
Each wait ends when the plot is on show, holds its data, and the browser has painted it.
"""

import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

from benchmarks._tools import print_table
from tests.ui.driver import BAND, PATIENCE_MS, Tab, launch_chromium, running_server

REPEATS = 2
_LARGE = "?survey.area=32440&universe.total_number=1000000"  # About 102,000 sources.
_BARE = ("panel", "serve", str(Path(__file__).with_name("_bare_page.py")), "--address", "localhost")
_DETECTED = "Selection0-detected"  # The data source of the sources' dots.
# The views that are opened, each with a data source that it fills.
_VIEWS = {
    "redshifts": "Redshifts0-fit",
    "laboratory": "Bias0-true",
    "diagnostics": "Diagnostics1-chains",
    "priors": "Priors0-prior",
}
_IS_DRAWN = """name => {
    const source = window.Bokeh?.documents[0]?.get_model_by_name(name)
    if (!source?.get_length()) return false
    const plot = Bokeh.index.query_one(view => view.model.data_source === source)?.plot_view
    return plot?.el.checkVisibility() && plot.has_finished()
}"""
_PAINTED = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
# Timed in the browser, since the driver's own round trips would be much of it.
_DRAG = """(input, [value, name]) => new Promise(done => {
    const source = Bokeh.documents[0].get_model_by_name(name)
    const start = performance.now()
    const finish = () => done((performance.now() - start) / 1000)
    source.properties.data.change.connect(() => requestAnimationFrame(() => setTimeout(finish)))
    input.value = value
    input.dispatchEvent(new Event("input"))
})"""

REQUEST = "request to a drawn fit, second tab"
FIRST_OPENING = "a view's first opening"
RETURN = "back to a view seen before"
LARGE_SLIDER = "slider to selection plot, 100,000 sources"


class Stopwatch:
    """Collects the `seconds` that each kind of wait has taken."""

    def __init__(self) -> None:
        self.seconds: dict[str, list[float]] = defaultdict(list)

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.seconds[name].append(time.perf_counter() - start)


def wait_until_drawn(tab: Tab, source: str) -> None:
    tab.page.wait_for_function(_IS_DRAWN, arg=source, polling=30)
    tab.page.evaluate(_PAINTED)


def wait_until_converged(tab: Tab) -> None:
    """Look often. `Tab.wait_for_stage` looks ever more rarely, and can be half a second late."""
    deadline = time.monotonic() + PATIENCE_MS / 1000
    while (stage := tab.text(".stage")) != "Converged":
        if time.monotonic() > deadline:
            raise TimeoutError(f"The fit has not converged. Its stage is {stage}.")
        tab.page.wait_for_timeout(50)


def load(tab: Tab, url: str, source: str) -> None:
    tab.page.goto(url, wait_until="commit")
    wait_until_drawn(tab, source)


def measure_bare_page(browser: Browser, folder: Path, watch: Stopwatch) -> None:
    with running_server(folder, _BARE, route="_bare_page") as server:
        for name in ("first tab", REQUEST):
            tab = Tab(browser)
            with watch.timing(name):
                load(tab, server.url, "first0-0")
            if name != REQUEST:
                tab.page.close()
        for turn, view in enumerate(("second", "first", "second", "first")):
            tab.page.wait_for_timeout(500)
            with watch.timing(RETURN if turn else FIRST_OPENING):
                tab.page.get_by_role("button", name="Swap").dispatch_event("click")
                wait_until_drawn(tab, f"{view}0-0")
        tab.page.close()


def measure_dashboard(browser: Browser, folder: Path, watch: Stopwatch) -> None:
    tab = Tab(browser)
    start = time.perf_counter()
    with running_server(folder) as server:
        watch.seconds["command to server listening"].append(time.perf_counter() - start)
        load(tab, server.url, BAND)
        watch.seconds["command to first band"].append(time.perf_counter() - start)
        with watch.timing("first band to convergence, simulation"):
            tab.wait_for_stage("Converged")
        tab.page.locator(".check", has_text="Model check").wait_for()
        tab.page.close()
        tab = Tab(browser)
        with watch.timing(REQUEST):
            load(tab, server.url, BAND)
        measure_views(tab, watch)
        measure_slider(tab, watch)
        tab.page.close()
        tab = Tab(browser)
        load(tab, server.url + _LARGE, _DETECTED)
        tab.wait_until_loaded()
        drag_flux_limit(tab, (19.2, 19.0, 19.3, 19.1, 19.2), watch, LARGE_SLIDER)
        tab.page.close()
        tab = Tab(browser)
        with watch.timing("request to a drawn fit, of settings not yet fitted"):
            load(tab, server.url + "?sampler.seed=2", BAND)
        with watch.timing("BQS chosen to convergence"):
            tab.choose_bqs()
            tab.wait_for_stage("Converged")
        tab.page.close()


def measure_views(tab: Tab, watch: Stopwatch) -> None:
    send = "tab => Bokeh.index.query_one(v => v.model.name == 'bridge').model_proxy.send_msg({tab})"
    for view, source in _VIEWS.items():
        for wait, name, layer in ((FIRST_OPENING, view, source), (RETURN, "overview", BAND)):
            tab.page.wait_for_timeout(500)
            with watch.timing(wait):
                tab.page.evaluate(send, name)  # What a click on the tab does.
                wait_until_drawn(tab, layer)


def drag_flux_limit(tab: Tab, limits: Sequence[float], watch: Stopwatch, wait: str) -> None:
    """Hold the slider at each limit in turn. Each must be another of its steps than the last."""
    slider = tab.page.get_by_role("slider", name="Flux limit")
    for limit in limits:
        tab.page.wait_for_timeout(300)
        watch.seconds[wait].append(slider.evaluate(_DRAG, [limit, _DETECTED]))


def measure_slider(tab: Tab, watch: Stopwatch) -> None:
    """Drag the default simulation's flux limit about, and release it beside its usual place."""
    for last in (19.0, 19.2):
        drag_flux_limit(tab, (18.7, 18.8, 18.9, last), watch, "slider to selection plot")
        tab.wait_for_stage("Waiting")
        with watch.timing("default simulation, slider released to converged"):
            with watch.timing("slider released to first band"):
                tab.page.get_by_role("slider", name="Flux limit").dispatch_event("change")
                wait_until_drawn(tab, BAND)
            wait_until_converged(tab)
        tab.page.locator(".check", has_text="Model check").wait_for()


def main(repeats: int = REPEATS) -> None:
    ours = Stopwatch()
    bare = Stopwatch()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for _ in range(repeats):
            measure_bare_page(browser, Path(folder), bare)
            measure_dashboard(browser, Path(folder), ours)
    rows = []
    for name, seconds in ours.seconds.items():
        beside = ["", ""]
        if name in bare.seconds:
            yardstick = median(bare.seconds[name])
            beside = [f"{yardstick:.2f}", f"{median(seconds) / yardstick:.2f}"]
        rows.append([name, f"{median(seconds):.2f}", f"{max(seconds):.2f}", *beside])
    print_table(["wait (s)", "median", "worst", "bare page", "ratio"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
