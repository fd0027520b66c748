"""What every format is read into."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from bhmf_dash._common import Floats, InputError
from bhmf_dash.tables._numbers import BadCell, parse_numbers

MOST_ROWS = 1_000_000
MOST_COLUMNS = 10_000


class Column(NamedTuple):
    """Each element of a vector is a column of its own, named as in FWHM[4]."""

    name: str
    unit: str = ""
    null: str = ""  # How this column spells "missing", if it says.


class RawTable(ABC):
    columns: list[Column]
    format: str
    encoding_guessed = False
    promised_rows: int | None = None  # What its header or its ReadMe says that it has.
    cut_at: int | None = None  # The most rows that its query would return; 0 if it says it was cut.

    def __init__(self) -> None:
        self.remarks: list[str] = []
        self._loaded: dict[int, Any] = {}

    @abstractmethod
    def _load(self, wanted: Sequence[int]) -> list[Any]:
        """In one pass over the file: an array of floats, or a list of texts, for each column."""

    def load(self, wanted: Sequence[int]) -> None:
        """Asking for all the columns at once saves passes over a large file."""
        if new := sorted(set(wanted) - set(self._loaded)):
            self._loaded.update(zip(new, self._load(new), strict=True))

    def __len__(self) -> int:
        self.load(list(self._loaded) or [0])
        return len(next(iter(self._loaded.values())))

    def place(self, row: int) -> str:
        """Where the user will find the row with this index."""
        return f"row {row + 1}"

    def numbers(self, index: int) -> Floats:
        """NaN where a value is missing. Raises InputError at the first that is not a number."""
        self.load([index])
        values, column = self._loaded[index], self.columns[index]
        if not isinstance(values, list):
            return values
        try:
            return parse_numbers(values, column.null, self._decimal_mark())
        except BadCell as error:
            raise InputError(f"{self.place(error.row)}, column {column.name}: {error}") from None

    def texts(self, index: int) -> list[str]:
        self.load([index])
        if isinstance(values := self._loaded[index], list):
            return values
        return ["" if x != x else repr(x).removesuffix(".0") for x in values.tolist()]

    def _decimal_mark(self) -> str:
        return "."


def check_rows(count: int) -> None:
    if count > MOST_ROWS:
        raise InputError(f"it has over {MOST_ROWS:,} rows. Save only those of your sample.")


def check_columns(count: int) -> None:
    if count > MOST_COLUMNS:
        raise InputError(f"it has over {MOST_COLUMNS:,} columns. Save only those that you need.")
