"""Several of the user's surveys on the page, and the controls that describe them; no browser."""

from itertools import permutations

import numpy as np
import pytest

from bhmf_dash.settings._links import from_url
from bhmf_dash.settings._loading import load_sample, read_inputs
from bhmf_dash.settings._toml import settings_from_text, to_toml
from bhmf_dash.ui._names import differences
from bhmf_dash.ui.controls._controls import Controls
from bhmf_dash.ui.controls._lines import LineControls
from bhmf_dash.ui.kit._components import Control
from bhmf_dash.ui.state._tab_state import TabState
from tests.helpers import DATA
from tests.ui.test_catalogue import settle, uploaded

WIDE = f"[data]\npath = '{DATA / 'pair_wide.csv'}'\n"
WIDE += "[survey]\narea = 1622\nband = 'i'\nfaint_mag = 19.1\n"
DEEP = f"[data]\npath = '{DATA / 'pair_deep.csv'}'\n"
DEEP += "[survey]\narea = 120\nband = 'i'\nfaint_mag = 23\n"
BOTH = WIDE + "[[added]]\n" + DEEP.replace("[", "[added.")
FILES = {
    "wide.toml": WIDE,
    "deep.toml": DEEP,
    "both.toml": BOTH,
    "mapped.toml": BOTH + "[added.selection]\nmap = 'map.csv'\n",
    "pair_wide.csv": (DATA / "pair_wide.csv").read_text(),
    "pair_deep.csv": (DATA / "pair_deep.csv").read_text(),
    "map.csv": "z,mag,chance\n" + "".join(f"{z},{m},0.5\n" for z in (0, 5) for m in (10, 25)),
    "masses.csv": "z,log_l5100,log_mass\n" + "".join(f"0.{i},45.{i},8.{i}\n" for i in range(1, 9)),
}


@pytest.fixture
def tab_state():
    state = TabState(from_url("data.source=bqs"), lambda: None)
    state.choose_source("file")
    yield state
    state.close()


def give(tab_state, *names, action="open"):
    for name in names:
        settle(tab_state, getattr(tab_state.user_files, action), uploaded(name, FILES[name]))


def assert_as_command_line(tab_state, text):
    setup = tab_state.controller.setup
    expected = load_sample(settings_from_text(text.encode()))
    assert setup.error == ""
    assert [x.area for x in setup.sample.surveys] == [x.area for x in expected.surveys]
    np.testing.assert_array_equal(setup.sample.log_l, expected.log_l)


def control(panel, label):
    panel.refresh()
    return next(x for x in panel.layout.select(Control) if x.label.startswith(label))


def test_a_survey_is_added_described_switched_and_removed(tab_state):
    give(tab_state, "wide.toml", "pair_wide.csv")
    give(tab_state, "pair_deep.csv", action="add")
    controller = tab_state.controller
    assert controller.setup.error.startswith("pair_deep: ")
    for key, value in {"area": 120, "band": "i", "faint_mag": 23}.items():
        tab_state.edit(f"survey.{key}", value)
    assert_as_command_line(tab_state, BOTH)
    controls = Controls(tab_state)
    controls.draw()
    rows = sum(len(FILES[name].splitlines()) - 1 for name in ("pair_wide.csv", "pair_deep.csv"))
    assert f"of {rows:,} in 2 catalogues" in controls._count.object
    both = controller.setup.settings
    assert settings_from_text(to_toml(both, resolve=False).encode()).same_as(both)
    controller.include(1, False)
    assert_as_command_line(tab_state, WIDE)
    assert differences([both, controller.setup.settings]) == [["Survey: pair_deep", "on", "off"]]
    tab_state.do(controller.include, 0, False)
    assert "at least one survey" in tab_state.notice.text
    tab_state.user_files.remove(0)
    assert_as_command_line(tab_state, DEEP)


@pytest.mark.parametrize("order", list(permutations(["pair_wide.csv", "pair_deep.csv", "map.csv"])))
def test_settings_ask_for_every_file(tab_state, order):
    give(tab_state, "mapped.toml", *order[:2])
    assert order[2] in tab_state.controller.setup.error
    give(tab_state, order[2])
    setup = tab_state.controller.setup
    assert setup.error == ""
    assert [x.selection_map is not None for x in setup.inputs.each()] == [False, True]


def test_one_surveys_settings_leave_the_other_alone(tab_state):
    give(tab_state, "pair_wide.csv")
    give(tab_state, "pair_deep.csv", action="add")
    give(tab_state, "wide.toml", "deep.toml")
    assert_as_command_line(tab_state, BOTH)


def test_a_survey_is_added_by_its_settings(tab_state):
    give(tab_state, "wide.toml", "pair_wide.csv")
    give(tab_state, "deep.toml", action="add")
    give(tab_state, "pair_deep.csv")
    assert_as_command_line(tab_state, BOTH)


def test_a_notebook_gives_all_its_surveys(tab_state):
    settings = settings_from_text(BOTH.encode())
    tab_state.user_files.hold(settings, read_inputs(settings))
    tab_state.adopt(settings.copy())
    assert_as_command_line(tab_state, BOTH)


def test_a_line_that_made_the_masses_gets_its_controls(tab_state):
    give(tab_state, "masses.csv")
    control(LineControls(tab_state), "What made the masses").value = "hbeta=md04"
    panel = LineControls(tab_state)
    assert control(panel, "Calibration").value == "md04"
    control(panel, "a, b, c").value = "6.5, 0.6, 2.1"
    line = tab_state.controller.setup.settings.lines["hbeta"]
    assert (line.beta_l, line.exponent) == (0.6, 2.1)
    assert control(panel, "Calibration").value == "own"
