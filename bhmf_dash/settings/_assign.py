"""The one gate through which values from flags, files and widgets enter the settings."""

import math
import os
from typing import Any

import param

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import QUANTITY
from bhmf_dash.settings._calibrating import (
    CALIBRATED,
    calibrate,
    follow_fitted_luminosity,
    follow_mass_origins,
)
from bhmf_dash.settings._catalog import ByQuantity, Texts
from bhmf_dash.settings._fitting import BROAD_WIDTH_PRIOR, FLEXIBLE_TUNING, MOST_REDSHIFTS
from bhmf_dash.settings._known_surveys import KNOWN_SURVEYS
from bhmf_dash.settings._plain import from_plain
from bhmf_dash.settings._presets import SURVEYS, preset
from bhmf_dash.settings._schema import FILE, ONLY_FOR, RunSettings
from bhmf_dash.settings._survey import Steps
from bhmf_dash.simulation._paper import mock_calibrations
from bhmf_dash.survey._description import Z_BOUNDS


def assign(settings: RunSettings, key: str, value: Any, *, called: str | None = None) -> None:
    """Set `key`, such as "survey.area", and the other settings that follow from it.

    A bad key or value raises InputError. Its message names the setting as the user `called` it, for
    instance by its flag.
    """
    if not settings.declares(key):
        raise InputError(
            f"There is no setting {quoted(key)}. The manual's settings page lists them."
        )
    title, _, name = key.partition(".")
    if title not in settings.sections():
        data = "a catalogue from a file" if ONLY_FOR[title] == FILE else "a simulated survey"
        raise InputError(f"{called or key} applies only to {data}. Leave it out.")
    before = settings[key]
    set_checked(*settings.locate(key), value, called=called or key)
    if settings[key] == before:
        return
    try:
        _follow_calibration(settings, title, name)
    except InputError:
        setattr(*settings.locate(key), before)
        raise
    if key == "catalog.survey":
        for other, described in KNOWN_SURVEYS.get(settings[key], {}).items():
            assign(settings, other, described)
    if key == "model.relation":
        _follow_relation(settings)
    if key == "model.width_prior":
        _follow_width_prior(settings)
    if key == "universe.mass_scatter" and settings.model.width_prior != "broad":
        _follow_calibrators(settings)
    if key == "survey.z_range" and settings[key]:
        lo, hi = settings[key]
        settings.sampler.at_z = [z for z in settings.sampler.at_z if lo <= z <= hi]


def _follow_calibration(settings: RunSettings, title: str, name: str) -> None:
    """Keep the lines' calibrations in step with the setting `name` of the section `title`."""
    if title in settings.lines:
        line = settings.lines[title]
        if name == "calibration" and line.calibration:
            calibrate(settings, title, line.calibration)
        elif name in CALIBRATED:
            line.calibration = ""
    elif name == "mass_calibrations":
        follow_mass_origins(settings)
    elif name == "luminosity":
        follow_fitted_luminosity(settings)


def _follow_relation(settings: RunSettings) -> None:
    """Give the sampler the new relation's usual tuning, except where the user has chosen."""
    for name, flexible in FLEXIBLE_TUNING.items():
        single = settings.sampler.param[name].default
        old, new = (single, flexible) if settings.flexible else (flexible, single)
        if getattr(settings.sampler, name) == old:
            setattr(settings.sampler, name, new)


def _follow_width_prior(settings: RunSettings) -> None:
    """Set every line's prior on its width scatter to the broad or the calibrated one."""
    broad = settings.model.width_prior == "broad"
    for line in settings.lines.values():
        for name, value in BROAD_WIDTH_PRIOR.items():
            setattr(line, name, value if broad else line.param[name].default)
    if settings.simulated and not broad:
        _follow_calibrators(settings)


def _follow_calibrators(settings: RunSettings) -> None:
    """Centre the priors on the width scatter that a simulation's calibrators would have shown."""
    for name, (_, sigma_bl) in mock_calibrations(settings.universe.mass_scatter).items():
        settings.lines[name].sigma_bl_centre = sigma_bl


def assign_plain(settings: RunSettings, key: str, text: str) -> None:
    """Set `key` from text, as it is written after --set."""
    if key == "data.source":
        raise InputError("data.source cannot be set this way. Use --preset or --catalog.")
    value = from_plain(settings.declaration(key), text) if settings.declares(key) else text
    assign(settings, key, value)


