"""A table that is already in memory."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash._common import InputError
from bhmf_dash.tables._table import Column, RawTable, check_rows


class MemoryTable(RawTable):
    """A pandas DataFrame, or anything that astropy makes a Table of, such as a dict of arrays."""

    def __init__(self, data: Any) -> None:
        super().__init__()
        try:
            table = Table.from_pandas(data) if hasattr(data, "dtypes") else Table(data, copy=False)
        except (TypeError, ValueError) as error:
            raise InputError(
                f"it is not a table ({error}). Give columns of equal length."
            ) from None
        check_rows(len(table))
        self.format = "a table in memory"
        self.columns = []
        self._values = []
        for name, column in table.columns.items():
            values = np.ma.asarray(column.data)
            unit = str(column.unit or "")
            if values.ndim == 1:
                self.columns.append(Column(name, unit))
                self._values.append(values)
            elif values.ndim == 2:
                for i in range(values.shape[1]):
                    self.columns.append(Column(f"{name}[{i}]", unit))
                    self._values.append(values[:, i])
        if not self.columns:
            raise InputError("it has no columns. Give a table or a file's path.")

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        return [from_masked(self._values[index]) for index in wanted]


def from_masked(values: Any) -> Any:
    """A masked array as floats with NaN for a gap, or else as texts with "" for a gap.

    Integers too long for a float are identifiers, and become texts.
    """
    huge = values.dtype.kind in "iu" and np.any(np.abs(values) > 2**53)
    if values.dtype.kind in "biuf" and not huge:
        return values.astype(float).filled(np.nan)
    texts = [x.decode("latin-1") if isinstance(x, bytes) else x for x in values.tolist()]
    return ["" if x is None else str(x).strip() for x in texts]
