"""One catalogue in every format, and as people really save it."""

import bz2
import gzip
import io
import zipfile

import numpy as np
import openpyxl
import pytest
from astropy.io import fits

from bhmf_dash._common import InputError
from bhmf_dash.tables import _table
from bhmf_dash.tables._open import File, open_table
from tests.catalog.reading import ERROR, FWHM, LOG_L, NAMES, Z, assert_clean, clean_table, read

CLEAN = """\
name,z,log_l5100,fwhm_hbeta,fwhm_hbeta_err
Å 1,0.125,44.5,3000,150
PG 0003+158,0.25,45.25,,
c,0.375,45.125,4250.5,200
d,0.5,45.5,12000,1300
e,0.625,45.75,2100,80
f,0.75,46,5000,10
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
SPACED = CLEAN.replace("Å 1", "a").replace("PG 0003+158", '"P G"').replace(",,", ",nan,--")
SPACED = SPACED.replace(",", " \t ")
FORMS = {
    **{x: CLEAN.encode(x) for x in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "upper case and spaces": CLEAN.upper().replace(",", " , "),
    "semicolons and decimal commas": EUROPEAN,
    "and points for thousands": EUROPEAN.replace("12000", "12.000").replace("4250", "4.250"),
    "quoted decimal commas": "".join(f'"{x}"\n' for x in EUROPEAN.replace(";", '","').splitlines()),
    "quoted thousands": CLEAN.replace("12000", '"12,000"').replace("4250.5", '"4,250.5"'),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": "".join(f"|{line}|\n" for line in CLEAN.replace(",", "|").splitlines()),
    "spaces": SPACED,
    "spaces under a commented header": "# Made today, by me\n# " + SPACED,
    "spaces, with units": SPACED.replace("hbeta ", "hbeta [km s-1] "),
    "titles and blank rows": 'Table 1: "my quasars\nSample,2026,,,\n\n'
    + CLEAN.replace("\n", "\n,,,,\n\n"),
    "units and dashes": CLEAN.replace("\n", "\n,,[erg/s],km/s,km/s\n-,-,--,-,-\n", 1),
    "comments": "# z, in a comment\n" + CLEAN.replace("\nd", "\n# d is odd\nd") + "# the end\n",
    "two files joined": CLEAN.replace("\nd", "\n" + CLEAN.split("\n")[0] + "\nd"),
    "Fortran": CLEAN.replace("44.5", "4.45D+01"),
    **{
        f"missing as {x}": CLEAN.replace(",,", f",{x}")
        for x in ("NaN,n/a", "0,-1", "-999,−999", "---,…")
    },
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_as_people_save_it(tmp_path, form):
    reading = read(tmp_path / "a.dat", FORMS[form])
    assert_clean(reading)
    assert reading.names[0] in ("Å 1", "a")
    assert bool(reading.warnings) == (form == "cp1252")


def test_a_row_of_totals_is_not_a_quasar(tmp_path):
    reading = read(tmp_path / "a.csv", CLEAN + "Total,2.625,272.1,26350.5,1740")
    assert reading.catalog().included.tolist() == [True] * 6 + [False]
    assert reading.warnings == ["The 'Total' at line 8 was left out."]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.fits", {}),
        ("a.fits.gz", {}),
        ("a.ecsv", {}),
        ("a.ecsv", {"delimiter": ","}),
        ("a.xml", {"format": "votable"}),
        ("a.xml", {"format": "votable", "tabledata_format": "binary2"}),
        *[
            ("a.txt", {"format": f"ascii.{x}"})
            for x in (
                "ipac",
                "mrt",
                "basic",
                "commented_header",
                "rdb",
                "fixed_width",
                "fixed_width_two_line",
            )
        ],
    ],
    ids=str,
)
def test_what_astropy_writes(tmp_path, name, options):
    table = clean_table()
    table["name"][0] = "A 1"
    path = tmp_path / name
    table.write(path, **options)
    reading = read(path.rename(tmp_path / "misnamed.csv"))
    assert_clean(reading)
    assert list(reading.names[1:]) == NAMES[1:]


def test_a_workbook_with_a_cover_sheet_and_a_title(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About these data"])
    sheet = book.create_sheet()
    for row in (
        ["My quasars"],
        [],
        [None, "Name", "Redshift", "logL5100", "FWHM Hβ", "FWHM Hβ err"],
    ):
        sheet.append(row)
    for row in zip(NAMES, Z, LOG_L, FWHM, ERROR, strict=True):
        sheet.append([None, *(None if isinstance(x, float) and np.isnan(x) else x for x in row)])
    path = tmp_path / "a.xlsx"
    book.save(path)
    assert_clean(read(path))
    sheet["D6"] = "bright"
    book.save(path)
    assert "row 6, column logL5100: 'bright' is not" in read(path).problems[0]


def fixed_rows(layout):
    """The made-up catalogue's rows in a format of fixed widths, with blanks for gaps."""
    cells = zip(Z, LOG_L, FWHM, ERROR, strict=True)
    return "".join(layout.format(*row).replace("nan", "   ") + "\n" for row in cells)


