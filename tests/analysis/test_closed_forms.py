"""Closed forms against numerical integration, and true curves against the simulated quasars."""

import numpy as np
import pytest
from scipy import integrate, stats

from bhmf_dash.analysis._binned import BIN_CENTRES, bin_average
from bhmf_dash.analysis._checks import autocorrelation, priors_table
from bhmf_dash.analysis._evolution import (
    evolution_table,
    integrated_table,
    log_number_below,
    peaks_table,
)
from bhmf_dash.analysis._luminosity import eddington_table, relation_table
from bhmf_dash.analysis._mass_function import rising_through
from bhmf_dash.analysis._sources import posterior_masses
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.simulation._universe import draw_universe
from tests.helpers import (
    COSMOLOGY,
    LINES,
    PAPER,
    THETA,
    covariance,
    fixed_draws,
    reference_components,
    reference_population,
    sdss_settings,
    settings_for,
)

POPULATION = reference_population()
MASS = np.linspace(3, 14, 2201)


@pytest.fixture(scope="module")
def draws():
    return fixed_draws(build_problem(sdss_settings(model__components=3)), 2, 2e5)


@pytest.fixture(scope="module")
def simulated():
    return fixed_draws(build_problem(settings_for("paper-simulation", model__components=3)), 2, 2e5)


def density(m, y):
    """The reference population's p(m, y), by SciPy."""
    points = np.stack(np.broadcast_arrays(m, y), axis=-1)
    return sum(
        c["weight"]
        * stats.multivariate_normal([c["mean_log_mass"], c["mean_log_z"]], covariance(c)).pdf(
            points
        )
        for c in reference_components()
    )


def rho(z):
    return integrate.simpson(10 ** (POPULATION.log_phi(MASS, z) + MASS), x=MASS)


def test_number_below_a_redshift():
    for mass, z_max in ((7.5, 0.3), (9.0, 2.0), (10.0, 6.0)):
        expected = 2e5 * integrate.quad(lambda y, m=mass: density(m, y), -3, np.log10(z_max))[0]
        found = 10 ** log_number_below(POPULATION, np.array([mass]), z_max)[0]
        assert found == pytest.approx(expected, rel=1e-6)


def test_evolution(draws):
    for row in evolution_table(draws)[3::8]:
        z, phi = row["z"], 10 ** POPULATION.log_phi(MASS, row["z"])
        assert 10 ** row["log_n"] == pytest.approx(integrate.simpson(phi, x=MASS), rel=1e-5)
        assert 10 ** row["log_rho"] == pytest.approx(rho(z), rel=1e-5)
        assert row["peak_log_mass"] == pytest.approx(MASS[phi.argmax()], abs=0.005)
        assert row["drho_dz"] == pytest.approx((rho(z + 1e-4) - rho(z - 1e-4)) / 2e-4, rel=1e-3)
        hubble_per_gyr = 71 / 977.79 * np.sqrt(0.27 * (1 + z) ** 3 + 0.73)
        assert row["drho_dt"] == pytest.approx(-row["drho_dz"] * (1 + z) * hubble_per_gyr, rel=1e-4)


def test_a_peak_is_found_inside_the_survey_or_marked_at_its_edge(draws):
    z = np.linspace(0.05, 4.5, 400)
    peaks = peaks_table(draws)
    highest = z[np.argmax([rho(at) for at in z])]
    (row,) = peaks[peaks["probability_rho"] == 1]
    assert row["z_lo"] - 0.03 < highest < row["z_hi"] + 0.03 and not row["at_edge"]

    short = sdss_settings(model__components=3, survey__z_range=(0.05, 0.3), sampler__at_z=[])
    problem = build_problem(short)
    shallow = fixed_draws(draws.problem, 2, 2e5)
    peaks = peaks_table(type(draws)(problem, shallow.theta, shallow.stats, shallow.log_total))
    (row,) = peaks[peaks["probability_rho"] == 1]
    assert row["at_edge"] and row["z_lo"] == pytest.approx(0.3)


def test_the_average_over_a_bin(draws):
    found = bin_average(POPULATION.log_phi, draws.problem.sample.parts[0].survey, (1.0, 1.6))[12]
    m, y = BIN_CENTRES[12] + np.linspace(-0.125, 0.125, 21), np.linspace(0, np.log10(1.6), 41)
    number = 2e5 * integrate.simpson(integrate.simpson(density(m[:, None], y), x=y), x=m)
    volume = integrate.simpson(COSMOLOGY.volume_per_dex(10**y), x=y)
    assert found == pytest.approx(np.log10(number / volume / 0.25), abs=1e-3)


