"""The sources that are fitted, with the survey that found them."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from bhmf_dash._common import Floats, InputError, Mask, shipped_file
from bhmf_dash.catalog._csv import read_csv
from bhmf_dash.catalog._record import Catalog
from bhmf_dash.catalog._screening import Fate, Screening, screen
from bhmf_dash.catalog._truth import Truth
from bhmf_dash.catalog._universe import LINE_WAVELENGTHS, Universe, draw_universe, observe
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._presets import SIMULATED_BETA_L, SIMULATED_WAVELENGTH
from bhmf_dash.settings._schema import BQS, Settings
from bhmf_dash.survey._survey import Survey, build_survey

FEWEST_SOURCES = 5
BQS_CAVEAT = (
    "The quasars of Kelly et al. (2009), but with other measurements, from public copies of "
    "later work that are unchecked against the journals."
)


@dataclass(frozen=True, eq=False)
class Simulation:
    """What only a simulation knows."""

    universe: Universe
    survey: Survey  # As it really was, whatever the fit is told.
    in_catalog: Mask  # Which of the universe's quasars passed the flux limits: the catalogue.
    fate: NDArray[np.int8]  # What the real survey did with each row of the catalogue.

    @property
    def truth(self) -> Truth:
        return self.universe.truth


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
    simulation: Simulation | None = None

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
    if settings.simulated:
        return _simulate(settings)
    if settings.data.source == BQS:
        return sample_of(_bright_quasars(), settings)
    if not settings.data.path:
        raise InputError("The data source is a file, but none is named. Set path under [data].")
    return sample_of(read_csv(Path(settings.data.path)), settings)


def _simulate(settings: Settings) -> Sample:
    survey, error = _simulated_survey(settings), settings.survey.width_error
    truth, seed = Truth.of(settings.universe), settings.data.universe_seed
    universe = draw_universe(truth, seed, survey.sky_fraction)
    catalog, seen = observe(universe, survey, error)
    screening = screen(catalog, survey)
    lines = tuple(
        replace(
            x, wavelength=LINE_WAVELENGTHS[x.name], beta_l=SIMULATED_BETA_L, typical_error=error
        )
        for x in survey.lines
    )
    simulation = Simulation(universe, replace(survey, lines=lines), seen, screening.fate)
    if falsehoods := settings.assumed.falsehoods():
        # The fit sees only what the real survey kept, and screens that by its own beliefs.
        survey = _simulated_survey(_as_assumed(settings))
        told = screen(catalog, survey)
        fate = np.where(screening.fate == Fate.FITTED, told.fate, screening.fate)
        screening = replace(told, fate=fate, warning=None)
        catalog = replace(catalog, notes=(misleading(falsehoods),))
    return replace(_select(catalog, survey, screening, settings), simulation=simulation)


def misleading(falsehoods: list[str]) -> str:
    return f"The fit is told something false: that {', and that '.join(falsehoods)}."


def _simulated_survey(settings: Settings) -> Survey:
    return build_survey(
        settings,
        lines=settings.lines,
        reference_wavelength=SIMULATED_WAVELENGTH,
        z_range=(0.05, 4.5),
    )


def _as_assumed(settings: Settings) -> Settings:
    told, assumed = settings.copy(), settings.assumed
    faint = settings["survey.faint_mag"] + assumed.faint_mag_error
    assign(told, "survey.faint_mag", faint, called="The assumed flux limit")
    if assumed.width_cut != "true":
        told.survey.fwhm_range = assumed.fwhm_range if assumed.width_cut == "other" else None
    return told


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
    if catalog.fwhm and not survey.lines:
        raise InputError(f"None of the lines used is in the data. Use {', '.join(catalog.fwhm)}.")
    return _select(catalog, survey, screen(catalog, survey), settings)


def _select(catalog: Catalog, survey: Survey, screening: Screening, settings: Settings) -> Sample:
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
