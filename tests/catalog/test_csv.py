import numpy as np
import pytest

from bhmf_dash._common import InputError
from bhmf_dash.catalog._csv import read_csv

CLEAN = "name,z,log_l5100,fwhm_hbeta,fwhm_hbeta_err\nÅ 1,0.1,44.5,3000,150\nB,0.25,45.25,,\n"
FORMS = {
    "clean": CLEAN.encode(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "legacy code page": CLEAN.encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n").encode(),
    "CR": CLEAN.replace("\n", "\r").encode(),
    "upper case and spaces": CLEAN.upper().replace(",", " , ").encode(),
    "semicolons, decimal commas": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "title and blank rows": ("My quasars\n\n" + CLEAN.replace("\n", "\n,,,,\n\n")).encode(),
    "row of dashes": CLEAN.replace("\n", "\n-,-,--,-,-\n", 1).encode(),
    "comments": ("# z, in a comment\n" + CLEAN + "# the end\n").encode(),
    "spelt-out missing": CLEAN.replace(",,", ",NaN,n/a").encode(),
    "sentinels": CLEAN.replace(",,", ",0,-1").encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_files_as_people_save_them(tmp_path, form):
    (path := tmp_path / "a.csv").write_bytes(FORMS[form])
    catalog = read_csv(path)
    np.testing.assert_equal(catalog.z, [0.1, 0.25])
    np.testing.assert_equal(dict(catalog.log_l), {5100: [44.5, 45.25]})
    np.testing.assert_equal(dict(catalog.fwhm), {"hbeta": [3000, np.nan]})
    np.testing.assert_equal(dict(catalog.fwhm_err), {"hbeta": [150, np.nan]})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row"),
        ("redshift,log_l5100\n1,45\n", "column named z"),
        ("z,log_l5100,fwhm_civ\n", "no rows"),
        ("z,fwhm_civ\n1,3000\n", "no luminosity"),
        ("z,log_l5100\n1,45\n", "no line width or mass"),
        ("z,z,log_l5100\n1,1,45\n", "two columns are named z"),
        (CLEAN.replace("44.5", "bright"), "line 2, column log_l5100: 'bright' is not a number"),
        (CLEAN.replace("44.5", "inf"), "not a number"),
        (CLEAN.replace("44.5", "3e44"), "cannot be log10 of"),
        (CLEAN.replace("3000", "3.48"), "cannot be a FWHM in km/s"),
        (CLEAN.replace("3000", "3,000"), "line 2 has 6 cells"),
        (CLEAN.replace(",", ";").replace("3000", "3,000"), "ambiguous"),
        (CLEAN + "C,0.3,45", "line 4 has 3 cells"),
        ("SIMPLE  =\0\0", "not plain text"),
    ],
)
def test_bad_files_get_a_message_with_the_cause(tmp_path, text, message):
    (path := tmp_path / "a.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_csv(path)
