"""The user's own files. Each is read in the background, and changes nothing until it has been."""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._columns import too_few
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.catalog._published import PublishedFunction, read_published
from bhmf_dash.catalog._reading import Reading, read_file
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._known_surveys import KNOWN_SURVEYS
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.settings._surveys import add_survey, survey_labels
from bhmf_dash.tables._open import File
from bhmf_dash.ui._names import setting_name
from bhmf_dash.ui.state._file_tasks import Opened, read_any
from bhmf_dash.ui.state._held_surveys import HeldSurveys
from bhmf_dash.ui.state._named_files import bare_name
from bhmf_dash.ui.state._survey_files import (
    SurveyFiles,
    each_survey,
    matched_by_name,
)


class UserFiles(HeldSurveys):
    """The user's catalogues, selection maps and overlays, and the controller that fits them.

    A saved run or a settings file may be of any data set, so it is handed to `adopt`.
    """

    def __init__(self, adopt: Callable[[Snapshot | RunSettings], None]) -> None:
        super().__init__()
        self.overlays: dict[str, PublishedFunction] = {}  # By kind.
        self._adopt = adopt

    def poll(self) -> None:
        """Take in finished work, and read again what new settings have outdated."""
        try:
            super().poll()
        finally:
            for index in range(len(self.surveys)):
                if not self.busy:
                    self._follow_choices(index)
                if not self.busy:
                    self._follow_map_column(index)

    # Catalogues.

    def open(self, file: File) -> None:
        """Start to read a file, which may be a catalogue, a saved run, settings or their map."""
        if self._naming(file, "selection.map"):
            self.open_map(file)
            return
        awaiting = [i for i in self._naming(file, "data.path") if self.surveys[i].catalog is None]
        index = awaiting[0] if awaiting else self.controller.chosen
        files = self.surveys[index]
        own = each_survey(self._settings)[index]
        if files.named:
            files.named.require_readme(file)
        # Settings that were opened first may already say how to read this file.
        if files.named and files.catalog is None:
            described = True
        else:
            described = file.name in (own.data.path, files.named and files.named.name)
        # Otherwise all that carries over from the last catalogue is a known survey's filter.
        where = KNOWN_SURVEYS.get(own.catalog.survey, {}).get("catalog.where", [])
        choices = files.choices if described else ReadingChoices(where=list(where))

        def opened(found: Opened) -> None:
            if not isinstance(found, Reading):
                self._adopt(found)
                return
            if files.named and described and (remark := files.named.remark_on(file.name)):
                self.news.append(remark)
            if found.choices.table != choices.table:
                self.news.append(
                    f"The settings' table {choices.table} could not be read from {file.name}, "
                    "so another was. Check that it is the right one."
                )
            self._take_catalogue(index, found)
            self._turn_to_missing(index)

        work = partial(read_any, file, choices, widths_optional=index > 0)
        self.start(f"Reading {file.name}…", work, opened)

    def choose(self, name: str, value: Any) -> None:
        """Change one of the `ReadingChoices`, and read the catalogue again with it."""
        trial = preset(FILE)  # The choices are settings too, and are checked as such.
        trial.catalog.param.update(asdict(self.choices))
        key = f"catalog.{name}"
        assign(trial, key, value, called=setting_name(trial, key))
        choices = choices_of(trial)
        if choices != self.choices:
            self._read_again(self.controller.chosen, choices)

    def _follow_choices(self, index: int) -> None:
        files = self.surveys[index]
        if files.outdated:
            files.outdated = False
            self._read_again(index, files.choices)

    def _read_again(self, index: int, choices: ReadingChoices) -> None:
        if reading := self.surveys[index].reading:
            is_added = index > 0
            work = partial(
                read_file, reading.file, choices, reading.table, widths_optional=is_added
            )
            self.start("Reading the columns…", work, partial(self._take_catalogue, index))

    def _take_catalogue(self, index: int, reading: Reading) -> None:
        """Keep a reading and, if it has no problems, give its catalogue to the controller."""
        files = self.surveys[index]
        files.reading = reading
        files.choices = reading.choices
        if reading.problems:
            files.unusable = reading.file
            return
        catalog = reading.catalog()
        if len(self.surveys) > 1:  # One among several may have very few sources.
            needless = too_few(int(catalog.included.sum()))
            catalog = replace(catalog, notes=tuple(x for x in catalog.notes if x != needless))
        files.last_good = reading
        files.catalog = catalog
        files.path = reading.file.name
        settings = self._settings.copy()
        own = each_survey(settings)[index]
        own.data.path = files.path
        if reading.file.readme is None:
            own.catalog.readme = ""
        own.catalog.param.update(asdict(files.choices))
        if catalog.fwhm and set(catalog.fwhm).isdisjoint(own.survey.lines):
            own.survey.lines = list(catalog.fwhm)
        if files.named and files.named.name == files.path:
            files.named = None
        self.controller.armed = False
        self._load(settings)

    # Further surveys.

    def add(self, file: File) -> None:
        """Start to read a further survey's catalogue, or a settings file that describes one."""
        add_survey(self._settings.copy(), preset(FILE))  # This refuses if there is no room.

        def opened(found: Opened) -> None:
            if isinstance(found, Snapshot) or getattr(found, "simulated", False):
                raise InputError(
                    f"{file.name} is a saved run or a simulation, which cannot be added as a "
                    "survey. Choose the survey's catalogue, or its settings file."
                )
            settings = self._settings.copy()
            index = len(self.surveys)
            add_survey(settings, found if isinstance(found, RunSettings) else preset(FILE))
            for own in each_survey(settings)[index:]:
                self.surveys.append(SurveyFiles())
                if isinstance(found, RunSettings):
                    self.surveys[-1].follow(own)
            self.controller.armed = False
            self._load(settings)
            self.controller.chosen = index
            if isinstance(found, Reading):
                self._take_catalogue(index, found)

        work = partial(read_any, file, ReadingChoices(), widths_optional=True)
        self.start(f"Reading {file.name}…", work, opened)

    def remove(self, index: int) -> None:
        """Forget one of several surveys. If it is the first, the second takes its place."""
        self.require_idle()
        if len(self.surveys) == 1:
            return
        settings = self._settings.copy()
        if index > 0:
            del settings.added[index - 1]
        else:
            heir = self.surveys[1].catalog
            if heir is not None and not (
                heir.fwhm or heir.log_mass or heir.log_mass_rm is not None
            ):
                raise InputError(
                    f"{survey_labels(settings)[1]} has no widths or masses, so it cannot become "
                    "the first survey. Remove it first, or choose another file for this one."
                )
            settings = replace(settings.of_survey(1), added=settings.added[1:])
        if not any(own.catalog.included for own in each_survey(settings)):
            settings.catalog.included = True
        del self.surveys[index]
        self.controller.chosen = 0
        self._load(settings)

    # Settings and saved runs.

    def reopen(self, snapshot: Snapshot) -> None:
        """Show a saved run of the user's data, in place of the catalogues that were open."""
        self.controller.reopen(snapshot)
        assert snapshot.problem.sample.inputs is not None
        self.hold(snapshot.problem.settings, snapshot.problem.sample.inputs)

    def hold(self, settings: RunSettings, inputs: InputFiles) -> None:
        """Take settings together with their catalogues and maps, which were read elsewhere."""
        self.surveys = list(map(SurveyFiles.already_read, each_survey(settings), inputs.each()))
        self.controller.chosen = 0
        if self.controller.setup.inputs is not inputs:
            self.controller.load(settings, inputs)

    def describe(self, settings: RunSettings) -> None:
        """Take a settings file's account of its surveys. The files that it names are not opened.

        Nothing is fitted until all of those are here. If several surveys are open, a file with one
        describes the survey whose catalogue it names, or else the chosen one.
        """
        index = 0
        if settings.added:
            matched = matched_by_name(self.surveys, settings)
            for files in self.surveys:
                if files.name and files not in matched:
                    self.news.append(f"These settings do not name {files.name}, so it is closed.")
            self.surveys = matched
            for files, own in zip(matched, each_survey(settings), strict=True):
                self.news += files.follow(own)
        else:
            names = [files.name for files in self.surveys]
            name = bare_name(settings.data.path)
            index = self.controller.chosen
            if name in names and name != names[index]:
                index = names.index(name)
            self.news += self.surveys[index].follow(settings)
            if len(self.surveys) > 1:
                label = survey_labels(self._settings)[index]
                self.news.append(f"These settings now describe {label}. The other surveys stay.")
                each = each_survey(self._settings.copy())
                each[index] = settings
                settings = replace(each[0], added=each[1:])
        self.controller.armed = False
        self._load(settings)
        self._turn_to_missing(index)

    def name_survey(self, name: str) -> None:
        """Describe the survey as a known one, and read the catalogue with its filter."""
        self.require_idle()
        settings = self._settings.copy()
        own = each_survey(settings)[self.controller.chosen]
        assign(own, "catalog.survey", name)
        self.chosen.choices = choices_of(own)
        self.chosen.outdated = True
        self.controller.armed = False
        self._load(settings)

    # Overlays.

    def open_overlay(self, file: File) -> None:
        """Start to read a published function, which replaces any other of its kind on the plots."""

        def keep(overlay: PublishedFunction) -> None:
            self.overlays[overlay.kind] = overlay

        self.start(f"Reading {file.name}…", partial(read_published, file), keep)

    def close(self) -> None:
        """Let go of the fit and the files, so that uploads can be deleted."""
        super().close()
        self.controller.close()
        self.surveys = [SurveyFiles() for _ in self.surveys]
