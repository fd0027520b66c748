"""Parquet files, read by pyarrow a few columns at a time."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.tables._memory import from_arrow, from_masked
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import RawTable, check_rows, vector_columns
from bhmf_dash.tables._units import units_in_yaml

_BATCH_ROWS = 4096


class ParquetTable(RawTable):
    """The table in a Parquet file, with any units that astropy or a column's metadata gives."""

    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self.format = "Parquet"
        self.columns = []
        self._stream = stream
        self._places: list[tuple[str, int | None]] = []  # Each column's field, and its element.
        with self._opened() as file:
            check_rows(file.metadata.num_rows)
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            check_size(sum(group.total_byte_size for group in groups), stream.limit)
            schema = file.schema_arrow
            yaml = (schema.metadata or {}).get(b"table_meta_yaml", b"")
            units = units_in_yaml(yaml.decode(errors="replace").splitlines())
            for field in schema:
                stated = (field.metadata or {}).get(b"unit", b"").decode(errors="replace")
                is_nested = field.type.num_fields > 0
                length = _vector_length(file, field.name) if is_nested else 1
                added = vector_columns(field.name, units.get(field.name, stated), length)
                self.columns += added
                self._places += [(field.name, i if is_nested else None) for i in range(len(added))]
        if not self.columns:
            raise InputError("it has no columns of numbers or texts. Give the catalogue's file.")

    @contextmanager
    def _opened(self) -> Iterator[Any]:
        """The open file. A fault in reading it becomes an InputError."""
        import pyarrow  # It takes a while, and few need it.
        from pyarrow import parquet

        with self._stream.uncompressed_bytes("Parquet") as raw:
            try:
                yield parquet.ParquetFile(raw, pre_buffer=False)
            except (pyarrow.ArrowException, OSError, UnicodeDecodeError):
                raise InputError(
                    "it is a Parquet file, but cut short or damaged. Fetch it again."
                ) from None

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        with self._opened() as file:
            return [self._read_column(file, *self._places[index]) for index in wanted]

    def _read_column(self, file: Any, name: str, element: int | None) -> Any:
        """The field called `name`, or one element of it, as a masked array or as texts."""
        if file.schema_arrow.names.count(name) > 1:
            raise InputError(f"two columns are named {name}. Remove or rename one.")
        parts = []
        size = 0
        for batch in file.iter_batches(_BATCH_ROWS, columns=[name], use_threads=False):
            size += batch.nbytes
            check_size(size, self._stream.limit)
            values = from_arrow(batch.column(name))
            if element is not None and values.count():
                if values.ndim != 2 or values.shape[1] <= element:
                    raise InputError(
                        f"the vectors in column {name} differ in length. "
                        "Save the element that you need as a column of its own."
                    )
                values = values[:, element]
            parts.append(values.ravel()[: len(batch)])
        return from_masked(np.ma.concatenate(parts)) if parts else []


def _vector_length(file: Any, name: str) -> int:
    """How many elements the first cells of a nested column have; 0 if they are not vectors."""
    for batch in file.iter_batches(64, columns=[name], use_threads=False):
        values = from_arrow(batch.column(0))
        if values.count():
            return values.shape[1] if values.ndim == 2 else 0
    return 0
