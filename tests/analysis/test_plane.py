"""The plane of mass and luminosity, against the simulated quasars and against direct sums."""

import numpy as np
import pytest
from scipy.integrate import trapezoid

from bhmf_dash.analysis import _plane as plane
from bhmf_dash.analysis._completeness import volume_in
from bhmf_dash.settings._loading import load_sample
from tests.helpers import fit, settings_for

Z_BIN = (1.45, 1.55)  # Only Mg II is covered here, so one width decides each quasar's fate.


@pytest.fixture(scope="module")
def settings():
    return settings_for("paper-simulation", survey__fwhm_range=(3000, 7000), survey__area=10_000)


@pytest.fixture(scope="module")
def part(settings):
    return load_sample(settings).parts[0]


def test_the_lines_part_the_detected_from_the_missed(settings, part):
    survey = plane.real_survey(part)
    quasars = plane.quasars_in(part, settings, Z_BIN)
    assert quasars.detected.sum() == np.sum((part.z >= Z_BIN[0]) & (part.z <= Z_BIN[1])) > 50
    assert quasars.lost_to_width.sum() > 50

    calibrations = part.simulation.truth.calibrations
    cuts = plane.width_cuts(survey, calibrations, quasars.log_l, 1.5)
    mass = quasars.estimated_log_mass
    between = (mass > cuts["mgii", 3000]) & (mass < cuts["mgii", 7000])
    assert between[quasars.detected].all() and not between[quasars.lost_to_width].any()

    near, far = (plane.luminosity_limits(survey, z) for z in Z_BIN)
    bright_enough = quasars.detected | quasars.lost_to_width
    assert quasars.log_l[bright_enough].min() > near[0] - 0.005
    assert bright_enough[(quasars.log_l > far[0]) & (quasars.log_l < near[1])].all()


def test_estimates_scatter_about_the_true_masses(settings, part):
    quasars = plane.quasars_in(part, settings, Z_BIN)
    errors = quasars.estimated_log_mass - quasars.true_log_mass
    assert errors.mean() == pytest.approx(0, abs=3 * 0.45 / np.sqrt(len(errors)))
    assert errors.std() == pytest.approx(0.45, rel=0.06)  # Twice the σ_BL of Mg II.


def test_the_true_density_counts_the_quasars(settings, part):
    log_mass, log_l = np.linspace(8.5, 9.5, 41), np.linspace(45, 46, 51)
    density = 10 ** plane.true_log_density(part.simulation, log_mass, log_l, 1.5)
    expected = volume_in(part.survey, Z_BIN) * trapezoid(trapezoid(density, log_mass), log_l)
    quasars = plane.quasars_in(part, settings, Z_BIN)
    inside = (abs(quasars.true_log_mass - 9) < 0.5) & (abs(quasars.log_l - 45.5) < 0.5)
    assert inside.sum() == pytest.approx(expected, abs=3 * np.sqrt(expected))


def test_a_survey_has_no_lines_outside_its_redshifts(part):
    assert np.isnan(plane.luminosity_limits(part.survey, 6.0)).all()
    assert plane.width_cuts(part.survey, {}, np.array([45.0]), 6.0) == {}


def test_a_fitted_density_sums_to_the_mass_function():
    draws = fit(settings_for("bqs", model__components=1)).draws(1)
    one = type(draws)(
        draws.problem,
        draws.problem.model.layout.view(draws.theta.flat[:1]),
        draws.stats[:1],
        draws.log_total[:1],
    )
    log_mass, log_l = np.array([8.0, 9.0]), np.linspace(40, 50, 501)
    density = 10 ** plane.fitted_log_density(one, log_mass, log_l, 0.2)
    summed = np.log10(trapezoid(density, log_l, axis=0))
    assert summed == pytest.approx(one.log_phi(log_mass, 0.2).ravel(), abs=1e-6)
