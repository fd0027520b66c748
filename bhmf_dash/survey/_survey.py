"""A survey as the model sees it, and what it takes to be catalogued."""

from dataclasses import dataclass
from functools import cached_property

from numpy.typing import ArrayLike

from bhmf_dash._common import Floats
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2
from bhmf_dash.survey._description import Interval, Line
from bhmf_dash.survey._photometry import (
    Photometry,
)
from bhmf_dash.survey._selection import SelectionFunction


@dataclass(frozen=True)
class Survey:
    """A survey's area, selection and lines, complete and checked. `build_survey` makes one."""

    area: float  # deg²
    photometry: Photometry
    own_selection: SelectionFunction  # By its own limits and map, before the extra cut.
    extra_cut: Interval  # Magnitudes: a sharp cut that the user makes afterwards.
    lines: tuple[Line, ...]
    fwhm_range: Interval | None  # km/s

    @cached_property
    def selection(self) -> SelectionFunction:
        """The selection function that is fitted: the survey's own, times the extra cut."""
        return self.own_selection.cut(self.extra_cut)

    @property
    def z_range(self) -> Interval:
        return self.own_selection.z_range

    @property
    def sky_fraction(self) -> float:
        return self.area / WHOLE_SKY_DEG2

    def s(self, log_l: ArrayLike, z: ArrayLike) -> Floats:
        """The chance that a source inside the area is kept, before the width cut."""
        return self.selection.probability(self.photometry.magnitude(log_l, z), z)
