"""From a survey's description to a Survey, with a check that the description is whole."""

import math
from collections.abc import Iterable
from dataclasses import replace

from bhmf_dash._common import InputError
from bhmf_dash.survey._calibrations import CONTINUUM
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2, Cosmology
from bhmf_dash.survey._description import (
    ABSOLUTE_MAG_BOUNDS,
    MAG_BOUNDS,
    Interval,
    SurveyDescription,
)
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.survey._photometry import (
    DEX_PER_MAG,
    Band,
    Photometry,
    Scale,
    flux_to_magnitude,
    line_flux_band,
    luminosity_band,
    parse_band,
)
from bhmf_dash.survey._selection import flux_limits, magnitude_interval
from bhmf_dash.survey._survey import Survey


def build_survey(
    described: SurveyDescription,
    *,
    lines: Iterable[str],
    reference_wavelength: float,
    z_range: Interval,
    selection_map: SelectionMap | None = None,
    like: Photometry | None = None,
) -> Survey:
    """Build a survey from its description, or raise InputError if that is incomplete.

    `lines` names those that the data have. `reference_wavelength` (Å) and `z_range` come from the
    data too, and count only if the description leaves them open. A survey that is fitted together
    with another takes its reference luminosity from that one's photometry, `like`.
    """
    if selection_map is not None and described.limits_are_in_map:
        described = replace(described, faint_mag=None, faint_steps=(), bright_mag=None)
    wavelength = described.reference_wavelength or reference_wavelength
    own_line = None if described.luminosity == CONTINUUM else described.luminosity
    _check_whole(described, selection_map)
    band = _band(described, selection_map, wavelength, own_line)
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
    photometry = Photometry(
        band=band,
        reference_wavelength=like.reference_wavelength if like else wavelength,
        alpha_nu=described.alpha_nu,
        cosmology=Cosmology(described.hubble_constant, described.omega_matter),
        reference_line=like.reference_line if like else own_line,
        line_corrections=tuple(described.line_corrections.items()),
    )
    selection = flux_limits(described, _faint_limit(described, band), z_range)
    if selection_map is not None:
        grid = selection_map.grid(photometry, centred=described.map_nodes == "centres")
        if described.limit_scatter:
            grid = grid.blurred(described.limit_scatter)
        selection = selection.mapped(grid)
    return Survey(
        # Spectra that fail at random leave the sample that a smaller area would give.
        area=_area(described, selection_map, photometry.cosmology) * described.success_rate,
        photometry=photometry,
        own_selection=selection,
        extra_cut=magnitude_interval(described.bright_cut_mag, described.faint_cut_mag),
        lines=tuple(described.lines[name] for name in lines if name in described.lines),
        fwhm_range=described.fwhm_range,
    )


def _in_luminosity(described: SurveyDescription, selection_map: SelectionMap | None) -> bool:
    """Whether the survey's limit or its map is stated in luminosity."""
    return described.min_log_l is not None or bool(selection_map and selection_map.in_luminosity)


def _check_whole(described: SurveyDescription, selection_map: SelectionMap | None) -> None:
    """Raise InputError if the survey's size, band or limit is missing, or is given twice."""
    sizes = (described.area, described.volume, selection_map.area if selection_map else None)
    limits = (
        described.faint_mag,
        described.faint_flux,
        described.min_log_l,
        described.faint_line_flux,
    )
    size_count = sum(size is not None for size in sizes)
    limit_count = sum(limit is not None for limit in limits)
    needs_band = described.faint_line_flux is None and not _in_luminosity(described, selection_map)
    missing = []
    if size_count == 0:
        missing.append("--area (or --volume)")
    if described.band is None and needs_band:
        missing.append("--band")
    if limit_count == 0 and selection_map is None:
        missing.append("--faint-mag (or a limit in flux or luminosity, or a selection map)")
    if missing and described.luminosity != CONTINUUM and limit_count == 0 and selection_map is None:
        missing = [flag for flag in missing if flag.startswith("--area")]
        missing.append("a limit in the line, --min-log-l or --faint-line-flux")
    if missing:
        raise InputError(
            f"The survey's area, band and faint limit are never guessed. Give {', '.join(missing)}."
        )
    if limit_count > 1:
        raise InputError("The limit is given twice. Give a magnitude, a flux or a luminosity.")
    if size_count > 1:
        raise InputError(
            "The survey's size is given twice. Give an area, a volume, or a map of effective area."
        )


