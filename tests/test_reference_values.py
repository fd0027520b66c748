"""Every value in model_values.json, which was computed independently by direct quadrature."""

import numpy as np
import pytest

from bhmf_dash.analysis._mass_function import mass_density, number_density, peak_log_mass
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.inference._cells import selection_arrays
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.inference._replay import source_log_densities
from bhmf_dash.model._detection import completeness
from bhmf_dash.settings._loading import load_sample
from tests.helpers import (
    LINES,
    VALUES,
    evaluate,
    reference_emission,
    reference_population,
    reference_position,
    sdss_settings,
    survey_of,
)


def reference_survey(case):
    return survey_of(
        sdss_settings(
            survey__area=case["area_deg2"],
            survey__faint_mag=case["faint_mag"],
            survey__bright_mag=case["bright_mag"],
            survey__limit_scatter=case["limit_scatter_mag"],
            survey__z_range=case["z_range"],
            survey__fwhm_range=case["fwhm_range"],
        )
    )


@pytest.mark.parametrize("case", VALUES["luminosity_limit"])
def test_luminosity_limit(case):
    photometry = survey_of(sdss_settings()).photometry
    assert photometry.log_l(case["mag"], case["z"]) == pytest.approx(case["log_l"], abs=1e-7)
    assert photometry.magnitude(case["log_l"], case["z"]) == pytest.approx(case["mag"], abs=1e-7)


def test_source_densities():
    sources, nothing = VALUES["sources"], (np.nan, np.nan)
    widths = {n: np.array([s.get("widths", {}).get(n, nothing) for s in sources]).T for n in LINES}
    direct = np.array([s.get("direct_mass", nothing) for s in sources]).T
    catalog = CatalogColumns(
        z=np.array([s["z"] for s in sources]),
        log_l={2500.0: np.array([s["log_l"] for s in sources])},
        fwhm={name: fwhm for name, (fwhm, _) in widths.items()},
        fwhm_err={name: fwhm * dex * np.log(10) for name, (fwhm, dex) in widths.items()},
        log_mass_rm=direct[0],
        log_mass_rm_err=direct[1],
    )
    settings = sdss_settings(
        model__components=3,
        survey__faint_mag=30,
        survey__bright_mag=None,
        survey__z_range=(0.01, 5),
    )
    model = build_problem(settings, load_sample(settings, InputFiles(catalog))).model
    found = source_log_densities(model, evaluate(model, reference_position(model))[2])
    np.testing.assert_allclose(found, [s["ln_density"] for s in sources], rtol=0, atol=1e-7)


@pytest.mark.parametrize("case", VALUES["surveys"])
def test_detection_probability(case):
    """At the tolerance that a real fit of a thousand sources uses."""
    model = build_problem(sdss_settings(model__components=3)).model
    selection = selection_arrays([reference_survey(case)], model.selection.tolerance)
    work = evaluate(model._replace(selection=selection), reference_position(model))[2]
    assert np.exp(work.log_detection[0]) == pytest.approx(case["detection_probability"], rel=1e-5)


@pytest.mark.parametrize("case", VALUES["surveys"])
def test_completeness(case):
    emission = reference_emission()
    for point in case["completeness"]:
        mass = np.array([point["log_mass"]])
        found = completeness(reference_survey(case), emission, mass, point["z"])
        assert found[0] == pytest.approx(point["value"], rel=1e-5)


@pytest.mark.parametrize("case", VALUES["derived"])
def test_derived_quantities(case):
    population, z = reference_population(), case["z"]
    phi = 10 ** population.log_phi([float(mass) for mass in case["phi"]], z)
    np.testing.assert_allclose(phi, list(case["phi"].values()), rtol=1e-4)
    np.testing.assert_allclose(number_density(population, z), case["n"], rtol=1e-4)
    np.testing.assert_allclose(mass_density(population, z), case["rho"], rtol=1e-4)
    peak = peak_log_mass(population, z)
    assert peak == pytest.approx(case["peak_log_mass"], abs=1e-3)  # Its last digit.
    below, at, above = population.log_phi(peak + np.array([-1e-5, 0, 1e-5]), z)
    assert below < at > above
