"""Mock catalogues from a posterior draw, through the whole selection."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from bhmf_dash._common import PIVOT_LOG_MASS, Floats
from bhmf_dash.kernels._parameters import Records, Theta
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._selection import Patch
from bhmf_dash.survey._survey import Survey

_CELL_DEX = 0.004  # In log z; far narrower than any component.


class Mock(NamedTuple):
    z: Floats
    log_l: Floats
    log_fwhm: Floats  # (lines, n); NaN where a line is not covered


class MockSurvey:
    """Draws only quasars that pass the flux limits: the others can be a million times as many."""

    def __init__(self, survey: Survey) -> None:
        self._survey, self._grids = survey, []
        for patch in survey.selection.patches:
            lo, hi = np.log10(patch.z)
            edges = np.linspace(lo, hi, int((hi - lo) / _CELL_DEX) + 2)
            self._grids.append((patch, edges, survey.photometry.log_l(0.0, 10**edges)))

    def draw(self, theta: Theta, total: float, rng: np.random.Generator) -> Mock:
        """`theta` is one draw, and `total` its N."""
        survey, (alpha, pivot, sigma_l) = self._survey, theta.relation[0]
        in_area = total * survey.sky_fraction
        found = [_past_limits(*grid, theta, in_area, rng) for grid in self._grids]
        k, y, log_l = (np.concatenate(column) for column in zip(*found, strict=True))
        if (grid := survey.selection.grid) is not None:
            chance = grid.probability(survey.photometry.magnitude(log_l, 10**y), 10**y)
            kept = rng.random(len(y)) < chance
            k, y, log_l = k[kept], y[kept], log_l[kept]
        mean, variance = _mass_at(theta.components[k], y)
        gain = alpha * variance / (alpha**2 * variance + sigma_l**2)
        mean = mean + gain * (log_l - pivot - alpha * (mean - PIVOT_LOG_MASS))
        log_mass = rng.normal(mean, np.sqrt(variance * (1 - gain * alpha)))

        log_fwhm = np.full((len(survey.lines), len(y)), np.nan)
        for j, (line, (beta_0, sigma_bl)) in enumerate(zip(survey.lines, theta.lines, strict=True)):
            line_log_l = log_l + survey.photometry.offset(line.wavelength)
            centre = beta_0 + (log_mass - line.beta_l * line_log_l) / 2
            width = rng.normal(centre, np.hypot(sigma_bl, line.typical_error))
            log_fwhm[j] = np.where(line.covered(10**y), width, np.nan)
        keep = np.ones(len(y), bool)
        if survey.fwhm_range is not None:
            lo, hi = np.log10(survey.fwhm_range)
            keep = ((log_fwhm >= lo) & (log_fwhm <= hi)).any(axis=0)
        return Mock(10 ** y[keep], log_l[keep], log_fwhm[:, keep])


def _mass_at(c: Records, y: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of m, given y."""
    slope = c["correlation"] * c["sd_log_mass"] / c["sd_log_z"]
    mean = c["mean_log_mass"] + slope * (y - c["mean_log_z"])
    return mean, c["sd_log_mass"] ** 2 * (1 - c["correlation"] ** 2)


def _past_limits(
    patch: Patch,
    edges: Floats,
    zero_mag: Floats,
    theta: Theta,
    in_area: float,
    rng: np.random.Generator,
) -> tuple[np.ndarray, Floats, Floats]:
    """The component, log z and log luminosity of each quasar that one patch keeps."""
    (alpha, pivot, sigma_l), blur = theta.relation[0], DEX_PER_MAG * patch.scatter
    bright, faint = patch.soft if patch.scatter else patch.sharp

    def window(c: Records, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and variance of l, and the limits on its measured value in units of its sd."""
        mean_m, variance = _mass_at(c, y)
        mean, variance = pivot + alpha * (mean_m - PIVOT_LOG_MASS), alpha**2 * variance + sigma_l**2
        room, sd = np.interp(y, edges, zero_mag) - mean, np.sqrt(variance + blur**2)
        return mean, variance, (room - DEX_PER_MAG * faint) / sd, (room - DEX_PER_MAG * bright) / sd

    c = theta.components[:, None]
    _, _, lo, hi = window(c, (edges[1:] + edges[:-1]) / 2)
    in_cell = np.diff(ndtr((edges - c["mean_log_z"]) / c["sd_log_z"]), axis=1)
    counts = rng.poisson(in_area * patch.height * c["weight"] * in_cell * (ndtr(-lo) - ndtr(-hi)))
    k, cell = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    y = rng.uniform(edges[cell], edges[cell + 1])

    mean, variance, lo, hi = window(theta.components[k], y)
    # The truncated normal, from its upper tail: that is where a faint limit leaves it.
    above_lo, above_hi = log_ndtr(-lo), log_ndtr(-hi)
    measured = -ndtri_exp(above_lo + np.log1p(rng.random(len(y)) * np.expm1(above_hi - above_lo)))
    total = variance + blur**2
    log_l = rng.normal(
        mean + measured * variance / np.sqrt(total), blur * np.sqrt(variance / total)
    )
    mag = (np.interp(y, edges, zero_mag) - log_l) / DEX_PER_MAG
    keep = (mag >= patch.sharp[0]) & (mag <= patch.sharp[1])
    return k[keep], y[keep], log_l[keep]
