"""Published calibrations of a black hole's mass from one broad line.

Astronomers write one as

    log M = a + b log(L / L₀) + c log(FWHM / 1000 km/s),

with L₀ = 1e44 erg/s for the continuum's λL_λ, and 1e42 erg/s for the line's own luminosity. The
model has the same relation solved for the width (Kelly et al. 2009, equation 24), with the slope
β_l = b and the zero point β_0 = (b log L₀ + 6 − a) / 2.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.survey._lines import LINE_LABELS

CONTINUUM = "continuum"
OWN_LINE = "line"


class Calibration(NamedTuple):
    """The three coefficients, the luminosity that they go with, and whom to cite."""

    a: float
    b: float
    c: float
    wavelength: float | None  # Of the continuum, in Å; None for the line's own luminosity.
    citation: str = ""

    @property
    def log_l0(self) -> int:
        """log L₀, in erg/s."""
        return 42 if self.wavelength is None else 44

    @property
    def beta_0(self) -> float:
        return round((self.b * self.log_l0 + 6 - self.a) / 2, 6)

    def as_settings(self) -> dict[str, Any]:
        """The values that a line's settings take, by their names."""
        values = {"beta_l": self.b, "beta_0_centre": self.beta_0, "exponent": self.c}
        if self.wavelength is None:
            return values | {"luminosity": OWN_LINE}
        return values | {"luminosity": CONTINUUM, "wavelength": self.wavelength}

    def formula(self, line: str) -> str:
        """The calibration as astronomers write it, for the line of this name."""
        light = f"L({LINE_LABELS[line]})/10⁴²"
        if self.wavelength is not None:
            light = f"λL({self.wavelength:g} Å)/10⁴⁴"
        return (
            f"log M = {self.a:.3f} + {self.b:g} log({light} erg/s) + {self.c:g} log(FWHM/1000 km/s)"
        )


# By line, and then by the name that `--calibration LINE=NAME` takes.
CALIBRATIONS = {
    "hbeta": {
        "kelly09": Calibration(6.9, 0.5, 2.0, 5100.0, "Kelly, Vestergaard & Fan (2009)"),
        "vp06": Calibration(6.91, 0.5, 2.0, 5100.0, "Vestergaard & Peterson (2006)"),
        "md04": Calibration(6.672, 0.61, 2.0, 5100.0, "McLure & Dunlop (2004)"),
    },
    "mgii": {
        "kelly09": Calibration(6.78, 0.5, 2.0, 2100.0, "Kelly, Vestergaard & Fan (2009)"),
        "md04": Calibration(6.505, 0.62, 2.0, 3000.0, "McLure & Dunlop (2004)"),
        "vo09": Calibration(6.86, 0.5, 2.0, 3000.0, "Vestergaard & Osmer (2009)"),
        "shen11": Calibration(6.74, 0.62, 2.0, 3000.0, "Shen et al. (2011)"),
    },
    "civ": {
        "vp06": Calibration(6.66, 0.53, 2.0, 1350.0, "Vestergaard & Peterson (2006)"),
    },
    "halpha": {
        "gh05": Calibration(6.3, 0.55, 2.06, None, "Greene & Ho (2005)"),
        "shen11": Calibration(6.679, 0.43, 2.1, None, "Shen et al. (2011)"),
        "reines13": Calibration(6.6, 0.47, 2.06, None, "Reines et al. (2013), with ε = 1.075"),
    },
}


def parse_calibration(line: str, text: str, wavelength: float | None) -> Calibration:
    """The calibration of `line` that `text` names or spells out. Else raises InputError.

    Spelt out, it is "a,b,c", and then optionally the continuum's wavelength in Å, or "line".
    Without that last part it keeps the `wavelength` given here.
    """
    known = CALIBRATIONS.get(line, {})
    if text.strip().lower() in known:
        return known[text.strip().lower()]
    parts = [part.strip() for part in text.split(",")]
    try:
        if len(parts) == 4:
            last = parts.pop()
            wavelength = None if last == OWN_LINE else float(last)
        a, b, c = map(float, parts)
    except ValueError:
        names = ", ".join(f"{name} for {each.citation}" for name, each in known.items())
        raise InputError(
            f"{LINE_LABELS[line]} has no calibration {text[:40]!r}. Use {names or 'your own'}; or "
            "give a,b,c of log M = a + b log(L / L₀) + c log(FWHM / 1000 km/s), as in 6.91,0.5,2."
        ) from None
    usual_wavelength = wavelength is None or 500 <= wavelength <= 50_000
    if not (3 <= a <= 10 and 0 <= b <= 1.5 and 0.25 <= c <= 4 and usual_wavelength):
        raise InputError(
            f"The calibration {text[:40]!r} is implausible. Give a from 3 to 10, b from 0 to 1.5 "
            "and c from 0.25 to 4, for a FWHM in 1000 km/s; and any wavelength in Å."
        )
    return Calibration(a, b, c, wavelength)


def calibration_in(line: str, values: Mapping[str, Any]) -> tuple[str, Calibration]:
    """The name and the calibration that a line's settings, `values`, amount to.

    The name and the citation are empty unless it is one of CALIBRATIONS.
    """
    wavelength = None if values["luminosity"] == OWN_LINE else float(values["wavelength"])
    own = Calibration(0.0, float(values["beta_l"]), float(values["exponent"]), wavelength)
    own = own._replace(a=round(own.b * own.log_l0 + 6 - 2 * values["beta_0_centre"], 6))
    for name, known in CALIBRATIONS.get(line, {}).items():
        if known.wavelength == wavelength and all(map(math.isclose, known[:3], own[:3])):
            return name, known
    return "", own


class MassOrigin(NamedTuple):
    """Which calibration made a catalogue's single-epoch masses, from `z_lo` up to `z_hi`."""

    line: str
    calibration: Calibration
    z_lo: float = 0.0
    z_hi: float = math.inf
