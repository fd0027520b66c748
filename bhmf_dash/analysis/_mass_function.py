"""The mass function, and the numbers that follow from it."""

from typing import Any

import numpy as np
from astropy.table import Table, vstack

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, band, table
from bhmf_dash.analysis._completeness import (
    completeness_of_each,
    coverage_columns,
    fitted_emission,
)
from bhmf_dash.inference._draws import DRAWS_AT_ONCE, MOST_SUMMARISED, Draws
from bhmf_dash.model._mixture import Mixture
from bhmf_dash.model._population import Population
from bhmf_dash.settings._schema import RunSettings

LOG_MASSES = np.round(np.linspace(6, 11, 101), 2)
SLOPE_LOG_MASSES = np.log10([5e8, 5e9])


def log_masses(settings: RunSettings) -> Floats:
    """The log masses at which results are tabulated: LOG_MASSES, moved by the `mass_shift`."""
    return np.round(LOG_MASSES + settings.mass_shift, 2)


def mass_function_table(draws: Draws) -> Table:
    """The fitted mass function, with a row for each reported redshift and each of `log_masses`.

    The columns are z, log_mass (solar masses), the band of log_phi (per Mpc³ per dex), completeness
    (the share that is detected) and extrapolated.
    """
    sample = draws.problem.sample
    emission = fitted_emission(draws)
    few = draws.thinned(MOST_SUMMARISED)
    log_mass = log_masses(draws.problem.settings)
    parts = []
    for z in draws.problem.redshifts:
        columns: dict[str, Any] = {"z": np.full_like(log_mass, z), "log_mass": log_mass}
        columns |= band("log_phi", few.log_phi(log_mass, z))
        shares = completeness_of_each(sample, emission, log_mass, z)
        columns |= coverage_columns(sample, z, log_mass, columns["log_phi"], shares)
        parts.append(table(columns, {"log_mass": LOG_MASS_UNIT, "log_phi": LOG_DENSITY_UNIT}))
    result = vstack(parts)
    result["log_phi"].description = "Posterior median of the number per comoving Mpc3 per dex"
    result["completeness"].description = "Under 0.1, log_phi is an extrapolation"
    meaning = "Under 10% complete, or under one source expected from here outwards; no upper limit"
    result["extrapolated"].description = meaning
    return result


def extrapolated_parameters(curves: Table) -> list[str]:
    """Which of the parameters that are defined at fixed masses rest on extrapolation alone.

    `curves` is a `mass_function_table`. The slope is judged at its first redshift, where it is
    reported, and the luminosity at the pivot at all of them.
    """
    z, log_mass = np.array(curves["z"]), np.array(curves["log_mass"])
    measured = ~np.array(curves["extrapolated"])
    on_slope = (z == z[0]) & (log_mass >= SLOPE_LOG_MASSES[0]) & (log_mass <= SLOPE_LOG_MASSES[1])
    rows = {"log_l_at_pivot": log_mass == PIVOT_LOG_MASS, "high_mass_slope": on_slope}
    return [name for name, used in rows.items() if not measured[used].any()]


def rising_through(level: float, log_mass: Floats, share: Floats) -> float:
    """The lowest log mass at which the completeness `share` rises through `level`, or NaN."""
    rises = np.flatnonzero((share[:-1] < level) & (share[1:] >= level))
    if not len(rises):
        return np.nan
    around = slice(rises[0], rises[0] + 2)
    return float(np.interp(level, share[around], log_mass[around]))


def high_mass_slope(population: Population, z: float) -> Floats:
    """The fall in log φ from 5e8 to 5e9 solar masses at z, for each draw."""
    log_phi = population.log_phi(SLOPE_LOG_MASSES, z)
    return log_phi[..., 0] - log_phi[..., 1]


def number_density(population: Population, z: float) -> Floats:
    """The number of quasars per comoving Mpc³ at z, for each draw."""
    return np.exp(population.at(z).ln_total())


def mass_density(population: Population, z: float) -> Floats:
    """The quasars' black hole mass at z, in solar masses per comoving Mpc³, for each draw."""
    here = population.at(z)
    mean, sd = here.each("m")
    # Each component's number is multiplied by its mean mass, which is that of a log-normal.
    return np.exp(here.scaled(np.log(10) * mean + (np.log(10) * sd) ** 2 / 2).ln_total())


def peak_log_mass(population: Population, z: float) -> Floats:
    """The log mass at which φ is highest at z, for each draw, to better than 1e-4 dex."""
    masses = population.at(z).marginal("m")
    ln_weight = masses.ln_weight.reshape(len(masses.ln_weight), -1)  # (K, draws)
    mean = masses.mean.reshape(1, *ln_weight.shape)
    covariance = masses.covariance.reshape(1, 1, *ln_weight.shape)
    peaks = []
    for start in range(0, ln_weight.shape[1], DRAWS_AT_ONCE):
        piece = np.s_[..., start : start + DRAWS_AT_ONCE]
        peaks.append(_highest_mode(Mixture("m", ln_weight[piece], mean[piece], covariance[piece])))
    return np.concatenate(peaks).reshape(masses.ln_weight.shape[1:])


def _highest_mode(masses: Mixture) -> Floats:
    """The m at which each of some mixtures in m is densest: (mixtures,)."""
    # A mixture's modes lie between its means. Each pass narrows the search sixteenfold.
    masses = masses.with_axis()
    mean = masses.each("m")[0]
    lo, hi = mean.min(axis=0), mean.max(axis=0)
    for points in (129, 33, 33, 33):
        grid = lo + (hi - lo) * np.linspace(0, 1, points)
        best = masses.ln_density("m", grid).argmax(axis=-1, keepdims=True)
        peak = np.take_along_axis(grid, best, axis=-1)
        step = (hi - lo) / (points - 1)
        lo, hi = peak - step, peak + step
    return peak[..., 0]
