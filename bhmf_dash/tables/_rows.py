"""A table that is rows of text cells, and how to find its header."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import islice
from typing import Any

from bhmf_dash.tables._numbers import decimal_mark, is_missing, is_number
from bhmf_dash.tables._table import Column, RawTable, check_columns, check_rows

Row = tuple[int, list[str]]  # Its line number, and its cells.
_UNIT = re.compile(
    r"\[.*\]|\(.*\)|.*\b(km ?/ ?s|km[ .]?s\^?\{?-1|ergs?|mag|dex|deg|solmass|m_?sun|m?jy)\b.*"
    r"|10[+-]\d+w",
    re.IGNORECASE,
)


class RowTable(RawTable):
    def __init__(
        self,
        name: str,
        columns: list[Column],
        rows: Callable[[], Iterator[Row]],
        word: str = "line",
    ) -> None:
        """`rows` starts again at the first row of data, and gives each all its cells."""
        super().__init__()
        check_columns(len(columns))
        self.format, self.columns, self._rows, self._word = name, columns, rows, word
        self._lines: list[int] = []

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        found: list[list[str]] = [[] for _ in wanted]
        lines = []
        for line, cells in self._rows():
            lines.append(line)
            check_rows(len(lines))
            for column, index in zip(found, wanted, strict=True):
                column.append(cells[index].strip())
        self._lines = lines
        return found

    def place(self, row: int) -> str:
        return f"{self._word} {self._lines[row]}"

    @cached_property
    def _mark(self) -> str:
        rows = islice(self._rows(), 1 + 20_000 // len(self.columns))
        return decimal_mark(cell for _, cells in rows for cell in cells)

    def _decimal_mark(self) -> str:
        return self._mark


def count_numbers(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells))


def is_ruler(cells: Sequence[str]) -> bool:
    """Or the row of types in an RDB table."""
    return all(re.fullmatch(r"[-=:+_ ]*|\d*[NS]", cell) for cell in cells)


def _is_units(cells: Sequence[str]) -> bool:
    """Or column numbers, such as (3)."""
    return not count_numbers(cells) and any(_UNIT.fullmatch(cell.strip()) for cell in cells)


def usual_width(rows: Sequence[Row]) -> int:
    widths = Counter(len(cells) for _, cells in rows if count_numbers(cells))
    return widths.most_common(1)[0][0] if widths else max((len(x) for _, x in rows), default=0)


def find_header(rows: Sequence[Row]) -> int | None:
    """The index of the fullest row of names above the numbers. Titles are shorter."""
    counts = [count_numbers(cells) for _, cells in rows]
    usual = sorted(count for count in counts if count) or [1]
    first = next((i for i, n in enumerate(counts) if 2 * n > usual[len(usual) // 2]), len(rows))

    def fullness(i: int) -> tuple[int, bool, int]:
        names = {cell.strip() for cell in rows[i][1] if not is_missing(cell)}
        return sum(not _UNIT.fullmatch(name) or name[0].isalpha() for name in names), i < first, -i

    width = usual_width(rows[first:] or rows)
    fitting = [
        i
        for i in range(first)
        if 4 * counts[i] < len(rows[i][1]) and 2 * fullness(i)[0] >= min(width, 2 * len(rows[i][1]))
        and len(rows[i][1]) >= 2
    ]  # fmt: skip
    # Of rows that are as full, one with as many cells as the data; of those, the first.
    return max(fitting, key=lambda i: (len(rows[i][1]) == width, *fullness(i)), default=None)


def named_columns(header: Row, below: Sequence[Row]) -> tuple[list[Column], int]:
    """The columns, with any units from the rows under their names; and the header's last line."""
    last, names = header
    units = [""] * len(names)
    for line, cells in below[:4]:
        if not (is_ruler(cells) or _is_units(cells)):
            break
        last = line
        numbered = any(re.fullmatch(r"\(\d+\)", x.strip()) for x in cells)
        if len(cells) == len(names) and not (numbered or is_ruler(cells)):
            units = [
                old if is_missing(new) else new.strip()
                for old, new in zip(units, cells, strict=True)
            ]
    return [Column(" ".join(n.split()), unit) for n, unit in zip(names, units, strict=True)], last
