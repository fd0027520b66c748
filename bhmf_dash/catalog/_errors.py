"""A quantity's errors in the plain form, from columns that have their own units and sentinels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._column_names import parse_name
from bhmf_dash.catalog._companions import ErrorColumn
from bhmf_dash.catalog._quantities import HIGH_SENTINELS, Scale, choose_scale, is_dex
from bhmf_dash.catalog._values import ColumnValues
from bhmf_dash.tables._table import RawTable

# An error as a fraction of its value. Outside the first two, a column's median shows a wrong unit.
_SMALLEST_MEDIAN, _LARGEST_MEDIAN = 3e-4, 2.5
_LARGEST_SINGLE = 100.0  # Beyond this, one error is junk. A merely large one is kept.
_FRACTIONS = {"%": 0.01, "percent": 0.01, "per cent": 0.01, "pct": 0.01, "fraction": 1.0}


class ErrorUnit(NamedTuple):
    """What a column's errors are counted in."""

    label: str  # As the user is told it.
    size: float  # In the quantity's linear unit, such as km/s; or as a fraction, if `relative`.
    relative: bool

    def fractions(self, errors: Floats, linear_values: Floats) -> Floats:
        """The errors as fractions of their values, to first order."""
        with np.errstate(over="ignore"):
            return errors * self.size if self.relative else errors * self.size / linear_values


_DEX = ErrorUnit("dex", float(np.log(10)), relative=True)


