"""The user's surveys: the files that each has so far, and their selection maps."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._reading import Reading
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from bhmf_dash.ui.state._file_tasks import FileTasks
from bhmf_dash.ui.state._fit_controller import FitController
from bhmf_dash.ui.state._named_files import HeldMap, bare_name
from bhmf_dash.ui.state._survey_files import (
    SurveyFiles,
    each_survey,
    joined_inputs,
)


class HeldSurveys(FileTasks):
    """The base of `UserFiles`. It keeps `surveys` in step with those of the controller's settings.

    Whatever names no survey concerns the controller's `chosen` one.
    """

    def __init__(self) -> None:
        super().__init__()
        self.controller = FitController(preset(FILE))
        self.surveys = [SurveyFiles()]
        self.news: list[str] = []  # Sentences for the user, which the page takes and shows.

    @property
    def chosen(self) -> SurveyFiles:
        return self.surveys[self.controller.chosen]

    @property
    def reading(self) -> Reading | None:
        return self.chosen.reading

    @property
    def choices(self) -> ReadingChoices:
        return self.chosen.choices

    @property
    def missing_map(self) -> str:
        """The name of the selection map that the settings ask for, if it has yet to be given."""
        return self.chosen.missing_map(self.controller.chosen_settings)

    @property
    def _settings(self) -> RunSettings:
        return self.controller.setup.settings

    def _load(self, settings: RunSettings) -> None:
        """Give the controller these settings, and the files that are here for them."""
        inputs = joined_inputs(self.surveys, settings, self.controller.setup.inputs)
        self.controller.load_with(settings, inputs)

    def _naming(self, file: File, key: str) -> list[int]:
        """The indices of the surveys whose setting `key` names this file, the chosen one first."""
        surveys = enumerate(each_survey(self._settings))
        naming = [index for index, own in surveys if bare_name(own[key]) == file.name]
        return sorted(naming, key=lambda index: index != self.controller.chosen)

    def _turn_to_missing(self, index: int) -> None:
        """Choose the first survey that lacks a file, starting from this one; or else this one."""
        each = each_survey(self._settings)
        lacking = [
            i
            for i in (index, *range(len(each)))
            if self.surveys[i].catalog is None or self.surveys[i].missing_map(each[i])
        ]
        self.controller.chosen = lacking[0] if lacking else index

    def open_map(self, file: File) -> None:
        """Start to read a selection map: for a survey that awaits it, or else the chosen one."""
        each = each_survey(self._settings)
        naming = self._naming(file, "selection.map")
        awaiting = [index for index in naming if self.surveys[index].missing_map(each[index])]
        index = awaiting[0] if awaiting else self.controller.chosen
        self._read_map(index, file, then=partial(self._turn_to_missing, index))

    def _read_map(self, index: int, file: File, then: Callable[[], None] | None = None) -> None:
        column = each_survey(self._settings)[index].selection.map_column

        def keep(values: SelectionMap) -> None:
            missing = self.surveys[index].missing_map(each_survey(self._settings)[index])
            if missing not in ("", file.name):
                self.news.append(f"{file.name} is used as the map, in place of {missing}.")
            self._use_map(index, HeldMap(file.name, column, values, file))
            if then:
                then()

        self.start(f"Reading {file.name}…", partial(read_map, file, column), keep)

    def remove_map(self) -> None:
        """Go on without a selection map, whether it is here or is only named by the settings."""
        self._use_map(self.controller.chosen, HeldMap())

    def _use_map(self, index: int, held: HeldMap) -> None:
        self.surveys[index].map = held
        settings = self._settings.copy()
        each_survey(settings)[index].selection.map = held.name
        self._load(settings)

    def _follow_map_column(self, index: int) -> None:
        """Read a survey's map again if the settings now ask for another of its columns."""
        own = each_survey(self._settings)[index]
        held = self.surveys[index].map
        if held.is_named_by(own) and held.column != own.selection.map_column:
            self._use_map(index, replace(held, column=own.selection.map_column, values=None))
            if held.file:
                self._read_map(index, held.file)
