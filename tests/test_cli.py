import json
import signal
import subprocess
import sys

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash.cli import main
from bhmf_dash.settings._links import from_url
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._toml import load_settings
from tests.helpers import DATA, ROOT

BQS = ["fit", "--preset", "bqs"]
MOCK = ["fit", "--catalog", DATA / "mock_sdss.csv", "--area", 1622, "--band", "i"]


def run(*arguments):
    if arguments[0] == "fit":
        arguments += ("--no-figures",)  # They have tests of their own.
    return main([str(argument) for argument in arguments])


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    assert run(*BQS, "--out", folder) == 0
    return folder


def test_the_summary(results):
    found = summary(results)
    assert (found["n_sources"], found["converged"]) == (80, True)
    assert found["max_rhat"] <= 1.01 and found["min_ess"] >= 400 and found["sampling_seconds"] > 0
    assert found["divergences"] == Table.read(results / "draws.ecsv")["diverged"].sum()
    for name in ("alpha_m", "sigma_l", "log_l_at_pivot", "high_mass_slope", "log_total_number"):
        assert len(found["parameters"][name]) == 5
        assert np.all(np.diff(found["parameters"][name]) > 0)
    assert found["parameters"]["alpha_m"][2] == pytest.approx(0.845, abs=0.03)


def test_the_mass_function_table(results):
    table = Table.read(results / "bhmf.ecsv")
    edges = ["log_phi_lo95", "log_phi_lo68", "log_phi", "log_phi_hi68", "log_phi_hi95"]
    assert table.colnames == [
        "z", "log_mass", "log_phi", "log_phi_lo68", "log_phi_hi68", "log_phi_lo95", "log_phi_hi95",
        "completeness", "extrapolated",
    ]  # fmt: skip
    assert np.all(np.diff([table[name] for name in edges], axis=0) > 0)
    (row,) = table[(table["z"] == 0.17) & (table["log_mass"] == 9.0)]
    assert row["log_phi"] == pytest.approx(-7.361, abs=0.08)
    assert 0.2 < row["completeness"] < 0.7
    assert table.meta["converged"] is True


def test_every_result_is_a_table(results):
    names = "autocorrelation bhmf binned draws eddington evolution integrated mass_luminosity peaks"
    tables = {path.stem: Table.read(path) for path in results.glob("*.ecsv")}
    names += " predictive predictive_widths priors sources luminosity_function eddington_function"
    assert set(tables) == {*names.split(), "binned_luminosity", "binned_eddington"}
    assert all(len(table) and table.meta["converged"] for table in tables.values())
    assert tables["sources"]["name"][0] == "PG0003+158"
    assert tables["evolution"]["drho_dt"].unit == "solMass / (Gyr Mpc3)"


@pytest.mark.slow
def test_optional_tables_are_written_and_never_left_stale(tmp_path):
    simulation = ["fit", "--preset", "paper-simulation", "--faint-mag", 17, "-k", 1]
    assert run(*simulation, "--max-likelihood", "--out", tmp_path) == 0
    assert "true_log_mass" in Table.read(tmp_path / "sources.ecsv").colnames
    assert (tmp_path / "truth.ecsv").exists() and (tmp_path / "maximum_likelihood.ecsv").exists()
    assert run(*BQS, "--which-k", "--overwrite", "--out", tmp_path) == 0
    assert sorted(Table.read(tmp_path / "which_k.ecsv")["rank"]) == [1, 2, 3, 4, 5, 6]
    assert not (tmp_path / "truth.ecsv").exists()


def test_the_written_settings_repeat_the_run(results, tmp_path):
    assert (
        run("fit", "--settings", results / "settings.toml", "--threads", 1, "--out", tmp_path) == 0
    )
    assert summary(tmp_path)["parameters"] == summary(results)["parameters"]


def test_a_catalogue_described_by_flags_is_the_same_survey_as_the_preset(results, tmp_path):
    flags = "--area 10714 --band B --faint-mag 16.16 --limit-scatter 0.5 --z-range 0.01 0.5 -k 3"
    flags += " --width-error 0.0434 --at-z 0.17 0.4"
    catalog = ROOT / "sample_data" / "pg_quasars.csv"
    assert run("fit", "--catalog", catalog, *flags.split(), "--out", tmp_path) == 0
    assert summary(tmp_path)["parameters"] == summary(results)["parameters"]


def test_reverberation_masses_alone_can_be_fitted(tmp_path):
    table = Table.read(ROOT / "sample_data" / "pg_quasars.csv")
    table["z", "log_l5100", "log_mass_rm"].write(path := tmp_path / "rm.csv")
    flags = ["--area", 10714, "--band", "B", "--faint-mag", 16.16, "--limit-scatter", 0.5, "-k", 1]
    assert run("fit", "--catalog", path, *flags, "--out", tmp_path) == 0
    assert 0.3 < summary(tmp_path)["parameters"]["alpha_m"][2] < 1.3


def test_a_brighter_limit_on_a_real_survey_is_a_further_cut(tmp_path):
    assert run(*BQS, "--faint-mag", 15.8, "--out", tmp_path) == 0
    survey = load_settings(tmp_path / "settings.toml").survey
    assert (survey.faint_mag, survey.faint_cut_mag) == (16.16, 15.8)
    assert summary(tmp_path)["n_sources"] < 50


