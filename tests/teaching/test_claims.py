"""Every claim that a shipped lesson makes, computed from that lesson's own settings."""

from functools import cache

import numpy as np
import pytest

from bhmf_dash.analysis._bias import MASSES, bias_curves
from bhmf_dash.analysis._checks import autocorrelation, true_parameters
from bhmf_dash.analysis._completeness import redshift_bin
from bhmf_dash.analysis._model_check import check_model
from bhmf_dash.analysis._predictive import SUSPICIOUS_P, predictive_checks
from bhmf_dash.inference._problem import build_problem, mass_estimates
from bhmf_dash.inference._sampler_comparison import SamplerComparison
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.model._population import luminosities_at
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.teaching._facts import BY_FLUX, BY_WIDTHS, FIT, SAMPLER_COMPARISON, Evidence, value
from bhmf_dash.teaching._lesson import lesson_files, read_lesson
from bhmf_dash.teaching._text import explain
from tests.helpers import fit

LESSONS = [read_lesson(path) for path in lesson_files(None)]


class StepRun:
    """One step of a lesson, with any fit that it needs. Calling it gives one of its numbers."""

    def __init__(self, step, z=None):
        self.step = step
        settings = step.settings
        snapshot = fit(settings) if step.needs(FIT) or step.view.tab == "predictive" else None
        assert snapshot is None or snapshot.stage == Stage.CONVERGED
        progress = (
            SamplerComparison(build_problem(settings)).at(step.view.steps)
            if step.needs(SAMPLER_COMPARISON)
            else None
        )
        self.evidence = Evidence(
            settings, load_sample(settings), z or step.view.redshift, snapshot, progress
        )
        self.answer = step.choices[step.answer]

    def __call__(self, name, argument=None):
        return value(self.evidence, name, argument)

    def curve(self, name):
        return bias_curves(
            self.evidence.simulation, redshift_bin(self.evidence.sample, self.evidence.z)
        )[name]


@cache
def lesson(number):
    return [StepRun(step) for step in LESSONS[number - 1].steps]


@pytest.mark.parametrize(
    "number", [*range(1, 8), *(pytest.param(n, marks=pytest.mark.slow) for n in (8, 9))]
)
def test_every_quoted_number_exists(number):
    pinned = {run.step.pin: run.evidence for run in lesson(number)}
    for run in lesson(number):
        text = explain(run.step.explanation, run.evidence, pinned)
        assert text != run.step.explanation
        assert "{" not in text and "undefined" not in text


def test_a_flux_limit_is_not_a_mass_limit():
    wide, narrow, far = lesson(1)
    survey, edge = wide.evidence.sample.parts[0].survey, wide("limit_log_l")
    assert survey.s([edge - 0.001, edge + 0.001], wide.evidence.z).tolist() == [0, 1]
    assert wide.answer == "Over more than 1 dex"
    assert wide("mass_complete", 90) - wide("mass_complete", 10) > 1

    fitted = lesson(2)[3]  # The same survey, fitted.
    assert fitted.step.settings.same_as(wide.step.settings)
    assert fitted("fitted_mass_complete", 90) - fitted("fitted_mass_complete", 10) < 0.8

    assert narrow.answer == "It would sharpen"
    assert narrow("mass_complete", 90) - narrow("mass_complete", 10) < 0.3

    assert far.answer == "More at z = 0.5"
    assert far("kept_by_flux", 9) < 0.1 < 0.8 < StepRun(far.step, z=0.5)("kept_by_flux", 9)
    assert far("mass_complete", 50) > far("true_peak_mass")
    assert MASSES[far.curve("flux").argmax()] > far("true_peak_mass") + 0.2


def test_noisy_masses_fatten_the_tail():
    scatter, binned, deep, fitted = lesson(2)
    assert scatter.answer == "More than really do" and scatter("scatter_ratio", 10) > 2
    assert np.diff(scatter.evidence.true_log_phi([9.5, 10.5]))[0] < -2

    assert binned.answer == "At neither end"
    assert binned("binned_ratio", 10) > 2 and binned("binned_ratio", 8.5) < 0.2
    nearest = redshift_bin(binned.evidence.sample, binned.evidence.z)[0]
    assert (
        StepRun(binned.step, z=nearest)("kept_by_flux", 8.5) < 0.2
    )  # Most are seen nowhere in it.

    assert deep("flux_limit") - binned("flux_limit") == pytest.approx(5)
    assert deep.answer == "No" and deep("kept_by_flux", 8.5) > 0.95
    assert deep("binned_ratio", 10) > binned("binned_ratio", 10)

    assert fitted.answer == "Yes" and fitted("fit_miss", 10) < 1
    assert fitted("band_error", 7) > 2 * fitted("band_error", 9)


