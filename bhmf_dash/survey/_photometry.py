"""Between the magnitudes in which limits are stated, and luminosities."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, InputError
from bhmf_dash.survey._calibrations import OWN_LINE
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._description import Line
from bhmf_dash.survey._lines import LINE_LABELS

DEX_PER_MAG = 0.4
_LIGHT_ANGSTROM_PER_S = 2.99792458e18


class Scale(Enum):
    """What a band's magnitudes measure."""

    APPARENT = "the continuum's flux, at an observed wavelength"
    ABSOLUTE = "the continuum's luminosity, at a rest wavelength"
    # The last two are not given as magnitudes, but are turned into ones of an arbitrary zero.
    LUMINOSITY = "the luminosity of the continuum or of a line"
    LINE_FLUX = "a line's flux"


@dataclass(frozen=True)
class Band:
    """What a survey's limits are stated in. A filter is taken as one wavelength."""

    label: str
    wavelength: float  # Å
    to_ab: float = 0.0  # Added to this band's apparent magnitudes to give AB.
    scale: Scale = Scale.APPARENT
    zero: float = 0.0  # On the other scales, the log luminosity or flux at magnitude zero, in cgs.
    line: str | None = None  # The line that is measured, in place of the continuum.


def luminosity_band(wavelength: float, line: str | None = None) -> Band:
    """The band for limits in λL_λ at a rest `wavelength` in Å, or else in a `line`'s luminosity."""
    return Band("luminosity", wavelength, scale=Scale.LUMINOSITY, zero=50.0, line=line)


def line_flux_band(line: str) -> Band:
    """The band for limits in a line's flux. Magnitude 25 is 1e-18 erg/s/cm²."""
    return Band("line flux", math.nan, scale=Scale.LINE_FLUX, zero=-8.0, line=line)


ABSOLUTE_BANDS = {
    # The AB magnitude at a distance of 10 pc.
    "M1450": Band("M1450", 1450.0, scale=Scale.ABSOLUTE, zero=35.9534),
    # Mᵢ(z = 2), of Richards et al. (2006).
    "Mi2": Band("Mᵢ(z = 2)", 2500.0, scale=Scale.ABSOLUTE, zero=35.24),
}
# Each band's effective wavelength in Å, and its AB magnitude less its Vega magnitude.
# The offsets are from Blanton & Roweis (2007), except that of B.
BANDS = {
    "u": (3546.0, 0.91), "g": (4670.0, -0.08), "r": (6156.0, 0.16), "i": (7471.0, 0.37),
    "z": (8918.0, 0.54), "U": (3571.0, 0.79), "B": (4400.0, -0.12), "V": (5456.0, 0.02),
    "R": (6442.0, 0.21), "I": (7994.0, 0.45), "J": (12355.0, 0.91), "H": (16458.0, 1.39),
    "K": (21603.0, 1.85),
}  # fmt: skip


