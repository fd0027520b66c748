"""The ways to describe a survey: bands, fluxes, luminosities and maps."""

import numpy as np
import pytest
from astropy import units

from bhmf_dash._common import InputError
from bhmf_dash.analysis._mocks import MockSurvey
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.catalog._map_file import read_map
from bhmf_dash.inference._problem import build_problem
from bhmf_dash.model._detection import completeness
from bhmf_dash.settings._loading import load_sample, read_inputs
from bhmf_dash.survey._map import SelectionMap
from bhmf_dash.tables._open import File
from tests.helpers import (
    THETA,
    any_width_between,
    draw_own_family,
    evaluate,
    reference_emission,
    reference_position,
    sdss_settings,
    with_tolerance,
)

OPEN = {"survey__faint_mag": None, "survey__bright_mag": None}
MOCK = read_inputs(sdss_settings()).catalog


def limit(**changes):
    """The log luminosity of the faint limit at z = 0.5 and 2, for a survey with these settings."""
    survey = load_sample(sdss_settings(**OPEN | changes), InputFiles(MOCK)).parts[0].survey
    return survey.photometry.log_l(survey.selection.patches[0].sharp[1], np.array([0.5, 2.0]))


ASTROPY_SPELLINGS = {
    "uJy": "uJy",
    "mJy": "mJy",
    "erg/s/cm2/Hz": "erg/(s cm2 Hz)",
    "erg/s/cm2/Angstrom": "erg/(s cm2 Angstrom)",
    "erg/s/cm2": "erg/(s cm2)",
}


@pytest.mark.parametrize("unit", ASTROPY_SPELLINGS)
def test_a_flux_is_the_same_limit_as_its_magnitude(unit):
    flux = (19.1 * units.ABmag).to_value(
        ASTROPY_SPELLINGS[unit],
        units.spectral_density(7471 * units.AA),
    )
    found = limit(selection__faint_flux=flux, selection__flux_unit=unit)
    np.testing.assert_allclose(found, limit(survey__faint_mag=19.1), atol=1e-6)


def test_vega_and_ab_and_a_luminosity():
    vega = limit(survey__band="K", survey__faint_mag=16)
    np.testing.assert_allclose(vega, limit(survey__band="21603", survey__faint_mag=17.85))
    np.testing.assert_allclose(
        vega, limit(survey__band="K", survey__magnitudes="AB", survey__faint_mag=17.85)
    )
    np.testing.assert_allclose(limit(survey__band=None, selection__min_log_l=45.5), 45.5)
    with pytest.raises(InputError, match="cannot be mixed"):
        limit(selection__min_log_l=45.5, survey__bright_mag=15)
    with pytest.raises(InputError, match="given twice"):
        limit(selection__faint_flux=80, survey__faint_mag=19)


def ragged_map(in_luminosity=False):
    """Like that of SDSS in its size and its steps, but with noise in every cell."""
    mag, z = np.round(np.arange(15, 20.21, 0.1), 1), np.linspace(0, 6, 121)
    chance = np.random.default_rng(3).uniform(0.3, 1, (53, 121)) * (
        1 - 0.9 * (np.abs(z - 2.7) < 0.2)
    )
    chance *= mag[:, None] < np.where(z < 3, 19.05, 20.15)
    if in_luminosity:
        return SelectionMap(47.5 - 0.4 * (mag[::-1] - 15), z, chance[::-1], True, 5100)
    return SelectionMap(mag, z, chance, False)


def mapped(table, **changes):
    """The problem of the mock catalogue under the selection map `table`, with no other limit."""
    settings = sdss_settings(**OPEN | {"model__components": 3} | changes)
    return build_problem(settings, load_sample(settings, InputFiles(MOCK, table)))


