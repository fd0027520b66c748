"""What a user waits for, in headless Chromium. Run alone: python -m benchmarks.page"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from playwright.sync_api import sync_playwright

from tests.ui.driver import BAND, Tab, launch_chromium, running_server

REPEATS = 3


def measure(tab: Tab, lap: Callable[[str], None]) -> None:
    tab.wait_for_change(BAND, "y", [])
    lap("page requested to first band")
    tab.wait_for_stage("Converged")
    lap("first band to convergence, simulation")
    drag = tab.grab("Flux limit")
    for step in range(1, 6):
        before = tab.column("Completeness1-true", "y")
        lap("")
        drag(-4 * step)
        tab.wait_for_change("Completeness1-true", "y", before)
        lap("slider moved to new selection data")
    tab.release()
    tab.wait_for_change(BAND, "y", [])
    lap("slider released to first band")
    tab.choose_bqs()
    tab.wait_for_stage("Converged")
    lap("BQS chosen to convergence")


def main() -> None:
    laps: dict[str, list[float]] = {}
    clock = [0.0]

    def lap(name: str) -> None:
        laps.setdefault(name, []).append(time.perf_counter() - clock[0])
        clock[0] = time.perf_counter()

    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        for _ in range(REPEATS):
            lap("")
            with running_server(Path(folder)) as server:
                lap("command to server listening")
                tab = Tab(browser, server.url)
                measure(tab, lap)
                tab.page.close()
    for name in filter(None, laps):
        print(f"| {name} | {median(laps[name]):.2f} |")


if __name__ == "__main__":
    main()
