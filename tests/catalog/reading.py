"""A small made-up catalogue, and how to read one."""

from pathlib import Path

import numpy as np
from astropy.table import MaskedColumn, Table

from bhmf_dash.catalog._reading import read_file
from bhmf_dash.settings._records import choices_of
from bhmf_dash.tables._open import File
from tests.helpers import settings_for

INPUTS = Path(__file__).parent / "inputs"  # Small files of invented values.
Z = [0.125, 0.25, 0.375, 0.5, 0.625, 0.75]
LOG_L = [44.5, 45.25, 45.125, 45.5, 45.75, 46.0]
FWHM = [3000, np.nan, 4250.5, 12000, 2100, 5000]
ERROR = [150, np.nan, 200, 1300, 80, 10]
NAMES = ["Å 1", "PG 0003+158", "c", "d", "e", "f"]


def clean_table():
    """The made-up catalogue as an astropy table, with the plain names."""
    table = Table({"name": NAMES, "z": Z, "log_l5100": LOG_L})
    for name, values in (("fwhm_hbeta", FWHM), ("fwhm_hbeta_err", ERROR)):
        table[name] = MaskedColumn(np.nan_to_num(values), mask=np.isnan(values), unit="km/s")
    return table


def read(path, content=None, **choices):
    """Read a file, after writing any `content` to it. `choices` are settings of [catalog]."""
    if content is not None:
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    settings = settings_for("file", **{f"catalog__{name}": x for name, x in choices.items()})
    return read_file(File.local(path), choices_of(settings))


def assert_clean(reading, rtol=1e-12):
    """Check that a reading gave the made-up catalogue, and warned of nothing but its encoding."""
    catalog = reading.catalog()
    found = catalog.z, catalog.log_l[5100], catalog.fwhm["hbeta"], catalog.fwhm_err["hbeta"]
    np.testing.assert_allclose(found, [Z, LOG_L, FWHM, ERROR], rtol=rtol)
    assert [x for x in reading.warnings if "Windows-1252" not in x] == []


def read_columns(tmp_path, columns, /, **choices):
    """Read a CSV file of these columns, in which a NaN is an empty cell."""
    rows = [list(columns), *zip(*columns.values(), strict=True)]
    lines = [",".join("" if str(cell) == "nan" else str(cell) for cell in row) for row in rows]
    return read(tmp_path / "a.csv", "\n".join(lines) + "\n", **choices)


def values(reading, quantity):
    """A quantity's values in a reading that has no problems."""
    assert reading.problems == []
    return reading.found[quantity].values
