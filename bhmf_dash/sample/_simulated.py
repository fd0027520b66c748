"""The sample of a simulated survey."""

from dataclasses import replace

import numpy as np

from bhmf_dash.sample._screening import screen
from bhmf_dash.sample._survey_sample import Simulation, SurveySample, select_sources
from bhmf_dash.simulation._paper import SIMULATED_BETA_L, SIMULATED_WAVELENGTH
from bhmf_dash.simulation._truth import Truth
from bhmf_dash.simulation._universe import LINE_WAVELENGTHS, draw_universe, observe
from bhmf_dash.survey._building import build_survey
from bhmf_dash.survey._calibrations import CONTINUUM
from bhmf_dash.survey._description import SurveyDescription
from bhmf_dash.survey._lines import PAPER_LINES
from bhmf_dash.survey._survey import Survey


def simulated_survey(described: SurveyDescription) -> Survey:
    """Build a survey that looks at a simulated universe, and so has the paper's three lines."""
    return build_survey(
        described, lines=PAPER_LINES, reference_wavelength=SIMULATED_WAVELENGTH, z_range=(0.05, 4.5)
    )


def simulated_sample(
    truth: Truth, seed: int, described: SurveyDescription, *, far_side: bool = False
) -> SurveySample:
    """Draw a universe from `truth`, observe it with the survey, and screen what that finds.

    A second survey looks at the `far_side` of the sky, where it finds other quasars.
    """
    survey = simulated_survey(described)
    error = described.width_error
    universe = draw_universe(truth, seed, survey.sky_fraction, far_side)
    catalog, seen = observe(universe, survey, error)
    screening = screen(catalog, survey)
    true_lines = tuple(
        replace(
            line,
            wavelength=LINE_WAVELENGTHS[line.name],
            beta_l=SIMULATED_BETA_L,
            typical_error=error,
            exponent=2.0,
            luminosity=CONTINUUM,
        )
        for line in survey.lines
    )
    simulation = Simulation(
        universe=universe,
        survey=replace(survey, lines=true_lines),
        in_catalog=seen,
        status=screening.status,
    )
    return replace(select_sources(catalog, survey, screening, error), simulation=simulation)


def misled_sample(real: SurveySample, assumed: SurveyDescription) -> SurveySample:
    """A simulated sample as a fit sees it when it wrongly believes in the `assumed` survey.

    The fit gets only what the real survey kept, and screens that again by its own beliefs.
    """
    survey = simulated_survey(assumed)
    believed = screen(real.catalog, survey)
    status = np.where(real.screening.fitted, believed.status, real.screening.status)
    screening = replace(believed, status=status, warning=None)
    sample = select_sources(real.catalog, survey, screening, assumed.width_error)
    return replace(sample, simulation=real.simulation)


def misleading(falsehoods: list[str]) -> str:
    """The sentence that tells the user what the fit has been wrongly told."""
    return f"The fit is told something false: that {', and that '.join(falsehoods)}."
