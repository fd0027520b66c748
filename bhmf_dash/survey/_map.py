"""A selection function that is tabulated in magnitude, or luminosity, and redshift."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from bhmf_dash._common import Floats
from bhmf_dash.survey._photometry import Photometry


@dataclass(frozen=True, eq=False)
class SelectionMap:
    """As it was given. The nodes rise."""

    light: Floats  # Magnitudes, or log λL_λ.
    z: Floats
    chance: Floats  # (light, z)
    in_luminosity: bool
    wavelength: float | None = None  # Of that luminosity, if the file says.

    def grid(self, photometry: Photometry, *, centred: bool) -> "SelectionGrid":
        """A node holds up to the next, and the last ends the map; unless they are `centred`."""
        light, z = (_around(nodes) if centred else nodes for nodes in (self.light, self.z))
        chance = self.chance if centred else self.chance[:-1, :-1]
        if not self.in_luminosity:
            return SelectionGrid(light, z, chance)
        offset = photometry.offset(self.wavelength) if self.wavelength else 0.0
        return SelectionGrid(photometry.magnitude(light[::-1] - offset, 1.0), z, chance[::-1])


def _around(nodes: Floats) -> Floats:
    middles = (nodes[1:] + nodes[:-1]) / 2
    return np.r_[2 * nodes[0] - middles[0], middles, 2 * nodes[-1] - middles[-1]]


@dataclass(frozen=True, eq=False)
class SelectionGrid:
    """s is constant in each cell between the edges, and zero outside them."""

    mag: Floats
    z: Floats
    chance: Floats  # (mag − 1, z − 1)

    def probability(self, mag: ArrayLike, z: ArrayLike) -> Floats:
        row, column = np.searchsorted(self.mag, mag, "right"), np.searchsorted(self.z, z, "right")
        return np.pad(self.chance, 1)[row, column - (np.asarray(z) == self.z[-1])]

    def blurred(self, scatter: float) -> "SelectionGrid":
        """With normal scatter added to a magnitude before the map applies."""
        lo, hi = self.mag[0] - 5 * scatter, self.mag[-1] + 5 * scatter
        edges = np.linspace(lo, hi, min(2000, int(8 * (hi - lo) / scatter)) + 1)
        middles = (edges[1:, None] + edges[:-1, None]) / 2
        return SelectionGrid(
            edges, self.z, np.diff(ndtr((self.mag - middles) / scatter)) @ self.chance
        )

    def extent(self, z: tuple[float, float]) -> tuple[float, float] | None:
        """The brightest and faintest magnitudes that are ever kept at these redshifts."""
        rows = np.flatnonzero(
            self.chance[:, (self.z[1:] > z[0]) & (self.z[:-1] < z[1])].any(axis=1)
        )
        return (float(self.mag[rows[0]]), float(self.mag[rows[-1] + 1])) if len(rows) else None
