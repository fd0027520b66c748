"""Faulty draws are caught; and the draws of N and the metric are right."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.inference._adaptation import metric_factor
from bhmf_dash.inference._diagnostics import diagnose
from bhmf_dash.inference._draws import draw_log_total
from tests.helpers import fit, settings_for


@pytest.fixture(scope="module")
def snapshot():
    return fit(settings_for("bqs"))


def test_a_chain_that_sits_elsewhere_is_caught(snapshot):
    draws = snapshot.draws()
    assert diagnose(draws).faults(400) == []
    draws.theta.lines["beta_0"][0] += 0.05
    assert "disagree" in diagnose(draws).faults(400)[0]


def test_chains_that_never_moved_are_caught(snapshot):
    draws = snapshot.draws()
    draws.theta.flat[:] = draws.theta.flat[0, 0]
    assert "disagree" in diagnose(draws).faults(400)[0]


def test_swapped_labels_change_nothing(snapshot):
    draws = snapshot.draws()
    draws.theta.components[0] = draws.theta.components[0, :, ::-1].copy()
    assert diagnose(draws).max_rhat == pytest.approx(snapshot.diagnostics.max_rhat)


def test_divergences_and_a_coarse_integral_are_caught(snapshot):
    draws = snapshot.draws()
    spoilt = draws.stats.copy()
    spoilt["diverged"][:, ::50] = 1
    spoilt["log_detection"][0] += 0.2 / 80
    diverged, coarse = diagnose(replace(draws, stats=spoilt)).faults(400)
    assert "diverged" in diverged
    assert "selection integral" in coarse


def test_total_number_is_negative_binomial():
    rngs = np.random.default_rng(12).spawn(2)
    missed = np.round(10 ** draw_log_total(7, np.full(20_000, np.log(0.3)), *rngs)) - 7
    for count in (5, 10, 16, 30):
        assert np.mean(missed <= count) == pytest.approx(stats.nbinom.cdf(count, 7, 0.3), abs=0.012)
    assert np.median(draw_log_total(1000, np.full(99, -100.0), *rngs)) == pytest.approx(
        46.43, abs=0.02
    )


def test_the_metric_of_a_normal_target_is_its_covariance():
    rng = np.random.default_rng(13)
    root = rng.normal(size=(4, 4)) * [[1], [10], [0.1], [1]] + np.diag([3, 30, 0.3, 3])
    covariance = root @ root.T
    x = rng.standard_normal((500, 4)) @ root.T
    factor = metric_factor(x, -x @ np.linalg.inv(covariance), dense=True)
    whitened = np.linalg.solve(root, factor)
    np.testing.assert_allclose(whitened @ whitened.T, np.eye(4), atol=0.02)
    assert metric_factor(np.ones((9, 4)), np.ones((9, 4)), dense=True) is None


def test_a_tail_that_mixes_slowly_is_caught(snapshot):
    """The draws are independent, but each chain's highest twentieth come in one stretch."""
    draws = snapshot.draws()
    rng = np.random.default_rng(14)
    for chain in draws.theta.lines["beta_0"][..., 0]:
        values = np.sort(rng.normal(chain.mean(), 1, len(chain)))
        count = len(chain) // 20
        rest = rng.permutation(values[:-count])
        chain[:] = np.insert(rest, len(rest) // 4, values[-count:])
    diagnostics = diagnose(draws)
    assert diagnostics.min_tail_ess < 150 < diagnostics.min_ess
    assert any("tails" in fault for fault in diagnostics.faults(150))
    assert not any("there are" in fault for fault in diagnostics.faults(150))


def test_a_run_that_converged_by_the_bulk_alone_says_so(snapshot):
    few = dict.fromkeys(snapshot.diagnostics.tail_ess, 250.0)
    old = replace(snapshot, diagnostics=replace(snapshot.diagnostics, tail_ess=few))
    assert "only 250 in the tails" in old.describe()
    assert "tails" not in snapshot.describe()
