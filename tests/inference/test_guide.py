"""Steering the paths by a guide: it must save time and change nothing else."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from arviz_stats.base import array_stats
from threadpoolctl import threadpool_info, threadpool_limits

from bhmf_dash.inference import _guidance
from bhmf_dash.inference._blas import one_blas_thread
from bhmf_dash.inference._diagnostics import monitored
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._guidance import Guidance
from bhmf_dash.inference._guide import Target, build_guide, fitting_points
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import build_problem, source_columns
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.kernels._posterior import position_of
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._sources import SourceColumns
from bhmf_dash.scheduling._run import Run
from tests.helpers import evaluate, fit, sdss_settings, settings_for


def test_a_wrong_guide_leaves_the_posterior_exact():
    problem = build_problem(settings_for("bqs", model__relation="flexible", model__components=1))
    columns = source_columns(problem.sample)
    some = SourceColumns(*(x[..., 16:] for x in columns))
    wrong = problem.model._replace(sources=packed(some))

    def sampled(target, guide, count):
        chain = NutsChain(target, 0)
        chain.compile()
        chain.follow(guide)
        while len(chain) < 1000 + count:
            chain.advance(1000 + count)
        return chain, monitored(Draws.from_rows(problem, [chain.history.rows()], slice(1000, None)))

    def largest_pull(ours, exact):
        def error(x):
            return x.std() / np.sqrt(array_stats.ess(x))

        return max(
            abs(ours[name].mean() - x.mean()) / np.hypot(error(x), error(ours[name]))
            for name, x in exact.items()
        )

    exact = sampled(problem, None, 4000)[1]
    chain, guided = sampled(problem, wrong, 12_000)
    assert chain.refused_share > 0.1
    assert largest_pull(guided, exact) < 4
    uncorrected = sampled(replace(problem, model=wrong), None, 4000)[1]
    assert largest_pull(uncorrected, exact) > 8  # So the test can tell.


@pytest.fixture(scope="module")
def guided():
    options = {"model__relation": "flexible", "model__components": 1, "sampler__warmup": 300}
    return fit(sdss_settings(sampler__max_draws=100, **options))


def test_a_guide_follows_the_density_at_draws_that_it_has_not_seen(guided):
    problem = guided.problem
    flats = guided.draws().theta.flat
    *seen, positions = np.apply_along_axis(partial(position_of, problem.model), -1, flats)
    rng = np.random.default_rng(37)
    target = Target(problem.model, source_columns(problem.sample))
    guide = build_guide(target, fitting_points(seen, 128, rng), 128, rng)
    exact, rough = np.array(
        [[evaluate(x, at)[0] for at in positions] for x in (problem.model, guide)]
    )
    assert len(guide.sources.places) == 128 and (exact - rough).std() < 0.1 * exact.std()


def test_guided_draws_do_not_depend_on_the_threads_and_can_be_extended(guided):
    assert Guidance(guided.problem).wanted
    settings = guided.problem.settings.copy()
    settings.sampler.threads = 1
    np.testing.assert_array_equal(fit(settings).draws().theta.flat, guided.draws().theta.flat)
    run = Run(guided.problem, guided)
    run.extend()
    assert run.wait(300) and len(run.snapshot.draws()) >= 2 * len(guided.draws())
    # So few draws cannot converge. The new ones must follow the old, at the same height.
    old = guided.draws().stats["log_posterior"]
    kept, new = np.split(run.snapshot.draws().stats["log_posterior"], [old.shape[1]], axis=1)
    np.testing.assert_array_equal(kept, old)
    assert abs(new.mean() - old.mean()) < 0.5 * old.std()


@pytest.fixture(scope="module")
def large_problem():
    """Just enough sources for a ladder."""
    options = {"survey__area": 16220, "universe__total_number": 600_000, "model__components": 1}
    return build_problem(settings_for("paper-simulation", **options))


def test_a_catalogue_of_some_thousands_warms_up_on_all_its_sources():
    problem = build_problem(settings_for("paper-simulation", survey__area=8000))
    chain = NutsChain(problem, 0)
    warmup, meetings = Guidance(problem).begin([chain])
    assert chain.target_sources == len(problem.sample) > 4000
    assert meetings and warmup == problem.settings.sampler.warmup


def test_a_ladder_ends_with_the_density_of_all_the_sources(large_problem):
    problem = large_problem
    chains = [NutsChain(problem, index) for index in range(2)]
    guidance = Guidance(problem)
    warmup, meetings = guidance.begin(chains)
    counts = []
    for row in [*meetings, warmup + 20]:
        for chain in chains:
            while len(chain) < row:
                chain.advance(row)
        counts.append(chains[0].target_sources)
        guidance.renew(chains, warmup)
    assert counts[0] == 1000 and counts == sorted(counts) and counts[-3] == len(problem.sample)
    for row in chains[0]._recent_rows()[-20:]:
        exact = evaluate(problem.model, np.ascontiguousarray(row["position"]))[0]
        assert row["stats"]["log_posterior"] == pytest.approx(exact, abs=1e-6)


def test_a_ladder_is_not_described_as_a_second_tuning(large_problem):
    run = Run(large_problem)
    run.stop()
    snapshot = run.snapshot
    assert snapshot.warmup > snapshot.problem.settings.sampler.warmup
    assert "again" not in replace(snapshot, stage=Stage.WARMING_UP).describe()


@pytest.mark.parametrize(
    ("source", "changes", "wanted"),
    [
        ("bqs", {}, False),
        ("bqs", {"sampler__guide": "always"}, True),
        ("paper-simulation", {}, True),
        ("paper-simulation", {"sampler__guide": "never"}, False),
        ("paper-simulation", {"sampler__method": "metropolis"}, False),
    ],
)
def test_which_fits_have_a_guide(source, changes, wanted):
    assert Guidance(build_problem(settings_for(source, **changes))).wanted == wanted


def test_a_failing_guide_grows_until_it_gives_way_to_the_exact_density(monkeypatch):
    sizes = []

    def poor_guide(target, points, size, rng):
        sizes.append(size)
        return target.subset(np.arange(size)).model

    monkeypatch.setattr(_guidance, "build_guide", poor_guide)
    snapshot = fit(sdss_settings(model__components=1))
    assert sizes == sorted(set(sizes)) and len(sizes) > 1
    assert snapshot.stage == Stage.CONVERGED
    alpha = snapshot.draws().parameters()["alpha_m"]
    assert (np.diff(alpha) == 0).mean() < 0.02  # Nothing is refused any more.


def test_linear_algebra_gets_its_threads_back_from_the_last_user():
    def threads():
        return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}

    with threadpool_limits(2, "blas"):
        before = threads()
        with one_blas_thread():
            with one_blas_thread():
                pass
            assert threads() <= {1}
        assert threads() == before
