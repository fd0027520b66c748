"""The kernels against the plain model, at points drawn from the prior."""

import numpy as np
import pytest

from bhmf_dash.inference._problem import build_problem, source_columns
from bhmf_dash.inference._replay import source_log_densities
from bhmf_dash.kernels._posterior import position_of
from bhmf_dash.model._detection import detection_probability
from bhmf_dash.model._priors import departures, draw_prior, ln_prior, prior_bounds, set_departures
from bhmf_dash.model._relations import quasars
from bhmf_dash.model._sources import ln_source_density
from tests.helpers import evaluate, reference_position, sdss_settings, settings_for

RELATIONS = ["single", "flexible"]


def from_prior(problem, rng):
    """One parameter vector from the weak prior, with a fixed centre if the problem has one."""
    model = problem.model
    bounds = prior_bounds(model.layout, model.prior, problem.sample.z_range)
    theta = draw_prior(model.layout, model.prior, bounds, rng)
    theta.centre[:] = (8.0, -0.5)
    return theta


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize("data", ["bqs", "paper-simulation"])
def test_each_sources_density(relation, data):
    problem = build_problem(settings_for(data, model__relation=relation))
    model = problem.model
    rng = np.random.default_rng(31)
    for _ in range(5):
        theta = from_prior(problem, rng)
        work = evaluate(model, position_of(model, theta.flat))[2]
        np.testing.assert_allclose(work.theta.flat, theta.flat, rtol=1e-8)
        calibration = theta.lines["beta_0"], theta.lines["sigma_bl"]
        plain = ln_source_density(quasars(theta), source_columns(problem.sample), *calibration)
        np.testing.assert_allclose(source_log_densities(model, work), plain, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("relation", RELATIONS)
@pytest.mark.parametrize(
    "cuts", [{}, {"survey__fwhm_range": (2500, 6000), "survey__limit_scatter": 0.3}]
)
def test_the_probability_of_detection(relation, cuts):
    problem = build_problem(sdss_settings(model__components=3, model__relation=relation, **cuts))
    survey = problem.sample.parts[0].survey
    work = evaluate(problem.model, reference_position(problem.model))[2]
    calibrations = dict(zip((x.name for x in survey.lines), work.theta.lines.tolist(), strict=True))
    plain = detection_probability(survey, quasars(work.theta), calibrations)
    assert np.exp(work.log_detection[0]) == pytest.approx(plain, rel=2e-5)


def ln_jacobian(model, x):
    """ln of the Jacobian from the position x to the parameters, by differences.

    It includes the standard normal density of the weights' spare level.
    """
    steps = 1e-6 * np.eye(len(x))
    slopes = [
        evaluate(model, x + h)[2].theta.flat - evaluate(model, x - h)[2].theta.flat for h in steps
    ]
    rest = np.delete(np.arange(len(x)), model.bounds.weights)
    weights = evaluate(model, x)[2].theta.components["weight"]
    of_weights = np.log(weights).sum() - x[model.bounds.weights].mean() ** 2 / 2
    return np.linalg.slogdet(np.array(slopes)[np.ix_(rest, rest)] / 2e-6)[1] + of_weights


@pytest.mark.parametrize(
    ("relation", "prior"), [("single", "weak"), ("single", "paper"), ("flexible", "weak")]
)
def test_the_prior_up_to_a_constant(relation, prior):
    problem = build_problem(settings_for("bqs", model__relation=relation, model__prior=prior))
    model = problem.model
    rng = np.random.default_rng(32)
    offsets = []
    for spread in (1, 1, 4.9, 4.9):
        theta = from_prior(problem, rng)
        if model.layout.flexible:  # Also out to the cut, where the coordinates are stretched.
            set_departures(theta, rng.uniform(-spread, spread, (3, 4)))
        x = position_of(model, theta.flat)
        value, _, work = evaluate(model, x)
        likelihood = source_log_densities(model, work).sum() - 80 * work.log_detection[0]
        offsets.append(value - likelihood - ln_jacobian(model, x) - ln_prior(model.prior, theta))
    assert np.ptp(offsets) < 1e-5


def test_no_position_takes_a_relation_beyond_its_cut():
    model = build_problem(settings_for("bqs", model__relation="flexible")).model
    positions = np.random.default_rng(33).normal(0, 2, (50, model.layout.size))
    farthest = max(np.abs(departures(evaluate(model, x)[2].theta)).max() for x in positions)
    assert 4.9 < farthest <= 5 + 1e-9
