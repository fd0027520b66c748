"""A survey as the model sees it, built from the settings."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.settings._known_surveys import has_known_limits
from bhmf_dash.settings._schema import Settings
from bhmf_dash.settings._survey import MAG_BOUNDS
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2, Cosmology
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.survey._photometry import LUMINOSITY, Band, Photometry, flux_to_magnitude, parse_band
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
    settings: Settings,
    *,
    lines: Iterable[str],
    reference_wavelength: float,
    z_range: Interval,
    selection_map: SelectionMap | None = None,
) -> Survey:
    """The survey that measured `lines`. The next two options stand in for missing settings."""
    if selection_map is not None and has_known_limits(settings):
        settings = settings.copy()
        settings.survey.param.update(faint_mag=None, faint_steps=[], bright_mag=None)
    s, band = settings.survey, _band(settings, selection_map)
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
    photometry = Photometry(band, wavelength, s.alpha_nu, cosmology)
    selection = flux_limits(s, _faint_limit(settings, photometry), z_range)
    if selection_map is not None:
        grid = selection_map.grid(photometry, centred=settings.selection.map_nodes == "centres")
        selection = selection.mapped(grid.blurred(s.limit_scatter) if s.limit_scatter else grid)
    chosen = {name: settings.lines[name] for name in lines if name in s.lines}
    return Survey(
        area=settings["survey.area"],
        photometry=photometry,
        own_selection=selection,
        extra_cut=magnitude_interval(s.bright_cut_mag, s.faint_cut_mag),
        lines=tuple(Line(n, x.wavelength, x.beta_l, x.z_window) for n, x in chosen.items()),
        fwhm_range=s.fwhm_range,
    )


def _band(settings: Settings, selection_map: SelectionMap | None) -> Band:
    """Also checks that the survey is described, and in one way only."""
    s, other, mapped = settings.survey, settings.selection, selection_map is not None
    limits = [x for x in (s.faint_mag, other.faint_flux, other.min_log_l) if x is not None]
    luminous = other.min_log_l is not None or bool(selection_map and selection_map.in_luminosity)
    lacking = {
        "--area": s.area is None,
        "--band": s.band is None and not luminous,
        "--faint-mag (or a limit in flux or luminosity, or a selection map)": not (
            limits or mapped
        ),
    }
    if missing := ", ".join(flag for flag, lacks in lacking.items() if lacks):
        raise InputError(
            f"The survey's area, band and faint limit are never guessed. Give {missing}."
        )
    if len(limits) > 1:
        raise InputError("The limit is given twice. Give a magnitude, a flux or a luminosity.")
    apparent = (s.faint_mag, other.faint_flux, s.bright_mag, s.faint_cut_mag, s.bright_cut_mag)
    in_magnitudes = selection_map is not None and not selection_map.in_luminosity
    if luminous and (in_magnitudes or any(x is not None for x in apparent)):
        raise InputError(
            "Limits in luminosity cannot be mixed with ones in magnitude or flux. Keep one kind, "
            "or put both into one selection map."
        )
    return LUMINOSITY if luminous else parse_band(settings["survey.band"], s.magnitudes)


def _faint_limit(settings: Settings, photometry: Photometry) -> float | None:
    other = settings.selection
    if other.min_log_l is not None:
        return float(photometry.magnitude(other.min_log_l, 1.0))
    if other.faint_flux is None:
        return settings.survey.faint_mag
    mag = flux_to_magnitude(other.faint_flux, other.flux_unit, photometry.band)
    if not MAG_BOUNDS[0] <= mag <= MAG_BOUNDS[1]:
        raise InputError(f"That flux limit would be magnitude {mag:.1f}. Check its unit.")
    return mag