class ErrorReader:
    """Reads the errors of one column's values, and gathers `remarks` for the user.

    `declared_unit` is the one that the user gave for the errors, or empty, and `kept` marks the
    rows that pass the filter.
    """

    def __init__(
        self, table: RawTable, quantity: str, owner: ColumnValues, declared_unit: str, kept: Mask
    ) -> None:
        self._table = table
        self._quantity = quantity
        self._owner = owner
        self._declared_unit = declared_unit
        self._kept = kept
        self._linear_values = 10**owner.values if owner.scale.kind.logarithmic else owner.values
        self.remarks: list[str] = []
        self.read_as = ""  # The unit that the first column was taken to have.

    def read(self, columns: Sequence[ErrorColumn]) -> Floats:
        """The errors, of shape (rows,): in dex for a plain logarithm, else in the plain unit.

        Errors up and down are averaged, and fill the gaps of a symmetric one. Raises InputError if
        a column cannot hold errors.
        """
        missing = np.full(len(self._kept), np.nan)
        sides = {column.side: self._plain_errors(column) for column in columns}
        up = sides.get("up", missing)
        down = sides.get("down", missing)
        mean = (np.where(np.isnan(up), down, up) + np.where(np.isnan(down), up, down)) / 2
        both = sides.get("both", missing)
        return np.where(np.isnan(both), mean, both)

    def _plain_errors(self, column: ErrorColumn) -> Floats:
        """One column's errors in the plain form, with NaN where either is missing."""
        name = self._table.columns[column.column].name
        if column.column == self._owner.column:
            raise InputError(f"column {name} cannot be its own error. {self._way_out('NAME')}")
        raw = self._magnitudes(column)
        errors = raw
        if column.form == "variance":
            errors = np.sqrt(raw)
        elif column.form == "inverse variance":
            errors = 1 / np.sqrt(raw)
        unit = self._choose_unit(column, np.where(np.isin(raw, HIGH_SENTINELS), np.nan, errors))
        self.read_as = self.read_as or unit.label
        fractions = unit.fractions(errors, self._linear_values)
        for sentinel in HIGH_SENTINELS:
            found = raw == sentinel
            # An error of 99 km/s is possible, but not more often than all those near it together.
            near = np.sum(np.abs(raw - sentinel) < 0.05 * sentinel) - found.sum()
            too_common = found.sum() > 3 + near
            fractions[found & ((fractions > 1) | too_common)] = np.nan
        junk = fractions > _LARGEST_SINGLE
        fractions[junk] = np.nan
        junk &= self._kept
        if junk.any():
            row = int(junk.argmax())
            self.remarks.append(
                f"Implausible, at {self._table.place(row)}, column {name}: {raw[row]:g} cannot be "
                f"that value's error. Such errors ({junk.sum():,} in all) were taken as missing."
            )
        if self._owner.scale.kind.logarithmic:
            plain = errors if unit == _DEX else fractions / np.log(10)
        else:
            plain = fractions * self._linear_values if unit.relative else errors * unit.size
        return np.where(np.isnan(fractions), np.nan, plain)

    def _magnitudes(self, column: ErrorColumn) -> Floats:
        """A column's positive numbers, with NaN for the rest and beside a missing value.

        A column of errors down may be written with minus signs.
        """
        raw = self._table.numbers(column.column)
        raw = np.where(np.isin(raw, (-1, -999, -9999, -99999)), np.nan, raw)
        if column.side == "down" and np.sum((raw < 0) & (raw != -99)) > np.sum(raw > 0):
            raw = np.abs(raw)
        return np.where((raw > 0) & np.isfinite(self._owner.values), raw, np.nan)

    def _choose_unit(self, column: ErrorColumn, errors: Floats) -> ErrorUnit:
        """The first possible unit that makes the errors plausible. Raises if they are too large."""
        name = self._table.columns[column.column].name
        options = self._possible_units(column)
        usable = np.isfinite(errors) & self._kept
        if not usable.any():
            return options[0]
        medians = [np.median(x.fractions(errors, self._linear_values)[usable]) for x in options]
        for unit, median in zip(options, medians, strict=True):
            if _SMALLEST_MEDIAN < median < _LARGEST_MEDIAN:
                if unit != options[0]:
                    self.remarks.append(
                        f"The errors {name} are implausible in {options[0].label}, so they were "
                        f"read in {unit.label}."
                    )
                return unit
        fault = f"read in {options[0].label}, its median error is {medians[0]:.2g} times the value"
        if medians[0] >= _LARGEST_MEDIAN:
            raise InputError(f"column {name}: {fault}. {self._way_out()}")
        if self._quantity.startswith(("fwhm", "log_mass")):
            self.remarks.append(
                f"Column {name} is doubtful: {fault}. If that unit is wrong, state the right one, "
                f'as in --unit "{self._quantity}_err=UNIT".'
            )
        return options[0]

    def _possible_units(self, column: ErrorColumn) -> list[ErrorUnit]:
        """The units that a column of errors may be in, the likeliest first."""
        name = parse_name(self._table.columns[column.column])
        owner_name = parse_name(self._table.columns[self._owner.column])
        scale = self._owner.scale
        stated = self._declared_unit or name.unit
        if fraction := _FRACTIONS.get(stated.strip("[]() ").lower()):
            return [ErrorUnit("per cent" if fraction < 1 else "fraction", fraction, relative=True)]
        if is_dex(stated):
            return [_DEX]
        if column.form == "fraction" and not self._declared_unit:
            return [ErrorUnit("fraction", 1.0, relative=True)]
        # A unit that the file gives to both columns is overridden in both by the user's.
        shares_unit = not stated.strip("-") or (name.unit == owner_name.unit)
        if not self._declared_unit and (shares_unit or column.form != "error"):
            own = _linear_unit(scale)
            if name.says_log and not scale.logarithmic:
                return [_DEX]
            if scale.logarithmic:
                return [_DEX, own]
            if stated.strip("-"):
                return [own]
            return [own, _linear_unit(scale._replace(factor=1.0, label=str(scale.kind.unit)))]
        try:
            given = choose_scale(self._quantity, np.empty(0), stated, says_log=False)
        except InputError:
            raise InputError(
                f"column {self._table.columns[column.column].name}: its unit, {stated!r}, does not "
                f"suit these errors. {self._way_out()}"
            ) from None
        if re.match(r"(?i)log|lg|dex", stated):
            return [_DEX]
        if not self._declared_unit and (name.says_log or stated.startswith("[")):
            return [_DEX, _linear_unit(given)] if scale.logarithmic else [_linear_unit(given), _DEX]
        return [_linear_unit(given)]

    def _way_out(self, other_column: str = "") -> str:
        """The remedies for a column of errors that cannot be used."""
        plain = f"{self._quantity}_err"
        if other_column:
            return f"Choose another for the errors, as in --column {plain}={other_column}."
        return (
            f'State its unit or leave the errors out, as in --unit "{plain}=UNIT" or '
            f"--column {plain}=none."
        )


def _linear_unit(scale: Scale) -> ErrorUnit:
    """The unit of a scale, without any logarithm."""
    label = re.sub(r"^log\((.*)\)$", r"\1", scale.label).replace(" / ", "/")
    return ErrorUnit(label, scale.factor, relative=False)
