"""The page by touch on small screens, and as axe-core judges it."""

import os

import pytest

from tests.helpers import ROOT
from tests.ui.driver import BAND, Tab

AXE = ROOT / ".ci/node_modules/axe-core/axe.min.js"
# The toolbars of the plots are Bokeh's markup.
_RUN_AXE = """async () => (await axe.run()).violations.flatMap(({id, nodes}) => nodes
    .filter(node => !String(node.target).includes("bk-Figure"))
    .map(node => `${id}: ${node.html.slice(0, 120)} ${node.any[0]?.message ?? ""}`))"""
_MAIN_PLOT = """Bokeh.index.query_one(view => view.model.data_source?.name == 'MassFunction0-fit')
    .plot_view.el.getBoundingClientRect().toJSON()"""


@pytest.fixture
def faults():
    """A function that lists what axe-core finds wrong with a tab."""
    if not AXE.exists():
        reason = "this test needs axe-core: npm install --prefix .ci --no-save axe-core"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)

    def found(tab):
        if not tab.page.evaluate("'axe' in window"):
            tab.page.add_script_tag(path=AXE)
        return tab.page.evaluate(_RUN_AXE)

    return found


def test_the_first_screen_is_accessible(faults, bqs):
    bqs.click("Relation and priors")
    bqs.wait_for_stage("Converged")
    assert faults(bqs) == []


@pytest.mark.slow
def test_lessons_files_and_the_dark_theme_are_accessible(faults, open_tab):
    tab = open_tab("?data.source=bqs&theme=dark")
    tab.wait_for_stage("Converged")
    found = faults(tab)
    for button, title, words in (
        ("Lessons:", "Diagnostics", "Each step asks"),
        ("Glossary:", "Export", "Download settings"),
        ("Your catalogue", "Catalogue", "Choose a file"),
    ):
        tab.click(button)
        tab.open(title)
        tab.page.get_by_text(words).first.wait_for()
        found += faults(tab)
    assert found == []


@pytest.mark.slow
@pytest.mark.parametrize("size", [(390, 844), (768, 1024)])
def test_the_controls_and_a_lesson_leave_the_plot_in_sight(browser, server, size):
    tab = Tab(browser, server.url, size=size, touch=True)
    page = tab.page

    def tap(name):
        page.get_by_role("button", name=name).tap()

    def check_plot():
        plot = page.evaluate(_MAIN_PLOT)
        sheet = page.locator("aside").bounding_box()
        assert min(plot["bottom"], sheet["y"]) - max(plot["top"], 0) > 200
        assert plot["width"] > 340 and page.evaluate("document.body.scrollWidth") <= size[0]

    tap("Controls:")
    sources = tab.count()
    page.get_by_role("slider", name="Flux limit").tap(position={"x": 0.35 * size[0], "y": 15})
    page.wait_for_url("**faint_mag*")
    assert tab.count() < sources
    check_plot()
    tap("Lessons:")
    tap("1. A flux limit")
    page.locator(".question", has_text="?").last.wait_for()
    tap("Show me")
    page.locator(".answer").wait_for()
    tab.wait_for_rows(BAND)
    page.close()
    assert tab.complaints == []
