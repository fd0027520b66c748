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


_BANDS = {
    band.label: band
    for band in (
        Band("g", 4686.0),
        Band("r", 6166.0),
        Band("i", 7471.0),
        Band("B", 4400.0, to_ab=-0.12),
    )
}


def parse_band(text: str) -> Band:
    if text in _BANDS:
        return _BANDS[text]
    try:
        wavelength = float(text)
    except ValueError:
        wavelength = math.nan
    if not 500 <= wavelength <= 100_000:
        raise InputError(
            f"The band {text!r} is not known. Give g, r, i (AB), B (Vega), or the wavelength of "
            "an AB magnitude in Å, from 500 to 100000."
        )
    return Band(f"AB({wavelength:g} Å)", wavelength)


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
        sphere = 4 * np.pi * self.cosmology.luminosity_distance_cm(z) ** 2
        return (
            np.log10(sphere * _LIGHT_ANGSTROM_PER_S / band.wavelength)
            + (self.alpha_nu - 1) * np.log10(self.reference_wavelength * (1 + z) / band.wavelength)
            - DEX_PER_MAG * (np.asarray(mag) + band.to_ab + 48.6)
        )

    def magnitude(self, log_l: ArrayLike, z: ArrayLike) -> Floats:
        return (self.log_l(0.0, z) - np.asarray(log_l)) / DEX_PER_MAG

    def offset(self, wavelength: float) -> float:
        return continuum_offset(wavelength, self.reference_wavelength, self.alpha_nu)
