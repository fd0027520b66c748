"""From a column's numbers and its stated unit to the plain unit."""

import re
from typing import Any, NamedTuple

import numpy as np
from astropy import constants, units

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._advice import ask_for_unit
from bhmf_dash.survey._description import Z_BOUNDS
from bhmf_dash.tables._units import StatedUnit, parse_unit

# Positive numbers by which catalogues mean "missing".
HIGH_SENTINELS = (99.0, 99.9, 99.99, 999.0, 9999.0, 99999.0)


class QuantityKind(NamedTuple):
    """The plain form of a redshift, a luminosity, a width or a mass."""

    unit: Any  # The plain unit, as astropy's.
    logarithmic: bool  # Whether the plain form is a logarithm.
    span: tuple[float, float]  # Outside this, a value is in other units or is junk.
    meaning: str  # How a message describes the plain form.


_KINDS = {
    "z": QuantityKind(
        unit=units.one, logarithmic=False, span=(0.0, Z_BOUNDS[1]), meaning="a redshift"
    ),
    "log_l_": QuantityKind(  # It must come before "log_l", with which it starts.
        unit=units.erg / units.s,
        logarithmic=True,
        span=(35, 52),
        meaning="log10 of a line's luminosity in erg/s",
    ),
    "log_l": QuantityKind(
        unit=units.erg / units.s,
        logarithmic=True,
        span=(35, 52),
        meaning="log10 of λL_λ in erg/s",
    ),
    "fwhm": QuantityKind(
        unit=units.km / units.s,
        logarithmic=False,
        span=(50, 200_000),
        meaning="a FWHM in km/s",
    ),
    "log_mass": QuantityKind(
        unit=units.solMass,
        logarithmic=True,
        span=(3, 13),
        meaning="log10 of a mass in solar masses",
    ),
}


def kind_of(quantity: str) -> QuantityKind:
    """The kind of the quantity with this plain name, such as log_l5100."""
    return next(kind for start, kind in _KINDS.items() if quantity.startswith(start))


class Scale(NamedTuple):
    """How a column holds a quantity: in a unit of `factor` plain ones, or as the log of that."""

    kind: QuantityKind
    logarithmic: bool
    factor: float
    label: str  # As the user is told it, such as "log(erg/s)".

    def plain(self, raw: Floats) -> Floats:
        """A column's numbers in the plain form, with NaN for those that mean "missing"."""
        # Zero and −1 can be real logarithms, where the unit is as large as the values. A watt,
        # which is 1e7 erg/s, is not.
        can_be_small = self.logarithmic and self.factor > 1e3 and self.factor != 1e7
        missing = (raw <= -9) | (raw == 0) if can_be_small else raw <= 0
        values = np.where(missing, np.nan, raw)
        with np.errstate(over="ignore"):
            if self.logarithmic:
                values = values + np.log10(self.factor)
                if not self.kind.logarithmic:
                    values = 10**values
            elif self.kind.logarithmic:
                values = np.log10(values) + np.log10(self.factor)
            else:
                values = values * self.factor
        for sentinel in HIGH_SENTINELS:
            found = raw == sentinel
            # 9999 km/s is a possible width, but not many times over.
            too_common = found.sum() > 3 + 0.002 * len(raw)
            values[found & (self.implausible(values) | too_common)] = np.nan
        return values

    def implausible(self, values: Floats) -> Mask:
        """Which plain values lie outside the quantity's span. A NaN does not."""
        return (values < self.kind.span[0]) | (values > self.kind.span[1])


def choose_scale(quantity: str, raw: Floats, stated: str, says_log: bool) -> Scale:
    """Decide how a column's `raw` numbers hold the quantity with this plain name.

    `stated` is the column's unit, which may be empty, and `says_log` is whether its name starts
    with "log". Where those allow both a linear and a logarithmic scale, the one with fewer
    implausible values wins. Raises InputError for a unit that this quantity cannot have.
    """
    kind = kind_of(quantity)
    if quantity == "z":
        return Scale(kind, logarithmic=False, factor=1.0, label="")
    try:
        unit, logarithmic = parse_unit(stated)
        factor = _factor(quantity, kind, unit)
    except (ValueError, TypeError):
        what = kind.meaning.removeprefix("log10 of ").split(" in ")[0]
        raise InputError(
            f"its unit, {stated!r}, is not one of {what}. {ask_for_unit(quantity)}"
        ) from None
    label = f"{kind.unit if unit is None else unit}".replace(" / ", "/").replace("+", "")
    log = Scale(kind, logarithmic=True, factor=factor, label=f"log({label})")
    linear = Scale(kind, logarithmic=False, factor=factor, label=label)
    if logarithmic is not None or says_log:
        return linear if logarithmic is False else log
    if not kind.logarithmic and not stated.startswith("["):
        return linear

    def misfits(scale: Scale) -> int:
        return int(scale.implausible(scale.plain(raw)).sum())

    # The first wins a tie. At CDS, brackets mean a logarithm.
    return min((log, linear) if stated.startswith("[") else (linear, log), key=misfits)


def _factor(quantity: str, kind: QuantityKind, unit: Any) -> float:
    """How many plain units make one `unit`; 1 if that is None."""
    if unit is None:
        return 1.0
    if re.fullmatch(r"log_l\d+", quantity):  # A luminosity per unit wavelength or frequency.
        wavelength = float(re.sub(r"\D", "", quantity)) * units.AA
        for times in (wavelength, constants.c / wavelength):
            if (unit * times.unit).is_equivalent(kind.unit):
                return float((times * unit).to_value(kind.unit))
    return float(unit.to(kind.unit))


def is_dex(stated: str) -> bool:
    """Whether a stated unit says only that the values are logarithms, as "dex" does."""
    try:
        return parse_unit(stated) == StatedUnit(None, True)
    except (ValueError, TypeError):
        return False
