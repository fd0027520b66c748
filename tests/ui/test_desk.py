"""Pins, links and the lesson player, without a browser."""

import panel_material_ui as mui
import pytest

from bhmf_dash.export._results import Results
from bhmf_dash.settings._links import from_url
from bhmf_dash.settings._view import TABS
from bhmf_dash.ui._dashboard import Dashboard
from bhmf_dash.ui._desk import Desk
from bhmf_dash.ui._hosting import LESSONS
from bhmf_dash.ui._names import differences
from tests.helpers import eventually, settings_for

QUICK = "data.source=bqs&model.components=1"


@pytest.fixture
def open_desk():
    desks = []

    def opened(query):
        desks.append(Desk(from_url(query), lambda: None))
        desks[-1].begin()
        return desks[-1]

    yield opened
    for desk in desks:
        desk.close()


def finish(desk):
    eventually(lambda: desk.session.snapshot.stage.finished)


def test_four_fits_can_be_pinned_and_a_fifth_loses_none(open_desk):
    desk = open_desk(QUICK)
    for seed in range(5):
        desk.edit("sampler.seed", seed)
        finish(desk)
        desk.pin()
        desk.pin()
    assert "Unpin one" in desk.notice[1]
    desk.unpin(1)
    desk.pin()
    desk.rename_pin(1, "  The   last ")
    found = {pin.name: pin.snapshot.problem.settings.sampler.seed for pin in desk.pinboard.pins}
    assert found == {"Fit 1": 0, "Fit 3": 2, "Fit 4": 3, "The last": 4}


def test_differences_are_in_words_with_units():
    changed = settings_for("paper-simulation", survey__fwhm_range=None, civ__beta_0_width=0.02)
    assert differences([settings_for("paper-simulation"), changed]) == [
        ["Line-width range (km/s)", "1,000 to 18,000", "none"],
        ["Prior width of β₀ (C IV)", "0.1", "0.02"],
    ]


def test_a_link_to_a_large_fit_waits_to_be_asked(open_desk):
    desk = open_desk("survey.area=20000")
    assert desk.session.snapshot is None and "Fit" in desk.notice[1]


def test_a_forgotten_fit_pauses(open_desk, monkeypatch):
    desk = open_desk(f"{QUICK}&sampler.seed=77&sampler.target_ess=4000")
    monkeypatch.setattr("bhmf_dash.ui._hosting.FORGOTTEN_SECONDS", 0)
    desk.poll()
    assert desk.session.snapshot.paused and "left alone" in desk.notice[1]


def test_any_step_can_be_jumped_to_and_the_users_pins_outlast_a_lesson(open_desk):
    desk = open_desk(QUICK)
    finish(desk)
    desk.pin()
    desk.open_lesson("4-more-quasars")
    desk.player.go(1)
    desk.forward()
    eventually(lambda: not desk.player.poll())
    small, large = desk.pinboard.pins
    assert (small.name, large.name, desk.view.tab) == ("Small", "Ten times", "compare")
    assert f"With {len(large.snapshot.problem.sample):,} sources" in desk.player.explanation
    desk.edit("model.components", 2)
    assert desk.player.moved
    desk.open_lesson(None)
    assert [pin.name for pin in desk.pinboard.pins] == ["Fit 1"]


def test_a_step_whose_controls_are_moved_quotes_nothing(open_desk):
    desk = open_desk(f"{QUICK}&lesson=2-noisy-masses&lesson_step=4")
    desk.forward()
    desk.edit("survey.faint_mag", 18.0)
    assert not desk.player.poll()
    assert desk.player.explanation == "" and "Show it again" in desk.player.warning


def test_a_teachers_lesson_warns_when_its_fit_has_not_converged(open_desk, tmp_path, monkeypatch):
    (tmp_path / "broken.toml").write_text("title = 3")
    (tmp_path / "mine.toml").write_text(
        'title = "T"\n[[step]]\nquestion = "Q"\nexplanation = "{alpha_m}"\n'
        'settings = { data.source = "bqs", sampler.max_draws = 100, sampler.target_ess = 9000 }'
    )
    monkeypatch.setenv(LESSONS, str(tmp_path))
    desk = open_desk(f"{QUICK}&lesson=mine")
    assert "broken.toml" in desk.lessons[1][0]
    desk.forward()
    eventually(lambda: not desk.player.poll())
    assert "did not converge" in desk.player.warning


@pytest.mark.slow
@pytest.mark.parametrize(
    "query",
    [
        "survey.band=x&lesson=../x", "survey.z_range=3,9&redshift=0.2&survey.band=4400",
        "sampler.at_z=9", "data.source=bqs&survey.lines=civ&tab=laboratory",
        "survey.faint_cut_mag=6",
    ],
)  # fmt: skip
def test_every_view_opens_on_an_awkward_link(query):
    desk = Dashboard(from_url(query + "&sampler.max_seconds=0.01")).desk
    for tab in desk.tabs:
        desk.show("tab", tab)
    assert desk.session.scene.error or desk.notice[1] or desk.session.snapshot
    desk.close()


def test_every_control_has_help():
    page, widgets = Dashboard(from_url("survey.faint_mag=15.01&lesson=1-flux-limit")), []
    for tab in TABS:
        page.desk.show("tab", tab)
        widgets += page.page.select(mui.widgets.base.MaterialWidget)
    page.desk.toggle_side("lessons")
    for panel in range(4):
        page._sides["controls"]._menu.active = panel
        widgets += page.page.select(mui.widgets.base.MaterialWidget)
    controls = {widget for widget in widgets if not isinstance(widget, mui.TabMenu)}
    assert len(controls) > 70
    assert [widget.label for widget in controls if not widget.description] == []


def test_a_setting_of_the_results_keeps_the_fit_and_reaches_its_files(open_desk):
    desk = open_desk(QUICK)
    finish(desk)
    before = desk.session.snapshot
    desk.edit("results.bolometric_correction", 6.5)
    assert desk.session.snapshot is before and "bolometric_correction=6.5" in desk.query()
    results = Results(before.reporting_as(desk.session.scene.settings))
    assert results.table("eddington_function").meta["bolometric_correction"] == 6.5


def test_the_other_relation_goes_with_the_fit_that_it_is_drawn_over(open_desk):
    desk = open_desk(f"{QUICK}&model.prior=paper")
    finish(desk)
    desk.toggle_other_relation()
    assert desk.session.other.problem.settings.flexible and not desk.session.scene.settings.flexible
    desk.edit("model.components", 2)
    assert desk.session.other is None
    desk.edit("model.relation", "flexible")
    assert "needs the weak prior" in desk.session.scene.error
