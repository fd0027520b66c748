"""A flexible fit that fails its model check says so everywhere, and can be opened again."""

import contextlib
import io
import json

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash import Settings, fit, load_run
from bhmf_dash.cli import main
from tests.helpers import DATA

# Its prior allows the widths far more scatter than they have.
FLAGS = "--preset bqs --relation flexible -k 1 --set hbeta.sigma_bl_centre=0.6 --at-z 0.2"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flexible")
    with contextlib.redirect_stdout(io.StringIO()) as terminal:
        assert main(["fit", *FLAGS.split(), "--max-likelihood", "--out", str(folder)]) == 0
    return folder, terminal.getvalue()


def test_the_verdict_stands_beside_convergence(written):
    folder, terminal = written
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["converged"] and summary["model_check"]["passed"] is False
    reason = summary["model_check"]["reasons"][0]
    assert "Hβ widths" in reason and "--width-prior broad" in reason
    assert reason in terminal and reason in (folder / "report.html").read_text()
    assert "model check failed" in (folder / "parameters.tex").read_text()
    assert Table.read(folder / "bhmf.ecsv").meta["model_check"] == summary["model_check"]
    assert {"alpha_z", "mean_log_l", "sd_log_l"} <= summary["parameters"].keys()


def test_python_warns(written):
    with pytest.warns(UserWarning, match="model check failed(.|\n)*Hβ widths"):
        result = fit(Settings.load(written[0] / "settings.toml"))
    assert result.converged and result.model_check["passed"] is False
    np.testing.assert_array_equal(
        result.table("draws"), load_run(written[0] / "run.nc").table("draws")
    )


def test_a_saved_run_is_exported_with_another_bolometric_correction(written, tmp_path):
    words = ["export", str(written[0] / "run.nc"), "--no-figures", "--out", str(tmp_path)]
    assert main([*words, "--bolometric-correction", "92.6"]) == 0
    usual, tenfold = (Table.read(x / "eddington_function.ecsv") for x in (written[0], tmp_path))
    assert usual.meta["bolometric_correction"] == 9.26
    np.testing.assert_allclose(usual["log_phi"].data[:-20], tenfold["log_phi"].data[20:], atol=1e-8)
    assert Table.read(written[0] / "eddington.ecsv").meta["bolometric_correction"] == 10


def test_format_2_still_opens():
    result = load_run(DATA / "run_format_2.nc")
    assert result.settings == Settings.load(DATA / "settings_format_2.toml")
    assert result.settings["relation"] == "flexible"
    assert result.settings["bolometric_correction"] == 8
    assert len(result.table("draws")) == 200
    assert "component_sigma_l_2" in result.table("draws").colnames
