"""A published mass function, to draw over a fit."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._recognition import errors_of, parse_name
from bhmf_dash.tables._open import File, open_table
from bhmf_dash.tables._table import RawTable

_PHI = r"(?:log10|log|lg)?(?:phi|bhmf)"
_LOW, _HIGH = r"(?:lo|low|lower|min|16)(?:68)?", r"(?:up|hi|high|upper|max|84)(?:68)?"
_COLUMNS = {
    "z": r"z|zbar|zmean|meanz|zmid|zcen|redshift",
    "log_mass": r"(?:log10|log|lg)?(?:m|mbh|mass|bhmass|bh)",
    "log_phi": rf"{_PHI}(?:median|med|50)?",
    "lo": rf"{_LOW}{_PHI}|{_PHI}{_LOW}",
    "hi": rf"{_HIGH}{_PHI}|{_PHI}{_HIGH}",
}
_REACH = 0.1  # dex in redshift, as for the binned estimate


@dataclass(frozen=True, eq=False)
class Published:
    """Per Mpc³ per dex, and as it was given: no cosmology is converted."""

    name: str
    z: Floats
    log_mass: Floats
    log_phi: Floats
    lo: Floats
    hi: Floats

    def near(self, z: float) -> tuple[float, dict[str, Floats]]:
        """The nearest redshift; and, if that is near, its points x, y, lo and hi."""
        nearest = self.z[np.abs(np.log10((self.z + 0.05) / (z + 0.05))).argmin()]
        close = abs(np.log10((nearest + 0.05) / (z + 0.05))) <= _REACH
        rows = (self.z == nearest) & close
        points = {"x": self.log_mass, "y": self.log_phi, "lo": self.lo, "hi": self.hi}
        return float(nearest), {name: values[rows] for name, values in points.items()}


def read_published(file: File) -> Published:
    with file.blamed():
        table = open_table(file)
        found = _find(table)
        values = {name: table.numbers(index) for name, index in found.items()}
        if not {"lo", "hi"} <= values.keys():
            errors = [np.abs(table.numbers(i)) for i in errors_of(found["log_phi"], table.columns)]
            up, down = (errors[0], errors[-1]) if errors else (0.0, 0.0)
            values |= {"lo": values["log_phi"] - down, "hi": values["log_phi"] + up}
        kept = np.isfinite(values["z"] + values["log_mass"] + values["log_phi"]) & (
            values["z"] >= 0
        )
        if not kept.any():
            raise InputError("no row has a redshift, a mass and a φ. Check that the file is whole.")
        values = {name: column[kept] for name, column in values.items()}
        linear = ["log_mass"] * bool(np.median(values["log_mass"]) > 100)
        linear += ["log_phi", "lo", "hi"] * bool(values["log_phi"].min() >= 0)
        values |= {name: np.log10(np.maximum(values[name], 1e-30)) for name in linear}
        if not (4 < np.median(values["log_mass"]) < 12 and -20 < np.median(values["log_phi"]) < 0):
            raise InputError(
                "its values are implausible. Give M☉, and φ per Mpc³ per dex, or their logs."
            )
    return Published(Path(file.name).stem[:40], **values)


def _find(table: RawTable) -> dict[str, int]:
    names = [parse_name(x._replace(name=x.name.replace("φ", "phi"))) for x in table.columns]
    found = {}
    for quantity, form in _COLUMNS.items():
        fitting = [i for i, x in enumerate(names) if not x.error and re.fullmatch(form, x.stem)]
        if fitting:
            found[quantity] = fitting[0]
        elif quantity not in ("lo", "hi"):
            raise InputError(
                f"it has no column {quantity}. A mass function needs z, log_mass and log_phi, and "
                "may have log_phi_lo and log_phi_hi."
            )
    return found
