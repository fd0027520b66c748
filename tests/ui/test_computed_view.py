"""The rules that every computed view shares, without a browser."""

import threading

import pytest

from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitController
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView
from tests.helpers import fit, settings_for


class GatedView(ComputedView):
    """Computes 1 / seed once its gate is opened, and so fails for the seed 0."""

    def __init__(self, setup):
        super().__init__(ViewContext(tab_state=None, setup=setup, redshift_slider=None))
        self.gate = threading.Event()
        self.shown = []
        self.words = self.text()
        self.plot = self.chart("x", "y", "Result").plot

    def compute(self, snapshot):
        assert self.gate.wait(60)
        return 1 / snapshot.problem.settings.sampler.seed

    def show(self, result):
        self.shown.append(result)
        self.words.object = self.plot.title.text = str(result)


@pytest.fixture(scope="module")
def frames():
    """A frame with a finished fit for each of the seeds 0, 1 and 2."""
    setup = FitController(settings_for("bqs")).setup
    runs = [fit(settings_for("bqs", model__components=1, sampler__seed=s)) for s in (0, 1, 2)]
    return [DisplayFrame(setup, snapshot, 0.2) for snapshot in runs]


def finish(view, frame):
    """Let the view compute, and update it until it has nothing to wait for."""
    view.gate.set()
    while view.update(frame):
        pass


def test_work_never_blocks_and_a_result_for_old_settings_is_dropped(frames):
    view = GatedView(frames[1].setup)
    assert view.update(frames[1])
    assert view.update(frames[2])
    finish(view, frames[2])
    assert view.shown == [0.5]


def test_a_drag_clears_what_is_shown(frames):
    view = GatedView(frames[1].setup)
    finish(view, frames[1])
    assert view.words.object == view.plot.title.text == "1.0"
    view.update(DisplayFrame(frames[1].setup, None, 0.2))
    assert (view.words.object, view.plot.title.text) == ("", "Result")


def test_a_failure_is_reported_and_the_next_fit_is_shown(frames):
    view = GatedView(frames[0].setup)
    finish(view, frames[0])
    assert "Failed" in view._status.object
    finish(view, frames[1])
    assert view.shown == [1.0]