def assign_survey(settings: RunSettings, name: str) -> None:
    """Give a simulation the settings of the ready-made survey `name`, a key of SURVEYS."""
    settings.sampler.at_z = preset(settings.data.source).sampler.at_z
    _, values = SURVEYS[name]
    for key, value in values.items():
        assign(settings, f"survey.{key}", value)


def set_checked(section: Any, name: str, value: Any, *, called: str) -> None:
    """Set one parameter of `section` and nothing else, or raise InputError about `called`."""
    declaration = section.param[name]
    try:
        setattr(section, name, _convert(declaration, value))
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{called} must be {describe(declaration)}, not {quoted(value)}."
        ) from None


def quoted(value: Any) -> str:
    """A value's repr for a message, cut to 60 characters."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}…"


def describe(declaration: Any) -> str:
    """What a setting accepts, in words."""
    if isinstance(declaration, ByQuantity):
        return "texts by plain name, such as z, log_l5100 or fwhm_hbeta"
    if isinstance(declaration, Texts):
        return "a list of texts"
    if isinstance(declaration, param.Boolean):
        return "true or false"
    if isinstance(declaration, param.ListSelector):
        return "a list from " + ", ".join(declaration.objects)
    if isinstance(declaration, param.Selector):
        return "one of " + ", ".join(declaration.objects)
    if isinstance(declaration, Steps):
        return "a list of [redshift, offset] pairs in rising redshift"
    if isinstance(declaration, param.List):
        return f"up to {MOST_REDSHIFTS} redshifts"
    if isinstance(declaration, param.String):
        return "text"
    lo, hi = declaration.bounds
    span = f"from {lo:.10g} " + ("up" if hi is None else f"to {hi:.10g}")
    if isinstance(declaration, param.Range):
        return f"two numbers {span}, the lower first"
    if isinstance(declaration, param.Integer):
        return f"a whole number {span}"
    return f"a number {span}"


def _finite_number(value: Any) -> float:
    """`value` as a float. Booleans, texts, NaN and infinities raise ValueError."""
    if isinstance(value, bool | str) or not math.isfinite(value):
        raise ValueError
    return float(value)


def _texts(value: Any) -> list[str]:
    """One text or several, as a list. Anything else raises ValueError or TypeError."""
    texts = [value] if isinstance(value, str) else list(value)
    if not all(isinstance(text, str) for text in texts):
        raise ValueError
    return texts


def _convert(declaration: Any, value: Any) -> Any:
    """`value` in the form that its declaration stores. Raises ValueError or TypeError if bad.

    Param checks the bounds afterwards, but would accept NaN, booleans and reversed ranges.
    """
    if isinstance(declaration, ByQuantity):
        if not isinstance(value, dict) or not all(map(QUANTITY.fullmatch, value)):
            raise ValueError
        if declaration.name == "units":
            return {name: " ".join(_texts(unit)) for name, unit in value.items()}
        return {
            name: [] if columns in (None, "none") else _texts(columns)
            for name, columns in value.items()
        }
    if isinstance(declaration, Texts):
        return _texts(value)
    if isinstance(declaration, param.ListSelector):
        if isinstance(value, str) or not set(value) <= set(declaration.objects):
            raise ValueError
        return [item for item in declaration.objects if item in value]
    if value is None or isinstance(declaration, param.Selector | param.Boolean):
        return value
    if isinstance(declaration, param.String):
        value = os.fspath(value) if isinstance(value, os.PathLike) else value
        return f"{value:g}" if type(value) in (int, float) else value  # A band may be a number.
    if isinstance(declaration, Steps):
        steps = [(_finite_number(z), _finite_number(offset)) for z, offset in value]
        redshifts = [z for z, _ in steps]
        if redshifts != sorted(set(redshifts)) or not all(0 < z < Z_BOUNDS[1] for z in redshifts):
            raise ValueError
        return steps
    if isinstance(declaration, param.List):
        return [_finite_number(item) for item in value]
    if isinstance(declaration, param.Range):
        lo, hi = map(_finite_number, value)
        if lo > hi:
            raise ValueError
        return lo, hi
    number = _finite_number(value)
    return int(number) if isinstance(declaration, param.Integer) and number % 1 == 0 else number
