"""The tables of a FITS file.

Rows are streamed, so that size costs no memory. The bytes of each wanted column are handed to
astropy as a table of one column, and astropy decodes them.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from astropy.io import fits

from bhmf_dash._common import InputError
from bhmf_dash._text import LENIENT
from bhmf_dash.tables._choice import TableInFile
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import (
    LONGEST_TEXT,
    LONGEST_VECTOR,
    MOST_TABLES,
    RawTable,
    check_rows,
    vector_columns,
)

_BLOCK = 2880  # Every header and table fills a whole number of blocks of this many bytes.
_CARD = 80
# By the letter of a TFORM: the dtypes of logicals and numbers, and the sizes of the other types.
_TYPES = {"L": "S1", "B": "u1", "I": ">i2", "J": ">i4", "K": ">i8", "E": ">f4", "D": ">f8"}
_BYTES = {"A": 1, "X": 1 / 8, "C": 8, "M": 16, "P": 8, "Q": 16}
# Matches the cards that describe a table. Others are never parsed, so their faults do no harm.
_NEEDED_CARD = re.compile(
    rb"(XTENSION|EXTNAME|BITPIX|NAXIS\d*|PCOUNT|TFIELDS|ZIMAGE|ZTABLE"
    rb"|T(TYPE|FORM|UNIT|NULL|SCAL|ZERO|BCOL|DIM)\d+) *= "
)
_CUT_SHORT = "it is a FITS file, but cut short or damaged. Fetch it again."


class _Field(NamedTuple):
    """Where one column's values lie among a table's bytes."""

    number: int  # Of its TTYPE keyword.
    form: str  # The TFORM of one value.
    offset: int  # Of the first value, in bytes.
    size: int  # Of a value, in bytes.
    stride: int  # From one value to the next, in bytes.


def fits_tables(stream: Stream) -> list[TableInFile]:
    """The binary and ASCII tables of a FITS file, numbered as its extensions are."""
    tables = []
    try:
        with stream.bytes() as file:
            for number, header in enumerate(_headers(file, stream.limit)):
                if header.get("XTENSION") in ("BINTABLE", "TABLE") and not header.get("ZIMAGE"):
                    if header.get("ZTABLE"):
                        raise InputError("its table is compressed by fpack. Run funpack on it.")
                    table = FitsTable(stream, header, file.tell())
                    if table.columns:
                        tables.append(TableInFile(number, str(header.get("EXTNAME", "")), table))
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, AttributeError, fits.VerifyError):
        raise InputError(_CUT_SHORT) from None
    if not tables:
        raise InputError(
            "it is a FITS file with no table in it, or only one of long arrays. "
            "Give the catalogue's."
        )
    return tables


def _headers(file: Any, limit: int) -> Iterator[Any]:
    """Yield each header, with `file` at the start of its data. `limit` is on the size, in bytes."""
    for number in range(MOST_TABLES):
        block = file.read(_BLOCK)
        if number and not block.startswith(b"XTENSION"):
            return
        cards: list[bytes] = []
        for _ in range(2000):
            if len(block) < _BLOCK:
                raise InputError(_CUT_SHORT)
            in_block = [block[i : i + _CARD] for i in range(0, _BLOCK, _CARD)]
            cards += filter(_NEEDED_CARD.match, in_block)
            if any(card.rstrip(b" \0") == b"END" for card in in_block):
                break
            block = file.read(_BLOCK)
        else:
            raise InputError(_CUT_SHORT)
        header = fits.Header.fromstring(re.sub(rb"[^ -~]", b"?", b"".join(cards)).decode())
        shape = [int(header[f"NAXIS{n + 1}"]) for n in range(header["NAXIS"])]
        size = abs(header["BITPIX"]) // 8 * math.prod(shape or [0]) + header.get("PCOUNT", 0)
        start = file.tell()
        check_size(start + size, limit)
        yield header
        file.seek(start + math.ceil(max(size, 0) / _BLOCK) * _BLOCK)
    raise InputError(f"it has over {MOST_TABLES:,} extensions. Save the catalogue's by itself.")


class FitsTable(RawTable):
    """A binary or ASCII table, whose data start `data_start` bytes into the stream."""

    def __init__(self, stream: Stream, header: Any, data_start: int) -> None:
        super().__init__()
        self.format = "FITS"
        self.columns = []
        self._stream = stream
        self._header = header
        self._data_start = data_start
        self._rows = header["NAXIS2"]
        self._is_ascii = header["XTENSION"] == "TABLE"
        self._fields: list[_Field] = []  # One for each column.
        forms = {n: header[f"TFORM{n}"].strip().upper() for n in range(1, header["TFIELDS"] + 1)}
        if self._is_ascii:
            self._find_ascii_columns(forms)
        else:
            self._find_binary_columns(forms)
        if self._rows < 0 or any(
            field.offset < 0 or field.offset + field.size > header["NAXIS1"]
            for field in self._fields
        ):
            raise ValueError("The columns do not fit in a row.")

    def _add_columns(self, first: _Field, length: int) -> None:
        """Add a column for each element of a vector, from the field of its first element."""
        name = str(self._header.get(f"TTYPE{first.number}", f"col{first.number}"))
        unit = str(self._header.get(f"TUNIT{first.number}", ""))
        for element, column in enumerate(vector_columns(name, unit, length)):
            self.columns.append(column)
            self._fields.append(first._replace(offset=first.offset + element * first.size))

    def _find_ascii_columns(self, forms: dict[int, str]) -> None:
        """List the columns, from their forms, such as F8.3, by number."""
        for number, form in forms.items():
            offset = self._header[f"TBCOL{number}"] - 1
            size = int(float(form[1:]))
            self._add_columns(_Field(number, form, offset, size, self._header["NAXIS1"]), 1)

    def _find_binary_columns(self, forms: dict[int, str]) -> None:
        """List the columns, from their forms, such as 6D for six doubles, by number."""
        parts = [re.findall(r"^(\d*)(.?)", form)[0] for form in forms.values()]
        shapes = [(int(repeat or 1), kind) for repeat, kind in parts]
        array_length = self._length_of_arrays([n for n, kind in shapes if kind in _TYPES])
        self._rows = array_length or self._rows
        end = 0
        for number, (count, kind) in zip(forms, shapes, strict=True):
            size = _BYTES.get(kind) or np.dtype(_TYPES[kind]).itemsize
            offset = end
            end += math.ceil(count * size)
            stride = self._header["NAXIS1"]
            if array_length:
                if count % array_length:
                    continue
                count //= array_length
                stride = int(count * size)
            if kind == "A" and count:
                self._add_columns(_Field(number, "A", offset, min(count, LONGEST_TEXT), stride), 1)
            elif kind in _TYPES:
                self._add_columns(_Field(number, kind, offset, int(size), stride), count)
        if end > self._header["NAXIS1"]:
            raise ValueError("The columns do not fit in a row.")

    def _length_of_arrays(self, counts: list[int]) -> int:
        """The true number of rows of a table that is one row of arrays, as IDL writes; else 0.

        `counts` are the numbers of values in a cell, for each column of numbers.
        """
        arrays = Counter(count for count in counts if count > 1)
        if self._rows != 1 or not arrays:
            return 0
        length, columns = arrays.most_common(1)[0]
        if 1 not in counts or (columns > 1 and length > LONGEST_VECTOR):
            return length
        return 0

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        check_rows(self._rows)
        fields = [self._fields[index] for index in wanted]
        with self._stream.bytes() as file:
            if self._rows == self._header["NAXIS2"]:
                stored = self._gather(file, self._data_start, fields)
            else:  # Each column is an array of its own.
                stored = [
                    self._gather(file, self._data_start + x.offset, [x._replace(offset=0)])[0]
                    for x in fields
                ]
        return [self._decode(field, cells) for field, cells in zip(fields, stored, strict=True)]

    def _gather(self, file: Any, start: int, fields: list[_Field]) -> list[Any]:
        """The bytes of each field's values, in one pass from `start`. The fields share a stride."""
        stride = fields[0].stride
        used = max(field.offset + field.size for field in fields)
        found = [np.empty(self._rows, f"S{field.size}") for field in fields]
        step = max(1, 2**24 // stride)
        for first in range(0, self._rows, step):
            count = min(step, self._rows - first)
            size = (count - 1) * stride + used
            file.seek(start + first * stride)
            chunk = file.read(size)
            if len(chunk) < size:
                raise InputError(_CUT_SHORT)
            for field, cells in zip(fields, found, strict=True):
                cells[first : first + count] = np.ndarray(
                    count, cells.dtype, buffer=chunk, offset=field.offset, strides=(stride,)
                )
        return found

    def _decode(self, field: _Field, cells: Any) -> Any:
        """A column's stored bytes as a masked array of its values, or as texts."""
        null = self._header.get(f"TNULL{field.number}")
        gaps = np.zeros(len(cells), bool)
        if self._is_ascii:
            gaps = np.isin(np.char.strip(cells), [b"", str(null or "").strip().encode()])
        elif field.form == "L":
            gaps = cells == b""
        elif field.form in "BIJK" and isinstance(null, int):
            gaps = cells.view(_TYPES[field.form]) == null
        if field.form.startswith("A") or not len(cells):
            cells[gaps] = b""
            return [x.split(b"\0")[0].decode(errors=LENIENT).strip() for x in cells.tolist()]
        # Astropy would turn these gaps into numbers or warnings, so it is shown none.
        if self._is_ascii:
            cells[gaps] = b"0".rjust(field.size)
        elif field.form == "L":
            cells[gaps] = b"F"
        try:
            return np.ma.array(self._decode_with_astropy(field, cells), mask=gaps)
        except (ValueError, TypeError, OverflowError, fits.VerifyError) as error:
            name = self._header.get(f"TTYPE{field.number}", field.number)
            raise InputError(
                f"its column {name} does not hold what its header declares ({error}). "
                "Save or fetch the file again."
            ) from None

    def _decode_with_astropy(self, field: _Field, cells: Any) -> Any:
        """The values that astropy reads from a table with only this column."""
        kind = fits.TableHDU if self._is_ascii else fits.BinTableHDU
        header = kind().header
        header.update(NAXIS1=field.size, NAXIS2=len(cells), TFIELDS=1)
        header.update(TTYPE1="values", TFORM1=field.form)
        if self._is_ascii:
            header["TBCOL1"] = 1
        for keyword in ("TSCAL", "TZERO"):
            value = self._header.get(f"{keyword}{field.number}")
            if value is not None and field.form != "L":
                header[f"{keyword}1"] = value
        data = cells.tobytes()
        content = header.tostring().encode() + data + bytes(-len(data) % _BLOCK)
        # Astropy fails on other scaled 64-bit integers if it is asked for unsigned ones.
        shifted_by_half = header.get("TZERO1") == 2 ** (8 * field.size - 1)
        unsigned = (
            field.form in ("I", "J", "K") and shifted_by_half and header.get("TSCAL1", 1) == 1
        )
        with np.errstate(invalid="ignore", over="ignore"):
            return np.array(kind.fromstring(content, uint=unsigned).data["values"])
