"""What every format is read into."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash.tables._measurements import is_limit, split_measurement
from bhmf_dash.tables._numbers import BadCell, parse_numbers
from bhmf_dash.tables._units import split_name

MOST_ROWS = 1_000_000
MOST_COLUMNS = 10_000
MOST_TABLES = 1000
LONGEST_TEXT = 200  # Characters kept of a text in a binary file or in memory.
LONGEST_VECTOR = 16  # Longer ones are spectra, and are left out of a file's columns.


class Column(NamedTuple):
    """A column's name and stated unit. Each element of a vector is a column, such as FWHM[4]."""

    name: str
    unit: str = ""
    null: str = ""  # How this column spells "missing", if it says.


def vector_columns(name: str, unit: str, length: int) -> list[Column]:
    """The columns that cells of `length` elements give: one for each, or none if they are many."""
    if length == 1:
        return [Column(name, unit)]
    if length > LONGEST_VECTOR:
        return []
    return [Column(f"{name}[{element}]", unit) for element in range(length)]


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
        # By the index of each column of errors that is made from another's cells: that other
        # column's index, and "up" or "down".
        self._error_sources: dict[int, tuple[int, str]] = {}

    @abstractmethod
    def _load(self, wanted: Sequence[int]) -> list[Any]:
        """Read the wanted columns in one pass.

        Each is a masked array of numbers in their own type, or a list of texts.
        """

    def load(self, wanted: Sequence[int]) -> None:
        """Read these columns ahead of use. Asking for all at once saves passes over the file."""
        new = set(wanted) - set(self._loaded)
        errors = {index: self._error_sources[index] for index in new & set(self._error_sources)}
        stored = (new - set(errors)) | {source for source, _ in errors.values()}
        stored -= set(self._loaded)
        masks = self._mask_columns(stored)
        if unread := sorted((stored | set(masks.values())) - set(self._loaded)):
            self._loaded.update(zip(unread, self._load(unread), strict=True))
        for index, mask in masks.items():
            self._loaded[index] = _masked(self._loaded[index], self._loaded[mask])
        for index, (source, side) in errors.items():
            measurements = map(split_measurement, self.texts(source))
            self._loaded[index] = [getattr(each, side) if each else "" for each in measurements]

    def _mask_columns(self, wanted: set[int]) -> dict[int, int]:
        """The index of each wanted column's mask, where astropy has saved one as NAME.mask."""
        if not wanted:
            return {}
        masks = {
            column.name.replace(".mask", ""): index
            for index, column in enumerate(self.columns)
            if ".mask" in column.name
        }
        return {i: masks[self.columns[i].name] for i in wanted if self.columns[i].name in masks}

    def remark(self, text: str) -> None:
        """Add a warning for the user to `remarks`, unless it is there already."""
        if text not in self.remarks:
            self.remarks.append(text)

    def add_error_columns(self) -> None:
        """Add columns for the errors in cells such as "3000 ± 100", after all the others.

        They are named NAME_err, or NAME_err_up and NAME_err_low where the two differ.
        """
        taken = {column.name.lower() for column in self.columns}
        for source, cells in self._sample_texts().items():
            measurements = [each for each in map(split_measurement, cells) if each]
            if not measurements:
                continue
            name, unit = split_name(self.columns[source].name)
            sides = {f"{name}_err": "up"}
            if any(each.up != each.down for each in measurements):
                sides = {f"{name}_err_up": "up", f"{name}_err_low": "down"}
            if taken.isdisjoint(error_name.lower() for error_name in sides):
                for error_name, side in sides.items():
                    self._error_sources[len(self.columns)] = source, side
                    self.columns.append(Column(error_name, self.columns[source].unit or unit))

    def _sample_texts(self) -> dict[int, list[str]]:
        """Some of the first cells that may carry errors, by the index of their column."""
        return {}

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

        A cell with errors gives its value, and a limit gives NaN and a remark. Infinities are
        kept. Raises InputError at the first cell that is not a number.
        """
        self.load([index])
        values = self._loaded[index]
        column = self.columns[index]
        if not isinstance(values, list):
            with np.errstate(invalid="ignore"):
                return np.ma.filled(values.astype(float), np.nan)
        try:
            try:
                return parse_numbers(values, column.null, self._decimal_mark())
            except BadCell:
                return parse_numbers(self._bare_values(index), column.null, self._decimal_mark())
        except BadCell as error:
            raise InputError(f"{self.place(error.row)}, column {column.name}: {error}") from None

    def _bare_values(self, index: int) -> list[str]:
        """A column's texts without their errors, and with gaps for limits, which are remarked."""
        name = self.columns[index].name
        cells = list(self._loaded[index])
        sides = [side for source, side in self._error_sources.values() if source == index]
        limits = []
        for row, cell in enumerate(cells):
            if is_limit(cell):
                limits.append(row)
                cells[row] = ""
            elif measurement := split_measurement(cell):
                cells[row] = measurement.value
                if len(sides) < len({measurement.up, measurement.down}):
                    self.remark(
                        f"Not all the errors inside the cells of column {name} were read. "
                        "Give the errors only in columns of their own."
                    )
                elif measurement.bracketed:
                    self.remark(
                        f"In column {name}, a number in brackets was read as the error, so that "
                        "3000(100) is 3000 ± 100 and 45.12(3) is 45.12 ± 0.03."
                    )
        if limits:
            count = "1 limit" if len(limits) == 1 else f"{len(limits):,} limits"
            self.remark(
                f"Column {name} has {count}, such as {self._loaded[index][limits[0]]!r} at "
                f"{self.place(limits[0])}. A limit is not a measurement, and was taken as missing."
            )
        return cells

    def texts(self, index: int) -> list[str]:
        """A column as texts. Integers are exact and have no decimal point, and a gap is empty."""
        self.load([index])
        values = self._loaded[index]
        if isinstance(values, list):
            return values
        if values.dtype.kind == "b":
            values = values.astype(int)
        texts = ("" if x is None else repr(x).removesuffix(".0") for x in values.tolist())
        return ["" if text == "nan" else text for text in texts]

    def stored_type(self, index: int) -> np.dtype[Any] | None:
        """The type in which a column's numbers are stored, or None if its cells are texts."""
        self.load([index])
        return getattr(self._loaded[index], "dtype", None)

    def _decimal_mark(self) -> str | None:
        """The decimal mark of the table's text cells: "." or ",", or "" if it is not known.

        None means that the format allows only a point, and no separators of thousands.
        """
        return None


def _masked(values: Any, mask: Any) -> Any:
    """A loaded column with gaps where `mask`, another loaded column, is true."""
    if isinstance(mask, list):
        gaps = np.array([text.lower() in ("true", "1") for text in mask], bool)
    else:
        gaps = np.ma.filled(mask, 0) != 0
    if isinstance(values, list):
        return ["" if gap else text for text, gap in zip(values, gaps, strict=True)]
    return np.ma.masked_where(gaps, values)


def check_rows(count: int) -> None:
    """Raise InputError if this many rows are too many to read."""
    if count > MOST_ROWS:
        raise InputError(f"it has over {MOST_ROWS:,} rows. Save only those of your sample.")


def check_columns(count: int) -> None:
    """Raise InputError if this many columns are too many to read."""
    if count > MOST_COLUMNS:
        raise InputError(f"it has over {MOST_COLUMNS:,} columns. Save only those that you need.")
