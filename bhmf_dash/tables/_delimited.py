"""Tables whose cells are set apart by commas, tabs, semicolons, bars or spaces; and ECSV."""

import csv
import re
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import takewhile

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

_NAMES = {
    "\t": "TSV",
    ",": "CSV",
    ";": "CSV (semicolons)",
    "|": "text (bars)",
    " ": "text (spaces)",
}
_SAMPLE_ROWS = 60


def read_delimited(stream: Stream, start: list[str]) -> RowTable:
    """`start` holds the first lines."""
    best: tuple[float, str, list[Column], int] | None = None
    for delimiter in _NAMES:
        rows = _sample(start, delimiter)
        header = _commented_header(start, delimiter, rows)
        if (index := find_header(rows)) is not None and (
            header is None or len(rows[index][1]) == usual_width(rows)
        ):
            header, rows = rows[index], rows[index + 1 :]
        if header is None:
            continue
        if delimiter == " ":
            header = header[0], _join_units(header[1])
        # Any table splits at its spaces, somehow.
        score = sum(count_numbers(cells) for _, cells in rows) * (0.5 if delimiter == " " else 1)
        score *= 1 if len(header[1]) == usual_width(rows) else 0.6
        if best is None or score > best[0]:
            best = score, delimiter, *named_columns(header, rows)
    if best is None:
        some = any(count_numbers(re.split(r"[\s,;|]+", line)) > 1 for line in start)
        raise InputError(
            "no row names its columns. Add one above the numbers." if some else NOT_A_TABLE
        )
    _, delimiter, columns, last = best
    return _table(_NAMES[delimiter], stream, delimiter, columns, last)


def read_ecsv(stream: Stream, start: list[str]) -> RowTable:
    comments = list(takewhile(lambda line: line.startswith("#") or not line.strip(), start))
    try:
        header = get_header_from_yaml(
            [line[1:].rstrip() for line in comments[1:] if line[1:2] == " "]
        )
        columns = [Column(str(x["name"]), str(x.get("unit", ""))) for x in header["datatype"]]
        delimiter = {" ": " ", ",": ","}[header.get("delimiter", " ")]
    except (YamlParseError, KeyError, TypeError, AttributeError):
        raise InputError("its ECSV header is damaged. Save it again, or as CSV.") from None
    return _table("ECSV", stream, delimiter, columns, len(comments) + 1)


def _table(name: str, stream: Stream, delimiter: str, columns: list[Column], last: int) -> RowTable:
    remarks: list[str] = []
    table = RowTable(name, columns, partial(_data, stream, delimiter, columns, last, remarks))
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


def _sample(start: list[str], delimiter: str) -> list[Row]:
    rows: list[Row] = []
    with_numbers = 0
    for number, line in enumerate(start, 1):
        if not line.lstrip().startswith("#"):
            rows += [(number, cells) for _, cells in _split([line], delimiter)]
            with_numbers += bool(rows and rows[-1][0] == number and count_numbers(rows[-1][1]))
        if with_numbers == _SAMPLE_ROWS:
            break
    return rows


def _commented_header(start: list[str], delimiter: str, rows: list[Row]) -> Row | None:
    """The last comment above the data that has a name for every column."""
    found, width = None, usual_width(rows)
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
    """FWHM [km s-1] is one name."""
    names: list[str] = []
    for word in words:
        unclosed = names and sum(map(names[-1].count, "[(")) > sum(map(names[-1].count, "])"))
        if unclosed or (names and word.startswith(("[", "("))):
            names[-1] += f" {word}"
        else:
            names.append(word)
    return names


def _data(
    stream: Stream, delimiter: str, columns: list[Column], last: int, remarks: list[str]
) -> Iterator[Row]:
    names = [column.name for column in columns]
    width = max(i for i, name in enumerate(names) if name or not i) + 1
    for line, cells in _split(stream.lines(), delimiter, skip=last):
        whole = width <= len(cells) and not any(cell.strip() for cell in cells[len(names) :])
        if cells[0].startswith("#"):
            if not (whole and count_numbers(cells)):
                continue
            if count_numbers([cells[0][1:]]) and delimiter == " ":
                continue
            remarks[:] = [f"Lines such as {line} start with #, but are whole rows, and were read."]
        if cells[width - 1 : width] == names[width - 1 : width] and cells[:width] == names[:width]:
            continue  # The header again, where two files were joined.
        if cells[0][:2] in ("--", "==", "+-") and len(cells[0]) > 3 and is_ruler(cells):
            continue
        if not whole:
            remedy = "Quote names with spaces, and write NaN for a gap" if delimiter == " " else ""
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header has {width}. "
                f"{remedy or 'Mend or remove that line; a missing value is an empty cell'}."
            )
        yield line, cells + [""] * (len(names) - len(cells))
