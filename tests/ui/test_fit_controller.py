"""How a fit follows changes of its settings, without a browser."""

import pytest

from bhmf_dash._common import InputError
from bhmf_dash.ui.state._fit_controller import FitController
from tests.helpers import settings_for


@pytest.fixture
def controller():
    controller = FitController(settings_for("paper-simulation"))
    controller.start()
    yield controller
    controller.close()


def test_a_drag_hides_the_fit_and_a_release_replaces_it(controller):
    first = controller.snapshot.problem
    controller.edit("survey.faint_mag", 18.0, final=False)
    assert controller.snapshot is None
    assert len(controller.setup.sample) < len(first.sample) / 2
    controller.edit("survey.faint_mag", 18.0)
    assert controller.snapshot.problem.sample is controller.setup.sample


def test_a_drag_that_comes_back_resumes_the_same_fit(controller):
    first = controller.snapshot.problem
    controller.edit("survey.faint_mag", 18.0, final=False)
    controller.edit("survey.faint_mag", 19.1, final=False)
    assert controller.snapshot.problem is first
    assert not controller.snapshot.paused


def test_impossible_settings_stop_the_fit_until_they_are_mended(controller):
    controller.edit("survey.fwhm_range", (3000, 3000))
    assert "empty" in controller.setup.error
    assert controller.snapshot is None
    controller.edit("survey.fwhm_range", (3000, 9000))
    assert controller.setup.error == ""
    assert controller.snapshot is not None


def test_a_refused_value_changes_nothing(controller):
    setup, problem = controller.setup, controller.snapshot.problem
    with pytest.raises(InputError):
        controller.edit("model.alpha_m_width", -1.0)
    assert (controller.setup, controller.snapshot.problem) == (setup, problem)
