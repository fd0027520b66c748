"""A catalogue in the plain units, before any survey's limits are applied."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bhmf_dash._common import Floats, Mask
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.survey._photometry import continuum_offset

FEWEST_SOURCES = 5
_DEFAULT_WAVELENGTH = 5100.0  # Å, for a catalogue with no continuum.
# The plain name of each single-epoch mass, by its key in `CatalogColumns.log_mass`.
_MASS_NAMES = {"": "log_mass"} | {line: f"log_mass_{line}" for line in LINE_LABELS}


def too_few(rows: int) -> str:
    """The message for a catalogue of fewer than FEWEST_SOURCES rows."""
    noun = "row" if rows == 1 else "rows"
    return f"With {rows} {noun}, there are too few to fit: it takes at least {FEWEST_SOURCES}."


@dataclass(frozen=True, eq=False)
class CatalogColumns:
    """A catalogue's columns, each of shape (rows,), with NaN for a missing value."""

    z: Floats
    log_l: Mapping[float, Floats]  # log λL_λ in erg/s, by rest wavelength in Å
    fwhm: Mapping[str, Floats]  # km/s, by line
    fwhm_err: Mapping[str, Floats] = field(default_factory=dict)  # km/s, by line
    log_mass_rm: Floats | None = None  # Reverberation masses, in log solar masses
    log_mass_rm_err: Floats | None = None  # dex
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # What the user should know of the catalogue or its reading.
    excluded: Mask | None = None  # The rows that the filter leaves out.
    line_log_l: Mapping[str, Floats] = field(default_factory=dict)  # log erg/s, by broad line
    # Single-epoch masses in log solar masses, by line, or by "" if one column serves every line.
    log_mass: Mapping[str, Floats] = field(default_factory=dict)
    log_mass_err: Mapping[str, Floats] = field(default_factory=dict)  # dex, keyed likewise

    @classmethod
    def from_plain(cls, columns: Mapping[str, Floats], **rest: Any) -> "CatalogColumns":
        """Build a catalogue from columns with the plain names; `rest` sets the other fields.

        Errors on redshifts and luminosities are dropped.
        """
        lines = [line for line in LINE_LABELS if f"fwhm_{line}" in columns]
        luminosities = [name for name in columns if re.fullmatch(r"log_l\d+", name)]
        masses = {key: name for key, name in _MASS_NAMES.items() if name in columns}
        return cls(
            z=columns["z"],
            log_l={float(name.removeprefix("log_l")): columns[name] for name in luminosities},
            fwhm={line: columns[f"fwhm_{line}"] for line in lines},
            fwhm_err={x: columns[f"fwhm_{x}_err"] for x in lines if f"fwhm_{x}_err" in columns},
            log_mass_rm=columns.get("log_mass_rm"),
            log_mass_rm_err=columns.get("log_mass_rm_err"),
            line_log_l={x: columns[f"log_l_{x}"] for x in LINE_LABELS if f"log_l_{x}" in columns},
            log_mass={key: columns[name] for key, name in masses.items()},
            log_mass_err={
                key: columns[f"{name}_err"]
                for key, name in masses.items()
                if f"{name}_err" in columns
            },
            **rest,
        )

    def plain(self) -> dict[str, Floats]:
        """The numeric columns by their plain names, as `from_plain` takes them."""
        columns = {"z": self.z, **{f"log_l{at:.0f}": x for at, x in self.log_l.items()}}
        columns |= {f"fwhm_{line}": x for line, x in self.fwhm.items()}
        columns |= {f"fwhm_{line}_err": x for line, x in self.fwhm_err.items()}
        columns |= {f"log_l_{line}": x for line, x in self.line_log_l.items()}
        columns |= {_MASS_NAMES[key]: x for key, x in self.log_mass.items()}
        columns |= {f"{_MASS_NAMES[key]}_err": x for key, x in self.log_mass_err.items()}
        direct = {"log_mass_rm": self.log_mass_rm, "log_mass_rm_err": self.log_mass_rm_err}
        return columns | {name: x for name, x in direct.items() if x is not None}

    @property
    def included(self) -> Mask:
        """Which rows pass the row filter."""
        return np.ones(len(self), bool) if self.excluded is None else ~self.excluded

    def converted(self, own: Cosmology, to: Cosmology) -> "CatalogColumns":
        """A copy whose luminosities are moved from the cosmology `own` to `to`, at fixed flux.

        Single-epoch masses stay as they are: how they would move depends on their calibration.
        """
        z = np.nan_to_num(self.z, nan=1.0)
        shift = 2 * np.log10(to.luminosity_distance_cm(z) / own.luminosity_distance_cm(z))
        return replace(
            self,
            log_l={at: values + shift for at, values in self.log_l.items()},
            line_log_l={line: values + shift for line, values in self.line_log_l.items()},
        )

    def __len__(self) -> int:
        return len(self.z)

    def name_of(self, row: int) -> str:
        """The name of the source at this index, or one such as "Row 3" if it has none."""
        return self.names[row] if self.names and self.names[row] else f"Row {row + 1}"

    def or_missing(self, column: Floats | None) -> Floats:
        """The given column, or a column of NaN in place of None."""
        return np.full(len(self), np.nan) if column is None else column

    def fullest_wavelength(self) -> float:
        """The wavelength in Å with most luminosities in included rows; in a tie, the shortest.

        It is 5100 Å if the catalogue has no continuum at all.
        """
        if not self.log_l:
            return _DEFAULT_WAVELENGTH
        return max(
            sorted(self.log_l), key=lambda w: np.isfinite(self.log_l[w][self.included]).sum()
        )

    def log_l_at(self, wavelength: float, alpha_nu: float) -> Floats:
        """Each row's log λL_λ in erg/s at a rest wavelength in Å, or NaN if it has none at all.

        It is extrapolated from the nearest wavelength that the row has, along f_ν ∝ ν^(−alpha_nu).
        """
        result = self.or_missing(None)
        for nearest in sorted(self.log_l, key=lambda w: abs(np.log(w / wavelength))):
            shifted = self.log_l[nearest] + continuum_offset(wavelength, nearest, alpha_nu)
            result = np.where(np.isnan(result), shifted, result)
        return result
