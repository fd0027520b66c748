"""From the settings to the small frozen records that the layers below take.

This is the only way down: no module below `settings` ever sees a RunSettings.
"""

import copy
from dataclasses import fields
from typing import Any

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.catalog._choices import ReadingChoices
from bhmf_dash.model._parameters import Layout
from bhmf_dash.model._priors import LINE_PRIOR, MEAN_LOG_MASS_PRIOR, PIVOT_PRIOR, Prior
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._calibrating import parse_mass_origin
from bhmf_dash.settings._known_surveys import WITHOUT_MAP, has_known_limits
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.simulation._truth import Accretion, Masses, Truth
from bhmf_dash.survey._cosmology import Cosmology
from bhmf_dash.survey._description import Line, SurveyDescription
from bhmf_dash.survey._photometry import Photometry
from bhmf_dash.survey._survey import Survey


def _record(kind: Any, *sections: Any, **given: Any) -> Any:
    """Make the dataclass `kind`. A field that is not `given` copies the setting of its name."""
    values: dict[str, Any] = {}
    for section in sections:
        values |= section.param.values()
    values |= given
    return kind(**{field.name: copy.copy(values[field.name]) for field in fields(kind)})


def choices_of(settings: RunSettings) -> ReadingChoices:
    """How the catalogue is to be read."""
    return _record(ReadingChoices, settings.catalog)


def truth_of(settings: RunSettings) -> Truth:
    """The laws of the simulated universe."""
    universe = settings.universe
    return Truth(
        masses=_record(Masses, universe),
        accretion=_record(Accretion, universe),
        mass_scatter=universe.mass_scatter,
    )


def description_of(settings: RunSettings) -> SurveyDescription:
    """The survey's area, limits, lines and cosmology."""
    lines = {
        name: _record(Line, settings.lines[name], name=name, typical_error=0.0)
        for name in settings.survey.lines
    }
    return _record(
        SurveyDescription,
        settings.survey,
        settings.selection,
        lines=lines,
        line_corrections={
            name: line.bolometric_correction
            for name, line in settings.lines.items()
            if line.bolometric_correction
        },
        mass_origins=[parse_mass_origin(text) for text in settings.catalog.mass_calibrations],
        limits_are_in_map=has_known_limits(settings),
        note_without_map=WITHOUT_MAP.get(settings.catalog.survey, ""),
    )


def as_assumed(settings: RunSettings) -> RunSettings:
    """A copy whose survey is the one that the fit is told of, with the errors of [assumed]."""
    told = settings.copy()
    assumed = settings.assumed
    faint = settings["survey.faint_mag"] + assumed.faint_mag_error
    assign(told, "survey.faint_mag", faint, called="The assumed flux limit")
    if assumed.width_cut != "true":
        told.survey.fwhm_range = assumed.fwhm_range if assumed.width_cut == "other" else None
    return told


def catalog_cosmology_of(settings: RunSettings) -> Cosmology:
    """The cosmology that the catalogue's luminosities assume. By default it is the fit's."""
    return Cosmology(
        settings["catalog.hubble_constant"] or settings["survey.hubble_constant"],
        settings["catalog.omega_matter"] or settings["survey.omega_matter"],
    )


def layout_of(settings: RunSettings, survey: Survey | Sample) -> Layout:
    """Which parameters the model has, for the lines of this survey."""
    check_combination(settings)
    return Layout(
        lines=len(survey.lines),
        components=int(settings.model.components),
        centres=int(settings.model.prior == "paper"),
        flexible=int(settings.flexible),
    )


def prior_of(settings: RunSettings, survey: Survey | Sample) -> Prior:
    """The prior for this survey's lines and redshifts, with the errors of [assumed] in it."""
    model = settings.model
    lines = [settings.lines[line.name] for line in survey.lines]
    rows = [tuple(getattr(line, name) for name in LINE_PRIOR.names or ()) for line in lines]
    line_priors = np.array(rows, LINE_PRIOR)
    line_priors["beta_0_centre"] += settings.assumed.beta_0_error
    line_priors["sigma_bl_centre"] *= settings.assumed.sigma_bl_factor
    return Prior(
        alpha_m=(float(model.alpha_m_centre), float(model.alpha_m_width)),
        sigma_l=(float(model.sigma_l_centre), float(model.sigma_l_width)),
        mean_log_z=(float(np.log10(survey.z_range[1]) - 0.25), 0.5),
        lines=line_priors,
        pivot=pivot_prior(survey.photometry),
        mean_log_mass=(float(model.log_mass_centre), MEAN_LOG_MASS_PRIOR[1]),
    )


def pivot_prior(photometry: Photometry) -> tuple[float, float]:
    """The centre and width of the prior on the log luminosity at the pivot mass.

    A line is fainter than the continuum by the ratio of their bolometric corrections.
    """
    centre, width = PIVOT_PRIOR
    return centre - photometry.offset(photometry.reference_wavelength), width


def check_combination(settings: RunSettings) -> None:
    """Raise InputError if the relation, the prior and the sampler do not go together."""
    if settings.flexible and settings.model.prior != "weak":
        raise InputError(
            "The flexible relation needs the weak prior: the paper's is not defined for it. "
            "Choose the weak prior, or the single relation."
        )
    if settings.flexible and settings.sampler.method != "nuts":
        raise InputError(
            "The flexible relation needs the NUTS sampler: the paper's Metropolis steps do not "
            "move it. Choose NUTS, or the single relation."
        )
