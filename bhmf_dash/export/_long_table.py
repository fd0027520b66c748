"""ECSV text of a table with a row for each source, written several times faster than by astropy."""

import re
from collections.abc import Iterator
from typing import Any

from astropy.table import Table

from bhmf_dash.export._folder import ecsv

ROWS_AT_ONCE = 20_000
_NEEDS_QUOTES = re.compile(r'[ "\r\n]')


def long_ecsv(table: Table, meta: dict[str, Any]) -> Iterator[str]:
    """The text that `ecsv` gives, in pieces of ROWS_AT_ONCE rows.

    The columns must be unmasked and hold integers, 64-bit floats or texts. `meta` is added to the
    table's own, in place.
    """
    table.meta.update(meta)
    yield ecsv(table[:1], meta)  # The header, with the first row.
    for start in range(1, len(table), ROWS_AT_ONCE):
        columns = []
        for column in table.itercols():
            as_cell = _text_cell if column.dtype.kind == "U" else str
            columns.append(map(as_cell, column[start : start + ROWS_AT_ONCE].tolist()))
        yield "\n".join(map(" ".join, zip(*columns, strict=True))) + "\n"


def _text_cell(text: str) -> str:
    """A text as one cell. Spaces part the cells, so an empty one needs quotes too."""
    text = text.strip(" \t")
    if text and not _NEEDS_QUOTES.search(text):
        return text
    return '"' + text.replace('"', '""') + '"'
