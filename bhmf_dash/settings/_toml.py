"""Settings to and from TOML."""

import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from bhmf_dash._common import InputError
from bhmf_dash._text import decoded, read_text
from bhmf_dash.settings._assign import assign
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


def to_toml(settings: RunSettings, *, resolve: bool = True) -> str:
    """The text of a settings file. With `resolve`, its paths are made absolute."""
    tables = {
        title: {name: _NONE if value is None else value for name, value in values.items()}
        for title, values in settings.as_dict().items()
    }
    for key in PATH_KEYS:
        if settings[key] and resolve:  # The file may be opened from any folder.
            title, name = key.split(".")
            tables[title][name] = str(Path(settings[key]).resolve())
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
    for key in PATH_KEYS:
        if settings[key]:  # A relative path starts at the file's folder.
            assign(settings, key, path.parent / settings[key])
    return settings


def settings_from_text(raw: bytes) -> RunSettings:
    """Read the bytes of a settings file that has no folder. Paths stay as they are written."""
    try:
        return from_tables(tomllib.loads(decoded(raw, "it")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}. Mend that line.") from None


def from_tables(tables: dict[str, Any]) -> RunSettings:
    """The settings of parsed TOML, on top of the preset of its source. Raises InputError if bad."""
    version = tables.pop("format_version", FORMAT_VERSION)
    if version not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"its format_version is {version!r}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade bhmf-dash."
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
