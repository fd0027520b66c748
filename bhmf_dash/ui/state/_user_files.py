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
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from bhmf_dash.ui._names import setting_name
from bhmf_dash.ui.state._fit_controller import FitController

_LONGEST_SETTINGS = 10**5  # bytes


class _FileTask(NamedTuple):
    """Work on a file that is under way in the background."""

    message: str  # What the page says meanwhile.
    result: Future[Any]
    then: Callable[[Any], None]  # Takes the result, in the page's thread.


class UserFiles:
    """The user's catalogue, selection map and overlays, and the controller that fits them.

    A saved run or a settings file may be of any data set, so it is handed to `adopt`.
    """

    def __init__(self, adopt: Callable[[Snapshot | RunSettings], None]) -> None:
        self.controller = FitController(preset(FILE))
        self.reading: Reading | None = None  # The latest catalogue, which may still have problems.
        self.choices = ReadingChoices()
        self.overlays: dict[str, PublishedFunction] = {}  # By kind.
        self._adopt = adopt
        self._task: _FileTask | None = None

    @property
    def busy(self) -> str:
        """What is being done in the background, or an empty string if nothing is."""
        return self._task.message if self._task else ""

    def start(self, message: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Run `work` in the background, showing `message`, until `poll` gives its result to `then`.

        Raises InputError if other work is still under way.
        """
        if self._task:
            raise InputError(f"Wait a moment: {self._task.message.lower()}")
        self._task = _FileTask(message, BACKGROUND.submit(work), then)

    def poll(self) -> None:
        """Take in the background work if it has finished. Raises InputError if it has failed."""
        task = self._task
        if task is None or not task.result.done():
            return
        self._task = None
        error = task.result.exception()
        if isinstance(error, InputError):
            raise InputError(str(error))
        if error:
            raise InputError(f"That failed ({error!r}). The server's log has more.")
        task.then(task.result.result())

    def open(self, file: File) -> None:
        """Start to read a file, which may be a catalogue, a saved run or settings."""

        def read() -> Reading | Snapshot | RunSettings:
            if is_saved_run(file):
                return read_run(file)
            if file.name.lower().endswith(".toml"):
                with file.blamed(), file.path.open("rb") as stream:
                    return settings_from_text(stream.read(_LONGEST_SETTINGS))
            # Settings that were opened first may already say how to read this file.
            named = self.controller.setup.settings.data.path == file.name
            return read_file(file, self.choices if named else ReadingChoices())

        def opened(found: Reading | Snapshot | RunSettings) -> None:
            if isinstance(found, Reading):
                self._take_catalogue(found)
            else:
                self._adopt(found)

        self.start(f"Reading {file.name}…", read, opened)

    def choose(self, name: str, value: Any) -> None:
        """Change one of the `ReadingChoices`, and read the catalogue again with it."""
        trial = preset(FILE)  # The choices are settings too, and are checked as such.
        trial.catalog.param.update(asdict(self.choices))
        key = f"catalog.{name}"
        assign(trial, key, value, called=setting_name(trial, key))
        choices = choices_of(trial)
        if choices != self.choices:
            self._read_again(choices)

    def _read_again(self, choices: ReadingChoices) -> None:
        if reading := self.reading:
            work = partial(read_file, reading.file, choices, reading.table)
            self.start("Reading the columns…", work, self._take_catalogue)

    def _take_catalogue(self, reading: Reading) -> None:
        """Keep a reading and, if it has no problems, give its catalogue to the controller."""
        self.reading = reading
        self.choices = reading.choices
        if reading.problems:
            return
        catalog = reading.catalog()
        setup = self.controller.setup
        settings = setup.settings.copy()
        settings.data.path = reading.file.name
        settings.catalog.readme = ""
        settings.catalog.param.update(asdict(self.choices))
        if catalog.fwhm and set(catalog.fwhm).isdisjoint(settings.survey.lines):
            settings.survey.lines = list(catalog.fwhm)
        selection_map = setup.inputs.selection_map if setup.inputs else None
        self.controller.armed = False
        self.controller.load(settings, InputFiles(catalog, selection_map))

    def reopen(self, snapshot: Snapshot) -> None:
        """Show a saved run of the user's data, in place of the catalogue that was open."""
        self.controller.reopen(snapshot)
        self.reading = None
        self.choices = choices_of(snapshot.problem.settings)

    def describe(self, settings: RunSettings) -> None:
        """Take a settings file's account of the survey. The files that it names are not opened.

        The paths in `settings` are changed to the names of the files that are already here.
        """
        setup = self.controller.setup
        if setup.inputs:
            settings.data.path = setup.settings.data.path
        else:  # Keep the bare name, so that `open` knows the catalogue when it comes.
            settings.data.path = settings.data.path.replace("\\", "/").rpartition("/")[2]
        settings.selection.map = setup.settings.selection.map
        settings.catalog.readme = ""
        self.choices = choices_of(settings)
        self.controller.armed = False
        self.controller.load(settings)
        self._read_again(self.choices)

    def name_survey(self, name: str) -> None:
        """Describe the survey as a known one, and read the catalogue with its filter."""
        settings = self.controller.setup.settings.copy()
        assign(settings, "catalog.survey", name)
        self.describe(settings)

    def open_map(self, file: File) -> None:
        """Start to read a selection map for the catalogue."""
        if self.controller.setup.inputs is None:
            raise InputError("Choose the catalogue first, and then its selection map.")
        column = self.controller.setup.settings.selection.map_column
        self.start(
            f"Reading {file.name}…",
            work=partial(read_map, file, column),
            then=partial(self.set_map, file.name),
        )

    def set_map(self, name: str, selection_map: SelectionMap | None) -> None:
        """Use the selection map from the file `name`. An empty name and None remove the map."""
        setup = self.controller.setup
        if setup.inputs:
            settings = setup.settings.copy()
            settings.selection.map = name
            self.controller.load(settings, replace(setup.inputs, selection_map=selection_map))

    def open_overlay(self, file: File) -> None:
        """Start to read a published function, which replaces any other of its kind on the plots."""

        def keep(overlay: PublishedFunction) -> None:
            self.overlays[overlay.kind] = overlay

        self.start(f"Reading {file.name}…", partial(read_published, file), keep)

    def close(self) -> None:
        """Let go of the fit and the files, so that uploads can be deleted."""
        self.controller.close()
        self.reading = None
        self._task = None
