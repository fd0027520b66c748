"""The sample of a real catalogue."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._masses import lines_with_masses, with_widths_from_masses
from bhmf_dash.sample._screening import reference_log_l, screen
from bhmf_dash.sample._survey_sample import SurveySample, select_sources
from bhmf_dash.survey._building import build_survey
from bhmf_dash.survey._calibrations import CONTINUUM, OWN_LINE
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._description import SurveyDescription
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.survey._photometry import Photometry
from bhmf_dash.survey._survey import Survey


def observed_sample(
    inputs: InputFiles,
    described: SurveyDescription,
    own_cosmology: Cosmology,
    like: Photometry | None = None,
) -> SurveySample:
    """Screen a catalogue against its survey, and note all that was assumed on the way.

    `own_cosmology` is the one that the catalogue's luminosities were computed in. `like` is the
    photometry of the first survey, if this one is added to it.
    """
    catalog = inputs.catalog
    z = catalog.z[catalog.included]
    if not np.isnan(z).all():
        z_range = (float(np.nanmin(z)), float(np.nanmax(z)))
    elif like is not None and len(z) == 0 and described.z_range is not None:
        z_range = described.z_range  # That an added survey found nothing is data too.
    else:
        raise InputError("No row that passes the filter has a redshift. Loosen it.")
    notes = list(catalog.notes)
    if described.z_range is None:
        if z_range[0] == z_range[1]:
            raise InputError(f"Every source is at z = {z_range[0]:g}. Give the survey's --z-range.")
        notes.append(
            f"No redshift range was given, so it is the catalogue's: {z_range[0]:g} to "
            f"{z_range[1]:g}."
        )
    if inputs.selection_map is None and described.note_without_map:
        notes.append(described.note_without_map)
    if inputs.selection_map is not None and described.limits_are_in_map:
        notes.append("The selection map holds the magnitude limits, so they do not apply again.")
    if like is None:
        notes += slope_notes(described.alpha_nu)
    _check_luminosity(catalog, described)
    lines = lines_with_masses(catalog, described.mass_origins)
    survey = build_survey(
        described,
        lines=lines,
        reference_wavelength=catalog.fullest_wavelength(),
        z_range=z_range,
        selection_map=inputs.selection_map,
        like=like,
    )
    if lines and not survey.lines:
        raise InputError(f"None of the lines used is in the data. Give --lines {' '.join(lines)}.")
    if catalog.log_mass:
        log_l = reference_log_l(catalog, survey.photometry, described.luminosity)
        catalog, mass_notes = with_widths_from_masses(
            catalog, described.mass_origins, survey.photometry, log_l
        )
        notes += mass_notes
    notes += _description_notes(described, inputs, survey)
    if own_cosmology != survey.photometry.cosmology:
        catalog = catalog.converted(own_cosmology, survey.photometry.cosmology)
        notes.append(
            f"Luminosities were converted from H₀ = {own_cosmology.hubble_constant:g}, Ωₘ = "
            f"{own_cosmology.omega_matter:g}."
        )
    catalog = replace(catalog, notes=(*notes, *_line_notes(catalog, survey)))
    screening = screen(catalog, survey, described.luminosity)
    return select_sources(catalog, survey, screening, described.width_error)


def _check_luminosity(catalog: CatalogColumns, described: SurveyDescription) -> None:
    """Raise InputError if the catalogue lacks the luminosity that is to be fitted."""
    line = described.luminosity
    if line == CONTINUUM and not catalog.log_l:
        line = next(iter(catalog.line_log_l))
        raise InputError(
            f"The catalogue has the luminosity of {LINE_LABELS[line]}, but none of the continuum. "
            f"To fit the line's in its place, give --luminosity {line}."
        )
    if line != CONTINUUM and line not in catalog.line_log_l:
        raise InputError(
            f"The luminosity of {LINE_LABELS[line]} is to be fitted, but the catalogue has none. "
            f"Say which column it is, as in --column log_l_{line}=NAME."
        )


def _description_notes(
    described: SurveyDescription, inputs: InputFiles, survey: Survey
) -> Iterator[str]:
    """Sentences on how the survey's area and its lines' luminosities were arrived at."""
    area = survey.area / described.success_rate
    if described.volume is not None:
        yield f"The volume is that of {area:,.4g} deg²."
    if inputs.selection_map is not None and inputs.selection_map.area is not None:
        yield f"The area is the map's largest, {area:,.4g} deg². Completeness is a share of that."
    if described.success_rate < 1:
        yield f"The success rate lowers the effective area to {survey.area:,.4g} deg²."
    corrections = described.line_corrections
    fitted = described.luminosity
    if fitted != CONTINUUM and fitted in corrections:
        yield (
            f"The luminosity of {LINE_LABELS[fitted]} stands in for the continuum's, with a "
            f"bolometric correction of {corrections[fitted]:g}."
        )
    for line in survey.lines:
        label = LINE_LABELS[line.name]
        if line.luminosity == OWN_LINE and line.name not in inputs.catalog.line_log_l:
            yield (
                f"The calibration of {label} takes the line's luminosity, which the catalogue "
                "lacks, so that is scaled from the fitted one by the bolometric corrections."
            )
        if line.luminosity == CONTINUUM and not inputs.catalog.log_l:
            remedy = ", as in --calibration halpha=reines13" if line.name == "halpha" else ""
            yield (
                f"The calibration of {label} takes the continuum's luminosity, which is only "
                f"scaled from the line's. Better, choose one that takes the line's{remedy}."
            )


def slope_notes(alpha_nu: float) -> list[str]:
    """A note if the continuum's slope is negative, as when copied from an SDSS paper; else none."""
    if alpha_nu >= 0:
        return []
    return [
        f"The continuum slope is {alpha_nu:g}, so f_ν rises with frequency, which is rare in "
        "quasars. Here f_ν ∝ ν^(−slope), the opposite sign to that of SDSS papers. If "
        f"{alpha_nu:g} is such a paper's α_ν, give --alpha-nu {-alpha_nu:g}."
    ]


def _line_notes(catalog: CatalogColumns, survey: Survey) -> Iterator[str]:
    """Sentences on lines that go unused, or that have many widths outside their redshift window."""
    for name in sorted(catalog.fwhm.keys() - {line.name for line in survey.lines}):
        yield f"The widths of {LINE_LABELS[name]} are not among the lines used."
    for line in survey.lines:
        measured = np.isfinite(catalog.fwhm[line.name] + catalog.z) & catalog.included
        outside = np.sum(measured & ~line.covered(catalog.z))
        if outside > 0.03 * measured.sum():
            yield (
                f"{outside:,} widths of {LINE_LABELS[line.name]} are outside its redshift window, "
                f"{line.z_window[0]:g} to {line.z_window[1]:g}. They are fitted, but a width cut "
                "and the predictive check ignore them: widen the window."
            )
