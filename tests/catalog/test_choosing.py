"""Which columns are taken, which can be spared, and whether the advice is safe to follow."""

import re
import shlex

import numpy as np
import pytest
from numpy.testing import assert_allclose

from bhmf_dash.sample._observed import slope_notes
from tests.catalog.reading import INPUTS, read, read_columns, values

Z = np.array([0.2, 0.25, 0.3, 0.35, 0.4])
LOG_L = np.array([44.8, 44.9, 45.0, 45.1, 45.2])
WIDTH = np.array([3000.0, 3500, 4000, 4500, 5000])
TRUTH = {"z": Z, "log_l5100": LOG_L, "fwhm_hbeta": WIDTH}
NO_Z = {"logL5100": LOG_L, "FWHM_HB": WIDTH}
NO_L = {"z": Z, "FWHM_HB": WIDTH}
WHOLE = NO_Z | NO_L
LOG_NU = np.log10(2.99792458e18 / 5100)
PER_ANGSTROM = LOG_L - np.log10(5100)


def names_of(columns):
    return " ".join(columns)


def assert_true(reading):
    for quantity, truth in TRUTH.items():
        assert_allclose(values(reading, quantity), truth, rtol=1e-6)
    assert reading.found.keys() == TRUTH.keys()


@pytest.mark.parametrize(
    "columns",
    [
        {"z": Z + 18, "z_spec": Z},
        {"z [mag]": Z + 9, "zspec": Z},
        {"r": Z + 3, "i": Z + 4, "z": Z + 4.1, "z_spec": Z},
        {"Z": Z * 5, "z": Z},
        {"Z": Z / 10, "z_spec": Z},
        {"Z": Z / 10, "Z_SPEC": Z},
        {"redshift": [1, 0, 1, 2, 1], "z": Z},
        {"redshift": ["spec", "phot", "spec", "spec", "spec"], "z": Z},
        {"z_phot": Z + 0.1, "Z_VI": Z},
        {"Z_gas": Z * 3, "Z_BLR": Z * 9, "z_ivar": Z * 7, "z_1": Z},
    ],
    ids=names_of,
)
def test_the_redshift_is_told_from_its_look_alikes(tmp_path, columns):
    reading = read_columns(tmp_path, columns | NO_Z)
    assert_allclose(values(reading, "z"), Z)


@pytest.mark.parametrize("name", ["Z_metal", "Z_BLR", "z_mag", "Z_sun", "z_AB", "zWarning", "z_lo"])
def test_a_look_alike_is_never_taken_for_want_of_a_redshift(tmp_path, name):
    reading = read_columns(tmp_path, {name: Z} | NO_Z)
    assert name in reading.problems[0] and "z" not in reading.found


@pytest.mark.parametrize("name", ["z_phot", "zphot", "photo_z", "photoz", "redshift_phot"])
def test_a_photometric_redshift_is_said_to_be_one(tmp_path, name):
    reading = read_columns(tmp_path, {name: Z} | NO_Z)
    assert_true(reading)
    assert "photometric" in reading.warnings[0]


def test_oxygen_is_not_the_continuum():
    reading = read(INPUTS / "oiii-luminosity-as-continuum.csv")
    assert list(reading.catalog().log_l) == [5100]


@pytest.mark.parametrize("name", ["L5008", "logL4861", "log_l6563", "logL_3727", "L1549"])
def test_a_lines_luminosity_is_no_continuum(tmp_path, name):
    assert "no continuum" in read_columns(tmp_path, NO_L | {name: LOG_L - 1}).problems[0]


@pytest.mark.parametrize(
    "spare",
    [
        {"L_2500": LOG_L - 15},
        {"L_1400": LOG_L - 5},
        {"L3000": ["a", "b", "c", "d", "e"]},
        {"L3000 [Jy]": Z},
        {"FWHM_Ha": [3000, "broad", 3000, 3100, 3200]},
        {"FWHM_CIV": WIDTH / 1000},
        {"logL5100_err": ["a", "b", "c", "d", "e"]},
    ],
    ids=names_of,
)
def test_a_spare_column_earns_a_remark_and_blocks_nothing(tmp_path, spare):
    reading = read_columns(tmp_path, WHOLE | spare)
    assert_true(reading)
    (warning,) = reading.warnings
    assert "left out" in warning and next(iter(spare)) in warning


