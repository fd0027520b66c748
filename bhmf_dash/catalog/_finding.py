"""Finding one quantity in a table: its columns, its values and their errors."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.catalog._choosing import choose_column
from bhmf_dash.catalog._companions import (
    ErrorColumn,
    errors_of,
    flagged_rows,
    limit_flags,
    named_error,
    unowned_limit_flags,
    unpaired_errors,
)
from bhmf_dash.catalog._errors import ErrorReader
from bhmf_dash.catalog._quantities import Scale
from bhmf_dash.catalog._recognition import Candidate
from bhmf_dash.catalog._values import ColumnValues, read_values
from bhmf_dash.tables._table import RawTable


@dataclass
class FoundQuantity:
    """One quantity's values in the plain form, and the columns that they came from."""

    sources: list[str]  # The columns, each a fallback for the one before.
    values: Floats
    read_as: str = ""  # The unit that the first column was taken to have.
    scale: Scale | None = None  # How the first column holds it; None for errors.
    others: list[str] = field(default_factory=list)  # Columns that could also have been meant.

    @property
    def count(self) -> int:
        """How many rows have a value."""
        return int(np.isfinite(self.values).sum())


def column_index(table: RawTable, name: str) -> int:
    """The index of the one column with this name, ignoring case if none matches exactly."""
    known = [column.name for column in table.columns]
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


class QuantityFinder:
    """Reads quantities from a table. `kept` marks the rows that pass the filter."""

    def __init__(self, table: RawTable, choices: ReadingChoices, kept: Mask) -> None:
        self._table = table
        self._choices = choices
        self._kept = kept
        self._used_flags: set[int] = set()  # The columns that were taken as flags of limits.

    def find(
        self, quantity: str, options: Sequence[Candidate]
    ) -> tuple[dict[str, FoundQuantity], list[str]]:
        """The quantity and its errors by plain name, if they have values; and remarks on them.

        The user's columns are read, or else the best of `options`. A fault raises InputError.
        """
        chosen = self._chosen_columns(quantity, options)
        if not chosen:
            return {}, []
        columns = self._table.columns
        indices = [each.column for each in chosen]
        found = FoundQuantity(
            sources=[columns[index].name for index in indices],
            values=np.full(len(self._kept), np.nan),
            read_as=chosen[0].scale.label,
            scale=chosen[0].scale,
            others=[columns[x.column].name for x in options if x.column not in indices],
        )
        errors = FoundQuantity([], np.full(len(self._kept), np.nan))
        remarks = []
        for each in chosen:  # Each column fills the gaps that those before it left.
            gaps = np.isnan(found.values)
            found.values[gaps] = each.values[gaps]
            self._used_flags.update(limit_flags(each.column, columns))
            remarks += each.remarks
            remarks += self._fill_errors(errors, gaps, quantity, each)
        remarks += self._missing_errors(quantity, found, errors)
        both = {quantity: found, f"{quantity}_err": errors}
        return {name: each for name, each in both.items() if each.count}, remarks

    def unused_choices(self, found: Mapping[str, FoundQuantity]) -> list[str]:
        """Remarks on flags of limits, and on the user's units, that apply to nothing `found`."""
        remarks = []
        for flag in unowned_limit_flags(self._table.columns):
            marked = flagged_rows(self._table, flag, says_limit=True) & self._kept
            if flag not in self._used_flags and marked.any():
                remarks.append(
                    f"Column {self._table.columns[flag].name} marks limits in {marked.sum():,} of "
                    "the rows, but not of which column, so it was not used. If they are in a "
                    "column that is read, rename it to that column's name followed by _lim."
                )
        for quantity in self._choices.units:
            if quantity.endswith("_err") and quantity[:-4] in found and quantity not in found:
                remarks.append(f"The unit given for {quantity} was not used: it has no values.")
        return remarks

    def _chosen_columns(self, quantity: str, options: Sequence[Candidate]) -> list[ColumnValues]:
        def read(index: int) -> ColumnValues:
            unit = self._choices.units.get(quantity, "")
            return read_values(self._table, index, quantity, unit, self._kept)

        if quantity in self._choices.columns:
            return [read(column_index(self._table, x)) for x in self._choices.columns[quantity]]
        best = choose_column(self._table, quantity, options, read)
        return [] if best is None else [best]

    def _error_columns(self, quantity: str, owner: int) -> list[ErrorColumn]:
        """The errors of the column at `owner`: the user's choice, or else those named for it."""
        named = self._choices.columns.get(f"{quantity}_err")
        if named is None:
            return errors_of(owner, self._table.columns)
        errors = [
            named_error(column_index(self._table, name), owner, self._table.columns)
            for name in named
        ]
        if len(errors) > 2:
            raise InputError(f"{quantity}_err takes one column, or two: the errors up and down.")
        if len(errors) == 2 and {error.side for error in errors} != {"up", "down"}:
            return [errors[0]._replace(side="up"), errors[1]._replace(side="down")]
        return errors

    def _fill_errors(
        self, errors: FoundQuantity, rows: Mask, quantity: str, owner: ColumnValues
    ) -> list[str]:
        """Put the errors of one column's values into these `rows` of `errors`. Returns remarks."""
        plain = f"{quantity}_err"
        columns = self._table.columns
        error_columns = self._error_columns(quantity, owner.column)
        unit = self._choices.units.get(plain, "")
        reader = ErrorReader(self._table, quantity, owner, unit, self._kept)
        is_fitted = quantity.startswith(("fwhm", "log_mass"))
        try:
            errors.values[rows] = reader.read(error_columns)[rows]
        except InputError as error:
            if is_fitted:
                raise
            return [
                f"The fit does not use {plain}, which was left out: {str(error).split('. ')[0]}."
            ]
        names = [columns[error.column].name for error in error_columns]
        errors.sources += [name for name in names if name not in errors.sources]
        errors.read_as = errors.read_as or reader.read_as
        remarks = reader.remarks
        if is_fitted and plain not in self._choices.columns:
            unused = [columns[i].name for i in unpaired_errors(owner.column, columns)]
            if unused:
                remarks.append(
                    f"Not used as errors of {columns[owner.column].name}: {', '.join(unused)}. If "
                    "they are its errors, and not the ends of an interval, say so, as in "
                    f"--column {plain}=NAME."
                )
        return remarks

    def _missing_errors(
        self, quantity: str, found: FoundQuantity, errors: FoundQuantity
    ) -> list[str]:
        """A remark on what becomes of values with no error, if the user would not expect it."""
        count = np.sum(np.isfinite(found.values) & np.isnan(errors.values) & self._kept)
        if count and quantity == "log_mass_rm":
            return [
                f"Reverberation masses with no error ({count:,} of them) are taken as exact, which "
                "gives them great weight. Give their errors in a column named log_mass_rm_err."
            ]
        if count and quantity.startswith("log_mass") and errors.sources:
            return [f"{', '.join(errors.sources)} gives no error for {count:,} of the masses."]
        if count and quantity.startswith("fwhm") and errors.sources:
            return [
                f"{', '.join(errors.sources)} gives no error for {count:,} of the widths. They get "
                "the survey's width error, as in a catalogue without errors."
            ]
        return []
