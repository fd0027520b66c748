"""A settings file's selection map and ReadMe are asked for, and never lost or swapped."""

from itertools import permutations

import pytest

from bhmf_dash import Settings
from bhmf_dash.api import _notebook
from bhmf_dash.settings._links import from_url
from bhmf_dash.settings._toml import to_toml
from bhmf_dash.ui.shell import _dashboard
from bhmf_dash.ui.state._tab_state import TabState
from tests.ui.test_catalogue import QUASARS, settle, uploaded

SURVEY = '[data]\npath = "/home/a/mine.csv"\n[survey]\narea = 9000\nband = "B"\nfaint_mag = 18\n'
SETTINGS = SURVEY + "[selection]\nmap = 'C:\\maps\\map.csv'\nmap_column = 'low'\n"
MAP = "z,mag,low,high\n" + "".join(f"{z},{mag},0.3,0.9\n" for z in (0, 1) for mag in (10, 20))
FILES = {"settings.toml": SETTINGS, "mine.csv": QUASARS, "map.csv": MAP}


@pytest.fixture
def tab_state():
    state = TabState(from_url("data.source=bqs"), lambda: None)
    state.choose_source("file")
    yield state
    state.close()


def give(tab_state, *names):
    for name in names:
        settle(tab_state, tab_state.user_files.open, uploaded(name, FILES[name]))


def chances(tab_state):
    """The distinct chances in the map of the sample that would be fitted."""
    return set(tab_state.controller.setup.sample.inputs.selection_map.chance.flat)


@pytest.mark.parametrize("order", list(permutations(FILES)))
def test_nothing_is_fitted_until_the_map_has_come_in_any_order(tab_state, order):
    give(tab_state, *order[:2])
    tab_state.controller.start()
    assert tab_state.controller.snapshot is None
    give(tab_state, order[2])
    assert tab_state.user_files.reading.file.name == "mine.csv"
    assert chances(tab_state) == {0.3} and not tab_state.controller.setup.error
    assert 'map = "map.csv"' in to_toml(tab_state.controller.setup.settings, resolve=False)


def test_another_map_is_not_taken_for_the_named_one(tab_state):
    give(tab_state, "mine.csv")
    tab_state.edit("selection.map_column", "high")
    settle(tab_state, tab_state.user_files.open_map, uploaded("other.csv", MAP))
    give(tab_state, "settings.toml")
    assert "other.csv is no longer used" in tab_state.notice.text
    assert "map.csv is missing" in tab_state.controller.setup.error
    assert 'map = "map.csv"' in to_toml(tab_state.controller.setup.settings, resolve=False)
    tab_state.user_files.remove_map()
    setup = tab_state.controller.setup
    assert (setup.error, setup.settings.selection.map, setup.inputs.selection_map) == ("", "", None)


def test_the_map_follows_its_column(tab_state):
    give(tab_state, *FILES)
    settle(tab_state, tab_state.controller.edit, "selection.map_column", "high")
    assert chances(tab_state) == {0.9}
    settle(tab_state, tab_state.controller.edit, "selection.map_column", "absent")
    assert tab_state.notice.text.startswith("map.csv: ") and tab_state.controller.setup.error


def test_a_named_readme_is_asked_for(tab_state):
    text = SURVEY + '[catalog]\nreadme = "cds/ReadMe"\n'
    settle(tab_state, tab_state.user_files.open, uploaded("settings.toml", text))
    give(tab_state, "mine.csv")
    assert "mine.csv and ReadMe" in tab_state.notice.text
    assert tab_state.controller.setup.inputs is None


@pytest.mark.parametrize("names_catalogue", [True, False])
def test_a_notebook_keeps_the_map(tab_state, names_catalogue, tmp_path, monkeypatch):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    settings = Settings(area=9000, band="B", faint_mag=18, map_column="low")
    settings["selection.map"] = str(tmp_path / "map.csv")
    if names_catalogue:
        settings["data.path"] = str(tmp_path / "mine.csv")

    class Unbuilt:
        """In place of the page, which takes seconds to build."""

        page = None

        def __init__(self, link, prepare, resume_key):
            prepare(tab_state)

    monkeypatch.setattr(_dashboard, "Dashboard", Unbuilt)
    _notebook._starting_from_settings(settings._inner)()
    if not names_catalogue:
        give(tab_state, "mine.csv")
    assert chances(tab_state) == {0.3}
