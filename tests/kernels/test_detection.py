"""The selection integral, beyond the reference values."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from bhmf_dash.inference._cells import selection_arrays
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.survey._selection import Patch, SelectionFunction
from tests.helpers import (
    any_width_between,
    draw_own_family,
    evaluate,
    reference_position,
    sdss_settings,
    survey_of,
    with_tolerance,
)

STEPS = {"survey__faint_steps": [(1, -1), (3, 1.1)], "survey__bright_steps": [(0.7, 2)]}


@pytest.fixture(scope="module")
def model():
    return build_problem(sdss_settings(model__components=3)).model


def assert_matches_a_simulated_survey(model, survey, keeps, width_error=0.0):
    """P must match the share of simulated quasars for which `keeps(catalog, mag, rng)` is true."""
    rng = np.random.default_rng(5)
    n = 400_000
    catalog = draw_own_family(rng, n, width_error)
    mag = survey.photometry.magnitude(catalog.log_l[2500.0], catalog.z)
    kept = keeps(catalog, mag, rng) & (catalog.z > 0.05) & (catalog.z < 4.5)
    model = model._replace(selection=selection_arrays([survey], 1e-5))
    fraction = np.exp(evaluate(model, reference_position(model))[2].log_detection[0])
    error = np.sqrt(kept.mean() * (1 - kept.mean()) / n)
    assert fraction / survey.sky_fraction == pytest.approx(kept.mean(), abs=4 * error)


@pytest.mark.parametrize("scatter", [0.0, 0.02, 0.5])
@pytest.mark.parametrize("extra_cut", [None, 18.9])
@pytest.mark.parametrize("widths", [None, (3000, 7000)])
def test_against_forward_simulation(model, scatter, extra_cut, widths):
    survey = survey_of(
        sdss_settings(
            survey__limit_scatter=scatter,
            survey__faint_cut_mag=extra_cut,
            survey__fwhm_range=widths,
            **STEPS,
        )
    )
    survey = replace(survey, lines=tuple(replace(x, typical_error=0.15) for x in survey.lines))

    def keeps(catalog, mag, rng):
        z = catalog.z
        measured = rng.normal(mag, scatter)
        faint = np.select([z > 3, z > 1], [20.2, 18.1], 19.1)
        kept = (
            (measured < faint) & (measured > np.where(z > 0.7, 17, 15)) & (mag < (extra_cut or 99))
        )
        return kept & any_width_between(catalog, *widths) if widths else kept

    assert_matches_a_simulated_survey(model, survey, keeps, width_error=0.15)


def test_a_tabulated_map_is_just_more_patches(model):
    z_edges, mag_edges = np.linspace(0.05, 4.5, 10), np.linspace(16, 21, 8)
    table = np.random.default_rng(6).random((9, 7))
    patches = tuple(
        Patch(z, sharp=mag, height=table[i, j])
        for i, z in enumerate(pairwise(z_edges))
        for j, mag in enumerate(pairwise(mag_edges))
    )
    survey = survey_of(sdss_settings(survey__fwhm_range=(3000, 7000)))
    survey = replace(survey, own_selection=SelectionFunction(patches, (0.05, 4.5)))

    def keeps(catalog, mag, rng):
        chance = np.pad(table, 1)[np.digitize(catalog.z, z_edges), np.digitize(mag, mag_edges)]
        return (rng.random(len(mag)) < chance) & any_width_between(catalog, 3000, 7000)

    assert_matches_a_simulated_survey(model, survey, keeps)


@pytest.mark.parametrize("scatter", [0.0, 0.3])
@pytest.mark.parametrize("widths", [None, (1000, 18000), (4000, 8000)])
def test_accurate_over_the_whole_prior_range(model, scatter, widths):
    """Points crowd towards the bounds, where components are narrow or far below the limit."""
    survey = survey_of(sdss_settings(survey__limit_scatter=scatter, survey__fwhm_range=widths))
    model = model._replace(selection=selection_arrays([survey], 1e-5))
    errors = []
    for x in np.random.default_rng(7).logistic(0, 1.5, (150, model.layout.size)):
        rough, fine = (
            evaluate(m, x)[2].log_detection[0] for m in (model, with_tolerance(model, 1e-12))
        )
        errors.append(abs(rough - fine))
    assert np.percentile(errors, 95) < 1e-4
    assert max(errors) < 1e-3


def test_the_narrowest_component_cannot_hide_between_nodes(model):
    """Well inside a very deep survey, it must be counted in full wherever it sits."""
    deep = sdss_settings(survey__faint_mag=30, survey__bright_mag=5, survey__fwhm_range=(10, 1e5))
    model = model._replace(selection=selection_arrays([survey_of(deep)], 1e-5))
    position = reference_position(model)
    slots = model.layout.view(position).components
    slots["sd_log_z"] = slots["sd_log_mass"] = -20
    for place in np.linspace(-0.6, 0.4, 40):
        slots["mean_log_z"] = place
        log_fraction = (
            evaluate(model, position)[2].log_detection[0] - model.selection.log_sky_fraction
        )
        assert abs(log_fraction) < 2e-5
