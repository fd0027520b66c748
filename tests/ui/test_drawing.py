"""What the views put in their data sources and keys, without a browser."""

import time

import numpy as np
import panel as pn
import pytest

from bhmf_dash._common import shipped_file
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.settings._assign import assign_survey
from bhmf_dash.settings._links import from_query
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._presets import example_settings, sparse_survey_note
from bhmf_dash.tables._open import File
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import SURVEY_COLOURS, Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitSetup
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._plane import PlaneView
from bhmf_dash.ui.views._predictive import _title
from bhmf_dash.ui.views.parts._completeness import Completeness
from bhmf_dash.ui.views.parts._mass_function import MassFunction
from bhmf_dash.ui.views.parts._selection import Selection
from bhmf_dash.ui.views.parts._welcome import Welcome, example_caveat
from tests.helpers import fit, settings_for


def frame_of(source, z, **changes):
    """A frame with no fit, for a preset with changes named like survey__area."""
    settings = settings_for(source, **changes)
    return DisplayFrame(FitSetup(settings, load_sample(settings)), None, z)


def layer(part, name, chart=0):
    return part.charts[chart].glyphs(name).data_source.data


def words_in(part):
    return " ".join(pane.object for pane in part.layout.select(pn.pane.HTML))


@pytest.fixture(scope="module")
def wide_and_deep():
    return frame_of("paper-simulation", 1.5, deep__added=True)


def test_each_survey_has_its_own_dots_limits_and_completeness(wide_and_deep):
    selection, completeness = Selection(), Completeness()
    selection.update(wide_and_deep)
    completeness.update(wide_and_deep)
    wide, deep = wide_and_deep.setup.sample.parts
    numbers = layer(selection, "detected")["survey"]
    assert [np.sum(numbers == 1), np.sum(numbers == 2)] == [len(wide), len(deep)]
    assert layer(selection, "sharp")["survey"] == [1, 1, 2, 2]
    of_wide, of_deep = layer(completeness, "expected_each", chart=1)["y"]
    assert of_deep.sum() > 1.5 * of_wide.sum()
    assert "Deep field" in words_in(selection) and "Deep field" in words_in(completeness)
    assert len(SURVEY_COLOURS) == 8


def test_moving_the_limit_does_not_send_the_missed_quasars_again():
    selection = Selection()
    selection.update(frame_of("paper-simulation", 1.5))
    missed, detected = layer(selection, "faint")["x"], layer(selection, "detected")["x"]
    selection.update(frame_of("paper-simulation", 1.5, survey__faint_mag=18.5))
    assert layer(selection, "faint")["x"] is missed
    assert len(layer(selection, "detected")["x"]) < len(detected)


def test_the_plane_needs_no_fit_and_its_switch_moves_only_the_masses(wide_and_deep):
    tab_state = TabState(from_query({}), redraw=lambda: None)
    view = PlaneView(ViewContext(tab_state, wide_and_deep.setup, pn.Spacer()))
    view.update(wide_and_deep)
    true = dict(layer(view, "detected"))
    assert set(true["survey"]) == set(layer(view, "limits")["survey"]) == {1, 2}
    assert len(layer(view, "truth")["x"]) and not len(layer(view, "fit")["x"])
    view._switch.value = True
    view.update(wide_and_deep)
    estimated = layer(view, "detected")
    assert np.array_equal(estimated["y"], true["y"])
    assert 0.3 < np.std(estimated["x"] - true["x"]) < 0.6

    view.update(frame_of("bqs", 0.17))
    assert np.isfinite(layer(view, "detected")["x"]).any() and not len(layer(view, "truth")["x"])
    assert "the true ones are not known" in words_in(view)


def test_the_last_converged_band_stays_until_the_next_but_not_across_data_sets():
    waiting = frame_of("bqs", 0.2, model__components=1)
    converged = DisplayFrame(waiting.setup, fit(waiting.setup.settings), 0.2)
    part = MassFunction(pn.Spacer())
    changed = frame_of("bqs", 0.2, model__components=2)
    steps = [
        (waiting, False),
        (converged, False),
        (changed, True),
        (converged, False),
        (frame_of("paper-simulation", 0.2), False),
        (changed, False),
    ]
    for frame, shown in steps:
        part.update(frame)
        assert bool(len(layer(part, "ghost")["x"])) == ("Previous fit" in words_in(part)) == shown


def test_a_chart_shows_no_scale_until_it_has_one():
    chart = Chart("x", "y", name="Test").line("line", Colour.INK)
    assert chart.plot.xaxis.major_label_text_alpha == 0
    chart.may_rescale = False
    chart.rescale((5, 6), (7, 8))
    assert chart.plot.xaxis.major_label_text_alpha == 1 and chart.plot.x_range.start == 5


def test_a_check_with_no_mocks_is_not_called_consistent():
    assert _title({"p_value": [np.nan]}, "nan%") == "Not checked"


def test_the_example_gives_the_bright_quasar_sample_and_says_what_it_is():
    tab_state = TabState(from_query({}), redraw=lambda: None)
    Welcome(tab_state)._open_example()
    while tab_state.poll():
        time.sleep(0.01)
    setup = tab_state.controller.setup
    assert not setup.error
    assert np.array_equal(setup.sample.log_l, load_sample(settings_for("bqs")).log_l)
    assert "unchecked" in example_caveat(tab_state.user_files.reading, setup.settings)


def test_the_template_is_read_and_is_warned_of_the_examples_survey():
    reading = read_file(File.local(shipped_file("sample_data/template.csv")), ReadingChoices())
    assert not reading.problems
    assert {"z", "log_l5100", "fwhm_hbeta", "fwhm_hbeta_err"} == set(reading.found)
    assert "that of the example" in example_caveat(reading, example_settings())


def test_only_the_bqs_like_survey_is_explained_as_sparse():
    settings = settings_for("paper-simulation")
    assert sparse_survey_note(settings) == sparse_survey_note(settings_for("bqs")) == ""
    assign_survey(settings, "bqs")
    assert "87" in sparse_survey_note(settings)