def test_a_node_holds_up_to_the_next(tmp_path):
    rows = [f"{mag};{z};{int(mag < 19.1)}" for mag in (15, 19.0, 19.1, 19.2) for z in (0, 2.5, 5)]
    path = tmp_path / "map.csv"
    path.write_text("\n".join(["imag;z;point", *rows]))
    table = read_map(File.local(path))
    survey = mapped(table).sample.parts[0].survey
    assert survey.selection.probability([14.99, 15, 19.09, 19.11], 1.0).tolist() == [0, 1, 1, 0]
    centred = mapped(table, selection__map_nodes="centres").sample.parts[0].survey
    assert centred.selection.probability([19.04, 19.06], 1.0).tolist() == [1, 0]

    plain = build_problem(sdss_settings(model__components=3)).model
    position = reference_position(plain)
    (a, slope_a, _), (b, slope_b, _) = (evaluate(m, position) for m in (plain, mapped(table).model))
    assert a == pytest.approx(b, abs=0.01)
    np.testing.assert_allclose(slope_a, slope_b, atol=0.05)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("mag,z,s\n18,0,1\n18,1,1\n19,0,1", "19, z = 1 is listed 0 times"),
        ("mag,z,s\n18,0,95\n18,1,1\n19,0,1\n19,1,1", "line 2, column s: .* not a chance"),
        ("mag,z,point,radio\n18,0,1,1\n18,1,1,1", "--map-column"),
        ("x,y,s\n1,2,3", "needs one redshift"),
    ],
)
def test_a_bad_map_is_named(tmp_path, rows, message):
    path = tmp_path / "map.csv"
    path.write_text(rows)
    with pytest.raises(InputError, match=message):
        read_map(File.local(path))


CASES = {
    "magnitudes": (False, {}),
    "luminosities": (True, {}),
    "with a width cut and a further limit": (
        False,
        {"survey__fwhm_range": (2500, 6000), "survey__faint_mag": 18.75},
    ),
    "softened": (False, {"survey__limit_scatter": 0.3}),
}


@pytest.mark.parametrize("case", CASES)
def test_detection_under_a_map_is_the_share_of_simulated_quasars_that_it_keeps(case):
    luminous, changes = CASES[case]
    table = ragged_map(luminous)
    problem = mapped(table, **changes)
    survey, model = problem.sample.parts[0].survey, problem.model
    rng = np.random.default_rng(5)
    sky = draw_own_family(rng, 400_000)
    light = sky.log_l[2500] - 0.5 * np.log10(5100 / 2500)
    if not luminous:
        light = survey.photometry.magnitude(sky.log_l[2500], sky.z)
        light += rng.normal(0, changes.get("survey__limit_scatter", 0), len(light))
    cell = np.digitize(light, table.light), np.digitize(sky.z, table.z)
    chance = np.pad(table.chance[:-1, :-1], 1)[cell] * (sky.z > 0.05) * (sky.z < 4.5)
    if "survey__fwhm_range" in changes:
        chance *= any_width_between(sky, 2500, 6000) & (light < 18.75)
    position = reference_position(model)
    _, gradient, work = evaluate(model, position)
    share = np.exp(work.log_detection[0]) / survey.sky_fraction
    assert share == pytest.approx(chance.mean(), abs=4 * chance.std() / np.sqrt(len(chance)))

    mock = MockSurvey(survey).draw(work.theta, 2e4 / survey.sky_fraction / share, rng)
    assert len(mock.z) == pytest.approx(2e4, abs=4 * np.sqrt(2e4))
    fine = with_tolerance(model, 1e-11)
    step = 1e-5 * rng.standard_normal(len(position))
    rise = evaluate(fine, position + step)[0] - evaluate(fine, position - step)[0]
    assert rise == pytest.approx(2 * gradient @ step, rel=2e-3)


def test_the_maps_integral_holds_over_the_prior_even_for_narrow_components():
    model = mapped(ragged_map()).model
    fine = with_tolerance(model, 1e-12)
    rng = np.random.default_rng(8)
    errors = []
    for _ in range(150):
        position = reference_position(model) + rng.normal(0, 1.2, model.layout.size)
        rough, exact = (evaluate(m, position)[2].log_detection[0] for m in (model, fine))
        if exact > -15:
            errors.append(abs(rough - exact))
    assert len(errors) > 100 and max(errors) * len(MOCK) < 0.05


def test_completeness_under_a_map_is_a_plain_integral():
    survey = mapped(ragged_map()).sample.parts[0].survey
    log_l = np.linspace(42, 50, 80_001)
    mean = THETA["alpha_0"] + THETA["alpha_m"] * 9.3
    density = np.exp(-(((log_l - mean) / THETA["sigma_l"]) ** 2) / 2)
    expected = np.average(survey.s(log_l, 3.22), weights=density)
    found = completeness(survey, reference_emission(), np.array([9.3]), 3.22)
    assert found == pytest.approx(expected, rel=1e-3)
