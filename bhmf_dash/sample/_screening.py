"""Which rows of a catalogue can be fitted, and why the others cannot.

A source that the stated survey could not have seen makes the posterior run away: the fit
explains it with a component hidden below the limit, which costs nothing in detections.
"""

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from bhmf_dash._common import Floats, Mask
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.survey._calibrations import CONTINUUM
from bhmf_dash.survey._photometry import DEX_PER_MAG, Photometry
from bhmf_dash.survey._survey import Survey

SMALLEST_S = 1e-3  # A fitted source's chance of being kept must be above this.
SOFT_REACH = float(-ndtri(SMALLEST_S))  # How far s stays above that, in units of the scatter.
ROUNDING_MAG = 0.005 / DEX_PER_MAG  # A rounded luminosity may be this far beyond a sharp limit.
_TOLERATED_SHARE = 0.03  # With more of the sources beyond the limits, the user is warned.


class RowStatus(IntEnum):
    """What became of a row: it is fitted, or this is the first test that it failed."""

    FITTED = 0
    FILTERED = 1
    NO_REDSHIFT = 2
    OUTSIDE_REDSHIFTS = 3
    NO_LUMINOSITY = 4
    BEYOND_LIMITS = 5
    EXTRA_CUT = 6
    NO_WIDTH = 7
    WIDTH_CUT = 8


REASONS: dict[int, str] = {
    RowStatus.FILTERED: "left out by the row filter",
    RowStatus.NO_REDSHIFT: "no redshift",
    RowStatus.OUTSIDE_REDSHIFTS: "outside the redshift range",
    RowStatus.NO_LUMINOSITY: "no luminosity",
    RowStatus.BEYOND_LIMITS: "beyond the survey's limits",
    RowStatus.EXTRA_CUT: "beyond the extra cut",
    RowStatus.NO_WIDTH: "no width to test against the width range",
    RowStatus.WIDTH_CUT: "outside the width range",
}
_INCOMPLETE = (RowStatus.NO_REDSHIFT, RowStatus.NO_LUMINOSITY, RowStatus.NO_WIDTH)


@dataclass(frozen=True, eq=False)
class Screening:
    """The outcome of testing every row of a catalogue against a survey."""

    status: NDArray[np.int8]  # The RowStatus of each row.
    log_l: Floats  # At the reference wavelength, for each row.
    area_factor: float  # At most 1: how far missing values lower the effective area.
    warning: str | None  # Advice, if so many rows are beyond the limits that those seem wrong.

    @property
    def fitted(self) -> Mask:
        return self.status == RowStatus.FITTED

    def set_aside(self) -> dict[str, int]:
        """The number of rows that were set aside, for each reason that occurred."""
        counts = {reason: int(np.sum(self.status == status)) for status, reason in REASONS.items()}
        return {reason: count for reason, count in counts.items() if count}

    def account(self) -> str:
        """One sentence on the rows that were set aside; empty if there are none."""
        parts = [f"{count} ({reason})" for reason, count in self.set_aside().items()]
        return f"Set aside: {', '.join(parts)}." if parts else ""


def reference_log_l(catalog: CatalogColumns, photometry: Photometry, luminosity: str) -> Floats:
    """Each row's log reference luminosity, from its continuum or else from the named line."""
    if luminosity != CONTINUUM:
        return catalog.line_log_l[luminosity] - photometry.line_offset(luminosity)
    wavelength = photometry.reference_wavelength
    return catalog.log_l_at(wavelength, photometry.alpha_nu) - photometry.offset(wavelength)


