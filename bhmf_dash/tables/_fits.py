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
from bhmf_dash.tables._table import Column, RawTable, check_columns, check_rows

_BLOCK = 2880
_TYPES = {"L": "S1", "B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_BYTES = {"A": 1, "X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}
_LONGEST_VECTOR = 16  # Longer ones are spectra.
_CUT_SHORT = "it is a FITS file, but cut short or damaged. Fetch it again."


class _Field(NamedTuple):
    offset: int
    dtype: str
    number: int  # Of its TTYPE keyword.
    logical: bool = False


class FitsTable(RawTable):
    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self.format, self.columns, self._stream = "FITS", [], stream
        self._fields: list[_Field] = []
        try:
            with warnings.catch_warnings(action="ignore"), stream.bytes() as file:
                self._header = _table_header(file, stream.limit)
                self._start = file.tell()
                self._describe()
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, fits.VerifyError):
            raise InputError(_CUT_SHORT) from None

    def _describe(self) -> None:
        header, offset = self._header, 0
        for n in range(1, header["TFIELDS"] + 1):
            column = Column(
                str(header.get(f"TTYPE{n}", f"col{n}")), str(header.get(f"TUNIT{n}", ""))
            )
            form = header[f"TFORM{n}"].strip().upper()
            if header["XTENSION"] == "TABLE":  # Of text.
                self.columns.append(column._replace(null=str(header.get(f"TNULL{n}", "")).strip()))
                self._fields.append(_Field(header[f"TBCOL{n}"] - 1, f"S{int(float(form[1:]))}", n))
                continue
            repeat, kind = re.findall(r"^(\d*)(.?)", form)[0]
            count = int(repeat or 1)
            size = _BYTES.get(kind) or np.dtype(_TYPES[kind]).itemsize
            if kind == "A" and count:
                self.columns.append(column)
                self._fields.append(_Field(offset, f"S{min(count, 200)}", n))
            for i in range(count if kind in _TYPES and count <= _LONGEST_VECTOR else 0):
                self.columns.append(column._replace(name=column.name + f"[{i}]" * (count > 1)))
                self._fields.append(_Field(offset + i * int(size), _TYPES[kind], n, kind == "L"))
            offset += math.ceil(count * size)
        check_columns(len(self.columns))
        ends = [field.offset + np.dtype(field.dtype).itemsize for field in self._fields]
        if not ends or max(ends) > header["NAXIS1"] or min(f.offset for f in self._fields) < 0:
            raise ValueError

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        width, rows = self._header["NAXIS1"], self._header["NAXIS2"]
        fields = [self._fields[index] for index in wanted]
        found = [np.empty(rows, field.dtype) for field in fields]
        step = max(1, 2**24 // width)
        with self._stream.bytes() as file:
            file.seek(self._start)
            for first in range(0, rows, step):
                count = min(step, rows - first)
                if len(chunk := file.read(count * width)) < count * width:
                    raise InputError(_CUT_SHORT)
                for field, values in zip(fields, found, strict=True):
                    values[first : first + count] = np.ndarray(
                        count, field.dtype, chunk, field.offset, (width,)
                    )
        return [self._native(field, values) for field, values in zip(fields, found, strict=True)]

    def _native(self, field: _Field, values: Any) -> Any:
        if field.logical:
            return np.where(values == b"", np.nan, values == b"T")
        if values.dtype.kind == "S":
            return [text.split(b"\0")[0].decode("latin-1").strip() for text in values.tolist()]
        null, scale, zero = (
            self._header.get(f"{k}{field.number}") for k in ("TNULL", "TSCAL", "TZERO")
        )
        if values.dtype == ">i8" and len(values) and np.abs(values).max() > 2**53 and not scale:
            return [str(x + int(zero or 0)) * (x != null) for x in values.tolist()]  # Identifiers.
        with np.errstate(invalid="ignore"):
            numbers = values.astype(float) * (scale or 1) + (zero or 0)
        if values.dtype.kind != "f" and null is not None:
            numbers[values == null] = np.nan
        return numbers


def _table_header(file: Any, limit: int) -> Any:
    for _ in range(100):
        blocks = b""
        while not re.search(rb"\A(?:.{80})*?END {77}", blocks[-_BLOCK:], re.DOTALL):
            if not (block := file.read(_BLOCK)) and not blocks:
                raise InputError("it is a FITS file with no table in it. Give the catalogue's.")
            if len(block) < _BLOCK or len(blocks) > 1000 * _BLOCK:
                raise InputError(_CUT_SHORT)
            blocks += block
        header = fits.Header.fromstring(blocks.decode("ascii", errors="replace"))
        shape = [int(header[f"NAXIS{n + 1}"]) for n in range(header["NAXIS"])]
        size = abs(header["BITPIX"]) // 8 * math.prod(shape or [0]) + header.get("PCOUNT", 0)
        is_table = header.get("XTENSION") in ("BINTABLE", "TABLE") and not header.get("ZIMAGE")
        check_rows(shape[1] if is_table else 0)
        check_size(file.tell() + size, limit)
        if is_table:
            return header
        file.seek(file.tell() + -(-max(size, 0) // _BLOCK) * _BLOCK)
    raise InputError(_CUT_SHORT)
