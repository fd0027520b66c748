"""The values of a selection map: chances, effective areas and spectroscopic success rates."""

import re

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._column_names import ColumnName, parse_name
from bhmf_dash.catalog._companions import limits_in
from bhmf_dash.tables._table import RawTable

_LARGEST_CHANCE = 1.0001
_WHOLE_SKY = 41_253.0  # deg², rounded up.
_SQUARE_DEGREES = {"deg": 1.0, "arcmin": 60.0**-2, "arcsec": 3600.0**-2, "sr": (180 / np.pi) ** 2}
# Matches the letters and digits of a unit of area, such as deg2 or sqarcmin, once a ² is dropped.
_AREA_UNIT = r"(?:sq|square)?(deg|arcmin|arcsec|sr)(?:rees?|utes?|onds?)?(?:2|sq)?"
# Matches stems such as area, effarea, omegaeff and areadeg2. Its group is any unit in the name.
_AREA = re.compile(
    r"(?:(?:eff|effective|survey|sky)?(?:area|omega|solidangle)(?:eff|effective)?|aeff)"
    rf"(?:{_AREA_UNIT})?"
)
_PER_CENT = ("%", "percent")


def _stated_area_unit(name: ColumnName) -> float | None:
    """The size in deg² of the unit of area that a column's header or name states, if any."""
    if re.search(r"[/⁻]|-\d", name.unit):  # Something per unit area.
        return None
    unit = re.sub(r"[^a-z0-9]", "", name.unit.lower().replace("²", "2"))
    found = re.fullmatch(_AREA_UNIT, unit) if unit else _AREA.fullmatch(name.stem)
    if found is None or found[1] is None:
        return None
    if unit and not re.search("2|sq|sr", unit) and not _AREA.fullmatch(name.stem):
        return None  # An angle.
    return _SQUARE_DEGREES[found[1]]


def _is_per_cent(name: ColumnName) -> bool:
    return name.unit.strip("[]").lower() in _PER_CENT


def looks_like_area(name: ColumnName) -> bool:
    """Whether a column's name or unit is that of an area on the sky."""
    if _is_per_cent(name):
        return False
    return _stated_area_unit(name) is not None or _AREA.fullmatch(name.stem) is not None


def read_areas(table: RawTable, index: int) -> Floats | None:
    """The column at `index` as effective areas in deg², of shape (rows,); None if it is not one."""
    column = table.columns[index]
    name = parse_name(column)
    if not looks_like_area(name):
        return None
    values = table.numbers(index)
    size = _stated_area_unit(name)
    if size is None and name.stem == "omega" and values.max() <= _LARGEST_CHANCE:
        return None  # Ω is also a usual symbol for the chance itself.
    if size is None and name.unit.strip("-[] "):
        raise InputError(
            f"column {column.name}: its unit, {name.unit!r}, is not known as one of area. Give "
            "deg2 or arcmin2."
        )
    _refuse_limits(table, index)
    areas = values * (size or 1.0)
    fault = "is not an area on the sky. Give 0 to 41,253 deg², or state the unit, as in [arcmin2]"
    refuse(table, index, (areas < 0) | (areas > _WHOLE_SKY), fault)
    return areas


def read_chances(table: RawTable, index: int, *, may_be_area: bool) -> Floats:
    """The column at `index` as chances from 0 to 1. It may be in per cent, if it says so.

    `may_be_area` is whether advice on larger values should mention effective areas.
    """
    values = table.numbers(index)
    _refuse_limits(table, index)
    if _is_per_cent(parse_name(table.columns[index])):
        refuse(table, index, (values < 0) | (values > 100.01), "is not a chance. Give 0 to 100")
        return np.minimum(values / 100, 1)
    fault = "is not a chance. Give 0 to 1"
    refuse(table, index, values < 0, fault)
    fault += ". If the column is in per cent, add [%] to its name"
    if may_be_area:
        fault += "; if it is an effective area, add its unit, [deg2] or [arcmin2]"
    refuse(table, index, values > _LARGEST_CHANCE, fault)
    return np.minimum(values, 1)


def _refuse_limits(table: RawTable, index: int) -> None:
    for limits in limits_in(table, index).values():
        refuse(table, index, limits, "is flagged as a limit. Give the chance itself")


def refuse(table: RawTable, index: int, bad: Mask, fault: str) -> None:
    """Raise InputError at the first `bad` row of the column at `index`, if there is one."""
    if bad.any():
        place = table.place(int(bad.argmax()))
        name = table.columns[index].name
        raise InputError(f"{place}, column {name}: the value {fault}.")
