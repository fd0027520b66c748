"""The sources that are fitted, with the survey that found them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bhmf_dash._common import Floats, InputError, Mask, shipped_file
from bhmf_dash.catalog._inputs import Inputs, read_inputs
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.catalog._record import FEWEST_SOURCES, Catalog
from bhmf_dash.catalog._screening import Fate, Screening, screen
from bhmf_dash.catalog._truth import Truth
from bhmf_dash.catalog._universe import LINE_WAVELENGTHS, Universe, draw_universe, observe
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._catalog import CatalogSettings
from bhmf_dash.settings._known_surveys import WITHOUT_MAP, has_known_limits
from bhmf_dash.settings._presets import SIMULATED_BETA_L, SIMULATED_WAVELENGTH
from bhmf_dash.settings._schema import BQS, Settings
from bhmf_dash.settings._survey import LINE_LABELS, USUAL_LINES
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._survey import Survey, build_survey
from bhmf_dash.tables._open import File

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
    inputs: Inputs | None = None  # Of real data, as they were read.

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
            *(note for note in self.notes if "implausible" in note),
        )
        raise InputError(" ".join(filter(None, parts)))


def load_sample(settings: Settings, inputs: Inputs | None = None) -> Sample:
    """Simulate or read the data that the settings name, unless given them; and screen them."""
    if inputs is not None:
        return sample_of(inputs, settings)
    if settings.simulated:
        return _simulate(settings)
    if settings.data.source == BQS:
        return sample_of(Inputs(_bright_quasars()), settings)
    return sample_of(read_inputs(settings), settings)


def _simulate(settings: Settings) -> Sample:
    survey, error = simulated_survey(settings), settings.survey.width_error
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
        survey = simulated_survey(as_assumed(settings))
        told = screen(catalog, survey)
        fate = np.where(screening.fate == Fate.FITTED, told.fate, screening.fate)
        screening = replace(told, fate=fate, warning=None)
        catalog = replace(catalog, notes=(misleading(falsehoods),))
    return replace(_select(catalog, survey, screening, settings), simulation=simulation)


def misleading(falsehoods: list[str]) -> str:
    return f"The fit is told something false: that {', and that '.join(falsehoods)}."


def simulated_survey(settings: Settings) -> Survey:
    return build_survey(
        settings,
        lines=USUAL_LINES,
        reference_wavelength=SIMULATED_WAVELENGTH,
        z_range=(0.05, 4.5),
    )


def as_assumed(settings: Settings) -> Settings:
    told, assumed = settings.copy(), settings.assumed
    faint = settings["survey.faint_mag"] + assumed.faint_mag_error
    assign(told, "survey.faint_mag", faint, called="The assumed flux limit")
    if assumed.width_cut != "true":
        told.survey.fwhm_range = assumed.fwhm_range if assumed.width_cut == "other" else None
    return told


@cache
def _bright_quasars() -> Catalog:
    file = File.local(shipped_file("sample_data/pg_quasars.csv"))
    return replace(read_file(file, CatalogSettings()).catalog(), notes=(BQS_CAVEAT,))


def sample_of(inputs: Inputs, settings: Settings) -> Sample:
    catalog, z = inputs.catalog, inputs.catalog.z[inputs.catalog.included]
    if np.isnan(z).all():
        raise InputError("No row that passes the filter has a redshift. Loosen it.")
    z_range, notes = (float(np.nanmin(z)), float(np.nanmax(z))), list(catalog.notes)
    if settings.survey.z_range is None:
        if z_range[0] == z_range[1]:
            raise InputError(f"Every source is at z = {z_range[0]:g}. Give the survey's --z-range.")
        notes.append(
            f"No redshift range was given, so it is the catalogue's: {z_range[0]:g} to "
            f"{z_range[1]:g}."
        )
    if inputs.selection_map is None and settings.catalog.survey in WITHOUT_MAP:
        notes.append(WITHOUT_MAP[settings.catalog.survey])
    if inputs.selection_map is not None and has_known_limits(settings):
        notes.append("The selection map holds the magnitude limits, so they do not apply again.")
    survey = build_survey(
        settings,
        lines=catalog.fwhm,
        reference_wavelength=catalog.fullest_wavelength(),
        z_range=z_range,
        selection_map=inputs.selection_map,
    )
    if catalog.fwhm and not survey.lines:
        raise InputError(
            f"None of the lines used is in the data. Give --lines {' '.join(catalog.fwhm)}."
        )
    to, given = survey.photometry.cosmology, settings.catalog
    own = Cosmology(
        given.hubble_constant or to.hubble_constant, given.omega_matter or to.omega_matter
    )
    if own != to:
        catalog = catalog.converted(own, to)
        notes.append(
            f"Luminosities were converted from H₀ = {own.hubble_constant:g}, Ωₘ = "
            f"{own.omega_matter:g}."
        )
    catalog = replace(catalog, notes=(*notes, *_line_notes(catalog, survey)))
    return replace(_select(catalog, survey, screen(catalog, survey), settings), inputs=inputs)


def _line_notes(catalog: Catalog, survey: Survey) -> Iterator[str]:
    for name in sorted(catalog.fwhm.keys() - {line.name for line in survey.lines}):
        yield f"The widths of {LINE_LABELS[name]} are not among the lines used."
    for line in survey.lines:
        measured = np.isfinite(catalog.fwhm[line.name] + catalog.z) & catalog.included
        if (outside := np.sum(measured & ~line.covered(catalog.z))) > 0.03 * measured.sum():
            yield (
                f"{outside:,} widths of {LINE_LABELS[line.name]} are outside its redshift window, "
                f"{line.z_window[0]:g} to {line.z_window[1]:g}. They are fitted, but a width cut "
                "and the predictive check ignore them: widen the window."
            )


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
