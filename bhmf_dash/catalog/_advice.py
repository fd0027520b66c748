"""What to tell a user whose column has the wrong unit, or none.

A concrete unit is suggested only where the values allow just one, since a wrong suggestion would
be followed. Otherwise the advice has the placeholder UNIT.
"""

import numpy as np

from bhmf_dash._common import Floats

# Units of luminosity that the size of the numbers gives away: the range of their median's
# logarithm, the unit, and what such numbers are.
_TELLING_LUMINOSITIES = (
    ((27.5, 33.0), "erg/s/Hz", "L_ν in erg/s/Hz"),
    ((20.5, 26.0), "W/Hz", "L_ν in W/Hz"),
    ((9.0, 14.5), "solLum", "in solar luminosities"),
)


def declare(quantity: str, unit: str) -> str:
    """The sentence that suggests a unit which the values have shown to be the likely one."""
    return f'If so, declare it: --unit "{quantity}={unit}".'


def ask_for_unit(quantity: str) -> str:
    """The sentence for a column whose unit cannot be inferred."""
    if quantity == "z":
        return "Choose another column, as in --column z=NAME."
    return (
        f'State its unit, which the source of the file should give, as in --unit "{quantity}=UNIT".'
    )


def unit_advice(quantity: str, raw: Floats, says_log: bool) -> str:
    """What to do about a column that states no unit, and whose `raw` numbers are implausible."""
    positive = raw[np.isfinite(raw) & (raw > 0)]
    if len(positive) == 0:
        return ask_for_unit(quantity)
    median = float(np.median(positive))
    if quantity.startswith("fwhm") and not says_log and 8e5 < median < 1.5e7:
        return f"They are probably in m/s. {declare(quantity, 'm/s')}"
    if quantity.startswith("log_l"):
        # Luminosities in a unit such as 1e44 erg/s could be as large, but never so much alike.
        alike = len(positive) >= 5 and 20 < positive.min() < positive.max() < 1.2 * positive.min()
        logarithmic = says_log or (alike and median < 100)
        size = median if logarithmic else np.log10(median)
        for (lowest, highest), unit, meaning in _TELLING_LUMINOSITIES:
            if quantity.startswith("log_l_") and unit.endswith("/Hz"):
                continue  # A line's luminosity is summed over frequency.
            if lowest < size < highest:
                suggested = f"log({unit})" if logarithmic else unit
                return f"They are probably {meaning}. {declare(quantity, suggested)}"
    return ask_for_unit(quantity)
