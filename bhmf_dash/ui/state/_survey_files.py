"""The files of each of the user's surveys, and how they are matched with new settings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.catalog._reading import Reading
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.tables._open import File
from bhmf_dash.ui.state._named_files import HeldMap, NamedCatalogue, bare_name


@dataclass(eq=False)
class SurveyFiles:
    """One survey's catalogue and selection map. The default values mean that neither is here.

    The `settings` that its methods take are those of this survey.
    """

    catalog: CatalogColumns | None = None  # What is fitted.
    path: str = ""  # That catalogue's, as the settings have it.
    reading: Reading | None = None  # The latest catalogue, which may still have problems.
    last_good: Reading | None = None  # The reading that gave `catalog`, unless it came ready.
    unusable: File | None = None  # The latest file that had problems as a catalogue.
    choices: ReadingChoices = field(default_factory=ReadingChoices)
    outdated: bool = False  # Whether the catalogue is yet to be read again with `choices`.
    named: NamedCatalogue | None = None  # From a settings file, until it arrives.
    map: HeldMap = field(default_factory=HeldMap)

    @classmethod
    def already_read(cls, settings: RunSettings, inputs: InputFiles) -> "SurveyFiles":
        """The files of a survey in a saved run, or from a notebook."""
        selection = settings.selection
        held = HeldMap(selection.map, selection.map_column, inputs.selection_map)
        return cls(inputs.catalog, settings.data.path, choices=choices_of(settings), map=held)

    @property
    def name(self) -> str:
        """The bare name of the catalogue that is here, or an empty string if none is."""
        return self.reading.file.name if self.reading else bare_name(self.path)

    def missing_map(self, settings: RunSettings) -> str:
        """The name of the selection map that the settings ask for, if it has yet to be given."""
        return bare_name(settings.selection.map) if self.map.values_for(settings) is None else ""

    def follow(self, settings: RunSettings) -> list[str]:
        """Take on a settings file's account of the survey, and return sentences for the user.

        The settings' paths are changed to those of the files that are here, or else to bare names.
        """
        named = NamedCatalogue(bare_name(settings.data.path), bare_name(settings.catalog.readme))
        self.named = named
        news = list(self._match_map(settings))
        settings.data.path = named.name if self.catalog is None else self.path
        settings.catalog.readme = named.readme
        if self.name:
            news.append(named.remark_on(self.name))
        if self.reading:
            try:
                named.require_readme(self.reading.file)
            except InputError as request:
                news.append(str(request))
        self.choices = choices_of(settings)
        self.outdated = True
        return [sentence for sentence in news if sentence]

    def _match_map(self, settings: RunSettings) -> Iterator[str]:
        """Keep the map that is here only if new settings name it, and say if it is dropped."""
        wanted = bare_name(settings.selection.map)
        if self.map.is_named_by(settings):
            settings.selection.map = self.map.name
            return
        settings.selection.map = wanted
        if self.map.name:
            which = "another" if wanted else "no"
            yield (
                f"These settings name {which} selection map, so {bare_name(self.map.name)} is no "
                "longer used. To use it after all, choose it again."
            )
        self.map = HeldMap()
        if self.unusable and self.unusable.name == wanted:
            # The map came first, and was tried as a catalogue. It will be read as a map.
            self.map = HeldMap(wanted, file=self.unusable)
            if self.reading and self.reading.file.name == wanted:
                self.reading = self.last_good


def each_survey(settings: RunSettings) -> list[RunSettings]:
    """The objects that hold each survey's own values. Changing one changes `settings`."""
    return [settings, *settings.added]


def matched_by_name(held: Sequence[SurveyFiles], settings: RunSettings) -> list[SurveyFiles]:
    """For each survey of `settings`, the files among `held` of the catalogue that it names."""
    left = list(held)
    matched = []
    for survey in each_survey(settings):
        same = [files for files in left if files.name == bare_name(survey.data.path)]
        matched.append(same[0] if same else SurveyFiles())
        if same:
            left.remove(same[0])
    return matched


def joined_inputs(
    held: Sequence[SurveyFiles], settings: RunSettings, before: InputFiles | None
) -> InputFiles | None:
    """The data of the surveys, up to the first that has no catalogue yet.

    If they are those of `before`, it is that very object, so that a fit of it stays valid.
    """
    each = []
    for files, survey in zip(held, each_survey(settings), strict=True):
        if files.catalog is None:
            break
        each.append(InputFiles(files.catalog, files.map.values_for(survey)))
    if not each:
        return None
    if before and len(each) == len(before.each()) and all(map(_same_data, each, before.each())):
        return before
    return replace(each[0], added=tuple(each[1:]))


def _same_data(one: InputFiles, other: InputFiles) -> bool:
    return one.catalog is other.catalog and one.selection_map is other.selection_map
