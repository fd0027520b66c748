"""One Chromium and one server for all the browser tests, and new tabs for each."""

import os

import pytest

from tests.ui.driver import Tab, launch_chromium, running_server


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import Error, sync_playwright

    with sync_playwright() as playwright:
        try:
            browser = launch_chromium(playwright)
        except Error as error:
            reason = f"browser tests need Chromium on PATH or in $CHROMIUM ({error.message[:60]})"
            if os.environ.get("CI") == "true":
                pytest.fail(reason)
            pytest.skip(reason)
        yield browser
        browser.close()


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with running_server(tmp_path_factory.mktemp("server")) as server:
        yield server
    assert "Error running application" not in server.log.read_text()


@pytest.fixture
def open_tab(browser, server):
    """A function that opens a tab. An error in its console, or an outside request, fails a test."""
    tabs = []

    def opened(query=""):
        tabs.append(Tab(browser, server.url + query))
        return tabs[-1]

    yield opened
    for tab in tabs:
        tab.page.close()
    assert [complaint for tab in tabs for complaint in tab.complaints] == []


@pytest.fixture
def tab(open_tab):
    return open_tab()


@pytest.fixture
def bqs(open_tab):
    return open_tab("?data.source=bqs")
