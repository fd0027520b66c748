"""Surveys whose parameters come from the prior, for simulation-based calibration."""

from dataclasses import replace

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.analysis._mocks import Mock, MockSurvey
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem, parameter_space
from bhmf_dash.inference._replay import as_draws
from bhmf_dash.model._parameters import Theta
from bhmf_dash.model._priors import draw_prior, prior_bounds
from bhmf_dash.sample._simulated import simulated_survey
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._records import description_of
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.survey._survey import Survey

_LARGEST_BATCH = 10**6


def survey_from_prior(settings: RunSettings, sources: int) -> tuple[Problem, Draws]:
    """Draw parameters from the prior, and from them a survey of exactly `sources` sources.

    Returns the problem to fit, and the true parameters as a single draw. The posterior is
    conditional on the number of sources, so fixing it leaves the ranks uniform.
    """
    rng = np.random.default_rng([settings.data.universe_seed, sources])
    survey = simulated_survey(description_of(settings))
    lines = tuple(replace(line, typical_error=settings.survey.width_error) for line in survey.lines)
    survey = replace(survey, lines=lines)
    layout, prior, _ = parameter_space(settings, survey)
    theta = draw_prior(layout, prior, prior_bounds(layout, prior, survey.z_range), rng)
    mock = _observe(survey, theta, sources, rng)
    widths = {line.name: 10**v for line, v in zip(survey.lines, mock.log_fwhm, strict=True)}
    catalog = CatalogColumns(
        z=mock.z, log_l={survey.photometry.reference_wavelength: mock.log_l}, fwhm=widths
    )
    problem = build_problem(settings, load_sample(settings, InputFiles(catalog)))
    problem = replace(problem, most_log_total=np.inf)  # Here the truth itself may be that large.
    return problem, as_draws(problem, theta.flat[None, None], rng)


def _observe(survey: Survey, theta: Theta, sources: int, rng: np.random.Generator) -> Mock:
    """A mock of exactly `sources` sources: N rises until enough are found, and some are chosen."""
    mocks = MockSurvey(survey, most=np.inf)
    before_width_cut = MockSurvey(replace(survey, fwhm_range=None), most=np.inf)
    for total in sources * 10 ** np.arange(0, 290, 0.5):
        mock = mocks.draw(theta, total, rng)
        if len(mock.z) >= sources:
            chosen = rng.choice(len(mock.z), sources, replace=False)
            return Mock(*(column[..., chosen] for column in mock))
        if len(before_width_cut.draw(theta, total, rng).z) > _LARGEST_BATCH:
            break
    raise InputError("The survey finds next to nothing of the population that was drawn.")
