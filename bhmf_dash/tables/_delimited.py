"""Tables whose cells are set apart by commas, tabs, semicolons, bars or spaces; and ECSV."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from astropy.table.meta import YamlParseError, get_header_from_yaml

from bhmf_dash._common import InputError
from bhmf_dash.tables._rows import (
    Row,
    RowTable,
    count_numbers,
    find_header,
    is_ruler,
    named_columns,
    usual_width,
)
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


class _Layout(NamedTuple):
    """How a file is split into columns."""

    delimiter: str
    columns: list[Column]
    header_end: int  # The number of the last line before the data.


def read_delimited(stream: Stream, start: list[str]) -> RowTable:
    """Read a table by the delimiter that finds the most numbers in `start`, its first lines."""
    best, best_score = None, 0.0
    for delimiter in _FORMAT_NAMES:
        rows = _sample_rows(start, delimiter)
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
            best = _Layout(delimiter, *named_columns(header, rows))
            best_score = score
    if best is None:
        if any(count_numbers(re.split(r"[\s,;|]+", line)) > 1 for line in start):
            raise InputError("no row names its columns. Add one above the numbers.")
        raise InputError(NOT_A_TABLE)
    return _table(_FORMAT_NAMES[best.delimiter], stream, best)


def read_ecsv(stream: Stream, start: list[str]) -> RowTable:
    """Read an ECSV table, whose columns are declared in YAML in `start`, its first lines."""
    comments = list(takewhile(lambda line: line.startswith("#") or not line.strip(), start))
    try:
        header = get_header_from_yaml(
            [line[1:].rstrip() for line in comments[1:] if line[1:2] == " "]
        )
        columns = [Column(str(x["name"]), str(x.get("unit", ""))) for x in header["datatype"]]
        delimiter = {" ": " ", ",": ","}[header.get("delimiter", " ")]
    except (YamlParseError, KeyError, TypeError, AttributeError):
        raise InputError("its ECSV header is damaged. Save it again, or as CSV.") from None
    return _table("ECSV", stream, _Layout(delimiter, columns, header_end=len(comments) + 1))


def _table(format_name: str, stream: Stream, layout: _Layout) -> RowTable:
    """A table whose remarks are filled in as its rows are read."""
    remarks: list[str] = []
    table = RowTable(format_name, layout.columns, partial(_data_rows, stream, layout, remarks))
    table.remarks = remarks
    return table


def _split(lines: Iterable[str], delimiter: str, *, skip: int = 0) -> Iterator[Row]:
    """The rows that are neither blank nor comments, after `skip` lines."""
    # Titles are blanked before they are split, lest a stray quote swallow the table.
    kept = (
        "\n" if number < skip or line.lstrip().startswith(("# ", "##", "#\n")) else line
        for number, line in enumerate(lines)
    )
    if delimiter == " ":
        kept = (line.strip().replace("\t", " ") + "\n" for line in kept)
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                yield reader.line_num, cells
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} cannot be split ({error}). Check its quotes."
        ) from None


def _sample_rows(start: list[str], delimiter: str) -> list[Row]:
    """The first rows of a file that are not comments, to try a delimiter on."""
    rows: list[Row] = []
    with_numbers = 0
    for number, line in enumerate(start, 1):
        if not line.lstrip().startswith("#"):
            rows += [(number, cells) for _, cells in _split([line], delimiter)]
            if rows and rows[-1][0] == number and count_numbers(rows[-1][1]):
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
        for _, cells in _split([text.strip(" ")], delimiter):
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


def _data_rows(stream: Stream, layout: _Layout, remarks: list[str]) -> Iterator[Row]:
    """The rows under the header, less comments, rules and repeats of the header.

    Raises InputError at a row with too few or too many cells. If a row that looks like a comment
    is read as data, `remarks` is set to say so.
    """
    names = [column.name for column in layout.columns]
    spaced = layout.delimiter == " "
    # A row need not have cells for unnamed columns at the end.
    width = max(i for i, name in enumerate(names) if name or i == 0) + 1
    for line, cells in _split(stream.lines(), layout.delimiter, skip=layout.header_end):
        whole = width <= len(cells) and not any(cell.strip() for cell in cells[len(names) :])
        if cells[0].startswith("#"):
            if not (whole and count_numbers(cells)):
                continue
            if spaced and count_numbers([cells[0][1:]]):
                continue  # A row that was commented out, such as "#0.25 45.1".
            remarks[:] = [f"Lines such as {line} start with #, but are whole rows, and were read."]
        if cells[:width] == names[:width]:
            continue  # The header again, where two files were joined.
        if cells[0][:2] in ("--", "==", "+-") and len(cells[0]) > 3 and is_ruler(cells):
            continue
        if not whole:
            if spaced:
                remedy = "Quote names with spaces, and write NaN for a gap"
            else:
                remedy = "Mend or remove that line; a missing value is an empty cell"
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header has {width}. {remedy}."
            )
        yield line, cells + [""] * (len(names) - len(cells))
