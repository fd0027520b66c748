"""The fast writer of long tables gives the very text that astropy does."""

import numpy as np
import pytest
from astropy.table import Table

from bhmf_dash.export import _long_table
from bhmf_dash.export._folder import ecsv

NAMES = ["Mock 1", "", " padded\t", 'a "b"', "Ж", "#1", "a,b", "two\nlines", "tab\tbed", "plain"]
NUMBERS = [0.1, np.nan, np.inf, -0.0, 1e-5, 1e16, 1e22, 1 / 3, 5e-324, 4000.0]


@pytest.mark.parametrize("rows", [1, 4, 10])
def test_the_text_is_that_of_astropy(monkeypatch, rows):
    monkeypatch.setattr(_long_table, "ROWS_AT_ONCE", 3)
    table = Table({"row": np.arange(10), "name": NAMES, "z": NUMBERS, "survey": NAMES[::-1]})[:rows]
    table["z"].unit = "km/s"
    meta = {"converged": True}
    assert "".join(_long_table.long_ecsv(table.copy(), meta)) == ecsv(table, meta)