def test_a_faulty_column_that_rows_rely_on_is_a_problem(tmp_path):
    columns = NO_L | {"logL5100": [45, 45, "", "", ""], "logL3000": ["", "", 45, "4S.1", 45.2]}
    assert "'4S.1' is not a number" in read_columns(tmp_path, columns).problems[0]


@pytest.mark.parametrize(
    "name", ["unneeded-column-blocks.csv", "catalogue-in-second-hdu.fits", "wider-sheet-wins.xlsx"]
)
def test_example_files_read_unaided(name):
    reading = read(INPUTS / name)
    for quantity, truth in TRUTH.items():
        assert_allclose(values(reading, quantity), truth, rtol=1e-6)


def test_names_must_tell_the_sources_apart(tmp_path):
    columns = {"Source": ["SDSS"] * 5, "QSO": Z, "ID": [11, 12, 13, 14, 15]}
    assert read_columns(tmp_path, columns | WHOLE).name_column == "ID"


def test_messages_name_the_true_cause():
    assert "L5100 is infinite" in read(INPUTS / "float32-overflow.fits").problems[0]
    assert "L_λ, per Å" in read(INPUTS / "per-angstrom-unwarned.csv").warnings[0]
    faint = read(INPUTS / "faint-jwst-wrong-advice.csv")
    assert np.median(values(faint, "log_l5100")) == 43.5 and faint.warnings == []


def suggestions(reading):
    """Each concrete flag in a reading's messages, as the settings that it stands for."""
    text = " ".join(reading.problems + reading.warnings)
    found = []
    for flag, argument in re.findall(r"""--(unit|column) ("[^"]*"|'[^']*'|[^\s;]*[^\s;.])""", text):
        quantity, value = shlex.split(argument)[0].split("=")
        if value not in ("UNIT", "NAME"):
            found.append({f"{flag}s": {quantity: value.split(",") if flag == "column" else value}})
    return found


@pytest.mark.parametrize(
    "columns",
    [
        NO_L | {"logL5100": PER_ANGSTROM},
        NO_L | {"L5100": 10**PER_ANGSTROM},
        NO_L | {"L5100 [1e40 erg/s]": 10 ** (PER_ANGSTROM - 40)},
        NO_L | {"logL5100 [1e40 erg/s]": PER_ANGSTROM - 40},
        NO_L | {"logL5100": LOG_L - 7},
        NO_L | {"L5100": 10 ** (LOG_L - 7)},
        NO_L | {"L5100": LOG_L - LOG_NU},
        NO_L | {"L5100": 10 ** (LOG_L - LOG_NU)},
        NO_L | {"logL5100": LOG_L - LOG_NU - 7},
        NO_L | {"logL5100": LOG_L - np.log10(3.828e33)},
        NO_L | {"L5100": 10**LOG_L / 3.828e33},
        WHOLE | {"FWHM_HB": WIDTH * 1000},
        NO_Z | {"z (Ha)": Z, "z (Hb)": Z},
        NO_Z | {"Z_A": Z},
    ],
    ids=names_of,
)
def test_every_suggested_flag_gives_the_right_values(tmp_path, columns):
    suggested = suggestions(read_columns(tmp_path, columns))
    assert suggested
    for choices in suggested:
        reading = read_columns(tmp_path, columns, **choices)
        assert_true(reading)
        assert reading.warnings == []


@pytest.mark.parametrize(
    "columns",
    [
        NO_L | {"L5100": 10 ** (LOG_L - 44)},
        NO_L | {"L5100": 10 ** (LOG_L - 43.5)},
        NO_L | {"logL5100": LOG_L - 44},
        WHOLE | {"FWHM_HB": WIDTH / 1000},
        WHOLE | {"FWHM_HB": np.log10(WIDTH)},
        NO_L | {"logL5100": LOG_L, "FWHM_HB": [3000, 3.5, 4000, 4.5, 5000]},
    ],
    ids=names_of,
)
def test_no_unit_is_suggested_where_none_can_be_inferred(tmp_path, columns):
    reading = read_columns(tmp_path, columns)
    assert reading.problems and suggestions(reading) == []


def test_a_negative_slope_is_noted_with_the_flag_for_the_sdss_convention():
    assert slope_notes(0.5) == slope_notes(0.0) == []
    assert "--alpha-nu 0.44." in slope_notes(-0.44)[0]
