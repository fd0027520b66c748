"""The numbers of a published function, with its units, sentinels, limits and error bars."""

import re
from collections.abc import Mapping

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._column_names import parse_name
from bhmf_dash.catalog._companions import ErrorColumn, errors_of, limits_in, unpaired_errors
from bhmf_dash.catalog._quantities import choose_scale, is_dex
from bhmf_dash.tables._table import RawTable

_SENTINELS = (-99, -99.9, -99.99, -999, -9999, 99, 999, 9999)
# Matches the power of ten in a unit such as 10-9Mpc-3, 10^-6 Mpc^-3 or 1e-7/Mpc3.
_POWER = re.compile(r"(?:10\^?\{?\(?|1e)([+-]\d+)")


def _numbers(table: RawTable, index: int) -> Floats:
    """A column's numbers, with NaN for an infinity or a sentinel."""
    raw = table.numbers(index)
    return np.where(np.isinf(raw) | np.isin(raw, _SENTINELS), np.nan, raw)


def _density_unit(table: RawTable, index: int) -> float:
    """The size of a column's unit, per Mpc³: a power of ten, and per Gpc³, are allowed for."""
    unit = parse_name(table.columns[index]).unit
    power = _POWER.search(unit)
    size = 10.0 ** int(power[1]) if power else 1.0
    return size * 1e-9 if "Gpc" in unit else size


def read_axis(table: RawTable, index: int, axis: str) -> Floats:
    """The column that φ is a function of. A mass or luminosity is moved to M☉ or erg/s."""
    raw = _numbers(table, index)
    column = table.columns[index]
    name = parse_name(column)
    if axis not in ("mass", "light") or not name.unit:
        return raw
    quantity = "log_mass" if axis == "mass" else "log_l" + re.sub(r"^log10|\D", "", name.stem)
    try:
        scale = choose_scale(quantity, raw, name.unit, name.says_log)
    except InputError:
        if "edd" in name.unit.lower():
            return raw
        raise InputError(
            f"column {column.name}: its unit, {name.unit!r}, is not known. Give M☉ or erg/s."
        ) from None
    return raw + np.log10(scale.factor) if scale.logarithmic else raw * scale.factor


def read_density(table: RawTable, found: Mapping[str, int], notes: list[str]) -> dict[str, Floats]:
    """log φ per Mpc³ and the ends of its error bars, as arrays named log_phi, lo and hi.

    `found` has the index of the column for each of those names that has one. A limit, or a φ of
    zero, is NaN. What the user should know is added to `notes`.
    """
    index = found["log_phi"]
    name = parse_name(table.columns[index])
    phi = _numbers(table, index)
    for flag, limits in limits_in(table, index).items():
        phi[limits] = np.nan
        notes.append(f"{table.columns[flag].name} marks {limits.sum()} of its values as limits.")
    # Per Mpc³, log φ is negative. In a smaller unit it need not be, and the name must tell.
    size = _density_unit(table, index)
    is_log = np.sum(phi < 0) > np.sum(phi > 0) or (name.says_log and size != 1)
    if is_log:
        log_phi = np.where((phi == 0) & (size == 1), np.nan, phi) + np.log10(size)
    else:
        log_phi = np.log10(np.where(phi > 0, phi, np.nan) * size)

    if {"lo", "hi"} <= found.keys():
        end_columns = {end: found[end] for end in ("lo", "hi")}
    else:
        end_columns = _ends_named_as_errors(table, index, phi, notes)
    if end_columns:
        ends = {end: _numbers(table, column) for end, column in end_columns.items()}
        if not is_log:
            ends = {end: np.log10(np.maximum(x, 1e-30)) for end, x in ends.items()}
        return {"log_phi": log_phi} | {end: x + np.log10(size) for end, x in ends.items()}
    if unused := [table.columns[i].name for i in unpaired_errors(index, table.columns)]:
        notes.append(f"Not used for its error bars: {', '.join(unused)}.")
    ends = {"lo": log_phi, "hi": log_phi}
    for error in errors_of(index, table.columns):
        down, up = _bar(table, error, log_phi, owner_is_log=bool(is_log), owner_size=size)
        if error.side != "up":
            ends["lo"] = np.where(np.isnan(down), ends["lo"], log_phi - down)
        if error.side != "down":
            ends["hi"] = np.where(np.isnan(up), ends["hi"], log_phi + up)
    return {"log_phi": log_phi} | ends


def _ends_named_as_errors(
    table: RawTable, index: int, phi: Floats, notes: list[str]
) -> dict[str, int]:
    """The indices, keyed lo and hi, of "errors" that are really the ends of the error bars.

    `phi` holds the numbers of the column at `index`. The result is empty for true errors.
    """
    sides = {error.side: error.column for error in errors_of(index, table.columns)}
    if sides.keys() != {"down", "up"}:
        return {}
    lo = _numbers(table, sides["down"])
    hi = _numbers(table, sides["up"])
    rows = np.isfinite(lo + phi + hi) & (phi != 0)
    lo, phi, hi = lo[rows], phi[rows], hi[rows]
    if len(phi) < 2 or not np.all((lo < phi) & (phi < hi)):
        return {}
    names = " and ".join(table.columns[sides[side]].name for side in ("down", "up"))
    # The Poisson errors of bins with one or two sources bracket φ too, but never this closely.
    if np.all(hi < 0) or np.any((phi > 0) & (lo > 0.75 * phi) & (hi < 1.25 * phi)):
        notes.append(f"{names} bracket φ in every row, so they are taken as limits, not errors.")
        return {"lo": sides["down"], "hi": sides["up"]}
    if np.all(phi > 0):
        notes.append(
            f"{names} are taken as errors, though they bracket φ in every row. If they are the "
            "ends of its error bars, name them phi_lo and phi_hi."
        )
    return {}


def _bar(
    table: RawTable, error: ErrorColumn, log_phi: Floats, *, owner_is_log: bool, owner_size: float
) -> tuple[Floats, Floats]:
    """How far a column of errors reaches below and above log φ, in dex."""
    name = parse_name(table.columns[error.column])
    errors = np.abs(_numbers(table, error.column))
    if error.form == "variance":
        errors = np.sqrt(errors)
    elif error.form == "inverse variance":
        errors = 1 / np.sqrt(np.where(errors > 0, errors, np.nan))
    size = _density_unit(table, error.column) if name.unit else owner_size
    shares = errors * size / 10**log_phi  # If they are errors of φ itself.
    if name.unit == "%":
        shares = errors / 100
    elif error.form == "fraction":
        shares = errors
    elif name.says_log or is_dex(name.unit):
        return errors, errors
    elif owner_is_log and size == owner_size and np.sum(shares > 10) > np.sum(shares <= 10):
        return errors, errors  # They are far too large for errors of φ itself.
    return -np.log10(np.maximum(1 - shares, 0.01)), np.log10(1 + shares)
