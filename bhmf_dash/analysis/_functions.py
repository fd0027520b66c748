"""The luminosity function and the Eddington ratio function: fitted, binned and true."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.table import Table, vstack
from scipy.integrate import trapezoid

from bhmf_dash._common import Floats
from bhmf_dash.analysis._binned import BIN_WIDTH, binned_function
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_L_UNIT, band, table
from bhmf_dash.analysis._completeness import (
    coverage_columns,
    fitted_emission,
    redshift_bin,
    true_emission,
)
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, mass_estimates
from bhmf_dash.model._detection import luminosity_rule, passes_width_cut
from bhmf_dash.model._population import log_eddington_ratio
from bhmf_dash.sample._survey_sample import Simulation
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._photometry import Photometry
from bhmf_dash.survey._survey import Survey

LOG_LUMINOSITIES = np.round(np.linspace(42, 48.5, 131), 2)
LOG_RATIOS = np.round(np.linspace(-3, 1.5, 91), 2)
_DRAWS = 2000
_LOWEST_LOG_MASS, _HIGHEST_LOG_MASS = 3.0, 13.0  # Of the true population.


def bolometric_correction(settings: RunSettings, photometry: Photometry) -> float:
    """L_bol over the fitted luminosity, as the settings give it or else as is usual."""
    return float(settings.results.bolometric_correction or photometry.bolometric_correction)


def log_luminosities(problem: Problem) -> Floats:
    """The log luminosities at which results are tabulated, in erg/s.

    They are LOG_LUMINOSITIES, moved with the masses, and lowered to the nearest half dex by as much
    as a fitted line is fainter than the continuum.
    """
    photometry = problem.sample.photometry
    fainter = round(2 * photometry.offset(photometry.reference_wavelength)) / 2
    return np.round(LOG_LUMINOSITIES + problem.settings.mass_shift - fainter, 2)


def luminosity_function_table(draws: Draws) -> Table:
    """The luminosity function, with a row for each reported redshift and each luminosity.

    The columns are z, log_l (erg/s), the band of log_phi (per Mpc³ per dex), completeness (the
    share that is detected), extrapolated and true_log_phi. The meta has the wavelength of λL_λ, in
    Å, or else the line whose luminosity is fitted.
    """
    sample = draws.problem.sample
    log_l = log_luminosities(draws.problem)
    population = draws.thinned(_DRAWS).population

    def columns_at(z: float) -> dict[str, Any]:
        log_phi = population.log_luminosity_function(log_l, z)
        shares = np.array([survey.s(log_l, z) for survey in sample.surveys])
        columns = _fitted_columns(draws, z, log_l, log_phi, shares)
        if simulation := sample.simulation:
            log_mass, phi = _true_masses(simulation, _LOWEST_LOG_MASS, z)
            density = true_emission(simulation).density(log_l, log_mass, z)
            columns["true_log_phi"] = _finite_log(
                trapezoid(phi[:, None] * density, log_mass, axis=0)
            )
        return {"log_l": log_l, **columns}

    return _stacked(draws.problem, columns_at, _luminosity_meta(draws.problem))


def eddington_function_table(draws: Draws) -> Table:
    """The Eddington ratio function, with a row for each reported redshift and each ratio.

    The columns are z, log_ratio, the band of log_phi (per Mpc³ per dex), completeness (the share
    that is detected), extrapolated and true_log_phi. Only black holes above the meta's min_log_mass
    count; the meta also has the bolometric_correction.
    """
    sample = draws.problem.sample
    population = draws.thinned(_DRAWS).population
    meta = _eddington_meta(draws.problem)
    correction, min_log_mass = meta["bolometric_correction"], meta["min_log_mass"]
    log_l_per_mass = LOG_RATIOS - log_eddington_ratio(0.0, 0.0, correction)

    def columns_at(z: float) -> dict[str, Any]:
        log_phi = population.log_eddington_function(LOG_RATIOS, z, min_log_mass, correction)
        shares = np.array(
            [_detected_share(draws, x, log_l_per_mass, min_log_mass, z) for x in sample.surveys]
        )
        columns = _fitted_columns(draws, z, LOG_RATIOS, log_phi, shares)
        if simulation := sample.simulation:  # Its ratios are the same at every mass.
            log_mass, phi = _true_masses(simulation, min_log_mass, z)
            density = true_emission(simulation).density(log_l_per_mass, np.zeros(1), z)[0]
            columns["true_log_phi"] = _finite_log(trapezoid(phi, log_mass) * density)
        return {"log_ratio": LOG_RATIOS, **columns}

    return _stacked(draws.problem, columns_at, meta)


def binned_luminosity_table(draws: Draws) -> Table:
    """The 1/V_a luminosity function, with a row for each reported redshift and bin of luminosity.

    The columns are z, its bin z_lo to z_hi, log_l (erg/s), and those of `binned_function`.
    """
    problem = draws.problem
    meta = _luminosity_meta(problem)
    return _binned_table(problem, "log_l", problem.sample.log_l, log_luminosities(problem), meta)


def binned_eddington_table(draws: Draws) -> Table:
    """The 1/V_a Eddington ratio function, with a row for each reported redshift and bin of ratio.

    The columns are z, its bin z_lo to z_hi, log_ratio, and those of `binned_function`. The mass
    estimates are taken as exact, and only those above the meta's min_log_mass count.
    """
    problem = draws.problem
    meta = _eddington_meta(problem)
    mass = mass_estimates(problem.sample, problem.model.prior)
    ratio = log_eddington_ratio(problem.sample.log_l, mass, meta["bolometric_correction"])
    ratio[mass < meta["min_log_mass"]] = np.inf  # In no bin, but not missing either.
    return _binned_table(problem, "log_ratio", ratio, LOG_RATIOS, meta)


def _luminosity_meta(problem: Problem) -> dict[str, Any]:
    photometry = problem.sample.photometry
    if photometry.reference_line:
        return {"line": photometry.reference_line}
    return {"wavelength": float(photometry.reference_wavelength)}


def _eddington_meta(problem: Problem) -> dict[str, float]:
    photometry = problem.sample.photometry
    return {
        "min_log_mass": float(problem.settings.results.eddington_min_log_mass),
        "bolometric_correction": bolometric_correction(problem.settings, photometry),
    }


def _fitted_columns(
    draws: Draws, z: float, x: Floats, log_phi: Floats, shares: Floats
) -> dict[str, Any]:
    """The band of `log_phi` on the grid `x`, and the `coverage_columns` of the `shares`."""
    columns = band("log_phi", log_phi)
    return columns | coverage_columns(draws.problem.sample, z, x, columns["log_phi"], shares)


def _detected_share(
    draws: Draws, survey: Survey, log_l_per_mass: Floats, min_log_mass: float, z: float
) -> Floats:
    """Of the quasars above a mass, the share that a survey detects at each value of l − m."""
    few = draws.thinned(24)
    log_l, weights = luminosity_rule(survey, z)
    log_mass = log_l - log_l_per_mass[:, None]  # At one ratio, a luminosity fixes the mass.
    passes = passes_width_cut(survey, fitted_emission(few).calibrations, log_l, log_mass, z)
    weights = weights * passes * (log_mass > min_log_mass)
    joint = few.population.at(z).combined(e={"l": 1, "m": -1}, m={"m": 1}).with_axis()
    shares = []
    for ratio, masses, kept in zip(log_l_per_mass, log_mass, weights, strict=True):
        at_ratio = joint.given("e", ratio)
        ln_density = at_ratio.ln_density("m", masses) - at_ratio.ln_above("m", min_log_mass)
        shares.append(np.median(np.exp(np.minimum(ln_density, 50)) @ kept))
    return np.minimum(shares, 1.0)


def _true_masses(simulation: Simulation, min_log_mass: float, z: float) -> tuple[Floats, Floats]:
    """A grid of log mass, and the true number per Mpc³ per dex on it."""
    log_mass = np.linspace(min_log_mass, _HIGHEST_LOG_MASS, 501)
    cosmology = simulation.survey.photometry.cosmology
    return log_mass, 10 ** simulation.truth.masses.log_phi(log_mass, z, cosmology)


def _finite_log(number: Floats) -> Floats:
    """log10, but finite at zero."""
    return np.log10(number + np.finfo(float).tiny)


def _binned_table(problem: Problem, name: str, values: Floats, grid: Floats, meta: Any) -> Table:
    """The 1/V_a function of the sources' `values`, in bins across `grid` (the column `name`)."""
    centres = np.arange(grid[0], grid[-1], BIN_WIDTH) + BIN_WIDTH / 2

    def columns_at(z: float) -> dict[str, Any]:
        z_bin = redshift_bin(problem.sample, z)
        ends = {"z_lo": np.full_like(centres, z_bin[0]), "z_hi": np.full_like(centres, z_bin[1])}
        return {**ends, name: centres, **binned_function(problem.sample, values, centres, z_bin)}

    return _stacked(problem, columns_at, meta)


def _stacked(problem: Problem, columns_at: Callable[[float], dict[str, Any]], meta: Any) -> Table:
    """One table of `columns_at(z)` for all the reported redshifts, with z as its first column."""
    parts = []
    for z in problem.redshifts:
        part = table(columns_at(z), {"log_l": LOG_L_UNIT, "log_phi": LOG_DENSITY_UNIT})
        part.add_column(z, name="z", index=0)
        parts.append(part)
    result = vstack(parts)
    result.meta.update(meta)
    return result
