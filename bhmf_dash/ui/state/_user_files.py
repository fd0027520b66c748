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
from bhmf_dash.settings._known_surveys import KNOWN_SURVEYS
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._toml import settings_from_text
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from bhmf_dash.ui._names import setting_name
from bhmf_dash.ui.state._fit_controller import FitController
from bhmf_dash.ui.state._named_files import HeldMap, NamedCatalogue, bare_name

_LONGEST_SETTINGS = 10**5  # bytes


class _FileTask(NamedTuple):
    """Work on a file that is under way in the background."""

    message: str  # What the page says meanwhile.
    result: Future[Any]
    then: Callable[[Any], None]  # Takes the result, in the page's thread.


def _read_named_or_any_table(file: File, choices: ReadingChoices) -> Reading:
    """Read a catalogue. If the chosen table fails, read the likeliest, so that a menu can show."""
    try:
        return read_file(file, choices)
    except InputError:
        if not choices.table:
            raise
    return read_file(file, replace(choices, table=""))


class UserFiles:
    """The user's catalogue, selection map and overlays, and the controller that fits them.

    A saved run or a settings file may be of any data set, so it is handed to `adopt`.
    """

    def __init__(self, adopt: Callable[[Snapshot | RunSettings], None]) -> None:
        self.controller = FitController(preset(FILE))
        self.reading: Reading | None = None  # The latest catalogue, which may still have problems.
        self.choices = ReadingChoices()
        self.overlays: dict[str, PublishedFunction] = {}  # By kind.
        self.news: list[str] = []  # Sentences for the user, which the page takes and shows.
        self._map = HeldMap()
        self._named: NamedCatalogue | None = None  # From a settings file, until it arrives.
        self._last_good: Reading | None = None  # The reading that the controller has.
        self._unusable: File | None = None  # The latest file that had problems as a catalogue.
        self._adopt = adopt
        self._task: _FileTask | None = None

    @property
    def busy(self) -> str:
        """What is being done in the background, or an empty string if nothing is."""
        return self._task.message if self._task else ""

    @property
    def missing_map(self) -> str:
        """The name of the selection map that the settings ask for, if it has yet to be given."""
        settings = self.controller.setup.settings
        if self._map.values_for(settings) is None:
            return bare_name(settings.selection.map)
        return ""

    def start(self, message: str, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        """Run `work` in the background, showing `message`, until `poll` gives its result to `then`.

        Raises InputError if other work is still under way.
        """
        if self._task:
            raise InputError(f"Wait a moment: {self._task.message.lower()}")
        self._task = _FileTask(message, BACKGROUND.submit(work), then)

    def poll(self) -> None:
        """Take in the background work if it has finished. Raises InputError if it has failed."""
        if self._task and self._task.result.done():
            self._finish(self._task)
        if self._task is None:
            self._follow_map_column()

    def _finish(self, task: _FileTask) -> None:
        self._task = None
        error = task.result.exception()
        if isinstance(error, InputError):
            raise InputError(str(error))
        if error:
            raise InputError(f"That failed ({error!r}). The server's log has more.")
        task.then(task.result.result())

    def open(self, file: File) -> None:
        """Start to read a file, which may be a catalogue, a saved run, settings or their map."""
        settings = self.controller.setup.settings
        if file.name == bare_name(settings.selection.map):
            self.open_map(file)
            return
        if self._named:
            self._named.require_readme(file)
        # Settings that were opened first may already say how to read this file.
        if self._named and self.controller.setup.inputs is None:
            described = True
        else:
            described = file.name in (settings.data.path, self._named and self._named.name)
        # Otherwise all that carries over from the last catalogue is a known survey's filter.
        where = KNOWN_SURVEYS.get(settings.catalog.survey, {}).get("catalog.where", [])
        choices = self.choices if described else ReadingChoices(where=list(where))

        def read() -> Reading | Snapshot | RunSettings:
            # Late, since HDF5 is slow to import.
            from bhmf_dash.storage._reading import is_saved_run, read_run

            if is_saved_run(file):
                return read_run(file)
            if file.name.lower().endswith(".toml"):
                with file.blamed(), file.path.open("rb") as stream:
                    return settings_from_text(stream.read(_LONGEST_SETTINGS))
            return _read_named_or_any_table(file, choices)

        def opened(found: Reading | Snapshot | RunSettings) -> None:
            if isinstance(found, Reading):
                if self._named and described:
                    self._tell(self._named.remark_on(file.name))
                if found.choices.table != choices.table:
                    self._tell(
                        f"The settings' table {choices.table} could not be read from {file.name}, "
                        "so another was. Check that it is the right one."
                    )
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
            self._unusable = reading.file
            return
        self._last_good = reading
        catalog = reading.catalog()
        setup = self.controller.setup
        settings = setup.settings.copy()
        settings.data.path = reading.file.name
        if reading.file.readme is None:
            settings.catalog.readme = ""
        settings.catalog.param.update(asdict(self.choices))
        if catalog.fwhm and set(catalog.fwhm).isdisjoint(settings.survey.lines):
            settings.survey.lines = list(catalog.fwhm)
        if self._named and self._named.name == reading.file.name:
            self._named = None
        self.controller.armed = False
        self.controller.load(settings, InputFiles(catalog, self._map.values_for(settings)))

    def reopen(self, snapshot: Snapshot) -> None:
        """Show a saved run of the user's data, in place of the catalogue that was open."""
        self.controller.reopen(snapshot)
        settings = snapshot.problem.settings
        inputs = snapshot.problem.sample.inputs
        self.reading = None
        self._last_good = None
        self.choices = choices_of(settings)
        self._named = None
        self.hold_map(settings, inputs.selection_map if inputs else None)

    def hold_map(self, settings: RunSettings, values: SelectionMap | None) -> None:
        """Keep the map that these settings name, which has been read elsewhere."""
        self._map = HeldMap(settings.selection.map, settings.selection.map_column, values)

    def describe(self, settings: RunSettings) -> None:
        """Take a settings file's account of the survey. The files that it names are not opened.

        Its paths are changed to the names of the files that are already here, or else to bare
        names. Nothing is fitted until a map that it names is here.
        """
        named = NamedCatalogue(bare_name(settings.data.path), bare_name(settings.catalog.readme))
        self._named = named
        self._match_map(settings)
        setup = self.controller.setup
        settings.data.path = setup.settings.data.path if setup.inputs else named.name
        settings.catalog.readme = named.readme
        if self.reading:
            self._tell(named.remark_on(self.reading.file.name))
            try:
                named.require_readme(self.reading.file)
            except InputError as request:
                self._tell(str(request))
        elif setup.inputs:
            self._tell(named.remark_on(settings.data.path))
        self._apply(settings)

    def _match_map(self, settings: RunSettings) -> None:
        """Keep the map that is here only if new settings name it, and say if it is dropped."""
        wanted = bare_name(settings.selection.map)
        if self._map.is_named_by(settings):
            settings.selection.map = self._map.name
            return
        settings.selection.map = wanted
        if self._map.name:
            which = "another" if wanted else "no"
            self._tell(
                f"These settings name {which} selection map, so {bare_name(self._map.name)} is no "
                "longer used. To use it after all, choose it again."
            )
        self._map = HeldMap()
        if self._unusable and self._unusable.name == wanted:
            # The map came first, and was tried as a catalogue. `poll` will read it as a map.
            self._map = HeldMap(wanted, file=self._unusable)
            if self.reading and self.reading.file.name == wanted:
                self.reading = self._last_good

    def _apply(self, settings: RunSettings) -> None:
        """Load new settings without fitting them, and read the catalogue again as they say."""
        self.choices = choices_of(settings)
        self.controller.armed = False
        self._load_with_map(settings)
        self._read_again(self.choices)

    def _load_with_map(self, settings: RunSettings) -> None:
        """Give the controller these settings, and the map that is here if they ask for it."""
        inputs = self.controller.setup.inputs
        values = self._map.values_for(settings)
        if inputs and inputs.selection_map is not values:
            inputs = replace(inputs, selection_map=values)
        self.controller.load(settings, inputs)

    def _tell(self, sentence: str) -> None:
        if sentence:
            self.news.append(sentence)

    def name_survey(self, name: str) -> None:
        """Describe the survey as a known one, and read the catalogue with its filter."""
        settings = self.controller.setup.settings.copy()
        assign(settings, "catalog.survey", name)
        self._apply(settings)

    def open_map(self, file: File) -> None:
        """Start to read a selection map, for the catalogue that is here or is still to come."""
        column = self.controller.setup.settings.selection.map_column

        def keep(values: SelectionMap) -> None:
            if self.missing_map not in ("", file.name):
                self._tell(f"{file.name} is used as the map, in place of {self.missing_map}.")
            self._use_map(HeldMap(file.name, column, values, file))

        self.start(f"Reading {file.name}…", partial(read_map, file, column), keep)

    def remove_map(self) -> None:
        """Go on without a selection map, whether it is here or is only named by the settings."""
        self._use_map(HeldMap())

    def _use_map(self, held: HeldMap) -> None:
        self._map = held
        settings = self.controller.setup.settings.copy()
        settings.selection.map = held.name
        self._load_with_map(settings)

    def _follow_map_column(self) -> None:
        """Read the map again if the settings now ask for another of its columns."""
        settings = self.controller.setup.settings
        held = self._map
        if held.is_named_by(settings) and held.column != settings.selection.map_column:
            self._use_map(replace(held, column=settings.selection.map_column, values=None))
            if held.file:
                self.open_map(held.file)

    def open_overlay(self, file: File) -> None:
        """Start to read a published function, which replaces any other of its kind on the plots."""

        def keep(overlay: PublishedFunction) -> None:
            self.overlays[overlay.kind] = overlay

        self.start(f"Reading {file.name}…", partial(read_published, file), keep)

    def close(self) -> None:
        """Let go of the fit and the files, so that uploads can be deleted."""
        self.controller.close()
        self.reading = None
        self._last_good = None
        self._unusable = None
        self._map = HeldMap()
        self._task = None
