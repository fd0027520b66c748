"""One fit in the background: its draws are reproducible however it is run, paused or extended."""

import os
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pytest

from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.kernels._advance import advance
from bhmf_dash.scheduling._run import Run
from tests.helpers import ROOT, eventually, fit, fits_held, no_workers, settings_for


def start(**changes):
    return Run(build_problem(settings_for("bqs", **changes)))


@pytest.fixture(scope="module")
def plain():
    return fit(settings_for("bqs", sampler__threads=1))


def assert_same_draws(a, b):
    np.testing.assert_array_equal(a.draws().theta.flat, b.draws().theta.flat)
    np.testing.assert_array_equal(a.draws().log_total, b.draws().log_total)


def test_it_stops_by_itself_when_converged(plain):
    assert plain.stage == Stage.CONVERGED
    assert plain.diagnostics.max_rhat <= 1.01
    assert plain.diagnostics.min_ess >= 400
    assert plain.diagnostics.quadrature_spread < 0.1
    eventually(no_workers)


@pytest.mark.parametrize("threads", [2, 3, 4])
def test_draws_do_not_depend_on_the_number_of_threads(plain, threads):
    assert_same_draws(plain, fit(settings_for("bqs", sampler__threads=threads)))


@pytest.mark.slow
def test_metropolis_draws_do_not_depend_on_the_number_of_threads_either():
    short = {"sampler__method": "metropolis", "sampler__max_draws": 100, "sampler__sweeps": 3}
    assert_same_draws(*(fit(settings_for("bqs", sampler__threads=n, **short)) for n in (1, 3)))


def test_another_seed_gives_other_draws(plain):
    other = fit(settings_for("bqs", sampler__seed=2))
    assert not np.isin(other.draws().theta.relation["alpha_m"], plain.draws().theta.flat).any()


@pytest.mark.slow
def test_freshly_compiled_and_cached_kernels_give_the_same_draws(tmp_path):
    code = (
        "from tests.helpers import *;"
        "s = settings_for('paper-simulation', survey__faint_mag=17.5, sampler__max_draws=100);"
        "print(fit(s).draws().theta.flat.sum())"
    )
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "cwd": ROOT}
    fresh = subprocess.check_output([sys.executable, "-c", code], **options)
    cached = subprocess.check_output([sys.executable, "-c", code], **options)
    assert fresh == cached
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_pausing_holds_and_leaves_the_draws_alone(plain):
    with fits_held(rows=200):
        run = start()
        eventually(lambda: run.snapshot.has_draws)
        run.pause()
    held = run.snapshot
    assert held.paused
    eventually(no_workers)
    assert run.snapshot is held
    while not run.wait(0.002):
        run.resume()
        time.sleep(0.02)
        run.pause()
    assert_same_draws(plain, run.snapshot)


def test_more_draws_extend_the_same_chains(plain):
    run = start()
    run.wait()
    with fits_held():
        run.extend()
        assert run.snapshot.stage == Stage.SAMPLING
    run.wait()
    before, after = plain.draws(), run.snapshot.draws()
    assert run.snapshot.stage == Stage.CONVERGED
    assert len(after) >= 2 * len(before)
    np.testing.assert_array_equal(after.theta.flat[:, : len(before)], before.theta.flat)


def test_stopping_keeps_the_draws_and_claims_nothing():
    run = start(sampler__target_ess=100_000, sampler__max_draws=10**6)
    eventually(lambda: run.snapshot.has_kept_draws)
    run.stop()
    eventually(no_workers)
    assert run.snapshot.stage == Stage.STOPPED
    assert len(run.snapshot.draws()) >= 50


def test_the_limit_on_draws_ends_a_run_unconverged():
    snapshot = fit(settings_for("bqs", sampler__max_draws=300, sampler__target_ess=5000))
    assert (snapshot.stage, len(snapshot.draws())) == (Stage.STOPPED, 300)
    assert "of 5000 wanted" in snapshot.describe()


def test_slow_mixing_lifts_the_limit_on_a_path(plain, monkeypatch):
    monkeypatch.setattr("bhmf_dash.inference._nuts_chain._SHALLOWEST", 1)
    monkeypatch.setattr("bhmf_dash.inference._nuts_chain._LONGEST_PATH", 0.01)
    snapshot = fit(settings_for("bqs"))
    steps = snapshot.draws().stats["steps"]
    assert steps[:, :350].max() == 1 and steps[:, 350:].mean() > 15
    assert snapshot.stage == Stage.CONVERGED
    ours, theirs = (x.draws().theta.relation["sigma_l"] for x in (snapshot, plain))
    assert np.median(ours) == pytest.approx(np.median(theirs), abs=0.3 * theirs.std())


def test_the_time_left_is_that_of_the_draws_still_wanted(plain):
    half = replace(plain.diagnostics, ess=dict.fromkeys(plain.diagnostics.ess, 200.0))
    running = replace(plain, stage=Stage.SAMPLING, diagnostics=half, seconds=600.0)
    assert running.seconds_left == pytest.approx(600 * len(plain.draws()) / plain.iterations, 0.4)
    assert "min to go" in running.describe()
    assert replace(running, stage=Stage.STOPPED).seconds_left == 0


def test_divergences_send_the_chains_back_to_warm_up(monkeypatch):
    def careless(self, step_size, original=NutsChain._restart_tuning):
        original(self, 20 * step_size if len(self) == 400 else step_size)

    monkeypatch.setattr(NutsChain, "_restart_tuning", careless)
    snapshot = fit(settings_for("bqs"))
    assert snapshot.warmup > 400
    assert snapshot.stage == Stage.CONVERGED


def test_an_error_in_a_worker_ends_the_run_with_a_message(monkeypatch):
    monkeypatch.setattr(Chain, "advance", lambda *_: 1 / 0)
    snapshot = fit(settings_for("bqs"))
    assert snapshot.stage == Stage.FAILED
    assert "ZeroDivisionError" in snapshot.describe()
    eventually(no_workers)


def test_one_compilation_serves_every_kind_of_problem():
    for source, changes in [
        ("bqs", {"model__components": 1, "model__prior": "paper"}),
        ("bqs", {"model__components": 8, "survey__fwhm_range": (2000, 9000)}),
        ("paper-simulation", {"survey__limit_scatter": 0.2}),
    ]:
        chain = NutsChain(build_problem(settings_for(source, **changes)), 0)
        chain.advance(until=5)
        assert np.isfinite(chain.history.rows()["stats"]["log_posterior"]).all()
    assert len(advance.signatures) == 1
