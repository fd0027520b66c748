"""Mock catalogues from a posterior draw, through the whole selection."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from bhmf_dash._common import Floats, Indices
from bhmf_dash.model._mixture import Mixture
from bhmf_dash.model._parameters import Theta
from bhmf_dash.model._relations import quasars
from bhmf_dash.model._sources import mean_log_fwhm, sd_log_fwhm
from bhmf_dash.survey._photometry import DEX_PER_MAG
from bhmf_dash.survey._selection import Patch
from bhmf_dash.survey._survey import Survey

_CELL_DEX = 0.004  # In log z; far narrower than any component.
_QUASARS_AT_ONCE = 100_000  # Each takes about 400 bytes until the cuts have been applied.


class TooManyQuasars(Exception):
    """A mock would need more quasars than its `MockSurvey` is allowed to draw."""


class Mock(NamedTuple):
    """The n sources of one mock catalogue, with their true masses."""

    z: Floats
    log_l: Floats
    log_fwhm: Floats  # (lines, n); NaN where a line is not covered
    log_mass: Floats


class MockSurvey:
    """Draws the catalogues that a survey would find in a given population.

    It draws only quasars that pass the flux limits: the others can be a million times as many.
    """

    def __init__(self, survey: Survey, most: float = 1e7) -> None:
        """`draw` raises TooManyQuasars if its `cost` is over `most`."""
        self._most = most
        self._survey = survey
        self._grids = []  # For each patch: its cells' edges in log z, and l at magnitude 0 there.
        for patch in survey.selection.patches:
            lo, hi = np.log10(patch.z)
            edges = np.linspace(lo, hi, int((hi - lo) / _CELL_DEX) + 2)
            self._grids.append((patch, edges, survey.photometry.log_l(0.0, 10**edges)))

    def cost(self, theta: Theta, total: float) -> float:
        """How many quasars `draw` expects to make, before the map and the width cut thin them.

        Its time is in proportion. A fit that has run away can make this immense, or not finite.
        """
        light = quasars(theta).marginal("yl")
        share = sum(float(_shares_in_cells(*grid, light).sum()) for grid in self._grids)
        return float(total) * self._survey.sky_fraction * share

    def draw(self, theta: Theta, total: float, rng: np.random.Generator) -> Mock:
        """One catalogue, from the parameters `theta` of one draw and N = `total` quasars."""
        cost = self.cost(theta, total)
        if not cost <= self._most:  # NaN counts too.
            raise TooManyQuasars
        # The counts are Poisson, so several smaller populations add up to the whole one.
        batches = max(1, math.ceil(cost / _QUASARS_AT_ONCE))
        mocks = [self._draw_batch(theta, total / batches, rng) for _ in range(batches)]
        return Mock(*(np.concatenate(column, axis=-1) for column in zip(*mocks, strict=True)))

    def _draw_batch(self, theta: Theta, total: float, rng: np.random.Generator) -> Mock:
        """The catalogue of `total` quasars, all made at once."""
        survey = self._survey
        population = quasars(theta)
        in_area = total * survey.sky_fraction
        found = [_past_limits(*grid, population, in_area, rng) for grid in self._grids]
        k, y, log_l, mag = (np.concatenate(column) for column in zip(*found, strict=True))
        if (grid := survey.selection.grid) is not None:
            chance = grid.probability(mag, 10**y)
            kept = rng.random(len(y)) < chance
            k, y, log_l = k[kept], y[kept], log_l[kept]
        masses = population.picked(k).given("y", y).given("l", log_l)
        log_mass = rng.normal(*masses.each("m"))[0]

        log_fwhm = np.full((len(survey.lines), len(y)), np.nan)
        for j, (line, (beta_0, sigma_bl)) in enumerate(zip(survey.lines, theta.lines, strict=True)):
            line_log_l = log_l + survey.photometry.offset_of(line)
            centre = mean_log_fwhm(line, beta_0, line_log_l, log_mass)
            width = rng.normal(centre, sd_log_fwhm(line, sigma_bl, line.typical_error))
            log_fwhm[j] = np.where(line.covered(10**y), width, np.nan)
        keep = np.ones(len(y), bool)
        if survey.fwhm_range is not None:
            lo, hi = np.log10(survey.fwhm_range)
            keep = ((log_fwhm >= lo) & (log_fwhm <= hi)).any(axis=0)
        return Mock(
            z=10 ** y[keep], log_l=log_l[keep], log_fwhm=log_fwhm[:, keep], log_mass=log_mass[keep]
        )


def _between(lo: Floats, hi: Floats) -> Floats:
    """The standard normal's mass between lo and hi, accurate in either tail."""
    return np.where(lo > 0, ndtr(-lo) - ndtr(-hi), ndtr(hi) - ndtr(lo))


