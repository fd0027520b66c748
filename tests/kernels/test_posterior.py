"""The gradient against finite differences, and the density against a plain slow one."""

import numpy as np
import pytest
from scipy import special, stats

from bhmf_dash.inference._problem import build_problem, source_columns
from bhmf_dash.kernels._posterior import position_of
from bhmf_dash.kernels._sources import packed
from bhmf_dash.model._priors import departures, set_departures
from tests.helpers import (
    covariance,
    evaluate,
    flexible_problem,
    reference_position,
    sdss_settings,
    settings_for,
    with_tolerance,
)

SURVEYS = {
    "sharp": {},
    "soft": {"survey__limit_scatter": 0.3},
    "width cut": {"survey__fwhm_range": (2500, 6000), "survey__width_error": 0.05},
    "soft, width cut": {"survey__limit_scatter": 0.3, "survey__fwhm_range": (2000, 9000)},
    "soft, extra cut": {"survey__limit_scatter": 0.3, "survey__faint_cut_mag": 18.8},
    "three lines at once": {"survey__fwhm_range": (3000, 8000), "hbeta__z_window": (0, 3)},
}


def assert_gradient_matches_at(model, x, h=2e-4):
    """Compare the gradient at the position x with five-point differences of step h."""
    # Tight quadrature, or the differences would measure its changes of order.
    fine = with_tolerance(model, 1e-12)
    differences = [
        np.dot([1, -8, 8, -1], [evaluate(fine, x + n * h * e)[0] for n in (-2, -1, 1, 2)])
        / (12 * h)
        for e in np.eye(len(x))
    ]
    scale = np.abs(differences).max()
    np.testing.assert_allclose(evaluate(fine, x)[1], differences, rtol=1e-5, atol=1e-7 * scale)
    np.testing.assert_allclose(evaluate(model, x)[1], differences, rtol=0, atol=1e-3 * scale)


def assert_gradient_matches(model, rng):
    for _ in range(2):
        assert_gradient_matches_at(model, rng.normal(0, 0.7, model.layout.size), h=1e-3)


@pytest.mark.parametrize("prior", ["weak", "paper"])
@pytest.mark.parametrize("survey", SURVEYS)
def test_gradient(prior, survey):
    settings = sdss_settings(model__prior=prior, model__components=3, **SURVEYS[survey])
    assert_gradient_matches(build_problem(settings).model, np.random.default_rng(2))


@pytest.mark.parametrize("prior", ["weak", "paper"])
@pytest.mark.parametrize("components", [1, 8])
def test_gradient_with_reverberation_masses_and_missing_widths(prior, components):
    settings = settings_for("bqs", model__prior=prior, model__components=components)
    assert_gradient_matches(build_problem(settings).model, np.random.default_rng(3))


@pytest.mark.parametrize("survey", ["sharp", "soft, width cut"])
def test_gradient_of_the_flexible_relation(survey):
    model = flexible_problem(**SURVEYS[survey]).model
    rng = np.random.default_rng(5)
    near = reference_position(model) + rng.normal(0, 0.02, model.layout.size)
    assert np.abs(departures(evaluate(model, near)[2].theta)).max() < 4
    assert_gradient_matches_at(model, near)
    theta = evaluate(model, near)[2].theta
    set_departures(theta, np.array([[4.3, 0, -4.5, 0], [0, 4.8, 0, 4.4], [-4.2, 0, 1, -4.6]]))
    assert_gradient_matches_at(model, position_of(model, theta.flat))  # Where they are squeezed.


def test_gradient_of_weighted_sources():
    problem = flexible_problem()
    rng = np.random.default_rng(6)
    weights = rng.normal(1, 2, len(problem.sample))
    model = problem.model._replace(sources=packed(source_columns(problem.sample), weights))
    assert_gradient_matches_at(model, reference_position(model))


