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
    """Quasars that are ready to fit. `load_catalog` makes one.

    Printing it shows how each column was read. Its length counts all rows, filtered out or not.
    """

    def __init__(self, reading: Reading, settings: RunSettings) -> None:
        self._reading = reading
        self._record = reading.catalog()
        self._settings = settings

    def __len__(self) -> int:
        return len(self._record)

    def __repr__(self) -> str:
        return as_text(inspection(self._reading))

    def to_table(self) -> Table:
        """The rows that pass the filter, under the plain names.

        Returns
        -------
        astropy.table.Table
            `z`; luminosities such as `log_l5100`, in log10 of λL_λ in erg/s; widths and their
            errors such as `fwhm_hbeta` and `fwhm_hbeta_err`, in km/s; and any `name` and
            `log_mass_rm`, in log10 of solar masses. A missing value is NaN.
        """
        names = {"name": self._record.names} if self._record.names else {}
        return Table({**names, **self._record.plain()})[self._record.included]

    def _named_in(self, settings: RunSettings) -> RunSettings:
        """A copy of `settings` that names this file and how it was read, to repeat the run."""
        settings = settings.copy()
        settings.data.param.update(source=FILE, path=self._settings.data.path)
        for name in ("columns", "units", "where", "readme", "table"):
            value = self._settings[f"catalog.{name}"]
            if name == "where" and settings.catalog.survey in KNOWN_SURVEYS:
                value = list(dict.fromkeys([*settings.catalog.where, *value]))
            if value:
                setattr(settings.catalog, name, value)
        return settings

    def _filtered(self, settings: RunSettings) -> CatalogColumns:
        """The columns under the row filters of `settings`, which a known survey adds to."""
        if settings.catalog.survey not in KNOWN_SURVEYS:
            return self._record
        return read_file(self._reading.file, choices_of(settings), self._reading.table).catalog()


def load_catalog(
    source: str | PathLike[str] | Any,
    *,
    columns: Mapping[str, str | Sequence[str] | None] | None = None,
    units: Mapping[str, str] | None = None,
    where: str | Sequence[str] = (),
    readme: str | PathLike[str] = "",
    table: str | int = "",
) -> Catalog:
    """Read a catalogue of quasars, recognising its columns and their units.

    Doubts about the data are issued as warnings.

    Parameters
    ----------
    source : str, path, astropy table, data frame or dict of columns
        It needs a redshift, a continuum luminosity, and a line width or a reverberation mass.
    columns : dict, optional
        The column for a plain name, where it is not recognised: {"z": "Z_HW"}. A list gives
        fallbacks, and None leaves that quantity out.
    units : dict, optional
        The unit of a plain name's column, which overrides the file's: {"log_l5100": "1e44 erg/s"}.
    where : str or list of str, optional
        Keep only the rows that pass every filter, such as "UNIFORM_TARGET == 1".
    readme : str or path, optional
        The ReadMe of a CDS table, if it is not beside the table.
    table : str or int, optional
        Which table, extension or sheet, if the file has several: its name, or its number from 1.

    Returns
    -------
    Catalog

    Raises
    ------
    InputError
        If the table cannot be read, or lacks a quantity. The message says what to do.

    Examples
    --------
    >>> from bhmf_dash import load_catalog
    >>> invented = {
    ...     "redshift": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6],
    ...     "LOGL5100": [44.5, 44.9, 45.2, 45.4, 45.6, 45.9],
    ...     "FWHM_HB": [2100, 3500, 5200, 2900, 4100, 6000],
    ... }
    >>> table = load_catalog(invented, where="redshift < 0.55").to_table()
    >>> table.colnames, len(table)
    (['z', 'log_l5100', 'fwhm_hbeta'], 5)
    """
    settings = preset(FILE)
    options = {"columns": dict(columns or {}), "units": dict(units or {})}
    for name, value in (options | {"where": where, "readme": readme, "table": table}).items():
        assign(settings, f"catalog.{name}", value, called=name)
    if isinstance(source, str | PathLike):
        settings.data.path = str(Path(source).resolve())
        reading = read_file(File.local(Path(source), settings.catalog.readme), choices_of(settings))
    else:
        file = File(Path(), "The table")
        with file.blamed():
            in_memory = MemoryTable(source)
        reading = read_file(file, choices_of(settings), in_memory)
    catalog = Catalog(reading, settings)
    for warning in reading.warnings:
        warnings.warn(warning, stacklevel=2)
    return catalog
