"""The sources that are fitted, with the survey that found them."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from bhmf_dash._common import Floats, InputError, Mask, shipped_file
from bhmf_dash.catalog._csv import read_csv
from bhmf_dash.catalog._record import Catalog
from bhmf_dash.catalog._screening import Screening, screen
from bhmf_dash.catalog._universe import Universe, draw_universe, observe
from bhmf_dash.settings._presets import SIMULATED_WAVELENGTH
from bhmf_dash.settings._schema import BQS, PAPER_SIMULATION, Settings
from bhmf_dash.survey._survey import Survey, build_survey

FEWEST_SOURCES = 5
BQS_CAVEAT = (
    "The quasars of Kelly et al. (2009), but with other measurements, from public copies of "
    "later work that are unchecked against the journals."
)


@dataclass(frozen=True, eq=False)
class Sample:
    """Arrays are (n,) or (lines, n), with NaN for a missing value. n may be zero."""

    survey: Survey  # With the effective area and the lines' typical errors.
    z: Floats
    log_l: Floats
    line_log_l: Floats
    log_fwhm: Floats
    width_error: Floats  # dex
    direct_mass: Floats
    direct_error: Floats
    catalog: Catalog
    screening: Screening
    notes: tuple[str, ...]
    universe: Universe | None = None
    in_catalog: Mask | None = None  # Which of the universe's quasars are rows of the catalogue.

    def __len__(self) -> int:
        return len(self.z)

    def remarks(self) -> list[str]:
        """All that the user should know about these data."""
        return list(filter(None, (self.screening.warning, self.screening.account(), *self.notes)))

    def require_enough(self) -> None:
        if len(self) >= FEWEST_SOURCES:
            return
        left = "No source is left" if not len(self) else f"Too few sources are left ({len(self)})"
        remedy = "Choose a fainter flux limit, or wider ranges of line width and redshift."
        parts = (
            f"{left}: a fit needs at least {FEWEST_SOURCES}.",
            self.screening.account(),
            self.screening.warning or remedy,
        )
        raise InputError(" ".join(filter(None, parts)))


def load_sample(settings: Settings) -> Sample:
    """Simulate or read the data that the settings name, and screen them."""
    if settings.data.source == PAPER_SIMULATION:
        survey = build_survey(
            settings,
            lines=settings.lines,
            reference_wavelength=SIMULATED_WAVELENGTH,
            z_range=(0.05, 4.5),
        )
        universe = draw_universe(settings.data.universe_seed, survey.sky_fraction)
        catalog, seen = observe(universe, survey, settings.survey.width_error)
        return replace(_select(catalog, survey, settings), universe=universe, in_catalog=seen)
    if settings.data.source == BQS:
        return sample_of(_bright_quasars(), settings)
    if not settings.data.path:
        raise InputError("The data source is a file, but none is named. Set path under [data].")
    return sample_of(read_csv(Path(settings.data.path)), settings)


@cache
def _bright_quasars() -> Catalog:
    return replace(read_csv(shipped_file("sample_data/pg_quasars.csv")), notes=(BQS_CAVEAT,))


def sample_of(catalog: Catalog, settings: Settings) -> Sample:
    z_range = (float(np.nanmin(catalog.z)), float(np.nanmax(catalog.z)))
    if settings.survey.z_range is None and z_range[0] == z_range[1]:
        raise InputError(f"Every source is at z = {z_range[0]:g}. Give the survey's --z-range.")
    survey = build_survey(
        settings,
        lines=catalog.fwhm,
        reference_wavelength=catalog.fullest_wavelength(),
        z_range=z_range,
    )
    if settings.survey.z_range is None:
        note = f"No redshift range was given, so it is the catalogue's: {z_range[0]:g} to "
        catalog = replace(catalog, notes=(*catalog.notes, f"{note}{z_range[1]:g}."))
    return _select(catalog, survey, settings)


def _select(catalog: Catalog, survey: Survey, settings: Settings) -> Sample:
    screening = screen(catalog, survey)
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
        error[j] = np.nan_to_num(given, nan=settings.survey.width_error)
        measured = error[j, np.isfinite(fwhm[j])]
        lines.append(
            replace(line, typical_error=float(np.median(measured)) if len(measured) else 0)
        )

    area, notes = survey.area * screening.area_factor, catalog.notes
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
