"""Reading a tabulated selection function."""

import re
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._column_names import parse_name
from bhmf_dash.catalog._companions import limits_in
from bhmf_dash.catalog._quantities import choose_scale
from bhmf_dash.catalog._recognition import candidates
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

# These match the stems of columns' names: imag, mi or i; and prob, completeness or selfunc.
_MAGNITUDE = re.compile(r".*mag.*|m?[ugrbvijhk]|m")
_CHANCE = re.compile(r"s|p|f|prob.*|.*compl.*|sel.*|frac.*|point|value|omega")
_MOST_NODES = 1000  # Along each axis.
_MISSING = "is missing. Fill it in: a blank is not taken as zero"
_LAYOUT = "A map has a row for each node, with columns such as mag (or log_l), z and completeness."


class _MapColumns(NamedTuple):
    """The indices of a map's three columns."""

    z: int
    brightness: int  # A magnitude or a log luminosity.
    chance: int
    wavelength: float | None  # Of a luminosity, in Å, if its name says.


def read_map(file: File, column: str = "") -> SelectionMap:
    """Read a selection map that has one row for each node of a grid in brightness and redshift.

    `column` names the column of chances, where the file has several.
    """
    with file.blamed():
        table = open_table(file)
        z, brightness, chance, wavelength = _find_columns(table, column)
        table.load([z, brightness, chance])
        for index in (z, brightness, chance):
            _refuse(table, index, np.isnan(table.numbers(index)), _MISSING)
            _refuse(table, index, np.isinf(table.numbers(index)), "is infinite. Correct it")
        _refuse(table, z, table.numbers(z) < 0, "is not a redshift. Correct it")
        values = _chances(table, chance)
        levels, row = np.unique(_levels(table, brightness, wavelength), return_inverse=True)
        redshifts, col = np.unique(table.numbers(z), return_inverse=True)
        shape = len(levels), len(redshifts)
        if min(shape) < 2 or max(shape) > _MOST_NODES:
            raise InputError(
                f"its nodes are not on a grid of 2 to {_MOST_NODES} values a side. {_LAYOUT}"
            )
        grid = np.zeros(shape)
        grid[row, col] = values.clip(0, 1)
        listed = np.zeros(shape, int)
        np.add.at(listed, (row, col), 1)
        if (listed != 1).any():
            i, j = np.argwhere(listed != 1)[0]
            raise InputError(
                f"the node at {levels[i]:g}, z = {redshifts[j]:g} is listed {listed[i, j]} times. "
                "List every node of the grid once; is the file whole?"
            )
        if not grid.any():
            raise InputError(f"every chance in it is zero. {_LAYOUT}")
        luminous = _is_luminosity(levels)
        return SelectionMap(levels, redshifts, grid, luminous, wavelength if luminous else None)


def _chances(table: RawTable, index: int) -> Floats:
    """The column at `index` as chances from 0 to 1. It may be in per cent, if it says so."""
    values = table.numbers(index)
    for limits in limits_in(table, index).values():
        _refuse(table, index, limits, "is flagged as a limit. Give the chance itself")
    if parse_name(table.columns[index]).unit.strip("[]").lower() in ("%", "percent"):
        _refuse(table, index, (values < 0) | (values > 100.01), "is not a chance. Give 0 to 100")
        return values / 100
    _refuse(table, index, (values < 0) | (values > 1.0001), "is not a chance. Give 0 to 1")
    return values


def _levels(table: RawTable, index: int, wavelength: float | None) -> Floats:
    """The column at `index` as magnitudes, or as log λL_λ in erg/s whatever unit it states."""
    column = table.columns[index]
    name = parse_name(column)
    raw = table.numbers(index)
    if wavelength is None and name.stem not in ("logl", "l"):
        return raw
    quantity = "log_l" if wavelength is None else f"log_l{wavelength:.0f}"
    remedy = "Give log10 of λL_λ in erg/s"
    try:
        scale = choose_scale(quantity, raw, name.unit, name.says_log)
    except InputError:
        raise InputError(
            f"column {column.name}: its unit, {name.unit!r}, is not one of λL_λ. {remedy}."
        ) from None
    levels = raw + np.log10(scale.factor) if scale.logarithmic else scale.plain(raw)
    bad = np.isnan(levels) | scale.implausible(levels)
    _refuse(table, index, bad, f"is not a quasar's luminosity. {remedy}")
    return levels


def _find_columns(table: RawTable, wanted: str) -> _MapColumns:
    """Recognise a map's columns by name. `wanted` names that of the chances, or is empty."""
    found = candidates(table.columns)
    parsed = [parse_name(column) for column in table.columns]
    stems = ["" if name.is_error else name.stem for name in parsed]
    luminosity = next((name for name in found if name.startswith("log_l")), None)
    if luminosity:
        brightnesses = [found[luminosity][0].column]
        wavelength = float(luminosity.removeprefix("log_l"))
    else:
        brightnesses = [
            i for i, stem in enumerate(stems) if _MAGNITUDE.fullmatch(stem) or stem in ("logl", "l")
        ]
        wavelength = None
    if "z" not in found or len(brightnesses) != 1:
        raise InputError(f"it needs one redshift, and one magnitude or luminosity. {_LAYOUT}")
    redshifts = [option.column for option in found["z"] if option.rank == found["z"][0].rank]
    if len(redshifts) > 1:
        names = " or ".join(table.columns[i].name for i in redshifts)
        raise InputError(f"its redshift could be {names}. Name the right one z.")
    z = redshifts[0]
    rest = [i for i, stem in enumerate(stems) if stem and i not in (z, brightnesses[0])]
    if wanted:
        likely = [i for i in rest if table.columns[i].name.lower() == wanted.lower()]
    else:
        likely = rest if len(rest) == 1 else [i for i in rest if _CHANCE.fullmatch(stems[i])]
    # A survey's own table may give several functions, of which "point" is only one.
    if len(likely) != 1 or (not wanted and len(rest) > 1 and stems[likely[0]] == "point"):
        names = ", ".join(table.columns[i].name for i in rest) or "none"
        raise InputError(f"say with --map-column which column holds the chance. It has: {names}.")
    return _MapColumns(z=z, brightness=brightnesses[0], chance=likely[0], wavelength=wavelength)


def _is_luminosity(nodes: Floats) -> bool:
    """Whether sorted nodes are log luminosities, and not magnitudes. Raises if they are neither."""
    if nodes[0] > 35 and nodes[-1] < 52:
        return True
    if nodes[0] >= 5 and nodes[-1] <= 35:
        return False
    raise InputError(
        f"its nodes run from {nodes[0]:g} to {nodes[-1]:g}. Give apparent magnitudes, or log10 of "
        "λL_λ in erg/s."
    )


def _refuse(table: RawTable, index: int, bad: Mask, fault: str) -> None:
    """Raise InputError at the first `bad` row of the column at `index`, if there is one."""
    if bad.any():
        place = table.place(int(bad.argmax()))
        name = table.columns[index].name
        raise InputError(f"{place}, column {name}: the value {fault}.")