def test_a_known_survey_replaces_the_limit_of_a_settings_file_and_says_so(tmp_path, capsys):
    path = tmp_path / "mine.toml"
    path.write_text('[data]\npath = "absent.csv"\n[survey]\nfaint_mag = 18.5')
    assert run("fit", "--settings", path, "--survey", "sdss-dr7", "--out", tmp_path) == 2
    said = capsys.readouterr()
    assert "replaces the faint limit of 18.5" in said.out
    assert "absent.csv" in said.err and "--faint-mag" not in said.err


def test_settings_that_name_no_data_say_what_is_fitted(tmp_path, capsys):
    (tmp_path / "empty.toml").touch()
    quick = ["--area", 100, "-k", 1, "--max-seconds", 0]
    assert run("fit", "--settings", tmp_path / "empty.toml", *quick, "--out", tmp_path) == 3
    assert "They are simulated" in capsys.readouterr().out


def test_results_are_not_overwritten_unasked(tmp_path, capsys):
    (tmp_path / "summary.json").write_text("mine")
    assert run(*BQS, "--out", tmp_path) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "summary.json").read_text() == "mine"
    assert run(*BQS, "--out", tmp_path, "--overwrite") == 0


def test_a_time_limit_leaves_results_marked_unconverged(tmp_path):
    assert run(*MOCK, "--faint-mag", 19.1, "--max-seconds", 0, "--out", tmp_path) == 3
    assert summary(tmp_path)["converged"] is False
    assert "warm-up" in summary(tmp_path)["status"]
    assert Table.read(tmp_path / "bhmf.ecsv").meta["converged"] is False


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send Ctrl-C to one process")
@pytest.mark.slow
def test_ctrl_c_keeps_the_draws_so_far(tmp_path):
    endless = ["--target-ess", "100000", "--max-draws", "1000000"]
    command = [sys.executable, "-m", "bhmf_dash", *BQS, *endless, "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        assert any("draws so far" in line for line in process.stderr)  # The progress bar.
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == 3
    assert "interrupted" in summary(tmp_path)["status"]
    assert len(Table.read(tmp_path / "draws.ecsv")) == 4 * summary(tmp_path)["draws_per_chain"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fit"], "--preset"),
        (MOCK, "Give --faint-mag"),
        (["fit", "--catalog", "absent.csv"], "Cannot read absent.csv"),
        ([*BQS, "-k", 9], "-k must be a whole number from 1 to 8"),
        ([*BQS, "--area", "nan"], "--area must be a number"),
        ([*BQS, "--fwhm-range", 6000, 2500], "the lower first"),
        ([*BQS, "--faint-mag", 18], "cannot be made deeper"),
        ([*BQS, "--z-range", 0.01, 2], "cannot be made deeper or wider"),
        ([*BQS, "--faint-mag", 10], "No source is left"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, capsys, arguments, message):
    assert run(*arguments, "--out", tmp_path / "new") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "new").exists()


def test_simulate_writes_the_catalogue_that_the_page_shows_and_its_truth(tmp_path, capsys):
    flags = ["--survey", "deep", "--universe", "log-normal", "--seed", 5, "--mass-scatter", 0.3]
    assert run("simulate", *flags, "--fwhm-range", 1000, 6000, "--out", tmp_path) == 0
    link = (
        "http://localhost/?data.universe_seed=5&universe.shape=log-normal&universe.mass_scatter=0.3"
        "&survey.area=100&survey.faint_mag=23&survey.bright_mag=none&survey.faint_steps="
        "&survey.fwhm_range=1000,6000"
    )
    shown, written = load_sample(from_url(link).settings), Table.read(tmp_path / "catalog.csv")
    read_back = load_sample(load_settings(tmp_path / "catalog.toml"))
    assert f"{len(shown)} sources" in capsys.readouterr().out
    for name in ("z", "log_l", "log_fwhm"):
        np.testing.assert_array_equal(getattr(read_back, name), getattr(shown, name))
    sky = shown.simulation.universe
    np.testing.assert_array_equal(written["true_log_mass"], sky.log_mass[np.isin(sky.z, shown.z)])
    truth = Table.read(tmp_path / "true_bhmf.ecsv")
    assert truth["log_mass"][truth["true_log_phi"].argmax()] == 8.6

    assert run("simulate", "--link", link, "--out", tmp_path) == 2
    assert run("simulate", "--link", link, "--out", tmp_path / "again") == 0
    assert (tmp_path / "again/catalog.csv").read_text() == (tmp_path / "catalog.csv").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*BQS, "--mass-scatter", 0.3], "--mass-scatter applies only to a simulated"),
        ([*BQS, "--survey", "deep"], "--survey applies only"),
        ([*BQS, "--lines", "civ"], "None of the lines"),
        (["simulate", "--set", "universe.colour=red"], "no setting 'universe.colour'"),
        (["simulate", "--set", "assumed.beta_0_error=9"], "from -0.5 to 0.5"),
        (["simulate", "--link", "?data.source=bqs"], "real data"),
        (["simulate", "--link", "?survey.area=-1"], "survey.area must be"),
    ],
)
def test_bad_laboratory_input_gets_one_message(tmp_path, capsys, arguments, message):
    assert run(*arguments, "--out", tmp_path) == 2
    assert message in capsys.readouterr().err
