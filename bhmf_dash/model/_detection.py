"""Which quasars a survey detects: its completeness in mass, and the probability of detection."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtr, roots_legendre

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.model._mixture import Mixture, ln_normal
from bhmf_dash.model._parameters import Theta, is_flexible
from bhmf_dash.model._population import luminosities_at
from bhmf_dash.model._relations import quasars
from bhmf_dash.model._sources import mean_log_fwhm, sd_log_fwhm
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._survey import Survey

_LOG_L_RANGE = (37.0, 51.0)
_PANEL_DEX = 0.1  # Four nodes in each such panel resolve the narrowest scatter in l.
_NODES, _WEIGHTS = roots_legendre(4)
_NEGLIGIBLE = 1e-9  # For speed, densities below this share of their mass's largest are skipped.

Calibrations = Mapping[str, tuple[float, float]]  # (β_0, σ_BL) by line


@dataclass(frozen=True)
class Emission:
    """How a black hole's mass shows in its luminosity and its line widths."""

    # density(log_l, log_mass, z) is p(l | m, z), of shape (masses, luminosities).
    density: Callable[[Floats, Floats, float], Floats]
    calibrations: Calibrations


def normal_emission(
    alpha_m: float, log_l_at_pivot: float, sigma_l: float, calibrations: Calibrations
) -> Emission:
    """The emission under the single relation, where l is normal about a line in m (equation 19)."""

    def density(log_l: Floats, log_mass: Floats, z: float) -> Floats:
        mean = log_l_at_pivot + alpha_m * (log_mass[:, None] - PIVOT_LOG_MASS)
        return np.exp(ln_normal(log_l, mean, sigma_l**2))

    return Emission(density, calibrations)


def mixture_emission(population: Mixture, calibrations: Calibrations) -> Emission:
    """The emission of a mixture in (y, l, m), averaged over populations if there are several."""

    def density(log_l: Floats, log_mass: Floats, z: float) -> Floats:
        luminosities = luminosities_at(population, log_mass, z)
        arrays = np.broadcast_arrays(np.exp(luminosities.ln_weight), *luminosities.each("l"))
        shares, means, sds = (x.reshape(-1, len(log_mass)) for x in arrays)
        total = np.zeros((len(log_mass), len(log_l)))
        for share, mean, sd in zip(shares, means, sds, strict=True):
            rows = share > 1e-9  # Most components are absent from most masses.
            pull = (log_l - mean[rows, None]) / sd[rows, None]
            total[rows] += (share / sd)[rows, None] * np.exp(-0.5 * np.minimum(pull**2, 900))
        return total / (math.sqrt(2 * math.pi) * shares[:, 0].sum())

    return Emission(density, calibrations)


def typical_emission(survey: Survey, draws: Theta, few_draws: Theta) -> Emission:
    """One emission that stands for a whole posterior: that at the medians of `draws`.

    The flexible relation's components trade labels, so they have no medians. Its luminosities are
    averaged over `few_draws` instead, which should be a thinned copy of `draws`.
    """
    calibrations = {
        line.name: (
            float(np.median(draws.lines["beta_0"][..., j])),
            float(np.median(draws.lines["sigma_bl"][..., j])),
        )
        for j, line in enumerate(survey.lines)
    }
    if is_flexible(draws):
        return mixture_emission(quasars(few_draws), calibrations)
    medians = {name: float(np.median(draws.relation[name])) for name in draws.relation.dtype.names}
    return normal_emission(**medians, calibrations=calibrations)


