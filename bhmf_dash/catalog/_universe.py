"""The simulated universe of Kelly, Vestergaard & Fan (2009), section 6."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bhmf_dash._common import Floats, Mask
from bhmf_dash.catalog._record import Catalog
from bhmf_dash.settings._presets import (
    SIMULATED_BETA_L,
    SIMULATED_CALIBRATIONS,
    SIMULATED_WAVELENGTH,
)
from bhmf_dash.settings._schema import standard_lines
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._photometry import continuum_offset
from bhmf_dash.survey._survey import Survey

TOTAL_NUMBER = 200_000
LOG_EDDINGTON = 38.11  # erg/s per solar mass
LOG_EDDINGTON_L = LOG_EDDINGTON - 1.0  # With the simulation's bolometric correction of 10.
_Z_SHAPE = (2.0, 3.0)
_RATIO_SCATTER, _RATIO_SKEW = 0.2, 0.75
_LINE_WAVELENGTHS = {name: line.wavelength for name, line in standard_lines().items()}


def _mass_shape(log_z: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """The two slopes and the break of the double power law. The slopes stay positive."""
    y = np.asarray(log_z)
    gamma, delta = np.maximum(2.5 + 0.5 * y, 0.5), np.maximum(4.75 + 2 * y, 0.5)
    return gamma, delta, 7.5 + 3 * np.log10(1 + 10**y)


def _ratio_offset(z: ArrayLike) -> Floats:
    return -0.3 + 0.5 * np.log10(1 + np.asarray(z))


def _logit_beta_density(x: Floats, a: Floats | float, b: Floats | float) -> Floats:
    return np.exp(a * x - (a + b) * np.logaddexp(0, x) - special.betaln(a, b))


def true_log_phi(log_mass: Floats, z: float, cosmology: Cosmology) -> Floats:
    """log10 of the true mass function, per Mpc³ per dex."""
    return np.log10(
        TOTAL_NUMBER * true_density(log_mass, np.log10(z)) / cosmology.volume_per_dex(z)
    )


def true_density(log_mass: Floats, y: Floats | float) -> Floats:
    """p(m, y) of the whole population."""
    gamma, delta, log_break = _mass_shape(y)
    both = gamma + delta
    in_z = 4 * _logit_beta_density(4 * (np.asarray(y) - 0.4), *_Z_SHAPE)
    in_mass = both * _logit_beta_density(both * (log_mass - log_break), gamma / both, delta / both)
    return in_z * in_mass


def true_luminosity_density(log_l: Floats, log_mass: Floats, z: float) -> Floats:
    """p(l | m, z), at the simulation's own wavelength: a skewed normal."""
    scale = np.hypot(_RATIO_SCATTER, _RATIO_SKEW)
    x = (log_l - log_mass - LOG_EDDINGTON_L - _ratio_offset(z)) / scale
    skew = special.ndtr(-x * _RATIO_SKEW / _RATIO_SCATTER)
    return np.sqrt(2 / np.pi) / scale * np.exp(-(x**2) / 2) * skew


def true_luminosity_span(log_mass: Floats, z: float) -> tuple[Floats, Floats]:
    """The luminosities outside which that density is negligible."""
    centre = log_mass + LOG_EDDINGTON_L + _ratio_offset(z)
    return centre - 6 * _RATIO_SKEW, centre + 6 * _RATIO_SCATTER


@dataclass(frozen=True, eq=False)
class Universe:
    """The quasars in one patch of sky. All their luck is drawn here, before any survey."""

    z: Floats
    log_mass: Floats
    log_l: Floats
    magnitude_deviate: Floats  # Standard normal, for a soft limit.
    width_deviate: dict[str, Floats]

    def fwhm(self, line: str, alpha_nu: float, error: float) -> Floats:
        beta_0, sigma_bl = SIMULATED_CALIBRATIONS[line]
        offset = continuum_offset(_LINE_WAVELENGTHS[line], SIMULATED_WAVELENGTH, alpha_nu)
        mean = beta_0 + 0.5 * (self.log_mass - SIMULATED_BETA_L * (self.log_l + offset))
        return 10 ** (mean + np.hypot(sigma_bl, error) * self.width_deviate[line])


@lru_cache(maxsize=8)
def draw_universe(seed: int, sky_fraction: float) -> Universe:
    """Draw the whole sky and keep a part, so that a larger area holds the smaller one's quasars."""
    rng, n = np.random.default_rng(seed), TOTAL_NUMBER
    inside = rng.random(n) < sky_fraction
    log_z = 0.4 + special.logit(rng.beta(*_Z_SHAPE, n)) / 4
    gamma, delta, log_break = _mass_shape(log_z)
    both = gamma + delta
    # The logit of a Beta variate, from two Gamma variates: it cannot round to infinity.
    log_mass = log_break + np.log(rng.gamma(gamma / both) / rng.gamma(delta / both)) / both
    scatter, skew, magnitude, *widths = rng.standard_normal((6, n))[:, inside]
    z, log_mass = 10 ** log_z[inside], log_mass[inside]
    log_ratio = _RATIO_SCATTER * scatter - _RATIO_SKEW * np.abs(skew) + _ratio_offset(z)
    return Universe(
        z=z,
        log_mass=log_mass,
        log_l=log_mass + LOG_EDDINGTON_L + log_ratio,
        magnitude_deviate=magnitude,
        width_deviate=dict(zip(SIMULATED_CALIBRATIONS, widths, strict=True)),
    )


def observe(universe: Universe, survey: Survey, width_error: float) -> tuple[Catalog, Mask]:
    """The catalogue of what the survey's own limits let through, and which quasars those are."""
    photometry, selection = survey.photometry, survey.own_selection
    log_l = universe.log_l - photometry.offset(SIMULATED_WAVELENGTH)
    mag = photometry.magnitude(log_l, universe.z)
    seen = np.zeros(len(mag), bool)
    for patch in selection.patches:
        bright, faint = patch.nominal_limits()
        measured = mag + patch.scatter * universe.magnitude_deviate
        seen |= selection.covers(patch, universe.z) & (measured > bright) & (measured < faint)
    z = universe.z[seen]
    fwhm = {
        line.name: np.where(
            line.covered(z),
            universe.fwhm(line.name, photometry.alpha_nu, width_error)[seen],
            np.nan,
        )
        for line in survey.lines
    }
    names = tuple(f"Mock {number}" for number in np.flatnonzero(seen).tolist())
    return Catalog(z, {SIMULATED_WAVELENGTH: universe.log_l[seen]}, fwhm, names=names), seen
