"""Sampling the flexible relation, with and without a guide."""

from dataclasses import replace

import numpy as np
import pytest
from arviz_stats.base import array_stats

from bhmf_dash._common import InputError
from bhmf_dash.inference._diagnostics import monitored
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._guide import Guidance, build_guide
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import build_problem, source_columns
from bhmf_dash.kernels._posterior import position_of
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._sources import SourceColumns
from bhmf_dash.scheduling._run import Run
from tests.helpers import evaluate, fit, sdss_settings, settings_for


@pytest.mark.parametrize(
    ("change", "remedy"),
    [({"model__prior": "paper"}, "weak prior"), ({"sampler__method": "metropolis"}, "NUTS")],
)
def test_other_combinations_are_refused_with_a_remedy(change, remedy):
    with pytest.raises(InputError, match=f"Choose (the )?{remedy}"):
        build_problem(settings_for("bqs", model__relation="flexible", **change))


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

    exact = sampled(problem, problem.model, 4000)[1]
    chain, guided = sampled(problem, wrong, 12_000)
    assert chain.refused_share > 0.1
    assert largest_pull(guided, exact) < 4
    uncorrected = sampled(replace(problem, model=wrong), wrong, 4000)[1]
    assert largest_pull(uncorrected, exact) > 8  # So the test can tell.


@pytest.fixture(scope="module")
def guided():
    options = {"model__relation": "flexible", "model__components": 1, "sampler__warmup": 300}
    return fit(sdss_settings(sampler__max_draws=100, **options))


def test_a_guide_follows_the_density_at_draws_that_it_has_not_seen(guided):
    problem = guided.problem
    flats = guided.draws().theta.flat
    guide = build_guide(
        problem, flats[:3].reshape(-1, flats.shape[-1]), 128, np.random.default_rng(37)
    )
    positions = [position_of(problem.model, flat) for flat in flats[3]]
    exact, rough = np.array(
        [[evaluate(x, at)[0] for at in positions] for x in (problem.model, guide)]
    )
    assert len(guide.sources.places) == 128 and (exact - rough).std() < 0.1 * exact.std()


@pytest.mark.slow
def test_guided_draws_do_not_depend_on_the_threads_and_can_be_extended(guided):
    assert Guidance(guided.problem).worthwhile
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