def slow_log_likelihood(sample, theta):
    """Each source as one multivariate normal in all that was measured of it."""
    (alpha, pivot, sigma_l) = theta.relation[0]
    total = 0.0
    beta_0, sigma_bl = theta.lines[0]
    for i in range(len(sample)):
        # Rows of `design` give each measurement from (m, y, the scatter in l).
        values = [np.log10(sample.z[i]), sample.log_l[i] - pivot + 8.5 * alpha]
        design, noise = [[0, 1, 0], [alpha, 0, 1]], [0, 0]
        if np.isfinite(sample.direct_mass[i]):
            values, design = [*values, sample.direct_mass[i]], [*design, [1, 0, 0]]
            noise.append(sample.direct_error[i] ** 2)
        elif np.isfinite(sample.log_fwhm[0, i]):
            values.append(sample.log_fwhm[0, i] - beta_0 + 0.25 * sample.line_log_l[0, i])
            design.append([0.5, 0, 0])
            noise.append(sigma_bl**2 + 0.0434**2)
        design = np.array(design)
        terms = []
        for c in theta.components:
            latent = np.diag([0, 0, sigma_l**2])
            latent[:2, :2] = covariance(c)
            mean = design @ [c["mean_log_mass"], c["mean_log_z"], 0]
            normal = stats.multivariate_normal(mean, design @ latent @ design.T + np.diag(noise))
            terms.append(np.log(c["weight"]) + normal.logpdf(values))
        total += special.logsumexp(terms)
    return total


def slow_log_prior(theta, prior):
    """ln of the `prior` "weak" or "paper" for the BQS, with its constants written out."""
    (alpha, pivot, sigma_l) = theta.relation[0]
    c = theta.components
    beta_0, sigma_bl = theta.lines[0]
    total = stats.norm.logpdf(beta_0, 10.55, 0.1)
    total += stats.invgamma.logpdf(sigma_bl**2, 12.5, scale=12.5 * 0.04) + np.log(sigma_bl)
    if prior == "weak":
        total += stats.norm.logpdf(alpha, 1, 0.5) + stats.norm.logpdf(pivot, 45, 1)
        return (
            total
            + stats.lognorm.logpdf(sigma_l, 0.6, scale=0.4)
            + np.sum(
                stats.norm.logpdf(c["mean_log_mass"], 8.5, 1)
                + stats.norm.logpdf(c["mean_log_z"], np.log10(0.5) - 0.25, 0.5)
                + stats.lognorm.logpdf(c["sd_log_mass"], 0.5, scale=0.5)
                + stats.lognorm.logpdf(c["sd_log_z"], 0.5, scale=0.2)
                + np.log(1 - c["correlation"] ** 2)
            )
        )
    scale = np.linalg.inv(np.mean([np.linalg.inv(covariance(part)) for part in c], axis=0))
    cauchy = stats.multivariate_t(list(theta.centre[0]), scale, df=1)
    for part in c:
        total += cauchy.logpdf([part["mean_log_mass"], part["mean_log_z"]])
        total += 2 * np.log(
            part["sd_log_mass"] * part["sd_log_z"] / np.linalg.det(covariance(part))
        )
    return total + (len(c) + 3) / 2 * np.log(np.linalg.det(scale))


@pytest.mark.parametrize("prior", ["weak", "paper"])
def test_density_matches_a_plain_one_up_to_a_constant(prior):
    problem = build_problem(settings_for("bqs", model__prior=prior))
    model = problem.model
    rng = np.random.default_rng(4)
    offsets = []
    for _ in range(4):
        x = rng.normal(0, 1, model.layout.size)
        value, _, work = evaluate(model, x)
        above, below = (evaluate(model, x + step)[2].theta.flat for step in (1e-5, -1e-5))
        slopes = np.delete(above - below, model.bounds.weights)
        jacobian = np.log(slopes).sum() + np.log(work.theta.components["weight"]).sum()
        jacobian -= x[model.bounds.weights].mean() ** 2 / 2
        plain = slow_log_likelihood(problem.sample, work.theta) - 80 * work.log_detection[0]
        offsets.append(value - plain - slow_log_prior(work.theta, prior) - jacobian)
    assert np.ptp(offsets) < 1e-7


def test_bounds_on_the_calibration():
    model = build_problem(settings_for("bqs")).model
    lo, hi = (model.layout.view(edge).lines[0] for edge in model.bounds[:2])
    assert (lo["beta_0"], hi["beta_0"]) == pytest.approx((10.25, 10.85))
    variances = np.array([lo["sigma_bl"], hi["sigma_bl"]]) ** 2
    assert stats.invgamma.cdf(variances, 12.5, scale=0.5) == pytest.approx([0.005, 0.995])
