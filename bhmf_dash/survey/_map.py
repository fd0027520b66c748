"""A selection function that is tabulated in magnitude, or luminosity, and redshift."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from bhmf_dash._common import Floats
from bhmf_dash.survey._photometry import Photometry


@dataclass(frozen=True, eq=False)
class SelectionMap:
    """The chance of being kept at the nodes of a grid, as a file gave it. The nodes rise."""

    light: Floats  # Magnitudes, or log λL_λ.
    z: Floats
    chance: Floats  # (light, z)
    in_luminosity: bool
    wavelength: float | None = None  # Of that luminosity, if the file says.
    # For a map of effective area: the deg² that a chance of 1 stands for.
    area: float | None = None

    def grid(self, photometry: Photometry, *, centred: bool) -> "SelectionGrid":
        """The map as cells in magnitude and redshift.

        If `centred`, each node is in the middle of its cell. Otherwise a node's value holds up to
        the next node, and the last node ends the map.
        """
        if centred:
            light, z, chance = _edges_around(self.light), _edges_around(self.z), self.chance
        else:
            light, z, chance = self.light, self.z, self.chance[:-1, :-1]
        if not self.in_luminosity:
            return SelectionGrid(light, z, chance)
        offset = photometry.offset(self.wavelength) if self.wavelength else photometry.band_offset
        # Magnitudes run the other way. Those of a luminosity band are the same at any redshift.
        return SelectionGrid(photometry.magnitude(light[::-1] - offset, 1.0), z, chance[::-1])


def _edges_around(nodes: Floats) -> Floats:
    """The n + 1 edges of the cells around n nodes: halfway between them, and mirrored outside."""
    middles = (nodes[1:] + nodes[:-1]) / 2
    return np.r_[2 * nodes[0] - middles[0], middles, 2 * nodes[-1] - middles[-1]]


@dataclass(frozen=True, eq=False)
class SelectionGrid:
    """A selection function that is constant in each cell of a grid, and zero outside it."""

    mag: Floats  # The cells' edges, rising.
    z: Floats  # The cells' edges, rising.
    chance: Floats  # (len(mag) − 1, len(z) − 1)

    def probability(self, mag: ArrayLike, z: ArrayLike) -> Floats:
        """The chance of being kept at each magnitude and redshift, which broadcast together."""
        row = np.searchsorted(self.mag, mag, "right")
        column = np.searchsorted(self.z, z, "right")
        # The highest redshift still belongs to the last cell.
        column = np.where(np.asarray(z) == self.z[-1], column - 1, column)
        return np.pad(self.chance, 1)[row, column]

    def blurred(self, scatter: float) -> "SelectionGrid":
        """A finer grid, for normal `scatter` (mag) added to a magnitude before this one applies."""
        lo, hi = self.mag[0] - 5 * scatter, self.mag[-1] + 5 * scatter
        edges = np.linspace(lo, hi, min(2000, int(8 * (hi - lo) / scatter)) + 1)
        middles = (edges[1:, None] + edges[:-1, None]) / 2
        lands_in = np.diff(ndtr((self.mag - middles) / scatter))  # (new cells, old cells)
        return SelectionGrid(edges, self.z, lands_in @ self.chance)

    def extent(self, z: tuple[float, float]) -> tuple[float, float] | None:
        """The brightest and faintest magnitudes ever kept in this range of redshift, if any are."""
        overlaps = (self.z[1:] > z[0]) & (self.z[:-1] < z[1])
        rows = np.flatnonzero(self.chance[:, overlaps].any(axis=1))
        if len(rows) == 0:
            return None
        return float(self.mag[rows[0]]), float(self.mag[rows[-1] + 1])
