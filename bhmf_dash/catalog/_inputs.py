"""What a fit takes from the user's files. Once read, the files are not needed again."""

from dataclasses import dataclass

from bhmf_dash._common import InputError
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.catalog._record import FEWEST_SOURCES, Catalog, too_few
from bhmf_dash.settings._schema import Settings
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File


@dataclass(frozen=True, eq=False)
class Inputs:
    catalog: Catalog
    selection_map: SelectionMap | None = None


def read_inputs(settings: Settings, catalog: Catalog | None = None) -> Inputs:
    """From the files that the settings name, unless the catalogue is already read."""
    if catalog is None:
        if not settings.data.path:
            raise InputError("The data source is a file, but none is named. Set path under [data].")
        file = File.local(settings.data.path, settings.catalog.readme)
        catalog = read_file(file, settings.catalog).catalog()
    if (rows := int(catalog.included.sum())) < FEWEST_SOURCES:
        raise InputError(f"{too_few(rows)} Give the whole catalogue.")
    path, column = settings.selection.map, settings.selection.map_column
    return Inputs(catalog, read_map(File.local(path), column) if path else None)