RULE = "-" * 70
README = f"""\
File Summary:
{RULE}
ReadMe         80        .   This file
table1.dat     30        6   Quasars
{RULE}

Byte-by-byte Description of file: other.dat
{RULE}
   Bytes Format Units   Label     Explanations
{RULE}
   1-  9  A9    ---     Name      Something else
{RULE}

Byte-by-byte Description of file: table[12].dat
{RULE}
   Bytes Format Units   Label     Explanations
{RULE}
   1-  5  F5.3  ---     z         Redshift
   7- 12  F6.3  [10-7W] logL5100  Continuum
  14- 20  F7.1  km/s    W(BHb)    ? Width
  22- 25  I4    km/s  e_W(BHb)    ? Its error
{RULE}
"""
ROWS = fixed_rows("{:5.3f} {:6.3f} {:7.1f} {:4.0f}")


def test_cds_with_its_readme(tmp_path):
    (tmp_path / "ReadMe").write_text(README)
    assert_clean(read(tmp_path / "table1.dat.gz", gzip.compress(ROWS.encode())))
    cut = read(tmp_path / "table1.dat", ROWS.split("\n", 1)[1])
    assert "ReadMe gives 6 rows, but it has 5" in cut.warnings[0]
    with pytest.raises(InputError, match="line 1 does not keep to the columns"):
        read(tmp_path / "table1.dat", " " + ROWS)
    with pytest.raises(InputError, match="it is a ReadMe"):
        read(tmp_path / "ReadMe")


VIZIER_TEXT = """\
#INFO -out.max={}
#---Details of Columns:
#     z          (F5.3)  Redshift [ucd=src.redshift]
#     logL5100 ([10-7W]) (F6.3)  Continuum
#     W(BHb) (km/s) (F7.1)  ? Width
#   e_W(BHb) (km/s) (I4)  ? Its error
----- ------ ------- ----
      logL51 W(BHb)  e_W(
z     00     (km/s)  BHb)
----- ------ ------- ----
"""


def test_vizier_as_text_and_as_tabs(tmp_path):
    assert_clean(read(tmp_path / "a", VIZIER_TEXT.format("unlimited") + ROWS + "\n#END#\n"))
    assert (
        "truncated at its limit" in read(tmp_path / "a", VIZIER_TEXT.format(6) + ROWS).warnings[0]
    )
    header = "#\n#Column\tz\t(F5.3)\tRedshift\n\nz\tlogL5100\tW(BHb)\te_W(BHb)\n"
    header += " \t[10-7W]\tkm/s\tkm/s\n-----\t------\t-------\t----\n"
    for mark in "\t;|":
        text = header + fixed_rows("{:5.3f}\t{:6.3f}\t{:7.1f}\t{:4.0f}")
        assert_clean(read(tmp_path / "a", text.replace("\t", mark)))


