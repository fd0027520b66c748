"""The files that settings name. The page never opens them by path, so it asks for them by name."""

from dataclasses import dataclass

from bhmf_dash._common import InputError
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File


def bare_name(path: str) -> str:
    """A file's name without its folders, whether the path is from Windows or from elsewhere."""
    return path.replace("\\", "/").rpartition("/")[2]


@dataclass(frozen=True)
class HeldMap:
    """The selection map that the user has given. The default values mean that there is none."""

    name: str = ""  # As the settings have it.
    column: str | None = None  # The setting `selection.map_column` at its last reading, if any.
    values: SelectionMap | None = None  # None if it has not been read with that column.
    file: File | None = None  # None if it came in a saved run or from a notebook.

    def is_named_by(self, settings: RunSettings) -> bool:
        """Whether the settings name a file of this name, in whatever folder."""
        return bool(self.name) and bare_name(self.name) == bare_name(settings.selection.map)

    def values_for(self, settings: RunSettings) -> SelectionMap | None:
        """The map, if it is the file and the column that the settings ask for."""
        if self.is_named_by(settings) and self.column == settings.selection.map_column:
            return self.values
        return None


@dataclass(frozen=True)
class NamedCatalogue:
    """The bare names of the catalogue and the ReadMe in a settings file. Either may be empty."""

    name: str
    readme: str

    def require_readme(self, file: File) -> None:
        """Raise InputError if this is the named catalogue, and has come without its ReadMe."""
        if self.readme and file.name == self.name and file.readme is None:
            rename = "" if "readme" in self.readme.lower() else ", renamed to ReadMe"
            raise InputError(
                f"The settings read {file.name} with its ReadMe. Choose both files together: "
                f"{file.name} and {self.readme}{rename}."
            )

    def remark_on(self, name: str) -> str:
        """A sentence for the user if the settings are applied to a catalogue of another name."""
        if self.name in ("", bare_name(name)):
            return ""
        return f"The settings were written for {self.name}, and are applied to {bare_name(name)}."
