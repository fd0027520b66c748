"""Opening a table by what is in it, whatever its name ends with."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash._text import encoding_of
from bhmf_dash.tables import _fixed as fixed
from bhmf_dash.tables._delimited import read_delimited, read_ecsv
from bhmf_dash.tables._fits import FitsTable
from bhmf_dash.tables._stream import LOCAL_BYTES, Stream
from bhmf_dash.tables._table import Column, RawTable
from bhmf_dash.tables._votable import VoTable
from bhmf_dash.tables._xlsx import read_xlsx

# Formats that are recognised only to say that they are not read.
_REFUSED = {
    "LaTeX": r"\\begin\{(tabular|deluxetable|table|longtable)|\\documentclass",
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


def open_table(file: File, score: Callable[[Sequence[Column]], int] | None = None) -> RawTable:
    """Recognise a file's format from its content, and read its header.

    An InputError from here lacks the file's name, so call this inside `file.blamed()`.
    """
    stream = Stream(file.path, file.limit)
    if not stream.start.strip():
        raise InputError("it is empty. Check that it was saved or fetched whole.")
    if stream.start.startswith(b"SIMPLE  ="):
        return FitsTable(stream)
    if stream.start.startswith(b"PK"):
        return read_xlsx(stream)
    if stream.start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("it is an old Excel file. Save it as xlsx or CSV.")
    # Matches <VOTABLE> or <vot:VOTABLE ...>. Without the zero bytes, UTF-16 matches too.
    if re.search(rb"(?i)<(\w+:)?VOTABLE[\s>]", stream.start[:5000].replace(b"\0", b"")):
        return VoTable(stream)
    start = _first_lines(stream, 5000)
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
        return read_ecsv(stream, start)
    if any(fixed.DESCRIPTION.match(line) for line in start):
        return fixed.read_machine_readable(stream, start)
    if file.readme:
        readme = _first_lines(Stream(file.readme, file.limit), 20_000)
        table = fixed.read_with_readme(stream, Path(file.name).name, readme)
        if table is not None:
            return table
    if fixed.is_ipac(start):
        return fixed.read_ipac(stream, start)
    ruled = fixed.read_ruled(stream, start)
    return read_delimited(stream, start) if ruled is None else ruled
