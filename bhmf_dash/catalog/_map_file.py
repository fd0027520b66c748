"""Reading a tabulated selection function."""

import re

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._recognition import candidates, parse_name
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

_MAGNITUDE = re.compile(r".*mag.*|m?[ugrbvijhk]|m")
_CHANCE = re.compile(r"s|p|f|prob.*|.*compl.*|sel.*|frac.*|point|value|omega")
_MOST_NODES = 1000  # Along each axis.
_LAYOUT = "A map has a row for each node, with columns such as mag (or log_l), z and completeness."


def read_map(file: File, column: str = "") -> SelectionMap:
    """`column` names that of the chances, where the file has several."""
    with file.blamed():
        table = open_table(file)
        z, light, chance, wavelength = _columns(table, column)
        table.load([z, light, chance])
        values = table.numbers(chance)
        for index, bad in ((i, np.isnan(table.numbers(i))) for i in (z, light)):
            _refuse(table, index, bad, "is missing. Fill it in")
        _refuse(table, chance, (values < 0) | (values > 1.0001), "is not a chance. Give 0 to 1")
        (lights, row), (redshifts, col) = (
            np.unique(table.numbers(i), return_inverse=True) for i in (light, z)
        )
        shape = len(lights), len(redshifts)
        if min(shape) < 2 or max(shape) > _MOST_NODES:
            raise InputError(
                f"its nodes are not on a grid of 2 to {_MOST_NODES} values a side. {_LAYOUT}"
            )
        grid, listed = np.zeros(shape), np.zeros(shape, int)
        grid[row, col] = np.nan_to_num(values).clip(0, 1)
        np.add.at(listed, (row, col), 1)
        if (listed != 1).any():
            i, j = np.argwhere(listed != 1)[0]
            raise InputError(
                f"the node at {lights[i]:g}, z = {redshifts[j]:g} is listed {listed[i, j]} times. "
                "List every node of the grid once; is the file whole?"
            )
        if not grid.any():
            raise InputError(f"every chance in it is zero. {_LAYOUT}")
        luminous = _is_luminosity(lights)
        return SelectionMap(lights, redshifts, grid, luminous, wavelength if luminous else None)


def _columns(table: RawTable, wanted: str) -> tuple[int, int, int, float | None]:
    found, stems = candidates(table.columns), [parse_name(x).stem for x in table.columns]
    wavelength = next((name for name in found if name.startswith("log_l")), None)
    lights = [
        i for i, stem in enumerate(stems) if _MAGNITUDE.fullmatch(stem) or stem in ("logl", "l")
    ]
    lights = [found[wavelength][0].column] if wavelength else lights
    if "z" not in found or len(lights) != 1:
        raise InputError(f"it needs one redshift, and one magnitude or luminosity. {_LAYOUT}")
    z = found["z"][0].column
    rest = [i for i, stem in enumerate(stems) if stem and i not in (z, lights[0])]
    if wanted:
        likely = [i for i in rest if table.columns[i].name.lower() == wanted.lower()]
    else:
        likely = rest if len(rest) == 1 else [i for i in rest if _CHANCE.fullmatch(stems[i])]
    # A survey's own table may give several functions, of which "point" is only one.
    if len(likely) != 1 or (not wanted and len(rest) > 1 and stems[likely[0]] == "point"):
        names = ", ".join(table.columns[i].name for i in rest) or "none"
        raise InputError(f"say with --map-column which column holds the chance. It has: {names}.")
    return z, lights[0], likely[0], float(wavelength[5:]) if wavelength else None


def _is_luminosity(nodes: Floats) -> bool:
    if nodes[0] > 35 and nodes[-1] < 52:
        return True
    if nodes[0] >= 5 and nodes[-1] <= 35:
        return False
    raise InputError(
        f"its nodes run from {nodes[0]:g} to {nodes[-1]:g}. Give apparent magnitudes, or log10 of "
        "λL_λ in erg/s."
    )


def _refuse(table: RawTable, index: int, bad: np.ndarray, fault: str) -> None:
    if bad.any():
        place, name = table.place(int(bad.argmax())), table.columns[index].name
        raise InputError(f"{place}, column {name}: the value {fault}.")