def _window(
    patch: Patch, edges: Floats, zero_mag: Floats, light: Mixture, y: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The mean and variance of l at y, and the limits on its measured value in units of its sd."""
    bright, faint = patch.soft if patch.scatter else patch.sharp
    mean, sd = light.given("y", y).each("l")
    room = np.interp(y, edges, zero_mag) - mean
    spread = np.hypot(sd, DEX_PER_MAG * patch.scatter)
    lo, hi = ((room - DEX_PER_MAG * mag) / spread for mag in (faint, bright))
    return mean, sd**2, lo, hi


def _shares_in_cells(patch: Patch, edges: Floats, zero_mag: Floats, light: Mixture) -> Floats:
    """The share of the quasars, `light` in (y, l), that pass one patch's limits: (K, cells)."""
    each = light.with_axis()
    _, _, lo, hi = _window(patch, edges, zero_mag, each, (edges[1:] + edges[:-1]) / 2)
    mean_y, sd_y = each.each("y")
    pull = (edges - mean_y) / sd_y
    in_cell = np.exp(each.ln_weight) * _between(pull[:, :-1], pull[:, 1:])
    return patch.height * in_cell * _between(lo, hi)


def _past_limits(
    patch: Patch,
    edges: Floats,
    zero_mag: Floats,
    population: Mixture,
    in_area: float,
    rng: np.random.Generator,
) -> tuple[Indices, Floats, Floats, Floats]:
    """The component, log z, log luminosity and magnitude of each quasar that one patch keeps.

    `edges` cut the patch into cells of log z, and `zero_mag` is the log luminosity of magnitude 0
    at each. `in_area` is the number of quasars in the survey's area, seen or not.
    """
    light = population.marginal("yl")
    blur = DEX_PER_MAG * patch.scatter  # The sd of a measured l about the true one.

    # First, how many pass in each component and cell.
    counts = rng.poisson(in_area * _shares_in_cells(patch, edges, zero_mag, light))
    k, cell = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), counts.shape[1])
    y = rng.uniform(edges[cell], edges[cell + 1])

    # Then each one's measured luminosity, and its true one given that.
    mean, variance, lo, hi = (row[0] for row in _window(patch, edges, zero_mag, light.picked(k), y))
    # The truncated normal, from its upper tail: that is where a faint limit leaves it.
    above_lo, above_hi = log_ndtr(-lo), log_ndtr(-hi)
    measured = -ndtri_exp(above_lo + np.log1p(rng.random(len(y)) * np.expm1(above_hi - above_lo)))
    measured_variance = variance + blur**2
    log_l = rng.normal(
        mean + measured * variance / np.sqrt(measured_variance),
        blur * np.sqrt(variance / measured_variance),
    )
    mag = (np.interp(y, edges, zero_mag) - log_l) / DEX_PER_MAG
    keep = (mag >= patch.sharp[0]) & (mag <= patch.sharp[1])
    return k[keep], y[keep], log_l[keep], mag[keep]
