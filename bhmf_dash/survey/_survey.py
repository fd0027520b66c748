"""A survey as the model sees it, built from its description."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, InputError
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2, Cosmology
from bhmf_dash.survey._description import MAG_BOUNDS, Interval, Line, SurveyDescription
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.survey._photometry import (
    LUMINOSITY_BAND,
    Band,
    Photometry,
    flux_to_magnitude,
    parse_band,
)
from bhmf_dash.survey._selection import SelectionFunction, flux_limits, magnitude_interval


@dataclass(frozen=True)
class Survey:
    """A survey's area, selection and lines, complete and checked. `build_survey` makes one."""

    area: float  # deg²
    photometry: Photometry
    own_selection: SelectionFunction  # By its own limits and map, before the extra cut.
    extra_cut: Interval  # Magnitudes: a sharp cut that the user makes afterwards.
    lines: tuple[Line, ...]
    fwhm_range: Interval | None  # km/s

    @cached_property
    def selection(self) -> SelectionFunction:
        """The selection function that is fitted: the survey's own, times the extra cut."""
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
    described: SurveyDescription,
    *,
    lines: Iterable[str],
    reference_wavelength: float,
    z_range: Interval,
    selection_map: SelectionMap | None = None,
) -> Survey:
    """Build a survey from its description, or raise InputError if that is incomplete.

    `lines` names those that the data have. `reference_wavelength` (Å) and `z_range` come from the
    data too, and count only if the description leaves them open.
    """
    if selection_map is not None and described.limits_are_in_map:
        described = replace(described, faint_mag=None, faint_steps=(), bright_mag=None)
    band = _checked_band(described, selection_map)
    assert described.area is not None
    z_range = described.z_range or z_range
    ranges = (("redshift", "", z_range), ("line-width", " km/s", described.fwhm_range))
    for name, unit, span in ranges:
        if span is not None and span[0] >= span[1]:
            raise InputError(
                f"The {name} range is empty ({span[0]:g} to {span[1]:g}{unit}). "
                "Move its two ends apart."
            )
    if not described.lines:
        raise InputError("No line is used, so there are no masses. Choose at least one.")
    cosmology = Cosmology(described.hubble_constant, described.omega_matter)
    wavelength = described.reference_wavelength or reference_wavelength
    photometry = Photometry(band, wavelength, described.alpha_nu, cosmology)
    selection = flux_limits(described, _faint_limit(described, photometry), z_range)
    if selection_map is not None:
        grid = selection_map.grid(photometry, centred=described.map_nodes == "centres")
        if described.limit_scatter:
            grid = grid.blurred(described.limit_scatter)
        selection = selection.mapped(grid)
    return Survey(
        area=described.area,
        photometry=photometry,
        own_selection=selection,
        extra_cut=magnitude_interval(described.bright_cut_mag, described.faint_cut_mag),
        lines=tuple(described.lines[name] for name in lines if name in described.lines),
        fwhm_range=described.fwhm_range,
    )


def _checked_band(described: SurveyDescription, selection_map: SelectionMap | None) -> Band:
    """The band of the survey's limits. Raises InputError if they are missing or given twice."""
    limits = (described.faint_mag, described.faint_flux, described.min_log_l)
    limit_count = sum(limit is not None for limit in limits)
    map_in_luminosity = selection_map is not None and selection_map.in_luminosity
    map_in_magnitudes = selection_map is not None and not selection_map.in_luminosity
    in_luminosity = described.min_log_l is not None or map_in_luminosity
    missing = []
    if described.area is None:
        missing.append("--area")
    if described.band is None and not in_luminosity:
        missing.append("--band")
    if limit_count == 0 and selection_map is None:
        missing.append("--faint-mag (or a limit in flux or luminosity, or a selection map)")
    if missing:
        raise InputError(
            f"The survey's area, band and faint limit are never guessed. Give {', '.join(missing)}."
        )
    if limit_count > 1:
        raise InputError("The limit is given twice. Give a magnitude, a flux or a luminosity.")
    apparent = (
        described.faint_mag,
        described.faint_flux,
        described.bright_mag,
        described.faint_cut_mag,
        described.bright_cut_mag,
    )
    if in_luminosity and (map_in_magnitudes or any(limit is not None for limit in apparent)):
        raise InputError(
            "Limits in luminosity cannot be mixed with ones in magnitude or flux. Keep one kind, "
            "or put both into one selection map."
        )
    if in_luminosity:
        return LUMINOSITY_BAND
    return parse_band(described.band or "", described.magnitudes)


def _faint_limit(described: SurveyDescription, photometry: Photometry) -> float | None:
    """The faint limit as a magnitude, however it was given; None if there is only a map."""
    if described.min_log_l is not None:
        return float(photometry.magnitude(described.min_log_l, 1.0))
    if described.faint_flux is None:
        return described.faint_mag
    mag = flux_to_magnitude(described.faint_flux, described.flux_unit, photometry.band)
    if not MAG_BOUNDS[0] <= mag <= MAG_BOUNDS[1]:
        raise InputError(f"That flux limit would be magnitude {mag:.1f}. Check its unit.")
    return mag
