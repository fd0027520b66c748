"""One column's values in the plain form, less its limits and its junk."""

from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._advice import ask_for_unit, unit_advice
from bhmf_dash.catalog._column_names import parse_name
from bhmf_dash.catalog._companions import limits_in
from bhmf_dash.catalog._quantities import Scale, choose_scale
from bhmf_dash.tables._numbers import is_missing, is_number
from bhmf_dash.tables._table import RawTable

_TOLERATED_JUNK = 0.1  # With a larger share of implausible values, the column cannot be used.
_LOW_SENTINELS = (0, -1, -9, -99, -999, -9999)


class UnsuitableColumn(InputError):
    """Most of a column, or its unit, does not suit a quantity: it may well be something else."""


class ColumnValues(NamedTuple):
    """What one column gave for a quantity."""

    column: int  # Its index in the table.
    values: Floats  # (rows,), in the plain form, with NaN for a gap.
    scale: Scale
    remarks: list[str]  # For the user, if this column is used.

    @property
    def present(self) -> Floats:
        """The values that are not missing."""
        return self.values[np.isfinite(self.values)]


def filled_rows(table: RawTable, index: int) -> Mask:
    """Which rows of a column hold anything but a gap, or a number that stands for one."""
    try:
        raw = table.numbers(index)
    except InputError:
        gaps = {f"{x}{ending}" for x in _LOW_SENTINELS for ending in ("", ".0")}
        return np.array([not (is_missing(x) or x in gaps) for x in table.texts(index)], bool)
    return ~np.isnan(raw) & ~np.isin(raw, _LOW_SENTINELS)


def read_values(
    table: RawTable, index: int, quantity: str, declared_unit: str, kept: Mask
) -> ColumnValues:
    """Read the column at `index` as the quantity with this plain name.

    `declared_unit` is the user's, or empty, and `kept` marks the rows that pass the filter. Limits
    and a few implausible values become NaN, with a remark. Many of the latter raise InputError.
    """
    column = table.columns[index]
    name = parse_name(column)
    raw, remarks = _measurements(table, index, kept)
    unit = declared_unit or name.unit
    try:
        scale = choose_scale(quantity, raw, unit, name.says_log)
    except InputError as error:
        raise UnsuitableColumn(f"column {column.name}: {error}") from None
    values = scale.plain(raw)
    negative = (raw < 0) & np.isfinite(raw) & ~np.isin(raw, _LOW_SENTINELS) & (raw > -90)
    if np.isnan(values).all() and negative.any():
        raise UnsuitableColumn(f"column {column.name} is all negative. {ask_for_unit(quantity)}")
    junk = scale.implausible(values)
    values[junk] = np.nan
    junk &= kept
    if not junk.any():
        return ColumnValues(index, values, scale, remarks)

    row = int(junk.argmax())
    kind = scale.kind
    share = junk.sum() / np.sum(junk | (np.isfinite(values) & kept))
    fault = (
        f"{table.place(row)}, column {column.name}: {raw[row]:g} cannot be {kind.meaning} "
        f"({kind.span[0]:g} to {kind.span[1]:g})"
    )
    if share <= _TOLERATED_JUNK:
        more = f", as were {junk.sum() - 1:,} more like it" if junk.sum() > 1 else ""
        remarks.append(f"Implausible, at {fault}. It was taken as missing{more}.")
        return ColumnValues(index, values, scale, remarks)
    if np.isinf(raw[junk]).all():
        message = _infinite(column.name, quantity, int(junk.sum()))
    elif share <= 0.5:  # Any other unit would spoil the rest.
        message = (
            f"{fault}. Correct such values ({junk.sum():,} in all), or leave their cells empty."
        )
    else:
        advice = ask_for_unit(quantity) if unit else unit_advice(quantity, raw, name.says_log)
        message = f"{fault}. {advice}"
    raise UnsuitableColumn(message) if share > 0.5 else InputError(message)


def _measurements(table: RawTable, index: int, kept: Mask) -> tuple[Floats, list[str]]:
    """A column's numbers, with NaN for those flagged as limits; and a remark for each flag."""
    try:
        raw = table.numbers(index)
    except InputError as error:
        cells = [text for text in table.texts(index)[:1000] if not is_missing(text)]
        if 2 * sum(map(is_number, cells)) < len(cells):
            raise UnsuitableColumn(str(error)) from None
        raise
    remarks = []
    for flag, limits in limits_in(table, index).items():
        lost = limits & kept & ~np.isnan(raw)
        raw = np.where(limits, np.nan, raw)
        if lost.any():
            remarks.append(
                f"{table.columns[flag].name} marks {lost.sum():,} of the values of "
                f"{table.columns[index].name} as limits, first at {table.place(int(lost.argmax()))}"
                ". A limit is not a measurement, so they were taken as missing."
            )
    return raw, remarks


def _infinite(column_name: str, quantity: str, count: int) -> str:
    """The message for a column with too many infinite values."""
    fault = f"column {column_name} is infinite in {count:,} of its rows"
    if not quantity.startswith("log_l"):
        return f"{fault}. Correct those values, or leave their cells empty."
    return (
        f"{fault}, as happens when luminosities in erg/s are saved in single precision (float32), "
        "which ends at 3.4e38. The values are lost: save them again from their source, as "
        "logarithms or in double precision."
    )
