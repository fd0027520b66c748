"""A results folder keeps its draws, holds one run only, and can be moved."""

import io
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash import Settings, fit, load_catalog, load_run
from bhmf_dash.cli import main
from bhmf_dash.export import _inputs, _results
from tests.helpers import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:Not converged", "ignore:The model")

CATALOG = ROOT / "sample_data/pg_quasars.csv"
SURVEY = {"area": 10714, "band": "B", "faint_mag": 16.16, "limit_scatter": 0.5}
SHORT = {"k": 1, "warmup": 100, "max_draws": 100, "target_ess": 9000}
MAP = "z,mag,completeness\n0,10,1\n0,17,0.5\n1,10,0.9\n1,17,0.4\n"


@pytest.fixture(autouse=True)
def few_tables(monkeypatch):
    """Leave out most tables and all figures, which are slow and have tests of their own."""
    monkeypatch.setattr(_results, "TABLES", {x: _results.TABLES[x] for x in ("bhmf", "draws")})
    monkeypatch.setattr(_results.ResultFiles, "_drawn", lambda *_: iter(()))


@pytest.fixture(scope="module")
def result():
    return fit(Settings("bqs", **SHORT))


def command(*arguments):
    return main([str(argument) for argument in arguments])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def slopes(run):
    return load_run(run).table("draws")["alpha_m"]


@pytest.mark.parametrize(
    "given",
    ["table", *(pytest.param(x, marks=pytest.mark.slow) for x in ("small file", "large file"))],
)
def test_a_moved_folder_repeats_its_fit(tmp_path, monkeypatch, capsys, given):
    home = tmp_path / "authors-home"
    home.mkdir()
    shutil.copy(CATALOG, home)
    (home / "map.csv").write_text(MAP)
    if given == "large file":
        monkeypatch.setattr(_inputs, "MOST_COPIED_BYTES", 100)
    catalog = load_catalog(
        dict(Table.read(CATALOG).columns) if given == "table" else home / CATALOG.name
    )
    first = fit(Settings(**SURVEY, **SHORT, selection_map=home / "map.csv"), catalog)
    first.export(home / "out")
    moved = (home / "out").rename(tmp_path / "moved")
    shutil.rmtree(home)
    assert not any(b"authors-home" in content for content in contents(moved).values())

    repeat = ["fit", "--settings", moved / "settings.toml", "--out", moved, "--overwrite"]
    assert command(*repeat) == 3
    assert ("taken from a saved run" in capsys.readouterr().out) == (given != "small file")
    np.testing.assert_array_equal(slopes(moved / "run.nc"), first.table("draws")["alpha_m"])
    assert command("export", moved / "run.nc", "--out", moved, "--overwrite") == 3
    for settings in (Settings.load(moved / "settings.toml"), load_run(moved / "run.nc").settings):
        again = fit(settings).table("draws")["alpha_m"]
        np.testing.assert_array_equal(again, first.table("draws")["alpha_m"])

    before = contents(moved)
    status = command(*repeat, "--where", "z < 0.4")
    if given == "small file":
        assert status == 3
    else:
        assert status == 2 and "--set data.path=FILE" in capsys.readouterr().err
        assert contents(moved) == before


def test_saved_settings_find_their_files_from_their_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("notes").mkdir()
    Settings(path="data/mine.csv").save("notes/s.toml")
    assert 'path = "../data/mine.csv"' in Path("notes/s.toml").read_text()
    assert Settings.load("notes/s.toml")["path"] == str(tmp_path.resolve() / "data/mine.csv")


def test_an_input_is_never_replaced_by_a_result(tmp_path, capsys):
    shutil.copy(CATALOG, tmp_path / "rows.csv")
    Settings(**SURVEY, path=tmp_path / "rows.csv").save(tmp_path / "s.toml")
    assert command("fit", "--settings", tmp_path / "s.toml", "--out", tmp_path, "--overwrite") == 2
    assert "is an input of this fit" in capsys.readouterr().err
    assert (tmp_path / "rows.csv").read_bytes() == CATALOG.read_bytes()


