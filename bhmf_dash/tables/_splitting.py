"""Splitting lines into cells, so that a stray quote never swallows a row."""

import csv
import re
from collections.abc import Iterator
from itertools import chain, islice

from bhmf_dash._common import InputError
from bhmf_dash.tables._lines import LONE_QUOTE, LineAccount, count_numbers
from bhmf_dash.tables._measurements import PLUS_MINUS

_MOST_LINES_IN_A_ROW = 200
_SPACED_ERROR = re.compile(rf"(?<=\d) +({PLUS_MINUS}) *(?=[\d.])|(?<=\d)(±) +")


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of one line. If a quote is left open, the last cell ends in a line break."""
    if delimiter == " ":
        line = line.strip().replace("\t", " ")
        if "±" in line or "+" in line or "\\" in line:
            line = _SPACED_ERROR.sub(r"\1\2", line)  # "3000 ± 100" is one cell.
    line = line.removesuffix("\n")
    if '"' in line:
        try:
            return next(csv.reader([line + "\n"], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            pass  # A cell is longer than the csv module allows, as under the wrong delimiter.
    return _split_plainly(line, delimiter)


def _split_plainly(text: str, delimiter: str) -> list[str]:
    """The cells of `text`, taking quotes as ordinary characters."""
    if delimiter == " ":
        return [cell for cell in text.split(" ") if cell] or [""]
    return text.split(delimiter)


class Splitter:
    """Numbered lines that are split into `width` cells, of which a quoted one may span lines.

    With `strict`, the format's rules say that every quote closes, and nothing is guessed.
    """

    def __init__(self, lines: Iterator[str], delimiter: str, width: int, *, strict: bool) -> None:
        self._lines = enumerate(lines, 1)
        self._ahead: list[tuple[int, str]] = []  # Lines that were looked at, but not yet used.
        self._delimiter = delimiter
        self._width = width
        self._strict = strict

    def __iter__(self) -> Iterator[tuple[int, str]]:
        for numbered in self._lines:
            yield numbered
            while self._ahead:
                yield self._ahead.pop(0)

    def cells(self, number: int, line: str, account: LineAccount) -> list[str]:
        """The cells of the row that starts with the current line. Further lines count as notes."""
        cells = split_line(line, self._delimiter)
        if '"' not in line:
            return cells
        if cells[-1].endswith("\n"):
            return self._cells_with_open_quote(number, line, cells, account)
        if len(cells) < self._width and not self._strict:
            # Two ditto marks in one line look like a pair of quotes.
            plain = _split_plainly(line.rstrip("\n"), self._delimiter)
            if len(plain) == self._width and '"' in map(str.strip, plain):
                account.flag(LONE_QUOTE, number)
                return plain
        return cells

    def _cells_with_open_quote(
        self, number: int, line: str, cells: list[str], account: LineAccount
    ) -> list[str]:
        """The cells of a row whose first line, split into `cells`, ends inside quotes."""
        self._ahead += islice(self._lines, _MOST_LINES_IN_A_ROW - len(self._ahead))
        following = [text for _, text in self._ahead]
        reader = csv.reader(
            chain([line], following, ["\n"]), delimiter=self._delimiter, skipinitialspace=True
        )
        try:
            joined = next(reader)
        except csv.Error:
            joined = []
        taken = reader.line_num - 1
        closed = bool(joined) and taken <= len(following)
        alone = cells[:-1] + _split_plainly('"' + cells[-1].rstrip("\n"), self._delimiter)
        # If the first line is not a row by itself, then the last one rightly holds the numbers.
        inside = following[: taken if len(alone) >= self._width else taken - 1]
        if closed and (self._strict or not any(map(self._looks_like_a_row, inside))):
            del self._ahead[:taken]
            account.count("notes", taken)
            return joined
        if len(alone) == self._width and not self._strict:
            account.flag(LONE_QUOTE, number)
            return alone
        raise InputError(
            f'line {number} opens a quote (") and does not close it. Close or remove it.'
        )

    def _looks_like_a_row(self, line: str) -> bool:
        cells = _split_plainly(line.strip("\n"), self._delimiter)
        return len(cells) >= self._width and count_numbers(cells) > 1
