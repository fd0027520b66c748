"""A survey as the model sees it, built from the settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.settings._schema import Settings
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2, Cosmology
from bhmf_dash.survey._photometry import Photometry, parse_band
from bhmf_dash.survey._selection import (
    Interval,
    SelectionFunction,
    flux_limits,
    magnitude_interval,
)


@dataclass(frozen=True)
class Line:
    name: str
    wavelength: float  # Å, of the continuum in its mass estimate
    beta_l: float
    z_window: Interval
    typical_error: float = 0.0  # dex

    def covered(self, z: ArrayLike) -> Mask:
        return (np.asarray(z) >= self.z_window[0]) & (np.asarray(z) <= self.z_window[1])


@dataclass(frozen=True)
class Survey:
    area: float  # deg²
    photometry: Photometry
    own_selection: SelectionFunction
    extra_cut: Interval  # magnitudes
    lines: tuple[Line, ...]
    fwhm_range: Interval | None  # km/s

    @cached_property
    def selection(self) -> SelectionFunction:
        return self.own_selection.cut(self.extra_cut)

    @property
    def z_range(self) -> Interval:
        return self.own_selection.z_range

    @property
    def sky_fraction(self) -> float:
        return self.area / WHOLE_SKY_DEG2

    def s(self, log_l: ArrayLike, z: ArrayLike) -> Floats:
        """The chance that a source inside the area is kept, before the width cut."""
        return self.selection.probability(self.photometry.magnitude(log_l, z), z)


def build_survey(
    settings: Settings, *, lines: Iterable[str], reference_wavelength: float, z_range: Interval
) -> Survey:
    """The survey that measured `lines`. The other two options stand in for missing settings."""
    s = settings.survey
    if s.area is None or s.band is None or s.faint_mag is None:
        needed = {"--area": s.area, "--band": s.band, "--faint-mag": s.faint_mag}
        missing = ", ".join(flag for flag, value in needed.items() if value is None)
        raise InputError(
            f"The survey's area, band and faint limit are never guessed. Give {missing}."
        )
    z_range = s.z_range or z_range
    for name, unit, span in (("redshift", "", z_range), ("line-width", " km/s", s.fwhm_range)):
        if span is not None and span[0] >= span[1]:
            raise InputError(
                f"The {name} range is empty ({span[0]:g} to {span[1]:g}{unit}). "
                "Move its two ends apart."
            )
    if not s.lines:
        raise InputError("No line is used, so there are no masses. Choose at least one.")
    cosmology = Cosmology(s.hubble_constant, s.omega_matter)
    wavelength = s.reference_wavelength or reference_wavelength
    chosen = {name: settings.lines[name] for name in lines if name in s.lines}
    return Survey(
        area=s.area,
        photometry=Photometry(parse_band(s.band), wavelength, s.alpha_nu, cosmology),
        own_selection=flux_limits(s, z_range),
        extra_cut=magnitude_interval(s.bright_cut_mag, s.faint_cut_mag),
        lines=tuple(Line(n, x.wavelength, x.beta_l, x.z_window) for n, x in chosen.items()),
        fwhm_range=s.fwhm_range,
    )
