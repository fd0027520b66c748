"""Tables whose cells are set apart by commas, tabs, semicolons, bars or spaces."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.tables._lines import COMMENTED_ROW, LineAccount, Row, RowPattern, count_numbers
from bhmf_dash.tables._numbers import is_missing
from bhmf_dash.tables._rows import RowTable, find_header, is_ruler, named_columns, usual_width
from bhmf_dash.tables._splitting import Splitter, split_line
from bhmf_dash.tables._stream import NOT_A_TABLE, Stream
from bhmf_dash.tables._table import Column

_FORMAT_NAMES = {
    "\t": "TSV",
    ",": "CSV",
    ";": "CSV (semicolons)",
    "|": "text (bars)",
    " ": "text (spaces)",
}
_SAMPLE_ROWS = 60
_HASHED_ROW = (
    "A whole row that starts with # was read as a row: {}. "
    "To leave it out, put a space after the #."
)


class _Layout(NamedTuple):
    """How a file is split into columns."""

    delimiter: str
    columns: list[Column]
    header_end: int  # The number of the last line before the data.
    header_start: int  # The number of the line with the names.
    sample: list[Row]  # The first rows below that.


def read_delimited(stream: Stream, start: list[str]) -> RowTable:
    """Read a table by the delimiter that finds the most numbers in `start`, its first lines."""
    best, best_score = None, 0.0
    for delimiter in _FORMAT_NAMES:
        # Tabs count as spaces. Any other delimiter that never occurs cannot give two columns.
        if delimiter != " " and not any(delimiter in line for line in start):
            continue
        rows = _sample_rows(start, delimiter)
        if best is not None and not any(count_numbers(cells) for _, cells in rows):
            continue  # It cannot win, and its sample is all of `start`.
        header = _commented_header(start, delimiter, rows)
        index = find_header(rows)
        if index is not None and (header is None or len(rows[index][1]) == usual_width(rows)):
            header = rows[index]
            rows = rows[index + 1 :]
        if header is None:
            continue
        score: float = sum(count_numbers(cells) for _, cells in rows)
        if delimiter == " ":
            header = header[0], _join_units(header[1])
            score *= 0.5  # Any table splits at its spaces, somehow.
        if len(header[1]) != usual_width(rows):
            score *= 0.6
        if best is None or score > best_score:
            best = _Layout(delimiter, *named_columns(header, rows), header[0], rows)
            best_score = score
    if best is None:
        raise InputError(_why_no_header(start))
    sample = [cells for _, cells in best.sample]
    if not sample:  # Every row may start with #, as a name such as "#12" does.
        below = start[best.header_end : best.header_end + _SAMPLE_ROWS]
        sample = [split_line(line, best.delimiter) for line in below]
    pattern = RowPattern(sample)
    rows_of_table = partial(_data_rows, stream, best, pattern)
    return RowTable(_FORMAT_NAMES[best.delimiter], best.columns, rows_of_table)


def _why_no_header(start: list[str]) -> str:
    """The message for a file in whose first lines, `start`, no header was found."""
    if not any(count_numbers(re.split(r"[\s,;|]+", line)) > 1 for line in start):
        return NOT_A_TABLE
    for delimiter in _FORMAT_NAMES:
        rows = _sample_rows(start, delimiter)
        width = usual_width(rows)
        if width < 2:
            continue
        for number in range(rows[0][0] - 1, 0, -1):
            names = split_line(start[number - 1].lstrip("# "), delimiter)
            names = _join_units(names) if delimiter == " " else names
            if len(names) > 1 and len(names) != width and not count_numbers(names):
                return (
                    f"line {number} has {len(names)} names, but the rows below it have {width} "
                    "cells. Give one name for each column, in the last line above the numbers."
                )
    return "no row names its columns. Add one above the numbers."


def _cells_in(line: str, delimiter: str) -> list[str]:
    """The cells of one line; none if all are blank."""
    cells = split_line(line, delimiter)
    return cells if any(cell.strip() for cell in cells) else []


def _sample_rows(start: list[str], delimiter: str) -> list[Row]:
    """The first rows of a file that are not comments, to try a delimiter on."""
    rows: list[Row] = []
    with_numbers = 0
    for number, line in enumerate(start, 1):
        if not line.lstrip().startswith("#") and (cells := _cells_in(line, delimiter)):
            rows.append((number, cells))
            if count_numbers(cells):
                with_numbers += 1
        if with_numbers == _SAMPLE_ROWS:
            break
    return rows


def _commented_header(start: list[str], delimiter: str, rows: list[Row]) -> Row | None:
    """The last comment above `rows` that has a name for every column, if there is one."""
    found = None
    width = usual_width(rows)
    for number, line in enumerate(start[: rows[0][0] if rows else 0], 1):
        text = line.strip().removeprefix("#") if line.lstrip().startswith("#") else ""
        if cells := _cells_in(text.strip(" "), delimiter):
            names = _join_units(cells) if delimiter == " " else cells
            named = not (
                is_ruler(names) or count_numbers(names) or names[-1].startswith(("[", "("))
            )
            if len(names) == width > 1 and named:
                found = number, names
    return found


def _join_units(words: list[str]) -> list[str]:
    """Rejoin names to their units: the words "FWHM", "[km" and "s-1]" are one name."""
    names: list[str] = []
    for word in words:
        if names and (_has_open_bracket(names[-1]) or word.startswith(("[", "("))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _has_open_bracket(text: str) -> bool:
    return text.count("[") + text.count("(") > text.count("]") + text.count(")")


def _data_rows(
    stream: Stream, layout: _Layout, pattern: RowPattern, account: LineAccount
) -> Iterator[Row]:
    """The rows under the header. Every other line is counted in `account`.

    Raises InputError at a row with too few or too many cells.
    """
    names = [column.name for column in layout.columns]
    # A row need not have cells for unnamed columns at the end.
    width = max(i for i, name in enumerate(names) if name or i == 0) + 1
    splitter = Splitter(stream.lines(), layout.delimiter, width, strict=False)

    def is_whole(cells: list[str]) -> bool:
        return width <= len(cells) and not "".join(cells[len(names) :]).strip()

    for number, line in splitter:
        text = line.strip()
        if not text.strip(layout.delimiter + " \t"):
            account.count("blank")
            continue
        if number <= layout.header_end:
            above = "comments" if text.startswith("#") else "notes"
            account.count("header" if number >= layout.header_start else above)
            continue
        if text.startswith("#"):
            cells = split_line(line.lstrip().lstrip("#").lstrip(" "), layout.delimiter)
            like_a_row = is_whole(cells) and pattern.fits(cells)
            if not (like_a_row and _hash_is_in_a_cell(text, layout.delimiter, pattern)):
                account.count("comments")
                if like_a_row:
                    account.flag(COMMENTED_ROW, number)
                continue
            if not text.upper().startswith("#N/A"):
                account.flag(_HASHED_ROW, number)
        cells = splitter.cells(number, line, account)
        whole = len(cells) == len(names) or is_whole(cells)
        if not (whole and pattern.is_plain_row(cells)):
            if kind := _kind_of_filler(cells, names[:width]):
                account.count(kind)
                continue
            if not pattern.admits((number, cells), account, whole=whole):
                continue
        if not whole:
            if layout.delimiter == " ":
                remedy = "Quote names with spaces, and write NaN for a gap"
            else:
                remedy = "Mend or remove that line; a missing value is an empty cell"
            raise InputError(
                f"line {number} has {len(cells)} cells, but the header has {width}. {remedy}."
            )
        yield number, cells + [""] * (len(names) - len(cells))


def _hash_is_in_a_cell(text: str, delimiter: str, pattern: RowPattern) -> bool:
    """Whether the # that starts a row belongs to its first cell, as in the name "#12" or "#N/A"."""
    first = split_line(text, delimiter)[0]
    if is_missing(first):
        return True
    return re.match(r"#\d", first) is not None and not pattern.holds_numbers(0)


def _kind_of_filler(cells: list[str], names: list[str]) -> str:
    """The kind of a line of empty cells, a repeated header or a rule; "" for any other line."""
    if not "".join(cells).strip():
        return "blank"
    if [cell.strip() for cell in cells[: len(names)]] == names:
        return "header"  # Again, where two files were joined.
    if cells[0][:2] in ("--", "==", "+-") and len(cells[0]) > 3 and is_ruler(cells):
        return "header"
    return ""
