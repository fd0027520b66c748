"""Calibrations, and the other ways in which astronomers describe their data. All are invented."""

import numpy as np
import pytest
from astropy import constants, units
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table

from bhmf_dash import InputError
from bhmf_dash.analysis._mocks import MockSurvey
from bhmf_dash.inference._problem import build_problem, mass_estimates, source_columns
from bhmf_dash.settings._assign import assign
from bhmf_dash.settings._calibrating import calibration_of
from bhmf_dash.settings._loading import load_sample
from bhmf_dash.settings._toml import settings_from_text, to_toml
from bhmf_dash.survey._calibrations import CALIBRATIONS
from tests.helpers import evaluate, reference_position, sdss_settings, settings_for

COSMOLOGY = FlatLambdaCDM(71, 0.27)
RNG = np.random.default_rng(4)
Z = np.linspace(0.31, 2.9, 40)
LOG_L = RNG.uniform(45, 46, 40)
FWHM = RNG.uniform(2000, 8000, 40)


def described(tmp_path, columns, **changes):
    Table({"z": Z, **columns}).write(tmp_path / "c.csv", overwrite=True)
    own = {"data__path": str(tmp_path / "c.csv"), "survey__area": 10, "survey__z_range": (0.3, 3)}
    return settings_for("file", **own | {"selection__min_log_l": 40} | changes)


@pytest.mark.parametrize(
    ("line", "name"), [(line, name) for line, known in CALIBRATIONS.items() for name in known]
)
def test_a_calibration_gives_the_mass_of_its_formula(tmp_path, line, name):
    a, b, c, wavelength, citation = CALIBRATIONS[line][name]
    columns = {f"fwhm_{line}": FWHM, "log_l2500": LOG_L - 0.3}
    light = LOG_L if wavelength else LOG_L - 2
    columns[f"log_l{wavelength:.0f}" if wavelength else f"log_l_{line}"] = light
    settings = described(tmp_path, columns, **{f"{line}__calibration": name})
    problem = build_problem(settings)
    expected = a + b * (LOG_L - 44) + c * np.log10(FWHM / 1000)
    np.testing.assert_allclose(mass_estimates(problem.sample, problem.model.prior), expected)
    assert calibration_of(settings, line)[1].citation == citation
    assert settings_from_text(to_toml(settings).encode()).same_as(settings)
    assign(settings, f"{line}.beta_l", 0.7)
    assert settings[f"{line}.calibration"] == calibration_of(settings, line)[1].citation == ""


@pytest.mark.parametrize("text", ["vp07", "6.9,0.5", "0.91,0.5,2", "6.9,0.5,2,x", "nan,1,2"])
def test_a_bad_calibration_changes_nothing(text):
    settings = sdss_settings()
    with pytest.raises(InputError, match="calibration"):
        assign(settings, "hbeta.calibration", text)
    assert settings.same_as(sdss_settings())


def test_mock_widths_follow_another_exponent():
    """Their mass estimates scatter about the true masses by 2 σ_BL, as with an exponent of 2."""
    problem = build_problem(sdss_settings(model__components=3, civ__calibration="6.66,0.53,1.2"))
    theta = evaluate(problem.model, reference_position(problem.model))[2].theta
    survey = problem.sample.surveys[0]
    mock = MockSurvey(survey).draw(theta, 3e6, np.random.default_rng(1))
    beta_0, sigma_bl = theta.lines[2]
    light = mock.log_l + 0.5 * np.log10(2500 / 1350)
    gap = 0.53 * light + 1.2 * (mock.log_fwhm[2] - 3) + 6 - 2 * beta_0 - mock.log_mass
    gap = gap[np.isfinite(gap)]
    assert len(gap) > 2000
    assert (gap.mean(), gap.std()) == pytest.approx((0, 2 * sigma_bl), abs=0.03)


def test_masses_give_back_the_widths_that_made_them(tmp_path):
    low = Z < 0.7
    from_hbeta = 6.91 + 0.5 * (LOG_L - 44) + 2 * np.log10(FWHM / 1000)
    from_mgii = 6.74 + 0.62 * (LOG_L + 0.1 - 44) + 2 * np.log10(FWHM / 1000)
    light = {"log_l5100": LOG_L, "log_l3000": LOG_L + 0.1}
    masses = {"LOGBH": np.where(low, from_hbeta, from_mgii), "LOGBH_ERR": np.full(40, 0.1)}
    with pytest.raises(InputError, match="--mass-calibration LINE=NAME"):
        load_sample(described(tmp_path, light | masses))
    with pytest.raises(InputError, match="same masses"):
        load_sample(
            described(
                tmp_path, light | masses, catalog__mass_calibrations=["hbeta=vp06", "mgii=shen11"]
            )
        )
    other_cosmology = {"catalog__hubble_constant": 50}
    origins = ["hbeta=vp06@0:0.7", "mgii=shen11@0.7:3"]
    found = build_problem(
        described(tmp_path, light | masses, catalog__mass_calibrations=origins, **other_cosmology)
    )
    widths = {"fwhm_hbeta": np.where(low, FWHM, np.nan), "fwhm_mgii": np.where(low, np.nan, FWHM)}
    named = {
        "hbeta__calibration": "vp06",
        "mgii__calibration": "shen11",
        "survey__width_error": 0.05,
    }
    expected = build_problem(described(tmp_path, light | widths, **named, **other_cosmology))
    for ours, theirs in zip(
        source_columns(found.sample), source_columns(expected.sample), strict=True
    ):
        np.testing.assert_allclose(ours, theirs)
    assert np.array_equal(found.model.prior.lines, expected.model.prior.lines)


