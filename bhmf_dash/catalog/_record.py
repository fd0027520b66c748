"""A catalogue as it was given."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.survey._photometry import continuum_offset


@dataclass(frozen=True, eq=False)
class Catalog:
    """Columns of equal length, with NaN for a missing value."""

    z: Floats
    log_l: Mapping[float, Floats]  # log λL_λ in erg/s, by rest wavelength in Å
    fwhm: Mapping[str, Floats]  # km/s, by line
    fwhm_err: Mapping[str, Floats] = field(default_factory=dict)
    log_mass_rm: Floats | None = None
    log_mass_rm_err: Floats | None = None
    names: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.z)

    def name_of(self, row: int) -> str:
        return self.names[row] if self.names and self.names[row] else f"Row {row + 1}"

    def or_missing(self, column: Floats | None) -> Floats:
        return np.full(len(self), np.nan) if column is None else column

    def fullest_wavelength(self) -> float:
        return max(sorted(self.log_l), key=lambda w: np.isfinite(self.log_l[w]).sum())

    def log_l_at(self, wavelength: float, alpha_nu: float) -> Floats:
        """Each row's luminosity at `wavelength`, from the nearest that it has."""
        result = self.or_missing(None)
        for nearest in sorted(self.log_l, key=lambda w: abs(np.log(w / wavelength))):
            shifted = self.log_l[nearest] + continuum_offset(wavelength, nearest, alpha_nu)
            result = np.where(np.isnan(result), shifted, result)
        return result
