"""What quantities and settings are called on the page."""

import re
from collections.abc import Callable
from typing import Any

from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._schema import FILE, RunSettings, is_own_key
from bhmf_dash.settings._surveys import survey_labels
from bhmf_dash.survey._lines import LINE_LABELS, WIDTH_NAME
from bhmf_dash.survey._photometry import Photometry

SOURCE_LABELS = PRESET_LABELS | {FILE: "Your catalogue"}
_QUANTITY_LABELS = {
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
    _QUANTITY_LABELS[f"beta_0_{_line}"] = f"{_label} zero point β₀"
    _QUANTITY_LABELS[f"sigma_bl_{_line}"] = f"{_label} width scatter (dex)"
    _QUANTITY_LABELS[f"log_fwhm_{_line}"] = f"log₁₀ {_label} FWHM (km/s)"


_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def luminosity_axis(photometry: Photometry) -> str:
    """The label of an axis of the fitted luminosity, which names its wavelength or its line."""
    name = photometry.luminosity_name
    if not photometry.reference_line:
        name += f"{photometry.reference_wavelength:.0f}".translate(_SUBSCRIPTS)
    return f"log₁₀ {name} (erg/s)"


def display_name(name: str, luminosity: str = "λL") -> str:
    """The label of a parameter or a measured quantity, or of its value at a mass and redshift.

    `luminosity` is what the fitted luminosity is called: `Photometry.luminosity_name`.
    """
    if point := re.fullmatch(r"(\w+)\(log_mass=(.+), z=(.+)\)", name):
        quantity, log_mass, z = point.groups()
        label = f"{_QUANTITY_LABELS.get(quantity, 'φ')} at log M = {log_mass}, z = {z}"
    else:
        label = _QUANTITY_LABELS[name]
    return label.replace("λL", luminosity)


_UNITS = {
    "survey.area": "deg²",
    "survey.faint_mag": "mag",
    "survey.bright_mag": "mag",
    "survey.limit_scatter": "mag",
    "survey.fwhm_range": "km/s",
    "assumed.fwhm_range": "km/s",
    "deep.area": "deg²",
    "deep.faint_mag": "mag",
    "selection.faint_line_flux": "erg/s/cm²",
    "selection.volume": "Mpc³",
}


def setting_name(settings: RunSettings, key: str) -> str:
    """A setting's label, with its emission line or its unit in brackets."""
    label = settings.declaration(key).label
    section = key.split(".")[0]
    extra = LINE_LABELS.get(section) or _UNITS.get(key)
    return f"{label} ({extra})" if extra else label


def differences(each: list[RunSettings]) -> list[list[str]]:
    """A row for each setting that differs among several fits: its name, then its value in each."""
    surveys = [_surveys_by_label(settings) for settings in each]
    if not any(settings.added for settings in each):
        return _differing(list(each), lambda key: True)
    rows = []
    for label in dict.fromkeys(label for by_label in surveys for label in by_label):
        versions = [by_label.get(label) for by_label in surveys]
        states = ["–" if x is None else "on" if x.catalog.included else "off" for x in versions]
        if len(set(states)) > 1:
            rows.append([f"Survey: {label}", *states])
        for name, *values in _differing(versions, _describes_survey):
            rows.append([f"{label}: {name}", *values])
    return rows + _differing(list(each), lambda key: not is_own_key(key))


def _surveys_by_label(settings: RunSettings) -> dict[str, RunSettings]:
    return dict(zip(survey_labels(settings), (settings, *settings.added), strict=False))


def _describes_survey(key: str) -> bool:
    return is_own_key(key) and key != "catalog.included"


def _differing(each: list[RunSettings | None], wanted: Callable[[str], bool]) -> list[list[str]]:
    """The rows of `differences` for the `wanted` keys. None stands for a survey that is absent."""
    names = [settings.names() if settings else [] for settings in each]
    rows = []
    for key in filter(wanted, dict.fromkeys(key for keys in names for key in keys)):
        having = [x for x, keys in zip(each, names, strict=True) if x and key in keys]
        if any(settings[key] != having[0][key] for settings in having):
            values = [_in_words(x[key]) if x and x in having else "–" for x in each]
            rows.append([setting_name(having[0], key), *values])
    return rows


def _in_words(value: Any) -> str:
    """A setting's value as a table shows it."""
    if value is None or value == [] or value == "":
        return "none"
    if isinstance(value, list):
        if isinstance(value[0], tuple):  # Steps in the flux limit.
            return ", ".join(f"{change:+g} above z = {z:g}" for z, change in value)
        return ", ".join(map(_in_words, value))
    if isinstance(value, dict):
        entries = [f"{name}: {_in_words(entry)}" for name, entry in value.items()]
        return "; ".join(entries) or "automatic"
    if isinstance(value, tuple):
        return " to ".join(map(_in_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if 0 < abs(value) < 0.001:  # Such as a line's flux.
            return f"{value:.3g}"
        return f"{round(value, 3):,.10g}"
    return (SOURCE_LABELS | LINE_LABELS).get(value, str(value))


def quantity_name(plain: str) -> str:
    """The label of a catalogue's quantity, given its plain name, such as "log_l5100"."""
    if plain.endswith("_err"):
        return f"Error of {quantity_name(plain.removesuffix('_err'))}"
    if found := re.fullmatch(r"log_l(\d+)", plain):
        return f"log λL at {found[1]} Å"
    if plain.startswith("fwhm_"):
        return f"FWHM of {LINE_LABELS[plain.removeprefix('fwhm_')]}"
    for start, words in (("log_l_", "log L of"), ("log_mass_", "log mass from")):
        if label := LINE_LABELS.get(plain.removeprefix(start)):
            return f"{words} {label}"
    return {
        "z": "Redshift",
        "log_mass": "Single-epoch mass",
        "log_mass_rm": "Reverberation mass",
        "name": "Name",
    }[plain]


def _line_label(name: str) -> str:
    return LINE_LABELS.get(name, name)


# A flag's value: quoted, or else up to the space or the punctuation that ends it.
_VALUE = r"""(?:(?:"[^"]*"|'[^']*')+|\S+?(?=[.,;)]?(?:\s|$)))"""
_READING_FLAG = rf"--(?:column|unit|where) {_VALUE}"
_TABLE_FLAG = rf"(as in )?--table( [A-Z]+\b| \d+| (?=[\"']){_VALUE})?"
_AS_FITTED = 'under "Fitted luminosity"'
# Patterns in the command line's messages, and what replaces them on the page, in this order.
_REWORDINGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r" \((--relation|--width-prior|--selection-map|-k) \w+\)", ""),
    (r'declare it: --unit "\w+_err=(.*?)"', r"give \1 as the errors' unit, below"),
    (r'declare it: --unit "\w+=(.*?)"', r"give \1 as its unit, below"),
    (rf"fallback: {_READING_FLAG}", "fallback"),
    (rf",? as in {_READING_FLAG}( or {_READING_FLAG})*", " below"),
    (r"give its name or number with --table", "use the menu Table"),
    (r"Give --table one of these names or numbers", "Its tables are"),
    (r" Leave out --table\.", ""),
    (rf"(with )?{_TABLE_FLAG}", "in the menu Table"),
    (rf"(with )?{_READING_FLAG}", "in the boxes below"),
    (r"(with )?--readme( [A-Z]+\b)?", "by choosing it together with the table"),
    (r"with bhmf-dash serve --open FILE", "from the command line"),
    (r"give --alpha-nu (\S+?)\.(?=\s|$)", r"give \1 as the slope."),
    (r"--faint-mag \(.*?\)", "a limit or a selection map"),
    (r"Give --lines .*", "Choose one under Lines."),
    (r"say with --map-column", "say, in the box Column,"),
    (r"--at-z values", "redshifts to report"),
    (r"--z-range", "redshifts"),
    (r"--band (M1450|Mi2) or --band (M1450|Mi2)", r'\1 or \2 as the "Band"'),
    (r"--area \(or --volume\)", "an area or a volume"),
    (r"--(area|band)", r"the \1"),
    (r"--min-log-l or --faint-line-flux", "as a lowest luminosity or a line flux limit"),
    (r"give --mass-calibration ", 'fill in "What made the masses" with '),
    (r"give --luminosity (\w+)", lambda found: f"choose {_line_label(found[1])} {_AS_FITTED}"),
    (r", as in --luminosity \w+", f" {_AS_FITTED}"),
    (r", as in --calibration \w+=(\w+)", r', such as \1 under "Calibration"'),
    (r", as in --set \w+\.bolometric_correction=\d+", ' under "Line\'s bolometric correction"'),
    (r"with --log-mass-centre ", 'by setting "Prior centre of log₁₀ mass" to '),
    (r": set path under \[data\] for each", ""),
    (r"give --deep-field", 'switch on "Add a deep field"'),
    (rf"\b(log_l\d+|{WIDTH_NAME})\b(?!:)", lambda found: quantity_name(found[1])),
    (r"^Z could be", "The redshift could be"),
)


def for_page(message: str) -> str:
    """Reword a message for the page, so that it names controls and not command-line flags."""
    for pattern, words in _REWORDINGS:
        message = re.sub(pattern, words, message)
    return message
