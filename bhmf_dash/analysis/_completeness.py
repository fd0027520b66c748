"""Completeness in mass: the chance that a black hole inside the survey's area is catalogued."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, roots_legendre

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.catalog._sample import Simulation
from bhmf_dash.inference._draws import Draws
from bhmf_dash.kernels._priors import PIVOT_PRIOR
from bhmf_dash.settings._presets import SIMULATED_WAVELENGTH
from bhmf_dash.settings._schema import Settings
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._survey import Survey

EXTRAPOLATED_BELOW = 0.1
_FINE, _COARSE = roots_legendre(64), roots_legendre(16)  # The second is for a map's thin cells.

Calibrations = Mapping[str, tuple[float, float]]  # (β_0, σ_BL) by line


@dataclass(frozen=True)
class Emission:
    """How a black hole's mass shows in its luminosity and its line widths."""

    density: Callable[[Floats, Floats, float], Floats]  # p(l | m, z)
    span: Callable[[Floats, float], tuple[Floats, Floats]]  # Where in l that is not negligible.
    calibrations: Calibrations


def normal_emission(
    alpha_m: float, log_l_at_pivot: float, sigma_l: float, calibrations: Calibrations
) -> Emission:
    def mean(log_mass: Floats) -> Floats:
        return log_l_at_pivot + alpha_m * (log_mass - PIVOT_LOG_MASS)

    def density(log_l: Floats, log_mass: Floats, z: float) -> Floats:
        pull = (log_l - mean(log_mass)) / sigma_l
        return np.exp(-(pull**2) / 2) / (sigma_l * np.sqrt(2 * np.pi))

    return Emission(
        density, lambda m, z: (mean(m) - 8 * sigma_l, mean(m) + 8 * sigma_l), calibrations
    )


def fitted_emission(draws: Draws) -> Emission:
    """At the posterior median of each parameter."""
    p = {name: float(np.median(values)) for name, values in draws.parameters().items()}
    names = [line.name for line in draws.problem.sample.survey.lines]
    calibrations = {name: (p[f"beta_0_{name}"], p[f"sigma_bl_{name}"]) for name in names}
    return normal_emission(p["alpha_m"], p["log_l_at_pivot"], p["sigma_l"], calibrations)


def prior_emission(settings: Settings) -> Emission:
    """At the centre of the weak prior: a guess that needs no fit."""
    model = settings.model
    calibrations = {n: (x.beta_0_centre, x.sigma_bl_centre) for n, x in settings.lines.items()}
    return normal_emission(model.alpha_m_centre, PIVOT_PRIOR[0], model.sigma_l_centre, calibrations)


def true_emission(simulation: Simulation) -> Emission:
    shift, truth = simulation.survey.photometry.offset(SIMULATED_WAVELENGTH), simulation.truth
    return Emission(
        lambda l, m, z: truth.accretion.density(l + shift, m, z),
        lambda m, z: truth.accretion.span(m - shift, z),
        truth.calibrations,
    )


def completeness(survey: Survey, emission: Emission, log_mass: Floats, z: float) -> Floats:
    """C(m, z) at each of `log_mass`, the width cut included."""
    mass, total = log_mass[:, None], np.zeros(len(log_mass))
    zero_mag, span = survey.photometry.log_l(0.0, z), emission.span(mass, z)
    pieces = survey.selection.pieces_at(z)
    nodes, weights = _FINE if len(pieces) < 8 else _COARSE
    for piece in pieces:
        hi, lo = (np.clip(zero_mag - DEX_PER_MAG * mag, *span) for mag in piece.sharp)
        log_l = (lo + hi) / 2 + (hi - lo) / 2 * nodes
        kept = piece.probability((zero_mag - log_l) / DEX_PER_MAG)
        kept = kept * passes_width_cut(survey, emission.calibrations, log_l, mass, z)
        total += (hi - lo)[:, 0] / 2 * ((kept * emission.density(log_l, mass, z)) @ weights)
    return np.minimum(total, 1.0)


def passes_width_cut(
    survey: Survey, calibrations: Calibrations, log_l: Floats, log_mass: Floats, z: float
) -> Floats | float:
    if survey.fwhm_range is None:
        return 1.0
    (lo, hi), passes = np.log10(survey.fwhm_range), np.zeros_like(log_l)
    for line in (line for line in survey.lines if line.covered(z)):
        beta_0, sigma_bl = calibrations[line.name]
        line_log_l = log_l + survey.photometry.offset(line.wavelength)
        mean = beta_0 + (log_mass - line.beta_l * line_log_l) / 2
        sd = np.hypot(sigma_bl, line.typical_error)
        passes += (1 - passes) * (ndtr((hi - mean) / sd) - ndtr((lo - mean) / sd))
    return passes
