"""A table that is rows of text cells, and how to find its header."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from bhmf_dash.tables._lines import LineAccount, Row, count_numbers
from bhmf_dash.tables._measurements import ERROR_MARKS, split_measurement
from bhmf_dash.tables._numbers import decimal_mark, is_missing
from bhmf_dash.tables._table import Column, RawTable, check_rows

# Yields a table's rows from the first, and counts every other line in the account it is given.
RowSource = Callable[[LineAccount], Iterator[Row]]
# Matches anything in brackets, such as [K] or (3); text with a common unit in it, such as
# "km s-1" or "1e44 erg/s"; and the 10-7W of CDS.
_UNIT = re.compile(
    r"\[.*\]|\(.*\)|.*\b(km ?/ ?s|km[ .]?s\^?\{?-1|ergs?|mag|dex|deg|solmass|m_?sun|m?jy)\b.*"
    r"|10[+-]\d+w",
    re.IGNORECASE,
)


class RowTable(RawTable):
    """A table that is read row by row, as text.

    Each call of `rows` starts again at the first row of data, and gives every row a cell for every
    column. `row_word` is what messages call a row: "line", or "row" in a spreadsheet.
    """

    def __init__(
        self,
        format_name: str,
        columns: list[Column],
        rows: RowSource,
        row_word: str = "line",
    ) -> None:
        super().__init__()
        self.format = format_name
        self.columns = list(columns)  # A copy, since columns of errors may be added.
        self._rows = rows
        self._row_word = row_word
        self._lines: list[int] = []  # The line number of each row.
        self._line_counts: dict[str, int] = {}

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        found: list[list[str]] = [[] for _ in wanted]
        lines = []
        account = LineAccount()
        for line, cells in self._rows(account):
            lines.append(line)
            check_rows(len(lines))
            for column, index in zip(found, wanted, strict=True):
                column.append(cells[index].strip())
        account.count("rows", len(lines))
        self._lines = lines
        self._line_counts = account.counts
        for text in account.remarks(self._row_word):
            self.remark(text)
        return found

    def line_counts(self) -> dict[str, int]:
        if not self._line_counts:
            self.load([0])
        return dict(self._line_counts)

    def place(self, row: int) -> str:
        return f"{self._row_word} {self._lines[row]}"

    def _first_rows(self, cells: int) -> Iterator[list[str]]:
        """The first rows, as many as hold about this number of cells."""
        rows = islice(self._rows(LineAccount()), 1 + cells // len(self.columns))
        return (row for _, row in rows)

    def _sample_texts(self) -> dict[int, list[str]]:
        found: dict[int, list[str]] = {}
        for cells in self._first_rows(100_000):
            for index, cell in enumerate(cells[: len(self.columns)]):
                if ERROR_MARKS.search(cell):
                    found.setdefault(index, []).append(cell)
        return dict(sorted(found.items()))

    @cached_property
    def _guessed_mark(self) -> str:
        """The decimal mark that the first 20,000 cells or so show."""
        texts = []
        for cells in self._first_rows(20_000):
            for cell in cells:
                measurement = split_measurement(cell)
                texts.append(measurement.value if measurement else cell)
        return decimal_mark(texts)

    def _decimal_mark(self) -> str | None:
        return self._guessed_mark


def is_ruler(cells: Sequence[str]) -> bool:
    """Whether a row is only a rule, such as ---, or an RDB table's row of types, such as 10N."""
    return all(re.fullmatch(r"[-=:+_ ]*|\d*[NS]", cell) for cell in cells)


def _is_unit_row(cells: Sequence[str]) -> bool:
    """Whether a row holds units, such as km/s, or column numbers, such as (3), and no data."""
    return not count_numbers(cells) and any(_UNIT.fullmatch(cell.strip()) for cell in cells)


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells in rows with numbers; without such rows, the greatest."""
    widths = Counter(len(cells) for _, cells in rows if count_numbers(cells))
    return widths.most_common(1)[0][0] if widths else max((len(x) for _, x in rows), default=0)


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the row that names the columns, or None if no row above the data could.

    The data start at the first row with over half the usual count of numbers. Above that, a row as
    wide as the data is preferred, then the one with most names, then the earliest.
    """
    counts = [count_numbers(cells) for _, cells in rows]
    nonzero = sorted(count for count in counts if count) or [1]
    median_count = nonzero[len(nonzero) // 2]
    first_data = next((i for i, count in enumerate(counts) if 2 * count > median_count), len(rows))
    width = usual_width(rows[first_data:] or rows)

    def could_be_header(cells: list[str]) -> bool:
        mostly_words = 4 * count_numbers(cells) < len(cells)
        enough_names = 2 * _count_names(cells) >= min(width, 2 * len(cells))
        return len(cells) >= 2 and mostly_words and enough_names

    def merit(i: int) -> tuple[bool, int]:
        cells = rows[i][1]
        return len(cells) == width, _count_names(cells)

    possible = [i for i in range(first_data) if could_be_header(rows[i][1])]
    return max(possible, key=merit, default=None)


def _count_names(cells: Sequence[str]) -> int:
    """How many different cells could be a column's name. A bare unit, such as [K], could not."""
    names = {cell.strip() for cell in cells if not is_missing(cell)}
    return sum(not _UNIT.fullmatch(name) or name[0].isalpha() for name in names)


def named_columns(header: Row, below: Sequence[Row]) -> tuple[list[Column], int]:
    """The columns of a header, and the number of its last line.

    `below` are the rows that follow it. Any rules and units among the first are part of the header.
    """
    last, names = header
    units = [""] * len(names)
    for line, cells in below[:4]:
        if not (is_ruler(cells) or _is_unit_row(cells)):
            break
        last = line
        numbered = any(re.fullmatch(r"\(\d+\)", x.strip()) for x in cells)
        if len(cells) == len(names) and not (numbered or is_ruler(cells)):
            units = [
                old if is_missing(new) else new.strip()
                for old, new in zip(units, cells, strict=True)
            ]
    names = [" ".join(name.split()) for name in names]
    return [Column(name, unit) for name, unit in zip(names, units, strict=True)], last
