"""Widths from single-epoch masses, by undoing the calibration that made those."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.sample._survey_sample import luminosity_beside
from bhmf_dash.survey._calibrations import CALIBRATIONS, CONTINUUM, OWN_LINE, MassOrigin
from bhmf_dash.survey._description import Line
from bhmf_dash.survey._lines import BROAD_LINES, LINE_LABELS
from bhmf_dash.survey._photometry import Photometry

_ALL_LINES = ""  # The key of a catalogue's one column of masses, whichever lines made them.


def lines_with_masses(catalog: CatalogColumns, origins: Sequence[MassOrigin]) -> list[str]:
    """The lines that have widths, or will have once the masses are turned into widths.

    Raises InputError if the catalogue has only masses, and nothing says what made them.
    """
    if catalog.log_mass and not (origins or catalog.fwhm) and catalog.log_mass_rm is None:
        names = "; ".join(f"{line}: {', '.join(known)}" for line, known in CALIBRATIONS.items())
        raise InputError(
            "The catalogue has single-epoch masses and no widths. The fit needs to know which line "
            "and calibration made them, and never guesses. Look that up in its paper, and give "
            "--mass-calibration LINE=NAME, or LINE=NAME@ZLO:ZHI for each range of redshift "
            f"({names})."
        )
    if origins and not catalog.log_mass:
        raise InputError(
            "A calibration is given for the catalogue's masses, but none were read. Leave it out, "
            "or say which column they are, as in --column log_mass=NAME."
        )
    found = {*catalog.fwhm, *(origin.line for origin in origins)}
    return [line for line in BROAD_LINES if line in found]


def with_widths_from_masses(
    catalog: CatalogColumns, origins: Sequence[MassOrigin], photometry: Photometry, log_l: Floats
) -> tuple[CatalogColumns, list[str]]:
    """The catalogue with the widths that its masses were made from, and notes for the user.

    `log_l` is each row's reference luminosity, which stands in for a missing one. All luminosities
    must still be in the cosmology of the masses. A width that the catalogue has is kept.
    """
    _check_distinct(catalog, origins)
    fwhm = dict(catalog.fwhm)
    fwhm_err = dict(catalog.fwhm_err)
    unexplained = {key: np.isfinite(x) & catalog.included for key, x in catalog.log_mass.items()}
    notes = []
    for origin in origins:
        key = _column_of(catalog, origin)
        calibration = origin.calibration
        line = Line(
            name=origin.line,
            wavelength=calibration.wavelength or 0.0,
            beta_l=calibration.b,
            z_window=(origin.z_lo, origin.z_hi),
            luminosity=CONTINUUM if calibration.wavelength else OWN_LINE,
        )
        light = luminosity_beside(catalog, line, photometry, log_l) - calibration.log_l0
        excess = catalog.log_mass[key] - calibration.a - calibration.b * light
        width = 1000 * 10 ** (excess / calibration.c)
        error = (
            width * np.log(10) * catalog.or_missing(catalog.log_mass_err.get(key)) / calibration.c
        )
        in_range = (catalog.z >= origin.z_lo) & (catalog.z < origin.z_hi)
        unexplained[key] &= ~in_range
        before = catalog.or_missing(fwhm.get(origin.line))
        filled = in_range & np.isnan(before) & np.isfinite(width)
        fwhm[origin.line] = np.where(filled, width, before)
        fwhm_err[origin.line] = np.where(
            filled, error, catalog.or_missing(fwhm_err.get(origin.line))
        )
        source = calibration.citation or calibration.formula(origin.line)
        notes.append(
            f"{np.sum(filled & catalog.included):,} widths of {LINE_LABELS[origin.line]} were "
            f"recovered from masses made by {source}."
        )
        own = luminosity_beside(catalog, line, photometry, np.full(len(catalog), np.nan))
        if scaled := np.sum(filled & catalog.included & np.isnan(own)):
            notes[-1] += f" For {scaled:,}, the luminosity was scaled from another one."
    if left := int(sum(rows.sum() for rows in unexplained.values())):
        notes.append(f"{left:,} masses are not used, since no calibration is given for them.")
    return replace(catalog, fwhm=fwhm, fwhm_err=fwhm_err), notes


def _column_of(catalog: CatalogColumns, origin: MassOrigin) -> str:
    """The key of the masses that `origin` speaks of: its own line's, or else the common column."""
    for key in (origin.line, _ALL_LINES):
        if key in catalog.log_mass:
            return key
    raise InputError(
        f"The catalogue has no masses from {LINE_LABELS[origin.line]}. Leave that calibration out, "
        f"or say which column they are, as in --column log_mass_{origin.line}=NAME."
    )


def _check_distinct(catalog: CatalogColumns, origins: Sequence[MassOrigin]) -> None:
    """Raise InputError if two calibrations claim the same masses."""
    for one, other in combinations(origins, 2):
        overlap = max(one.z_lo, other.z_lo) < min(one.z_hi, other.z_hi)
        if overlap and _column_of(catalog, one) == _column_of(catalog, other):
            raise InputError(
                "Two calibrations are said to have made the same masses. Give each its own range "
                "of redshift, as in hbeta=vp06@0:0.7."
            )
