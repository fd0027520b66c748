"""The settings that follow from the choice of a calibration."""

import re

from bhmf_dash._common import InputError
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._calibrations import (
    CONTINUUM,
    Calibration,
    MassOrigin,
    calibration_in,
    parse_calibration,
)
from bhmf_dash.survey._description import Z_BOUNDS
from bhmf_dash.survey._lines import BROAD_LINES

# The settings of a line that make up its calibration.
CALIBRATED = ("luminosity", "wavelength", "beta_l", "exponent", "beta_0_centre")
_FOR_FAINT_NUCLEI = {"model.log_mass_centre": 7.5, "results.eddington_min_log_mass": 6.5}
_MASS_ORIGIN = re.compile(r"\s*(\w+)\s*=([^@]+)(?:@\s*([\d.]+)\s*:\s*([\d.]+)\s*)?")


def calibration_of(settings: RunSettings, line: str) -> tuple[str, Calibration]:
    """A line's calibration, and its name; the name is empty unless it is a published one."""
    return calibration_in(line, settings.lines[line].param.values())


def calibrate(settings: RunSettings, line: str, text: str) -> None:
    """Give a line the calibration that `text` names or spells out, or raise InputError."""
    calibration = parse_calibration(line, text, calibration_of(settings, line)[1].wavelength)
    settings.lines[line].param.update(calibration.as_settings())
    if calibration.wavelength is None:
        use_line(settings, line)


def use_line(settings: RunSettings, line: str) -> None:
    """Put a line among those that are used; at every redshift, unless its window has been set."""
    if settings.data.source != FILE:
        return
    wanted = {*settings.survey.lines, line}
    settings.survey.lines = [name for name in BROAD_LINES if name in wanted]
    if settings.lines[line].z_window == BROAD_LINES[line].z_window:
        settings.lines[line].z_window = (0.0, Z_BOUNDS[1])


def parse_mass_origin(text: str) -> MassOrigin:
    """Read one entry of catalog.mass_calibrations. Raises InputError if it is bad."""
    parts = _MASS_ORIGIN.fullmatch(text)
    try:
        if parts is None or parts[1].lower() not in BROAD_LINES:
            raise ValueError
        z_range = (float(parts[3]), float(parts[4])) if parts[3] else ()
        if z_range and z_range[0] >= z_range[1]:
            raise ValueError
    except ValueError:
        raise InputError(
            f"{text[:60]!r} does not say what made the masses. Write a line "
            f"({', '.join(BROAD_LINES)}) and a calibration, as in hbeta=vp06; and any range of "
            "redshift, as in hbeta=vp06@0:0.7."
        ) from None
    line = parts[1].lower()
    calibration = parse_calibration(line, parts[2], BROAD_LINES[line].wavelength)
    return MassOrigin(line, calibration, *z_range)


def follow_mass_origins(settings: RunSettings) -> None:
    """Fit with the calibrations that made the masses, unless a line's has been chosen."""
    for origin in map(parse_mass_origin, settings.catalog.mass_calibrations):
        section = settings.lines[origin.line]
        if not section.calibration:
            section.param.update(origin.calibration.as_settings())
        if origin.line not in settings.survey.lines:
            use_line(settings, origin.line)


def follow_fitted_luminosity(settings: RunSettings) -> None:
    """A line whose luminosity is fitted gives the masses too.

    Such samples are of faint nuclei, so masses that are still at their defaults are lowered.
    """
    by_line = settings.selection.luminosity != CONTINUUM
    if by_line:
        use_line(settings, settings.selection.luminosity)
    for key, lowered in _FOR_FAINT_NUCLEI.items():
        usual = settings.declaration(key).default
        old, new = (usual, lowered) if by_line else (lowered, usual)
        if settings[key] == old:
            setattr(*settings.locate(key), new)
