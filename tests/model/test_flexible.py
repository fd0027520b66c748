"""The flexible relation's closed forms, against a plain simulation of its definition."""

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.analysis._completeness import fitted_emission
from bhmf_dash.analysis._functions import eddington_function_table, luminosity_function_table
from bhmf_dash.analysis._mocks import MockSurvey
from bhmf_dash.model._detection import completeness
from bhmf_dash.model._priors import departures, draw_prior, prior_bounds
from tests.helpers import COSMOLOGY, draw_flexible, fixed_draws, flexible_problem

TOTAL, Z, HALF_SHELL = 2_000_000, 1.5, 0.01


@pytest.fixture(scope="module")
def draws():
    return fixed_draws(flexible_problem(sampler__at_z=[Z]), 2, TOTAL)


@pytest.fixture(scope="module")
def sky():
    return draw_flexible(np.random.default_rng(34), TOTAL)


@pytest.fixture(scope="module")
def shell(sky):
    """The l and m of the quasars near Z."""
    y, log_l, mass = sky
    near = abs(y - np.log10(Z)) < HALF_SHELL
    return log_l[near], mass[near]


def assert_counts_follow(values, x, log_phi):
    """The histogram of a shell's `values`, in bins centred on x, must follow `log_phi`."""
    step = x[1] - x[0]
    counts = np.histogram(values, np.r_[x - step / 2, x[-1] + step / 2])[0]
    expected = 10**log_phi * step * 2 * HALF_SHELL * COSMOLOGY.volume_per_dex(Z)
    full = expected > 20
    assert full.sum() > 20
    assert stats.chi2.sf(np.sum((counts - expected)[full] ** 2 / expected[full]), full.sum()) > 1e-3


def test_the_luminosity_function(draws, shell):
    table = luminosity_function_table(draws)
    assert_counts_follow(shell[0], table["log_l"].data, table["log_phi"].data)


def test_the_eddington_ratio_function_and_its_completeness(draws, shell):
    table = eddington_function_table(draws)
    (log_l, mass) = shell
    correction = table.meta["bolometric_correction"]
    assert 3.81 < correction < 5.15 and table.meta["min_log_mass"] == 8
    ratio = (log_l + np.log10(correction) - 38.11 - mass)[mass > 8]
    assert_counts_follow(ratio, table["log_ratio"].data, table["log_phi"].data)
    seen = draws.problem.sample.parts[0].survey.s(log_l[mass > 8], Z)
    for at in (-0.5, 0.0):
        (share,) = table["completeness"][table["log_ratio"] == at]
        assert share == pytest.approx(seen[abs(ratio - at) < 0.05].mean(), abs=0.03)


def test_luminosities_and_completeness_at_one_mass(draws, shell):
    log_l = shell[0][abs(shell[1] - 9) < 0.04]
    survey = draws.problem.sample.parts[0].survey
    error = 4 / np.sqrt(len(log_l))
    moments = draws.luminosity_moments(Z)
    assert moments["mean_log_l"][0, 0] == pytest.approx(log_l.mean(), abs=error * log_l.std())
    assert moments["sd_log_l"][0, 0] == pytest.approx(log_l.std(), rel=error)
    (share,) = completeness(survey, fitted_emission(draws), np.array([9.0]), Z)
    assert share == pytest.approx(survey.s(log_l, Z).mean(), abs=error / 2)


def test_mocks(draws, sky):
    survey = draws.problem.sample.parts[0].survey
    (y, log_l, mass) = (x[:60_000] for x in sky)
    seen = survey.s(log_l, 10**y) > 0
    theta = draws.problem.model.layout.view(draws.theta.flat[0, 0])
    mock = MockSurvey(survey).draw(theta, 60_000 / survey.sky_fraction, np.random.default_rng(35))
    assert abs(len(mock.z) - seen.sum()) < 4 * np.sqrt(2 * seen.sum())
    pairs = (mock.z, 10**y), (mock.log_l, log_l), (mock.log_l - mock.log_mass, log_l - mass)
    for ours, plain in pairs:
        assert stats.ks_2samp(ours, plain[seen]).pvalue > 1e-4


def test_draws_from_the_prior_have_its_stated_shape(draws):
    model = draws.problem.model
    rng = np.random.default_rng(36)
    bounds = prior_bounds(model.layout, model.prior, (0.05, 4.5))
    flats = [draw_prior(model.layout, model.prior, bounds, rng).flat for _ in range(200)]
    theta = model.layout.view(np.array(flats))
    for values in (departures(theta).ravel(), theta.evolution["alpha_z"].ravel()):
        assert stats.kstest(values, "norm").pvalue > 1e-3
