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
_DASHES = str.maketrans("−–—", "---")
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+)?|inf|infinity)", re.ASCII)
_EXPONENT = r"(?:e[+-]?\d+)?"
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}(?:[{others} '’\u00a0\u202f\u2009]\d{{3}})+(?:[{mark}]\d*)?"
    )
    for mark, others in ((".", ","), (",", "."))
}
_DECIMAL = {mark: re.compile(rf"[+-]?\d*[{mark}]\d+{_EXPONENT}", re.ASCII) for mark in ".,"}


class BadCell(ValueError):
    def __init__(self, row: int, message: str) -> None:
        super().__init__(message)
        self.row = row


def _tidy(cell: str) -> str:
    return cell.strip().lower().translate(_DASHES)


def is_missing(cell: str) -> bool:
    text = _tidy(cell)
    return text in MISSING or not text.strip("-")


def is_number(cell: str) -> bool:
    text = _tidy(cell)
    return any(form.fullmatch(text) for form in (_PLAIN, _DECIMAL[","], *_GROUPED.values()))


def decimal_mark(cells: Iterable[str]) -> str:
    """The mark that these cells show to be decimal: "." or ","; "" if both or neither."""
    found = set()
    for text in map(_tidy, cells):
        for mark, other in (".,", ",."):
            # 3,000 could be either, so it shows nothing.
            if _DECIMAL[mark].fullmatch(text) and not _GROUPED[other].fullmatch(text):
                found.add(mark)
    return found.pop() if len(found) == 1 else ""


def parse_numbers(cells: list[str], null: str, mark: str) -> Floats:
    """`mark` is the table's decimal mark, or "" if that is not known."""
    values = np.empty(len(cells))
    known: dict[str, float] = {}
    for row, cell in enumerate(cells):
        try:
            if mark == "," or "_" in cell:  # Python would take 1_000, and 3.000 for three.
                raise ValueError
            values[row] = float(cell)
        except ValueError:
            if cell not in known:
                known[cell] = math.nan if cell == null else _parse(cell, mark, row)
            values[row] = known[cell]
    if is_number(null):
        values[values == _parse(null, ".", 0)] = np.nan
    return values


def _parse(cell: str, mark: str, row: int) -> float:
    text = _tidy(cell)
    if is_missing(text):
        return math.nan
    if not mark and "," in text and _DECIMAL[","].fullmatch(text) and _GROUPED["."].fullmatch(text):
        raise BadCell(row, f"the comma in {cell!r} is ambiguous. Save it without separators.")
    if _GROUPED[mark or "."].fullmatch(text):
        text = re.sub(rf"[^\d+\-{mark or '.'}]", "", text)
    if mark != ".":
        text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise BadCell(row, f"{cell[:40]!r} is not a number. Correct it, or leave the cell empty.")
    return float(text.replace("d", "e"))
