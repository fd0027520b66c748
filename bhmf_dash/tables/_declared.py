"""Text tables that declare the type of each column, so that nothing about a cell is guessed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.io.ascii import convert_numpy

from bhmf_dash.tables._rows import RowSource, RowTable
from bhmf_dash.tables._table import Column


class DeclaredTable(RowTable):
    """Rows of text whose columns have the NumPy types in `dtypes`, such as "int64" or "str"."""

    def __init__(
        self, format_name: str, columns: list[Column], dtypes: list[str], rows: RowSource
    ) -> None:
        super().__init__(format_name, columns, rows)
        self._dtypes = dtypes

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        return [
            _decode(cells, self._dtypes[index], self.columns[index].null)
            for index, cells in zip(wanted, super()._load(wanted), strict=True)
        ]

    def _decimal_mark(self) -> str | None:
        return None


def _decode(cells: list[str], dtype: str, null: str) -> Any:
    """Cells as a masked array, by astropy's converter; or as texts, if they are not all `dtype`."""
    gaps = [cell in ("", null) for cell in cells]
    if dtype.startswith(("int", "uint", "float", "bool")):
        convert, _ = convert_numpy(np.dtype(dtype).type)
        try:
            with np.errstate(over="ignore"):
                values = convert(["0" if gap else x for x, gap in zip(cells, gaps, strict=True)])
            return np.ma.array(values, mask=np.array(gaps, bool) | _equal_to(values, null))
        except (ValueError, OverflowError):
            pass  # As texts, a bad cell is reported with its line when its number is needed.
    return ["" if gap else cell for cell, gap in zip(cells, gaps, strict=True)]


def _equal_to(values: Any, null: str) -> Any:
    """Which values equal a null that is written with other decimals, as -99.00 equals -99."""
    try:
        return values == float(null)
    except ValueError:
        return False
