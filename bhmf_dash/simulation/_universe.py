"""The quasars of a simulated universe, and what a survey sees of them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from bhmf_dash._common import Floats, Indices, Mask
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.simulation._paper import SIMULATED_BETA_L, SIMULATED_WAVELENGTH
from bhmf_dash.simulation._truth import Masses, Truth
from bhmf_dash.survey._lines import BROAD_LINES, PAPER_LINES
from bhmf_dash.survey._photometry import Photometry, continuum_offset
from bhmf_dash.survey._survey import Survey

LINE_WAVELENGTHS = {name: BROAD_LINES[name].wavelength for name in PAPER_LINES}


@dataclass(frozen=True, eq=False)
class Universe:
    """The n quasars in one patch of sky. Every array is (n,).

    All random numbers are drawn here, before any survey, so that the quasars stay the same while a
    survey's limits move.
    """

    truth: Truth
    z: Floats
    log_mass: Floats
    log_l: Floats
    magnitude_deviate: Floats  # Standard normal, for a soft limit.
    width_deviate: dict[str, Floats]  # Standard normal, by line.

    def subset(self, rows: Indices) -> "Universe":
        """The quasars with these indices alone."""
        return Universe(
            truth=self.truth,
            z=self.z[rows],
            log_mass=self.log_mass[rows],
            log_l=self.log_l[rows],
            magnitude_deviate=self.magnitude_deviate[rows],
            width_deviate={line: values[rows] for line, values in self.width_deviate.items()},
        )

    def fwhm(self, line: str, alpha_nu: float, error: float) -> Floats:
        """Every quasar's measured width of `line`, in km/s (equation 24).

        `alpha_nu` is the continuum's slope, and `error` the measurement error in dex.
        """
        beta_0, sigma_bl = self.truth.calibrations[line]
        offset = continuum_offset(LINE_WAVELENGTHS[line], SIMULATED_WAVELENGTH, alpha_nu)
        mean = beta_0 + 0.5 * (self.log_mass - SIMULATED_BETA_L * (self.log_l + offset))
        return 10 ** (mean + np.hypot(sigma_bl, error) * self.width_deviate[line])


@lru_cache(maxsize=2)
def _whole_sky(masses: Masses, seed: int) -> tuple[Floats, Floats]:
    """Each quasar's place in the sky, from 0 to 1: (n,); and its other random numbers: (8, n).

    Those are m, y and six standard normal deviates: two for the Eddington ratio, one for the
    magnitude, and one for each line's width.
    """
    rng = np.random.default_rng(seed)
    place = rng.random(masses.total_number)
    log_mass, log_z = masses.draw(rng)
    deviates = rng.standard_normal((6, masses.total_number))
    return place, np.vstack([log_mass, log_z, deviates])


@lru_cache(maxsize=3)
def draw_universe(truth: Truth, seed: int, sky_fraction: float, far_side: bool = False) -> Universe:
    """Draw the whole sky and keep a part, so that a larger area holds the smaller one's quasars.

    A part on the `far_side` shares none with one on the near side, until the two fill the sky.
    """
    place, columns = _whole_sky(truth.masses, seed)
    inside = place >= 1 - sky_fraction if far_side else place < sky_fraction
    log_mass, log_z, normal, half, magnitude, *widths = columns[:, inside]
    z = 10**log_z
    return Universe(
        truth=truth,
        z=z,
        log_mass=log_mass,
        log_l=truth.accretion.log_l(log_mass, z, normal, np.abs(half)),
        magnitude_deviate=magnitude,
        width_deviate=dict(zip(LINE_WAVELENGTHS, widths, strict=True)),
    )


@lru_cache(maxsize=2)
def _magnitudes(universe: Universe, photometry: Photometry) -> Floats:
    """Every quasar's true magnitude: (n,). It is remembered, since a moving limit leaves it."""
    log_l = universe.log_l - photometry.offset(SIMULATED_WAVELENGTH)
    return photometry.magnitude(log_l, universe.z)


def observe(universe: Universe, survey: Survey, width_error: float) -> tuple[CatalogColumns, Mask]:
    """The catalogue of what the survey's own limits let through, and which quasars those are.

    Widths get `width_error` dex of measurement error. The extra cut and the width cut are left to
    the screening, as for a real catalogue.
    """
    photometry, selection = survey.photometry, survey.own_selection
    mag = _magnitudes(universe, photometry)
    seen = np.zeros(len(mag), bool)
    for patch in selection.patches:
        bright, faint = patch.nominal_limits()
        measured = mag + patch.scatter * universe.magnitude_deviate
        seen |= selection.covers(patch, universe.z) & (measured > bright) & (measured < faint)
    rows = np.flatnonzero(seen)
    found = universe.subset(rows)
    fwhm = {
        line.name: np.where(
            line.covered(found.z), found.fwhm(line.name, photometry.alpha_nu, width_error), np.nan
        )
        for line in survey.lines
    }
    names = tuple(f"Mock {number}" for number in rows.tolist())
    return CatalogColumns(found.z, {SIMULATED_WAVELENGTH: found.log_l}, fwhm, names=names), seen
