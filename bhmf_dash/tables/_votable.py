"""The first table in a VOTable."""

import io
import warnings
from collections.abc import Sequence
from typing import Any
from xml.parsers import expat

from astropy.io import votable

from bhmf_dash._common import InputError
from bhmf_dash.tables._memory import from_masked
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import Column, RawTable, check_columns, check_rows

_LONGEST_VECTOR = 16


class VoTable(RawTable):
    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self.format, self.columns, self._stream = "VOTable", [], stream
        self._places: list[tuple[int, int | None]] = []  # The field, and the element of it.
        self._tables = self._fields = self._rows = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._see
        try:
            with stream.bytes() as file:
                while chunk := file.read(2**20):
                    check_size(file.tell(), stream.limit)
                    parser.Parse(chunk)
                parser.Parse(b"", True)
        except (expat.ExpatError, LookupError) as error:
            raise InputError(
                f"its XML is cut short or damaged ({error}). Fetch it again."
            ) from None
        if not self.columns:
            raise InputError("it is XML with no VOTable in it. Give the catalogue's.")

    def _see(self, tag: str, attributes: dict[str, str]) -> None:
        """A first pass, so that astropy is given nothing that is huge or that leads elsewhere."""
        tag = tag.rpartition(":")[2]
        self._tables += tag == "TABLE"
        if tag == "STREAM" and any(name.endswith("href") for name in attributes):
            raise InputError("its rows are in another file. Save it with the rows inside.")
        if tag == "INFO" and attributes.get("value", "").upper() == "OVERFLOW":
            self.cut_at = 0
        if tag == "TABLE" and attributes.get("nrows", "").isdecimal():
            check_rows(int(attributes["nrows"]))
        if tag == "TR" and self._tables == 1:
            self._rows += 1
            check_rows(self._rows)
        size = attributes.get("arraysize", "1").rstrip("*") or "1"
        if tag in ("FIELD", "PARAM") and not all(
            x.isdecimal() and len(x) < 5 for x in size.split("x") if x
        ):
            raise InputError("it has a column of very long arrays. Save it without that.")
        if tag == "FIELD" and self._tables == 1:
            column = Column(
                attributes.get("name") or attributes.get("ID", ""), attributes.get("unit", "")
            )
            text = "char" in attributes.get("datatype", "").lower()
            fixed = attributes.get("arraysize", "1")
            count = 1 if text else int(fixed) if fixed.isdecimal() else 0
            for i in range(count if count <= _LONGEST_VECTOR else 0):
                self.columns.append(column._replace(name=column.name + f"[{i}]" * (count > 1)))
                self._places.append((self._fields, i if count > 1 else None))
            self._fields += 1
            check_columns(self._fields)

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        fields = sorted({self._places[index][0] for index in wanted})
        try:
            with warnings.catch_warnings(action="ignore"), self._stream.bytes() as file:
                found = votable.parse(
                    io.BufferedReader(file).read, columns=fields, table_number=0, verify="ignore"
                )
                array = found.get_first_table().array
        except Exception as error:
            raise InputError(f"its VOTable cannot be read ({error}). Save it again.") from None
        check_rows(len(array))
        columns = []
        for field, element in (self._places[index] for index in wanted):
            names = array.dtype.names
            values = array[names[field if len(names) == self._fields else fields.index(field)]]
            values = values.reshape(len(values), -1)[:, element or 0] if len(values) else values
            columns.append(from_masked(values))
        return columns
