"""How many quasars there are per comoving volume, by mass, luminosity and Eddington ratio."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import LOG_EDDINGTON, Floats
from bhmf_dash.model._mixture import Mixture
from bhmf_dash.survey._cosmology import Cosmology

_LN_10 = np.log(10)


@dataclass(frozen=True, eq=False)
class Population:
    """N quasars over the whole sky. The axes (...) count populations, such as posterior draws."""

    quasars: Mixture  # p(y, l, m)
    log_total: Floats  # (...): log N
    cosmology: Cosmology

    def at(self, z: float) -> Mixture:
        """The quasars at one redshift, in (l, m), weighted by their number per comoving Mpc³.

        That is N p(y, l, m) / (dV/dy), as in equations 1 and 18.
        """
        ln_per_volume = _LN_10 * self.log_total - np.log(self.cosmology.volume_per_dex(z))
        return self.quasars.given("y", np.log10(z)).scaled(ln_per_volume)

    def log_phi(self, log_mass: ArrayLike, z: float) -> Floats:
        """The mass function: log of the number per Mpc³ per dex of mass, (..., masses).

        `log_mass` is (masses,), or (..., masses) to give each population its own.
        """
        return self.at(z).with_axis().ln_density("m", np.asarray(log_mass)) / _LN_10

    def log_luminosity_function(self, log_l: ArrayLike, z: float) -> Floats:
        """log of the number per Mpc³ per dex of luminosity: (..., luminosities)."""
        return self.at(z).with_axis().ln_density("l", np.asarray(log_l)) / _LN_10

    def log_eddington_function(
        self, log_ratio: Floats, z: float, min_log_mass: float, correction: float
    ) -> Floats:
        """log of the number above a mass, per Mpc³ per dex of Eddington ratio: (..., ratios).

        The bolometric luminosity is `correction` × λL_λ.
        """
        # e = l − m is the log of the Eddington ratio, apart from a constant.
        joint = self.at(z).combined(e={"l": 1, "m": -1}, m={"m": 1}).with_axis()
        masses = joint.given("e", log_ratio - log_eddington_ratio(0.0, 0.0, correction))
        return masses.ln_above("m", min_log_mass) / _LN_10


def log_eddington_ratio(log_l: ArrayLike, log_mass: ArrayLike, correction: float) -> Floats:
    """log Γ of equation 20, for the bolometric luminosity `correction` × λL_λ."""
    return np.subtract(log_l, log_mass) + np.log10(correction) - LOG_EDDINGTON


def luminosities_at(quasars: Mixture, log_mass: ArrayLike, z: float | None) -> Mixture:
    """p(l | m, z) at each of several masses, as mixtures of shape (..., masses).

    With no redshift, it is p(l | m) over them all. The weights are ∝ π_k N(m, y | k), so with the
    flexible relation it can be skewed and can evolve. With the single one it is equation 19.
    """
    plane = quasars.marginal("lm") if z is None else quasars.given("y", np.log10(z))
    return plane.with_axis().given("m", np.asarray(log_mass)).normalised()
