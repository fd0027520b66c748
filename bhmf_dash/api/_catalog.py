"""Reading a catalogue from Python."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from astropy.table import Table

from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inspection import as_text, inspection
from bhmf_dash.catalog._reading import Reading, read_file
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._known_surveys import KNOWN_SURVEYS
from bhmf_dash.settings._presets import preset
from bhmf_dash.settings._records import choices_of
from bhmf_dash.settings._schema import FILE, RunSettings
from bhmf_dash.tables._memory import MemoryTable
from bhmf_dash.tables._open import File


class Catalog:
    """What `load_catalog` returns. Printing it shows how each column was read."""

    def __init__(self, reading: Reading, settings: RunSettings) -> None:
        self._reading, self._record, self._settings = reading, reading.catalog(), settings

    def __len__(self) -> int:
        return len(self._record)

    def __repr__(self) -> str:
        return as_text(inspection(self._reading))

    def to_table(self) -> Table:
        """The rows that pass the filter, with the plain names and units."""
        names = {"name": self._record.names} if self._record.names else {}
        return Table({**names, **self._record.plain()})[self._record.included]

    def _settled(self, settings: RunSettings) -> RunSettings:
        """A copy that names this file and how it was read, so that the run can be repeated."""
        settings = settings.copy()
        settings.data.param.update(source=FILE, path=self._settings.data.path)
        for name, value in self._settings.as_dict()["catalog"].items():
            if name == "where" and settings.catalog.survey in KNOWN_SURVEYS:
                value = list(dict.fromkeys([*settings.catalog.where, *value]))
            if value and name != "survey":
                setattr(settings.catalog, name, value)
        return settings

    def _filtered(self, settled: RunSettings) -> CatalogColumns:
        """Its rows under the filters of `_settled` settings, which a known survey adds to."""
        if settled.catalog.survey not in KNOWN_SURVEYS:
            return self._record
        return read_file(self._reading.file, choices_of(settled), self._reading.table).catalog()


def load_catalog(
    source: str | PathLike[str] | Any,
    *,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    units: Mapping[str, str] | None = None,
    where: str | Sequence[str] = (),
    readme: str | PathLike[str] = "",
) -> Catalog:
    """Read a file, an astropy table, a pandas frame or a dict of columns.

    The options are the settings of [catalog]. Doubts about the data are issued as warnings.
    """
    settings = preset(FILE)
    options = {"columns": dict(columns or {}), "units": dict(units or {})}
    for name, value in (options | {"where": where, "readme": readme}).items():
        assign(settings, f"catalog.{name}", value, called=name)
    if isinstance(source, str | PathLike):
        settings.data.path = str(Path(source).resolve())
        reading = read_file(File.local(Path(source), settings.catalog.readme), choices_of(settings))
    else:
        with (file := File(Path(), "The table")).blamed():
            table = MemoryTable(source)
        reading = read_file(file, choices_of(settings), table)
    catalog = Catalog(reading, settings)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return catalog
