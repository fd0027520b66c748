"""Recognising columns and units, in look-alikes of the layouts that people bring."""

import csv
import io

import numpy as np
import pytest
from astropy.cosmology import FlatLambdaCDM
from astropy.table import Table

from bhmf_dash._common import InputError
from bhmf_dash.catalog._inputs import InputFiles
from bhmf_dash.sample._accounting import rows_csv
from bhmf_dash.settings._loading import load_sample
from tests.catalog.reading import ERROR, FWHM, LOG_L, Z, assert_clean, clean_table, read
from tests.helpers import settings_for

L, W, E = np.array(LOG_L), np.array(FWHM), np.array(ERROR)  # Luminosities, widths, their errors.
DECOY = np.array(Z) + 900  # For columns that must not be chosen.


def filled(values, null):
    return np.nan_to_num(values, nan=null)


def vector(values):
    """A line's six properties as in Wu & Shen (2022), with `values` as the FWHM."""
    return np.column_stack([DECOY * 5] * 4 + [filled(values, 0), DECOY])


# Each column is its values, or its values and its unit.
LAYOUTS = {
    "Shen 2011, FITS": {
        "Z_HW": DECOY / 900, "REDSHIFT": Z, "z": DECOY / 900, "MI_Z2": -DECOY, "LOGLBOL": L + 1,
        "LOGL5100": L, "LOGL1350": 0 * L, "LOGL_BROAD_HB": L - 2, "FWHM_NARROW_HB": DECOY,
        "FWHM_BROAD_HB_1GAUSS": DECOY, "FWHM_HB": DECOY, "FWHM_BROAD_HB": filled(W, 0),
        "FWHM_BROAD_HB_ERR": filled(E, -1), "EW_BROAD_HB": DECOY, "LOGBH": L - 36,
    },
    "Shen 2011, VizieR": {
        "zHW": DECOY / 900, "z": Z, "logL5100": (L, "dex(erg/s)"), "W(NHb)": DECOY,
        "EW(BHb)": DECOY, "W(BHb)": (W, "km/s"), "e_W(BHb)": (E, "km/s"), "W(CIV)": DECOY / 20,
    },
    "Shen 2008, VizieR": {
        "z": Z, "zmag": DECOY / 50, "L5100": (10 ** (L - 44), "1e37 W"), "WHb": W, "e_WHb": E,
    },
    "Wu & Shen 2022": {
        "Z_DR16Q": DECOY / 900, "Z_FIT": DECOY / 900, "Z_SYS": Z, "LOGL5100": L,
        "HBETA": vector(DECOY), "HBETA_BR": vector(W), "HBETA_BR_ERR": vector(E),
    },
    "Rakshit 2020": {
        "REDSHIFT": Z, "LOG_L5100": L, "FWHM_HB_NA": DECOY, "FWHM_HB_BR": filled(W, -999),
        "FWHM_HB_BR_ERR": filled(E, -999),
    },
    "units in the names, errors up and down": {
        "z_spec": Z, "log_L_5100[erg/s]": L, "FWHM(Hb)[km/s]": W,
        "FWHM(Hb)_err_up": E / 2, "FWHM(Hb)_err_low": -1.5 * E,
    },
    "linear and logarithmic the other way": {
        "z": Z, "L5100": 10**L, "logFWHM_Hb": np.log10(W), "e_logFWHM_Hb": E / W / np.log(10),
    },
    "other units": {
        "z": Z, "L_5100 (erg/s/AA)": 10**L / 5100, "FWHM_Hb": (W * 1000, "m/s"),
        "FWHM_Hb_err": E * 1000,
    },
}  # fmt: skip


def written(tmp_path, columns):
    """Write columns like those of LAYOUTS to a file, and return its path."""
    table = Table({name: x[0] if isinstance(x, tuple) else x for name, x in columns.items()})
    for name, x in columns.items():
        table[name].unit = x[1] if isinstance(x, tuple) else None
    vectors = any(column.ndim > 1 for column in table.itercols())
    path = tmp_path / ("a.fits" if vectors else "a.ecsv")
    table.write(path, overwrite=True)
    return path


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_units_and_errors_are_found_unaided(tmp_path, layout):
    reading = read(written(tmp_path, LAYOUTS[layout]))
    assert_clean(reading)
    assert list(reading.found) == ["z", "log_l5100", "fwhm_hbeta", "fwhm_hbeta_err"]


def test_single_precision_does_not_overflow(tmp_path):
    columns = {"z": Z, "L5100": ((10 ** (L - 40)).astype("f4"), "1e40 erg/s"), "FWHM_HB": W}
    assert_clean(read(written(tmp_path, columns | {"FWHM_HB_ERR": E, "V": vector(W)})), rtol=1e-7)


def test_two_redshifts_are_asked_about_and_one_can_back_the_other(tmp_path):
    first = np.where(np.arange(6) < 4, Z, np.nan)
    columns = {"Z_BROAD_HA": first, "Z_BROAD_HB": np.where(np.arange(6) < 3, np.nan, Z)}
    path = written(tmp_path, columns | {"LOGL5100": L, "FWHM_HB": W, "FWHM_HB_ERR": E})
    with pytest.raises(InputError, match=r"Z_BROAD_HA \(4 values\) or Z_BROAD_HB \(3 values\)"):
        read(path).catalog()
    assert_clean(read(path, columns={"z": ["z_broad_ha", "Z_BROAD_HB"]}))
    assert (
        "no column 'Z_BRAOD_HA'. It has Z_BROAD_HA"
        in read(path, columns={"z": "Z_BRAOD_HA"}).problems[0]
    )


