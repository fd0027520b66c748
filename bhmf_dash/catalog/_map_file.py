"""Reading a tabulated selection function."""

import re
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._recognition import candidates, parse_name
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

# These match the stems of columns' names: imag, mi or i; and prob, completeness or selfunc.
_MAGNITUDE = re.compile(r".*mag.*|m?[ugrbvijhk]|m")
_CHANCE = re.compile(r"s|p|f|prob.*|.*compl.*|sel.*|frac.*|point|value|omega")
_MOST_NODES = 1000  # Along each axis.
_LAYOUT = "A map has a row for each node, with columns such as mag (or log_l), z and completeness."


class _MapColumns(NamedTuple):
    """The indices of a map's three columns."""

    z: int
    brightness: int  # A magnitude or a log luminosity.
    chance: int
    wavelength: float | None  # Of a luminosity, in Å, if its name says.


def read_map(file: File, column: str = "") -> SelectionMap:
    """Read a selection map that has one row for each node of a grid in brightness and redshift.

    `column` names the column of chances, where the file has several. A missing chance is zero.
    """
    with file.blamed():
        table = open_table(file)
        z, brightness, chance, wavelength = _find_columns(table, column)
        table.load([z, brightness, chance])
        values = table.numbers(chance)
        for index in (z, brightness):
            _refuse(table, index, np.isnan(table.numbers(index)), "is missing. Fill it in")
        _refuse(table, chance, (values < 0) | (values > 1.0001), "is not a chance. Give 0 to 1")
        levels, row = np.unique(table.numbers(brightness), return_inverse=True)
        redshifts, col = np.unique(table.numbers(z), return_inverse=True)
        shape = len(levels), len(redshifts)
        if min(shape) < 2 or max(shape) > _MOST_NODES:
            raise InputError(
                f"its nodes are not on a grid of 2 to {_MOST_NODES} values a side. {_LAYOUT}"
            )
        grid = np.zeros(shape)
        grid[row, col] = np.nan_to_num(values).clip(0, 1)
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


def _find_columns(table: RawTable, wanted: str) -> _MapColumns:
    """Recognise a map's columns by name. `wanted` names that of the chances, or is empty."""
    found = candidates(table.columns)
    stems = [parse_name(column).stem for column in table.columns]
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
    z = found["z"][0].column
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
