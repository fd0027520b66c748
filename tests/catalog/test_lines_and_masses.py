"""Catalogues with a line's luminosity for the continuum, or with masses for the widths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bhmf_dash.catalog._choices import QUANTITY
from bhmf_dash.catalog._columns import CatalogColumns
from bhmf_dash.catalog._reading import read_file
from bhmf_dash.survey._cosmology import Cosmology
from tests.catalog.reading import LOG_L, Z, read_columns

LINE = np.array(LOG_L) - 2.25
MASS = np.array(LOG_L) - 37
WIDTHS = np.linspace(2000, 4500, 6)
NO_LIGHT = {"z": Z, "fwhm_halpha": WIDTHS}
NO_WIDTH = {"z": Z, "log_l5100": LOG_L}


@pytest.mark.parametrize(
    "columns",
    [
        {"LOGL_NARROW_HA": LINE - 1, "logL_Ha_tot": LINE + 0.1, "LOGL_BROAD_HA": LINE},
        {"L_Ha": 10 ** (LINE + 0.1), "L_Ha_broad": 10**LINE},
        {"logLHa": LINE},
        {"log_l_halpha": LINE},
        {"L_Halpha [1e42 erg/s]": 10 ** (LINE - 42)},
    ],
)
def test_broad_halpha_stands_in_for_the_continuum(tmp_path, columns):
    catalog = read_columns(tmp_path, NO_LIGHT | columns).catalog()
    assert_allclose(catalog.line_log_l["halpha"], LINE)
    assert catalog.fullest_wavelength() == 5100
    assert np.isnan(catalog.log_l_at(5100, 0.5)).all()


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("LOGL_NARROW_HA", "no luminosity"),
        ("LOGL_BROAD_HB", "--column log_l_hbeta=LOGL_BROAD_HB"),
        ("F_Ha_broad", "a flux is not a luminosity"),
    ],
)
def test_other_measures_of_lines_get_advice(tmp_path, name, advice):
    assert advice in read_columns(tmp_path, NO_LIGHT | {name: LINE}).problems[0]


def test_a_faulty_line_luminosity_is_spare_beside_a_continuum(tmp_path):
    reading = read_columns(tmp_path, NO_LIGHT | NO_WIDTH | {"L_Ha": LINE - 40})
    assert reading.catalog().line_log_l == {}
    assert "can do without log_l_halpha" in reading.warnings[0]


@pytest.mark.parametrize(
    ("name", "key"),
    [("LOGBH", ""), ("log_mass", ""), ("LOGBH_HB_VP06", "hbeta"), ("logM_MgII", "mgii")],
)
def test_masses_are_read_only_for_want_of_widths(tmp_path, name, key):
    columns = NO_WIDTH | {name: MASS, f"{name}_ERR": [0.1] * 6}
    catalog = read_columns(tmp_path, columns).catalog()
    assert_allclose([catalog.log_mass[key], catalog.log_mass_err[key]], [MASS, [0.1] * 6])
    for rival in ({"fwhm_hbeta": WIDTHS}, {"log_mass_rm": MASS}):
        assert read_columns(tmp_path, columns | rival).catalog().log_mass == {}
    named = read_columns(tmp_path, columns | {"fwhm_hbeta": WIDTHS}, columns={"log_mass": [name]})
    assert_allclose(named.catalog().log_mass[""], MASS)


@pytest.mark.parametrize("name", ["logM*", "logMstar", "logMhalo", "logMvir", "MBH_dyn", "mass"])
def test_other_masses_are_not_taken(tmp_path, name):
    assert "no line width" in read_columns(tmp_path, NO_WIDTH | {name: MASS}).problems[0]


@pytest.mark.parametrize("names", [("LOGBH_HB_VP06", "LOGBH_HB_MD04"), ("log_mass", "logMBH")])
def test_rival_masses_are_asked_about(tmp_path, names):
    assert "Say which" in read_columns(tmp_path, NO_WIDTH | dict.fromkeys(names, MASS)).problems[0]


def test_widths_can_be_optional(tmp_path):
    strict = read_columns(tmp_path, NO_WIDTH)
    lenient = read_file(strict.file, strict.choices, widths_optional=True)
    assert strict.problems and lenient.widths_optional
    assert "only constrains the luminosity function" in lenient.catalog().notes[0]


def test_plain_names_survive_and_lines_follow_the_cosmology():
    plain = {"z": np.array(Z), "log_l_hbeta": LINE, "log_mass": MASS, "log_mass_civ": MASS}
    plain |= {"log_mass_err": MASS / 80, "log_mass_civ_err": MASS / 40}
    catalog = CatalogColumns.from_plain(plain)
    np.testing.assert_equal(catalog.plain(), plain)
    assert all(map(QUANTITY.fullmatch, plain))
    moved = catalog.converted(Cosmology(100.0, 0.3), Cosmology(50.0, 0.3))
    assert_allclose(moved.line_log_l["hbeta"], LINE + np.log10(4), atol=1e-3)
