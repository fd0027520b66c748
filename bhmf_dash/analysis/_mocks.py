"""Mock catalogues from a posterior draw, through the whole selection."""

from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from bhmf_dash._common import Floats, Indices
from bhmf_dash.model._mixture import Mixture
from bhmf_dash.model._parameters import Theta
from bhmf_dash.model._relations import quasars
from bhmf_dash.model._sources import mean_log_fwhm
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._selection import Patch
from bhmf_dash.survey._survey import Survey

_CELL_DEX = 0.004  # In log z; far narrower than any component.


class TooManyQuasars(Exception):
    """A mock would fill the memory before the map or the width cut could thin it."""


class Mock(NamedTuple):
    z: Floats
    log_l: Floats
    log_fwhm: Floats  # (lines, n); NaN where a line is not covered
    log_mass: Floats


class MockSurvey:
    """Draws only quasars that pass the flux limits: the others can be a million times as many."""

    def __init__(self, survey: Survey, most: float = 1e7) -> None:
        """`draw` raises TooManyQuasars if a step of the flux limit lets over `most` through."""
        self._most = most
        self._survey, self._grids = survey, []
        for patch in survey.selection.patches:
            lo, hi = np.log10(patch.z)
            edges = np.linspace(lo, hi, int((hi - lo) / _CELL_DEX) + 2)
            self._grids.append((patch, edges, survey.photometry.log_l(0.0, 10**edges)))

    def draw(self, theta: Theta, total: float, rng: np.random.Generator) -> Mock:
        """`theta` is one draw, and `total` its N."""
        survey, population = self._survey, quasars(theta)
        in_area = total * survey.sky_fraction
        found = [_past_limits(*grid, population, in_area, self._most, rng) for grid in self._grids]
        k, y, log_l, mag = (np.concatenate(column) for column in zip(*found, strict=True))
        if (grid := survey.selection.grid) is not None:
            chance = grid.probability(mag, 10**y)
            kept = rng.random(len(y)) < chance
            k, y, log_l = k[kept], y[kept], log_l[kept]
        masses = population.picked(k).given("y", y).given("l", log_l)
        log_mass = rng.normal(*masses.each("m"))[0]

        log_fwhm = np.full((len(survey.lines), len(y)), np.nan)
        for j, (line, (beta_0, sigma_bl)) in enumerate(zip(survey.lines, theta.lines, strict=True)):
            line_log_l = log_l + survey.photometry.offset(line.wavelength)
            centre = mean_log_fwhm(beta_0, line.beta_l, line_log_l, log_mass)
            width = rng.normal(centre, np.hypot(sigma_bl, line.typical_error))
            log_fwhm[j] = np.where(line.covered(10**y), width, np.nan)
        keep = np.ones(len(y), bool)
        if survey.fwhm_range is not None:
            lo, hi = np.log10(survey.fwhm_range)
            keep = ((log_fwhm >= lo) & (log_fwhm <= hi)).any(axis=0)
        return Mock(10 ** y[keep], log_l[keep], log_fwhm[:, keep], log_mass[keep])


def _between(lo: Floats, hi: Floats) -> Floats:
    """The standard normal's mass between lo and hi, accurate in either tail."""
    return np.where(lo > 0, ndtr(-lo) - ndtr(-hi), ndtr(hi) - ndtr(lo))


def _past_limits(
    patch: Patch,
    edges: Floats,
    zero_mag: Floats,
    population: Mixture,
    in_area: float,
    most: float,
    rng: np.random.Generator,
) -> tuple[Indices, Floats, Floats, Floats]:
    """The component, log z, log luminosity and magnitude of each quasar that one patch keeps."""
    light, blur = population.marginal("yl"), DEX_PER_MAG * patch.scatter
    bright, faint = patch.soft if patch.scatter else patch.sharp

    def window(normals: Mixture, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The mean and variance of l, and the limits on its measured value in units of its sd."""
        mean, sd = normals.given("y", y).each("l")
        room, spread = np.interp(y, edges, zero_mag) - mean, np.hypot(sd, blur)
        lo, hi = ((room - DEX_PER_MAG * mag) / spread for mag in (faint, bright))
        return mean, sd**2, lo, hi

    each = light.with_axis()
    _, _, lo, hi = window(each, (edges[1:] + edges[:-1]) / 2)
    mean_y, sd_y = each.each("y")
    pull = (edges - mean_y) / sd_y
    in_cell = np.exp(each.ln_weight) * _between(pull[:, :-1], pull[:, 1:])
    expected = in_area * patch.height * in_cell * _between(lo, hi)
    if expected.sum() > most:
        raise TooManyQuasars
    counts = rng.poisson(expected)
    k, cell = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    y = rng.uniform(edges[cell], edges[cell + 1])

    mean, variance, lo, hi = (row[0] for row in window(light.picked(k), y))
    # The truncated normal, from its upper tail: that is where a faint limit leaves it.
    above_lo, above_hi = log_ndtr(-lo), log_ndtr(-hi)
    measured = -ndtri_exp(above_lo + np.log1p(rng.random(len(y)) * np.expm1(above_hi - above_lo)))
    total = variance + blur**2
    log_l = rng.normal(
        mean + measured * variance / np.sqrt(total), blur * np.sqrt(variance / total)
    )
    mag = (np.interp(y, edges, zero_mag) - log_l) / DEX_PER_MAG
    keep = (mag >= patch.sharp[0]) & (mag <= patch.sharp[1])
    return k[keep], y[keep], log_l[keep], mag[keep]
