"""The user's own files. Each is read in the background, and changes nothing until it has been."""

from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import asdict, replace
from functools import partial
from typing import Any, NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._published import PublishedFunction, read_published
from bhmf_dash.catalog._reading import Reading, read_file
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._pool import BACKGROUND
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._toml import settings_from_text
from bhmf_dash.storage._reading import is_saved_run, read_run
from bhmf_dash.tables._open import File
from bhmf_dash.ui._names import setting_name
from bhmf_dash.ui.state._fit_controller import FitController

_LONGEST_SETTINGS = 10**5  # bytes


class _FileTask(NamedTuple):
    words: str
    result: Future[Any]
    then: Callable[[Any], None]


class UserFiles:
    def __init__(self, adopt: Callable[[Snapshot | RunSettings], None]) -> None:
        """`adopt` takes a saved run or settings, which may be of any data set."""
        self.controller, self._adopt = FitController(preset(FILE)), adopt
        self.reading: Reading | None = None  # The latest, which may still have problems.
        self.choices = ReadingChoices()
        self.overlays: dict[str, PublishedFunction] = {}  # By kind.
        self._task: _FileTask | None = None

    @property
    def busy(self) -> str:
        return self._task.words if self._task else ""

    def start(self, words: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        if self._task:
            raise InputError(f"Wait a moment: {self._task.words.lower()}")
        self._task = _FileTask(words, BACKGROUND.submit(work), then)

    def poll(self) -> None:
        """Raises InputError if what was being read is refused."""
        if self._task and self._task.result.done():
            task, self._task = self._task, None
            if isinstance(error := task.result.exception(), InputError):
                raise InputError(str(error))
            if error:
                raise InputError(f"That failed ({error!r}). The server's log has more.")
            task.then(task.result.result())

    def open(self, file: File) -> None:
        """A catalogue, a saved run or settings."""

        def read() -> Any:
            if is_saved_run(file):
                return read_run(file)
            if file.name.lower().endswith(".toml"):
                with file.blamed(), file.path.open("rb") as stream:
                    return settings_from_text(stream.read(_LONGEST_SETTINGS))
            # Settings that were opened first may already say how to read this file.
            named = self.controller.setup.settings.data.path == file.name
            return read_file(file, self.choices if named else ReadingChoices())

        def opened(found: Any) -> None:
            (self._take if isinstance(found, Reading) else self._adopt)(found)

        self.start(f"Reading {file.name}…", read, opened)

    def choose(self, name: str, value: Any) -> None:
        """Change how the catalogue is read."""
        trial = preset(FILE)
        trial.catalog.param.update(asdict(self.choices))
        key = f"catalog.{name}"
        assign(trial, key, value, called=setting_name(trial, key))
        if choices_of(trial) != self.choices:
            self._read_again(choices_of(trial))

    def _read_again(self, choices: ReadingChoices) -> None:
        if reading := self.reading:
            work = partial(read_file, reading.file, choices, reading.table)
            self.start("Reading the columns…", work, self._take)

    def _take(self, reading: Reading) -> None:
        self.reading, self.choices = reading, reading.choices
        if reading.problems:
            return
        setup, catalog = self.controller.setup, reading.catalog()
        settings = setup.settings.copy()
        settings.data.path, settings.catalog.readme = reading.file.name, ""
        settings.catalog.param.update(asdict(self.choices))
        if catalog.fwhm and not set(catalog.fwhm) & set(settings.survey.lines):
            settings.survey.lines = list(catalog.fwhm)
        self.controller.armed = False
        self.controller.load(
            settings, InputFiles(catalog, setup.inputs.selection_map if setup.inputs else None)
        )

    def reopen(self, snapshot: Snapshot) -> None:
        self.controller.reopen(snapshot)
        self.reading, self.choices = None, choices_of(snapshot.problem.settings)

    def describe(self, settings: RunSettings) -> None:
        """Take a settings file's account of the survey. The files that it names are not opened."""
        current, inputs = self.controller.setup.settings, self.controller.setup.inputs
        name = settings.data.path.replace("\\", "/").rpartition("/")[2]
        settings.data.path = current.data.path if inputs else name
        settings.selection.map, settings.catalog.readme = current.selection.map, ""
        self.controller.armed, self.choices = False, choices_of(settings)
        self.controller.load(settings)
        self._read_again(self.choices)

    def name_survey(self, name: str) -> None:
        """Describe the survey as a known one, and read the catalogue with its filter."""
        assign(settings := self.controller.setup.settings.copy(), "catalog.survey", name)
        self.describe(settings)

    def open_map(self, file: File) -> None:
        if self.controller.setup.inputs is None:
            raise InputError("Choose the catalogue first, and then its selection map.")
        column = self.controller.setup.settings.selection.map_column
        self.start(
            f"Reading {file.name}…",
            partial(read_map, file, column),
            partial(self.set_map, file.name),
        )

    def set_map(self, name: str, table: Any) -> None:
        setup = self.controller.setup
        if setup.inputs:
            (settings := setup.settings.copy()).selection.map = name
            self.controller.load(settings, replace(setup.inputs, selection_map=table))

    def open_overlay(self, file: File) -> None:
        def keep(overlay: PublishedFunction) -> None:
            self.overlays[overlay.kind] = overlay

        self.start(f"Reading {file.name}…", partial(read_published, file), keep)

    def close(self) -> None:
        self.controller.close()
        self.reading = self._task = None