def test_each_sources_mass(draws):
    sample = draws.problem.sample
    mean, sd = posterior_masses(draws)
    for i in range(0, 60, 6):
        p = density(MASS, np.log10(sample.z[i]))
        p *= stats.norm.pdf(sample.log_l[i], THETA["alpha_0"] + THETA["alpha_m"] * MASS, 0.4)
        for j, line in enumerate(LINES.values()):
            if np.isfinite(sample.log_fwhm[j, i]):
                centre = line["beta_0"] + (MASS - line["beta_l"] * sample.line_log_l[j, i]) / 2
                p *= stats.norm.pdf(sample.log_fwhm[j, i], centre, line["sigma_bl"])
        expected = np.average(MASS, weights=p)
        assert mean[i] == pytest.approx(expected, abs=1e-6)
        assert sd[i] ** 2 == pytest.approx(np.average((MASS - expected) ** 2, weights=p), rel=1e-5)


def test_the_eddington_ratio_is_at_the_stated_mass(draws):
    ratios = eddington_table(draws, log_mass=8.0, correction=5.0)
    expected = 35.9 + 0.1 * 8 + np.log10(5) - 38.11
    assert ratios.meta["typical_ratio"] == pytest.approx(10**expected)
    normal = stats.norm.pdf(ratios["log_ratio"], expected, 0.4)
    np.testing.assert_allclose(ratios["density"], normal, rtol=1e-6)


def test_true_curves_describe_the_simulated_quasars(simulated):
    sky = draw_universe(PAPER, 1, 1.0)
    near = (abs(sky.log_mass - 9) < 0.05) & (sky.z < 4.5)
    counts, relation = integrated_table(simulated), relation_table(simulated)
    (number,) = 10 ** counts["true_log_number"][counts["log_mass"] == 9]
    assert near.sum() / 0.1 == pytest.approx(number, rel=0.04)
    (mean_l,) = relation["true_log_l"][relation["log_mass"] == 9]
    assert sky.log_l[near].mean() == pytest.approx(mean_l, abs=0.02)
    ratios = eddington_table(simulated, log_mass=9.0)
    log_ratio = (sky.log_l - sky.log_mass - 37.11)[near]
    below = integrate.cumulative_trapezoid(ratios["true_density"], ratios["log_ratio"], initial=0)
    assert stats.kstest(log_ratio, lambda x: np.interp(x, ratios["log_ratio"], below)).pvalue > 1e-3

    history = evolution_table(simulated)[20]
    shell = abs(np.log10(sky.z / history["z"])) < 0.02
    volume = 0.04 * COSMOLOGY.volume_per_dex(history["z"])
    assert shell.sum() / volume == pytest.approx(10 ** history["true_log_n"], rel=0.04)
    assert np.sum(10 ** sky.log_mass[shell]) / volume == pytest.approx(
        10 ** history["true_log_rho"], rel=0.1
    )


def test_half_completeness():
    share = stats.norm.cdf(MASS, 8.7, 0.3) * (MASS < 11)
    assert rising_through(0.5, MASS, share) == pytest.approx(8.7)
    assert np.isnan(rising_through(0.5, MASS, 0.4 * share))


def test_the_overlaid_priors_are_the_models(draws):
    table = priors_table(draws)
    expected = {
        "alpha_m": stats.truncnorm(-2, 4, 1, 0.5).pdf,
        "beta_0_mgii": stats.truncnorm(-3, 3, 10.61, 0.1).pdf,
        "sigma_bl_civ": lambda x: 2 * x * stats.invgamma.pdf(x**2, 12.5, scale=0.5) / 0.99,
    }
    for name, pdf in expected.items():
        rows = table[table["parameter"] == name]
        np.testing.assert_allclose(rows["prior"], pdf(rows["value"].data), rtol=1e-4)


def test_autocorrelation_of_a_known_process():
    chains = np.random.default_rng(23).standard_normal((4, 20_000))
    for i in range(1, chains.shape[1]):
        chains[:, i] += 0.7 * chains[:, i - 1]
    np.testing.assert_allclose(autocorrelation(chains, 6), 0.7 ** np.arange(6), atol=0.02)
