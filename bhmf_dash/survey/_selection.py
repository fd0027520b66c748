"""The selection function s: the chance that a source in the survey's area is kept.

It is a sum of patches in redshift and magnitude, one for each step of a flux limit, times any
tabulated map.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.survey._description import Interval, SurveyDescription
from bhmf_dash.survey._map import SelectionGrid

EVERYTHING: Interval = (-math.inf, math.inf)

# Breaks around a soft limit, in units of its scatter: s is under 1e-12 outside the first and
# within 1e-8 of its plateau inside the second.
_SOFT_OUTSIDE, _SOFT_INSIDE = 7.0, 5.7


@dataclass(frozen=True)
class Patch:
    """One term of a selection function, over the redshifts `z`.

    Inside the magnitudes `sharp`, s is `height` times the chance that mag + N(0, scatter²) lies
    inside `soft`. Outside them it is zero. With no scatter, `soft` is ignored.
    """

    z: Interval
    sharp: Interval = EVERYTHING  # (bright, faint)
    soft: Interval = EVERYTHING
    scatter: float = 0.0
    height: float = 1.0

    def probability(self, mag: Floats, allowance: float = 0.0) -> Floats:
        """s at each magnitude, with the sharp limits widened by `allowance`. `z` is not tested."""
        inside = (mag >= self.sharp[0] - allowance) & (mag <= self.sharp[1] + allowance)
        if not self.scatter:
            return self.height * inside.astype(float)
        bright, faint = ((edge - mag) / self.scatter for edge in self.soft)
        return self.height * inside * (ndtr(faint) - ndtr(bright))

    def cut(self, magnitudes: Interval) -> "Patch":
        """This patch with its sharp limits narrowed to (bright, faint). It may become empty."""
        bright, faint = max(self.sharp[0], magnitudes[0]), min(self.sharp[1], magnitudes[1])
        return replace(self, sharp=(bright, faint))

    def nominal_limits(self) -> Interval:
        """The (bright, faint) limits as they were stated, whether sharp or soft."""
        return max(self.sharp[0], self.soft[0]), min(self.sharp[1], self.soft[1])

    def smooth_pieces(self) -> list["Patch"]:
        """This patch split in magnitude: a narrow piece for each soft edge, and the flat between.

        An integral can then put its nodes where s changes.
        """
        if not self.scatter:
            return [self]
        bright, faint = self.soft
        outer = (bright - _SOFT_OUTSIDE * self.scatter, faint + _SOFT_OUTSIDE * self.scatter)
        inner = (bright + _SOFT_INSIDE * self.scatter, faint - _SOFT_INSIDE * self.scatter)
        if inner[0] < inner[1]:
            pieces = [
                self.cut((outer[0], inner[0])),
                replace(self.cut(inner), scatter=0.0),
                self.cut((inner[1], outer[1])),
            ]
        else:
            pieces = [self.cut(outer)]
        return _not_empty(pieces)


def _not_empty(patches: Iterable[Patch]) -> list[Patch]:
    return [patch for patch in patches if patch.sharp[0] < patch.sharp[1]]


@dataclass(frozen=True)
class SelectionFunction:
    """s(mag, z): the sum of `patches`, which do not overlap in redshift, times any `grid`."""

    patches: tuple[Patch, ...]
    z_range: Interval
    grid: SelectionGrid | None = None

    def covers(self, patch: Patch, z: ArrayLike) -> Mask:
        """Whether each redshift is in `patch`. That of a step belongs to the patch below it."""
        z = np.asarray(z)
        lo, hi = patch.z
        above = (z >= lo) if lo == self.z_range[0] else (z > lo)
        return above & (z <= hi)

    def probability(self, mag: ArrayLike, z: ArrayLike, *, allowance: float = 0.0) -> Floats:
        """s at each magnitude and redshift, with sharp limits widened by `allowance` (mag)."""
        mag = np.asarray(mag, float)
        parts = (self.covers(p, z) * p.probability(mag, allowance) for p in self.patches)
        total = sum(parts, np.zeros(np.broadcast(mag, z).shape))
        if self.grid is None:
            return total
        tries = [self.grid.probability(mag + shift, z) for shift in {-allowance, 0, allowance}]
        return total * np.max(tries, axis=0)

    def pieces_at(self, z: float) -> list[Patch]:
        """Patches inside each of which s is smooth, and whose sum is s at this redshift."""
        pieces = []
        for patch in self.patches:
            if self.covers(patch, z):
                pieces += patch.smooth_pieces()
        if self.grid is None:
            return pieces
        edges = self.grid.mag
        chance = self.grid.probability((edges[1:] + edges[:-1]) / 2, z)
        # Neighbouring cells with the same chance are merged. No chance is −1, so both ends count.
        changes = np.flatnonzero(np.diff(np.r_[-1, chance, -1]))
        cells = [((edges[i], edges[j]), chance[i]) for i, j in pairwise(changes) if chance[i] > 0]
        return _not_empty(
            replace(piece.cut(span), height=height) for piece in pieces for span, height in cells
        )

    def mapped(self, grid: SelectionGrid) -> "SelectionFunction":
        """This function times a map, and cut to the magnitudes that the map ever keeps."""
        extent = grid.extent(self.z_range)
        if extent is None:
            raise InputError("The selection map is zero all over the redshift range. Check both.")
        return replace(self.cut(extent), grid=grid)

    def cut(self, magnitudes: Interval) -> "SelectionFunction":
        """This function times a further sharp cut."""
        patches = [patch.cut(magnitudes) for patch in self.patches]
        return replace(self, patches=tuple(_not_empty(patches)))


def magnitude_interval(bright: float | None, faint: float | None) -> Interval:
    """(bright, faint), with an infinite end for a limit that is None."""
    return (-math.inf if bright is None else bright, math.inf if faint is None else faint)


def flux_limits(
    survey: SurveyDescription, faint: float | None, z_range: Interval
) -> SelectionFunction:
    """The selection function of a survey's own limits: one patch between each two steps.

    `faint` is its faint limit as a magnitude, or None if it has none.
    """
    all_steps = [*survey.faint_steps, *survey.bright_steps]
    steps = {z for z, _ in all_steps if z_range[0] < z < z_range[1]}
    bright_mag, faint_mag = magnitude_interval(survey.bright_mag, faint)
    patches = []
    for z in pairwise([z_range[0], *sorted(steps), z_range[1]]):
        bright = bright_mag + _offset_above(survey.bright_steps, z[0])
        faint = faint_mag + _offset_above(survey.faint_steps, z[0])
        if bright >= faint:
            raise InputError(
                f"The magnitude range is empty: the flux limit ({faint:g}) must be fainter than "
                f"the bright limit ({bright:g}). Choose a larger magnitude for it."
            )
        if survey.limit_scatter and (bright, faint) != EVERYTHING:
            patches.append(Patch(z, soft=(bright, faint), scatter=survey.limit_scatter))
        else:
            patches.append(Patch(z, sharp=(bright, faint)))
    return SelectionFunction(tuple(patches), z_range)


def _offset_above(steps: Sequence[tuple[float, float]], z: float) -> float:
    """The offset, in magnitudes, of the last step at or below `z`; zero if there is none."""
    return next((offset for start, offset in reversed(steps) if start <= z), 0.0)
