"""The results of samples unlike the paper's: faint Hα sources, and two surveys together."""

import io
import json
import math
from contextlib import redirect_stdout

import numpy as np
import pytest
from astropy.table import Table

from benchmarks import jwst
from bhmf_dash import load_run
from bhmf_dash.cli import main
from bhmf_dash.export import _draws_table
from bhmf_dash.export._folder import ecsv
from bhmf_dash.export._results import ResultFiles
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._toml import load_settings
from tests.helpers import fit, settings_for


@pytest.fixture(scope="module")
def field(tmp_path_factory):
    """The results folder of a field like JWST's, and what the terminal showed."""
    folder = tmp_path_factory.mktemp("field")
    sources, volume = jwst.mock_field(np.random.default_rng(0))
    sources.remove_column("true_log_mass")
    sources.write(folder / "field.csv")
    limits = {"fwhm_range": list(jwst.FWHM_RANGE), "faint_flux": jwst.FAINT_FLUX}
    (folder / "field.toml").write_text(jwst.SETTINGS.format(volume=volume, components=1, **limits))
    files = ["--settings", str(folder / "field.toml"), "--out", str(folder / "out")]
    with redirect_stdout(io.StringIO()) as shown:
        assert main(["fit", *files, "--at-z", "5", "--no-figures"]) == 0
    return folder / "out", shown.getvalue()


def test_the_grids_and_the_monitored_masses_suit_faint_sources(field):
    folder, _ = field
    for name in ("bhmf", "integrated", "mass_luminosity"):
        assert list(Table.read(folder / f"{name}.ecsv")["log_mass"][[0, -1]]) == [5, 10]
    summary = json.loads((folder / "summary.json").read_text())
    assert summary["luminosity_at_mass"][0]["log_mass"] == 8
    assert "log_phi(log_mass=7, z=5)" in summary["diagnostics"]
    for name in ("binned", "binned_luminosity"):
        assert Table.read(folder / f"{name}.ecsv")["count"].sum() == summary["n_sources"]
    assert Table.read(folder / "luminosity_function.ecsv")["completeness"][0] == 0


def test_eddington_ratios_take_the_lines_correction(field):
    folder, _ = field
    ratios = Table.read(folder / "eddington.ecsv").meta
    assert (ratios["log_mass"], ratios["bolometric_correction"]) == (7.5, 130)
    assert ratios["typical_ratio_lo95"] < 10**-0.7 < ratios["typical_ratio_hi95"]
    lightest = Table.read(folder / "mass_luminosity.ecsv")[0]
    assert lightest["eddington_limit"] == pytest.approx(5 + math.log10(1.26e38 / 130), abs=0.02)


def test_the_results_cite_the_calibration_and_do_not_headline_an_extrapolation(field):
    folder, shown = field
    assert "log M = 6.600 + 0.47 log(L(Hα)/10⁴² erg/s) + 2.06 log(FWHM/1000 km/s); Reines" in shown
    assert "log M = 8 where" in shown and "\n  high_mass_slope" not in shown
    latex = (folder / "parameters.tex").read_text()
    assert "Reines et al. (2013)" in latex and "6.600 + 0.47" in latex
    assert "High-mass slope at $z = 5$, extrapolated" in latex
    assert latex.isascii() and "?" not in latex and r"\lambda" not in latex


def test_a_simulated_deep_field_is_read_back_as_the_same_sample(tmp_path):
    assert main(["simulate", "--deep-field", "--out", str(tmp_path)]) == 0
    made, read = (
        load_sample(load_settings(tmp_path / f"{name}.toml")) for name in ("simulation", "catalog")
    )
    assert not read.warnings()
    for one, other in zip(made.parts, read.parts, strict=True):
        assert (one.label, one.survey.area) == (other.label, other.survey.area)
        for name in ("z", "log_l", "log_fwhm"):
            np.testing.assert_allclose(getattr(one, name), getattr(other, name), rtol=1e-12)
        log_l = np.linspace(42, 48, 61)[:, None]
        z = np.linspace(0.1, 4.4, 20)
        np.testing.assert_allclose(one.survey.s(log_l, z), other.survey.s(log_l, z))
    truth = Table.read(tmp_path / "true_bhmf.ecsv")
    assert truth["completeness_2"].sum() > truth["completeness_1"].sum()

    assert main(["simulate", "--out", str(tmp_path), "--overwrite"]) == 0
    assert not (tmp_path / "deep_catalog.csv").exists()


def test_each_survey_is_stated_and_a_label_stays_text(tmp_path, capsys):
    small = ["--area", "60", "--deep-area", "10"]
    assert main(["simulate", *small, "--out", str(tmp_path)]) == 0
    rows = len(Table.read(tmp_path / "deep_catalog.csv"))
    changes = ["--set", "catalog.label=<b>50%", "--log-mass-centre", "6", "--max-draws", "100"]
    files = ["--settings", str(tmp_path / "catalog.toml"), "--out", str(tmp_path / "out")]
    main(["fit", *files, *changes, "-k", "1", "--at-z", "1", "--no-figures"])
    shown = capsys.readouterr().out
    assert f"Deep field: {rows} of {rows} rows are fitted, in 10 deg²" in shown
    assert "Warning: The sources' median log mass" in shown
    assert r"\textless{}b\textgreater{}50\%: " in (tmp_path / "out/parameters.tex").read_text()
    results = load_run(tmp_path / "out/run.nc")._results
    report = results._report({})
    assert "<li>&lt;b&gt;50%: " in report and "<b>" not in report
    assert "<li>Hβ: log M = " in report


def test_the_draws_are_written_in_blocks_with_the_bytes_of_the_whole(monkeypatch):
    monkeypatch.setattr(_draws_table, "ROWS_AT_ONCE", 37)
    snapshot = fit(settings_for("bqs", model__components=1, sampler__max_draws=100))
    meta = {"status": "Two\nlines"}
    blocks = list(_draws_table.draws_ecsv(snapshot, meta))
    assert len(blocks) > len(snapshot.chains)
    assert "".join(blocks) == ecsv(ResultFiles(snapshot).table("draws"), meta)
