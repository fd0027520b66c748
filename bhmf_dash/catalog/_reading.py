"""From a table in any format to a catalogue, with an account of every choice that was made."""

import re
from dataclasses import replace

import numpy as np

from bhmf_dash._common import InputError, Mask
from bhmf_dash.catalog._choices import SINGLE_EPOCH_MASS, ReadingChoices
from bhmf_dash.catalog._choosing import choose_name_column
from bhmf_dash.catalog._columns import FEWEST_SOURCES, CatalogColumns, too_few
from bhmf_dash.catalog._companions import errors_of, limit_flags, unowned_limit_flags
from bhmf_dash.catalog._doubts import doubts
from bhmf_dash.catalog._filter import apply_filter, parse_filter
from bhmf_dash.catalog._finding import FoundQuantity, QuantityFinder, column_index
from bhmf_dash.catalog._needs import (
    lacking_message,
    masses_to_read,
    no_widths_remark,
    rows_relying_on,
    stray_luminosities,
    unread_masses,
)
from bhmf_dash.catalog._recognition import NEEDS, WIDTH_NEED, candidates, catalogue_score
from bhmf_dash.catalog._values import UnsuitableColumn
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

__all__ = ["FoundQuantity", "Reading", "read_file"]

_AT_VIZIER = {"UNIFORM_TARGET": "UNI"}  # Its name for a column that a known survey filters on.
# A column that seems to be something else is left out, if at most this share of rows rely on it.
_SPARE_SHARE = 0.25


