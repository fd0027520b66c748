"""Distances and volumes in a flat universe without radiation."""

from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats

WHOLE_SKY_DEG2 = 4 * np.pi * np.degrees(1) ** 2
_MOST_EXACT = 10_000  # The distances of more redshifts than this are read from a table.
_TABLE_CELLS = 4096
_TABLE_STEP = 0.001  # In ln(1 + z), so that the table ends at z = 59.


@cache
def _astropy_model(hubble_constant: float, omega_matter: float) -> Any:
    from astropy.cosmology import FlatLambdaCDM  # Late, since it is slow to import.

    return FlatLambdaCDM(H0=hubble_constant, Om0=omega_matter, Tcmb0=0)


@lru_cache(maxsize=4)
def _distance_table(cosmology: "Cosmology") -> Floats:
    """A cubic in each cell of ln(1 + z) for the luminosity distance over z, in cm: (4, cells).

    The highest power comes first, and the variable runs from 0 to 1 across a cell.
    """
    from scipy.interpolate import CubicSpline  # Late, since it is slow to import.

    nodes = np.arange(_TABLE_CELLS + 1)
    z = np.expm1(nodes[1:] * _TABLE_STEP)
    at_zero = cosmology._model.hubble_distance.to_value("cm")
    return CubicSpline(nodes, np.r_[at_zero, cosmology.luminosity_distance_cm(z) / z]).c


@dataclass(frozen=True)
class Cosmology:
    """A flat ΛCDM universe, with H₀ in km/s/Mpc. Its methods keep the shape of `z`."""

    hubble_constant: float
    omega_matter: float

    @property
    def _model(self) -> Any:
        return _astropy_model(self.hubble_constant, self.omega_matter)

    def luminosity_distance_cm(self, z: ArrayLike) -> Floats:
        """The luminosity distance in cm.

        For a large catalogue it is interpolated, which is many times faster and good to 1e-10.
        """
        if np.size(z) > _MOST_EXACT:
            place = np.log1p(z) / _TABLE_STEP
            if place.min() >= 0 and place.max() < _TABLE_CELLS:  # NaN fails this.
                cell = place.astype(np.intp)
                place -= cell
                highest, *lower = _distance_table(self)
                over_z = highest[cell]
                for coefficient in lower:
                    over_z *= place
                    over_z += coefficient[cell]
                return over_z * z
        return self._model.luminosity_distance(z).to_value("cm")

    def age(self, z: ArrayLike) -> Floats:
        """The age of the universe, in Gyr."""
        return self._model.age(z).to_value("Gyr")

    def volume_per_dex(self, z: ArrayLike) -> Floats:
        """dV/d(log z) over the whole sky, in comoving Mpc³."""
        per_steradian = self._model.differential_comoving_volume(z).to_value("Mpc3/sr")
        return 4 * np.pi * per_steradian * np.asarray(z) * np.log(10)

    def volume_between(self, z_lo: float, z_hi: float) -> float:
        """The comoving volume between two redshifts over the whole sky, in Mpc³."""
        inner, outer = self._model.comoving_volume([z_lo, z_hi]).to_value("Mpc3")
        return float(outer - inner)
