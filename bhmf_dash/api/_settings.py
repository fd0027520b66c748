"""The public face of the settings."""

import copy
from os import PathLike
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.export._folder import write_file
from bhmf_dash.settings._assign import assign, quoted
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._presets import preset as preset_settings
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._toml import load_settings, to_toml

_ALIASES = {
    "survey": "catalog.survey",
    "k": "model.components",
    "sampler": "sampler.method",
    "selection_map": "selection.map",
}


class Settings:
    """All that a fit depends on. Every value is checked as it is set.

    A key is a setting's full name, such as "survey.area". Its last part is enough for those of
    [survey], [selection], [model], [sampler], [results], [universe] and [data], also as a
    keyword. `survey="sdss-dr7"` describes that survey.
    """

    def __init__(self, preset: str | None = None, **values: Any) -> None:
        """Start from "bqs" or "paper-simulation"; or, with neither, describe your own survey."""
        if preset is not None and preset not in PRESET_LABELS:
            raise InputError(
                f"There is no preset {quoted(preset)}. Use {' or '.join(PRESET_LABELS)}."
            )
        self._inner = preset_settings(preset or FILE)
        # These set many others, which the rest may then adjust.
        first = {"catalog.survey": 0, "model.relation": 1, "model.width_prior": 1}
        for key in sorted(values, key=lambda key: first.get(self._full(key), len(first))):
            self[key] = values[key]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Settings":
        """From a TOML file, such as the settings.toml of a fit."""
        return cls._around(load_settings(Path(path)))

    @classmethod
    def _around(cls, inner: RunSettings) -> "Settings":
        settings = cls()
        settings._inner = inner
        return settings

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        write_file(Path(path), to_toml(self._inner), overwrite=overwrite)

    def _full(self, key: str) -> str:
        titles = ("survey", "selection", "model", "sampler", "results", "universe", "data")
        for name in (_ALIASES.get(key, key), *(f"{title}.{key}" for title in titles)):
            if self._inner.declares(name) and name != "data.source":
                return name
        raise InputError(
            f"There is no setting {quoted(key)}. The manual's settings page lists them."
        )

    def __getitem__(self, key: str) -> Any:
        return copy.deepcopy(self._inner[self._full(key)])

    def __setitem__(self, key: str, value: Any) -> None:
        assign(self._inner, self._full(key), value, called=key)

    def __setattr__(self, name: str, value: Any) -> None:
        if name != "_inner":  # A misspelt attribute would otherwise be ignored by the fit.
            raise AttributeError(f"Write settings[{name!r}] = …, with brackets.")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and self._inner.same_as(other._inner)

    def __repr__(self) -> str:
        inner = self._inner
        usual = preset_settings(inner.data.source)
        name = [repr(inner.data.source)] * (inner.data.source != FILE)
        changed = {}
        for key in inner.names():
            if inner[key] != usual[key]:
                changed[key] = inner[key]
                assign(usual, key, inner[key])  # Other settings may follow this one.
        return f"Settings({', '.join([*name, f'**{changed!r}'])})"
