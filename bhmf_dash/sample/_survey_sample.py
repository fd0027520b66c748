"""The sources of one survey that are fitted, with the survey that found them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bhmf_dash._common import Floats, Mask
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.sample._screening import Screening
from bhmf_dash.simulation._truth import Truth
from bhmf_dash.simulation._universe import Universe
from bhmf_dash.survey._calibrations import OWN_LINE
from bhmf_dash.survey._description import Line
from bhmf_dash.survey._photometry import Photometry
from bhmf_dash.survey._survey import Survey


@dataclass(frozen=True, eq=False)
class Simulation:
    """What only a simulation knows."""

    universe: Universe
    survey: Survey  # As it really was, whatever the fit is told.
    in_catalog: Mask  # Which of the universe's quasars passed the flux limits: the catalogue.
    status: NDArray[np.int8]  # What the real survey did with each row of the catalogue.

    @property
    def truth(self) -> Truth:
        return self.universe.truth


@dataclass(frozen=True, eq=False)
class SurveySample:
    """The n sources of one survey that are fitted, and where they came from.

    A missing value is NaN, and n may be zero. The lines are in the order of `survey.lines`.
    """

    survey: Survey  # With the effective area and the lines' typical errors.
    z: Floats  # (n,)
    log_l: Floats  # (n,): log λL_λ in erg/s, at the reference wavelength.
    line_log_l: Floats  # (lines, n): the same, at the wavelength of each line's mass estimate.
    log_fwhm: Floats  # (lines, n): log km/s
    width_error: Floats  # (lines, n), dex
    direct_mass: Floats  # (n,): log solar masses, from reverberation.
    direct_error: Floats  # (n,), dex; zero where none is given.
    catalog: CatalogColumns  # Every row, fitted or not.
    screening: Screening  # What became of each row.
    notes: tuple[str, ...]  # Sentences for the user on what was assumed.
    simulation: Simulation | None = None
    label: str = ""  # What the user calls the survey.
    number: int = 1  # Its place among the surveys, counting those that are switched off.

    def __len__(self) -> int:
        return len(self.z)

    def remarks(self) -> list[str]:
        """All that the user should know about these data."""
        return list(filter(None, (self.screening.warning, self.screening.account(), *self.notes)))

    def with_lines(self, lines: Sequence[Line]) -> "SurveySample":
        """The same with these lines, in this order. One that it lacks is never measured."""
        own = [line.name for line in self.survey.lines]
        rows = [own.index(line.name) if line.name in own else -1 for line in lines]
        padded = tuple(
            self.survey.lines[row] if row >= 0 else replace(line, z_window=(0, 0), typical_error=0)
            for row, line in zip(rows, lines, strict=True)
        )

        def reordered(values: Floats, missing: Floats | float) -> Floats:
            return np.vstack([values, np.broadcast_to(missing, len(self))])[rows]

        return replace(
            self,
            survey=replace(self.survey, lines=padded),
            line_log_l=reordered(self.line_log_l, self.log_l),
            log_fwhm=reordered(self.log_fwhm, np.nan),
            width_error=reordered(self.width_error, 0.0),
        )


def luminosity_beside(
    catalog: CatalogColumns, line: Line, photometry: Photometry, log_l: Floats
) -> Floats:
    """The log luminosity in a line's mass estimate, for each row of the catalogue.

    Where a row lacks it, it is scaled from the row's reference luminosity, `log_l`.
    """
    if line.luminosity == OWN_LINE:
        own = catalog.or_missing(catalog.line_log_l.get(line.name))
    else:
        own = catalog.or_missing(catalog.log_l.get(line.wavelength))
    return np.where(np.isnan(own), log_l + photometry.offset_of(line), own)


def select_sources(
    catalog: CatalogColumns, survey: Survey, screening: Screening, width_error: float
) -> SurveySample:
    """The rows that passed the screening, as a SurveySample.

    A width with no error of its own gets `width_error` (dex).
    """
    keep = np.flatnonzero(screening.fitted)  # Indices pick rows faster than a mask does.
    log_l = screening.log_l[keep]
    line_log_l, fwhm, error = np.empty((3, len(survey.lines), len(log_l)))
    lines = []
    for j, line in enumerate(survey.lines):
        line_log_l[j] = luminosity_beside(catalog, line, survey.photometry, screening.log_l)[keep]
        fwhm[j] = catalog.fwhm[line.name][keep]
        given = catalog.or_missing(catalog.fwhm_err.get(line.name))[keep] / (fwhm[j] * np.log(10))
        error[j] = np.nan_to_num(given, nan=width_error)
        measured = error[j, np.isfinite(fwhm[j])]
        typical_error = float(np.median(measured)) if len(measured) else 0
        lines.append(replace(line, typical_error=typical_error))

    area = survey.area * screening.area_factor
    notes = catalog.notes
    if screening.area_factor < 1:
        notes = (f"Missing values lower the effective area to {area:,.5g} deg².", *notes)
    return SurveySample(
        survey=replace(survey, area=area, lines=tuple(lines)),
        z=catalog.z[keep],
        log_l=log_l,
        line_log_l=line_log_l,
        log_fwhm=np.log10(fwhm),
        width_error=error,
        direct_mass=catalog.or_missing(catalog.log_mass_rm)[keep],
        direct_error=np.nan_to_num(catalog.or_missing(catalog.log_mass_rm_err)[keep]),
        catalog=catalog,
        screening=screening,
        notes=notes,
    )
