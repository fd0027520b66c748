"""The dashboard's tutorial, and the manual as a site, in a browser."""

import subprocess
import sys

import pytest

import bhmf_dash
from tests import manual
from tests.helpers import ROOT

pytestmark = pytest.mark.slow


def test_the_dashboard_tutorial_can_be_followed(tab, open_tab):
    counts = {place: tab.count() for place in manual.tour(tab)}
    assert counts["shallow"] < counts["overview"] == counts["plane"] < counts["compare"]
    assert counts["bqs"] == 80

    _, link = manual.blocks("dashboard")[-1]
    assert open_tab(link.removeprefix("http://localhost:5006/")).count() == counts["shallow"]


def test_the_site_typesets_and_searches_with_no_network(browser, tmp_path):
    pytest.importorskip("myst_parser", reason="the site needs the docs extra")
    build = [sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", "docs", ".", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True)
    site = tmp_path.as_uri()
    requests = []
    with browser.new_context(offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))

        for name in ("model", "why-counting-misleads", "surveys"):
            page.goto(f"{site}/docs/{name}.html")
            page.evaluate("MathJax.startup.promise")
            assert page.locator(".math svg").count() >= page.locator(".math").count() > 0
            assert page.locator("[data-mjx-error]").count() == 0

        page.goto(f"{site}/docs/api.html")
        for name in set(bhmf_dash.__all__) - {"__version__"}:
            assert page.locator(f"[id='bhmf_dash.{name}']").count() == 1

        page.goto(f"{site}/index.html")
        page.wait_for_url("**/docs/index.html")
        page.get_by_placeholder("Search").fill("Eddington bias")
        page.keyboard.press("Enter")
        page.locator("#search-results a", has_text="Why counting quasars misleads").first.wait_for()
    assert [url for url in requests if not url.startswith(site)] == []
