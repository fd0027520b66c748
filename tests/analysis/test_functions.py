"""Binned and true luminosity and Eddington ratio functions, and what is marked as doubtful."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from bhmf_dash.analysis._binned import BIN_CENTRES, binned_estimate
from bhmf_dash.analysis._completeness import extrapolated, redshift_bin, shells
from bhmf_dash.analysis._functions import (
    binned_eddington_table,
    binned_luminosity_table,
    eddington_function_table,
    luminosity_function_table,
)
from bhmf_dash.catalog._published import EDDINGTON, LUMINOSITY, read_published
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.survey._photometry import usual_bolometric_correction
from bhmf_dash.tables._open import File
from tests.helpers import fixed_draws, sdss_settings, settings_for, simulated, survey_of


@pytest.mark.parametrize(
    ("x", "fitted", "binned"),
    [
        ("log_l", luminosity_function_table, binned_luminosity_table),
        ("log_ratio", eddington_function_table, binned_eddington_table),
    ],
)
def test_a_complete_survey_with_good_masses_counts_the_true_function(x, fitted, binned):
    deep = {"survey__faint_mag": 30, "survey__fwhm_range": None, "survey__area": 20_000}
    settings = settings_for(
        "paper-simulation",
        model__components=3,
        universe__mass_scatter=0.15,
        sampler__at_z=[1.5],
        results__bolometric_correction=7,
        results__eddington_min_log_mass=7,
        **deep,
    )
    draws = fixed_draws(build_problem(settings), 2, 2e5)
    curve, bins = fitted(draws), binned(draws)
    bins = bins[bins["count"] > 0.3 * bins["count"].max()]
    assert len(bins) >= 4
    assert bins["log_phi"].data == pytest.approx(
        np.interp(bins[x], curve[x], curve["true_log_phi"]), abs=0.08
    )


def test_a_bin_that_one_barely_detectable_source_makes_is_marked():
    sample = simulated(survey__limit_scatter=0.3)
    z_bin = redshift_bin(sample, 1.5)
    mass = np.full(len(sample), 9.1)
    inside = np.flatnonzero((sample.z > z_bin[0]) & (sample.z < z_bin[1]))
    mass[inside[:2]] = 7.1
    log_l = sample.log_l.copy()
    log_l[inside[:2]] = 46.5
    assert not binned_estimate(replace(sample, log_l=log_l), mass, z_bin)["dominated"].any()
    log_l[inside[0]] = sample.photometry.log_l(19.1 + 0.8, z_bin[0])
    bins = binned_estimate(replace(sample, log_l=log_l), mass, z_bin)
    assert BIN_CENTRES[bins["dominated"]].tolist() == [7.125]


def test_a_tail_that_holds_under_one_source_is_extrapolated_though_complete():
    sample = build_problem(sdss_settings()).sample
    (survey,) = sample.surveys
    x = np.linspace(6, 11, 501)
    volume = shells(survey, redshift_bin(survey, 1.0), 50)[1].sum()
    log_phi = np.log10(1000 * stats.norm.pdf(x, 8.5, 0.4) / volume)
    seen = x[~extrapolated(sample, 1.0, x, log_phi, np.ones((1, len(x))))]
    assert seen[[0, -1]] == pytest.approx(stats.norm.ppf([0.001, 0.999], 8.5, 0.4), abs=0.011)
    assert extrapolated(sample, 1.0, x, log_phi, np.full((1, len(x)), 0.09)).all()


def test_the_usual_bolometric_corrections():
    found = [usual_bolometric_correction(at, 0.5) for at in (1350, 3000, 5100, 4 * 5100)]
    assert found == [3.81, 5.15, 9.26, 18.52]


@pytest.mark.parametrize(
    ("text", "kind", "x", "log_phi"),
    [
        ("z,logL,logPhi\n1,-1,-5\n1,0,-7", EDDINGTON, [-1, 0], [-5, -7]),
        ("z,ratio,phi\n1,0.1,1e-5\n1,1,1e-7", EDDINGTON, [-1, 0], [-5, -7]),
        ("z,log_l,log_phi\n1,45,-5\n1,46,-7", LUMINOSITY, [45, 46], [-5, -7]),
        ("z,log_l10000,log_phi\n1,45,-5\n1,46,-7", LUMINOSITY, [45.301, 46.301], [-5, -7]),
        ("z,iMAG,logPhi,Fill\n1,-25,-6,1\n1,-24,-9,0", LUMINOSITY, [45.24], [-5.602]),
    ],
)
def test_a_published_function_is_told_by_its_columns(tmp_path, text, kind, x, log_phi):
    path = tmp_path / "paper.csv"
    path.write_text(text)
    published = read_published(File.local(path)).seen_with(survey_of(sdss_settings()).photometry)
    assert published.kind == kind
    np.testing.assert_allclose([published.x, published.log_phi], [x, log_phi], atol=0.001)
