"""Reading a user's text file, however it was saved."""

import codecs
from pathlib import Path
from typing import Any

from bhmf_dash._common import InputError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


LENIENT = "bhmf-legacy"  # An error handler that reads what is not UTF-8 as Windows-1252.


def _as_legacy(error: Any) -> tuple[str, int]:
    """Decode the bytes that `error` is about as Windows-1252, and say where to go on.

    Keys and numbers are ASCII, so a wrong guess of the code page cannot alter them.
    """
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(LENIENT, _as_legacy)


def encoding_of(start: bytes) -> str:
    """The name of a file's encoding, guessed from its first bytes."""
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return name
    # Without a mark, UTF-16 shows itself by its zeros: the high byte of every ASCII character.
    head = start[:200]
    even, odd = head[0::2], head[1::2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > 0.4 * len(head) and 0 not in low:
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
    """The text of `raw`, with "\\n" ending its lines. `name` is what an error calls the file."""
    text = raw.decode(encoding_of(raw), errors=LENIENT)
    if "\0" in text:
        raise InputError(f"{name} is not plain text. Save it as UTF-8 text and try again.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
