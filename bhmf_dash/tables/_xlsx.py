"""Tables in Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

from bhmf_dash._common import InputError
from bhmf_dash.tables._rows import Row, RowTable, count_numbers, find_header, named_columns
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import MOST_COLUMNS, MOST_ROWS, Column, check_rows

_DAMAGED = "it is not a whole xlsx workbook. If it is a zip archive, unpack it; else save it again."


class _SheetHeader(NamedTuple):
    """The header of the table on one sheet."""

    sheet: int  # Counted from 0.
    columns: list[Column]
    last_row: int  # Counted from 1.


def read_xlsx(stream: Stream) -> RowTable:
    """Read the widest table on the first 20 sheets of a workbook."""
    try:
        with zipfile.ZipFile(stream.path) as archive:
            check_size(sum(part.file_size for part in archive.infolist()), stream.limit)
    except zipfile.BadZipFile:
        raise InputError(_DAMAGED) from None
    tables = []
    for sheet in range(20):
        with closing(_rows(stream, sheet)) as all_rows:
            try:
                rows = list(islice(all_rows, 200))
            except IndexError:
                break
        index = find_header(rows)
        if index is not None and any(count_numbers(cells) for _, cells in rows):
            tables.append(_SheetHeader(sheet, *named_columns(rows[index], rows[index + 1 :])))
    if not tables:
        raise InputError("no sheet has a row of names above rows of numbers. Add the names.")
    sheet, columns, last_row = max(tables, key=lambda header: len(header.columns))

    def data() -> Iterator[Row]:
        for number, cells in _rows(stream, sheet):
            if number > last_row and not cells[0].startswith("# "):
                yield number, cells + [""] * (len(columns) - len(cells))

    table = RowTable("xlsx", columns, data, row_word="row")
    if len(tables) > 1:
        table.remarks.append(
            f"Of its {len(tables)} tables, the widest was read: sheet {sheet + 1}."
        )
    return table


def _rows(stream: Stream, sheet: int) -> Any:
    """Yield a sheet's rows that are not empty. Raises IndexError if there is no such sheet."""
    import openpyxl  # It takes a while, and few need it.

    with warnings.catch_warnings(action="ignore"), stream.path.open("rb") as file:
        try:
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        except Exception:
            raise InputError(_DAMAGED) from None
        worksheet = sheets[sheet]
        worksheet.reset_dimensions()  # Some programs state them wrongly.
        try:
            for number, row in enumerate(worksheet.iter_rows(values_only=True), 1):
                check_rows(number - MOST_ROWS // 10)  # Room for titles and empty rows.
                texts = ["" if x is None else str(x) for x in row[: MOST_COLUMNS + 1]]
                if any(text.strip() for text in texts):
                    yield number, texts
        except InputError:
            raise
        except Exception:
            raise InputError(_DAMAGED) from None
