"""Columns of errors, and flags of limits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.catalog.reading import INPUTS, read, read_columns, values

WIDTH = np.array([3000.0, 3500, 4000, 4500, 5000])
ERROR = np.array([100.0, 150, 200, 250, 300])
DEX = ERROR / WIDTH / np.log(10)
BASE = {"z": [0.2, 0.25, 0.3, 0.35, 0.4], "logL5100": [44.8, 44.9, 45.0, 45.1, 45.2]}
LINEAR = BASE | {"FWHM_HB": WIDTH}
LOGARITHMIC = BASE | {"logFWHM_HB": np.log10(WIDTH)}


@pytest.mark.parametrize(
    "name",
    ["error-unit-ignored", "errors-lost-topcat-suffix", "plus-minus-cells", "pyqsofit-names"],
)
def test_example_files_give_their_widths_and_errors(name):
    reading = read(INPUTS / f"{name}.csv")
    assert_allclose(values(reading, "log_l5100"), BASE["logL5100"])
    assert_allclose(values(reading, "fwhm_hbeta"), WIDTH)
    assert_allclose(values(reading, "fwhm_hbeta_err"), ERROR)


SPELLINGS = """FWHM_HB_err FWHM_HBerr FWHM_HB.error e_FWHM_HB eFWHM_HB errFWHM_HB err_FWHM_HB
    dFWHM_HB d_FWHM_HB delta_FWHM_HB ΔFWHM_HB σ_FWHM_HB sigma_FWHM_HB sigFWHM_HB FWHM_HB_sigma
    FWHM_HB_std FWHM_HB_stddev FWHM_HB_unc FWHM_HB_e FWHM_err_HB FWHM_HB_1sigma err(FWHM_HB)
    FWHM_HB_ERR_1 FWHM_HB_err_kms FWHM_err e_FWHM dFWHM FWHM_HB_±"""


@pytest.mark.parametrize(
    "columns",
    [LINEAR | {name: ERROR} for name in SPELLINGS.split()]
    + [
        LINEAR | {"FWHM_HB_ivar": ERROR**-2},
        LINEAR | {"FWHM_HB_var": ERROR**2},
        LINEAR | {"FWHM_HB_err [%]": 100 * ERROR / WIDTH},
        LINEAR | {"FWHM_HB_err (%)": 100 * ERROR / WIDTH},
        LINEAR | {"FWHM_HB_err_pct": 100 * ERROR / WIDTH},
        LINEAR | {"FWHM_HB_relerr": ERROR / WIDTH},
        LINEAR | {"FWHM_HB_err [dex]": DEX},
        LINEAR | {"e_logFWHM_HB": DEX},
        LINEAR | {"FWHM_HB_err [m/s]": 1000 * ERROR},
        LINEAR | {"FWHM_HB_errp": 1.5 * ERROR, "FWHM_HB_errm": -0.5 * ERROR},
        LINEAR | {"FWHM_HB_err+": 1.5 * ERROR, "FWHM_HB_err-": 0.5 * ERROR},
        LINEAR | {"FWHM_HB_uerr": 1.5 * ERROR, "FWHM_HB_lerr": 0.5 * ERROR},
        LINEAR | {"E_FWHM_HB": 1.5 * ERROR, "e_FWHM_HB": 0.5 * ERROR},
        LINEAR | {"FWHM_HB_err_up": ERROR, "FWHM_HB_err_low": [-999, *ERROR[1:]]},
        LINEAR | {"FWHM_HB_ERR": ERROR, "FWHM_HB_2": WIDTH / 2, "FWHM_HB_ERR_2": ERROR / 2},
        LOGARITHMIC | {"logFWHM_HB_err": DEX},
        LOGARITHMIC | {"FWHM_HB_err [km/s]": ERROR},
        LOGARITHMIC | {"logFWHM_HB_err [km/s]": ERROR},
        LOGARITHMIC | {"FWHM_HB_err": ERROR},
        BASE | {"FWHM_HB_x": WIDTH, "FWHM_HB_err_x": ERROR},
        BASE | {"FWHM_HB_1": WIDTH, "FWHM_HB_1_ERR": ERROR},
        BASE | {"FWHM_HB [10^3 km/s]": WIDTH / 1000, "FWHM_HB_err": ERROR / 1000},
        BASE | {"FWHM_HB [10^3 km/s]": WIDTH / 1000, "FWHM_HB_err": ERROR},
    ],
    ids=lambda columns: " ".join(list(columns)[2:]),
)
def test_errors_are_paired_and_read_in_their_own_unit(tmp_path, columns):
    reading = read_columns(tmp_path, columns)
    assert_allclose(values(reading, "fwhm_hbeta"), WIDTH)
    assert_allclose(values(reading, "fwhm_hbeta_err"), ERROR)
    assert not any("Not used" in warning for warning in reading.warnings)


@pytest.mark.parametrize(
    ("unit", "errors"),
    [("%", 100 * ERROR / WIDTH), ("dex", DEX), ("m/s", 1000 * ERROR), ("km/s", ERROR)],
)
def test_the_unit_of_an_error_can_be_declared(tmp_path, unit, errors):
    columns = LOGARITHMIC | {"logFWHM_HB_err": errors}
    reading = read_columns(tmp_path, columns, units={"fwhm_hbeta_err": unit})
    assert_allclose(values(reading, "fwhm_hbeta_err"), ERROR)


@pytest.mark.parametrize("name", ["error", "FWHM_HB_lo", "FWHM_HB_err_mc", "e_FWHM_Hbeta"])
def test_an_error_that_is_not_paired_is_named(tmp_path, name):
    reading = read_columns(tmp_path, LINEAR | {name: ERROR})
    assert "fwhm_hbeta_err" not in reading.found
    assert f"Not used as errors of FWHM_HB: {name}." in reading.warnings[0]


def test_an_equivalent_width_is_not_the_error_of_a_width(tmp_path):
    reading = read_columns(tmp_path, BASE | {"W(BHb)": WIDTH, "EW(BHb)": ERROR})
    assert "fwhm_hbeta_err" not in reading.found and reading.warnings == []


def test_sentinels_and_junk_are_not_errors(tmp_path):
    reading = read_columns(tmp_path, LINEAR | {"FWHM_HB_err": [9999, -1, 200, 250, 1e30]})
    assert_allclose(values(reading, "fwhm_hbeta_err"), [np.nan, np.nan, 200, 250, np.nan])
    assert "no error for 3 of the widths" in " ".join(reading.warnings)


def test_errors_in_an_unknown_unit_are_refused_or_doubted(tmp_path):
    large = read_columns(tmp_path, LINEAR | {"FWHM_HB_err": 1000 * ERROR})
    assert "median error is 50 times the value" in large.problems[0]
    small = read_columns(tmp_path, LINEAR | {"FWHM_HB_err": DEX})
    assert "FWHM_HB_err is doubtful" in small.warnings[0]


def test_a_column_is_never_its_own_error():
    path = INPUTS / "column-is-its-own-error.csv"
    columns = {"fwhm_hbeta": "HBETA_BROAD_SIGMA"}
    reading = read(path, columns=columns, units={"fwhm_hbeta": "2.355 km/s"})
    assert np.median(values(reading, "fwhm_hbeta")) == pytest.approx(4710)
    assert "fwhm_hbeta_err" not in reading.found
    columns["fwhm_hbeta_err"] = "HBETA_BROAD_SIGMA"
    assert "cannot be its own error" in read(path, columns=columns).problems[0]


def test_a_reverberation_mass_without_an_error_is_said_to_be_exact(tmp_path):
    masses = BASE | {"logM_RM": [7.5, 8, 8.1, np.nan, 8.3]}
    assert "(4 of them) are taken as exact" in read_columns(tmp_path, masses).warnings[0]
    assert read_columns(tmp_path, masses | {"e_logM_RM": [0.1] * 5}).warnings == []


def test_limits_in_a_machine_readable_table_are_not_widths():
    reading = read(INPUTS / "limit-flag-ignored.txt")
    assert_allclose(values(reading, "fwhm_hbeta"), [np.nan, np.nan, 4000, 4500, 5000])
    assert "l_FWHMHb marks 2 of the values" in reading.warnings[0]


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("l_FWHM_HB", ["<", ">", "", ":", ""]),
        ("l_FWHM", ["<", "<", "", "", ""]),
        ("FWHM_lim", [1, -1, 0, 0, 0]),
        ("FWHM_HB_upper_limit", [True, True, False, False, False]),
        ("FWHM_HB_UL", ["Y", "Y", "N", "N", "N"]),
        ("is_limit_FWHM_HB", [1, 1, 0, 0, -99]),
        ("FWHM_HB_flag", ["<", "upper limit", "1", "ok", ""]),
        ("FWHM_HB_limit", [3000, 3500, 1000, 1000, 1000]),
    ],
)
def test_flagged_limits_are_not_measurements(tmp_path, name, cells):
    reading = read_columns(tmp_path, LINEAR | {name: cells})
    assert_allclose(values(reading, "fwhm_hbeta"), [np.nan, np.nan, 4000, 4500, 5000])
    (warning,) = reading.warnings
    assert f"{name} marks 2 " in warning


def test_a_flag_of_limits_that_names_no_column_is_pointed_out(tmp_path):
    reading = read_columns(tmp_path, LINEAR | {"upper_limit": [1, 0, 0, 0, 0]})
    assert "upper_limit marks limits in 1 of the rows" in reading.warnings[0]
