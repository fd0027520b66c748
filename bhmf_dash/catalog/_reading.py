"""From a table in any format to a catalogue, with an account of every choice that was made."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._columns import FEWEST_SOURCES, CatalogColumns, too_few
from bhmf_dash.catalog._doubts import doubts
from bhmf_dash.catalog._filter import apply_filter, parse_filter
from bhmf_dash.catalog._quantities import Scale, advice, choose_scale, is_dex, kind_of
from bhmf_dash.catalog._recognition import Candidate, candidates, errors_of, parse_name
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

_TOLERATED_JUNK = 0.1  # With a larger share of implausible values, the unit is wrong.
_AT_VIZIER = {"UNIFORM_TARGET": "UNI"}  # Its name for a column that a known survey filters on.
# What a catalogue needs: how its plain names may start, what to say without one, and an example.
_NEEDS = (
    (("z",), "no redshift", "z"),
    (("log_l",), "no luminosity at a stated wavelength", "log_l5100"),
    (("fwhm", "log_mass_rm"), "no line width or mass from reverberation", "fwhm_hbeta"),
)


@dataclass
class FoundQuantity:
    """One quantity's values in the plain form, and the columns that they came from."""

    sources: list[str]  # The columns, each a fallback for the one before.
    values: Floats
    read_as: str = ""  # The unit that the first column was taken to have.
    others: list[str] = field(default_factory=list)  # Columns that could also have been meant.

    @property
    def count(self) -> int:
        """How many rows have a value."""
        return int(np.isfinite(self.values).sum())


