"""The plane of mass and luminosity at one redshift: the population, the quasars and the cuts.

Only `fitted_log_density` needs a fit. In a simulation the cuts are those that were really made,
and masses are estimated with the true calibration, so they are noisy but not offset.
"""

from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._completeness import true_emission
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.model._detection import Calibrations
from bhmf_dash.sample._sample import Sample, combine
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.sample._survey_sample import Simulation, SurveySample, luminosity_beside
from bhmf_dash.settings._records import prior_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.simulation._paper import SIMULATED_WAVELENGTH
from bhmf_dash.survey._description import Interval, Line
from bhmf_dash.survey._survey import Survey

_LIMIT_GRID = np.linspace(37, 51, 2801)  # The log luminosities among which a limit is sought.
_DRAWS = 40  # The most that the fitted density is a median of.


class Quasars(NamedTuple):
    """The n quasars of one survey in a bin of redshift. Every array is (n,).

    One that is neither `detected` nor `lost_to_width` was missed because of its flux.
    """

    log_l: Floats
    true_log_mass: Floats  # NaN for real data.
    estimated_log_mass: Floats  # NaN for a quasar with no width and no reverberation mass.
    detected: Mask
    lost_to_width: Mask


def real_survey(part: SurveySample) -> Survey:
    """The survey as it really was, whatever the fit of a simulation is told."""
    return part.simulation.survey if part.simulation else part.survey


def plane_calibrations(settings: RunSettings, sample: Sample) -> Calibrations:
    """Each line's (β_0, σ_BL): the true ones of a simulation, or else the priors' centres."""
    if sample.simulation:
        return sample.simulation.truth.calibrations
    return {
        name: (line.beta_0_centre, line.sigma_bl_centre) for name, line in settings.lines.items()
    }


def true_log_density(simulation: Simulation, log_mass: Floats, log_l: Floats, z: float) -> Floats:
    """log of the true number per Mpc³ per dex of mass and of luminosity: (luminosities, masses)."""
    log_phi = simulation.truth.masses.log_phi(log_mass, z, simulation.survey.photometry.cosmology)
    given_mass = true_emission(simulation).density(log_l, log_mass, z)
    return log_phi + np.log10(given_mass.T + np.finfo(float).tiny)


def fitted_log_density(draws: Draws, log_mass: Floats, log_l: Floats, z: float) -> Floats:
    """The posterior median of the log number per Mpc³ per dex²: (luminosities, masses)."""
    at_each_mass = draws.thinned(_DRAWS).population.at(z).with_axis().given("m", log_mass)
    ln_density = at_each_mass.with_axis().ln_density("l", log_l)
    return np.median(ln_density, axis=(0, 1)).T / np.log(10)


def luminosity_limits(survey: Survey, z: float) -> Interval:
    """The lowest and highest log luminosity at which the survey has half its best chance, at z.

    These are its flux limits, whether sharp, soft or in a map, to 0.005 dex. A limit that it lacks
    is NaN, and so are both at a redshift where it finds nothing.
    """
    chance = survey.s(_LIMIT_GRID, z)
    if chance.max() == 0:
        return np.nan, np.nan
    kept = chance >= chance.max() / 2
    lowest = np.nan if kept[0] else float(_LIMIT_GRID[kept][0])
    highest = np.nan if kept[-1] else float(_LIMIT_GRID[kept][-1])
    return lowest, highest


def width_cuts(
    survey: Survey, calibrations: Calibrations, log_l: Floats, z: float
) -> dict[tuple[str, float], Floats]:
    """The estimated log mass at each of `log_l` of a quasar whose width is just at a cut.

    The keys are the name of a line that the spectra cover at z, and the cut's FWHM in km/s.
    """
    cuts: dict[tuple[str, float], Floats] = {}
    if survey.fwhm_range is None or not survey.z_range[0] <= z <= survey.z_range[1]:
        return cuts
    for line in survey.lines:
        if line.covered(z):
            line_log_l = log_l + survey.photometry.offset_of(line)
            for fwhm in survey.fwhm_range:
                if 0 < fwhm < np.inf:
                    cuts[line.name, fwhm] = _estimate(line, calibrations, line_log_l, fwhm)
    return cuts


