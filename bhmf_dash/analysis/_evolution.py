"""How the population changes with redshift."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy import units
from astropy.table import Table
from scipy.integrate import simpson

from bhmf_dash._common import Floats
from bhmf_dash.analysis import _mass_function as fitted
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, band, table
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._population import Population
from bhmf_dash.simulation._truth import Masses
from bhmf_dash.survey._cosmology import Cosmology

_DRAWS = 600
_RHO_UNIT = units.solMass / units.Mpc**3
# The true mass density diverges below z = 0.06, so it stops at the largest mean of the model.
_TRUE_MASSES = np.linspace(2, 12, 2001)

Curve = Callable[[float], Any]  # Of z. It gives one number, or one for each draw.


def _fitted_curves(population: Population) -> dict[str, Curve]:
    """n (Mpc⁻³), ρ (solar masses per Mpc³), the peak mass and the slope, as functions of z."""
    return {
        "n": lambda z: fitted.number_density(population, z),
        "rho": lambda z: fitted.mass_density(population, z),
        "peak_log_mass": lambda z: fitted.peak_log_mass(population, z),
        "high_mass_slope": lambda z: fitted.high_mass_slope(population, z),
    }


def _true_curves(masses: Masses, cosmology: Cosmology) -> dict[str, Curve]:
    """The same functions as `_fitted_curves`, for a simulation's true mass function."""

    def phi(z: float) -> Floats:
        return 10 ** masses.log_phi(_TRUE_MASSES, z, cosmology)

    return {
        "n": lambda z: simpson(phi(z), x=_TRUE_MASSES),
        "rho": lambda z: simpson(phi(z) * 10**_TRUE_MASSES, x=_TRUE_MASSES),
        "peak_log_mass": lambda z: _TRUE_MASSES[phi(z).argmax()],
        "high_mass_slope": lambda z: (
            -np.diff(masses.log_phi(fitted.SLOPE_LOG_MASSES, z, cosmology))[0]
        ),
    }


def _along(curve: Curve, z: Floats) -> Floats:
    """A curve's values at each redshift: (..., redshifts)."""
    return np.stack([curve(at) for at in z], axis=-1)


def _history(curves: dict[str, Curve], z: Floats, cosmology: Cosmology) -> dict[str, Floats]:
    """The quantities of `evolution_table` at each of `z`, by name: each (..., redshifts)."""
    values = {name: _along(curve, z) for name, curve in curves.items()}
    before, after = z * (1 - 1e-4), z * (1 + 1e-4)
    rise = _along(curves["rho"], after) - _along(curves["rho"], before)
    tiny = np.finfo(float).tiny
    return {
        "log_n": np.log10(values.pop("n") + tiny),
        "log_rho": np.log10(values.pop("rho") + tiny),
        "drho_dz": rise / (after - before),
        "drho_dt": rise / (cosmology.age(after) - cosmology.age(before)),
        **values,
    }


def evolution_table(draws: Draws) -> Table:
    """The population's history, with a row for each of 36 redshifts across the survey.

    After z and the universe's age (Gyr), each of these has a band and a true value:

        log_n             log of the quasars per Mpc³
        log_rho           log of ρ, their solar masses per Mpc³
        drho_dz, drho_dt  the change in ρ per unit of redshift, and per Gyr
        peak_log_mass     where φ is highest
        high_mass_slope   the fall in log φ from 5e8 to 5e9 solar masses
    """
    sample = draws.problem.sample
    population = draws.thinned(_DRAWS).population
    cosmology = population.cosmology
    z_range = sample.z_range
    z = np.clip(np.linspace(z_range[0] ** 0.5, z_range[1] ** 0.5, 36) ** 2, *z_range)
    columns = {"z": z, "age": cosmology.age(z)}
    for name, values in _history(_fitted_curves(population), z, cosmology).items():
        columns |= band(name, values)
    if sample.simulation:
        truth = _history(_true_curves(sample.simulation.truth.masses, cosmology), z, cosmology)
        columns |= {f"true_{name}": values for name, values in truth.items()}
    unit_of = {
        "age": units.Gyr,
        "log_n": LOG_DENSITY_UNIT,
        "peak_log_mass": LOG_MASS_UNIT,
        "log_rho": units.dex(_RHO_UNIT),
        "drho_dz": _RHO_UNIT,
        "drho_dt": _RHO_UNIT / units.Gyr,
    }
    return table(columns, unit_of)


def peaks_table(draws: Draws) -> Table:
    """The posterior of the redshifts at which n and ρ are highest, as a histogram.

    Each row is a bin from z_lo to z_hi, with probability_n and probability_rho. The first and last
    rows are marked at_edge and have no width: the curve was still rising at that end of the survey.
    For a simulation, the meta has true_peak_z_n and true_peak_z_rho.
    """
    sample = draws.problem.sample
    population = draws.thinned(4 * _DRAWS).population
    z = np.linspace(*sample.z_range, 101)
    # Five steps of z make a bin, and each end of the survey has a row of its own.
    z_lo = np.r_[z[0], z[:-1:5], z[-1]]
    z_hi = np.r_[z[0], z[5::5], z[-1]]

    def histogram(curve: Curve) -> Floats:
        peak = np.ravel(_along(curve, z).argmax(axis=-1))
        row = np.where(peak == 0, 0, 1 + peak // 5)
        return np.bincount(row, minlength=len(z_lo)) / len(peak)

    columns = {"z_lo": z_lo, "z_hi": z_hi, "at_edge": z_lo == z_hi}
    curves = _fitted_curves(population)
    meta = {}
    for name in ("n", "rho"):
        columns[f"probability_{name}"] = histogram(curves[name])
        if sample.simulation:
            true_curve = _true_curves(sample.simulation.truth.masses, population.cosmology)[name]
            meta[f"true_peak_z_{name}"] = float(z[_along(true_curve, z).argmax()])
    return Table(columns, meta=meta)


def log_number_below(population: Population, log_mass: Floats, z_max: float) -> Floats:
    """log10 of the quasars per dex of mass at z < z_max, over the whole sky: (..., masses)."""
    redshifts = population.quasars.with_axis().given("m", log_mass)
    # y is below log z_max where d = −y is above −log z_max.
    ln_share = redshifts.combined(d={"y": -1}).ln_above("d", -np.log10(z_max))
    return np.asarray(population.log_total)[..., None] + ln_share / np.log(10)


def integrated_table(draws: Draws, z_max: float | None = None) -> Table:
    """The quasars per dex of mass at z < z_max, over the whole sky, with a row for each mass.

    The columns are log_mass, the band of log_number, and true_log_number. `z_max` is by default the
    survey's highest redshift, and is kept in the meta.
    """
    sample = draws.problem.sample
    log_mass = fitted.log_masses(draws.problem.settings)
    z_max = z_max or sample.z_range[1]
    log_number = log_number_below(draws.thinned(_DRAWS).population, log_mass, z_max)
    columns = {"log_mass": log_mass, **band("log_number", log_number)}
    if sample.simulation:
        y = np.linspace(-2.5, np.log10(z_max), 401)
        masses = sample.simulation.truth.masses
        number = masses.total_number * simpson(masses.density(log_mass[:, None], y), x=y)
        columns["true_log_number"] = np.log10(number)
    result = table(columns, {"log_mass": LOG_MASS_UNIT})
    result.meta["z_max"] = z_max
    return result
