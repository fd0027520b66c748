"""A mock from the model's own family, under a hard cut on line width."""

import numpy as np
import pytest

from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.model._detection import completeness
from bhmf_dash.survey._cosmology import WHOLE_SKY_DEG2
from tests.helpers import (
    LINES,
    THETA,
    VALUES,
    any_width_between,
    draw_own_family,
    fit,
    reference_emission,
    reference_population,
    rows_of,
    sdss_settings,
    survey_of,
)

CUT = (2500, 6000)
# The usual doubt about β_0 would widen the band enough to hide a wrong mass function.
SHARP = {"model__components": 3} | {f"{line}__beta_0_width": 0.02 for line in LINES}


@pytest.fixture(scope="module")
def catalog():
    rng = np.random.default_rng(11)
    sky = draw_own_family(rng, rng.binomial(int(VALUES["total_number"]), 1622 / WHOLE_SKY_DEG2))
    bright_enough = survey_of(sdss_settings()).s(sky.log_l[2500.0], sky.z) > 0
    return rows_of(sky, bright_enough & any_width_between(sky, *CUT))


def pulls(snapshot):
    """Each quantity's distance from the truth, in posterior standard deviations."""
    draws = snapshot.draws()
    truth = reference_population()
    pairs = {name: (draws.scalars()[name], THETA[name]) for name in ("alpha_m", "sigma_l")}
    survey = survey_of(sdss_settings(survey__fwhm_range=CUT))
    masses = np.arange(7, 10.1, 0.25)
    for z in (0.5, 1.5, 2.5):
        # Where the survey is blind, the band follows the prior and not the truth.
        for mass in masses[completeness(survey, reference_emission(), masses, z) > 0.1]:
            pairs[mass, z] = draws.population.log_phi([mass], z), truth.log_phi([mass], z)[0]
    assert len(pairs) > 15
    return {name: (np.median(x) - true) / np.std(x) for name, (x, true) in pairs.items()}


@pytest.mark.slow
def test_the_truth_is_recovered(catalog):
    snapshot = fit(sdss_settings(survey__fwhm_range=CUT, **SHARP), catalog)
    assert snapshot.stage == Stage.CONVERGED
    assert len(snapshot.problem.sample) == len(catalog)
    found = pulls(snapshot)
    assert max(map(abs, found.values())) < 3, found
    # Recovery by a posterior that merely repeats the prior would mean nothing.
    assert snapshot.draws().scalars()["alpha_m"].std() < 0.1
    assert snapshot.draws().scalars()["sigma_l"].std() < 0.06


def test_it_is_missed_when_the_fit_is_not_told_of_the_cut(catalog):
    found = pulls(fit(sdss_settings(sampler__max_draws=500, **SHARP), catalog))
    assert found.pop("alpha_m") > 5
    assert abs(found.pop("sigma_l")) > 3
    assert max(map(abs, found.values())) > 3
