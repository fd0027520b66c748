"""The sources that are fitted, with the survey that found them."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bhmf_dash._common import Floats, InputError, Mask
from bhmf_dash.catalog._columns import FEWEST_SOURCES, CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._screening import Screening
from bhmf_dash.simulation._truth import Truth
from bhmf_dash.simulation._universe import Universe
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
class Sample:
    """The n sources that are fitted, and where they came from.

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
    inputs: InputFiles | None = None  # Of real data, as they were read.

    def __len__(self) -> int:
        return len(self.z)

    def remarks(self) -> list[str]:
        """All that the user should know about these data."""
        return list(filter(None, (self.screening.warning, self.screening.account(), *self.notes)))

    def require_enough(self) -> None:
        """Raise InputError, with the likely cause, if there are too few sources to fit."""
        if len(self) >= FEWEST_SOURCES:
            return
        left = "No source is left" if not len(self) else f"Too few sources are left ({len(self)})"
        remedy = "Choose a fainter flux limit, or wider ranges of line width and redshift."
        parts = (
            f"{left}: a fit needs at least {FEWEST_SOURCES}.",
            self.screening.account(),
            self.screening.warning or remedy,
            *(note for note in self.notes if "implausible" in note),
        )
        raise InputError(" ".join(filter(None, parts)))


def select_sources(
    catalog: CatalogColumns, survey: Survey, screening: Screening, width_error: float
) -> Sample:
    """The rows that passed the screening, as a Sample.

    A width with no error of its own gets `width_error` (dex). A line with no luminosity of its own
    gets one from the continuum's slope.
    """
    keep = screening.fitted
    log_l = screening.log_l[keep]
    line_log_l, fwhm, error = np.empty((3, len(survey.lines), len(log_l)))
    lines = []
    for j, line in enumerate(survey.lines):
        own = catalog.or_missing(catalog.log_l.get(line.wavelength))[keep]
        scaled = log_l + survey.photometry.offset(line.wavelength)
        line_log_l[j] = np.where(np.isnan(own), scaled, own)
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
    return Sample(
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
