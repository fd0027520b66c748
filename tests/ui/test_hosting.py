"""One server for many tabs, under `panel serve` as docs/hosting.md starts it."""

import secrets
from types import SimpleNamespace
from weakref import WeakSet

import pytest

from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.ui.shell import _throttle
from tests.helpers import ROOT, eventually
from tests.ui.driver import BAND, Tab, running_server

WATCHED_APP = """
import weakref
from bhmf_dash.settings._links import from_url
from bhmf_dash.ui.shell._dashboard import Dashboard

link = from_url("data.source=bqs")
link.settings.sampler.param.update(target_ess=100_000, max_draws=10**6)  # It never finishes.
shown = Dashboard(link)
weakref.finalize(shown.tab_state, print, "A tab was freed.", flush=True)
shown.page.servable()
"""


def test_many_tabs_are_each_drawn_less_often_but_a_verdict_never_waits(monkeypatch):
    clock = SimpleNamespace(now=100.0, monotonic=lambda: clock.now)
    monkeypatch.setattr(_throttle, "time", clock)
    monkeypatch.setattr(_throttle, "_moving", WeakSet())
    running = SimpleNamespace(has_draws=True, stage=Stage.SAMPLING)
    mine, *others = [_throttle.RedrawThrottle() for _ in range(17)]
    mine.drew(running, moving=True)
    assert mine.due(running)
    for other in others:
        other.drew(running, moving=True)
    clock.now += 1.9
    assert not mine.due(running)
    assert mine.due(SimpleNamespace(has_draws=True, stage=Stage.CONVERGED))
    clock.now += 0.2
    assert mine.due(running)


@pytest.mark.slow
def test_the_password_guards_the_page(browser, tmp_path):
    command = ["panel", "serve", str(ROOT / "bhmf_dash" / "app.py"), "--address", "localhost"]
    command += ["--basic-auth", "a password", "--cookie-secret", secrets.token_hex()]
    command += ["--basic-login-template", str(ROOT / "bhmf_dash" / "login.html")]
    with running_server(tmp_path, command, route="app") as server:
        tab = Tab(browser)
        tab.page.goto(server.url)
        for password, alerts in (("a guess", 0), ("a password", 1)):  # The alert follows the guess.
            assert "/login" in tab.page.url
            assert tab.page.get_by_role("alert").count() == alerts
            tab.page.locator("[name=username]").fill("anyone")
            tab.page.locator("[name=password]").fill(password)
            with tab.page.expect_navigation():
                tab.page.keyboard.press("Enter")
        tab.wait_for_stage("Converged")
        tab.page.close()
    assert tab.complaints == []


@pytest.mark.slow
def test_a_closed_tab_is_freed(browser, tmp_path):
    app = tmp_path / "app.py"
    app.write_text(WATCHED_APP)
    command = ["panel", "serve", str(app), "--address", "localhost"]
    command += ["--check-unused-sessions", "500", "--unused-session-lifetime", "3000"]
    with running_server(tmp_path, command, route="app") as server:
        for _ in range(3):
            tab = Tab(browser, server.url)
            tab.wait_for_rows(BAND)
            tab.page.close()
        # The last may wait for the garbage collection that follows the next tab's end.
        eventually(lambda: server.log.read_text().count("A tab was freed.") >= 2)