def _band(
    described: SurveyDescription,
    selection_map: SelectionMap | None,
    wavelength: float,
    line: str | None,
) -> Band:
    """The band of the survey's limits. Raises InputError if they are of kinds that do not mix.

    A limit in luminosity is in the survey's own: that of `line`, or else λL_λ at `wavelength` (Å).
    """
    given = (
        described.faint_mag,
        described.bright_mag,
        described.faint_cut_mag,
        described.bright_cut_mag,
    )
    magnitudes = [mag for mag in given if mag is not None]
    mapped = selection_map is not None and not selection_map.in_luminosity
    in_luminosity = _in_luminosity(described, selection_map)
    in_magnitudes = bool(magnitudes) or mapped or described.faint_flux is not None
    if described.faint_line_flux is not None:
        if line is None:
            raise InputError(
                "A limit in line flux needs that line's luminosity to be the one that is fitted. "
                "Name the line, as in --luminosity halpha."
            )
        if in_luminosity or in_magnitudes:
            raise InputError(
                "A limit in line flux cannot be mixed with other limits. Keep one kind."
            )
        return line_flux_band(line)
    if in_luminosity:
        if in_magnitudes:
            raise InputError(
                "Limits in luminosity cannot be mixed with ones in magnitude or flux. Keep one "
                "kind, or put both into one selection map."
            )
        return luminosity_band(wavelength, line)
    band = parse_band(described.band or "", described.magnitudes)
    if selection_map is not None:
        magnitudes.append(float(selection_map.light.mean()))
    _check_magnitudes(magnitudes, band)
    if band.scale is Scale.ABSOLUTE and described.faint_flux is not None:
        raise InputError(f"A flux limit needs a filter, and {band.label} is none. Give its --band.")
    return band


def _check_magnitudes(magnitudes: list[float], band: Band) -> None:
    """Raise InputError unless the magnitudes are apparent or absolute as the band is."""
    absolute = band.scale is Scale.ABSOLUTE
    lo, hi = ABSOLUTE_MAG_BOUNDS if absolute else MAG_BOUNDS
    for mag in magnitudes:
        if not lo <= mag <= hi:
            remedy = "For absolute magnitudes, give --band M1450 or --band Mi2."
            if absolute:
                remedy = "For apparent magnitudes, give the filter's --band."
            raise InputError(
                f"The limits or the map have the magnitude {mag:.4g}, but those in {band.label} "
                f"lie from {lo:g} to {hi:g}. {remedy}"
            )


def _faint_limit(described: SurveyDescription, band: Band) -> float | None:
    """The faint limit as a magnitude, however it was given; None if there is only a map."""
    if described.min_log_l is not None:
        return (band.zero - described.min_log_l) / DEX_PER_MAG
    if described.faint_line_flux is not None:
        return (band.zero - math.log10(described.faint_line_flux)) / DEX_PER_MAG
    if described.faint_flux is None:
        return described.faint_mag
    mag = flux_to_magnitude(described.faint_flux, described.flux_unit, band)
    if not MAG_BOUNDS[0] <= mag <= MAG_BOUNDS[1]:
        raise InputError(f"That flux limit would be magnitude {mag:.1f}. Check its unit.")
    return mag


def _area(
    described: SurveyDescription, selection_map: SelectionMap | None, cosmology: Cosmology
) -> float:
    """The area in deg²: as it was given, or the largest in a map, or that which has the volume."""
    if described.area is not None:
        return described.area
    if selection_map is not None and selection_map.area is not None:
        return selection_map.area
    assert described.volume is not None
    if described.z_range is None:
        raise InputError("A volume needs the redshifts that it lies between. Give --z-range.")
    whole_sky = cosmology.volume_between(*described.z_range)
    if described.volume > whole_sky:
        raise InputError(
            f"The whole sky has only {whole_sky:.3g} Mpc³ in that range of redshift. Give the "
            "volume in comoving Mpc³."
        )
    return WHOLE_SKY_DEG2 * described.volume / whole_sky
