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
    """The filter in which a survey's limits are stated, taken as one observed wavelength."""

    label: str
    wavelength: float  # Å
    to_ab: float = 0.0  # Added to this band's magnitudes to give AB.


# For limits in luminosity: its "magnitudes" are absolute, with zero at _BRIGHTEST_LOG_L.
LUMINOSITY_BAND = Band("luminosity", math.nan)
_BRIGHTEST_LOG_L = 50.0
# Each band's effective wavelength in Å, and its AB magnitude less its Vega magnitude.
# The offsets are from Blanton & Roweis (2007), except that of B.
BANDS = {
    "u": (3546.0, 0.91), "g": (4670.0, -0.08), "r": (6156.0, 0.16), "i": (7471.0, 0.37),
    "z": (8918.0, 0.54), "U": (3571.0, 0.79), "B": (4400.0, -0.12), "V": (5456.0, 0.02),
    "R": (6442.0, 0.21), "I": (7994.0, 0.45), "J": (12355.0, 0.91), "H": (16458.0, 1.39),
    "K": (21603.0, 1.85),
}  # fmt: skip


def parse_band(text: str, system: str = "usual") -> Band:
    """The band that `text` names: a key of BANDS, or a wavelength in Å. Else raises InputError.

    `system` is "AB", "Vega", or "usual", which means Vega for the upper-case bands alone.
    """
    if text in BANDS:
        vega = text.isupper() if system == "usual" else system == "Vega"
        wavelength, vega_to_ab = BANDS[text]
        return Band(text, wavelength, vega_to_ab if vega else 0.0)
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
    """The magnitude, in the band's own system, of a flux at the band's wavelength."""
    frequency = _LIGHT_ANGSTROM_PER_S / band.wavelength
    per_hertz = {  # One of each unit, in erg/s/cm²/Hz.
        "uJy": 1e-29,
        "mJy": 1e-26,
        "Jy": 1e-23,
        "erg/s/cm2/Hz": 1.0,
        "erg/s/cm2": 1 / frequency,
        "erg/s/cm2/Angstrom": band.wavelength / frequency,
    }
    return -2.5 * math.log10(flux * per_hertz[unit]) - 48.6 - band.to_ab


def continuum_offset(wavelength: float, reference: float, alpha_nu: float) -> float:
    """log λL_λ at `wavelength`, less that at `reference`, when f_ν ∝ ν^(−alpha_nu)."""
    return (alpha_nu - 1) * math.log10(wavelength / reference)


@dataclass(frozen=True)
class Photometry:
    """Converts between a band's magnitudes and luminosities, when f_ν ∝ ν^(−alpha_nu).

    `log_l` is always log10 λL_λ in erg/s, at the rest wavelength `reference_wavelength` (Å).
    """

    band: Band
    reference_wavelength: float
    alpha_nu: float
    cosmology: Cosmology

    def log_l(self, mag: ArrayLike, z: ArrayLike) -> Floats:
        """The log luminosity of a source with this magnitude and redshift, which broadcast."""
        z = np.asarray(z, float)
        band = self.band
        if band is LUMINOSITY_BAND:
            return _BRIGHTEST_LOG_L - DEX_PER_MAG * np.asarray(mag) + 0 * z  # In the shape of both.
        sphere = 4 * np.pi * self.cosmology.luminosity_distance_cm(z) ** 2
        return (
            np.log10(sphere * _LIGHT_ANGSTROM_PER_S / band.wavelength)
            + (self.alpha_nu - 1) * np.log10(self.reference_wavelength * (1 + z) / band.wavelength)
            - DEX_PER_MAG * (np.asarray(mag) + band.to_ab + 48.6)
        )

    def magnitude(self, log_l: ArrayLike, z: ArrayLike) -> Floats:
        """The magnitude of a source with this log luminosity and redshift, which broadcast."""
        return (self.log_l(0.0, z) - np.asarray(log_l)) / DEX_PER_MAG

    def words(self, mag: float) -> str:
        """The limit `mag` as the user would state it: as a magnitude, or as a luminosity."""
        if self.band is LUMINOSITY_BAND:
            return f"log λL = {self.log_l(mag, 1.0):.2f}"
        return f"{mag:.2f}"

    def offset(self, wavelength: float) -> float:
        """log λL_λ at a rest `wavelength` in Å, less that at the reference wavelength."""
        return continuum_offset(wavelength, self.reference_wavelength, self.alpha_nu)


def usual_bolometric_correction(wavelength: float, alpha_nu: float) -> float:
    """The bolometric luminosity over λL_λ at a rest wavelength in Å.

    It is a power law between the three values of Shen et al. (2011), and follows the continuum
    beyond them.
    """
    wavelengths = (1350.0, 3000.0, 5100.0)
    corrections = (3.81, 5.15, 9.26)
    nearest = min(max(wavelength, wavelengths[0]), wavelengths[-1])
    inside = np.interp(np.log(nearest), np.log(wavelengths), np.log10(corrections))
    return round(float(10 ** (inside - continuum_offset(wavelength, nearest, alpha_nu))), 2)