def test_a_linear_luminosity_without_a_unit_is_asked_about(tmp_path):
    path = written(tmp_path, {"z": Z, "L5100": 10 ** (L - 44), "w": W, "dw": E})
    named = {"fwhm_hbeta": "w", "fwhm_hbeta_err": "dw"}
    assert "State its unit" in read(path, columns=named).problems[0]
    assert_clean(read(path, columns=named, units={"log_l5100": "1e44 erg/s"}))


def test_luminosities_per_angstrom_are_suspected_and_can_be_declared(tmp_path):
    columns = {"z": Z, "log_L_5100[erg/s]": L - np.log10(5100), "FWHM_Hb": W, "FWHM_Hb_err": E}
    path = written(tmp_path, columns)
    (warning,) = read(path).warnings
    assert "implausible" in warning and "per Å" in warning and "3.71 dex" in warning
    assert_clean(read(path, units={"log_l5100": "erg/s/Angstrom"}))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"LOGL5100": L, "FWHM_HB": W}, "no redshift"),
        ({"z": Z, "logM*": L - 35, "LOGLBOL": L}, "no luminosity .* and no line width"),
        ({"z": Z, "LOGL5100": L, "FWHM_HB": np.log10(W)}, "cannot be a FWHM"),
        ({"z": Z, "LOGL5100": L, "FWHM_HB": (W / 60, "Angstrom")}, "its unit, 'Angstrom', is not"),
        ({"z": DECOY, "LOGL5100": L, "FWHM_HB": W}, "cannot be a redshift"),
    ],
)
def test_what_is_lacking_or_in_other_units_is_named(tmp_path, columns, message):
    with pytest.raises(InputError, match=message):
        read(written(tmp_path, columns)).catalog()


def test_junk_duplicates_and_a_likely_truncation_are_warned_of(tmp_path):
    rng = np.random.default_rng(1)
    columns = {"z": rng.uniform(0.3, 0.6, 50), "LOGL5100": rng.normal(45, 0.2, 50)}
    columns["FWHM_HB"] = rng.uniform(2000, 6000, 50)
    for values in columns.values():
        values[30] = values[2]
    columns["FWHM_HB"][7] = 12
    reading = read(written(tmp_path, columns))
    junk, cut, twice = reading.warnings
    assert "column FWHM_HB: 12 cannot be" in junk
    assert np.isnan(reading.found["fwhm_hbeta"].values[7])
    assert "exactly 50 rows" in cut and "Duplicates" in twice


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["z >= 0.5"], "000111"),
        (["Z<0.5", "fwhm_hbeta != 3000"], "001000"),
        (["name == 'PG 0003+158', c"], "011000"),
        (["log_l5100=46"], "000001"),
        (["name == __import__('os').getcwd()"], "000000"),
    ],
)
def test_a_filter_only_compares(tmp_path, where, kept):
    path = tmp_path / "a.csv"
    clean_table().write(path)
    assert "".join("0" if out else "1" for out in read(path, where=where).excluded) == kept


@pytest.mark.parametrize("where", ["z", "z > 1 and z < 2", "z < high", "nothing == 1", "z == high"])
def test_a_bad_filter_is_named(tmp_path, where):
    path = tmp_path / "a.csv"
    clean_table().write(path)
    assert read(path, where=[where]).problems[0].startswith(f"the filter {where!r}")


def survey_settings(**changes):
    """Settings for a catalogue's file, with a survey that could have seen all of it."""
    survey = {"survey__area": 100, "survey__band": "i", "survey__faint_mag": 22}
    return settings_for("file", **survey | changes)


def test_every_row_is_accounted_for_and_names_stay_text(tmp_path):
    table = clean_table()
    table["name"][2:5] = "=1+1", '@a,"b"', "-x"
    table["log_l5100"][3] = 0
    path = tmp_path / "a.csv"
    table.write(path)
    catalog = read(path, where=["z > 0.2"]).catalog()
    sample = load_sample(survey_settings(survey__z_range=(0.1, 0.7)), InputFiles(catalog))
    rows = list(csv.DictReader(io.StringIO(rows_csv(sample))))
    assert [row["reason"] for row in rows] == [
        "left out by the row filter",
        "",
        "",
        "no luminosity",
        "",
        "outside the redshift range",
    ]
    assert [row["name"] for row in rows[2:5]] == ["'=1+1", '\'@a,"b"', "'-x"]
    assert sample.parts[0].survey.area == 75  # A gap lowers the area, and a filter does not.


def test_luminosities_are_converted_from_the_catalogues_cosmology(tmp_path):
    path = tmp_path / "a.csv"
    clean_table().write(path)
    settings = survey_settings(catalog__hubble_constant=50, catalog__omega_matter=1)
    sample = load_sample(settings, InputFiles(read(path).catalog()))
    ours, theirs = (FlatLambdaCDM(*x).luminosity_distance(Z) for x in ((71, 0.27), (50, 1)))
    np.testing.assert_allclose(sample.log_l, L + 2 * np.log10((ours / theirs).value), atol=1e-7)


def test_halpha_is_used_only_when_asked_for(tmp_path):
    columns = {"z": Z, "LOGL5100": L, "FWHM_HB": W, "FWHM_BROAD_HA": DECOY * 3}
    inputs = InputFiles(read(written(tmp_path, columns)).catalog())
    usual = load_sample(survey_settings(), inputs)
    assert [line.name for line in usual.parts[0].survey.lines] == ["hbeta"]
    assert "Hα are not among the lines used" in " ".join(usual.remarks())
    asked = load_sample(survey_settings(survey__lines=["halpha"]), inputs)
    np.testing.assert_allclose(10**asked.log_fwhm, [DECOY * 3])
