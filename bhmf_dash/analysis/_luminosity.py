"""The relation between mass and luminosity, and the Eddington ratios that it implies."""

import numpy as np
from astropy.table import Table
from scipy.integrate import trapezoid

from bhmf_dash._common import LOG_EDDINGTON, PIVOT_LOG_MASS, Floats
from bhmf_dash.analysis._columns import LOG_L_UNIT, LOG_MASS_UNIT, band, table
from bhmf_dash.analysis._completeness import true_emission
from bhmf_dash.analysis._mass_function import log_masses
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._population import log_eddington_ratio, luminosities_at
from bhmf_dash.sample._survey_sample import Simulation
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._calibrations import CONTINUUM

PAPER_CORRECTION = 10.0
LOG_RATIOS = np.round(np.linspace(-4, 2, 121), 2)
_ABOUT_EDDINGTON = np.linspace(-9, 4, 651)  # dex from the Eddington limit; spans every true log L.


def paper_correction(settings: RunSettings) -> float:
    """The bolometric correction that the settings give, or else the paper's.

    The paper's is for the continuum. If a line's luminosity is fitted, that line's takes its place.
    """
    of_line = None
    if settings.data.source == FILE and settings.selection.luminosity != CONTINUUM:
        of_line = settings.lines[settings.selection.luminosity].bolometric_correction
    return float(settings.results.bolometric_correction or of_line or PAPER_CORRECTION)


def true_luminosity_moments(simulation: Simulation, log_mass: float, z: float) -> dict[str, float]:
    """The true mean and sd of log luminosity at one mass and redshift.

    The keys are those of `Draws.luminosity_moments`, which estimates them.
    """
    log_l = log_mass + LOG_EDDINGTON + _ABOUT_EDDINGTON
    density = true_emission(simulation).density(log_l, np.array([log_mass]), z)[0]
    mean = np.average(log_l, weights=density)
    variance = np.average((log_l - mean) ** 2, weights=density)
    return {"mean_log_l": mean, "sd_log_l": variance**0.5}


def _true_density(simulation: Simulation, log_l: Floats, log_mass: float) -> Floats:
    """p(l | m) in the simulation, over the quasars in the survey's range of redshift."""
    z = np.geomspace(*simulation.survey.z_range, 30)
    density = true_emission(simulation).density
    each = [density(log_l, np.array([log_mass]), at)[0] for at in z]
    weights = simulation.truth.masses.density(np.array(log_mass), np.log10(z))
    return np.average(each, axis=0, weights=weights)


def relation_table(draws: Draws, correction: float | None = None) -> Table:
    """Luminosity against mass for the quasars at all redshifts, with a row for each mass.

    After log_mass, all the columns are logs of the fitted luminosity in erg/s: the band of the
    mean, log_l; scatter_lo and scatter_hi, one sd on each side of it; eddington_limit; and
    true_log_l. `correction` is the bolometric one, by default `paper_correction`, and is kept in
    the meta.
    """
    sample = draws.problem.sample
    log_mass = log_masses(draws.problem.settings)[::4]
    correction = correction or paper_correction(draws.problem.settings)
    mean, sd = luminosities_at(draws.thinned(1000).population.quasars, log_mass, None).moments("l")
    columns = {"log_mass": log_mass, **band("log_l", mean)}
    scatter = np.median(sd, axis=(0, 1))
    columns |= {"scatter_lo": columns["log_l"] - scatter, "scatter_hi": columns["log_l"] + scatter}
    columns["eddington_limit"] = log_mass + LOG_EDDINGTON - np.log10(correction)
    if sample.simulation:
        grids = (log_mass + LOG_EDDINGTON)[:, None] + _ABOUT_EDDINGTON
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
    draws: Draws, log_mass: float | None = None, correction: float | None = None
) -> Table:
    """The distribution of the Eddington ratio Γ at one mass, with a row for each log_ratio.

    The other columns are the band of density (per dex) and true_density. The meta has log_mass, the
    bolometric_correction (by default `paper_correction`) and the band of typical_ratio, which is Γ
    at the mean log luminosity. The mass is by default the pivot, moved by the `mass_shift`.
    """
    if log_mass is None:
        log_mass = PIVOT_LOG_MASS + draws.problem.settings.mass_shift
    draws = draws.thinned(2000)
    sample = draws.problem.sample
    correction = correction or paper_correction(draws.problem.settings)
    luminosities = luminosities_at(draws.population.quasars, [log_mass], None)
    typical = log_eddington_ratio(luminosities.moments("l")[0], log_mass, correction)
    log_l = LOG_RATIOS - log_eddington_ratio(0.0, log_mass, correction)
    density = np.exp(luminosities.ln_density("l", log_l))
    columns = {"log_ratio": LOG_RATIOS, **band("density", density)}
    if sample.simulation:
        columns["true_density"] = _true_density(sample.simulation, log_l, log_mass)
    summary = {name: float(x[0]) for name, x in band("typical_ratio", 10**typical).items()}
    return Table(
        columns, meta={"log_mass": log_mass, "bolometric_correction": correction, **summary}
    )
