"""Choosing among the columns that could hold a quantity, by their names, units and values."""

from collections.abc import Callable, Sequence

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.catalog._column_names import column_flag, parse_name
from bhmf_dash.catalog._recognition import SPECTROSCOPIC, Candidate, Evidence
from bhmf_dash.catalog._values import ColumnValues, UnsuitableColumn, filled_rows
from bhmf_dash.tables._numbers import is_missing, is_number
from bhmf_dash.tables._table import RawTable

# What catalogues put for a redshift's unit.
_UNITLESS = ("", "1", "z", "none", "unitless", "dimensionless", "unknown", "redshift", "na", "n/a")


def choose_column(
    table: RawTable,
    quantity: str,
    options: Sequence[Candidate],
    read: Callable[[int], ColumnValues],
) -> ColumnValues | None:
    """The values of the likeliest of `options` that suits the quantity, or None if all are empty.

    `read` reads the column at an index as that quantity. Raises InputError if only the user can
    choose, or if a clearly named column is at fault and no other suits.
    """
    faults: list[tuple[str, InputError]] = []
    for rank in sorted({option.rank for option in options}):
        suitable = []
        for option in options:
            if option.rank != rank or not filled_rows(table, option.column).any():
                continue
            try:
                found = read(option.column)
                _check_meaning(table, quantity, option, found, is_last=option == options[-1])
            except InputError as error:
                if option.evidence is Evidence.CLEAR and not isinstance(error, UnsuitableColumn):
                    raise  # It is the right column, with a few cells to mend.
                # A tentative name may be at fault in its cells, but if its values do not suit,
                # it was simply something else.
                if option.evidence is Evidence.CLEAR or not isinstance(error, UnsuitableColumn):
                    faults.append((table.columns[option.column].name, error))
            else:
                if len(found.present) or found.remarks:
                    suitable.append((option.evidence, found))
        if not suitable:
            continue
        evidence, found = suitable[0]
        if len(suitable) > 1 or evidence is Evidence.WEAK:
            raise InputError(_question(table, quantity, [each for _, each in suitable]))
        name = table.columns[found.column].name
        for other, fault in faults:
            cause = str(fault).split(". ")[0]
            found.remarks.append(f"{name} was read in place of {other}, because of {cause}.")
        if evidence is Evidence.PHOTOMETRIC:
            found.remarks.append(
                f"The redshifts {name} are photometric, and the model takes them as exact."
            )
        return found
    if faults:
        raise faults[0][1]
    return None


def _check_meaning(
    table: RawTable, quantity: str, option: Candidate, found: ColumnValues, *, is_last: bool
) -> None:
    """Raise UnsuitableColumn if values that lie in the quantity's range are yet something else."""
    column = table.columns[option.column]
    values = found.present
    if not len(values):
        return
    if quantity != "z":
        if option.evidence is Evidence.TENTATIVE and np.median(values) <= 500:
            raise UnsuitableColumn(f"column {column.name}: it holds equivalent widths.")
        return
    name = parse_name(column)
    other = ""
    if name.unit.strip("-[]() ").lower() not in _UNITLESS:
        other = f"its unit is {name.unit!r}, and a redshift has none"
    elif not np.any(values % 1) and not (is_last and option.evidence is Evidence.CLEAR):
        other = "it holds only whole numbers, as a flag does"
    elif name.stem == "z" and _is_like_i_band(table, found):
        other = "it is like the columns r and i, so it is the z band"
    elif name.stem == "z" and (rival := _contradicting_redshift(table, found)):
        other = f"it is far from {rival}, so it is not the same redshift"
    if other:
        raise UnsuitableColumn(
            f"column {column.name}: {other}. Say which is the redshift, as in --column z=NAME."
        )
    if not np.any(values % 1):
        found.remarks.append(f"The redshifts {column.name} are all whole numbers. Check them.")


def _is_like_i_band(table: RawTable, found: ColumnValues) -> bool:
    """Whether a column named z has companions r and i, and is within a factor of two of i."""
    stems = [parse_name(column).whole for column in table.columns]
    if "r" not in stems or "i" not in stems:
        return False
    try:
        i_band = table.numbers(stems.index("i"))
    except InputError:
        return False
    alike = (found.values > i_band / 2) & (found.values < 2 * i_band)
    return bool(alike.sum() > 0.8 * len(found.present))


def _contradicting_redshift(table: RawTable, found: ColumnValues) -> str:
    """The name of a column such as Z_SPEC whose redshifts are mostly far from these, or "".

    A bare Z may be a metallicity or a coordinate, which only such a comparison can show.
    """
    for index, column in enumerate(table.columns):
        if parse_name(column).whole not in (*SPECTROSCOPIC, "redshift"):
            continue
        try:
            rival = table.numbers(index)
        except InputError:
            continue
        rows = (rival > 0) & ~found.scale.implausible(rival) & np.isfinite(found.values)
        gaps = np.abs(found.values[rows] - rival[rows]) / (1 + rival[rows])
        if rows.sum() >= 3 and np.any(rival[rows] % 1) and np.median(gaps) > 0.1:
            return column.name
    return ""


def _question(table: RawTable, quantity: str, suitable: Sequence[ColumnValues]) -> str:
    """The message that asks the user to confirm one column, or to choose among several."""
    names = [table.columns[found.column].name for found in suitable]
    if len(set(names)) < len(names):
        return f"two columns are named {max(names, key=names.count)}. Remove or rename one."
    listed = " or ".join(
        f"{name} ({len(found.present)} values)" for name, found in zip(names, suitable, strict=True)
    )
    if len(names) == 1:
        return (
            f"{quantity} could be {listed}, but the name does not show it. If it is, say so, as in "
            f"{column_flag(quantity, names[0])}."
        )
    return (
        f"{quantity} could be {listed}. Say which, as in {column_flag(quantity, names[0])}; or "
        f"give one as the other's fallback: {column_flag(quantity, *names[:2])}."
    )


def choose_name_column(table: RawTable, options: Sequence[Candidate]) -> int | None:
    """The index of the likeliest column that tells the sources apart, or None if none does.

    A column named Source may hold a reference, and one named QSO a flag or a probability.
    """
    for option in options:
        cells = [text for text in table.texts(option.column) if not is_missing(text)]
        if not cells:
            continue
        if parse_name(table.columns[option.column]).stem.endswith("name"):
            return option.column
        are_measures = all(is_number(x) and "." in x.removesuffix(".0") for x in cells[:100])
        if not are_measures and len(set(cells)) > 0.6 * len(table):
            return option.column
    return None
