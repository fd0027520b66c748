"""The laboratory, lessons, links and looks, in real Chromium."""

import re

import pytest

from bhmf_dash.teaching._lesson import lesson_files, read_lesson
from tests.ui.driver import BAND

QUICK = "?universe.shape=log-normal&model.components=1&survey.fwhm_range=none"
# For each view that a lesson opens, a data source that must fill.
SHOWN = {
    "overview": "MassFunction0-binned",
    "laboratory": "Bias0-true",
    "compare": "Compare1-guess0",
    "samplers": "Samplers3-chains",
    "luminosity": "Luminosity0-fit",
    "predictive": "Predictive0-mocks",
}


@pytest.mark.slow
def test_the_laboratory_follows_the_controls_and_pins_compare(open_tab):
    tab = open_tab(QUICK + "&tab=laboratory")
    tab.wait_for_rows("Bias0-binned")
    tail, edge = tab.column("Bias0-scatter", "y"), tab.column("Maps0-0.5", "y")
    tab.open("Universe")
    tab.grab("Width (dex)")(-60)
    tab.wait_for_stage("Waiting")
    tab.wait_for_change("Bias0-scatter", "y", tail)
    tab.wait_for_change("Maps0-0.5", "y", edge)
    tab.release()
    tab.page.get_by_text("4. After scatter").click()
    tab.page.get_by_text("The Bayesian fit").click()
    tab.wait_for_rows("Bias0-fit")
    assert tab.column("Bias0-scatter", "y") == []

    tab.wait_for_stage("Converged")
    tab.click(re.compile("^Pin:"))
    tab.open("Mislead")
    tab.slide("Error in the zero point", 50)
    assert "higher than calibrated" in tab.text(".banner.false")
    tab.open("Compare")
    tab.wait_for_stage("Converged")
    tab.click(re.compile("^Pin:"))
    tab.type("Name of fit 2", "<b>Wrong</b>")
    tab.page.locator("th", has_text="<b>Wrong</b>").first.wait_for()
    assert tab.page.locator("td", has_text="Error in the zero point").is_visible()
    assert tab.column("Compare0-guess0", "y") != tab.column("Compare0-guess1", "y")

    tab.click("Tell the truth")
    tab.page.get_by_text("Error in the zero point β₀ (dex): 0.00").wait_for()
    tab.open("Survey")
    tab.click("Deep field")
    tab.page.get_by_text("Flux limit (i magnitude): 23.0").wait_for()
    assert tab.page.locator(".banner").count() == 0


@pytest.mark.slow
def test_a_copied_link_restores_the_fit_and_a_bad_value_is_named(open_tab):
    tab = open_tab("?data.source=bqs&model.components=99&sampler.seed=7&data.path=<i>secret</i>")
    assert "model.components must be" in tab.text(".banner")
    assert "data.path" in tab.text(".banner")
    tab.page.get_by_role("slider", name="Gaussians").press("ArrowLeft")
    tab.page.get_by_text("Gaussians, K: 2").wait_for()
    # The banner now goes, and the slider moves up: a key finds it where a mouse would miss.
    tab.page.wait_for_url("**model.components=2*")
    tab.page.get_by_role("slider", name="Shown at redshift").press("ArrowRight")
    tab.page.wait_for_url("**model.components=2*redshift=*")
    tab.wait_for_stage("Converged")
    band = tab.column(BAND, "y")
    for key in "]]d":
        tab.page.keyboard.press(key)
    tab.click("Copy link")
    tab.page.get_by_text("Link copied").wait_for()

    other = open_tab("?" + tab.page.evaluate("navigator.clipboard.readText()").split("?")[1])
    other.wait_for_rows("Evolution0-fit")
    plot = "Bokeh.index.query_one(view => view.model.type == 'Figure').model"
    assert other.page.evaluate(f"{plot}.background_fill_color") == "#131B23"
    other.open("Overview")
    other.wait_for_stage("Converged")
    other.wait_for_rows(BAND)
    assert other.column(BAND, "y") == band


@pytest.mark.slow
def test_a_plot_is_refitted_when_bokeh_misses_its_resize(open_tab):
    tab = open_tab(QUICK)
    tab.wait_for_stage("Converged")
    view = "Bokeh.index.query_one(view => view.model.type == 'Figure')"
    # Reading the new size first is what a resized parent does.
    tab.page.evaluate(f"{view}.el.style.maxHeight = '200px'; {view}.update_bbox()")
    tab.page.wait_for_function(f"{view}.canvas_view.bbox.height == 200")


@pytest.mark.slow
def test_the_layout_holds_in_narrow_and_wide_windows(open_tab):
    tab = open_tab(QUICK)
    tab.wait_for_stage("Converged")
    for width, key in ((1024, "g"), (1024, "p"), (1920, "g")):
        tab.page.set_viewport_size({"width": width, "height": 768})
        tab.page.keyboard.press(key)
        tab.page.wait_for_function(
            """() => [...Bokeh.index.all_views()]
                .filter(view => /Figure|Button/.test(view.model.class_name ?? view.model.type))
                .map(view => view.el.getBoundingClientRect())
                .every(box => box.right <= innerWidth && box.bottom <= innerHeight)"""
        )
        for name in ("Copy link", "Restart"):  # A narrow window shows only their icons.
            icon = tab.page.get_by_role("button", name=name).locator(".icon")
            assert icon.bounding_box()["width"] > 10
    tab.page.get_by_text("Sampler settings").wait_for(state="detached")
    assert tab.page.get_by_role("slider", name="Flux limit").is_enabled()


@pytest.mark.slow
def test_every_lesson_can_be_walked_through(tab):
    tab.click("Lessons:")
    tab.click("1. A flux limit")
    for lesson in map(read_lesson, lesson_files(None)):
        for step in lesson.steps:
            tab.page.locator(".question", has_text=step.question).wait_for()
            tab.click(f"{step.choices[step.answer]}: predict")
            tab.page.locator(".answer.right").wait_for()
            words = tab.text("[aria-live=polite].lesson")
            assert "{" not in words and "undefined" not in words and "be trusted" not in words
            assert step.explanation.split("{")[0].split("\n")[0] in words
            tab.wait_for_rows(SHOWN[step.view.tab])
            assert f"tab={step.view.tab}" in tab.page.url
            tab.page.keyboard.press("PageDown")
    tab.page.get_by_text("7. The real sky").wait_for()
