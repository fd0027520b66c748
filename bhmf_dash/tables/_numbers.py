"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Iterable

import numpy as np

from bhmf_dash._common import Floats

MISSING = frozenset(
    {"", "nan", "-nan", "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "null", "none", "nil", "indef"}
    | {"missing", "masked", "nd", "n.d.", "?", "*", ".", "...", "…", "\\nodata", "\\ldots", "\\n"}
)
_LONGEST_NUMBER = 400  # In characters, with any padding.
_DASHES = str.maketrans("−–—", "---")
# Matches 12, -.5, 4.45e+01, Fortran's 4.45d+01, and inf.
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.ASCII)
_EXPONENT = r"(?:e[+-]?\d+)?"
# Grouped thousands, by decimal mark: 12,000.5 or 12 000 for ".", and 12.000,5 or 12'000 for ",".
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}(?:[{others} '’\u00a0\u202f\u2009]\d{{3}})+(?:[{mark}]\d*)?"
    )
    for mark, others in ((".", ","), (",", "."))
}
# A number with a fraction, by decimal mark: 44.5 for ".", and 44,5 or 4,45e1 for ",".
_DECIMAL = {mark: re.compile(rf"[+-]?\d*[{mark}]\d+{_EXPONENT}", re.ASCII) for mark in ".,"}


class BadCell(ValueError):
    """A cell that is not a number. `row` is its index in the column."""

    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def _tidy(cell: str) -> str:
    return cell.strip().lower().translate(_DASHES)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, only dashes, or a word for a gap, such as "n/a"."""
    text = _tidy(cell)
    return text in MISSING or not text.strip("-")


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    if len(cell) > _LONGEST_NUMBER:
        return False
    if _PLAIN.fullmatch(cell):
        return True
    text = _tidy(cell)
    return any(form.fullmatch(text) for form in (_PLAIN, _DECIMAL[","], *_GROUPED.values()))


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that these cells show to be decimal: "." or ","; "" if both or neither."""
    found = set()
    for text in map(_tidy, cells):
        for mark, other in ((".", ","), (",", ".")):
            # 3,000 could be either, so it shows nothing.
            if _DECIMAL[mark].fullmatch(text) and not _GROUPED[other].fullmatch(text):
                found.add(mark)
    return found.pop() if len(found) == 1 else ""


def parse_numbers(cells: list[str], null: str, mark: str | None) -> Floats:
    """A column's cells as floats, with NaN for a gap. Raises BadCell for any other text.

    `null` is the column's own spelling of a gap, and `mark` is the table's decimal mark, or "" if
    that is not known, or None if the format allows only a point and no separators.
    """
    values = np.full(len(cells), np.nan)
    parsed: dict[str, float] = {}
    for row, cell in enumerate(cells):
        if not cell:  # Most of a column may be empty, and an exception is slow.
            continue
        try:
            if mark == "," or "_" in cell:  # Python would take 1_000, and 3.000 for three.
                raise ValueError
            values[row] = float(cell)
        except ValueError:
            if cell not in parsed:
                parsed[cell] = math.nan if cell == null else _parse_cell(cell, mark, row)
            values[row] = parsed[cell]
    if is_number(null):
        values[values == _parse_cell(null, ".", 0)] = np.nan
    return values


def _parse_cell(cell: str, mark: str | None, row: int) -> float:
    """One cell that `float` cannot be trusted with. `row` is only for the BadCell it may raise."""
    text = _tidy(cell)
    if is_missing(text):
        return math.nan
    if (
        mark == ""
        and "," in text
        and _DECIMAL[","].fullmatch(text)
        and _GROUPED["."].fullmatch(text)
    ):
        raise BadCell(row, f"the comma in {cell!r} is ambiguous. Save it without separators.")
    if mark is not None and _GROUPED[mark or "."].fullmatch(text):
        text = re.sub(rf"[^\d+\-{mark or '.'}]", "", text)
    if mark in ("", ","):
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise BadCell(row, f"{cell[:40]!r} is not a number. Correct it, or leave the cell empty.")
    return float(text.replace("d", "e"))
