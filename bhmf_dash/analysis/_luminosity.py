"""The relation between mass and luminosity, and the Eddington ratios that it implies."""

import numpy as np
from astropy.table import Table
from scipy.integrate import trapezoid

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.analysis._columns import LOG_L_UNIT, LOG_MASS_UNIT, band, table
from bhmf_dash.analysis._completeness import true_emission
from bhmf_dash.analysis._mass_function import LOG_MASSES
from bhmf_dash.catalog._sample import Simulation
from bhmf_dash.catalog._truth import LOG_EDDINGTON
from bhmf_dash.inference._draws import Draws

BOLOMETRIC_CORRECTION = 10.0
LOG_RATIOS = np.round(np.linspace(-4, 2, 121), 2)


def mean_log_l(draws: Draws, log_mass: Floats | float) -> Floats:
    """(chains, draws, masses)"""
    relation = draws.theta.relation
    return relation["log_l_at_pivot"] + relation["alpha_m"] * (log_mass - PIVOT_LOG_MASS)


def log_eddington_ratio(log_l: Floats, log_mass: Floats | float, correction: float) -> Floats:
    return log_l + np.log10(correction) - LOG_EDDINGTON - log_mass


def _true_density(simulation: Simulation, log_l: Floats, log_mass: float) -> Floats:
    """p(l | m) in the simulation, over the quasars in the survey's range of redshift."""
    z, density = np.geomspace(*simulation.survey.z_range, 30), true_emission(simulation).density
    each = [density(log_l, np.array(log_mass), at) for at in z]
    weights = simulation.truth.masses.density(np.array(log_mass), np.log10(z))
    return np.average(each, axis=0, weights=weights)


def relation_table(draws: Draws, correction: float = BOLOMETRIC_CORRECTION) -> Table:
    """The mean log luminosity at each mass, one σ_l each side of it, and the Eddington limit."""
    sample, log_mass = draws.problem.sample, LOG_MASSES[::4]
    columns = {"log_mass": log_mass, **band("log_l", mean_log_l(draws.thinned(1000), log_mass))}
    scatter = np.median(draws.theta.relation["sigma_l"])
    columns |= {"scatter_lo": columns["log_l"] - scatter, "scatter_hi": columns["log_l"] + scatter}
    columns["eddington_limit"] = log_mass + LOG_EDDINGTON - np.log10(correction)
    if sample.simulation:
        grids = (log_mass + LOG_EDDINGTON)[:, None] + np.linspace(-9, 4, 261)
        columns["true_log_l"] = np.array(
            [
                trapezoid(l * _true_density(sample.simulation, l, m), l)
                for l, m in zip(grids, log_mass, strict=True)
            ]
        )
    luminosities = dict.fromkeys(
        ("log_l", "scatter_lo", "scatter_hi", "eddington_limit"), LOG_L_UNIT
    )
    result = table(columns, {"log_mass": LOG_MASS_UNIT, **luminosities})
    result.meta["bolometric_correction"] = correction
    return result


def eddington_table(
    draws: Draws, log_mass: float = PIVOT_LOG_MASS, correction: float = BOLOMETRIC_CORRECTION
) -> Table:
    """The density of log Γ at one mass. Its meta has the percentiles of the typical ratio."""
    draws, sample = draws.thinned(2000), draws.problem.sample
    typical = log_eddington_ratio(mean_log_l(draws, log_mass), log_mass, correction)
    sigma = draws.theta.relation["sigma_l"]
    density = np.exp(-(((LOG_RATIOS - typical) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))
    columns = {"log_ratio": LOG_RATIOS, **band("density", density)}
    if sample.simulation:
        log_l = LOG_RATIOS - log_eddington_ratio(np.array(0.0), log_mass, correction)
        columns["true_density"] = _true_density(sample.simulation, log_l, log_mass)
    summary = {name: float(x[0]) for name, x in band("typical_ratio", 10**typical).items()}
    return Table(
        columns, meta={"log_mass": log_mass, "bolometric_correction": correction, **summary}
    )