def test_what_a_width_cut_does():
    ceiling, floor, both = lesson(3)
    masses = np.array([8.0, 9.0, 10.0])
    assert ceiling.answer == "Heavy ones"
    assert np.all(np.diff(ceiling.evidence.kept(BY_WIDTHS, masses)) < -0.2)
    assert np.all(np.diff(ceiling.evidence.kept(BY_FLUX, masses)) > 0.2)

    assert floor.answer == "Light ones"
    assert floor("kept_by_widths", 8) < 0.4 < 0.7 < floor("kept_by_widths", 9.5)
    assert floor("kept_by_flux", 8.5) < 0.05

    assert both.answer == "Too few" and both("binned_ratio", 10) < 0.3
    assert np.all((both.curve("binned") < both.curve("true"))[(MASSES > 7) & (MASSES < 11)])
    assert lesson(2)[1]("binned_ratio", 10) > 1  # Without the cut, the bias pulls the other way.


@pytest.mark.slow
def test_ten_times_the_quasars():
    small, large, calibrated = lesson(4)
    assert 150 < small("sources") < 500 and small("kept_by_flux", 9.5) > 0.5
    assert small.answer == "To about a factor of two" and 1.6 < 10 ** small("band_error", 9.5) < 2.8

    assert large.answer == "Only the slope's" and 8 < large("sources") / small("sources") < 12
    assert small("alpha_m_error") / large("alpha_m_error") > 2.5
    gain = small("band_error", 9.5) / large("band_error", 9.5)
    assert 1 < gain < 1.8
    # The zero points' common error stays that of the prior: three lines, each known to 0.1.
    common = np.mean(large.evidence.draws.theta.lines["beta_0"], axis=-1)
    assert common.std() == pytest.approx(0.1 / np.sqrt(3), rel=0.15)

    assert calibrated.answer == "It shrinks severalfold"
    assert calibrated("sources") == large("sources")
    assert large("band_error", 9.5) / calibrated("band_error", 9.5) > max(3, gain)
    assert calibrated("peak_mass_error") < large("peak_mass_error") / 2


@pytest.mark.slow
def test_when_the_assumptions_are_wrong():
    honest, limit, zero_point, trusting, ignored = lesson(5)
    assert honest.answer == "Yes" and max(honest("fit_miss", m) for m in (8.5, 9.5)) < 1

    assert limit.answer == "Too few light black holes"
    assert limit("fit_ratio", 8.5) < 0.4 and limit("fit_miss", 8.5) > 2
    assert limit("peak_mass") > honest("peak_mass") + 0.15

    assert zero_point.answer == "It slides to higher masses"
    assert zero_point("peak_mass") - honest("peak_mass") == pytest.approx(0.4, abs=0.04)
    assert zero_point("fit_miss", 9.5) > 3
    assert predictive_checks(zero_point.evidence.draws).histograms["p_value"].min() > SUSPICIOUS_P

    assert trusting.answer == "Too fat" and trusting("fit_ratio", 9.5) > 2
    assert trusting("fit_miss", 9.5) > 2 and trusting("alpha_m") < honest("alpha_m") - 0.2

    assert ignored.answer == "Too thin"
    assert ignored("fit_ratio", 9.5) < ignored("fit_ratio", 9.2) / 5 < 0.05
    assert true_parameters(ignored.evidence.sample)["alpha_m"] == pytest.approx(1, abs=0.03)
    assert ignored("alpha_m") > 1.5


@pytest.mark.slow
def test_watching_mcmc():
    early, middle, late = lesson(6)
    assert {run.answer for run in lesson(6)} == {"NUTS"}
    starts = [early.evidence.sampler(name).path["alpha_m"][:, 0] for name in ("nuts", "metropolis")]
    assert np.array_equal(*starts) and np.ptp(starts[0]) > 0.1
    assert early("nuts_evaluations") > 2 * early("metropolis_evaluations")
    assert min(early("nuts_rhat"), early("metropolis_rhat")) > 1.01

    assert middle("nuts_rhat") < 1.05 < 1.1 < middle("metropolis_rhat")

    rate = {
        name: late(f"{name}_ess") / late(f"{name}_evaluations") for name in late.evidence.progress
    }
    assert rate["nuts"] > 5 * rate["metropolis"]
    assert autocorrelation(late.evidence.sampler("metropolis").path["alpha_m"][:, 500:], 2)[1] > 0.9


