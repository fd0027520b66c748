"""A table that is already in memory."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from astropy.table import Table
from astropy.units import Quantity
from astropy.utils.masked import Masked

from bhmf_dash._common import InputError
from bhmf_dash._text import LENIENT
from bhmf_dash.tables._table import LONGEST_TEXT, RawTable, check_rows, vector_columns

_SEQUENCES = (list, tuple, np.ndarray)


class MemoryTable(RawTable):
    """A pandas, polars or Arrow table, a dict of columns, or anything astropy makes a Table of.

    Columns of things that are neither numbers nor texts, such as coordinates, are left out.
    """

    def __init__(self, data: Any) -> None:
        super().__init__()
        self.format = "a table in memory"
        self.columns = []
        self._values: list[Any] = []  # A masked array for each column.
        lengths = {}
        for name, column in _named_columns(data):
            values, unit = _array_and_unit(column)
            if values is None:
                continue
            lengths[len(values)] = name
            values = values.reshape(len(values), math.prod(values.shape[1:]))
            for element, added in enumerate(vector_columns(str(name), unit, values.shape[1])):
                self.columns.append(added)
                self._values.append(values[:, element])
        if not self.columns:
            raise InputError("it has no columns. Give a table or a file's path.")
        if len(lengths) > 1:
            listed = ", ".join(f"{name} has {length} values" for length, name in lengths.items())
            raise InputError(f"it is not a table ({listed}). Give columns of equal length.")
        check_rows(len(self._values[0]))
        self.add_error_columns()

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        return [from_masked(self._values[index]) for index in wanted]

    def _sample_texts(self) -> dict[int, list[str]]:
        return {
            index: [cell for cell in values[:5000].tolist() if isinstance(cell, str)]
            for index, values in enumerate(self._values)
            if values.dtype.kind in "OUT"
        }

    def _decimal_mark(self) -> str | None:
        return "."


def _named_columns(data: Any) -> list[tuple[Any, Any]]:
    """The label and the content of each column. Labels may repeat."""
    if hasattr(data, "dtypes") and hasattr(data, "iloc") and data.ndim == 2:  # pandas
        index = [name for name in data.index.names if name and name not in data.columns]
        levels = [(name, data.index.get_level_values(name).to_series()) for name in index]
        return levels + list(data.items())
    if hasattr(data, "collect_schema"):  # polars, eager or lazy
        return [(series.name, series) for series in data.lazy().collect().get_columns()]
    if hasattr(data, "column_names"):  # Arrow
        return list(zip(data.column_names, data.columns, strict=True))
    if isinstance(data, Mapping):
        return list(data.items())
    try:
        return list((data if isinstance(data, Table) else Table(data, copy=False)).columns.items())
    except (TypeError, ValueError) as error:
        raise InputError(f"it is not a table ({error}). Give columns of equal length.") from None


def _array_and_unit(column: Any) -> tuple[Any, str]:
    """A column as a masked array with an entry for each row, or None if it is none; its unit."""
    if isinstance(column, list | tuple) and column and isinstance(column[0], Quantity):
        try:
            column = Quantity(column)
        except (TypeError, ValueError):
            return None, ""
    unit = ""
    if isinstance(column, np.ndarray):
        unit = str(getattr(column, "unit", None) or "")
        if isinstance(column, Masked | np.ma.MaskedArray) and not column.dtype.names:
            plain = column.unmasked if isinstance(column, Masked) else column
            values = np.ma.array(np.asarray(plain), mask=np.asarray(column.mask))
        else:
            values = np.ma.array(np.asarray(column))
    elif hasattr(column, "isna"):  # pandas
        values = _from_pandas(column)
    elif hasattr(column, "to_arrow"):  # polars
        opaque = str(column.dtype) == "Object"
        values = from_objects(column.to_list()) if opaque else from_arrow(column.to_arrow())
    elif hasattr(column, "to_pylist"):
        values = from_arrow(column)
    elif isinstance(column, list | tuple | range):
        values = from_objects(column)
    elif hasattr(column, "__array__") and not hasattr(column, "jd"):  # An astropy Time has a jd.
        values = np.ma.array(np.asarray(column))
    else:
        return None, ""
    if values.ndim == 0 or values.dtype.names:
        return None, ""
    if values.dtype == object and values.ndim == 1:
        values = from_objects(values.tolist())
    return values, unit


def _from_pandas(series: Any) -> Any:
    """A pandas column as a masked array. Integers stay exact even where there are gaps."""
    dtype = getattr(series.dtype, "numpy_dtype", series.dtype)
    gaps = np.asarray(series.isna())
    if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
        filled = series.fillna(dtype.type(0).item()) if gaps.any() else series
        return np.ma.array(filled.to_numpy(dtype=dtype), mask=gaps)
    return np.ma.array(series.to_numpy(dtype=object), mask=gaps)


def from_arrow(column: Any) -> Any:
    """An Arrow column as a masked array, of shape (rows, elements) if it holds vectors."""
    import pyarrow as pa  # It takes a while, and few need it.

    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        filled = column.fill_null(pa.scalar(0).cast(kind)) if column.null_count else column
        return np.ma.array(np.asarray(filled), mask=np.asarray(column.is_null()))
    try:
        values = from_objects(column.to_pylist())
    except (ValueError, OverflowError, pa.ArrowException):  # Such as dates beyond Python's.
        return np.ma.masked_all(len(column), object)
    if values.ndim == 2 and getattr(kind, "value_type", None) == pa.float32():
        return np.ma.array(values.filled(np.nan).astype("f4"))
    return values


def from_objects(cells: Sequence[Any]) -> Any:
    """Python objects as a masked array, of shape (rows, elements) if they are equal vectors."""
    present = [cell for cell in cells if cell is not None and cell is not np.ma.masked]
    lengths = {_length_of_vector(cell) for cell in present}
    length = lengths.pop() if len(lengths) == 1 else 0
    if length and vector_columns("", "", length):
        rows = [cell if isinstance(cell, _SEQUENCES) else [None] * length for cell in cells]
        cells = [element for row in rows for element in row]
        shape: tuple[int, ...] = (len(rows), length)
    else:
        shape = (len(cells),)
    values = np.fromiter(cells, object, len(cells))
    gaps = np.array([cell is None or cell is np.ma.masked for cell in cells], bool)
    return np.ma.array(values, mask=gaps).reshape(shape)


def _length_of_vector(cell: Any) -> int:
    """How many elements a cell has, if it is a list or an array; else 0."""
    if isinstance(cell, np.ndarray):
        return len(cell) if cell.ndim else 0
    return len(cell) if isinstance(cell, _SEQUENCES) else 0


def from_masked(values: Any) -> Any:
    """A masked array as it is if it holds numbers, or else as texts with "" for a gap."""
    if values.dtype.kind in "biuf":
        return values
    return [_as_text(cell) for cell in values.tolist()]


def _as_text(cell: Any) -> str:
    if cell is None:
        return ""
    text = cell.decode(errors=LENIENT) if isinstance(cell, bytes) else str(cell)
    return text.strip()[:LONGEST_TEXT]
