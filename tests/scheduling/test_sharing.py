"""Many visitors on one pool of workers."""

import gc
import threading
import weakref

import numpy as np
import pytest

from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.scheduling import _run, _sharing
from bhmf_dash.scheduling._pool import SAMPLING, THREAD_NAME
from bhmf_dash.settings._loading import read_inputs
from bhmf_dash.ui import _hosting as hosting
from bhmf_dash.ui.state._fit_controller import FitController
from tests.helpers import eventually, fit, fits_held, no_workers, sdss_settings, settings_for


def quick(**changes):
    return settings_for("bqs", **{"model__components": 1} | changes)


@pytest.fixture
def visit(monkeypatch):
    """A function that starts a visitor's fit and returns its controller. The cache starts empty."""
    monkeypatch.setattr(_sharing, "_fits", type(_sharing._fits)())
    controllers = []

    def visitor(settings, inputs=None):
        controller = FitController(settings)
        controllers.append(controller)
        controller.load(settings, inputs)
        controller.start()
        return controller

    yield visitor
    for controller in controllers:
        controller.close()
    eventually(no_workers)


def finished(controller):
    eventually(lambda: controller.snapshot.stage.finished)
    return controller.snapshot


def test_a_pause_a_change_or_more_draws_touch_no_other_visitor(visit):
    with fits_held():
        paused, changed, extended, other = (visit(quick()) for _ in range(4))
        assert len({id(x.snapshot.problem) for x in (paused, changed, extended, other)}) == 1
        paused.set_paused(True)
        held = paused.snapshot
        changed.edit("model.components", 2)
    result = finished(other)
    extended.extend()
    assert len(finished(extended).draws()) >= 2 * len(result.draws())
    assert other.snapshot is result and result.stage == Stage.CONVERGED
    assert paused.snapshot is held
    paused.set_paused(False)
    assert paused.snapshot is result


def test_a_finished_fit_is_cached_within_a_budget(visit, monkeypatch):
    first = visit(quick())
    result = finished(first)
    first.close()
    second = visit(quick())
    assert second.snapshot is result
    monkeypatch.setattr(_sharing, "_CACHE_BYTES", 1)
    second.close()
    assert visit(quick()).snapshot.problem is not result.problem


def test_an_upload_is_neither_shared_nor_kept(visit):
    settings = sdss_settings()
    one, other = (visit(settings, read_inputs(settings)) for _ in range(2))
    assert one.snapshot.problem is not other.snapshot.problem
    assert not _sharing._fits


def test_thirty_fits_take_turns_on_a_bounded_pool(visit):
    endless = {"sampler__target_ess": 10**5, "sampler__max_draws": 10**6}
    with fits_held():
        controllers = [visit(quick(sampler__seed=i, **endless)) for i in range(30)]
    counts = []

    def all_have_draws():
        counts.append(sum(thread.name == THREAD_NAME for thread in threading.enumerate()))
        return all(controller.snapshot.has_draws for controller in controllers)

    eventually(all_have_draws)
    assert not any(controller.snapshot.stage.finished for controller in controllers)
    assert max(counts) <= SAMPLING.size


def test_fifty_rapid_changes_leave_only_the_last_fit(visit):
    controller = visit(quick())
    problems = []
    with fits_held():  # A fit that had finished would rightly stay in the cache.
        for seed in range(2, 52):
            problems.append(weakref.ref(controller.snapshot.problem))
            controller.edit("sampler.seed", seed)
    expected = fit(quick(sampler__seed=51)).draws().theta.flat
    np.testing.assert_array_equal(finished(controller).draws().theta.flat, expected)
    eventually(no_workers)
    gc.collect()
    cached = [x.run.snapshot.problem for x in _sharing._fits.values()]
    assert all(ref() is None or ref() in cached for ref in problems)
    assert len(cached) < 10


def test_a_change_during_compilation_is_the_one_that_runs(visit, monkeypatch):
    entered, release = threading.Event(), threading.Event()
    original = NutsChain.compile

    def slow_compile(chain):
        entered.set()
        release.wait(120)
        original(chain)

    monkeypatch.setattr(_run, "_compiled", set())
    monkeypatch.setattr(NutsChain, "compile", slow_compile)
    controller = visit(quick())
    assert entered.wait(120)
    controller.edit("model.components", 2)
    assert controller.snapshot.stage == Stage.COMPILING
    release.set()
    assert finished(controller).stage == Stage.CONVERGED
    assert controller.snapshot.problem.model.layout.components == 2


def test_an_error_in_a_worker_is_shown_and_not_cached(visit, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(NutsChain, "advance", lambda *_: 1 / 0)
        controller = visit(quick())
        assert "ZeroDivisionError" in finished(controller).describe()
    assert finished(visit(quick())).stage == Stage.CONVERGED
    controller.restart()
    assert finished(controller).stage == Stage.CONVERGED


def test_a_long_run_is_thinned_and_keeps_the_same_chains(monkeypatch):
    settings = quick(sampler__target_ess=100, sampler__extensions=4)
    whole = fit(settings)
    monkeypatch.setattr(_run, "MOST_KEPT", 1000)
    thinned = fit(settings)
    assert len(thinned.draws()) <= 1000 < len(whole.draws())
    step = thinned.spacing
    expected = whole.draws().theta.flat[:, step - 1 :: step]
    common = min(expected.shape[1], len(thinned.draws()))
    np.testing.assert_array_equal(thinned.draws().theta.flat[:, :common], expected[:, :common])


def test_the_host_bounds_the_size_of_a_fit(visit, monkeypatch):
    monkeypatch.setenv(hosting.MAX_SOURCES, "500")
    controller = visit(settings_for("paper-simulation"))
    assert controller.snapshot is None and "up to 500" in controller.setup.error
