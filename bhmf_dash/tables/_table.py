"""What every format is read into."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from bhmf_dash._common import Floats, InputError
from bhmf_dash.tables._numbers import BadCell, parse_numbers

MOST_ROWS = 1_000_000
MOST_COLUMNS = 10_000
LONGEST_VECTOR = 16  # Longer ones are spectra, and are left out of a file's columns.


class Column(NamedTuple):
    """A column's name and stated unit. Each element of a vector is a column, such as FWHM[4]."""

    name: str
    unit: str = ""
    null: str = ""  # How this column spells "missing", if it says.


class RawTable(ABC):
    """A table whose columns are read when first asked for, and then kept.

    A column is addressed by its index in `columns`. A new format sets `columns` and `format`, and
    implements `_load`.
    """

    columns: list[Column]
    format: str  # As the user is told it, such as "CSV".
    encoding_guessed = False  # It is not valid UTF-8, and was read as Windows-1252.
    promised_rows: int | None = None  # What its header or its ReadMe says that it has.
    cut_at: int | None = None  # The most rows that its query would return; 0 if it says it was cut.

    def __init__(self) -> None:
        self.remarks: list[str] = []  # Warnings for the user about how it was read.
        self.name = ""  # As `File.table` would choose it, if the file has several tables.
        self.names_in_file: list[str] = []  # Of all the file's tables, if it has several.
        self._loaded: dict[int, Any] = {}

    @abstractmethod
    def _load(self, wanted: Sequence[int]) -> list[Any]:
        """Read the wanted columns in one pass: an array of floats, or a list of texts, for each."""

    def load(self, wanted: Sequence[int]) -> None:
        """Read these columns ahead of use. Asking for all at once saves passes over the file."""
        if new := sorted(set(wanted) - set(self._loaded)):
            self._loaded.update(zip(new, self._load(new), strict=True))

    def __len__(self) -> int:
        self.load(list(self._loaded) or [0])
        return len(next(iter(self._loaded.values())))

    def line_counts(self) -> dict[str, int]:
        """How many lines of a text file, or rows of a sheet, are of each kind; they sum to all.

        The kinds are "rows", "header", "comments", "notes" and "blank". Other formats have none.
        """
        return {}

    def place(self, row: int) -> str:
        """Where the user will find the row with this index, such as "row 3" or "line 12"."""
        return f"row {row + 1}"

    def numbers(self, index: int) -> Floats:
        """A column as floats, with NaN where a value is missing.

        Raises InputError at the first cell that is not a number.
        """
        self.load([index])
        values = self._loaded[index]
        column = self.columns[index]
        if not isinstance(values, list):
            return values
        try:
            return parse_numbers(values, column.null, self._decimal_mark())
        except BadCell as error:
            raise InputError(f"{self.place(error.row)}, column {column.name}: {error}") from None

    def texts(self, index: int) -> list[str]:
        """A column as texts. A whole number has no decimal point, and a NaN is empty."""
        self.load([index])
        values = self._loaded[index]
        if isinstance(values, list):
            return values
        return ["" if math.isnan(x) else repr(x).removesuffix(".0") for x in values.tolist()]

    def _decimal_mark(self) -> str:
        """The decimal mark of the table's text cells: "." or ",", or "" if it is not known."""
        return "."


def check_rows(count: int) -> None:
    """Raise InputError if this many rows are too many to read."""
    if count > MOST_ROWS:
        raise InputError(f"it has over {MOST_ROWS:,} rows. Save only those of your sample.")


def check_columns(count: int) -> None:
    """Raise InputError if this many columns are too many to read."""
    if count > MOST_COLUMNS:
        raise InputError(f"it has over {MOST_COLUMNS:,} columns. Save only those that you need.")
