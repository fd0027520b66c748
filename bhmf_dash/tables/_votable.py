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
from bhmf_dash.tables._table import LONGEST_VECTOR, Column, RawTable, check_columns, check_rows


class VoTable(RawTable):
    """The first table in a VOTable, whose values astropy decodes.

    A first pass over the XML lists the columns, and makes sure that astropy is given nothing that
    is huge or that refers to another file.
    """

    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self.format = "VOTable"
        self.columns = []
        self._stream = stream
        self._places: list[tuple[int, int]] = []  # Each column's field, and its element of that.
        self._tables_seen = self._fields_seen = self._rows_seen = 0
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._check_tag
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

    def _check_tag(self, tag: str, attributes: dict[str, str]) -> None:
        """Count and check one opening tag of the first pass."""
        tag = tag.rpartition(":")[2]
        if tag == "TABLE":
            self._tables_seen += 1
        if tag == "STREAM" and any(name.endswith("href") for name in attributes):
            raise InputError("its rows are in another file. Save it with the rows inside.")
        if tag == "INFO" and attributes.get("value", "").upper() == "OVERFLOW":
            self.cut_at = 0
        if tag == "TABLE" and attributes.get("nrows", "").isdecimal():
            check_rows(int(attributes["nrows"]))
        if tag == "TR" and self._tables_seen == 1:
            self._rows_seen += 1
            check_rows(self._rows_seen)
        if tag in ("FIELD", "PARAM"):
            sides = attributes.get("arraysize", "1").rstrip("*").split("x")  # Such as 2x3x*.
            if not all(side.isdecimal() and len(side) < 5 for side in sides if side):
                raise InputError("it has a column of very long arrays. Save it without that.")
        if tag == "FIELD" and self._tables_seen == 1:
            self._add_field(attributes)

    def _add_field(self, attributes: dict[str, str]) -> None:
        """Add a FIELD's columns: one for a text or a number, and one for each of a short vector."""
        name = attributes.get("name") or attributes.get("ID", "")
        unit = attributes.get("unit", "")
        size = attributes.get("arraysize", "1")
        if "char" in attributes.get("datatype", "").lower():
            count = 1
        elif size.isdecimal() and int(size) <= LONGEST_VECTOR:
            count = int(size)
        else:
            count = 0
        for i in range(count):
            self.columns.append(Column(f"{name}[{i}]" if count > 1 else name, unit))
            self._places.append((self._fields_seen, i))
        self._fields_seen += 1
        check_columns(self._fields_seen)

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
            # astropy may return every field, or only those that were asked for.
            position = field if len(names) == self._fields_seen else fields.index(field)
            values = array[names[position]]
            if len(values):
                values = values.reshape(len(values), -1)[:, element]
            columns.append(from_masked(values))
        return columns