def luminosity_rule(survey: Survey, z: float) -> tuple[Floats, Floats]:
    """Nodes l_i and weights w_i with Σ w_i f(l_i) = ∫ s(l, z) f(l) dl, for any smooth f.

    No panel of the rule straddles a step of the selection function s.
    """
    log_l_at_zero_mag = survey.photometry.log_l(0.0, z)
    nodes, weights = [np.empty(0)], [np.empty(0)]
    for piece in survey.selection.pieces_at(z):
        hi, lo = np.clip(log_l_at_zero_mag - DEX_PER_MAG * np.array(piece.sharp), *_LOG_L_RANGE)
        widest = min(_PANEL_DEX, DEX_PER_MAG * piece.scatter) if piece.scatter else _PANEL_DEX
        panels = max(1, math.ceil((hi - lo) / widest))
        width = (hi - lo) / panels
        log_l = lo + width * (np.arange(panels)[:, None] + (_NODES + 1) / 2)
        kept = piece.probability((log_l_at_zero_mag - log_l) / DEX_PER_MAG)
        nodes.append(log_l.ravel())
        weights.append((kept * width * _WEIGHTS / 2).ravel())
    return np.concatenate(nodes), np.concatenate(weights)


def passes_width_cut(
    survey: Survey, calibrations: Calibrations, log_l: Floats, log_mass: Floats, z: float
) -> Floats | float:
    """The chance that at least one line which is covered at z is measured inside the width range.

    Given both l and m the lines are independent. Equation 55 takes them as independent given l
    alone, which they are not.
    """
    if survey.fwhm_range is None:
        return 1.0
    lo, hi = np.log10(survey.fwhm_range)
    passes = np.zeros(np.broadcast(log_l, log_mass).shape)
    for line in survey.lines:
        if line.covered(z):
            beta_0, sigma_bl = calibrations[line.name]
            line_log_l = log_l + survey.photometry.offset_of(line)
            mean = mean_log_fwhm(line, beta_0, line_log_l, log_mass)
            sd = sd_log_fwhm(line, sigma_bl, line.typical_error)
            passes += (1 - passes) * (ndtr((hi - mean) / sd) - ndtr((lo - mean) / sd))
    return passes


def completeness(survey: Survey, emission: Emission, log_mass: Floats, z: float) -> Floats:
    """The chance that a black hole in the survey's area is catalogued, at each of `log_mass`.

    C(m, z) = ∫ s(l, z) p(l | m, z) Pr(passes the width cut | l, m, z) dl  (equation 11).
    """
    log_l, weights = luminosity_rule(survey, z)
    density = emission.density(log_l, log_mass, z)
    # Only the pairs of a mass i and a node j that matter are summed.
    i, j = np.nonzero(density > _NEGLIGIBLE * density.max(axis=1, initial=0)[:, None])
    passes = passes_width_cut(survey, emission.calibrations, log_l[j], log_mass[i], z)
    return np.minimum(np.bincount(i, passes * density[i, j] * weights[j], len(log_mass)), 1.0)


def detection_probability(survey: Survey, population: Mixture, calibrations: Calibrations) -> float:
    """The chance that one of a population's quasars, anywhere on the sky, is catalogued.

    P = (Ω / 4π) ∫∫ C(m, z) p(m, y) dm dy  (equations 10 and 46). It enters the posterior as P⁻ⁿ
    (equation 15). For several surveys that do not overlap, it is the sum of theirs. This form takes
    seconds; the kernels' takes microseconds.
    """
    # The rule in y breaks at every redshift where the selection has a step.
    steps = [z for patch in survey.selection.patches for z in patch.z]
    steps += [z for line in survey.lines for z in line.z_window]
    if survey.selection.grid is not None:
        steps += survey.selection.grid.z.tolist()
    edges = np.unique(
        np.log10(np.clip([*steps, *np.geomspace(*survey.z_range, 40)], *survey.z_range))
    )
    log_mass, step = np.linspace(3, 14, 221, retstep=True)
    emission = mixture_emission(population, calibrations)
    total = 0.0
    for lo, hi in pairwise(edges):
        for y, weight in zip(lo + (hi - lo) * (_NODES + 1) / 2, _WEIGHTS, strict=True):
            density = np.exp(population.given("y", y).with_axis().ln_density("m", log_mass))
            seen = completeness(survey, emission, log_mass, 10**y)
            total += weight * (hi - lo) / 2 * step * (density @ seen)
    return survey.sky_fraction * float(total)
