"""Distances and volumes in a flat universe without radiation."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats

WHOLE_SKY_DEG2 = 4 * np.pi * np.degrees(1) ** 2


@cache
def _astropy_model(hubble_constant: float, omega_matter: float) -> Any:
    from astropy.cosmology import FlatLambdaCDM  # Late, since it is slow to import.

    return FlatLambdaCDM(H0=hubble_constant, Om0=omega_matter, Tcmb0=0)


@dataclass(frozen=True)
class Cosmology:
    """A flat ΛCDM universe, with H₀ in km/s/Mpc. Its methods keep the shape of `z`."""

    hubble_constant: float
    omega_matter: float

    @property
    def _model(self) -> Any:
        return _astropy_model(self.hubble_constant, self.omega_matter)

    def luminosity_distance_cm(self, z: ArrayLike) -> Floats:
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
