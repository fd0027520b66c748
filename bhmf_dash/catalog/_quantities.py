"""From a column's numbers and its stated unit to the plain unit."""

import re
from typing import Any, NamedTuple

import numpy as np
from astropy import constants, units

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.survey._description import Z_BOUNDS
from bhmf_dash.tables._units import StatedUnit, parse_unit

_HIGH_SENTINELS = (99.0, 99.9, 99.99, 999.0, 9999.0, 99999.0)


class QuantityKind(NamedTuple):
    unit: Any
    logarithmic: bool  # Of the plain form.
    span: tuple[float, float]  # Outside this, a value is in other units or is junk.
    meaning: str
    example: str  # Of a unit.


_KINDS = {
    "z": QuantityKind(units.one, False, (0.0, Z_BOUNDS[1]), "a redshift", ""),
    "log_l": QuantityKind(
        units.erg / units.s, True, (35, 52), "log10 of λL_λ in erg/s", "1e44 erg/s"
    ),
    "fwhm": QuantityKind(units.km / units.s, False, (50, 200_000), "a FWHM in km/s", "log(km/s)"),
    "log_mass": QuantityKind(
        units.solMass, True, (3, 13), "log10 of a mass in solar masses", "1e6 solMass"
    ),
}


def kind_of(quantity: str) -> QuantityKind:
    return next(kind for start, kind in _KINDS.items() if quantity.startswith(start))


class Scale(NamedTuple):
    """A column holds the quantity in a unit of `factor` plain ones, or the logarithm of that."""

    kind: QuantityKind
    logarithmic: bool
    factor: float
    words: str

    def plain(self, raw: Floats) -> Floats:
        """NaN for the numbers by which catalogues mean "missing"."""
        # Zero and −1 can be real logarithms, where the unit is as large as the values.
        can_be_small = self.logarithmic and self.factor > 1e3 and self.factor != 1e7
        missing = (raw <= -9) | (raw == 0) if can_be_small else raw <= 0
        values = np.where(missing, np.nan, raw)
        with np.errstate(over="ignore"):
            if self.logarithmic or self.kind.logarithmic:
                values = (values if self.logarithmic else np.log10(values)) + np.log10(self.factor)
                values = values if self.kind.logarithmic else 10**values
            else:
                values = values * self.factor
        for sentinel in _HIGH_SENTINELS:
            found = raw == sentinel
            # 9999 km/s is a possible width, but not many times over.
            values[found & (self.implausible(values) | (found.sum() > 3 + 0.002 * len(raw)))] = (
                np.nan
            )
        return values

    def plain_error(self, error: Floats, values: Floats) -> Floats:
        """`values` are plain."""
        with np.errstate(over="ignore", invalid="ignore"):
            if self.logarithmic:
                return error if self.kind.logarithmic else error * values * np.log(10)
            error = error * self.factor
            return error / (10**values * np.log(10)) if self.kind.logarithmic else error

    def implausible(self, values: Floats) -> Mask:
        return (values < self.kind.span[0]) | (values > self.kind.span[1])


def choose_scale(quantity: str, raw: Floats, stated: str, says_log: bool) -> Scale:
    """The reading that the unit and the name allow. Where they allow two, the values decide."""
    kind = kind_of(quantity)
    if quantity == "z":
        return Scale(kind, False, 1.0, "")
    try:
        unit, logarithmic = parse_unit(stated)
        factor = _factor(quantity, kind, unit)
    except (ValueError, TypeError):
        raise InputError(
            f"its unit, {stated!r}, is not one of "
            f"{kind.meaning.removeprefix('log10 of ').split(' in ')[0]}. "
            f"{advice(quantity)}"
        ) from None
    label = f"{kind.unit if unit is None else unit}".replace(" / ", "/").replace("+", "")
    log, linear = Scale(kind, True, factor, f"log({label})"), Scale(kind, False, factor, label)
    if logarithmic is not None or says_log:
        return linear if logarithmic is False else log
    if not kind.logarithmic and not stated.startswith("["):
        return linear

    def misfits(scale: Scale) -> int:
        return int(scale.implausible(scale.plain(raw)).sum())

    return min((log, linear) if stated.startswith("[") else (linear, log), key=misfits)


def _factor(quantity: str, kind: QuantityKind, unit: Any) -> float:
    if unit is None:
        return 1.0
    if quantity.startswith("log_l"):  # A luminosity per unit wavelength or frequency.
        wavelength = float(re.sub(r"\D", "", quantity)) * units.AA
        for times in (wavelength, constants.c / wavelength):
            if (unit * times.unit).is_equivalent(kind.unit):
                return float((times * unit).to_value(kind.unit))
    return float(unit.to(kind.unit))


def advice(quantity: str) -> str:
    example = kind_of(quantity).example
    if not example:
        return "Choose another column, as in --column z=NAME."
    return f'State its unit, as in --unit "{quantity}={example}".'


def is_dex(stated: str) -> bool:
    try:
        return parse_unit(stated) == StatedUnit(None, True)
    except (ValueError, TypeError):
        return False
