"""The public face of the settings."""

import copy
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.export._folder import write_file
from bhmf_dash.settings._assign import assign, quoted
from bhmf_dash.settings._presets import PRESET_LABELS
from bhmf_dash.settings._presets import preset as preset_settings
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._toml import load_settings, path_from, to_toml, with_paths
from bhmf_dash.survey._lines import BROAD_LINES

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
    keyword. The manual's settings page lists them all, with their units.

    Parameters
    ----------
    preset : {"bqs", "paper-simulation"}, optional
        A built-in data set to start from. Without one, describe your own survey: at least its
        `area` (deg²), `band` and `faint_mag`; or `survey="sdss-dr7"`.
    **values
        Settings by their keys. `k` is the number of Gaussians.

    Raises
    ------
    InputError
        For an unknown key, or a value that its setting does not allow.

    Examples
    --------
    >>> from bhmf_dash import Settings
    >>> settings = Settings(area=1622, band="i", faint_mag=19.1, k=3)
    >>> settings["hbeta.beta_0_width"] = 0.05
    >>> settings["survey.area"], settings["model.components"]
    (1622.0, 3)
    """

    def __init__(self, preset: str | None = None, **values: Any) -> None:
        if preset is not None and preset not in PRESET_LABELS:
            raise InputError(
                f"There is no preset {quoted(preset)}. Use {' or '.join(PRESET_LABELS)}."
            )
        self._inner = preset_settings(preset or FILE)
        # These set many others, which the rest may then adjust.
        first = {"catalog.survey": 0, "model.relation": 1, "model.width_prior": 1}
        first |= {"selection.luminosity": 1, **{f"{line}.calibration": 1 for line in BROAD_LINES}}
        for key in sorted(values, key=lambda key: first.get(self._full(key), len(first))):
            self[key] = values[key]

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Settings":
        """Read settings from a TOML file.

        Parameters
        ----------
        path : str or path
            Such as the settings.toml of a fit. Relative paths in it start at its folder.

        Returns
        -------
        Settings
        """
        return cls._around(load_settings(Path(path)))

    @classmethod
    def _around(cls, inner: RunSettings) -> "Settings":
        """Wrap the package's own settings object, without copying it."""
        settings = cls()
        settings._inner = inner
        return settings

    def save(self, path: str | PathLike[str], *, overwrite: bool = False) -> None:
        """Write the settings as TOML, for `load` or for `bhmf-dash fit --settings`.

        Parameters
        ----------
        path : str or path
            The paths of input files are written relative to its folder.
        overwrite : bool
            Whether to replace a file that exists. If not, that raises InputError.
        """
        relative = with_paths(self._inner, partial(path_from, Path(path).parent))
        write_file(Path(path), to_toml(relative, resolve=False), overwrite=overwrite)

    def _full(self, key: str) -> str:
        """The full name, such as "survey.area", of a key that may be short."""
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
        name = [] if inner.data.source == FILE else [repr(inner.data.source)]
        changed = {}
        for key in inner.names():
            if inner[key] != usual[key]:
                changed[key] = inner[key]
                assign(usual, key, inner[key])  # Other settings may follow this one.
        text = f"Settings({', '.join([*name, f'**{changed!r}'])})"
        return f"<{text}, and {len(inner.added)} added surveys>" if inner.added else text
