"""The laws of a simulated universe. By default, section 6 of Kelly, Vestergaard & Fan (2009)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bhmf_dash._common import LOG_EDDINGTON, Floats
from bhmf_dash.simulation._paper import LOG_NORMAL, true_calibrations
from bhmf_dash.survey._cosmology import Cosmology

LOG_EDDINGTON_L = LOG_EDDINGTON - 1.0  # With the simulation's bolometric correction of 10.
_Z_SHAPE = (2.0, 3.0)  # In the paper, 4 (log z − 0.4) is the logit of a Beta(2, 3) variate.
_LOG_Z = (0.275, 0.255)  # The mean and sd of the paper's log z, for the log-normal universe.


def _logit_beta_density(x: Floats, a: Floats | float, b: Floats | float) -> Floats:
    """The density at `x` of the logit of a Beta(a, b) variate."""
    return np.exp(a * x - (a + b) * np.logaddexp(0, x) - special.betaln(a, b))


def _normal_density(x: ArrayLike, mean: float, sd: float) -> Floats:
    return np.exp(-(((np.asarray(x) - mean) / sd) ** 2) / 2) / (sd * math.sqrt(2 * math.pi))


@dataclass(frozen=True)
class Masses:
    """How many black holes there are at each log mass m and log redshift y.

    The fields are the settings of [universe] with the same names. In the paper's shape, (γ + δ)
    times the distance of m from the break is the logit of a Beta(γ/(γ + δ), δ/(γ + δ)) variate.
    """

    shape: str
    total_number: int
    low_mass_slope: float
    high_mass_slope: float
    mean_log_mass: float
    sd_log_mass: float

    def _power_laws(self, log_z: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The slopes γ and δ, kept positive, and the break's log mass, at each log redshift."""
        y = np.asarray(log_z)
        gamma = np.maximum(self.low_mass_slope + 0.5 * y, 0.5)
        delta = np.maximum(self.high_mass_slope + 2 * y, 0.5)
        return gamma, delta, 7.5 + 3 * np.log10(1 + 10**y)

    def density(self, log_mass: Floats, y: Floats | float) -> Floats:
        """p(m, y), per dex of mass and per dex of redshift. It integrates to one."""
        if self.shape == LOG_NORMAL:
            in_mass = _normal_density(log_mass, self.mean_log_mass, self.sd_log_mass)
            return in_mass * _normal_density(y, *_LOG_Z)
        gamma, delta, log_break = self._power_laws(y)
        both = gamma + delta
        in_z = 4 * _logit_beta_density(4 * (np.asarray(y) - 0.4), *_Z_SHAPE)
        x = both * (log_mass - log_break)
        return in_z * both * _logit_beta_density(x, gamma / both, delta / both)

    def log_phi(self, log_mass: Floats, z: float, cosmology: Cosmology) -> Floats:
        """log10 of the mass function, per Mpc³ per dex."""
        number = self.total_number * self.density(log_mass, np.log10(z))
        return np.log10(number / cosmology.volume_per_dex(z) + np.finfo(float).tiny)

    def draw(self, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The m and y of every black hole in the sky."""
        n = self.total_number
        if self.shape == LOG_NORMAL:
            return rng.normal(self.mean_log_mass, self.sd_log_mass, n), rng.normal(*_LOG_Z, n)
        log_z = 0.4 + special.logit(rng.beta(*_Z_SHAPE, n)) / 4
        gamma, delta, log_break = self._power_laws(log_z)
        both = gamma + delta
        # The logit of a Beta variate, from two Gamma variates: it cannot round to infinity.
        return log_break + np.log(rng.gamma(gamma / both) / rng.gamma(delta / both)) / both, log_z


@dataclass(frozen=True)
class Accretion:
    """A skew-normal log Eddington ratio, which gives the luminosity at SIMULATED_WAVELENGTH.

    The fields are the settings of [universe] with the same names.
    """

    ratio_mean: float
    ratio_width: float
    ratio_skew: float
    ratio_evolution: float

    @property
    def _weights(self) -> tuple[float, float]:
        """The weights of a normal and of a half-normal variate, whose sum is skew-normal."""
        lean = self.ratio_skew / math.hypot(1, self.ratio_skew)
        scale = self.ratio_width / math.sqrt(1 - 2 * lean**2 / math.pi)
        return scale * math.sqrt(1 - lean**2), scale * lean

    def log_l(self, log_mass: Floats, z: ArrayLike, normal: Any = 0.0, half: Any = 0.0) -> Floats:
        """log λL_λ (erg/s) of quasars with these values of a normal and a half-normal variate.

        With both left at zero, it is the location parameter of the skew-normal.
        """
        a, b = self._weights
        drift = self.ratio_evolution * np.log10((1 + np.asarray(z)) / 2)
        ratio = self.ratio_mean + drift + a * normal + b * (half - math.sqrt(2 / math.pi))
        return log_mass + LOG_EDDINGTON_L + ratio

    def density(self, log_l: Floats, log_mass: Floats, z: float) -> Floats:
        """p(l | m, z), per dex of luminosity."""
        x = log_l - self.log_l(log_mass, z)
        scale = math.hypot(*self._weights)
        return 2 * _normal_density(x, 0, scale) * special.ndtr(self.ratio_skew * x / scale)


@dataclass(frozen=True)
class Truth:
    """The laws that a universe's masses, redshifts, luminosities and line widths are drawn from."""

    masses: Masses
    accretion: Accretion
    mass_scatter: float  # dex, of a mass from Hβ

    @property
    def calibrations(self) -> dict[str, tuple[float, float]]:
        """The true (β_0, σ_BL) of each line, by its name."""
        return true_calibrations(self.mass_scatter)
