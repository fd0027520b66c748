"""Between apparent magnitudes and luminosities, for a power-law continuum."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, InputError
from bhmf_dash.survey._cosmology import Cosmology

DEX_PER_MAG = 0.4
_LIGHT_ANGSTROM_PER_S = 2.99792458e18


@dataclass(frozen=True)
class Band:
    label: str
    wavelength: float  # Å
    to_ab: float = 0.0  # Added to this band's magnitudes to give AB.


# For limits in luminosity: its "magnitudes" are absolute, with zero at _BRIGHTEST_LOG_L.
LUMINOSITY_BAND = Band("luminosity", math.nan)
_BRIGHTEST_LOG_L = 50.0
# Effective wavelength, and AB less Vega. But for B, the offsets are from Blanton & Roweis (2007).
BANDS = {
    "u": (3546.0, 0.91), "g": (4670.0, -0.08), "r": (6156.0, 0.16), "i": (7471.0, 0.37),
    "z": (8918.0, 0.54), "U": (3571.0, 0.79), "B": (4400.0, -0.12), "V": (5456.0, 0.02),
    "R": (6442.0, 0.21), "I": (7994.0, 0.45), "J": (12355.0, 0.91), "H": (16458.0, 1.39),
    "K": (21603.0, 1.85),
}  # fmt: skip


def parse_band(text: str, system: str = "usual") -> Band:
    if text in BANDS:
        vega = text.isupper() if system == "usual" else system == "Vega"
        return Band(text, BANDS[text][0], BANDS[text][1] * vega)
    try:
        wavelength = float(text)
    except ValueError:
        wavelength = math.nan
    if not 500 <= wavelength <= 100_000:
        raise InputError(
            f"The band {text!r} is not known. Give one of {', '.join(BANDS)}, or the wavelength of "
            "an AB magnitude in Å, from 500 to 100000."
        )
    if system == "Vega":
        raise InputError(
            "A Vega magnitude needs a named band. Name it, or convert the limit to AB."
        )
    return Band(f"AB({wavelength:g} Å)", wavelength)


def flux_to_magnitude(flux: float, unit: str, band: Band) -> float:
    frequency = _LIGHT_ANGSTROM_PER_S / band.wavelength
    per_hertz = {"uJy": 1e-29, "mJy": 1e-26, "Jy": 1e-23, "erg/s/cm2/Hz": 1.0}
    per_hertz |= {"erg/s/cm2": 1 / frequency, "erg/s/cm2/Angstrom": band.wavelength / frequency}
    return -2.5 * math.log10(flux * per_hertz[unit]) - 48.6 - band.to_ab


def continuum_offset(wavelength: float, reference: float, alpha_nu: float) -> float:
    """log λL_λ at `wavelength`, less that at `reference`."""
    return (alpha_nu - 1) * math.log10(wavelength / reference)


@dataclass(frozen=True)
class Photometry:
    """log_l is log10 λL_λ in erg/s at the rest wavelength `reference_wavelength`."""

    band: Band
    reference_wavelength: float
    alpha_nu: float
    cosmology: Cosmology

    def log_l(self, mag: ArrayLike, z: ArrayLike) -> Floats:
        z, band = np.asarray(z, float), self.band
        if band is LUMINOSITY_BAND:
            return _BRIGHTEST_LOG_L - DEX_PER_MAG * np.asarray(mag) + 0 * z
        sphere = 4 * np.pi * self.cosmology.luminosity_distance_cm(z) ** 2
        return (
            np.log10(sphere * _LIGHT_ANGSTROM_PER_S / band.wavelength)
            + (self.alpha_nu - 1) * np.log10(self.reference_wavelength * (1 + z) / band.wavelength)
            - DEX_PER_MAG * (np.asarray(mag) + band.to_ab + 48.6)
        )

    def magnitude(self, log_l: ArrayLike, z: ArrayLike) -> Floats:
        return (self.log_l(0.0, z) - np.asarray(log_l)) / DEX_PER_MAG

    def words(self, mag: float) -> str:
        """A limit as the user would state it."""
        return (
            f"log λL = {self.log_l(mag, 1.0):.2f}" if self.band is LUMINOSITY_BAND else f"{mag:.2f}"
        )

    def offset(self, wavelength: float) -> float:
        return continuum_offset(wavelength, self.reference_wavelength, self.alpha_nu)


def usual_bolometric_correction(wavelength: float, alpha_nu: float) -> float:
    """The bolometric luminosity over λL_λ at a rest wavelength in Å.

    It is a power law between the three values of Shen et al. (2011), and follows the continuum
    beyond them.
    """
    wavelengths, corrections = (1350.0, 3000.0, 5100.0), (3.81, 5.15, 9.26)
    nearest = min(max(wavelength, wavelengths[0]), wavelengths[-1])
    inside = np.interp(np.log(nearest), np.log(wavelengths), np.log10(corrections))
    return round(float(10 ** (inside - continuum_offset(wavelength, nearest, alpha_nu))), 2)
