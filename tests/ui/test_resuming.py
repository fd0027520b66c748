"""A page that loses its server says so, and comes back with its work."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest

from bhmf_dash.settings._links import from_url
from bhmf_dash.ui.shell import _resuming
from bhmf_dash.ui.state._tab_state import TabState
from tests.helpers import ROOT
from tests.ui.driver import BAND, Tab, running_server
from tests.ui.test_catalogue import QUASARS, settle, uploaded

# Lets a test close the page's websocket, as a network that has gone does.
_NOTE_SOCKET = """window.WebSocket = class extends WebSocket {
    constructor(...given) { super(...given); window.socket = this }
}"""


def test_lost_tabs_are_kept_within_bounds_and_a_catalogue_goes_last(monkeypatch):
    monkeypatch.setattr(_resuming, "MOST_KEPT", 2)
    states = [TabState(from_url("data.source=bqs"), lambda: None) for _ in range(4)]
    settle(states[0], states[0].user_files.open, uploaded("mine.csv", QUASARS))
    tabs = _resuming.ResumableTabs()
    keys = [tabs.add(state) for state in states]

    async def lose():
        for key in keys[:3]:
            tabs.keep(key)
        assert [tabs.remove(key) for key in keys[:3]] == [states[0], None, states[2]]
        assert tabs.claim(keys[0]) is None
        monkeypatch.setattr(_resuming, "KEPT_SECONDS", 0)
        tabs.keep(keys[3])
        await asyncio.sleep(0.01)
        assert tabs.claim(keys[3]) is None

    # Playwright may have left an event loop running in this thread.
    with ThreadPoolExecutor(1) as thread:
        thread.submit(asyncio.run, lose()).result()


@pytest.mark.slow
def test_an_upload_and_its_fit_outlive_the_session_and_a_restart_is_explained(browser, tmp_path):
    command = ["panel", "serve", str(ROOT / "bhmf_dash" / "app.py"), "--address", "localhost"]
    command += ["--check-unused-sessions", "500", "--unused-session-lifetime", "8000"]
    tab = Tab(browser)
    tab.page.add_init_script(_NOTE_SOCKET)
    lost = tab.page.get_by_text("The connection to the server is lost")
    with running_server(tmp_path, command, route="app") as server:
        tab.visit(server.url + "?data.source=bqs")
        tab.click("Your catalogue")
        tab.upload("Choose a file", ROOT / "sample_data/pg_quasars.csv")
        for box, text in (
            ("Area", "10714"),
            ("Band", "B"),
            ("Faint", "16.16"),
            ("Softness", "0.5"),
        ):
            tab.type(box, text)
        tab.page.get_by_text("80 of 87 rows are used").wait_for()
        tab.click("Fit: start")
        tab.wait_for_stage("Converged")
        band = tab.column(BAND, "y")

        # First for so long that the server ends the session, and then for a moment.
        for away_ms in (10_000, 0):
            tab.page.route("**/static/**", lambda route: route.abort())
            tab.page.evaluate("socket.close()")
            lost.wait_for()
            tab.page.wait_for_timeout(away_ms)
            with tab.page.expect_navigation(url=lambda url: "resume=" in url):
                tab.page.unroute("**/static/**")
            tab.wait_until_loaded()
            tab.wait_for_stage("Converged")
            assert tab.column(BAND, "y") == band and "resume" not in tab.page.url
    lost.wait_for()
    assert "bhmf_dash/ui" not in server.log.read_text()  # As it would be in a traceback.
    with running_server(tmp_path, command, route="app", port=urlsplit(server.url).port):
        tab.page.get_by_text("The server has restarted").wait_for()
        tab.page.close()
