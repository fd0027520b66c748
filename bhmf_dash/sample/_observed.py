"""The sample of a real catalogue."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._sample import Sample, select_sources
from bhmf_dash.sample._screening import screen
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._description import SurveyDescription
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.survey._survey import Survey, build_survey


def observed_sample(
    inputs: InputFiles, described: SurveyDescription, own_cosmology: Cosmology
) -> Sample:
    """Screen a catalogue against its survey, and note all that was assumed on the way.

    `own_cosmology` is the one that the catalogue's luminosities were computed in.
    """
    catalog = inputs.catalog
    z = catalog.z[catalog.included]
    if np.isnan(z).all():
        raise InputError("No row that passes the filter has a redshift. Loosen it.")
    z_range = (float(np.nanmin(z)), float(np.nanmax(z)))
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
    notes += slope_notes(described.alpha_nu)
    survey = build_survey(
        described,
        lines=catalog.fwhm,
        reference_wavelength=catalog.fullest_wavelength(),
        z_range=z_range,
        selection_map=inputs.selection_map,
    )
    if catalog.fwhm and not survey.lines:
        raise InputError(
            f"None of the lines used is in the data. Give --lines {' '.join(catalog.fwhm)}."
        )
    if own_cosmology != survey.photometry.cosmology:
        catalog = catalog.converted(own_cosmology, survey.photometry.cosmology)
        notes.append(
            f"Luminosities were converted from H₀ = {own_cosmology.hubble_constant:g}, Ωₘ = "
            f"{own_cosmology.omega_matter:g}."
        )
    catalog = replace(catalog, notes=(*notes, *_line_notes(catalog, survey)))
    sample = select_sources(catalog, survey, screen(catalog, survey), described.width_error)
    return replace(sample, inputs=inputs)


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
