"""A fit that hides an impossible population is never passed off as a result."""

import json
from dataclasses import replace

import numpy as np
import pytest

from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.cli import main
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.ui.shell._status import describe
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitSetup
from tests.helpers import fit, sdss_settings, survey_of


@pytest.fixture(scope="module")
def away():
    """Counts that rise steeply all the way to the limit put no bound on what lies below it."""
    settings = sdss_settings(
        survey__z_range=(1, 1.2), model__prior="paper", model__components=1, sampler__at_z=[1.1]
    )
    rng = np.random.default_rng(0)
    z = rng.uniform(1, 1.2, 200)
    log_l = survey_of(settings).photometry.log_l(19.1, z) + rng.exponential(0.08, 200)
    return fit(
        settings, CatalogColumns(z, {2500.0: log_l}, {"mgii": 10 ** rng.normal(3.6, 0.22, 200)})
    )


def test_it_is_stopped_early_and_says_why(away):
    assert away.stage == Stage.STOPPED and away.ran_away
    assert np.median(away.draws().log_total) > 11
    assert len(away.draws()) < 2000
    assert "galaxies. Use the weak prior" in away.describe()


def test_the_page_shows_it_as_provisional(away):
    frame = DisplayFrame(FitSetup(away.problem.settings, away.problem.sample), away, 1.1)
    assert describe(frame, armed=True)[:2] == ("trouble", "Ran away")
    assert not frame.converged and frame.caveat


@pytest.mark.parametrize("claimed", [Stage.STOPPED, Stage.CONVERGED])
def test_its_saved_run_keeps_the_verdict(away, claimed, tmp_path):
    run, again = tmp_path / "run.nc", tmp_path / "again"
    run.write_bytes(ResultFiles(replace(away, stage=claimed)).run())
    assert main(["export", str(run), "--out", str(again), "--no-figures"]) == 3
    summary = json.loads((again / "summary.json").read_text())
    assert not summary["converged"] and "galaxies" in summary["status"]
