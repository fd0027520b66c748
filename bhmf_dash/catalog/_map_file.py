"""Reading a tabulated selection function."""

import re
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._column_names import ColumnName, parse_name
from bhmf_dash.catalog._line_names import line_luminosity
from bhmf_dash.catalog._map_values import looks_like_area, read_areas, read_chances, refuse
from bhmf_dash.catalog._quantities import choose_scale
from bhmf_dash.catalog._recognition import candidates
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

# These match the stems of columns' names: imag, mi or i; and prob, completeness or selfunc.
_MAGNITUDE = re.compile(r".*mag.*|m?[ugrbvijhk]|m")
_CHANCE = re.compile(r"s|p|f|prob.*|.*compl.*|sel.*|frac.*|point|value|omega")
# These match stems such as m1450, muv and miz2; and specsuccess, fspec and ssr.
_ABSOLUTE_MAGNITUDE = re.compile(r"m(?:abs|ab)?(?:\d{4}a?|uv|iz[02]|abs)(?:ab)?")
_SUCCESS = re.compile(r"f?(?:spec|spectroscopic|z|redshift)?success(?:rate|frac.*)?|fspec|ssr")
_MOST_NODES = 1000  # Along each axis.
_MISSING = "is missing. Fill it in: a blank is not taken as zero"
_LAYOUT = "A map has a row for each node, with columns such as mag (or log_l), z and completeness."


class _MapColumns(NamedTuple):
    """The indices of a map's columns."""

    z: int
    brightness: int  # A magnitude or a log luminosity.
    chance: int  # Or an effective area.
    success: int | None  # A spectroscopic success rate, which multiplies that.
    wavelength: float | None  # Of a luminosity, in Å, if its name says.


def read_map(file: File, column: str = "") -> SelectionMap:
    """Read a selection map that has one row for each node of a grid in brightness and redshift.

    `column` names the column of chances or effective areas, where the file has several. A further
    column of spectroscopic success rates multiplies it.
    """
    with file.blamed():
        table = open_table(file)
        z, brightness, chance, success, wavelength = _find_columns(table, column)
        used = [index for index in (z, brightness, chance, success) if index is not None]
        table.load(used)
        for index in used:
            refuse(table, index, np.isnan(table.numbers(index)), _MISSING)
            refuse(table, index, np.isinf(table.numbers(index)), "is infinite. Correct it")
        refuse(table, z, table.numbers(z) < 0, "is not a redshift. Correct it")
        values, area = _chances_and_area(table, chance, success)
        levels, row = np.unique(_levels(table, brightness, wavelength), return_inverse=True)
        redshifts, col = np.unique(table.numbers(z), return_inverse=True)
        shape = len(levels), len(redshifts)
        if min(shape) < 2 or max(shape) > _MOST_NODES:
            raise InputError(
                f"its nodes are not on a grid of 2 to {_MOST_NODES} values a side. {_LAYOUT}"
            )
        grid = np.zeros(shape)
        grid[row, col] = values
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
        return SelectionMap(
            levels, redshifts, grid, luminous, wavelength if luminous else None, area
        )


def _chances_and_area(
    table: RawTable, chance: int, success: int | None
) -> tuple[Floats, float | None]:
    """Each row's chance; and, for a map of effective area, the deg² that a chance of 1 stands for.

    `chance` and `success` are the indices of columns, as in _MapColumns.
    """
    values = read_areas(table, chance)
    area = None
    if values is None:
        values = read_chances(table, chance, may_be_area=True)
    elif values.any():
        area = float(values.max())
        values = values / area
    if success is not None:
        values = values * read_chances(table, success, may_be_area=False)
    return values, area


