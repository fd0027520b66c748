"""The rules that every report shares, without a browser."""

import threading

import pytest

from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitController
from bhmf_dash.ui.views._computed import ComputedView
from tests.helpers import fit, settings_for


class Slow(ComputedView):
    def __init__(self, setup):
        super().__init__(setup, lambda: None)
        self.gate, self.shown, self.words = threading.Event(), [], self.text()
        self.plot = self.chart("x", "y", "Result").plot

    def compute(self, snapshot):
        assert self.gate.wait(60)
        return 1 / snapshot.problem.settings.sampler.seed

    def show(self, result):
        self.shown.append(result)
        self.words.object = self.plot.title.text = str(result)


@pytest.fixture(scope="module")
def frames():
    setup = FitController(settings_for("bqs")).setup
    runs = [fit(settings_for("bqs", model__components=1, sampler__seed=s)) for s in (0, 1, 2)]
    return [DisplayFrame(setup, snapshot, 0.2) for snapshot in runs]


def finish(report, frame):
    report.gate.set()
    while report.update(frame):
        pass


def test_work_never_blocks_and_a_result_for_old_settings_is_dropped(frames):
    report = Slow(frames[1].setup)
    assert report.update(frames[1])
    assert report.update(frames[2])
    finish(report, frames[2])
    assert report.shown == [0.5]


def test_a_drag_clears_what_is_shown(frames):
    finish(report := Slow(frames[1].setup), frames[1])
    assert report.words.object == report.plot.title.text == "1.0"
    report.update(DisplayFrame(frames[1].setup, None, 0.2))
    assert (report.words.object, report.plot.title.text) == ("", "Result")


def test_a_failure_is_reported_and_the_next_fit_is_shown(frames):
    finish(report := Slow(frames[0].setup), frames[0])
    assert "Failed" in report._state.object
    finish(report, frames[1])
    assert report.shown == [1.0]
