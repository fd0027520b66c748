"""What a fit takes from the user's files. Once read, the files are not needed again."""

from dataclasses import dataclass

from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.survey._map import SelectionMap


@dataclass(frozen=True, eq=False)
class InputFiles:
    """A catalogue as it was read, and the survey's selection map if it has one."""

    catalog: CatalogColumns
    selection_map: SelectionMap | None = None
    added: tuple["InputFiles", ...] = ()  # The same for each further survey.

    def each(self) -> list["InputFiles"]:
        """The files of each survey in turn, without those of the others."""
        return [InputFiles(self.catalog, self.selection_map), *self.added]