def screen(catalog: CatalogColumns, survey: Survey, luminosity: str = CONTINUUM) -> Screening:
    """Test each row of the catalogue against the survey, in the order of RowStatus.

    `luminosity` names the line whose luminosity is fitted, if the continuum's is not.
    """
    photometry = survey.photometry
    z_lo, z_hi = survey.z_range
    log_l = reference_log_l(catalog, photometry, luminosity)
    # Stand-ins keep the magnitudes finite, in rows that fail an earlier test anyway.
    z = np.clip(np.nan_to_num(catalog.z, nan=z_lo), z_lo, z_hi)
    mag = photometry.magnitude(np.nan_to_num(log_l, nan=45.0), z)
    s = survey.own_selection.probability(mag, z, allowance=ROUNDING_MAG)
    no_width, fails_cut = _width_tests(catalog, survey)
    tests = {
        RowStatus.FILTERED: ~catalog.included,
        RowStatus.NO_REDSHIFT: np.isnan(catalog.z),
        RowStatus.OUTSIDE_REDSHIFTS: z != catalog.z,
        RowStatus.NO_LUMINOSITY: np.isnan(log_l),
        RowStatus.BEYOND_LIMITS: s <= SMALLEST_S,
        RowStatus.EXTRA_CUT: (mag < survey.extra_cut[0]) | (mag > survey.extra_cut[1]),
        RowStatus.NO_WIDTH: no_width,
        RowStatus.WIDTH_CUT: fails_cut,
    }
    status = np.full(len(catalog), RowStatus.FITTED, np.int8)
    area_factor = 1.0
    for reason, fails in tests.items():
        remaining = status == RowStatus.FITTED
        status[remaining & fails] = reason
        # A gap in the data is not selection: the rows that remain stand for a smaller area.
        if reason in _INCOMPLETE and remaining.any():
            area_factor *= float(np.mean(~fails[remaining]))
    tested = (status == RowStatus.FITTED) | (status >= RowStatus.BEYOND_LIMITS)
    warning = _limit_warning(mag[tested], z[tested], s[tested] <= SMALLEST_S, survey)
    return Screening(status=status, log_l=log_l, area_factor=area_factor, warning=warning)


def _width_tests(catalog: CatalogColumns, survey: Survey) -> tuple[Mask, Mask]:
    """Two masks: the rows with no width in any covered line, and those with none in range.

    A row whose redshift no line covers is only in the second. With no width cut, no row is.
    """
    covered, measured, passes = np.zeros((3, len(catalog)), bool)
    if survey.fwhm_range is None:
        no_rows = np.zeros(len(catalog), bool)
        return no_rows, no_rows
    for line in survey.lines:
        fwhm = catalog.fwhm[line.name]
        seen = line.covered(catalog.z)
        covered |= seen
        measured |= seen & np.isfinite(fwhm)
        passes |= seen & (fwhm >= survey.fwhm_range[0]) & (fwhm <= survey.fwhm_range[1])
    return covered & ~measured, ~passes


def _limit_warning(mag: Floats, z: Floats, unseen: Mask, survey: Survey) -> str | None:
    """Advice on limits that would take in the `unseen` sources, or None if those are few."""
    if unseen.sum() <= _TOLERATED_SHARE * len(unseen):
        return None
    count = f"{unseen.sum()} of {len(unseen)} sources lie"
    if survey.own_selection.grid is not None:
        return (
            f"{count} where the selection map or the limits keep none, and were set aside. Check "
            "the map's band and the luminosities, or soften it with a limit scatter."
        )
    too_bright, too_faint = np.zeros((2, len(mag)))
    selection = survey.own_selection
    for patch in selection.patches:
        here = selection.covers(patch, z)
        bright, faint = patch.nominal_limits()
        too_bright[here] = bright - mag[here]
        too_faint[here] = mag[here] - faint
    bright, faint = selection.patches[0].nominal_limits()
    if np.sum(too_faint[unseen] > 0) >= np.sum(too_bright[unseen] > 0):
        excess = too_faint.max()
        limit = math.ceil(100 * (faint + excess)) / 100
        remedy = f"a faint limit of {survey.photometry.words(limit)}"
    else:
        excess = too_bright.max()
        limit = math.floor(100 * (bright - excess)) / 100
        remedy = f"a bright limit of {survey.photometry.words(limit)}"
    scatter = math.ceil(10 * excess / SOFT_REACH) / 10
    if scatter <= 1:
        remedy += f", or a limit scatter of {scatter:.1f} mag,"
    return (
        f"{count} beyond the stated limits, by up to "
        f"{excess:.2f} mag, and were set aside. The limit is probably wrong or too sharp: "
        f"{remedy} would take them in."
    )
