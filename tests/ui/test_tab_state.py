"""Pins, links and the lesson player, without a browser."""

import pytest

from bhmf_dash.export._results import ResultFiles
from bhmf_dash.settings._links import from_query, from_url
from bhmf_dash.settings._view import TABS
from bhmf_dash.ui._hosting import LESSONS
from bhmf_dash.ui._names import differences
from bhmf_dash.ui.kit._components import Control, TabMenu
from bhmf_dash.ui.shell._dashboard import Dashboard
from bhmf_dash.ui.state._tab_state import TabState
from tests.helpers import eventually, fits_held, settings_for

QUICK = "data.source=bqs&model.components=1"


@pytest.fixture
def open_state():
    """A function that opens a link's query as a page would, and returns the tab's state."""
    states = []

    def opened(query):
        states.append(TabState(from_url(query), lambda: None))
        states[-1].begin()
        return states[-1]

    yield opened
    for tab_state in states:
        tab_state.close()


def finish(tab_state):
    eventually(lambda: tab_state.controller.snapshot.stage.finished)


def test_four_fits_can_be_pinned_and_a_fifth_loses_none(open_state):
    tab_state = open_state(QUICK)
    for seed in range(5):
        tab_state.edit("sampler.seed", seed)
        finish(tab_state)
        tab_state.pin()
        tab_state.pin()
    assert "Unpin one" in tab_state.notice.text
    tab_state.unpin(1)
    tab_state.pin()
    tab_state.rename_pin(1, "  The   last ")
    found = {
        pin.name: pin.snapshot.problem.settings.sampler.seed for pin in tab_state.pinboard.pins
    }
    assert found == {"Fit 1": 0, "Fit 3": 2, "Fit 4": 3, "The last": 4}


def test_differences_are_in_words_with_units():
    changed = settings_for("paper-simulation", survey__fwhm_range=None, civ__beta_0_width=0.02)
    assert differences([settings_for("paper-simulation"), changed]) == [
        ["Line-width range (km/s)", "1,000 to 18,000", "none"],
        ["Prior width of β₀ (C IV)", "0.1", "0.02"],
    ]


def test_a_link_to_a_large_fit_waits_to_be_asked(open_state):
    tab_state = open_state("survey.area=20000")
    assert tab_state.controller.snapshot is None and "Fit" in tab_state.notice.text


def test_a_forgotten_fit_pauses(open_state, monkeypatch):
    monkeypatch.setattr("bhmf_dash.ui._hosting.FORGOTTEN_SECONDS", 0)
    with fits_held():
        tab_state = open_state(f"{QUICK}&sampler.seed=77")
        tab_state.poll()
    assert tab_state.controller.snapshot.paused and "left alone" in tab_state.notice.text


def test_any_step_can_be_jumped_to_and_the_users_pins_outlast_a_lesson(open_state):
    tab_state = open_state(QUICK)
    finish(tab_state)
    tab_state.pin()
    tab_state.open_lesson("4-more-quasars")
    tab_state.player.go(1)
    tab_state.forward()
    eventually(lambda: not tab_state.player.poll())
    small, large = tab_state.pinboard.pins
    assert (small.name, large.name, tab_state.view.tab) == ("Small", "Ten times", "compare")
    assert f"With {len(large.snapshot.problem.sample):,} sources" in tab_state.player.explanation
    tab_state.edit("model.components", 2)
    assert tab_state.player.moved
    tab_state.open_lesson(None)
    assert [pin.name for pin in tab_state.pinboard.pins] == ["Fit 1"]


def test_a_step_whose_controls_are_moved_quotes_nothing(open_state):
    tab_state = open_state(f"{QUICK}&lesson=2-noisy-masses&lesson_step=4")
    tab_state.forward()
    tab_state.edit("survey.faint_mag", 18.0)
    assert not tab_state.player.poll()
    assert tab_state.player.explanation == "" and "Show it again" in tab_state.player.warning


def test_a_teachers_lesson_warns_when_its_fit_has_not_converged(open_state, tmp_path, monkeypatch):
    (tmp_path / "broken.toml").write_text("title = 3")
    (tmp_path / "mine.toml").write_text(
        'title = "T"\n[[step]]\nquestion = "Q"\nexplanation = "{alpha_m}"\n'
        'settings = { data.source = "bqs", sampler.max_draws = 100, sampler.target_ess = 9000 }'
    )
    monkeypatch.setenv(LESSONS, str(tmp_path))
    tab_state = open_state(f"{QUICK}&lesson=mine")
    assert "broken.toml" in tab_state.lessons.faults[0]
    tab_state.forward()
    eventually(lambda: not tab_state.player.poll())
    assert "did not converge" in tab_state.player.warning


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    [
        "survey.band=x&lesson=../x",
        "survey.z_range=3,9&redshift=0.2&survey.band=4400",
        "sampler.at_z=9",
        "data.source=bqs&survey.lines=civ&tab=laboratory",
        "survey.faint_cut_mag=6",
    ],
)
def test_every_view_opens_on_an_awkward_link(query):
    tab_state = Dashboard(from_url(query + "&sampler.max_seconds=0.01")).tab_state
    for tab in tab_state.tabs:
        tab_state.show("tab", tab)
    controller = tab_state.controller
    assert controller.setup.error or tab_state.notice.text or controller.snapshot
    tab_state.close()


def test_every_control_has_help():
    dashboard = Dashboard(from_url("survey.faint_mag=15.01&lesson=1-flux-limit"))
    widgets = []
    for tab in TABS:
        dashboard.tab_state.show("tab", tab)
        widgets += dashboard.page.select(Control)
    dashboard.tab_state.toggle_sidebar("lessons")
    for heading in dashboard.page.select(Control):
        if getattr(heading, "variant", None) == "fold":
            heading.action()
    for panel in range(4):
        dashboard._sidebars["controls"]._menu.active = panel
        widgets += dashboard.page.select(Control)
    controls = {widget for widget in widgets if not isinstance(widget, TabMenu)}
    assert len(controls) > 70
    assert [widget.label for widget in controls if not widget.description] == []


def test_a_setting_of_the_results_keeps_the_fit_and_reaches_its_files(open_state):
    tab_state = open_state(QUICK)
    finish(tab_state)
    before = tab_state.controller.snapshot
    tab_state.edit("results.bolometric_correction", 6.5)
    assert tab_state.controller.snapshot is before
    assert "bolometric_correction=6.5" in tab_state.query()
    results = ResultFiles(before.reporting_as(tab_state.controller.setup.settings))
    assert results.table("eddington_function").meta["bolometric_correction"] == 6.5


def test_the_other_relation_goes_with_the_fit_that_it_is_drawn_over(open_state):
    tab_state = open_state(f"{QUICK}&model.prior=paper")
    finish(tab_state)
    tab_state.toggle_other_relation()
    assert tab_state.controller.other.problem.settings.flexible
    assert not tab_state.controller.setup.settings.flexible
    tab_state.edit("model.components", 2)
    assert tab_state.controller.other is None
    tab_state.edit("model.relation", "flexible")
    assert "needs the weak prior" in tab_state.controller.setup.error


def test_the_bqs_like_survey_finds_about_as_many_as_the_real_one():
    tab_state = TabState(from_query({}), lambda: None)
    tab_state.choose_survey("bqs")
    assert abs(len(tab_state.controller.setup.sample) - 87) < 3 * 87**0.5
    assert "900,000" in tab_state.notice.text
    tab_state.choose_survey("sdss")
    assert tab_state.controller.setup.settings.same_as(from_query({}).settings)
    tab_state.close()
