"""The tables of a VOTable, whose values astropy decodes."""

import codecs
import io
import math
import re
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any
from xml.parsers import expat

from astropy.io import votable

from bhmf_dash._common import InputError
from bhmf_dash._text import LENIENT
from bhmf_dash.tables._choice import TableInFile
from bhmf_dash.tables._memory import from_masked
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import MOST_TABLES, RawTable, check_columns, check_rows, vector_columns

_DECLARED_ENCODING = re.compile(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)[\"'][^>]*\?>")


@contextmanager
def _xml_bytes(stream: Stream) -> Iterator[Any]:
    """Open the XML for binary reading, turned into UTF-8 if it declares a legacy code page."""
    declared = _DECLARED_ENCODING.match(stream.start)
    with stream.bytes() as file:
        if declared is None or declared[1].lower().startswith(b"utf"):
            yield file
            return
        encoding = declared[1].decode()
        try:
            b"<".decode(encoding)
        except (LookupError, UnicodeError):
            raise InputError(f"its encoding, {encoding}, is unknown. Save it as UTF-8.") from None
        file.seek(declared.end())  # Without a declaration, XML is UTF-8.
        recoded = codecs.EncodedFile(file, "utf-8", encoding, errors=LENIENT)
        with tempfile.TemporaryFile() as copy:
            while chunk := recoded.read(2**20):
                check_size(file.tell(), stream.limit)
                copy.write(chunk)
            copy.seek(0)
            yield copy


def votable_tables(stream: Stream) -> list[TableInFile]:
    """The tables of a VOTable, from a first pass over its XML.

    That pass makes sure that astropy is given nothing that is huge or that refers to another file.
    """
    outline = _Outline(stream)
    parser = expat.ParserCreate()
    parser.StartElementHandler = outline.add_tag
    try:
        with _xml_bytes(stream) as file:
            while chunk := file.read(2**20):
                check_size(file.tell(), stream.limit)
                parser.Parse(chunk)
            parser.Parse(b"", True)
    except InputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"its XML is cut short or damaged ({error}). Fetch it again.") from None
    tables = [
        TableInFile(number, name, table)
        for number, (name, table) in enumerate(outline.tables, 1)
        if table.columns
    ]
    if not tables:
        raise InputError("it is XML with no VOTable in it. Give the catalogue's.")
    if outline.overflowed:
        for each in tables:
            each.table.cut_at = 0
    return tables


class _Outline:
    """What the opening tags of a VOTable say of its tables."""

    def __init__(self, stream: Stream) -> None:
        self.tables: list[tuple[str, VoTable]] = []  # With their names.
        self.overflowed = False  # The query that made it had more rows than it could return.
        self._stream = stream
        self._rows_seen = 0  # In the latest table.

    def add_tag(self, tag: str, attributes: dict[str, str]) -> None:
        """Count and check one opening tag."""
        tag = tag.rpartition(":")[2]
        if tag == "TABLE":
            if len(self.tables) == MOST_TABLES:
                raise InputError(f"it has over {MOST_TABLES:,} tables. Save one by itself.")
            if attributes.get("nrows", "").isdecimal():
                check_rows(int(attributes["nrows"]))
            name = attributes.get("name") or attributes.get("ID", "")
            self.tables.append((name, VoTable(self._stream, len(self.tables))))
            self._rows_seen = 0
        if tag == "STREAM" and any(name.endswith("href") for name in attributes):
            raise InputError("its rows are in another file. Save it with the rows inside.")
        if tag == "INFO" and attributes.get("value", "").upper() == "OVERFLOW":
            self.overflowed = True
        if tag == "TR":
            self._rows_seen += 1
            check_rows(self._rows_seen)
        if tag in ("FIELD", "PARAM"):
            sides = attributes.get("arraysize", "1").rstrip("*").split("x")  # Such as 2x3x*.
            if not all(side.isdecimal() and len(side) < 5 for side in sides if side):
                raise InputError("it has a column of very long arrays. Save it without that.")
        if tag == "FIELD" and self.tables:
            self.tables[-1][1].add_field(attributes)


class VoTable(RawTable):
    """The table at `position`, from 0, in a VOTable. `add_field` gives it its columns."""

    def __init__(self, stream: Stream, position: int) -> None:
        super().__init__()
        self.format = "VOTable"
        self.columns = []
        self._stream = stream
        self._position = position
        self._places: list[tuple[int, int]] = []  # Each column's field, and its element of that.
        self._fields_seen = 0

    def add_field(self, attributes: dict[str, str]) -> None:
        """Add a FIELD's columns: one for a text or a number, and one for each of a short vector."""
        name = attributes.get("name") or attributes.get("ID", "")
        sides = attributes.get("arraysize", "1").split("x")
        if "char" in attributes.get("datatype", "").lower():
            length = 1
        elif all(side.isdecimal() for side in sides):
            length = math.prod(map(int, sides))
        else:
            length = 0
        for element, column in enumerate(vector_columns(name, attributes.get("unit", ""), length)):
            self.columns.append(column)
            self._places.append((self._fields_seen, element))
        self._fields_seen += 1
        check_columns(self._fields_seen)

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        fields = sorted({self._places[index][0] for index in wanted})
        try:
            with _xml_bytes(self._stream) as file:
                found = votable.parse(
                    io.BufferedReader(file).read,
                    columns=fields,
                    table_number=self._position,
                    verify="ignore",
                )
                array = list(found.iter_tables())[self._position].array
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
