"""Simulated universes against their own laws and the paper's figures."""

import numpy as np
import pytest
from scipy import integrate, stats

from bhmf_dash.analysis._completeness import true_emission
from bhmf_dash.model._detection import completeness
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.simulation._truth import LOG_EDDINGTON_L
from bhmf_dash.simulation._universe import draw_universe
from tests.helpers import COSMOLOGY, PAPER, settings_for, simulated

OTHER = {"low_mass_slope": 4, "high_mass_slope": 3.5, "total_number": 90_000}
LOG_NORMAL = {"shape": "log-normal", "mean_log_mass": 8.2, "sd_log_mass": 0.6}


def whole_sky(**universe):
    """Every quasar of a universe with these settings."""
    changes = {f"universe__{name}": value for name, value in universe.items()}
    return simulated(survey__area=41253, survey__faint_mag=16, **changes).simulation.universe


def test_the_population_has_the_papers_properties():
    sky = draw_universe(PAPER, 1, 1.0)
    log_ratio = sky.log_l - sky.log_mass - LOG_EDDINGTON_L
    assert 10 ** np.median(log_ratio) == pytest.approx(0.26, abs=0.01)
    assert log_ratio.std() == pytest.approx(0.50, abs=0.01)
    assert np.polyfit(sky.log_mass, sky.log_l, 1)[0] == pytest.approx(1.09, abs=0.01)


def test_about_1050_are_detected():
    counts = [len(simulated(data__universe_seed=seed)) for seed in range(6)]
    assert np.mean(counts) == pytest.approx(1050, abs=50)


@pytest.mark.parametrize("z_bin", [(0.3, 0.6), (1.4, 1.6), (3.0, 4.0)])
@pytest.mark.parametrize("universe", [{}, OTHER, LOG_NORMAL])
def test_the_true_mass_function_counts_the_simulated_quasars(z_bin, universe):
    sky, edges = whole_sky(**universe), np.arange(6.5, 10.1, 0.5)
    counted = np.histogram(sky.log_mass[(sky.z > z_bin[0]) & (sky.z < z_bin[1])], edges)[0]
    z = np.geomspace(*z_bin, 21)
    for count, mass in zip(counted, np.linspace(edges[:-1], edges[1:], 21).T, strict=True):
        phi = [
            integrate.simpson(10 ** sky.truth.masses.log_phi(mass, at, COSMOLOGY), x=mass)
            for at in z
        ]
        expected = integrate.simpson(phi * COSMOLOGY.volume_per_dex(z), x=np.log10(z))
        assert abs(count - expected) < 4 * np.sqrt(expected) + 1


@pytest.mark.parametrize("scatter", [0.0, 0.4])
def test_true_completeness_is_the_share_that_is_detected(scatter):
    sample = simulated(
        survey__area=41252, survey__fwhm_range=(2500, 6000), survey__limit_scatter=scatter
    )
    sky, emission = sample.simulation.universe, true_emission(sample.simulation)
    detected = sample.simulation.in_catalog.copy()
    detected[detected] = sample.parts[0].screening.fitted
    near = np.flatnonzero((sky.z > 1.7) & (sky.z < 1.8) & (sky.log_mass > 9))
    chance = np.array(
        [
            completeness(sample.parts[0].survey, emission, sky.log_mass[[i]], sky.z[i])[0]
            for i in near
        ]
    )
    assert abs(detected[near].sum() - chance.sum()) < 4 * np.sqrt(np.sum(chance * (1 - chance)))


@pytest.mark.parametrize("scatter", [0.0, 0.3])
def test_the_same_objects_stay_while_the_limits_move(scatter):
    shallow = simulated(
        survey__faint_mag=18, survey__fwhm_range=(2000, 9000), survey__limit_scatter=scatter
    )
    deep = simulated(survey__faint_mag=20, survey__limit_scatter=scatter, sampler__seed=7)
    assert len(shallow) < len(deep) / 5
    kept = np.isin(deep.z, shallow.z)
    np.testing.assert_array_equal(deep.log_l[kept], shallow.log_l)
    np.testing.assert_array_equal(deep.log_fwhm[:, kept], shallow.log_fwhm)


def test_the_limit_steps_at_redshift_three():
    sample = simulated()
    mag = sample.photometry.magnitude(sample.log_l, sample.z)
    assert 19.05 < mag[sample.z < 3].max() < 19.1
    assert 20.15 < mag[sample.z > 3].max() < 20.2


@pytest.mark.parametrize("skew", [-5.0, 0.0, 2.0])
def test_the_eddington_ratio_has_the_moments_and_the_density_asked_for(skew):
    sky = whole_sky(ratio_mean=-1.2, ratio_width=0.3, ratio_skew=skew, ratio_evolution=-1.5)
    at_one = sky.log_l - sky.log_mass - LOG_EDDINGTON_L + 1.5 * np.log10((1 + sky.z) / 2)
    assert (at_one.mean(), at_one.std()) == pytest.approx((-1.2, 0.3), abs=0.003)
    assert stats.skew(at_one) == pytest.approx(stats.skewnorm(skew).stats("s"), abs=0.03)
    law, mass = sky.truth.accretion, np.array(8.0)
    log_l = mass + LOG_EDDINGTON_L + np.linspace(-5, 3, 4001)
    below = integrate.cumulative_trapezoid(law.density(log_l, mass, 1.0), log_l, initial=0)
    assert below[-1] == pytest.approx(1, abs=1e-6)
    ratios = log_l - mass - LOG_EDDINGTON_L
    assert stats.kstest(at_one, lambda x: np.interp(x, ratios, below)).pvalue > 1e-3


def test_the_scatter_of_the_masses_is_as_asked_and_the_priors_follow():
    settings = settings_for("paper-simulation", universe__mass_scatter=0.8, survey__fwhm_range=None)
    sky = load_sample(settings).simulation.universe
    estimate = 0.5 * (sky.log_l - 0.5 * np.log10(5100 / 2500)) - 2 * 10.6
    estimate += 2 * np.log10(sky.fwhm("hbeta", 0.5, 0.0))
    assert np.std(estimate - sky.log_mass) == pytest.approx(0.8, abs=0.02)
    assert settings.lines["hbeta"].sigma_bl_centre == pytest.approx(0.4, abs=0.06)


def test_a_lie_changes_what_the_fit_believes_and_not_the_data():
    cut = {"survey__fwhm_range": (1000, 5000)}
    honest = simulated(**cut)
    misled = simulated(**cut, assumed__faint_mag_error=0.4, assumed__width_cut="ignored")
    np.testing.assert_array_equal(misled.log_fwhm, honest.log_fwhm)
    log_l = honest.parts[0].survey.photometry.log_l(19.3, 1.0)
    assert (misled.parts[0].survey.s(log_l, 1.0), misled.simulation.survey.s(log_l, 1.0)) == (1, 0)
    assert (misled.parts[0].survey.fwhm_range, misled.simulation.survey.fwhm_range) == (
        None,
        (1000, 5000),
    )
    assert "something false" in " ".join(misled.remarks())


def test_a_narrower_belief_sets_aside_what_it_could_not_have_seen():
    misled = simulated(assumed__faint_mag_error=-0.5, survey__fwhm_range=None)
    shallower = simulated(survey__faint_mag=18.6 + 0.0125, survey__fwhm_range=None)
    np.testing.assert_array_equal(misled.z, shallower.z)


def test_only_the_chosen_lines_are_used():
    sample = simulated(survey__lines=["mgii"])
    assert [line.name for line in sample.lines] == ["mgii"]
    assert sample.z.min() >= 0.4 and sample.z.max() <= 2.2
