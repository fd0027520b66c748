"""What quantities and settings are called on the page."""

import re
from typing import Any

from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._lines import LINE_LABELS, WIDTH_NAME

SOURCE_LABELS = PRESET_LABELS | {FILE: "Your catalogue"}
_NAMES = {
    "z": "Redshift",
    "log_l": "log₁₀ λL (erg/s)",
    "alpha_0": "Intercept α₀",
    "alpha_m": "Slope αₘ",
    "alpha_z": "Slope against log z",
    "mean_log_l": "Mean log₁₀ λL",
    "sd_log_l": "Scatter in λL (dex)",
    "sigma_l": "Scatter σₗ (dex)",
    "log_l_at_pivot": "log₁₀ λL at 10⁸·⁵ M☉",
    "log_total_number": "log₁₀ N, whole sky",
}
for _line, _label in LINE_LABELS.items():
    _NAMES[f"beta_0_{_line}"] = f"{_label} zero point β₀"
    _NAMES[f"sigma_bl_{_line}"] = f"{_label} width scatter (dex)"
    _NAMES[f"log_fwhm_{_line}"] = f"log₁₀ {_label} FWHM (km/s)"


def display_name(name: str) -> str:
    if point := re.fullmatch(r"(\w+)\(log_mass=(.+), z=(.+)\)", name):
        return f"{_NAMES.get(point[1], 'φ')} at log M = {point[2]}, z = {point[3]}"
    return _NAMES[name]


_UNITS = {"survey.area": "deg²", "survey.faint_mag": "mag", "survey.bright_mag": "mag"}
_UNITS |= {"survey.fwhm_range": "km/s", "assumed.fwhm_range": "km/s", "survey.limit_scatter": "mag"}


def setting_name(settings: RunSettings, key: str) -> str:
    label, line = settings.declaration(key).label, LINE_LABELS.get(key.split(".")[0])
    return f"{label} ({extra})" if (extra := line or _UNITS.get(key)) else label


def differences(each: list[RunSettings]) -> list[list[str]]:
    """A row for each setting that is not the same in all: its name, and its values."""
    rows = []
    for key in dict.fromkeys(key for settings in each for key in settings.names()):
        having = [settings for settings in each if key in settings.names()]
        if any(settings[key] != having[0][key] for settings in having):
            values = [_shown(s[key]) if s in having else "–" for s in each]
            rows.append([setting_name(having[0], key), *values])
    return rows


def _shown(value: Any) -> str:
    if value is None or value == [] or value == "":
        return "none"
    if isinstance(value, list):
        steps = isinstance(value[0], tuple)
        return ", ".join(f"{x[1]:+g} above z = {x[0]:g}" if steps else _shown(x) for x in value)
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_shown(x)}" for name, x in value.items()) or "automatic"
    if isinstance(value, tuple):
        return " to ".join(map(_shown, value))
    if isinstance(value, float):
        return f"{round(value, 3):,.10g}"
    return (SOURCE_LABELS | LINE_LABELS).get(value, str(value))


def quantity_name(plain: str) -> str:
    if found := re.fullmatch(r"log_l(\d+)", plain):
        return f"log λL at {found[1]} Å"
    if plain.startswith("fwhm_"):
        return f"FWHM of {LINE_LABELS[plain.removeprefix('fwhm_')]}"
    return {"z": "Redshift", "log_mass_rm": "Reverberation mass", "name": "Name"}[plain]


_FLAGS: tuple[tuple[str, Any], ...] = (
    (r" \((--relation|--width-prior|--selection-map|-k) \w+\)", ""),
    (r'declare it: --unit "\w+=(.*?)"', r"give \1 as its unit, below"),
    (r",? as in --(column|unit) .*", " below."),
    (r"--faint-mag \(.*?\)", "a limit or a selection map"),
    (r"Give --lines .*", "Choose one under Lines."),
    (r"say with --map-column", "say, in the box Column,"),
    (r"--at-z values", "redshifts to report"),
    (r"--z-range", "redshifts"),
    (r"--(area|band)", r"the \1"),
    (rf"\b(log_l\d+|{WIDTH_NAME})\b(?!:)", lambda found: quantity_name(found[1])),
    (r"^Z could be", "The redshift could be"),
)


def for_page(message: str) -> str:
    """A message without the command line's flags."""
    for pattern, words in _FLAGS:
        message = re.sub(pattern, words, message)
    return message
