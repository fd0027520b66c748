"""The best K Gaussians and the maximum of the likelihood, on populations that are known."""

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.analysis._point_fits import (
    best_gaussians,
    fit_mixture,
    maximum_likelihood_table,
    truth_table,
)
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._replay import source_log_densities
from bhmf_dash.settings._loading import load_sample
from tests.helpers import (
    PAPER,
    draw_own_family,
    evaluate,
    reference_population,
    reference_position,
    rows_of,
    sdss_settings,
    settings_for,
    survey_of,
)


def test_expectation_maximisation_recovers_a_mixture_from_its_density():
    m, y = (x.ravel() for x in np.meshgrid(np.arange(5, 12, 0.1), np.arange(-1.5, 1.5, 0.05)))
    first = stats.multivariate_normal([7.5, -0.3], [[0.25, 0.05], [0.05, 0.04]])
    second = stats.multivariate_normal([9.5, 0.4], [[0.16, -0.02], [-0.02, 0.04]])
    parts, _ = fit_mixture(m, y, 0.3 * first.pdf(np.c_[m, y]) + 0.7 * second.pdf(np.c_[m, y]), 2)
    expected = [(0.3, 7.5, -0.3, 0.5, 0.2, 0.5), (0.7, 9.5, 0.4, 0.4, 0.2, -0.25)]
    np.testing.assert_allclose(parts.tolist(), expected, atol=2e-3)


def test_more_gaussians_come_closer_to_the_truth():
    losses = [best_gaussians(PAPER.masses, count)[1] for count in (1, 2, 4)]
    assert losses[0] > losses[1] > losses[2] > 0
    table = truth_table(build_problem(settings_for("paper-simulation")))
    common = table[table["true_log_phi"] > -7.7]
    assert np.abs(common["log_phi"] - common["true_log_phi"]).max() < 0.2


def test_maximum_likelihood_beats_the_true_parameters_and_lands_near_them():
    settings = sdss_settings(model__components=3, sampler__at_z=[1.5])
    for name, scatter in (("hbeta", 0.22), ("civ", 0.18)):
        settings.lines[name].sigma_bl_centre = scatter
    sky = draw_own_family(np.random.default_rng(26), 7864)  # 2e5 over the whole sky.
    catalog = rows_of(sky, survey_of(settings).s(sky.log_l[2500.0], sky.z) > 0)
    problem = build_problem(settings, load_sample(settings, InputFiles(catalog)))
    table = maximum_likelihood_table(problem)
    work = evaluate(problem.model, reference_position(problem.model))[2]
    at_truth = np.sum(source_log_densities(problem.model, work) - work.log_detection[0])
    # Twice the gain is about χ² with as many degrees of freedom as free parameters.
    assert 0 < 2 * (table.meta["log_likelihoods"][0] - at_truth) < stats.chi2(20).isf(1e-4)
    assert table.meta["alpha_m"] == pytest.approx(1.1, abs=0.1)
    (found,) = table["log_phi"][table["log_mass"] == 9]
    assert found == pytest.approx(reference_population().log_phi([9], 1.5)[0], abs=0.1)
