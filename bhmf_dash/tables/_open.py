"""Opening a table by what is in it, whatever its name ends with."""

import re
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash._text import encoding_of
from bhmf_dash.tables import _fixed as fixed
from bhmf_dash.tables._choice import Score, TableInFile, choose_table
from bhmf_dash.tables._delimited import read_delimited
from bhmf_dash.tables._ecsv import read_ecsv
from bhmf_dash.tables._fits import fits_tables
from bhmf_dash.tables._hdf5 import hdf5_tables
from bhmf_dash.tables._parquet import ParquetTable
from bhmf_dash.tables._stream import LOCAL_BYTES, Stream
from bhmf_dash.tables._table import RawTable, check_columns
from bhmf_dash.tables._votable import votable_tables
from bhmf_dash.tables._xlsx import xlsx_tables

_FITS = re.compile(rb"SIMPLE  = +[TF][ /]")
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
_PARQUET = re.compile(rb"PAR1[\x15\x19]")  # After the name, a page or the footer starts.
_HDF5 = b"\x89HDF\r\n\x1a\n"
_HDF5_OFFSETS = (0, 512, 1024, 2048, 4096)  # A block of the user's own may come first.
# Matches XML whose root, after any declarations and comments, is VOTABLE or vot:VOTABLE.
_VOTABLE = re.compile(
    r"\s*(?:(?><\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*(?:\[.*?\]\s*)?>)\s*)*<(\w+:)?VOTABLE[\s>]",
    re.IGNORECASE | re.DOTALL,
)
# Formats that are recognised only to say that they are not read.
_REFUSED = {
    "LaTeX": r"(?m)^\s*\\(begin\{(tabular|deluxetable|table|longtable)|documentclass)",
    "a web page": r"(?i)\A\s*<(!doctype html|html|table)",
    "JSON": r"\A\s*(\{\s*\"|\[\s*[{\[])",  # It starts with {" or [{ or [[.
}


@dataclass(frozen=True)
class File:
    """A file on disk, and the name by which the user knows it."""

    path: Path
    name: str
    readme: Path | None = None  # A CDS ReadMe, which may describe its columns.
    limit: int = LOCAL_BYTES  # On its uncompressed size, in bytes.
    owner: object = None  # Keeps a temporary file on disk.
    table: str = ""  # Which of its tables or sheets to read: a name, or a number from 1.

    @classmethod
    def local(cls, path: Path | str, readme: Path | str | None = None) -> "File":
        """A file that the user named by its path. The ReadMe defaults to any that is beside it."""
        path = Path(path)
        return cls(path, str(path), Path(readme) if readme else fixed.readme_beside(path))

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this file's name before any InputError, and turn an OSError into one."""
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        except OSError as error:
            name = self.name if error.filename in (None, str(self.path)) else error.filename
            raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None


def _first_lines(stream: Stream, count: int) -> list[str]:
    """The first `count` lines, or as many as fill about two million characters."""
    lines: Any = stream.lines()
    with closing(lines):
        found, size = [], 0
        for line in islice(lines, count):
            found.append(line)
            size += len(line)
            if size > 2**21:
                break
        return found


def open_table(file: File, score: Score | None = None) -> RawTable:
    """Recognise a file's format from its content, and read the header of one of its tables.

    That is the table which `file.table` names. If it names none, it is the first to whose columns
    `score` gives the highest number; without a `score`, the first, or a workbook's widest.
    An InputError from here lacks the file's name, so call this inside `file.blamed()`.
    """
    stream = Stream(file.path, file.limit)
    if score is None and stream.start.startswith(_ZIP):
        score = len
    table = choose_table(_tables_in(file, stream), file.table, score)
    check_columns(len(table.columns))
    table.add_error_columns()
    return table


def _tables_in(file: File, stream: Stream) -> list[TableInFile]:
    """All the tables of a file, by the reader that its signature calls for."""
    start = stream.start
    if not start.strip():
        raise InputError("it is empty. Check that it was saved or fetched whole.")
    if _FITS.match(start):
        return fits_tables(stream)
    if start.startswith(_ZIP):
        return xlsx_tables(stream)
    if start.startswith(_OLD_EXCEL):
        raise InputError("it is an old Excel file. Save it as xlsx or CSV.")
    if _PARQUET.match(start):
        return [TableInFile(1, "", ParquetTable(stream))]
    if any(start.startswith(_HDF5, offset) for offset in _HDF5_OFFSETS):
        return hdf5_tables(stream)
    if _VOTABLE.match(start[:50_000].decode(encoding_of(start), errors="replace")):
        return votable_tables(stream)
    return [TableInFile(1, "", _read_text(file, stream))]


def _read_text(file: File, stream: Stream) -> RawTable:
    """The table of a text file, with what its comments and its encoding tell."""
    start = _first_lines(stream, 5000)
    if not "".join(start).strip():
        raise InputError("it is empty. Check that it was saved or fetched whole.")
    for kind, pattern in _REFUSED.items():
        if re.search(pattern, "".join(start[:50])):
            raise InputError(f"it is {kind}, which is not read. Export the table as CSV or FITS.")
    stream.refuse_if_long()
    table = _text_table(file, stream, start)
    # The last character may have been cut in two, and so shows nothing.
    not_utf8 = "\ufffd" in stream.start.decode(errors="replace")[:-1]
    if not_utf8 and encoding_of(stream.start) == "utf-8-sig":
        table.encoding_guessed = True
    comments = "".join(line for line in start if line.startswith("#"))
    # VizieR records a query's limit on rows as "#INFO -out.max=50".
    if limit := re.search(r"^#(?:INFO\s+)?-out\.max=(\d+)", comments, re.MULTILINE):
        table.cut_at = int(limit[1])
    return table


def _text_table(file: File, stream: Stream, start: list[str]) -> RawTable:
    """Read a text file in the first format that fits `start`, its first lines."""
    if start[0].startswith("# %ECSV"):
        return read_ecsv(stream)
    if any(fixed.DESCRIPTION.match(line) for line in start):
        return fixed.read_machine_readable(stream, start)
    if file.readme:
        readme = _first_lines(Stream(file.readme, file.limit), 20_000)
        table = fixed.read_with_readme(stream, start, Path(file.name).name, readme)
        if table is not None:
            return table
    if fixed.is_ipac(start):
        return fixed.read_ipac(stream, start)
    ruled = fixed.read_ruled(stream, start)
    return read_delimited(stream, start) if ruled is None else ruled