def test_fits_with_scaled_null_logical_and_text_columns(tmp_path):
    scaled = np.nan_to_num(np.array(FWHM) * 2 - 20_000, nan=-32768).astype("i2")
    columns = [
        fits.Column("SPECTRUM", "40E", array=np.zeros((6, 40))),
        fits.Column("BITS", "11X", array=np.zeros((6, 11), bool)),
        fits.Column("GOOD", "L", array=np.arange(6) > 0),
        fits.Column("OBJID", "K", array=2**60 + np.arange(6)),
        fits.Column("Z", "E", array=Z),
        fits.Column("LOGL5100", "8A", array=list(map(str, LOG_L))),
        fits.Column("FWHM_HB", "I", array=scaled, null=-32768),
        fits.Column("FWHM_HB_ERR", "D", array=ERROR),
    ]
    table = fits.BinTableHDU.from_columns(columns)
    table.header.update(TSCAL7=0.5, TZERO7=10_000)
    path = tmp_path / "a.fits"
    fits.HDUList([fits.PrimaryHDU(np.ones((50, 50))), table]).writeto(path)
    reading = read(path, where=["good == true"])
    assert_clean(reading)
    assert reading.names[1] == str(2**60 + 1)
    assert reading.excluded.tolist() == [True] + [False] * 5


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
    return buffer.getvalue()


def as_fits(table):
    table["name"][0] = "A"
    buffer = io.BytesIO()
    table.write(buffer, format="fits")
    return buffer.getvalue()


LINKED = """<VOTABLE><RESOURCE><TABLE><FIELD name="z" datatype="double"/><DATA><BINARY>
<STREAM href="elsewhere.bin"/></BINARY></DATA></TABLE></RESOURCE></VOTABLE>"""
# Each bad file, under a part of the message that it must get.
BAD = {
    "it is empty": "",
    "no rows under the header": CLEAN.split("\n")[0],
    "no row names its columns": ROWS,
    "line 2, column log_l5100: 'bright' is not a number": CLEAN.replace("44.5", "bright"),
    "line 2 has 6 cells": CLEAN.replace("3000", "3,000"),
    "line 8 has 3 cells": CLEAN + "g,0.3,45",
    "ambiguous": EUROPEAN.replace("3000", "3,000").replace("44,5", "44.5"),
    "two columns are named z": "z,z,log_l5100,fwhm_hbeta\n" + "0.5,0.25,45,3000\n" * 6,
    "LaTeX": "\\begin{tabular}{rr}\nz & L \\\\\n1 & 2",
    "not a table in a known format": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1\2",
    "unpack it": zipped(CLEAN),
    "compressed, but cut short": gzip.compress(CLEAN.encode())[:-20],
    "FITS file, but cut short": as_fits(clean_table())[:5800],
    "XML is cut short": LINKED[:60],
    "rows are in another file": LINKED,
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_file_gets_a_message_with_its_name_and_the_cause(tmp_path, message):
    with pytest.raises(InputError, match=f"a.csv: .*{message}"):
        read(tmp_path / "a.csv", BAD[message]).catalog()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, zipped])
def test_the_limit_on_size_counts_a_file_uncompressed(tmp_path, pack):
    path = tmp_path / "a"
    path.write_bytes(pack((CLEAN + "f,0.75,46,5000,10\n" * 70_000).encode()))
    with pytest.raises(InputError, match="over 1 MB"):
        len(open_table(File(path, "a", limit=10**6)))


def test_the_limit_on_rows(tmp_path, monkeypatch):
    many = as_fits(clean_table()).replace(
        b"NAXIS2  =" + b"6".rjust(21), b"NAXIS2  =" + b"1000001".rjust(21)
    )
    for content in (gzip.compress(many), "z,x\n" + "1,2\n" * 1_010_000):
        with pytest.raises(InputError, match="over 1,000,000 rows"):
            read(tmp_path / "a", content)
    monkeypatch.setattr(_table, "MOST_ROWS", 6)
    assert read(tmp_path / "a", CLEAN).rows == 6
    with pytest.raises(InputError, match="over 6 rows"):
        read(tmp_path / "a", CLEAN + "g,1,45,2000,1")