def test_a_limit_in_line_flux_keeps_the_sources_above_it(tmp_path):
    columns = {"log_l_halpha": LOG_L - 2, "fwhm_halpha": FWHM}
    with pytest.raises(InputError, match="--luminosity halpha"):
        load_sample(described(tmp_path, columns))
    limit = {"selection__min_log_l": None, "selection__faint_line_flux": 2e-15}
    problem = build_problem(described(tmp_path, columns, selection__luminosity="halpha", **limit))
    flux = 10 ** (LOG_L - 2) / (4 * np.pi * COSMOLOGY.luminosity_distance(Z).to_value("cm") ** 2)
    assert 5 < np.sum(flux > 2e-15) < 35
    np.testing.assert_array_equal(problem.sample.log_l, (LOG_L - 2)[flux > 2e-15])
    assert problem.sample.photometry.bolometric_correction == 130
    assert problem.model.prior.pivot[0] == pytest.approx(45 + np.log10(9.26 / 130))


@pytest.mark.parametrize(
    ("band", "wavelength", "shift"), [("M1450", 1450, 0), ("Mi2", 2500, 2.5 * np.log10(3))]
)
def test_absolute_magnitudes(tmp_path, band, wavelength, shift):
    """Mᵢ(z = 2) is the AB magnitude at 2500 Å, brighter by 2.5 log(1 + 2)."""
    per_hertz = (-24 + shift) * units.ABmag
    light = per_hertz.to("erg/(s cm2 Hz)") * 4 * np.pi * (10 * units.pc) ** 2
    expected = np.log10((light * constants.c / (wavelength * units.AA)).to_value("erg/s"))
    limit = {"selection__min_log_l": None, "survey__faint_mag": -24}
    columns = {"log_l5100": LOG_L, "fwhm_hbeta": FWHM}
    photometry = load_sample(described(tmp_path, columns, survey__band=band, **limit)).photometry
    at_5100 = expected - 0.5 * np.log10(5100 / wavelength)
    assert photometry.log_l(-24, np.array([0.5, 2.5])) == pytest.approx([at_5100] * 2, abs=1e-3)
    with pytest.raises(InputError, match="--band M1450"):
        load_sample(described(tmp_path, columns, survey__band="i", **limit))


def test_areas_from_a_volume_a_map_and_a_success_rate(tmp_path):
    columns = {"log_l5100": LOG_L, "fwhm_hbeta": FWHM}
    whole_sky = np.diff(COSMOLOGY.comoving_volume([0.3, 3]).value)[0]
    by_volume = {"survey__area": None, "selection__volume": whole_sky / 1000}
    survey = load_sample(
        described(tmp_path, columns, selection__success_rate=0.5, **by_volume)
    ).surveys[0]
    assert survey.sky_fraction == pytest.approx(0.5 / 1000)
    with pytest.raises(InputError, match="size is given twice"):
        load_sample(described(tmp_path, columns, selection__volume=1e6))

    nodes = [(mag, z, area) for mag, area in ((-30, 20), (-24, 5), (-20, 0)) for z in (0, 3)]
    Table(rows=nodes, names=["M1450", "z", "area"]).write(tmp_path / "map.csv")
    mapped = {
        "survey__area": None,
        "selection__min_log_l": None,
        "selection__map": tmp_path / "map.csv",
    }
    survey = load_sample(described(tmp_path, columns, survey__band="M1450", **mapped)).surveys[0]
    effective = survey.area * survey.s(survey.photometry.log_l([-26, -22, -19], 1.0), 1.0)
    assert effective.tolist() == [20, 5, 0]
    with pytest.raises(InputError, match="--band M1450"):
        load_sample(described(tmp_path, columns, survey__band="i", **mapped))


def test_a_prior_that_does_not_suit_the_masses_is_named(tmp_path):
    columns = {"log_l5100": LOG_L - 2, "fwhm_hbeta": FWHM / 2}
    (warning,) = load_sample(described(tmp_path, columns)).warnings()
    centre = float(warning.removesuffix(".").rpartition("--log-mass-centre ")[2])
    assert load_sample(described(tmp_path, columns, model__log_mass_centre=centre)).warnings() == []