def _levels(table: RawTable, index: int, wavelength: float | None) -> Floats:
    """The column at `index` as magnitudes, or as log luminosities converted to erg/s."""
    column = table.columns[index]
    name = parse_name(column)
    raw = table.numbers(index)
    is_line = line_luminosity(name) is not None
    if wavelength is None and name.stem not in ("logl", "l") and not is_line:
        return raw
    quantity = "log_l" if wavelength is None else f"log_l{wavelength:.0f}"
    meaning = "a line's luminosity" if is_line else "λL_λ"
    remedy = f"Give log10 of {meaning} in erg/s"
    try:
        scale = choose_scale(quantity, raw, name.unit, name.says_log)
    except InputError:
        raise InputError(
            f"column {column.name}: its unit, {name.unit!r}, is not one of {meaning}. {remedy}."
        ) from None
    levels = raw + np.log10(scale.factor) if scale.logarithmic else scale.plain(raw)
    bad = np.isnan(levels) | scale.implausible(levels)
    refuse(table, index, bad, f"is not a quasar's luminosity. {remedy}")
    return levels


def _find_columns(table: RawTable, wanted: str) -> _MapColumns:
    """Recognise a map's columns by name. `wanted` names that of the chances, or is empty."""
    found = candidates(table.columns)
    parsed = [parse_name(column) for column in table.columns]
    stems = ["" if name.is_error else name.stem for name in parsed]
    luminosity = next((name for name in found if re.fullmatch(r"log_l\d+", name)), None)
    if luminosity:
        brightnesses = [found[luminosity][0].column]
        wavelength = float(luminosity.removeprefix("log_l"))
    else:
        brightnesses = _brightness_columns(parsed)
        wavelength = None
    if "z" not in found or len(brightnesses) != 1:
        raise InputError(f"it needs one redshift, and one magnitude or luminosity. {_LAYOUT}")
    redshifts = [option.column for option in found["z"] if option.rank == found["z"][0].rank]
    if len(redshifts) > 1:
        names = " or ".join(table.columns[i].name for i in redshifts)
        raise InputError(f"its redshift could be {names}. Name the right one z.")
    z = redshifts[0]
    rest = [i for i, stem in enumerate(stems) if stem and i not in (z, brightnesses[0])]
    successes = [i for i in rest if _SUCCESS.fullmatch(stems[i])]
    others = [i for i in rest if i not in successes] or rest
    if wanted:
        likely = [i for i in rest if table.columns[i].name.lower() == wanted.lower()]
    elif len(rest) == 1:
        likely = rest
    else:
        likely = [i for i in others if _CHANCE.fullmatch(stems[i])]
        likely = likely or [i for i in others if looks_like_area(parsed[i])]
    # A survey's own table may give several functions, of which "point" is only one.
    if len(likely) != 1 or (not wanted and len(others) > 1 and stems[likely[0]] == "point"):
        names = ", ".join(table.columns[i].name for i in rest) or "none"
        raise InputError(f"say with --map-column which column holds the chance. It has: {names}.")
    successes = [i for i in successes if i != likely[0]]
    if len(successes) > 1:
        names = " or ".join(table.columns[i].name for i in successes)
        raise InputError(f"its success rate could be {names}. Keep only one such column.")
    success = successes[0] if successes else None
    return _MapColumns(z, brightnesses[0], likely[0], success, wavelength)


def _brightness_columns(names: list[ColumnName]) -> list[int]:
    """The indices of the likeliest columns for a map's brightness, if it names no continuum."""
    usual, absolute, lines = [], [], []
    for index, name in enumerate(names):
        if name.is_error:
            continue
        if _MAGNITUDE.fullmatch(name.stem) or name.stem in ("logl", "l"):
            usual.append(index)
        elif _ABSOLUTE_MAGNITUDE.fullmatch(name.stem):
            absolute.append(index)
        elif line_luminosity(name):
            lines.append(index)
    return usual or absolute + lines


def _is_luminosity(nodes: Floats) -> bool:
    """Whether sorted nodes are log luminosities, and not magnitudes. Raises if they are neither."""
    if nodes[0] > 35 and nodes[-1] < 52:
        return True
    if nodes[0] >= 5 and nodes[-1] <= 35:
        return False
    if nodes[0] >= -40 and nodes[-1] <= -5:  # Absolute magnitudes.
        return False
    raise InputError(
        f"its nodes run from {nodes[0]:g} to {nodes[-1]:g}. Give apparent magnitudes, absolute "
        "magnitudes, or log10 of a luminosity in erg/s."
    )