def test_the_real_sky():
    reach, relation, check = lesson(7)
    assert reach("sources") == 80 and reach("flux_limit") == pytest.approx(16, abs=0.2)
    assert reach.evidence.sample.parts[0].survey.sky_fraction == pytest.approx(0.25, abs=0.02)
    assert "10⁸" in reach.answer and 8.2 < reach("fitted_mass_complete", 10) < 8.7
    assert reach("band_error", 7) > 2 * reach("band_error", 8.5)

    assert relation.answer.startswith("Roughly")
    assert 0.7 < relation("alpha_m") < 1.1 and relation("sigma_l") > 0.3
    draws, sample = relation.evidence.draws, relation.evidence.sample
    masses = mass_estimates(sample, draws.problem.model.prior)
    line = np.median(
        luminosities_at(draws.population.quasars, masses, None).moments("l")[0], (0, 1)
    )
    assert np.nanmean(np.where(np.isnan(line), np.nan, sample.log_l > line)) > 0.6

    assert "simulating" in check.answer
    assert predictive_checks(check.evidence.draws).histograms["p_value"].min() > SUSPICIOUS_P


@pytest.mark.slow
def test_converged_is_not_correct():
    single, warning, flexible, passing, other = lesson(8)
    assert single.answer == "Yes" and single("rhat") <= 1.01
    assert single("fit_ratio", 9) < 0.2 and single("fit_miss", 9) > 5
    assert single("fitted_mass_complete", 50) < single("mass_complete", 50) - 0.2

    assert warning.step.settings.same_as(single.step.settings) and "Mock" in warning.answer
    (reason,) = check_model(single.evidence.snapshot).reasons
    assert "mean of the Mg II widths against redshift" in reason.sentence
    assert reason.remedy.applied_to(single.step.settings).same_as(flexible.step.settings)

    assert flexible.answer == "Yes" and flexible("fit_miss", 9) < 1
    assert flexible("model_faults") == 0 and flexible("band_error", 9) > single("band_error", 9)

    assert passing.answer == "Not necessarily" and passing("model_faults") == 0
    assert passing("fit_ratio", 8.5) > 10
    assert passing("sd_log_l") > passing("true_sd_log_l") + 0.1

    assert other("model_faults") == 0 and other("fit_miss", 8.5) < 1


@pytest.mark.slow
def test_wide_and_deep():
    wide, wider, both, limits = lesson(9)
    true_scatter = wide("true_sd_log_l")
    assert "too little" in wide.answer and wide("deep_sources") == 0
    assert wide("sd_log_l") < true_scatter - 3 * wide("sd_log_l_error")
    assert wide.step.settings.universe.ratio_skew < 0  # The faint tail.
    assert wide("mass_complete", 50) > 9 and wide("fit_ratio", 8) > 3

    assert wider.answer == "No" and wider("sources") == pytest.approx(2 * wide("sources"), rel=0.15)
    assert wider("sd_log_l") < true_scatter - 0.2 and wider("fit_ratio", 8) > 3

    settings = both.step.settings
    assert settings.deep.area / settings.survey.area == pytest.approx(1 / 8, rel=0.05)
    assert settings.deep.faint_mag - settings.survey.faint_mag == 5
    assert both.answer == "Both" and both("sources") == wide("sources") + both("deep_sources")
    assert (wide("sd_log_l") + true_scatter) / 2 < both("sd_log_l") < true_scatter
    assert both("fitted_mass_complete", 50) < 8 and 1 / 3 < both("fit_ratio", 8) < 3
    assert both("band_error", 8) < 0.7 * wide("band_error", 8)

    assert limits.answer.startswith("No") and limits.step.settings.same_as(settings)
    assert limits("fitted_mass_complete", 10) > 7
    assert limits("band_error", 7) > 2 * limits("band_error", 8)
    assert limits("band_error", 9.5) > 0.9 * wide("band_error", 9.5)
    massive = [
        np.sum(part.simulation.universe.log_mass[part.simulation.in_catalog] > 9.5)
        for part in limits.evidence.sample.parts
    ]
    assert massive[1] < massive[0] / 3
