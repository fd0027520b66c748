"""Surveys whose parameters come from the prior, for simulation-based calibration."""

from dataclasses import replace

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.analysis._mocks import Mock, MockSurvey
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem, parameter_space
from bhmf_dash.inference._replay import as_draws
from bhmf_dash.model._parameters import Theta
from bhmf_dash.model._priors import draw_prior, prior_bounds
from bhmf_dash.sample._sample import combine
from bhmf_dash.sample._screening import screen
from bhmf_dash.sample._simulated import simulated_survey
from bhmf_dash.sample._survey_sample import SurveySample, select_sources
from bhmf_dash.settings._records import description_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.settings._surveys import survey_labels, surveys_of
from bhmf_dash.survey._survey import Survey

_LARGEST_BATCH = 10**6


def survey_from_prior(settings: RunSettings, sources: int) -> tuple[Problem, Draws]:
    """Draw parameters from the prior, and from them a survey of exactly `sources` sources.

    Returns the problem to fit, and the true parameters as a single draw. The posterior is
    conditional on the number of sources, so fixing it leaves the ranks uniform. With a deep field,
    that number is the two surveys' together.
    """
    rng = np.random.default_rng([settings.data.universe_seed, sources])
    surveys = [_survey_of(alone) for alone in surveys_of(settings)]
    layout, prior, _ = parameter_space(settings, surveys[0])
    theta = draw_prior(layout, prior, prior_bounds(layout, prior, surveys[0].z_range), rng)
    mocks = _observe(surveys, theta, sources, rng)
    parts = []
    for index, label in enumerate(survey_labels(settings)):
        part = _as_sample(surveys[index], mocks[index], settings.survey.width_error)
        parts.append(replace(part, label=label, number=index + 1))
    problem = build_problem(settings, combine(parts))
    problem = replace(problem, most_log_total=np.inf)  # Here the truth itself may be that large.
    return problem, as_draws(problem, theta.flat[None, None], rng)


def _survey_of(settings: RunSettings) -> Survey:
    """The simulated survey that `settings` describe, with their error on every width."""
    survey = simulated_survey(description_of(settings))
    lines = tuple(replace(line, typical_error=settings.survey.width_error) for line in survey.lines)
    return replace(survey, lines=lines)


def _as_sample(survey: Survey, mock: Mock, width_error: float) -> SurveySample:
    """What the survey measured of a mock, which may be empty. `width_error` is in dex."""
    widths = {line.name: 10**v for line, v in zip(survey.lines, mock.log_fwhm, strict=True)}
    log_l = {survey.photometry.reference_wavelength: mock.log_l}
    catalog = CatalogColumns(z=mock.z, log_l=log_l, fwhm=widths)
    part = select_sources(catalog, survey, screen(catalog, survey), width_error)
    # The lines keep their typical error, even where no source has a width to show it.
    return replace(part, survey=replace(part.survey, lines=survey.lines))


def _observe(
    surveys: list[Survey], theta: Theta, sources: int, rng: np.random.Generator
) -> list[Mock]:
    """A mock of each survey, with exactly `sources` sources in all.

    N rises until enough are found, and some are chosen, whichever survey found them.
    """
    observers = [MockSurvey(survey, most=np.inf) for survey in surveys]
    before_width_cut = [MockSurvey(replace(x, fwhm_range=None), most=np.inf) for x in surveys]
    for total in sources * 10 ** np.arange(0, 290, 0.5):
        mocks = [observer.draw(theta, total, rng) for observer in observers]
        ends = np.cumsum([len(mock.z) for mock in mocks])
        if ends[-1] >= sources:
            chosen = rng.choice(ends[-1], sources, replace=False)  # Counted through all the mocks.
            kept = []
            for mock, end in zip(mocks, ends, strict=True):
                start = end - len(mock.z)
                own = chosen[(chosen >= start) & (chosen < end)] - start
                kept.append(Mock(*(column[..., own] for column in mock)))
            return kept
        if sum(len(x.draw(theta, total, rng).z) for x in before_width_cut) > _LARGEST_BATCH:
            break
    raise InputError("The survey finds next to nothing of the population that was drawn.")
