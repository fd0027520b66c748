"""The selection function s: the chance that a source in the survey's area is kept.

It is a sum of patches in redshift and magnitude. A flux limit needs one patch for each step
with redshift; a tabulated map needs one for each of its cells.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.settings._schema import SurveySettings

Interval = tuple[float, float]
EVERYTHING: Interval = (-math.inf, math.inf)

# Breaks around a soft limit, in units of its scatter: s is under 1e-12 outside the first and
# within 1e-8 of its plateau inside the second.
_SOFT_OUTSIDE, _SOFT_INSIDE = 7.0, 5.7


@dataclass(frozen=True)
class Patch:
    """In `z` and `sharp`, s is `height` × the chance that mag + N(0, scatter²) is in `soft`."""

    z: Interval
    sharp: Interval = EVERYTHING  # (bright, faint)
    soft: Interval = EVERYTHING
    scatter: float = 0.0
    height: float = 1.0

    def probability(self, mag: Floats, allowance: float = 0.0) -> Floats:
        inside = (mag >= self.sharp[0] - allowance) & (mag <= self.sharp[1] + allowance)
        if not self.scatter:
            return self.height * inside.astype(float)
        bright, faint = ((edge - mag) / self.scatter for edge in self.soft)
        return self.height * inside * (ndtr(faint) - ndtr(bright))

    def nominal_limits(self) -> Interval:
        return max(self.sharp[0], self.soft[0]), min(self.sharp[1], self.soft[1])

    def smooth_pieces(self) -> list["Patch"]:
        """Split in magnitude, so that each soft edge gets a piece as narrow as itself."""
        if not self.scatter:
            return [self]
        (bright, faint), w = self.soft, self.scatter
        outer = (bright - _SOFT_OUTSIDE * w, faint + _SOFT_OUTSIDE * w)
        inner = (bright + _SOFT_INSIDE * w, faint - _SOFT_INSIDE * w)
        pieces = [(outer, w)]
        if inner[0] < inner[1]:
            pieces = [((outer[0], inner[0]), w), (inner, 0.0), ((inner[1], outer[1]), w)]
        trimmed = [((max(a, self.sharp[0]), min(b, self.sharp[1])), s) for (a, b), s in pieces]
        return [replace(self, sharp=span, scatter=s) for span, s in trimmed if span[0] < span[1]]


@dataclass(frozen=True)
class SelectionFunction:
    patches: tuple[Patch, ...]
    z_range: Interval

    def covers(self, patch: Patch, z: ArrayLike) -> Mask:
        """A step's own redshift belongs to the patch below it."""
        z, (lo, hi) = np.asarray(z), patch.z
        return ((z >= lo) if lo == self.z_range[0] else (z > lo)) & (z <= hi)

    def probability(self, mag: ArrayLike, z: ArrayLike, *, allowance: float = 0.0) -> Floats:
        """s, with sharp limits widened by `allowance` magnitudes."""
        mag = np.asarray(mag, float)
        parts = (self.covers(p, z) * p.probability(mag, allowance) for p in self.patches)
        return sum(parts, np.zeros(np.broadcast(mag, z).shape))

    def cut(self, magnitudes: Interval) -> "SelectionFunction":
        """This function times a further sharp cut."""
        patches = [
            replace(p, sharp=(max(p.sharp[0], magnitudes[0]), min(p.sharp[1], magnitudes[1])))
            for p in self.patches
        ]
        return replace(self, patches=tuple(p for p in patches if p.sharp[0] < p.sharp[1]))


def magnitude_interval(bright: float | None, faint: float | None) -> Interval:
    return (-math.inf if bright is None else bright, math.inf if faint is None else faint)


def flux_limits(survey: SurveySettings, z_range: Interval) -> SelectionFunction:
    """The survey's own faint and bright limits, with their steps."""
    steps = {z for z, _ in survey.faint_steps + survey.bright_steps if z_range[0] < z < z_range[1]}
    bright_mag, faint_mag = magnitude_interval(survey.bright_mag, survey.faint_mag)
    patches = []
    for z in pairwise([z_range[0], *sorted(steps), z_range[1]]):
        bright = bright_mag + _offset_above(survey.bright_steps, z[0])
        faint = faint_mag + _offset_above(survey.faint_steps, z[0])
        if bright >= faint:
            raise InputError(
                f"The magnitude range is empty: the flux limit ({faint:g}) must be fainter than "
                f"the bright limit ({bright:g}). Choose a larger magnitude for it."
            )
        if survey.limit_scatter:
            patches.append(Patch(z, soft=(bright, faint), scatter=survey.limit_scatter))
        else:
            patches.append(Patch(z, sharp=(bright, faint)))
    return SelectionFunction(tuple(patches), z_range)


def _offset_above(steps: Sequence[tuple[float, float]], z: float) -> float:
    return next((offset for start, offset in reversed(steps) if start <= z), 0.0)
