"""A survey as its user describes it, before any catalogue is looked at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, Mask
from bhmf_dash.survey._calibrations import CONTINUUM, MassOrigin

# A limit outside these magnitudes is a mistake.
MAG_BOUNDS = (5.0, 35.0)
ABSOLUTE_MAG_BOUNDS = (-35.0, -5.0)
Z_BOUNDS = (1e-4, 12.0)

Interval = tuple[float, float]  # The lower end first; for magnitudes, that is the bright one.


@dataclass(frozen=True)
class Line:
    """One broad line, as a survey measures it."""

    name: str
    wavelength: float  # Å, of the continuum in its mass estimate.
    beta_l: float  # The slope of the radius-luminosity relation.
    z_window: Interval  # The redshifts at which the spectra cover it.
    typical_error: float = 0.0  # Of a width, in dex.
    exponent: float = 2.0  # The mass grows as the width to this power.
    luminosity: str = CONTINUUM  # Or OWN_LINE: what the mass estimate takes besides the width.

    def virial_term(self, log_fwhm: ArrayLike) -> Floats:
        """The width's part of the mass estimate: 2 v in the paper, where v is log FWHM in km/s.

        Another exponent tilts that about 1000 km/s, so β_0 and σ_BL keep their meanings in mass.
        """
        return self.exponent * np.asarray(log_fwhm) + 3 * (2 - self.exponent)

    def covered(self, z: ArrayLike) -> Mask:
        """Whether the spectra cover this line at each redshift."""
        return (np.asarray(z) >= self.z_window[0]) & (np.asarray(z) <= self.z_window[1])


@dataclass(frozen=True)
class SurveyDescription:
    """A frozen copy of the settings of [survey] and [selection], which document each field.

    None means that a value was not given. `build_survey` checks that enough were.
    """

    area: float | None  # deg²
    band: str | None
    magnitudes: str
    faint_mag: float | None
    bright_mag: float | None
    limit_scatter: float  # mag
    faint_steps: Sequence[tuple[float, float]]
    bright_steps: Sequence[tuple[float, float]]
    faint_cut_mag: float | None
    bright_cut_mag: float | None
    z_range: Interval | None
    fwhm_range: Interval | None  # km/s
    lines: Mapping[str, Line]  # Those that are used, by name.
    width_error: float  # dex
    reference_wavelength: float | None  # Å
    alpha_nu: float
    hubble_constant: float  # km/s/Mpc
    omega_matter: float
    faint_flux: float | None
    flux_unit: str
    min_log_l: float | None
    map_nodes: str
    luminosity: str  # CONTINUUM, or the name of the line whose own luminosity is fitted.
    faint_line_flux: float | None  # erg/s/cm²
    volume: float | None  # Mpc³
    success_rate: float
    line_corrections: Mapping[str, float]  # The bolometric ones, of the lines that have one.
    mass_origins: Sequence[MassOrigin]  # What made the catalogue's single-epoch masses.
    # For a known survey: whether its map holds these same limits, and what is lost without a map.
    limits_are_in_map: bool = False
    note_without_map: str = ""
