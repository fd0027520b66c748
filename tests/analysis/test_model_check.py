"""The model check, on fits whose faults are known."""

from dataclasses import replace

import numpy as np
import pytest

from bhmf_dash.analysis._model_check import check_model, fails, predictions
from bhmf_dash.analysis._predictive import predictive_checks
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.sample._sample import combine
from tests.helpers import fit, settings_for

# A universe of the model's own family, which one Gaussian fits in a second.
PLAIN = {
    "universe__shape": "log-normal",
    "universe__ratio_width": 0.4,
    "universe__ratio_skew": 0,
    "universe__ratio_evolution": 0,
    "survey__faint_mag": 20,
    "survey__fwhm_range": None,
    "model__components": 1,
}


def fitted(**changes):
    return fit(settings_for("paper-simulation", **PLAIN | changes))


@pytest.fixture(scope="module")
def right():
    return fitted()


def test_a_right_model_passes_without_claiming_proof(right):
    check = check_model(right)
    assert check.as_dict() == {"passed": True, "reasons": []}
    assert "no proof" in str(check)


def test_a_fit_that_has_not_converged_cannot_pass(right):
    check = check_model(replace(right, stage=Stage.STOPPED))
    assert check.passed is None and "not converged" in str(check)
    assert check_model(replace(right, warmup=right.iterations)).passed is None


def test_widths_that_scatter_less_than_their_prior_allows_are_named_and_cured():
    snapshot = fitted(universe__mass_scatter=0.2, assumed__sigma_bl_factor=2)
    check = check_model(snapshot)
    (reason,) = (x for x in check.reasons if x.sentence.startswith("The scatter of the Mg II"))
    assert check.passed is False and "lower bound of its prior" in reason.sentence
    cured = reason.remedy.applied_to(snapshot.problem.settings)
    assert (cured["mgii.sigma_bl_centre"], cured["mgii.sigma_bl_dof"]) == (0.13, 4)
    cured.assumed.sigma_bl_factor = 1
    assert check_model(fit(cured)).passed


def test_a_scatter_too_small_to_be_physical():
    check = check_model(fitted(universe__ratio_width=0.1, universe__mass_scatter=0.15))
    assert any("scatter in luminosity at one mass is only 0.1" in x.sentence for x in check.reasons)


def test_a_parameter_far_out_in_its_prior():
    check = check_model(fitted(model__sigma_l_centre=0.8, model__sigma_l_width=0.15))
    assert any("far out in the lower tail" in x.sentence for x in check.reasons)


@pytest.mark.parametrize(("tilt", "large"), [(0.0, False), (0.05, True)])
def test_the_size_of_a_trend_that_the_model_lacks_is_measured(right, tilt, large):
    draws = right.draws()
    sample = draws.problem.sample
    has_mgii = np.isfinite(sample.log_fwhm[1])
    lever = np.where(has_mgii, sample.z - sample.z[has_mgii].mean(), np.nan)
    tilted = sample.log_fwhm + tilt * np.nan_to_num(lever / np.nanstd(lever))
    sample = combine([replace(sample.parts[0], log_fwhm=tilted)])
    trends = predictive_checks(replace(draws, problem=replace(draws.problem, sample=sample))).trends
    rows = trends[
        (trends["quantity"] == "log_fwhm_mgii")
        & (trends["statistic"] == "mean")
        & (trends["against"] == "z")
    ]
    assert fails(rows) == large
    assert rows["misfit"][0] == pytest.approx(tilt, abs=0.015)


def test_a_misfit_that_is_certain_but_small_passes(right):
    rows = predictions(right).trends[:4].copy()
    rows["p_value"], rows["misfit"] = 0.003, 0.005
    assert not fails(rows)


def test_mocks_have_the_gaps_of_the_data(right):
    """As a catalogue does that gives one line for each source, by its redshift."""
    draws = right.draws()
    log_fwhm = draws.problem.sample.log_fwhm.copy()
    log_fwhm[1, draws.problem.sample.z < 1.2] = np.nan
    sample = replace(draws.problem.sample, log_fwhm=log_fwhm)
    checks = predictive_checks(replace(draws, problem=replace(draws.problem, sample=sample)))
    assert min(checks.histograms["p_value"].min(), checks.trends["p_value"].min()) > 0.01
