"""The views: that each tab has one, and that they fill in real Chromium for both presets."""

from pathlib import Path

import pytest

from bhmf_dash.settings._view import TABS
from bhmf_dash.ui import views
from bhmf_dash.ui.shell._tabs import view_class

# The title of each computed view's tab, and those of its data sources that must not be empty.
VIEWS = {
    "Mass and luminosity": ["Plane0-fit", "Plane0-detected", "Plane0-limits"],
    "Redshifts": ["Redshifts0-fit", "Redshifts1-binned", "Redshifts0-averaged"],
    "Evolution": [f"Evolution{i}-fit" for i in range(8)],
    "Luminosity": [f"Luminosity{i}-fit" for i in range(8)],
    "Functions": ["Functions0-fit", "Functions0-binned", "Functions1-fit", "Functions1-binned"],
    "Sample": ["Sample0-sources"],
    "Predictive check": [f"Predictive{i}-mocks" for i in range(3)],
    "Diagnostics": ["Diagnostics0-slowest", "Diagnostics1-chains"],
    "Priors": [f"Priors{i}-prior" for i in range(5)],
}


def test_there_is_one_file_for_each_tab():
    files = {path.stem for path in Path(views.__file__).parent.glob("*.py")}
    used = {view_class(tab).__module__.rpartition(".")[2] for tab in TABS}
    assert used == files - {"__init__", "_base", "_computed"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("simulated", "relation"), [(True, "single"), (False, "single"), (True, "flexible")]
)
def test_every_view_fills(open_tab, simulated, relation):
    data = "survey.faint_mag=18.2&model.components=2" if simulated else "data.source=bqs"
    tab = open_tab(f"?{data}&model.relation={relation}")
    tab.wait_for_stage("Converged")
    assert tab.column("MassFunction0-binned", "y")
    for title, sources in VIEWS.items():
        tab.open(title)
        for source in sources:
            tab.wait_for_rows(source)
        assert tab.page.get_by_text("Failed:").count() == 0
        if title == "Evolution":
            assert bool(tab.column("Evolution1-truth", "y")) == simulated
    tab.open("Which K?")
    tab.wait_for_rows("WhichK0-scores")
    if not simulated:
        tab.page.get_by_text("predicts best").wait_for()
        assert tab.page.locator("[data-tab=which-k] table tr").count() == 7


@pytest.mark.slow
def test_options_metropolis(bqs):
    tab = bqs
    tab.open("Redshifts")
    tab.wait_for_stage("Converged")
    tab.wait_for_rows("Redshifts0-fit")
    tab.click("Linear")
    tab.page.get_by_text("1/Vₐ by completeness in mass").click()
    tab.wait_for_rows("Redshifts0-by_mass")
    tab.page.get_by_text("Maximum likelihood").click()
    tab.wait_for_rows("Redshifts0-likeliest")
    assert min(tab.column("Redshifts0-fit", "y")) >= 0

    # While a slider is held, a computed view shows nothing from the old settings either.
    tab.grab("Gaussians")(-35)
    tab.wait_for_stage("Waiting")
    assert tab.column("Redshifts0-fit", "y") == []
    tab.release()

    tab.open("Diagnostics")
    tab.page.get_by_text("Sampler settings").click()
    tab.click("Metropolis")
    tab.page.get_by_text("Proposals accepted").wait_for()