@pytest.mark.parametrize("locked", ["run.nc", "draws.ecsv"])
def test_a_locked_file_keeps_the_old_results_whole_and_the_new_go_elsewhere(
    tmp_path, monkeypatch, result, locked
):
    old = dict.fromkeys(("run.nc", "summary.json", "draws.ecsv", "which_k.ecsv"), b"old")
    for name, content in old.items():
        (tmp_path / name).write_bytes(content)
    replace = Path.replace

    def refusing(source, target):
        if tmp_path / locked in (source, target):
            raise PermissionError(13, "The file is in use", str(tmp_path / locked))
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    with pytest.warns(UserWarning, match="The file is in use") as caught:
        result.export(tmp_path, overwrite=True)
    assert contents(tmp_path) == old
    (spare,) = (path for path in tmp_path.iterdir() if path.is_dir())
    assert str(spare / "run.nc") in str(caught[0].message)
    np.testing.assert_array_equal(
        slopes(spare / "run.nc"), Table.read(spare / "draws.ecsv")["alpha_m"]
    )


def test_a_file_that_fails_does_so_alone(tmp_path, monkeypatch, capsys, result):
    result.save(tmp_path / "saved.nc")
    monkeypatch.setitem(_results.TABLES, "bhmf", lambda draws: 1 / 0)  # The summary needs it too.
    (tmp_path / "rows.csv").mkdir()
    (tmp_path / "bhmf.ecsv").write_text("old")
    assert command("export", tmp_path / "saved.nc", "--out", tmp_path, "--overwrite") == 2
    said = capsys.readouterr().err
    assert "bhmf.ecsv could not be made" in said and "rows.csv: A folder has that name" in said
    assert not (tmp_path / "bhmf.ecsv").exists() and (tmp_path / "run.nc").exists()
    assert Table.read(tmp_path / "draws.ecsv").meta["converged"] is False
    zipped = ZipFile(io.BytesIO(_results.ResultFiles(result._snapshot).zipped(figures=False)))
    assert b"bhmf.ecsv" in zipped.read("MISSING.txt")
    assert zipped.read("draws.ecsv") == (tmp_path / "draws.ecsv").read_bytes()


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_a_killed_fit_leaves_a_run_that_goes_on_in_its_folder(tmp_path, name):
    seconds_between_saves = 0.5 if name == "SIGKILL" else 1e6
    script = (
        "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL);"  # In case of nohup.
        "from bhmf_dash.commands import _fit; from bhmf_dash.__main__ import _console;"
        f"_fit.SECONDS_BETWEEN_SAVES = {seconds_between_saves}; _console()"
    )
    (tmp_path / "bhmf.ecsv").write_text("old")
    flags = "fit --preset bqs --target-ess 100000 --max-draws 1000000 --overwrite --out"
    arguments = [sys.executable, "-c", script, *flags.split(), tmp_path]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        assert any("draws so far" in line for line in process.stderr)  # The progress bar.
        while name == "SIGKILL" and process.poll() is None and not (tmp_path / "run.nc").exists():
            time.sleep(0.05)
        process.send_signal(getattr(signal, name))
        assert "Traceback" not in process.communicate(timeout=120)[1]
    assert process.returncode == (-signal.SIGKILL if name == "SIGKILL" else 3)
    assert not (tmp_path / "bhmf.ecsv").exists()
    before = load_run(tmp_path / "run.nc").table("draws")

    extend = ["export", tmp_path / "run.nc", "--extend", "--out", tmp_path]
    with subprocess.Popen(
        [sys.executable, "-m", "bhmf_dash", *extend], stderr=subprocess.PIPE, text=True
    ) as process:
        assert any("draws so far" in line for line in process.stderr)
        process.terminate()
        process.communicate(timeout=120)
    assert process.returncode == 3
    after = load_run(tmp_path / "run.nc").table("draws")
    assert len(after) >= len(before)
    assert np.isin(before["alpha_m"], after["alpha_m"]).mean() >= 0.49  # It may be thinned.
