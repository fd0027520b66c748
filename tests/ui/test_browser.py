"""The page in real Chromium."""

import signal
import sys
import time

import psutil
import pytest

from tests.helpers import ROOT
from tests.ui.driver import BAND, Tab, running_server


def ask_for_a_long_run(tab):
    """Start a fit that outlasts any test. A link may not ask for so much."""
    tab.page.get_by_text("Sampler settings").click()
    tab.type("Most draws per chain", "1000000")
    tab.type("Effective draws wanted", "100000")
    tab.page.get_by_text("of 100000 wanted").wait_for()


def test_the_band_changes_while_sampling_and_pause_holds(tab):
    ask_for_a_long_run(tab)
    tab.wait_for_change(BAND, "y", [])
    tab.wait_for_change(BAND, "y", tab.column(BAND, "y"))
    assert tab.column("MassFunction0-truth", "y") and tab.column("MassFunction0-rug", "x")
    assert len(tab.column("Traces0-chains", "colour")) == 4
    assert "Provisional" in tab.page.evaluate(
        "Bokeh.documents[0].get_model_by_name('MassFunction0-note').text"
    )

    tab.click("Pause")
    tab.wait_for_stage("Paused")
    held = tab.column(BAND, "y"), tab.text(".status")
    tab.page.wait_for_timeout(1500)
    assert (tab.column(BAND, "y"), tab.text(".status")) == held
    tab.click("Resume")
    tab.wait_for_change(BAND, "y", held[0])
    tab.wait_for_stage("Sampling")


def test_the_flux_slider_acts_while_dragged_and_restarts_the_fit_on_release(tab):
    tab.wait_for_change(BAND, "y", [])
    count, edge = tab.count(), tab.column("Completeness1-true", "y")
    tab.grab("Flux limit")(-30)
    tab.wait_for_stage("Waiting")
    tab.wait_for_change("Completeness1-true", "y", edge)
    assert len(tab.column("Selection0-detected", "x")) == tab.count() < count
    tab.page.wait_for_timeout(600)
    assert tab.column(BAND, "y") == tab.column("Traces0-chains", "colour") == []
    tab.release()
    tab.wait_for_change(BAND, "y", [])


@pytest.mark.slow
def test_the_play_button_sweeps_the_redshift_to_its_end(bqs):
    bqs.wait_for_stage("Converged")
    band = bqs.column(BAND, "y")
    bqs.click("Play: Shown at redshift")
    bqs.page.get_by_role("button", name="Stop: Shown at redshift").wait_for()
    bqs.page.get_by_text("Completeness at z = 0.50").wait_for()
    bqs.page.get_by_role("button", name="Play: Shown at redshift").wait_for()
    assert bqs.column(BAND, "y") != band


def test_bqs_converges_and_gives_more_draws_and_restarts(tab):
    tab.choose_bqs()
    tab.wait_for_stage("Converged")
    band = tab.column(BAND, "y")
    at_nine = dict(zip((round(x, 2) for x in tab.column(BAND, "x")), band, strict=True))[9.0]
    assert at_nine == pytest.approx(-7.36, abs=0.1)
    assert tab.column("MassFunction0-truth", "y") == []
    assert tab.page.get_by_text("unchecked against the journals").is_visible()

    tab.click("More draws")
    tab.wait_for_change(BAND, "y", band)
    tab.wait_for_stage("Converged")
    longer = tab.column(BAND, "y")
    tab.click("Restart")
    tab.wait_for_change(BAND, "y", longer)
    tab.wait_for_stage("Converged")
    assert tab.column(BAND, "y") == band

    tab.slide("Shown at redshift", 60)
    tab.wait_for_change(BAND, "y", band)
    assert tab.text(".stage") == "Converged"

    tab.page.get_by_text("Extra flux cut (B magnitude): none").wait_for()
    tab.slide("Extra flux cut", -70)
    tab.page.get_by_text("beyond the extra cut").wait_for()
    assert tab.page.get_by_text("Extra flux cut (B magnitude): 16.").is_visible()


@pytest.mark.slow
def test_impossible_settings_get_a_message_and_the_page_recovers(tab):
    tab.slide("Flux limit", -140)
    tab.page.get_by_text("The magnitude range is empty").wait_for()
    assert tab.column(BAND, "y") == []
    tab.slide("Flux limit", 3)
    tab.page.get_by_text("a fit needs at least 5").wait_for()
    tab.slide("Flux limit", 100)
    tab.wait_for_change(BAND, "y", [])


@pytest.mark.slow
def test_priors_reach_the_fit_and_a_bad_one_is_refused(bqs):
    tab = bqs
    tab.wait_for_stage("Converged")
    band = tab.column(BAND, "y")
    tab.click("Relation and priors")
    field = tab.type("Width", "-3")
    tab.page.locator(".problem", has_text="must be a number from 0.01 to 3").wait_for()
    tab.page.wait_for_function("field => field.value == 0.5", arg=field.element_handle())
    assert tab.text(".stage") == "Converged"

    tab.click("Sampler settings")
    for text in ("9" * 23, "seven", ""):
        field = tab.type("Sampler seed", text)
        tab.page.wait_for_function("field => field.value == 1", arg=field.element_handle())
        tab.page.locator(".problem", has_text="Sampler seed must be a whole number").wait_for()

    tab.type("Width", "0.01")
    tab.wait_for_change(BAND, "y", band)
    tab.wait_for_stage("Converged")
    last_slopes = tab.page.evaluate(
        "Bokeh.documents[0].get_model_by_name('Traces0-chains').data.y.map(chain => chain.at(-1))"
    )
    assert last_slopes == pytest.approx([1.0] * 4, abs=0.05)


@pytest.mark.slow
def test_a_reload_during_a_run_comes_back_to_the_same_settings(tab):
    tab.slide("Flux limit", -10)
    tab.page.wait_for_url("**faint_mag*")
    sources = tab.count()
    tab.visit(tab.page.url)
    assert tab.count() == sources < 1000
    tab.wait_for_stage("Converged")


@pytest.mark.slow
def test_under_panel_serve_closing_the_tab_stops_its_work(browser, tmp_path):
    command = ("panel", "serve", str(ROOT / "bhmf_dash" / "app.py"), "--address", "localhost")
    with running_server(tmp_path, command, route="app") as server:
        process = psutil.Process(server.process.pid)
        tab = Tab(browser, server.url)
        tab.choose_bqs()
        ask_for_a_long_run(tab)
        assert process.cpu_percent(interval=1) > 20
        tab.page.close()
        deadline = time.monotonic() + 10
        while process.cpu_percent(interval=1) > 10:
            assert time.monotonic() < deadline
    assert tab.complaints == []


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_ends_the_server_during_a_fit(browser, tmp_path):
    with running_server(tmp_path) as server:
        tab = Tab(browser, server.url)
        ask_for_a_long_run(tab)
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(30) == 0
        tab.page.close()