class Reading:
    """What could be made of a table: the quantities found, with any warnings and problems.

    Problems are collected and not raised, so that the user can see what was found and mend the
    choices. While there are any, `catalog` raises.
    """

    def __init__(self, table: RawTable, file: File, choices: ReadingChoices) -> None:
        self.table = table
        self.file = file
        self.choices = choices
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
        for quantity in dict.fromkeys([*self._candidates, *choices.columns]):
            if quantity.endswith("_err"):
                continue  # Errors are read with their values.
            try:
                self._read_quantity(quantity)
            except InputError as error:
                self.problems.append(str(error))
                self.failed.append(quantity)
        self._check_enough()
        values = {quantity: found.values for quantity, found in self.found.items()}
        self.warnings += [*table.remarks, *doubts(table, values, self.names, ~self.excluded)]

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

    def _column_index(self, name: str) -> int:
        """The index of the one column with this name, ignoring case if none matches exactly."""
        known = [column.name for column in self.table.columns]
        exact = [i for i, other in enumerate(known) if other == name]
        loose = [i for i, x in enumerate(known) if x.strip().lower() == name.strip().lower()]
        found = exact or loose
        if len(found) > 1:
            raise InputError(f"two columns are named {name}. Remove or rename one.")
        if found:
            return found[0]
        near = difflib.get_close_matches(name.upper(), [x.upper() for x in known], n=3, cutoff=0.5)
        hint = [x for x in known if x.upper() in near] or known[:12]
        raise InputError(f"there is no column {name!r}. It has {', '.join(hint)}, among others.")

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
        return apply_filter(rule, self.table, self._column_index(name))

    def _preload(self) -> None:
        """Load every column that may be wanted, in one pass over the file."""
        wanted = [0, *(each.column for found in self._candidates.values() for each in found[:4])]
        named = {name.lower() for names in self.choices.columns.values() for name in names}
        filters = " ".join(self.choices.where).lower()
        for index, column in enumerate(self.table.columns):
            name = column.name.lower()
            if name in named or (name and f" {name}" in f" {filters}"):
                wanted.append(index)
        errors = [error for index in wanted for error in errors_of(index, self.table.columns)]
        self.table.load(wanted + errors)

    def _read_quantity(self, quantity: str) -> None:
        """Read the quantity with this plain name, and its errors, into `found` or `names`."""
        options = self._candidates.get(quantity, [])
        columns = self.table.columns
        if quantity in self.choices.columns:
            chosen = [self._column_index(name) for name in self.choices.columns[quantity]]
        else:
            chosen = self._choose_column(quantity, options)
        if not chosen:
            return
        if quantity == "name":
            self.name_column = columns[chosen[0]].name
            self.names = tuple(" ".join(text.split())[:200] for text in self.table.texts(chosen[0]))
            return
        found = FoundQuantity([columns[i].name for i in chosen], np.full(self.rows, np.nan))
        errors = FoundQuantity([], np.full(self.rows, np.nan))
        for index in chosen:  # Each column fills the gaps that those before it left.
            values, scale = self._plain_values(quantity, index)
            gaps = np.isnan(found.values)
            found.values[gaps] = values[gaps]
            found.read_as = found.read_as or scale.label
            error_columns = self._error_columns(quantity, index)
            error_names = [columns[i].name for i in error_columns]
            errors.sources += [name for name in error_names if name not in errors.sources]
            errors.values[gaps] = self._plain_errors(error_columns, values, scale)[gaps]
        found.others = [columns[x.column].name for x in options if x.column not in chosen]
        if found.count:
            self.found[quantity] = found
            if errors.count:
                self.found[f"{quantity}_err"] = errors

    def _error_columns(self, quantity: str, index: int) -> list[int]:
        """The columns of errors for the one at `index`: the user's choice, or else by name."""
        named = self.choices.columns.get(f"{quantity}_err")
        if named is None:
            return errors_of(index, self.table.columns)
        return [self._column_index(name) for name in named]

    def _choose_column(self, quantity: str, options: Sequence[Candidate]) -> list[int]:
        """The index of the likeliest usable column, in a list that is empty if there is none.

        Raises InputError if two are as likely, since only the user can say which is meant.
        """
        if quantity == "name":
            return [options[0].column]
        for rank in sorted({option.rank for option in options}):
            usable = [x.column for x in options if x.rank == rank and self._usable(quantity, x)]
            if len(usable) == 1:
                return usable
            if usable:
                names = [self.table.columns[index].name for index in usable]
                self._column_index(names[0])  # Raises if two columns share this name.
                counts = [np.sum(self.table.numbers(index) > 0) for index in usable]
                listed = " or ".join(
                    f"{x} ({n} values)" for x, n in zip(names, counts, strict=True)
                )
                raise InputError(
                    f"{quantity} could be {listed}. Say which, as in --column "
                    f"{quantity}={names[0]}; or give one as the other's fallback: --column "
                    f"{quantity}={names[0]},{names[1]}."
                )
        return []

    def _usable(self, quantity: str, candidate: Candidate) -> bool:
        """Whether a column holds any values; if it is tentative, ones that suit the quantity."""
        if not candidate.tentative:
            raw = self.table.numbers(candidate.column)
            return bool(np.any(np.isfinite(raw) & ~np.isin(raw, (0, -1, -99, -999, -9999))))
        try:
            values, _ = self._plain_values(quantity, candidate.column, warn=False)
        except InputError:
            return False
        values = values[np.isfinite(values)]
        if quantity == "z":  # Not a flag.
            return bool(np.any(values % 1))
        return len(values) > 0 and bool(np.median(values) > 500)  # Not an equivalent width.

    def _plain_values(
        self, quantity: str, index: int, *, warn: bool = True
    ) -> tuple[Floats, Scale]:
        """The values of the column at `index` in the plain form, and the scale that gave them.

        A few implausible values become NaN, with a warning if `warn`. Many raise InputError.
        """
        column = self.table.columns[index]
        raw = self.table.numbers(index)
        name = parse_name(column)
        declared = self.choices.units.get(quantity)
        try:
            scale = choose_scale(quantity, raw, declared or name.unit, name.says_log)
        except InputError as error:
            raise InputError(f"column {column.name}: {error}") from None
        values = scale.plain(raw)
        if not np.isfinite(values).any() and np.any((raw < 0) & (raw > -9) & (raw != -1)):
            raise InputError(f"column {column.name} is all negative. {advice(quantity)}")
        junk = scale.implausible(values)
        values[junk] = np.nan
        junk = junk & ~self.excluded
        if junk.any():
            row = int(junk.argmax())
            kind = kind_of(quantity)
            fault = (
                f"{self.table.place(row)}, column {column.name}: {raw[row]:g} cannot be "
                f"{kind.meaning} ({kind.span[0]:g} to {kind.span[1]:g})"
            )
            present = (junk | np.isfinite(values)) & ~self.excluded
            if junk.sum() > _TOLERATED_JUNK * present.sum():
                raise InputError(f"{fault}. {advice(quantity)}")
            if warn:
                more = f", as were {junk.sum() - 1:,} more like it" if junk.sum() > 1 else ""
                self.warnings.append(f"Implausible, at {fault}. It was taken as missing{more}.")
        return values, scale

    def _plain_errors(self, indices: Sequence[int], values: Floats, scale: Scale) -> Floats:
        """The errors of plain `values`, from the columns at `indices`, in the plain form.

        Errors up and down are averaged. Only the one down may be negative: otherwise a negative
        error is a missing one.
        """
        if not indices:
            return np.full(self.rows, np.nan)
        up, down = self.table.numbers(indices[0]), self.table.numbers(indices[-1])
        name = parse_name(self.table.columns[indices[0]])
        lone_down = len(indices) == 1 and name.error == "down"
        error = np.where((up >= 0) | lone_down, (np.abs(up) + np.abs(down)) / 2, np.nan)
        if is_dex(name.unit):
            scale = scale._replace(logarithmic=True)
        plain = scale.plain_error(error, values)
        return np.where(np.isfinite(plain + values), plain, np.nan)

    def _check_enough(self) -> None:
        """Record a problem if a needed quantity or every row is lacking; warn of too few rows."""
        attempted = [*self.found, *self.failed]
        lacking = [
            (complaint, example)
            for starts, complaint, example in _NEEDS
            if not any(name.startswith(starts) for name in attempted)
        ]
        included = int((~self.excluded).sum())
        if lacking:
            complaints, examples = zip(*lacking, strict=True)
            names = [column.name for column in self.table.columns if column.name]
            if len(names) > 20:
                names = [*names[:20], "…"]
            self.problems.append(
                f"it has {', and '.join(complaints)}. Its columns are {', '.join(names)}. Add what "
                f"is lacking, or say which column it is, as in --column {examples[0]}=NAME."
            )
        elif included == 0:
            self.problems.append("no row passes the filter. Loosen it.")
        elif included < FEWEST_SOURCES:
            self.warnings.append(too_few(included))


def read_file(file: File, choices: ReadingChoices, table: RawTable | None = None) -> Reading:
    """Read a catalogue's file. Pass the `table` of an earlier reading to spare loading it again."""
    if choices.table != file.table:
        file = replace(file, table=choices.table)
        table = None
    with file.blamed():
        return Reading(open_table(file) if table is None else table, file, choices)
