"""The Metropolis proposals: their distributions and Hastings terms, against SciPy's densities."""

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.analysis._checks import acceptance_rates
from bhmf_dash.inference._metropolis_chain import MetropolisChain
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.kernels._proposals import dirichlet, walk, wishart
from tests.helpers import covariance, fit, reference_components, settings_for


def test_dirichlet():
    rng = np.random.default_rng(20)
    old = reference_components()
    drawn = []
    for _ in range(500):
        new = old.copy()
        hastings = dirichlet(old, new, 0.25, rng)
        there, back = (stats.dirichlet(1 + 16 * c["weight"]) for c in (old, new))
        assert hastings == pytest.approx(back.logpdf(old["weight"]) - there.logpdf(new["weight"]))
        drawn.append(new["weight"][0])
    assert stats.kstest(drawn, stats.beta(9, 10).cdf).pvalue > 1e-3


def test_wishart():
    rng = np.random.default_rng(21)
    old = reference_components()
    drawn = []
    for _ in range(500):
        new = old.copy()
        hastings = wishart(old[0], new[0], 0.5, rng)
        before, after = covariance(old[0]), covariance(new[0])
        expected = stats.wishart(7, after / 7).logpdf(before)
        expected -= stats.wishart(7, before / 7).logpdf(after)
        # Stored as (sd, sd, correlation), whose Jacobian is 4 × the product of the variances.
        expected += np.log(np.diag(before).prod() / np.diag(after).prod())
        assert hastings == pytest.approx(expected)
        drawn.append(after)
    for direction in ([1, 0], [0, 1], [1, -2]):
        ratio = 7 * (np.array(drawn) @ direction @ direction) / (before @ direction @ direction)
        assert stats.kstest(ratio, stats.chi2(7).cdf).pvalue > 1e-3


def test_walks():
    rng = np.random.default_rng(22)
    entries = np.array([1])
    steps = []
    for _ in range(2000):
        flat = np.array([5.0, 2.0])
        hastings = walk(flat, entries, np.eye(4), 0.3, True, False, rng)
        there, back = (
            stats.lognorm.logpdf(a, 0.3, scale=b) for a, b in ((flat[1], 2), (2, flat[1]))
        )
        assert (hastings, flat[0]) == pytest.approx((back - there, 5.0))
        flat[1] = 0
        assert walk(flat, entries, np.eye(4), 0.3, False, True, rng) == 0
        steps.append(flat[1])
    assert stats.kstest(steps, stats.t(4, scale=0.3).cdf).pvalue > 1e-3


@pytest.mark.slow
def test_proposals_are_tuned_in_the_warm_up_only():
    settings = settings_for("bqs", sampler__warmup=100, sampler__sweeps=5)
    chain = MetropolisChain(build_problem(settings), 0)
    states = []
    for until in (90, 100, 200):
        while len(chain) < until:
            chain.advance(until)
        states.append(chain._blocks.tobytes())
    assert states[0] != states[1] == states[2]


@pytest.mark.slow
def test_every_block_is_tuned_to_a_useful_rate():
    options = {"sampler__method": "metropolis", "model__prior": "paper", "sampler__max_draws": 100}
    rates = acceptance_rates(fit(settings_for("bqs", **options)))
    assert len(rates) == 8
    assert all(0.15 < rate < 0.6 for rate in rates.values()), rates
