"""A file's bytes or lines, decompressed and decoded, and never more than a limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash._text import LENIENT, encoding_of
from bhmf_dash.tables._table import MOST_ROWS, check_rows

LOCAL_BYTES = 8 * 10**9
UPLOAD_BYTES = 200 * 10**6
NOT_A_TABLE = (
    "it is not a table in a known format. Save it as CSV, FITS, ECSV, VOTable, Parquet or xlsx."
)
_START_BYTES = 2**20
_BEST_GZIP_RATIO = 1032  # Deflate cannot compress by more.
_LONGEST_LINE = 10**6
# By the pattern of a file's first bytes.
_COMPRESSED: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def _opener(start: bytes) -> Any:
    """The function that opens a compressed file with these first bytes; None for any other."""
    return next((opener for mark, opener in _COMPRESSED.items() if re.match(mark, start)), None)


def check_size(size: int, limit: int) -> None:
    """Raise InputError if an uncompressed size is over the limit. Both are in bytes."""
    if size > limit:
        remedy = "Save only the columns that you need"
        if limit == UPLOAD_BYTES:
            remedy += ", or open it with bhmf-dash serve --open FILE"
        raise InputError(f"uncompressed, it is over {limit // 10**6:,} MB. {remedy}.")


@dataclass(frozen=True)
class Stream:
    """A file that can be read many times over. It may hold `limit` bytes, uncompressed."""

    path: Path
    limit: int

    @contextmanager
    def bytes(self) -> Iterator[Any]:
        """Open the file for binary reading, through gzip, bzip2 or xz if it is compressed."""
        with self.path.open("rb") as raw:
            size = raw.seek(0, io.SEEK_END)
            check_size(size, self.limit)
            raw.seek(max(size - 4, 0))
            stated = int.from_bytes(raw.read(4), "little")  # A gzip file ends with its true size.
            raw.seek(0)
            opener = _opener(raw.peek(10))
            # An impossible stated size means that the file is cut short, which reading will show.
            if opener is gzip.open and stated <= _BEST_GZIP_RATIO * size:
                check_size(stated, self.limit)
            try:
                yield opener(raw) if opener else raw
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                if opener is None:
                    raise
                raise InputError(
                    "it is compressed, but cut short or damaged. Fetch it again."
                ) from None

    def uncompressed_bytes(self, format_name: str) -> Any:
        """Open a file whose format is read out of order, and so must not be compressed whole."""
        with self.path.open("rb") as raw:
            if _opener(raw.read(10)):
                raise InputError(f"it is a compressed {format_name} file. Unpack it first.")
        return self.bytes()

    @cached_property
    def start(self) -> Any:
        """The first mebibyte of the uncompressed file, which shows its format and encoding."""
        with self.bytes() as stream:
            return stream.read(_START_BYTES)

    def lines(self) -> Iterator[str]:
        """The decoded lines. Each ends in "\\n", except perhaps the last."""
        with self.bytes() as stream:
            text = io.TextIOWrapper(stream, encoding_of(self.start), errors=LENIENT)
            size = 0
            for count, line in enumerate(iter(lambda: text.readline(_LONGEST_LINE), "")):
                size += len(line)
                if "\0" in line:
                    raise InputError(NOT_A_TABLE)
                if len(line) == _LONGEST_LINE:
                    raise InputError(
                        f"line {count + 1} has over {_LONGEST_LINE:,} characters. "
                        "Save only the columns that you need, with a line for each row."
                    )
                if size > self.limit or count > 3 * MOST_ROWS:
                    check_size(size, self.limit)
                    check_rows(count)
                yield line

    def refuse_if_long(self) -> None:
        """Raise InputError for too many rows, by counting lines: far quicker than splitting."""
        if len(self.start) == _START_BYTES:
            count = -5000  # Room for a header.
            for line in self.lines():
                if len(line) > 200 or line.strip(" \t\n,;|"):  # It is not an empty row.
                    count += 1
                if count > MOST_ROWS:
                    check_rows(count)
