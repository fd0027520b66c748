import numpy as np
import pytest
from scipy import integrate

from bhmf_dash.analysis._completeness import completeness, true_emission
from bhmf_dash.catalog._sample import load_sample
from bhmf_dash.catalog._universe import LOG_EDDINGTON_L, draw_universe, true_log_phi
from tests.helpers import COSMOLOGY, settings_for


def simulated(**changes):
    return load_sample(settings_for("paper-simulation", **changes))


def test_the_population_has_the_papers_properties():
    sky = draw_universe(1, 1.0)
    log_ratio = sky.log_l - sky.log_mass - LOG_EDDINGTON_L
    assert 10 ** np.median(log_ratio) == pytest.approx(0.26, abs=0.01)
    assert log_ratio.std() == pytest.approx(0.50, abs=0.01)
    assert np.polyfit(sky.log_mass, sky.log_l, 1)[0] == pytest.approx(1.09, abs=0.01)


def test_about_1050_are_detected():
    counts = [len(simulated(data__universe_seed=seed)) for seed in range(6)]
    assert np.mean(counts) == pytest.approx(1050, abs=50)


@pytest.mark.parametrize("z_bin", [(0.3, 0.6), (1.4, 1.6), (3.0, 4.0)])
def test_the_true_mass_function_counts_the_simulated_quasars(z_bin):
    sky, edges = draw_universe(1, 1.0), np.arange(6.5, 10.1, 0.5)
    counted = np.histogram(sky.log_mass[(sky.z > z_bin[0]) & (sky.z < z_bin[1])], edges)[0]
    z = np.geomspace(*z_bin, 21)
    for count, mass in zip(counted, np.linspace(edges[:-1], edges[1:], 21).T, strict=True):
        phi = [integrate.simpson(10 ** true_log_phi(mass, at, COSMOLOGY), x=mass) for at in z]
        expected = integrate.simpson(phi * COSMOLOGY.volume_per_dex(z), x=np.log10(z))
        assert abs(count - expected) < 4 * np.sqrt(expected) + 1


@pytest.mark.parametrize("scatter", [0.0, 0.4])
def test_true_completeness_is_the_share_that_is_detected(scatter):
    sample = simulated(
        survey__area=41252, survey__fwhm_range=(2500, 6000), survey__limit_scatter=scatter
    )
    sky, emission = sample.universe, true_emission(sample.survey)
    detected = sample.in_catalog.copy()
    detected[detected] = sample.screening.fitted
    near = np.flatnonzero((sky.z > 1.7) & (sky.z < 1.8) & (sky.log_mass > 9))
    chance = np.array(
        [completeness(sample.survey, emission, sky.log_mass[[i]], sky.z[i])[0] for i in near]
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
    mag = sample.survey.photometry.magnitude(sample.log_l, sample.z)
    assert 19.05 < mag[sample.z < 3].max() < 19.1
    assert 20.15 < mag[sample.z > 3].max() < 20.2
