"""The first sheet of a workbook that has a table on it."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from itertools import islice
from typing import Any

from bhmf_dash._common import InputError
from bhmf_dash.tables._rows import Row, RowTable, count_numbers, find_header, named_columns
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import MOST_COLUMNS, MOST_ROWS, check_rows

_DAMAGED = "it is not a whole xlsx workbook. If it is a zip archive, unpack it; else save it again."


def read_xlsx(stream: Stream) -> RowTable:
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
        if (index := find_header(rows)) is not None and any(count_numbers(x) for _, x in rows):
            tables.append((sheet, *named_columns(rows[index], rows[index + 1 :])))
    if not tables:
        raise InputError("no sheet has a row of names above rows of numbers. Add the names.")
    sheet, columns, last = max(tables, key=lambda table: len(table[1]))

    def data() -> Iterator[Row]:
        for number, cells in _rows(stream, sheet):
            if number > last and not cells[0].startswith("# "):
                yield number, cells + [""] * (len(columns) - len(cells))

    table = RowTable("xlsx", columns, data, word="row")
    if len(tables) > 1:
        table.remarks.append(
            f"Of its {len(tables)} tables, the widest was read: sheet {sheet + 1}."
        )
    return table


def _rows(stream: Stream, sheet: int) -> Any:
    """Raises IndexError if there is no such sheet."""
    import openpyxl  # It takes a while, and few need it.

    with warnings.catch_warnings(action="ignore"), stream.path.open("rb") as file:
        try:
            sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        except Exception:
            raise InputError(_DAMAGED) from None
        cells = sheets[sheet]
        cells.reset_dimensions()  # Some programs state them wrongly.
        try:
            for number, row in enumerate(cells.iter_rows(values_only=True), 1):
                check_rows(number - MOST_ROWS // 10)
                texts = ["" if x is None else str(x) for x in row[: MOST_COLUMNS + 1]]
                if any(text.strip() for text in texts):
                    yield number, texts
        except InputError:
            raise
        except Exception:
            raise InputError(_DAMAGED) from None
