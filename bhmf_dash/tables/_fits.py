"""The first table in a FITS file. Its rows are streamed, so that size costs no memory."""

import math
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.io import fits

from bhmf_dash._common import InputError
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import LONGEST_VECTOR, Column, RawTable, check_columns, check_rows

_BLOCK = 2880  # Every header and table fills a whole number of blocks of this many bytes.
# By the letter of a TFORM: the dtypes of logicals and numbers, and the sizes of the other types.
_TYPES = {"L": "S1", "B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_BYTES = {"A": 1, "X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}
# Matches whole 80-character cards, up to the END card.
_END_OF_HEADER = re.compile(rb"\A(?:.{80})*?END {77}", re.DOTALL)
_CUT_SHORT = "it is a FITS file, but cut short or damaged. Fetch it again."


class _Field(NamedTuple):
    """Where one column lies in a row's bytes, and its type."""

    offset: int  # In bytes.
    dtype: str
    number: int  # Of its TTYPE keyword.
    logical: bool = False


class FitsTable(RawTable):
    """The first binary or ASCII table in a FITS file."""

    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self.format = "FITS"
        self.columns = []
        self._stream = stream
        self._fields: list[_Field] = []  # One for each column.
        try:
            with warnings.catch_warnings(action="ignore"), stream.bytes() as file:
                self._header = _table_header(file, stream.limit)
                self._data_start = file.tell()
                self._find_columns()
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, fits.VerifyError):
            raise InputError(_CUT_SHORT) from None

    def _find_columns(self) -> None:
        """List the columns that the header declares, with their places in a row."""
        header = self._header
        offset = 0
        for number in range(1, header["TFIELDS"] + 1):
            name = str(header.get(f"TTYPE{number}", f"col{number}"))
            unit = str(header.get(f"TUNIT{number}", ""))
            form = header[f"TFORM{number}"].strip().upper()
            if header["XTENSION"] == "TABLE":  # An ASCII table, with forms such as F8.3.
                null = str(header.get(f"TNULL{number}", "")).strip()
                start = header[f"TBCOL{number}"] - 1
                self.columns.append(Column(name, unit, null))
                self._fields.append(_Field(start, f"S{int(float(form[1:]))}", number))
                continue
            repeat, kind = re.findall(r"^(\d*)(.?)", form)[0]  # 6D is six doubles.
            count = int(repeat or 1)
            size = _BYTES.get(kind) or np.dtype(_TYPES[kind]).itemsize
            if kind == "A" and count:
                self.columns.append(Column(name, unit))
                self._fields.append(_Field(offset, f"S{min(count, 200)}", number))
            elif kind in _TYPES and count <= LONGEST_VECTOR:
                for i in range(count):
                    start = offset + i * int(size)
                    self.columns.append(Column(f"{name}[{i}]" if count > 1 else name, unit))
                    self._fields.append(_Field(start, _TYPES[kind], number, logical=kind == "L"))
            offset += math.ceil(count * size)
        check_columns(len(self.columns))
        ends = [field.offset + np.dtype(field.dtype).itemsize for field in self._fields]
        if not ends or max(ends) > header["NAXIS1"] or min(f.offset for f in self._fields) < 0:
            raise ValueError("The columns do not fit in a row.")

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        width, rows = self._header["NAXIS1"], self._header["NAXIS2"]
        fields = [self._fields[index] for index in wanted]
        found = [np.empty(rows, field.dtype) for field in fields]
        step = max(1, 2**24 // width)
        with self._stream.bytes() as file:
            file.seek(self._data_start)
            for first in range(0, rows, step):
                count = min(step, rows - first)
                chunk = file.read(count * width)
                if len(chunk) < count * width:
                    raise InputError(_CUT_SHORT)
                for field, values in zip(fields, found, strict=True):
                    values[first : first + count] = np.ndarray(
                        count, field.dtype, buffer=chunk, offset=field.offset, strides=(width,)
                    )
        return [self._decode(field, values) for field, values in zip(fields, found, strict=True)]

    def _decode(self, field: _Field, values: Any) -> Any:
        """A column's stored values as floats, with scale and nulls applied; or as texts."""
        if field.logical:
            return np.where(values == b"", np.nan, values == b"T")
        if values.dtype.kind == "S":
            return [text.split(b"\0")[0].decode("latin-1").strip() for text in values.tolist()]
        null = self._header.get(f"TNULL{field.number}")
        scale = self._header.get(f"TSCAL{field.number}")
        zero = self._header.get(f"TZERO{field.number}")
        if values.dtype == ">i8" and len(values) and np.abs(values).max() > 2**53 and not scale:
            # These are identifiers, which would lose digits as floats.
            shift = int(zero or 0)
            return ["" if x == null else str(x + shift) for x in values.tolist()]
        with np.errstate(invalid="ignore"):
            numbers = values.astype(float) * (scale or 1) + (zero or 0)
        if values.dtype.kind != "f" and null is not None:
            numbers[values == null] = np.nan
        return numbers


def _table_header(file: Any, limit: int) -> Any:
    """The header of the first table, leaving `file` at that table's first row.

    `limit` is the greatest uncompressed size allowed, in bytes.
    """
    for _ in range(100):
        blocks = b""
        while not _END_OF_HEADER.search(blocks[-_BLOCK:]):
            block = file.read(_BLOCK)
            if not block and not blocks:
                raise InputError("it is a FITS file with no table in it. Give the catalogue's.")
            if len(block) < _BLOCK or len(blocks) > 1000 * _BLOCK:
                raise InputError(_CUT_SHORT)
            blocks += block
        header = fits.Header.fromstring(blocks.decode("ascii", errors="replace"))
        shape = [int(header[f"NAXIS{n + 1}"]) for n in range(header["NAXIS"])]
        size = abs(header["BITPIX"]) // 8 * math.prod(shape or [0]) + header.get("PCOUNT", 0)
        is_table = header.get("XTENSION") in ("BINTABLE", "TABLE") and not header.get("ZIMAGE")
        if is_table:
            check_rows(shape[1])
        check_size(file.tell() + size, limit)
        if is_table:
            return header
        data_blocks = (max(size, 0) + _BLOCK - 1) // _BLOCK
        file.seek(file.tell() + data_blocks * _BLOCK)
    raise InputError(_CUT_SHORT)
