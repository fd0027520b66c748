"""Mock surveys against a plain simulation, and the predictive checks that use them."""

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.analysis import _fields
from bhmf_dash.analysis._mocks import MockSurvey
from bhmf_dash.analysis._model_check import fails
from bhmf_dash.analysis._predictive import SUSPICIOUS_P, predictive_checks
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.kernels._posterior import position_of
from bhmf_dash.settings._loading import load_sample
from tests.helpers import (
    any_width_between,
    draw_own_family,
    evaluate,
    fit,
    fixed_draws,
    reference_position,
    rows_of,
    sdss_settings,
    survey_of,
)

CUT = (2500, 6000)


@pytest.mark.parametrize(("scatter", "extra_cut"), [(0.0, None), (0.5, None), (0.5, 19.0)])
def test_mocks_match_a_plain_simulation_of_the_whole_sky(scatter, extra_cut):
    survey = survey_of(
        sdss_settings(
            survey__limit_scatter=scatter,
            survey__faint_cut_mag=extra_cut,
            survey__faint_steps=[(3, 1.1)],
            survey__fwhm_range=CUT,
        )
    )
    rng = np.random.default_rng(24)
    model = build_problem(sdss_settings(model__components=3)).model
    sky = draw_own_family(rng, 60_000)
    seen = rng.random(len(sky)) < survey.s(sky.log_l[2500.0], sky.z)
    plain = rows_of(sky, seen & any_width_between(sky, *CUT))
    theta = evaluate(model, reference_position(model))[2].theta
    mock = MockSurvey(survey).draw(theta, 60_000 / survey.sky_fraction, rng)

    assert abs(len(mock.z) - len(plain)) < 4 * np.sqrt(2 * len(plain))
    pairs = [(mock.z, plain.z), (mock.log_l, plain.log_l[2500.0])]
    pairs += zip(10**mock.log_fwhm, plain.fwhm.values(), strict=True)
    for ours, theirs in pairs:
        assert stats.ks_2samp(ours, theirs, nan_policy="omit").pvalue > 1e-4


@pytest.mark.parametrize("told", [True, False])
def test_the_check_passes_a_right_model_and_fails_one_not_told_of_a_cut(told):
    sky = draw_own_family(np.random.default_rng(25), 3000)
    seen = survey_of(sdss_settings()).s(sky.log_l[2500.0], sky.z) > 0
    catalog = rows_of(sky, seen & any_width_between(sky, *CUT))
    options = {"model__components": 3, "sampler__max_draws": 150, "sampler__warmup": 200}
    snapshot = fit(sdss_settings(survey__fwhm_range=CUT if told else None, **options), catalog)
    table = predictive_checks(snapshot.draws()).histograms
    assert (table["p_value"].min() > SUSPICIOUS_P) == told
    if told:
        inside = (table["predicted_lo90"] <= table["observed"]) & (
            table["observed"] <= table["predicted_hi90"]
        )
        assert inside.mean() > 0.85


def test_a_mock_far_in_a_components_tail_has_the_expected_size():
    """Differences of probabilities near one would leave only rounding errors, times a vast N."""
    problem = build_problem(sdss_settings(model__components=3))
    theta = evaluate(problem.model, reference_position(problem.model))[2].theta
    theta.components["mean_log_z"], theta.components["sd_log_z"] = -2.2, 0.1
    work = evaluate(problem.model, position_of(problem.model, theta.flat))[2]
    total = 2000 / np.exp(work.log_detection[0])
    assert total > 1e20
    mock = MockSurvey(problem.sample.parts[0].survey).draw(theta, total, np.random.default_rng(26))
    assert len(mock.z) == pytest.approx(2000, rel=0.1)


def test_mocks_that_would_fill_the_memory_are_not_drawn():
    draws = fixed_draws(build_problem(sdss_settings(model__components=3)), 3, 1e15)
    assert predictive_checks(draws).unmade == 1


def test_giving_up_on_the_mocks_is_said_in_words():
    draws = fixed_draws(build_problem(sdss_settings(model__components=3)), 4, 1e5)
    draws.log_total[0, :2] = 400, np.nan
    checks = predictive_checks(draws)
    assert "50.0% of the mock surveys cannot be drawn" in checks.histograms.meta["note"]
    assert checks.histograms["predicted_lo90"].max() > 0  # They do not count as empty.
    draws.log_total[:] = 15
    checks = predictive_checks(draws)
    assert "mock surveys cannot be drawn" in checks.note
    assert np.isnan(checks.histograms["p_value"]).all() and np.isnan(checks.trends["misfit"]).all()


@pytest.mark.parametrize("widening", [1.0, 1.15])
def test_mocks_joined_from_fields_judge_as_whole_mocks_do(monkeypatch, widening):
    settings = sdss_settings(model__components=3)
    survey = survey_of(settings)
    sky = draw_own_family(np.random.default_rng(27), 20_000)
    catalog = rows_of(sky, survey.s(sky.log_l[2500.0], sky.z) > 0)
    catalog.fwhm["mgii"][:] *= widening
    problem = build_problem(settings, load_sample(settings, InputFiles(catalog)))
    draws = fixed_draws(problem, 300, len(sky) / survey.sky_fraction)
    monkeypatch.setattr(_fields, "MOST_IN_WHOLE_MOCK", 10**9)
    whole = predictive_checks(draws)
    monkeypatch.setattr(_fields, "MOST_IN_WHOLE_MOCK", 0)
    monkeypatch.setattr(_fields, "_SOURCES_IN_FIELD", len(catalog) // 10)
    joined = predictive_checks(draws)

    for ours, plain in zip(joined[:2], whole[:2], strict=True):
        assert "joined" in ours.meta["mocks"] and "mocks" not in plain.meta
        np.testing.assert_array_equal(ours["observed"], plain["observed"])
        width, plain_width = (x["predicted_hi90"] - x["predicted_lo90"] for x in (ours, plain))
        filled = plain_width > 0
        # The mean of 300 tenths is off by 0.2 sd, and a 90% range is 3.3 sd.
        shift = (ours["predicted"] - plain["predicted"])[filled] / plain_width[filled]
        assert np.sqrt(np.mean(shift**2)) < 0.1
        assert np.mean(width[filled] / plain_width[filled]) == pytest.approx(1, abs=0.06)
    verdicts = [
        [fails(rows) for rows in x.trends.group_by(["quantity", "statistic", "against"]).groups]
        for x in (joined, whole)
    ]
    assert verdicts[0] == verdicts[1] and any(verdicts[0]) == (widening > 1)
