"""Reading or simulating the data that the settings name."""

from dataclasses import replace

from bhmf_dash._common import InputError
from bhmf_dash.catalog._bright_quasars import bright_quasars
from bhmf_dash.catalog._columns import FEWEST_SOURCES, CatalogColumns, too_few
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.sample._observed import observed_sample
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._simulated import misled_sample, simulated_sample
from bhmf_dash.settings._records import (
    as_assumed,
    catalog_cosmology_of,
    choices_of,
    description_of,
    truth_of,
)
from bhmf_dash.settings._schema import BQS, RunSettings
from bhmf_dash.settings._toml import file_name, paths_of
from bhmf_dash.tables._open import File


def load_sample(settings: RunSettings, inputs: InputFiles | None = None) -> Sample:
    """The sources to fit: those of `inputs`, or else of the data that the settings name."""
    described = description_of(settings)
    if inputs is None and settings.simulated:
        sample = simulated_sample(truth_of(settings), settings.data.universe_seed, described)
        if falsehoods := settings.assumed.falsehoods():
            return misled_sample(sample, description_of(as_assumed(settings)), falsehoods)
        return sample
    if inputs is None:
        is_bqs = settings.data.source == BQS
        inputs = InputFiles(bright_quasars()) if is_bqs else read_inputs(settings)
    return observed_sample(inputs, described, catalog_cosmology_of(settings))


def _without_folders(note: str, settings: RunSettings) -> str:
    """A note with the input files' names in place of their paths, since results are passed on."""
    for path in sorted(paths_of(settings), key=len, reverse=True):
        note = note.replace(path, file_name(path))
    return note


def read_inputs(settings: RunSettings, catalog: CatalogColumns | None = None) -> InputFiles:
    """Read the catalogue, unless it is given, and any selection map that the settings name."""
    if catalog is None:
        if not settings.data.path:
            raise InputError("The data source is a file, but none is named. Set path under [data].")
        file = File.local(settings.data.path, settings.catalog.readme)
        catalog = read_file(file, choices_of(settings)).catalog()
    catalog = replace(catalog, notes=tuple(_without_folders(x, settings) for x in catalog.notes))
    rows = int(catalog.included.sum())
    if rows < FEWEST_SOURCES:
        raise InputError(f"{too_few(rows)} Give the whole catalogue.")
    if not settings.selection.map:
        return InputFiles(catalog)
    map_file = File.local(settings.selection.map)
    return InputFiles(catalog, read_map(map_file, settings.selection.map_column))
