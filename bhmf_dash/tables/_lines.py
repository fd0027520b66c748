"""Telling a table's rows from its comments and notes, and keeping count of every line."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from bhmf_dash.tables._measurements import is_limit, split_measurement
from bhmf_dash.tables._numbers import is_missing, is_number

Row = tuple[int, list[str]]  # Its line number, and its cells.
KINDS = ("rows", "header", "comments", "notes", "blank")
# What is said of lines that may have changed the sample. Each takes the lines' numbers.
COMMENTED_ROW = (
    "What looks like a row is commented out with #, and was left out: {}. Remove the # to read it."
)
NOTE = "Text that is not a row of numbers was taken as a note, and left out: {}."
NO_NUMBERS = "A row with no numbers was counted as a source: {}. If it is a note, put # before it."
LONE_QUOTE = 'A quote (") that does not close, such as a ditto mark, was read as plain text: {}.'
_MOST_LISTED = 5
# Matches how footnotes start: "Note.", "References:", "*", "(a)", "a)" or "^a".
_NOTE_MARK = re.compile(
    r"\s*(?:(?i:notes?|references?|refs?|sources?)\s*[.:—–]|[*†‡§^]|\(?[a-z]\)(?:\s|$))"
)


class LineAccount:
    """What one pass over a file made of its lines."""

    def __init__(self) -> None:
        self.counts = dict.fromkeys(KINDS, 0)
        self._flagged: defaultdict[str, list[int]] = defaultdict(list)

    def count(self, kind: str, lines: int = 1) -> None:
        """Count lines of one of the `KINDS`."""
        self.counts[kind] += lines

    def flag(self, remark: str, line: int) -> None:
        """Record that a remark, such as `NOTE`, applies to the line with this number."""
        self._flagged[remark].append(line)

    def count_note(self, line: int) -> None:
        """Count the line with this number as a note among or below the rows."""
        self.count("notes")
        self.flag(NOTE, line)

    def remarks(self, row_word: str) -> Iterator[str]:
        """The remarks for the user, who calls a line a `row_word`."""
        for remark, lines in self._flagged.items():
            listed = ", ".join(map(str, lines[:_MOST_LISTED]))
            if len(lines) > _MOST_LISTED:
                listed += f" and {len(lines) - _MOST_LISTED:,} more"
            plural = "s" if len(lines) > 1 else ""
            yield remark.format(f"{row_word}{plural} {listed}")


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number, a number with errors, or a limit."""
    return is_number(cell) or is_limit(cell) or split_measurement(cell) is not None


def count_numbers(cells: Sequence[str]) -> int:
    """How many cells are numbers, numbers with errors, or limits."""
    return sum(map(is_numeric, cells))


class RowPattern:
    """Which columns hold numbers in a sample of a table's rows. Other lines are judged by that."""

    def __init__(self, sample: Sequence[Sequence[str]]) -> None:
        balance: Counter[int] = Counter()
        for cells in sample:
            numeric = [is_numeric(cell) for cell in cells]
            if any(numeric):
                for index, cell in enumerate(cells):
                    if not is_missing(cell):
                        balance[index] += 1 if numeric[index] else -1
        self._numeric = sorted(index for index, excess in balance.items() if excess > 0)

    def _numeric_cells(self, cells: Sequence[str]) -> Iterator[str]:
        return (cells[index] for index in self._numeric if index < len(cells))

    def holds_numbers(self, index: int) -> bool:
        """Whether the column at `index` is one of numbers."""
        return index in self._numeric

    def lacks_numbers(self, cells: Sequence[str]) -> bool:
        """Whether the table has columns of numbers, and these cells have a number in none."""
        return bool(self._numeric) and not any(map(is_numeric, self._numeric_cells(cells)))

    def fits(self, cells: Sequence[str]) -> bool:
        """Whether more of the table's columns of numbers have numbers here than have words."""
        filled = [cell for cell in self._numeric_cells(cells) if not is_missing(cell)]
        return 2 * count_numbers(filled) > len(filled)

    def is_plain_row(self, cells: Sequence[str]) -> bool:
        """A quick test that most rows pass, and no note does."""
        try:
            float(cells[self._numeric[0]])
        except (ValueError, IndexError):
            return False
        return not _NOTE_MARK.match(cells[0])

    def is_note(self, cells: Sequence[str], *, whole: bool) -> bool:
        """Whether a line is prose. It is `whole` if it has a cell for every column."""
        if not self._numeric or self.fits(cells):
            return False
        filled = [cell for cell in cells if not is_missing(cell)]
        if filled and _NOTE_MARK.match(filled[0]):
            return True
        if not whole:
            return 2 * count_numbers(cells) < len(self._numeric)
        if not self.lacks_numbers(cells):
            return False
        misplaced = [cell for cell in self._numeric_cells(cells) if not is_missing(cell)]
        if len(filled) == 1:
            words = re.findall(r"\b[^\W\d]{2,}\b", filled[0])
            return bool(misplaced) or len(words) >= 3
        return len(misplaced) >= 2

    def admits(self, row: Row, account: LineAccount, *, whole: bool) -> bool:
        """Whether a line is a row. If it is a note, it is counted as one in `account`."""
        line, cells = row
        if whole and self.is_plain_row(cells):
            return True
        if self.is_note(cells, whole=whole):
            account.count_note(line)
            return False
        if self.lacks_numbers(cells) and not count_numbers(cells):
            account.flag(NO_NUMBERS, line)
        return True