class Reading:
    """What could be made of a table: the quantities found, with any warnings and problems.

    Problems are collected and not raised, so that the user can see what was found and mend the
    choices. While there are any, `catalog` raises. With `widths_optional`, it is no problem to
    have neither widths nor masses.
    """

    def __init__(
        self, table: RawTable, file: File, choices: ReadingChoices, *, widths_optional: bool = False
    ) -> None:
        self.table = table
        self.file = file
        self.choices = choices
        self.widths_optional = widths_optional
        self.found: dict[str, FoundQuantity] = {}  # By plain name.
        self.problems: list[str] = []
        self.failed: list[str] = []  # The quantities that the problems concern.
        self.warnings: list[str] = []
        self.name_column: str = ""
        self.names: tuple[str, ...] = ()
        self._candidates = candidates(table.columns)
        self._preload()
        self.rows = len(table)
        self.excluded = np.zeros(self.rows, bool)  # By the filters, or as a row of totals.
        if not self.rows:
            raise InputError("there are no rows under the header. Check that the file is whole.")
        for text in choices.where:
            try:
                self.excluded |= ~self._rows_passing(text)
            except InputError as error:
                self.problems.append(f"the filter {text!r}: {error}")
        self._leave_out_totals()
        self._read_names()
        self._read_quantities()
        self._check_enough()
        self.warnings += [*table.remarks, *doubts(table, self.found, self.names, ~self.excluded)]

    def catalog(self) -> CatalogColumns:
        """The catalogue, with the warnings as its notes. Raises InputError at any problem."""
        if self.problems:
            raise InputError(f"{self.file.name}: {self.problems[0]}")
        values = {quantity: found.values for quantity, found in self.found.items()}
        unused = [name for name in values if name.startswith(("z_", "log_l")) and "_err" in name]
        notes = list(self.warnings)
        if unused:
            notes.append(
                "The model takes redshifts and luminosities as exact, so it ignores "
                f"{', '.join(unused)}."
            )
        return CatalogColumns.from_plain(
            values, names=self.names, excluded=self.excluded, notes=tuple(notes)
        )

    def _leave_out_totals(self) -> None:
        """Exclude any of the last rows that sum up a spreadsheet, such as "Total" or "Mean"."""
        first = self.table.texts(0)
        for row in range(max(0, self.rows - 4), self.rows):
            if re.fullmatch(r"(?i)(grand )?(totals?|sum|mean|average|median):?", first[row]):
                self.excluded[row] = True
                self.warnings.append(f"The {first[row]!r} at {self.table.place(row)} was left out.")

    def _rows_passing(self, text: str) -> Mask:
        """Which rows meet one of the user's filters, such as "z > 0.3"."""
        rule = parse_filter(text)
        name = rule.column
        present = {column.name.upper() for column in self.table.columns}
        if name.upper() not in present and _AT_VIZIER.get(name.upper()) in present:
            name = _AT_VIZIER[name.upper()]
        return apply_filter(rule, self.table, column_index(self.table, name))

    def _preload(self) -> None:
        """Load every column that may be wanted, in one pass over the file."""
        wanted = [0, *(each.column for found in self._candidates.values() for each in found[:4])]
        named = {name.lower() for names in self.choices.columns.values() for name in names}
        filters = " ".join(self.choices.where).lower()
        for index, column in enumerate(self.table.columns):
            name = column.name.lower()
            if name in named or (name and f" {name}" in f" {filters}"):
                wanted.append(index)
        companions = unowned_limit_flags(self.table.columns)
        for index in set(wanted):
            companions += [error.column for error in errors_of(index, self.table.columns)]
            companions += limit_flags(index, self.table.columns)
        self.table.load(wanted + companions)

    def _fail(self, quantity: str, error: InputError) -> None:
        self.problems.append(str(error))
        self.failed.append(quantity)

    def _read_names(self) -> None:
        """Read the sources' names, from the user's column or else from the likeliest."""
        chosen = self.choices.columns.get("name")
        if chosen is None:
            index = choose_name_column(self.table, self._candidates.get("name", []))
        else:
            try:
                index = column_index(self.table, chosen[0]) if chosen else None
            except InputError as error:
                self._fail("name", error)
                return
        if index is not None:
            self.name_column = self.table.columns[index].name
            self.names = tuple(" ".join(text.split())[:200] for text in self.table.texts(index))

    def _read_quantities(self) -> None:
        """Fill `found`. A quantity that cannot be read is a problem only if the fit needs it."""
        finder = QuantityFinder(self.table, self.choices, ~self.excluded)
        faults: dict[str, InputError] = {}
        remarks: dict[str, list[str]] = {}

        def read(quantity: str) -> None:
            try:
                found, remarks[quantity] = finder.find(quantity, self._candidates.get(quantity, []))
            except InputError as error:
                faults[quantity] = error
            else:
                self.found |= found

        masses = []
        for quantity in dict.fromkeys([*self._candidates, *self.choices.columns]):
            if SINGLE_EPOCH_MASS.fullmatch(quantity):
                masses.append(quantity)  # Whether they are wanted depends on the widths.
            elif quantity != "name" and not quantity.endswith("_err"):
                read(quantity)  # Errors are read with their values.
        for quantity in masses_to_read(masses, [*self.found, *faults], self.choices):
            read(quantity)
        for quantity, remark in stray_luminosities(self.found, self.choices).items():
            del self.found[quantity]
            self.found.pop(f"{quantity}_err", None)
            remarks[quantity] = [remark]
        self.warnings += [remark for each in remarks.values() for remark in each]
        self.warnings += finder.unused_choices(self.found)
        self.warnings += unread_masses(self.table, self._candidates, self.found, self.choices)
        for quantity, fault in faults.items():
            self._judge_fault(quantity, fault)

    def _judge_fault(self, quantity: str, fault: InputError) -> None:
        """Record why a quantity could not be read: as a problem, or as a remark if it is spare."""
        asked_for = {
            name.removesuffix("_err") for name in (*self.choices.columns, *self.choices.units)
        }
        kept = ~self.excluded
        options = self._candidates.get(quantity, [])
        relying = rows_relying_on(self.table, quantity, options, self.found, kept)
        tolerated = _SPARE_SHARE * kept.sum() if isinstance(fault, UnsuitableColumn) else 0
        if quantity in asked_for or relying is None or relying > tolerated:
            self._fail(quantity, fault)
            return
        cost = f", though {relying:,} of the rows have nothing in its place" if relying else ""
        self.warnings.append(
            f"The fit can do without {quantity}{cost}, so it was left out: {fault}"
        )

    def _check_enough(self) -> None:
        """Record a problem if a needed quantity or every row is lacking; warn of too few rows."""
        attempted = [*self.found, *self.failed]
        lacking = [x for x in NEEDS if not any(name.startswith(x.starts) for name in attempted)]
        if self.widths_optional and WIDTH_NEED in lacking:
            lacking.remove(WIDTH_NEED)
            self.warnings.append(no_widths_remark(self.table))
        included = int((~self.excluded).sum())
        if lacking:
            self.problems.append(
                lacking_message(self.table, lacking, self._candidates, self.choices)
            )
        elif included == 0:
            self.problems.append("no row passes the filter. Loosen it.")
        elif included < FEWEST_SOURCES:
            self.warnings.append(too_few(included))


def read_file(
    file: File,
    choices: ReadingChoices,
    table: RawTable | None = None,
    *,
    widths_optional: bool = False,
) -> Reading:
    """Read a catalogue's file. Pass the `table` of an earlier reading to spare loading it again.

    With `widths_optional`, a table with neither widths nor masses earns a remark, not a problem.
    """
    if choices.table != file.table:
        file = replace(file, table=choices.table)
        table = None
    with file.blamed():
        if table is None:
            table = open_table(file, score=catalogue_score)
        return Reading(table, file, choices, widths_optional=widths_optional)
