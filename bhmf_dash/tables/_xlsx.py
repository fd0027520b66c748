"""Tables in Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.tables._choice import TableInFile
from bhmf_dash.tables._lines import COMMENTED_ROW, LineAccount, Row, RowPattern, count_numbers
from bhmf_dash.tables._rows import RowTable, find_header, named_columns
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import MOST_COLUMNS, MOST_ROWS, check_rows

_DAMAGED = "it is not a whole xlsx workbook. If it is a zip archive, unpack it; else save it again."
# Matches a # that starts neither a name such as #12, nor one of Excel's errors, such as #DIV/0!.
_COMMENT = re.compile(r"#(?!\d|N/A|[A-Z/0]+[!?])")
# These two warnings of openpyxl's concern only a workbook's looks, and cannot be turned off there.
warnings.filterwarnings(
    "ignore", "Workbook contains no (default )?style|.* extension is not supp", module="openpyxl"
)


class _Layout(NamedTuple):
    """Where the table on a sheet is, and what its rows look like."""

    sheet: int  # Counted from 0.
    header: Row
    header_end: int  # The number of the last row before the data.
    pattern: RowPattern


def xlsx_tables(stream: Stream) -> list[TableInFile]:
    """The table of each sheet that has one, numbered as the sheets are."""
    try:
        with zipfile.ZipFile(stream.path) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), stream.limit)
    except zipfile.BadZipFile:
        raise InputError(_DAMAGED) from None
    tables = []
    with _worksheets(stream) as sheets:
        for sheet, worksheet in enumerate(sheets):
            rows = list(islice((row for row in _rows(worksheet) if row[1]), 200))
            index = find_header(rows)
            if index is None or not any(count_numbers(cells) for _, cells in rows):
                continue
            columns, header_end = named_columns(rows[index], rows[index + 1 :])
            pattern = RowPattern([cells for number, cells in rows if number > header_end])
            layout = _Layout(sheet, rows[index], header_end, pattern)
            table = RowTable("xlsx", columns, partial(_data_rows, stream, layout), row_word="row")
            tables.append(TableInFile(sheet + 1, worksheet.title, table))
    if not tables:
        raise InputError("no sheet has a row of names above rows of numbers. Add the names.")
    return tables


@contextmanager
def _worksheets(stream: Stream) -> Iterator[list[Any]]:
    """The sheets of the open workbook. A fault in reading them becomes an InputError."""
    import openpyxl  # It takes a while, and few need it.

    with stream.path.open("rb") as file:
        try:
            yield openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        except InputError:
            raise
        except Exception:
            raise InputError(_DAMAGED) from None


def _rows(worksheet: Any) -> Iterator[Row]:
    """Every row of a sheet, as texts. An empty row has no cells."""
    worksheet.reset_dimensions()  # Some programs state them wrongly.
    for number, row in enumerate(worksheet.iter_rows(values_only=True), 1):
        check_rows(number - MOST_ROWS // 10)  # Room for titles and empty rows.
        texts = ["" if x is None else str(x) for x in row[: MOST_COLUMNS + 1]]
        yield number, texts if any(text.strip() for text in texts) else []


def _data_rows(stream: Stream, layout: _Layout, account: LineAccount) -> Iterator[Row]:
    """The rows of a sheet's table. Its other rows are counted in `account`."""
    header_start, names = layout.header
    with _worksheets(stream) as sheets:
        for number, cells in _rows(sheets[layout.sheet]):
            if not cells:
                account.count("blank")
            elif header_start <= number <= layout.header_end or cells == names:
                account.count("header")
            elif _COMMENT.match(cells[0]):
                account.count("comments")
                if layout.pattern.fits(cells):
                    account.flag(COMMENTED_ROW, number)
            elif number < header_start:
                account.count("notes")
            else:
                cells += [""] * (len(names) - len(cells))
                if layout.pattern.admits((number, cells), account, whole=True):
                    yield number, cells