def quasars_in(part: SurveySample, settings: RunSettings, z_bin: Interval) -> Quasars:
    """A survey's quasars in a bin of redshift.

    For a simulation these are all in its area. For real data they are the catalogue's rows that
    are fitted or that fail the width cut, since nothing is known of the others.
    """
    if part.simulation:
        return _simulated_quasars(part.simulation, settings.survey.width_error, z_bin)
    return _catalogued_quasars(part, settings, z_bin)


def _simulated_quasars(simulation: Simulation, width_error: float, z_bin: Interval) -> Quasars:
    universe = simulation.universe
    survey = simulation.survey
    photometry = survey.photometry
    rows = _within(universe.z, z_bin) & _within(universe.z, survey.z_range)
    status = np.full(len(universe.z), RowStatus.BEYOND_LIMITS)
    status[simulation.in_catalog] = simulation.status
    log_l = universe.log_l[rows] - photometry.offset(SIMULATED_WAVELENGTH)
    calibrations = simulation.truth.calibrations
    estimates = {}
    for line in survey.lines:
        fwhm = universe.fwhm(line.name, photometry.alpha_nu, width_error)[rows]
        mass = _estimate(line, calibrations, log_l + photometry.offset_of(line), fwhm)
        estimates[line.name] = np.where(line.covered(universe.z[rows]), mass, np.nan)
    return Quasars(
        log_l=log_l,
        true_log_mass=universe.log_mass[rows],
        estimated_log_mass=_mean_over_lines(estimates, calibrations, len(log_l)),
        detected=status[rows] == RowStatus.FITTED,
        lost_to_width=np.isin(status[rows], (RowStatus.NO_WIDTH, RowStatus.WIDTH_CUT)),
    )


def _catalogued_quasars(part: SurveySample, settings: RunSettings, z_bin: Interval) -> Quasars:
    catalog = part.catalog
    screening = part.screening
    alone = combine([part])
    calibrations = plane_calibrations(settings, alone)
    estimates = {}
    for line in part.survey.lines:
        if line.name in catalog.fwhm:
            line_log_l = luminosity_beside(catalog, line, part.survey.photometry, screening.log_l)
            estimates[line.name] = _estimate(
                line, calibrations, line_log_l, catalog.fwhm[line.name]
            )
    mass = _mean_over_lines(estimates, calibrations, len(catalog))
    # The fitted sources get the same estimates as in every other plot, with their own errors.
    mass[screening.fitted] = mass_estimates(alone, prior_of(settings, alone))
    lost_to_width = screening.status == RowStatus.WIDTH_CUT
    rows = _within(catalog.z, z_bin) & (screening.fitted | lost_to_width)
    return Quasars(
        log_l=screening.log_l[rows],
        true_log_mass=np.full(rows.sum(), np.nan),
        estimated_log_mass=mass[rows],
        detected=screening.fitted[rows],
        lost_to_width=lost_to_width[rows],
    )


def _within(z: Floats, interval: Interval) -> Mask:
    return (z >= interval[0]) & (z <= interval[1])


def _estimate(
    line: Line, calibrations: Calibrations, line_log_l: Floats, fwhm: Floats | float
) -> Floats:
    """The log mass from one line's FWHM in km/s: equation 24, solved for the mass."""
    beta_0, _ = calibrations[line.name]
    return line.beta_l * line_log_l + line.virial_term(np.log10(fwhm)) - 2 * beta_0


def _mean_over_lines(estimates: dict[str, Floats], calibrations: Calibrations, n: int) -> Floats:
    """The mean of each line's n estimates, weighted by 1/σ_BL². NaN where no line gives one."""
    total = np.zeros(n)
    weights = np.zeros(n)
    for name, mass in estimates.items():
        _, sigma_bl = calibrations[name]
        weight = np.isfinite(mass) / sigma_bl**2
        total += weight * np.nan_to_num(mass)
        weights += weight
    return total / np.where(weights > 0, weights, np.nan)
