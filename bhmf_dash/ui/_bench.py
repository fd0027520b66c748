"""The user's own files. Each is read in the background, and changes nothing until it has been."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.catalog._inputs import Inputs
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._published import Published, read_published
from bhmf_dash.catalog._reading import Reading, read_file
from bhmf_dash.inference._pool import CHORES
from bhmf_dash.inference._reopening import is_saved_run, read_run
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._catalog import CatalogSettings
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import FILE, Settings
from bhmf_dash.settings._toml import settings_from_text
from bhmf_dash.tables._open import File
from bhmf_dash.ui._names import setting_name
from bhmf_dash.ui._session import Session

_LONGEST_SETTINGS = 10**5  # bytes
_CHOICES = ("columns", "units", "where")


class _Chore(NamedTuple):
    words: str
    result: Future[Any]
    then: Callable[[Any], None]


class Bench:
    def __init__(self, adopt: Callable[[Snapshot | Settings], None]) -> None:
        """`adopt` takes a saved run or settings, which may be of any data set."""
        self.session, self._adopt = Session(preset(FILE)), adopt
        self.reading: Reading | None = None  # The latest, which may still have problems.
        self.choices = CatalogSettings()
        self.overlays: dict[str, Published] = {}  # By kind.
        self._chore: _Chore | None = None

    @property
    def busy(self) -> str:
        return self._chore.words if self._chore else ""

    def start(self, words: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        if self._chore:
            raise InputError(f"Wait a moment: {self._chore.words.lower()}")
        self._chore = _Chore(words, CHORES.submit(work), then)

    def poll(self) -> None:
        """Raises InputError if what was being read is refused."""
        if self._chore and self._chore.result.done():
            chore, self._chore = self._chore, None
            if isinstance(error := chore.result.exception(), InputError):
                raise InputError(str(error))
            if error:
                raise InputError(f"That failed ({error!r}). The server's log has more.")
            chore.then(chore.result.result())

    def open(self, file: File) -> None:
        """A catalogue, a saved run or settings."""

        def read() -> Any:
            if is_saved_run(file):
                return read_run(file)
            if file.name.lower().endswith(".toml"):
                with file.blamed(), file.path.open("rb") as stream:
                    return settings_from_text(stream.read(_LONGEST_SETTINGS))
            # Settings that were opened first may already say how to read this file.
            named = self.session.scene.settings.data.path == file.name
            return read_file(file, self.choices if named else CatalogSettings())

        def opened(found: Any) -> None:
            (self._take if isinstance(found, Reading) else self._adopt)(found)

        self.start(f"Reading {file.name}…", read, opened)

    def choose(self, name: str, value: Any) -> None:
        """Change how the catalogue is read."""
        trial = Settings(catalog=CatalogSettings(**{x: getattr(self.choices, x) for x in _CHOICES}))
        trial.data.source, key = FILE, f"catalog.{name}"
        assign(trial, key, value, called=setting_name(trial, key))
        if trial[key] != getattr(self.choices, name):
            self._read_again(trial.catalog)

    def _read_again(self, choices: CatalogSettings) -> None:
        if reading := self.reading:
            work = partial(read_file, reading.file, choices, reading.table)
            self.start("Reading the columns…", work, self._take)

    def _take(self, reading: Reading) -> None:
        self.reading, self.choices = reading, reading.settings
        if reading.problems:
            return
        scene, catalog = self.session.scene, reading.catalog()
        settings = scene.settings.copy()
        settings.data.path, settings.catalog.readme = reading.file.name, ""
        settings.catalog.param.update({name: getattr(self.choices, name) for name in _CHOICES})
        if catalog.fwhm and not set(catalog.fwhm) & set(settings.survey.lines):
            settings.survey.lines = list(catalog.fwhm)
        self.session.armed = False
        self.session.load(
            settings, Inputs(catalog, scene.inputs.selection_map if scene.inputs else None)
        )

    def reopen(self, snapshot: Snapshot) -> None:
        self.session.reopen(snapshot)
        self.reading, self.choices = None, snapshot.problem.settings.catalog

    def describe(self, settings: Settings) -> None:
        """Take a settings file's account of the survey. The files that it names are not opened."""
        current, inputs = self.session.scene.settings, self.session.scene.inputs
        name = settings.data.path.replace("\\", "/").rpartition("/")[2]
        settings.data.path = current.data.path if inputs else name
        settings.selection.map, settings.catalog.readme = current.selection.map, ""
        self.session.armed, self.choices = False, settings.catalog
        self.session.load(settings)
        self._read_again(settings.catalog)

    def name_survey(self, name: str) -> None:
        """Describe the survey as a known one, and read the catalogue with its filter."""
        assign(settings := self.session.scene.settings.copy(), "catalog.survey", name)
        self.describe(settings)

    def open_map(self, file: File) -> None:
        if self.session.scene.inputs is None:
            raise InputError("Choose the catalogue first, and then its selection map.")
        column = self.session.scene.settings.selection.map_column
        self.start(
            f"Reading {file.name}…",
            partial(read_map, file, column),
            partial(self.set_map, file.name),
        )

    def set_map(self, name: str, table: Any) -> None:
        scene = self.session.scene
        if scene.inputs:
            (settings := scene.settings.copy()).selection.map = name
            self.session.load(settings, replace(scene.inputs, selection_map=table))

    def open_overlay(self, file: File) -> None:
        def keep(overlay: Published) -> None:
            self.overlays[overlay.kind] = overlay

        self.start(f"Reading {file.name}…", partial(read_published, file), keep)

    def close(self) -> None:
        self.session.close()
        self.reading = self._chore = None
