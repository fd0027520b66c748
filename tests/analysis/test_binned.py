"""1/V_a is right where its assumptions hold, and biased in the paper's way where they do not."""

from dataclasses import replace

import numpy as np
import pytest

from bhmf_dash.analysis import _binned
from bhmf_dash.analysis._binned import BIN_CENTRES, bin_average, binned_estimate
from bhmf_dash.analysis._completeness import true_emission
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._records import prior_of
from tests.helpers import COSMOLOGY, PAPER, sdss_settings, settings_for

Z_BIN = (1.4, 1.6)  # Narrow, since 1/V_a assumes that nothing evolves across it.
NO_LIMITS = {"survey__faint_mag": 35, "survey__bright_mag": None, "survey__fwhm_range": None}


def survey(**changes):
    """A large simulated sample, its true and estimated log masses, and the true binned log φ."""
    settings = settings_for("paper-simulation", survey__area=40_000, **changes)
    sample = load_sample(settings)
    true_mass = sample.simulation.universe.log_mass[sample.simulation.in_catalog][
        sample.parts[0].screening.fitted
    ]
    truth = bin_average(
        lambda m, z: PAPER.masses.log_phi(m, z, COSMOLOGY), sample.parts[0].survey, Z_BIN
    )
    return sample, true_mass, mass_estimates(sample, prior_of(settings, sample)), truth


def assert_agrees(bins, truth, which):
    error = (bins["log_phi_hi68"] - bins["log_phi_lo68"]) / 2
    pulls = ((bins["log_phi"] - truth) / error)[which & (bins["count"] > 10)]
    assert len(pulls) >= 5
    assert np.abs(pulls).max() < 3.5


def test_with_no_scatter_and_no_flux_limit_it_finds_the_truth():
    sample, true_mass, _, truth = survey(**NO_LIMITS)
    bins = binned_estimate(sample, true_mass, Z_BIN)
    assert_agrees(bins, truth, True)
    many = bins["count"] > 500
    width = (bins["log_phi_hi68"] - bins["log_phi_lo68"])[many]
    np.testing.assert_allclose(width, 2 / np.log(10) / np.sqrt(bins["count"][many]), rtol=0.03)


def test_sources_without_an_estimate_still_count():
    sample, true_mass, _, truth = survey(**NO_LIMITS)
    true_mass[::2] = np.nan
    assert_agrees(binned_estimate(sample, true_mass, Z_BIN), truth, True)


def test_it_undoes_a_flux_limit_when_luminosity_fixes_the_mass():
    sample, true_mass, _, truth = survey(**NO_LIMITS)
    limited = load_sample(settings_for("paper-simulation", survey__area=40_000)).parts[0].survey
    log_l = true_mass + 37
    seen = limited.s(log_l, sample.z) > 0
    found = {"z": sample.z[seen], "log_l": log_l[seen]}
    sample = replace(sample, parts=(replace(sample.parts[0], survey=limited, **found),), **found)
    assert_agrees(binned_estimate(sample, true_mass[seen], Z_BIN), truth, BIN_CENTRES > 8.75)


def test_completeness_in_mass_mends_the_selection_but_not_the_scatter():
    sample, true_mass, estimates, truth = survey()
    emission = true_emission(sample.simulation)
    assert_agrees(binned_estimate(sample, true_mass, Z_BIN, emission), truth, BIN_CENTRES > 8.75)
    bias = binned_estimate(sample, estimates, Z_BIN)["log_phi"] - truth
    assert bias[BIN_CENTRES == 8.375] < -1
    assert bias[BIN_CENTRES == 10.125] > 0.3


@pytest.mark.parametrize(
    ("limits", "tolerance"),
    [
        ({}, 1e-12),
        ({"survey__limit_scatter": 0.3}, 1e-4),
        ({"survey__limit_scatter": 0.05, "survey__faint_cut_mag": 19.0}, 1e-4),
        ({"deep__added": True}, 1e-12),
    ],
)
def test_interpolated_volumes_are_those_of_each_source_alone(monkeypatch, limits, tolerance):
    sample = load_sample(settings_for("paper-simulation", survey__area=38_000, **limits))
    z_bin = (2.0, 4.0)  # The flux limit has a step at z = 3.
    used = (sample.z > z_bin[0]) & (sample.z < z_bin[1])
    assert used.sum() > _binned._MOST_TRIED_SINGLY
    interpolated = _binned._available_volumes(sample, used, z_bin)
    monkeypatch.setattr(_binned, "_MOST_TRIED_SINGLY", 10**9)
    plain = _binned._available_volumes(sample, used, z_bin)
    np.testing.assert_allclose(interpolated.sum(axis=0), plain.sum(axis=0), rtol=tolerance)


@pytest.mark.parametrize("scatter", [0.0, 0.2])
def test_interpolated_volumes_follow_a_selection_map(monkeypatch, tmp_path, scatter):
    nodes = [(z, mag) for z in (0, 1, 2, 5) for mag in (14, 17, 18.2, 18.7, 20)]
    rows = [f"{z},{mag},{(21 - mag) / (7 + z)}" for z, mag in nodes]
    (tmp_path / "map.csv").write_text("\n".join(["z,mag,completeness", *rows]))
    sample = load_sample(
        sdss_settings(selection__map=str(tmp_path / "map.csv"), survey__limit_scatter=scatter)
    )
    used = (sample.z > 1.9) & (sample.z < 2.1)
    plain = _binned._available_volumes(sample, used, (1.9, 2.1))
    monkeypatch.setattr(_binned, "_MOST_TRIED_SINGLY", 0)
    np.testing.assert_allclose(_binned._available_volumes(sample, used, (1.9, 2.1)), plain, 1e-4)
