"""Surveys whose parameters come from the prior, for simulation-based calibration."""

from dataclasses import replace

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.analysis._mocks import Mock, MockSurvey
from bhmf_dash.catalog._inputs import Inputs
from bhmf_dash.catalog._record import Catalog
from bhmf_dash.catalog._sample import sample_of, simulated_survey
from bhmf_dash.inference._draws import Draws
from bhmf_dash.inference._problem import Problem, build_problem, parameter_space
from bhmf_dash.inference._replay import as_draws
from bhmf_dash.kernels._parameters import Layout, Theta
from bhmf_dash.kernels._priors import Prior
from bhmf_dash.kernels._transform import Bounds
from bhmf_dash.settings._schema import Settings
from bhmf_dash.survey._survey import Survey

_LARGEST_BATCH = 10**6


def draw_prior(layout: Layout, prior: Prior, bounds: Bounds, rng: np.random.Generator) -> Theta:
    """From the weak prior. Its constants are stated again, so that the kernel's are checked."""
    theta, lines, k = layout.zeros(), prior.lines, layout.components
    relation, parts, dof = theta.relation, theta.components, lines["sigma_bl_dof"]
    while True:
        relation["alpha_m"] = rng.normal(*prior.alpha_m)
        relation["log_l_at_pivot"] = rng.normal(45, 1)
        relation["sigma_l"] = prior.sigma_l[0] * rng.lognormal(0, prior.sigma_l[1])
        theta.lines["beta_0"] = rng.normal(lines["beta_0_centre"], lines["beta_0_width"])
        theta.lines["sigma_bl"] = lines["sigma_bl_centre"] * np.sqrt(dof / rng.chisquare(dof))
        parts["weight"] = rng.dirichlet(np.ones(k))
        parts["mean_log_mass"] = rng.normal(8.5, 1, k)
        parts["mean_log_z"] = rng.normal(*prior.mean_log_z, k)
        parts["sd_log_mass"] = 0.5 * rng.lognormal(0, 0.5, k)
        parts["sd_log_z"] = 0.2 * rng.lognormal(0, 0.5, k)
        parts["correlation"] = 2 * rng.beta(2, 2, k) - 1
        if np.all((bounds.lo <= theta.flat) & (theta.flat <= bounds.hi)):
            return theta


def survey_from_prior(settings: Settings, sources: int) -> tuple[Problem, Draws]:
    """A fit of exactly so many sources, and its truth as a single draw.

    The posterior is conditional on their number, so fixing it leaves the ranks uniform.
    """
    rng = np.random.default_rng([settings.data.universe_seed, sources])
    survey, error = simulated_survey(settings), settings.survey.width_error
    survey = replace(survey, lines=tuple(replace(x, typical_error=error) for x in survey.lines))
    theta = draw_prior(*parameter_space(settings, survey), rng)
    mock = _observe(survey, theta, sources, rng)
    widths = {line.name: 10**v for line, v in zip(survey.lines, mock.log_fwhm, strict=True)}
    catalog = Catalog(mock.z, {survey.photometry.reference_wavelength: mock.log_l}, widths)
    problem = build_problem(settings, sample_of(Inputs(catalog), settings))
    problem = replace(problem, most_log_total=np.inf)  # Here the truth itself may be that large.
    return problem, as_draws(problem, theta.flat[None, None], rng)


def _observe(survey: Survey, theta: Theta, sources: int, rng: np.random.Generator) -> Mock:
    """Raise N until the survey finds enough, and keep a random few."""
    mocks = MockSurvey(survey)
    unlimited = MockSurvey(replace(survey, fwhm_range=None))
    for total in sources * 10 ** np.arange(0, 290, 0.5):
        if len((mock := mocks.draw(theta, total, rng)).z) >= sources:
            chosen = rng.choice(len(mock.z), sources, replace=False)
            return Mock(*(column[..., chosen] for column in mock))
        if len(unlimited.draw(theta, total, rng).z) > _LARGEST_BATCH:
            break
    raise InputError("The survey finds next to nothing of the population that was drawn.")
