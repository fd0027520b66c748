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

FORMAT_VERSION = 2
_NEW_IN_FORMAT_2 = (
    "catalog.survey",
    "catalog.table",
    "model.relation",
    "model.width_prior",
    "results.bolometric_correction",
    "results.eddington_min_log_mass",
)
_NONE = "none"  # TOML has no null.


def oldest_format(settings: RunSettings) -> int:
    """The first format that can hold these settings. Files use it, so older releases open them."""
    keys = set(_NEW_IN_FORMAT_2) & set(settings.names())
    return 1 if all(settings[key] == settings.declaration(key).default for key in keys) else 2


def paths_of(settings: RunSettings) -> list[str]:
    """The paths of all the input files that the settings name."""
    return [settings[key] for key in PATH_KEYS if settings[key]]


def with_paths(settings: RunSettings, change: Callable[[str], str | Path]) -> RunSettings:
    """A copy of the settings in which each input file's path is replaced by `change(path)`."""
    changed = settings.copy()
    for key in PATH_KEYS:
        if settings[key]:
            section, name = changed.locate(key)
            setattr(section, name, str(change(settings[key])))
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
    filled = {title: table for title, table in tables.items() if table}
    return tomli_w.dumps({"format_version": version, **filled})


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
        # catalog.survey comes first in its section, since a known survey sets many others.
        for name, value in sorted(table.items(), key=lambda item: item[0] != "survey"):
            if name not in known[title]:
                raise InputError(
                    f"[{title}] has no setting {name!r}. Use {', '.join(known[title])}."
                )
            key = f"{title}.{name}"
            is_none = value == _NONE and settings.declaration(key).allow_None
            assign(settings, key, None if is_none else value)
    return settings
