"""NUTS on targets whose answer is known."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats

from bhmf_dash.kernels._jit import kernel
from bhmf_dash.kernels._nuts import Metric, Tree, make_transition


@kernel
def density(gradient_bias, work, x, gradient):
    """x[0] is the log of a Gamma(2) variate; x[1] is normal about 2 x[0], with sd 0.5."""
    pull = (x[1] - 2 * x[0]) / 0.5
    gradient[0] = 2 - np.exp(x[0]) + 4 * pull + gradient_bias
    gradient[1] = -2 * pull
    work[1] = x[0]
    return 2 * x[0] - np.exp(x[0]) - pull**2 / 2


@kernel
def log_tilt(work):
    """The tilt exp(work[0] × x[0]), which adds work[0] to the Gamma's shape."""
    return work[0] * work[1]


transition = make_transition(density, log_tilt)


def sample(*, step=0.5, tilt=0.0, gradient_bias=0.0, n=20_000):
    """n draws of `density`, and how many of their paths diverged."""
    rng = np.random.default_rng(8)
    tree = Tree.empty(2)
    x = np.zeros(2)
    work = np.array([tilt, 0])
    metric = Metric.from_factor(np.array([[0.8, 0], [1.2, 0.7]]))
    draws = []
    diverged = 0
    for _ in range(n):
        diverged += transition(gradient_bias, work, x, metric, step, 6, tree, rng)[2]
        draws.append(x.copy())
    return np.array(draws), diverged


def worst_pull(draws, shape):
    """How many standard errors the shares below the true quantiles are off, at most."""
    uniforms = stats.loggamma(shape).cdf(draws[:, 0]), stats.norm(0, 0.5).cdf(draws @ [-2, 1])
    pulls = []
    for u in uniforms:
        for p in (0.025, 0.16, 0.5, 0.84, 0.975):
            below = (u < p).astype(float)
            ess = array_stats.ess(below.reshape(4, -1), method="mean")
            pulls.append(abs(below.mean() - p) / np.sqrt(p * (1 - p) / ess))
    return max(pulls)


@pytest.mark.parametrize("options", [{}, {"step": 0.9}, {"gradient_bias": 0.5}])
def test_draws_follow_the_target(options):
    """Also with a coarse step or a wrong force, which only the weights can put right."""
    assert worst_pull(sample(**options)[0], shape=2) < 4


def test_a_tilt_changes_the_target():
    draws = sample(tilt=0.5)[0]
    assert worst_pull(draws, shape=2.5) < 4
    assert worst_pull(draws, shape=2) > 10  # The negative control.


def test_an_unstable_step_is_reported_as_divergent():
    assert sample(step=30.0, n=100)[1] > 50