def parse_band(text: str, system: str = "usual") -> Band:
    """The band that `text` names: a key of BANDS or ABSOLUTE_BANDS, or a wavelength in Å.

    Anything else raises InputError.
    `system` is "AB", "Vega", or "usual", which means Vega for the upper-case bands alone.
    """
    if text in ABSOLUTE_BANDS:
        return ABSOLUTE_BANDS[text]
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
            "an AB magnitude in Å, from 500 to 100000; or for absolute magnitudes, M1450 or Mi2."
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

    `log_l` is always the log of the *reference* luminosity in erg/s, which is the one fitted:
    λL_λ at the rest wavelength `reference_wavelength` (Å), or else that of the `reference_line`. A
    line's luminosity and the continuum's are related through their bolometric corrections.
    """

    band: Band
    reference_wavelength: float
    alpha_nu: float
    cosmology: Cosmology
    reference_line: str | None = None
    line_corrections: tuple[tuple[str, float], ...] = ()  # Each line's bolometric correction.

    def log_l(self, mag: ArrayLike, z: ArrayLike) -> Floats:
        """The log luminosity of a source with this magnitude and redshift, which broadcast."""
        z = np.asarray(z, float)
        band = self.band
        if band.scale is Scale.APPARENT:
            stretch = self.reference_wavelength * (1 + z) / band.wavelength
            return (
                np.log10(self._sphere(z) * _LIGHT_ANGSTROM_PER_S / band.wavelength)
                + (self.alpha_nu - 1) * np.log10(stretch)
                - DEX_PER_MAG * (np.asarray(mag) + band.to_ab + 48.6)
                - self._reference_shift
            )
        measured = band.zero - DEX_PER_MAG * np.asarray(mag) + np.zeros(z.shape)
        if band.scale is Scale.LINE_FLUX:
            measured = measured + np.log10(self._sphere(z))
        return measured - self.band_offset

    def _sphere(self, z: Floats) -> Floats:
        """4π times the squared luminosity distance, in cm²."""
        return 4 * np.pi * self.cosmology.luminosity_distance_cm(z) ** 2

    def magnitude(self, log_l: ArrayLike, z: ArrayLike) -> Floats:
        """The magnitude of a source with this log luminosity and redshift, which broadcast."""
        return (self.log_l(0.0, z) - np.asarray(log_l)) / DEX_PER_MAG

    def words(self, mag: float) -> str:
        """The limit `mag` as the user would state it: a magnitude, a luminosity or a flux."""
        measured = self.band.zero - DEX_PER_MAG * mag
        if self.band.scale is Scale.LUMINOSITY:
            return f"log {'L' if self.band.line else 'λL'} = {measured:.2f}"
        if self.band.scale is Scale.LINE_FLUX:
            return f"{10**measured:.3g} erg/s/cm²"
        return f"{mag:.2f}"

    def offset(self, wavelength: float) -> float:
        """log λL_λ at a rest `wavelength` in Å, less the log of the reference luminosity."""
        slope = continuum_offset(wavelength, self.reference_wavelength, self.alpha_nu)
        return slope - self._reference_shift

    def line_offset(self, line: str) -> float:
        """The log of the named line's luminosity, less that of the reference luminosity."""
        return self._over_continuum(line) - self._reference_shift

    def offset_of(self, line: Line) -> float:
        """The log of the luminosity in a line's mass estimate, less that of the reference."""
        if line.luminosity == OWN_LINE:
            return self.line_offset(line.name)
        return self.offset(line.wavelength)

    @property
    def luminosity_name(self) -> str:
        """What axes call the reference luminosity: "λL", or such as "L(Hα)"."""
        return f"L({LINE_LABELS[self.reference_line]})" if self.reference_line else "λL"

    @property
    def band_offset(self) -> float:
        """The log of the luminosity that a band of rest wavelength measures, less the reference."""
        band = self.band
        return self.line_offset(band.line) if band.line else self.offset(band.wavelength)

    @property
    def bolometric_correction(self) -> float:
        """The usual ratio of the total luminosity to the reference luminosity."""
        if self.reference_line:
            return self._line_correction(self.reference_line)
        return usual_bolometric_correction(self.reference_wavelength, self.alpha_nu)

    @property
    def _reference_shift(self) -> float:
        """The log of the reference luminosity, less log λL_λ at the reference wavelength."""
        return self._over_continuum(self.reference_line) if self.reference_line else 0.0

    def _over_continuum(self, line: str) -> float:
        """The log of a line's luminosity, less log λL_λ at the reference wavelength."""
        of_continuum = usual_bolometric_correction(self.reference_wavelength, self.alpha_nu)
        return math.log10(of_continuum / self._line_correction(line))

    def _line_correction(self, line: str) -> float:
        corrections = dict(self.line_corrections)
        if line not in corrections:
            raise InputError(
                f"The luminosity of {LINE_LABELS[line]} has no usual bolometric correction. Give "
                f"one, as in --set {line}.bolometric_correction=400."
            )
        return corrections[line]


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
