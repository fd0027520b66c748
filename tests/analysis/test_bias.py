"""The expected curves, against a very large simulated survey."""

import numpy as np
import pytest

from bhmf_dash.analysis._bias import MASSES, bias_curves, completeness_map, kept_shares
from bhmf_dash.analysis._binned import BIN_CENTRES, BIN_WIDTH, binned_estimate
from bhmf_dash.analysis._completeness import shells
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.sample._screening import RowStatus
from bhmf_dash.settings._records import prior_of
from tests.helpers import settings_for, simulated

EDGES = np.r_[BIN_CENTRES - BIN_WIDTH / 2, 11]
HUGE = {"universe__total_number": 1_000_000, "survey__area": 41252}
CASES = {
    "one line, then two": ({"survey__fwhm_range": (2500, 7000)}, (1.2, 1.9)),
    "no cut, a soft limit": (
        {"survey__fwhm_range": None, "survey__limit_scatter": 0.3},
        (0.7, 1.1),
    ),
    "three lines, errors, a step": (
        {
            "survey__fwhm_range": (4000, 6000),
            "survey__width_error": 0.1,
            "hbeta__z_window": (0, 4),
            "mgii__z_window": (0, 4),
            "universe__mass_scatter": 0.3,
        },
        (2.5, 3.6),
    ),
}


def in_bins(phi):
    """A curve at MASSES, averaged over each bin of the 1/V_a estimate."""
    fine = np.linspace(EDGES[:-1], EDGES[1:], 51)[1::2]
    return np.exp(np.interp(fine, MASSES, np.log(phi + 1e-99))).mean(axis=0)


@pytest.mark.parametrize("case", CASES)
def test_each_step_is_what_a_huge_survey_finds(case):
    changes, z_bin = CASES[case]
    sample = simulated(**HUGE, **changes)
    simulation, sky = sample.simulation, sample.simulation.universe
    prior = prior_of(settings_for("paper-simulation"), sample)
    prior.lines["beta_0_centre"], prior.lines["sigma_bl_centre"] = zip(
        *sky.truth.calibrations.values(), strict=True
    )
    estimates = mass_estimates(sample, prior)
    seen = simulation.in_catalog
    found = {
        "true": (sky.z, sky.log_mass),
        "flux": (sky.z[seen], sky.log_mass[seen]),
        "widths": (sample.z, sky.log_mass[seen][simulation.status == RowStatus.FITTED]),
        "scatter": (sample.z, estimates),
    }
    curves = bias_curves(simulation, z_bin)
    volume = shells(sample.parts[0].survey, z_bin, 50)[1].sum()
    for name, (z, mass) in found.items():
        count = np.histogram(mass[(z > z_bin[0]) & (z < z_bin[1])], EDGES)[0]
        expected = in_bins(curves[name]) * volume * BIN_WIDTH
        assert count.sum() > 5000
        assert np.all(np.abs(count - expected) < 4 * np.sqrt(expected) + 0.02 * expected + 1), name
    bins = binned_estimate(sample, estimates, z_bin)
    full = bins["count"] > 300
    miss = np.abs(bins["log_phi"] - np.log10(in_bins(curves["binned"])))
    assert full.sum() >= 4
    assert np.all((miss < 2 * (bins["log_phi_hi68"] - bins["log_phi_lo68"]) + 0.01)[full])


def test_each_cut_alone_keeps_its_share_of_the_simulated_quasars():
    simulation = simulated(**HUGE, survey__fwhm_range=(2500, 7000)).simulation
    sky = simulation.universe
    lo, hi = 2500, 7000
    near = (np.abs(sky.z - 1.25) < 0.05) & (np.abs(sky.log_mass - 9) < 0.05)
    width = sky.fwhm("mgii", 0.5, 0.0)[near]
    bright, broad = simulation.in_catalog[near], (width > lo) & (width < hi)
    shares = kept_shares(simulation, np.array([9.0]), 1.25)[:, 0]
    found = [bright.mean(), broad.mean(), (bright & broad).mean()]
    assert found == pytest.approx(shares, abs=2 / np.sqrt(near.sum()))


def test_the_map_keeps_the_step_in_the_limit_upright():
    found = completeness_map(simulated().simulation)
    below, above = np.flatnonzero(np.abs(found.z - 3) < 1e-3)
    at = np.searchsorted(found.log_mass, 9.5)
    assert found.flux[at, above] > found.flux[at, below] + 0.2
    assert np.all(found.both <= np.minimum(found.flux, found.widths) + 1e-6)
