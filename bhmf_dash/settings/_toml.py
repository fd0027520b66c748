"""Settings to and from TOML."""

import os
import tomllib
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import Any

import tomli_w

from bhmf_dash._common import InputError
from bhmf_dash._text import decoded, read_text
from bhmf_dash.settings._assign import assign, quoted
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import FILE, PATH_KEYS, RunSettings, setting_names
from bhmf_dash.settings._surveys import add_survey
from bhmf_dash.survey._lines import BROAD_LINES
from bhmf_dash.survey._photometry import ABSOLUTE_BANDS

FORMAT_VERSION = 2
_NEW_IN_FORMAT_2 = (
    "catalog.survey",
    "catalog.label",
    "catalog.included",
    "catalog.mass_calibrations",
    "catalog.table",
    "deep.added",
    "deep.area",
    "deep.faint_mag",
    "selection.luminosity",
    "selection.faint_line_flux",
    "selection.volume",
    "selection.success_rate",
    "model.log_mass_centre",
    "model.relation",
    "model.width_prior",
    "sampler.guide",
    "results.bolometric_correction",
    "results.eddington_min_log_mass",
    *(
        f"{line}.{name}"
        for line in BROAD_LINES
        for name in ("calibration", "luminosity", "exponent", "bolometric_correction")
    ),
)
_ADDED = "added"  # The array of tables that holds the further surveys.
_FIRST_IN_SECTION = ("survey", "calibration")  # These set others, which a file may then adjust.
_NONE = "none"  # TOML has no null.


def oldest_format(settings: RunSettings) -> int:
    """The first format that can hold these settings. Files use it, so older releases open them."""
    defaults = RunSettings()
    keys = set(_NEW_IN_FORMAT_2) & set(settings.names())
    if settings.added or settings.survey.band in ABSOLUTE_BANDS:
        return 2
    return 1 if all(settings[key] == defaults[key] for key in keys) else 2


def paths_of(settings: RunSettings) -> list[str]:
    """The paths of all the input files that the settings name, for every survey."""
    return [each[key] for each in (settings, *settings.added) for key in PATH_KEYS if each[key]]


def with_paths(settings: RunSettings, change: Callable[[str], str | Path]) -> RunSettings:
    """A copy of the settings in which each input file's path is replaced by `change(path)`."""
    changed = settings.copy()
    for each in (changed, *changed.added):
        for key in PATH_KEYS:
            if each[key]:
                section, name = each.locate(key)
                setattr(section, name, str(change(each[key])))
    return changed


def file_name(path: str) -> str:
    """A path without its folders, whether it was written on Windows or elsewhere."""
    return PureWindowsPath(path).name


def path_from(folder: Path, path: str) -> str:
    """The way from `folder` to `path`, with forward slashes, which every system reads."""
    target = Path(path).resolve()
    try:
        return Path(os.path.relpath(target, folder.resolve())).as_posix()
    except ValueError:  # On Windows, no relative path leads to another drive.
        return target.as_posix()


def to_toml(settings: RunSettings, *, resolve: bool = True) -> str:
    """The text of a settings file. With `resolve`, its paths are made absolute."""
    if resolve:
        settings = with_paths(settings, lambda path: Path(path).resolve())
    tables = {
        title: {name: _NONE if value is None else value for name, value in values.items()}
        for title, values in settings.as_dict().items()
    }
    version = oldest_format(settings)
    if version == 1:
        for key in _NEW_IN_FORMAT_2:
            title, name = key.split(".")
            tables.get(title, {}).pop(name, None)
    filled: dict[str, Any] = {title: table for title, table in tables.items() if table}
    if settings.added:
        filled[_ADDED] = [_own_tables(survey) for survey in settings.added]
    return tomli_w.dumps({"format_version": version, **filled})


def _own_tables(survey: RunSettings) -> dict[str, dict[str, Any]]:
    """The values that are an added survey's own, by section and name."""
    tables: dict[str, dict[str, Any]] = {"data": {"source": FILE}}
    for key, value in survey.own_values().items():
        title, name = key.split(".")
        tables.setdefault(title, {})[name] = _NONE if value is None else value
    return tables


def load_settings(path: Path) -> RunSettings:
    """Read a settings file. What it leaves out comes from the preset of its data source."""
    text = read_text(path)
    try:
        settings = from_tables(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Mend that line.") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None

    def from_its_folder(written: str) -> Path:
        joined = path.parent / written
        return joined.resolve() if ".." in joined.parts else joined

    return with_paths(settings, from_its_folder)


def settings_from_text(raw: bytes) -> RunSettings:
    """Read the bytes of a settings file that has no folder. Paths stay as they are written."""
    try:
        return from_tables(tomllib.loads(decoded(raw, "it")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}. Mend that line.") from None


def check_format(version: Any) -> None:
    """Raise InputError unless this release reads that format_version, which may be in quotes."""
    if isinstance(version, str) and version.strip().isdecimal():
        version = float(version)
    is_whole = type(version) in (int, float) and version % 1 == 0
    if not is_whole or version < 1:
        raise InputError(
            f"its format_version is {quoted(version)}, but must be a whole number from 1 to "
            f"{FORMAT_VERSION}. Correct that line, or leave it out."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"its format_version is {quoted(version).removesuffix('.0')}, and this release reads "
            f"up to {FORMAT_VERSION}. Upgrade bhmf-dash."
        )


def from_tables(tables: dict[str, Any]) -> RunSettings:
    """The settings of parsed TOML, on top of the preset of its source. Raises InputError if bad."""
    check_format(tables.pop("format_version", FORMAT_VERSION))
    added = tables.pop(_ADDED, [])
    if not isinstance(added, list) or not all(
        isinstance(x, dict) and _ADDED not in x for x in added
    ):
        raise InputError(
            f"Begin each further survey with [[{_ADDED}]], then [{_ADDED}.data] and so on."
        )
    settings = RunSettings()
    known = {title: setting_names(section) for title, section in settings.all_sections().items()}
    for title, table in tables.items():
        if title not in known or not isinstance(table, dict):
            raise InputError(f"{title!r} is not a section. Use [{'], ['.join(known)}].")
    data = tables.get("data", {})
    implied = FILE if data.get("path") else settings.data.source
    assign(settings, "data.source", data.get("source", implied))
    settings = preset(settings.data.source)
    for title in known:  # In this order, so that what the file gives outlasts what follows.
        table = tables.get(title, {})
        for name, value in sorted(table.items(), key=lambda item: item[0] not in _FIRST_IN_SECTION):
            if name not in known[title]:
                raise InputError(
                    f"[{title}] has no setting {name!r}. Use {', '.join(known[title])}."
                )
            key = f"{title}.{name}"
            is_none = value == _NONE and settings.declaration(key).allow_None
            assign(settings, key, None if is_none else value)
    for survey in added:
        add_survey(settings, from_tables(survey))
    return settings
