"""Reading a user's text file, however it was saved."""

import codecs
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


LENIENT = "bhmf-legacy"  # An error handler that reads what is not UTF-8 as Windows-1252.


def _as_legacy(error: Any) -> tuple[str, int]:
    """Keys and numbers are ASCII, so the choice of code page cannot alter them."""
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(LENIENT, _as_legacy)


def encoding_of(start: bytes) -> str:
    """From the first bytes. Without a mark, UTF-16 shows itself by its zeros."""
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    for name, zeros, rest in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros:200:2].count(0) > 0.4 * len(start[:200]) and 0 not in start[rest:200:2]:
            return name
    return "utf-8-sig"


def read_text(path: Path) -> str:
    """The file's text, with "\\n" ending its lines."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    return decoded(raw, str(path))


def decoded(raw: bytes, name: str) -> str:
    text = raw.decode(encoding_of(raw), errors=LENIENT)
    if "\0" in text:
        raise InputError(f"{name} is not plain text. Save it as UTF-8 text and try again.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
