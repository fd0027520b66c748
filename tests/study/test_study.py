"""The study command from end to end, and its scores on cases with known answers."""

import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from astropy.table import Table
from scipy import stats

from bhmf_dash.cli import main
from bhmf_dash.study._summary import coverage_table, uniformity
from tests.helpers import ROOT

SMALL = ["-k", "1", "--at-z", "1.5", "--target-ess", "100", "--set", "sampler.warmup=150"]
DESIGNS = ["--design", "few", "sources=30", "--design", "$many", "sources=300"]
PRIOR = ["--truth", "prior", "--fwhm-range", "1500", "12000", *SMALL, "--vary", "sources", "20"]


def study(folder, *arguments):
    return main(["study", "--out", str(folder), *arguments])


def fits(folder):
    return {path.name: path.read_text() for path in folder.glob("fits/*.json")}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    assert study(folder, *SMALL, *DESIGNS, "--surveys=3") == 0
    return folder


def test_a_larger_survey_gives_narrower_bands(done):
    counts, scores = (Table.read(done / f"{name}.ecsv") for name in ("convergence", "coverage"))
    assert counts["sources"] == pytest.approx([30, 300], rel=0.2)
    few, many = scores[(scores["limit"] == "above") & (scores["method"] == "Bayesian")]["width68"]
    assert many < few
    assert (done / "curves.pdf").read_bytes().startswith(b"%PDF")
    assert (done / "coverage.png").stat().st_size > 10_000


def test_another_plan_does_not_overwrite_it_unasked(done, capsys):
    assert study(done, *SMALL, "--surveys=3") == 2
    assert "--overwrite" in capsys.readouterr().err


def started(folder, *arguments):
    """A study in a process of its own, once it has saved its first fit."""
    command = [sys.executable, "-m", "bhmf_dash", "study", "--out", folder, *arguments]
    process, deadline = subprocess.Popen(command, cwd=ROOT), time.monotonic() + 180
    while not fits(folder):
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)
    return process


@pytest.mark.slow
def test_an_interrupted_study_resumes_and_mends_a_damaged_fit(done, tmp_path):
    arguments = [*SMALL, *DESIGNS, "--surveys=3", "--workers=1"]
    process = started(tmp_path, *arguments)
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 3
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("fits/*.json")}
    assert len(kept) < 6
    (tmp_path / "fits" / min(fits(done).keys() - fits(tmp_path).keys())).write_text('{"form')
    assert study(tmp_path, *arguments) == 0
    assert fits(tmp_path) == fits(done)
    assert kept == {path: path.stat().st_mtime_ns for path in kept}


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_same_results(done, tmp_path):
    import psutil
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as client:
        address = cluster.scheduler_address
        process = started(tmp_path, *SMALL, *DESIGNS, "--surveys=3", "--scheduler", address)
        busy = next(worker for worker, tasks in client.processing().items() if tasks)
        victim = next(x for x in cluster.workers.values() if x.worker_address == busy)
        psutil.Process(victim.pid).kill()
        assert process.wait(300) == 0
    assert fits(tmp_path) == fits(done)


def test_fits_that_fail_are_counted(tmp_path, capsys):
    cells = ["--design", "short", "sampler.max_draws=100", "sampler.target_ess=5000", "sources=30"]
    cells += ["--design", "empty", "survey.area=0.001"]
    assert study(tmp_path, *SMALL, *cells, "--surveys=1", "--workers=1") == 0
    counts = Table.read(tmp_path / "convergence.ecsv")
    assert counts["converged", "not_converged", "not_fitted"].as_array().tolist() == [
        (0, 1, 0),
        (0, 0, 1),
    ]
    assert "did not converge" in capsys.readouterr().out
    assert "No source is left" in Table.read(tmp_path / "fits.ecsv")["status"][1]


@pytest.mark.parametrize("control", [[], ["--ignore-selection"]])
@pytest.mark.slow
def test_ranks_are_uniform_unless_selection_is_ignored(tmp_path, control):
    assert study(tmp_path, *PRIOR, *control, "--surveys=30") == 0
    assert Table.read(tmp_path / "ranks.ecsv")["uniform"].all() == (not control)


def test_the_test_of_uniformity_sees_a_shift_and_a_wrong_width():
    rng = np.random.default_rng(1)

    def p(mean, sd):
        return uniformity(np.floor(100 * stats.norm.cdf(rng.normal(mean, sd, 200))).clip(0, 99))

    assert np.mean([p(0, 1) < 0.05 for _ in range(300)]) < 0.08
    assert max(p(0.5, 1), p(0, 1.7), p(0, 0.6)) < 1e-3


def test_scores_of_a_known_estimator():
    rng, outcomes = np.random.default_rng(2), []
    for error in rng.normal(0, 0.1, 2000):  # Both bins of a fit err alike.
        bins = {"z": [1, 1], "log_mass": [8, 9], "completeness": [0.5, 0.5]}
        for edge, x in {
            "": 0,
            "_lo68": -0.1,
            "_hi68": 0.1,
            "_lo95": -0.196,
            "_hi95": 0.196,
        }.items():
            bins |= {f"bayes{edge}": [error + x] * 2, f"binned{edge}": [error + x + 1, None]}
        outcomes.append({"fitted": True, "bins": bins})
    good, biased = coverage_table({"all": outcomes})[:2]
    assert list(good["bias", "width68", "cover68", "cover95"]) == pytest.approx(
        [0, 0.2, 0.683, 0.95], abs=0.03
    )
    assert good["cover68_error"] == pytest.approx(np.sqrt(0.683 * 0.317 / 2000), rel=0.05)
    assert (biased["empty"], biased["cover95"]) == (2000, 0)
    assert biased["bias"] == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary model.components", "then values"),
        ("--vary model.components 0", "from 1 to 8"),
        ("--vary colour red", "no setting 'colour'"),
        ("--vary sources many", "whole number"),
        ("--design survey.area=5", "own name"),
        ("--pick 5", "from 1 to 1"),
        ("--surveys 1000000", "over 100,000 fits"),
        ("--max-seconds 5", "--max-draws"),
        ("--truth prior --prior paper", "improper"),
    ],
)
def test_a_bad_plan_gets_one_message_and_writes_nothing(tmp_path, capsys, arguments, message):
    assert study(tmp_path / "out", *arguments.split()) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
