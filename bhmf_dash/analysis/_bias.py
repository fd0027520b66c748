"""What a simulated survey does to the true mass function, one step at a time, on average."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from astropy.table import Table, vstack
from scipy.special import ndtri
from scipy.stats import qmc

from bhmf_dash._common import Floats
from bhmf_dash.analysis._columns import LOG_DENSITY_UNIT, LOG_MASS_UNIT, table
from bhmf_dash.analysis._completeness import redshift_bin, shells, true_emission
from bhmf_dash.inference._draws import Draws
from bhmf_dash.model._detection import Calibrations, completeness, passes_width_cut
from bhmf_dash.sample._screening import SMALLEST_S
from bhmf_dash.sample._survey_sample import Simulation
from bhmf_dash.simulation._paper import SIMULATED_BETA_L
from bhmf_dash.survey._description import Interval, Line
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._selection import Patch, SelectionFunction
from bhmf_dash.survey._survey import Survey

_STEP = 0.04  # dex, in mass and in luminosity
MASSES = np.round(np.arange(4.0, 13.01, _STEP), 2)
_LOG_L = np.arange(39.0, 50.01, _STEP)
_SHELLS = 24


def bias_curves(simulation: Simulation, z_bin: Interval) -> dict[str, Floats]:
    """The expected φ (per Mpc³ per dex) in a redshift bin, at MASSES, after each step of a survey.

        true      all black holes
        flux      those inside the flux limits
        widths    those that also pass the width cut
        scatter   the same, at their estimated masses
        binned    the same, weighted by 1/V_a

    The estimates use the true calibration, so they are noisy but not offset.
    """
    survey = simulation.survey
    emission = true_emission(simulation)
    z, volume = shells(survey, z_bin, _SHELLS)
    volume_share = volume / volume.sum()
    kept = _kept_in_cells(survey, z)
    available = volume_share @ kept  # V_a at each luminosity, as a share of the bin's volume.
    kept = np.where(kept > SMALLEST_S, kept, 0.0)  # Rarer sources are set aside.
    seen = available > 1e-9
    log_l, kept, available = _LOG_L[seen], kept[:, seen], available[seen]
    # p(l | m) depends on l − m alone, and the two grids share a step. So it is computed once for
    # each difference, and `difference_index` (masses, luminosities) looks it up.
    differences = _LOG_L[0] - MASSES[0] + _STEP * np.arange(-len(MASSES), len(_LOG_L))
    difference_index = np.flatnonzero(seen) - np.arange(len(MASSES))[:, None] + len(MASSES)

    curves = {
        name: np.zeros(len(MASSES)) for name in ("true", "flux", "widths", "scatter", "binned")
    }
    # Shells that cover the same lines meet the same width cut, so they are summed first. Each
    # entry is one of their redshifts, and their numbers by (mass, luminosity).
    by_lines: dict[tuple[Line, ...], tuple[float, Floats]] = {}
    for at, weight, s in zip(z, volume_share, kept, strict=True):
        phi = weight * 10 ** simulation.truth.masses.log_phi(
            MASSES, at, survey.photometry.cosmology
        )
        curves["true"] += phi
        density = emission.density(differences, np.zeros(1), at)[0, difference_index]
        joint = phi[:, None] * density * s * _STEP
        lines = tuple(line for line in survey.lines if line.covered(at))
        if lines in by_lines:
            joint = joint + by_lines[lines][1]
        by_lines[lines] = at, joint
    for lines, (at, joint) in by_lines.items():
        curves["flux"] += joint.sum(axis=1)
        passes = passes_width_cut(survey, emission.calibrations, log_l, MASSES[:, None], at)
        curves["widths"] += (joint * passes).sum(axis=1)
        if lines:
            estimated = _by_estimated_mass(joint, log_l, survey, lines, emission.calibrations)
            curves["scatter"] += estimated.sum(axis=1)
            curves["binned"] += estimated @ (1 / available)
    return curves


def bias_table(draws: Draws) -> Table:
    """The logs of a simulation's `bias_curves`, with a row for each reported redshift and mass.

    The columns are z, log_mass, and log_phi_true, _flux, _widths, _scatter and _binned (per Mpc³
    per dex), which are NaN where no black holes are expected.
    """
    sample = draws.problem.sample
    assert sample.simulation
    shown = (MASSES >= 6) & (MASSES <= 11)
    parts = []
    for z in draws.problem.redshifts:
        curves = bias_curves(sample.simulation, redshift_bin(sample, z))
        logs = {
            f"log_phi_{step}": np.log10(np.where(phi > 0, phi, np.nan))[shown]
            for step, phi in curves.items()
        }
        columns = {"z": np.full(shown.sum(), z), "log_mass": MASSES[shown], **logs}
        unit_of = {"log_mass": LOG_MASS_UNIT} | dict.fromkeys(logs, LOG_DENSITY_UNIT)
        parts.append(table(columns, unit_of))
    return vstack(parts)


def _kept_in_cells(survey: Survey, z: Floats) -> Floats:
    """The selection function s, averaged over each cell of _LOG_L: (redshifts, luminosities).

    Its value at a cell's centre would not do, since a sharp limit cuts through one.
    """
    inside = _LOG_L[:, None] + _STEP * (np.arange(8) - 3.5) / 8
    mag = (survey.photometry.log_l(0.0, z)[:, None, None] - inside) / DEX_PER_MAG
    return survey.selection.probability(mag, z[:, None, None]).mean(axis=-1)


def _by_estimated_mass(
    joint: Floats,
    log_l: Floats,
    survey: Survey,
    lines: tuple[Line, ...],
    calibrations: Calibrations,
) -> Floats:
    """The numbers that pass the width cut, by estimated mass and luminosity.

    `joint` holds the numbers before the cut, by true mass and luminosity; both are (MASSES, log_l).
    The estimate is the weighted mean of those from `lines`.
    """
    sd = np.array([2 * np.hypot(calibrations[x.name][1], x.typical_error) for x in lines])
    combined = np.sum(sd**-2) ** -0.5  # The sd of the weighted mean.
    gap = MASSES[:, None] - MASSES
    blurred = np.exp(-((gap / combined) ** 2) / 2) * _STEP / (combined * np.sqrt(2 * np.pi)) @ joint
    if survey.fwhm_range is None:
        return blurred
    # The lines' departures from their weighted mean are independent of that mean, and so of the
    # true mass. The chance of passing then depends on one number: the estimate less β_l × l.
    departures = _normal_points(len(lines)) * sd
    departures -= (departures @ sd**-2 * combined**2)[:, None]
    zero_points = [
        2 * calibrations[x.name][0] - SIMULATED_BETA_L * survey.photometry.offset(x.wavelength)
        for x in lines
    ]
    excess = MASSES[:, None] - SIMULATED_BETA_L * log_l
    grid = np.arange(-21.0, -6.0, _STEP / 2)
    twice_log_width = grid[:, None, None] + departures + zero_points
    lo, hi = 2 * np.log10(survey.fwhm_range)
    # Each edge is softened over a cell, which the grids would otherwise show as ripples.
    inside = np.clip(np.minimum(twice_log_width - lo, hi - twice_log_width) / _STEP + 0.5, 0, 1)
    return blurred * np.interp(excess, grid, inside.max(axis=-1).mean(axis=-1))


@lru_cache
def _normal_points(dimensions: int) -> Floats:
    """Evenly spread points of a standard normal, to average over: (points, dimensions).

    One line cannot depart from its own mean, so one dimension needs only one point.
    """
    count = 256 if dimensions > 1 else 1
    return ndtri(qmc.Sobol(dimensions, scramble=False).random(count) + 0.5 / count)


class CompletenessMap(NamedTuple):
    """Shares of the black holes that are kept, each (masses, redshifts)."""

    z: Floats
    log_mass: Floats
    flux: Floats  # By the flux limits alone.
    widths: Floats  # By the width cut alone.
    both: Floats


def kept_shares(simulation: Simulation, log_mass: Floats, z: float) -> Floats:
    """The true shares of black holes that are kept at each of `log_mass`: (3, masses).

    The rows are for the flux limits alone, the width cut alone, and both.
    """
    survey = simulation.survey
    emission = true_emission(simulation)
    flux = completeness(replace(survey, fwhm_range=None), emission, log_mass, z)
    if survey.fwhm_range is None:
        return np.array([flux, np.ones_like(flux), flux])
    no_limit = SelectionFunction((Patch(survey.z_range),), survey.z_range)
    widths_only = replace(survey, own_selection=no_limit, extra_cut=Patch(survey.z_range).sharp)
    widths = completeness(widths_only, emission, log_mass, z)
    both = completeness(survey, emission, log_mass, z)
    return np.array([flux, widths, both])


def completeness_map(simulation: Simulation) -> CompletenessMap:
    """A simulation's `kept_shares`, on a grid of mass and of the survey's redshifts."""
    survey = simulation.survey
    log_mass = np.linspace(6.5, 11.5, 41)
    lo, hi = survey.z_range
    # A node on each side of every step keeps the step upright.
    steps = [z for line in survey.lines for z in line.z_window]
    steps += [patch.z[1] for patch in survey.selection.patches]
    sides = [z + side for z in steps for side in (-1e-6, 1e-6) if lo < z + side < hi]
    z = np.unique(np.r_[np.clip(np.linspace(lo**0.5, hi**0.5, 20) ** 2, lo, hi), sides])
    flux, widths, both = np.stack([kept_shares(simulation, log_mass, at) for at in z], axis=-1)
    return CompletenessMap(z=z, log_mass=log_mass, flux=flux, widths=widths, both=both)
