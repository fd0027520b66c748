"""Tables in HDF5: a dataset of records, as astropy writes, or a group of columns of one length.

Links, virtual datasets and external storage are never followed, since they can lead to other files.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import InputError
from bhmf_dash.tables._choice import TableInFile
from bhmf_dash.tables._memory import from_masked
from bhmf_dash.tables._stream import Stream, check_size
from bhmf_dash.tables._table import MOST_TABLES, RawTable, check_rows, vector_columns
from bhmf_dash.tables._units import units_in_yaml

_ASTROPY_HEADER = ".__table_column_meta__"  # Ends the name of the dataset that describes a table.
_MOST_OBJECTS = 20_000


class _Place(NamedTuple):
    """Where a column's values are."""

    dataset: str
    field: str  # Empty unless the dataset holds records.
    element: int


class Hdf5Table(RawTable):
    """One table of an HDF5 file. It has no columns until `add_columns` is called."""

    def __init__(self, stream: Stream) -> None:
        super().__init__()
        self.format = "HDF5"
        self.columns = []
        self._stream = stream
        self._places: list[_Place] = []

    def add_columns(self, dataset: Any, field: str, unit: str) -> None:
        """Add a dataset, or one `field` of its records, if that holds numbers or texts."""
        dtype = dataset.dtype[field] if field else dataset.dtype
        is_text = "vlen" in (dtype.metadata or {}) and dtype.metadata["vlen"] in (str, bytes)
        if dtype.base.kind in "biufS" or is_text:
            name = field or dataset.name.rpartition("/")[2]
            added = vector_columns(name, unit, math.prod(dataset.shape[1:] + dtype.shape))
            self.columns += added
            self._places += [_Place(dataset.name, field, i) for i in range(len(added))]

    def _load(self, wanted: Sequence[int]) -> list[Any]:
        with _opened(self._stream) as file:
            return [self._read_column(file, self._places[index]) for index in wanted]

    def _read_column(self, file: Any, place: _Place) -> Any:
        dataset = file[place.dataset]
        rows = len(dataset)
        check_rows(rows)
        check_size(dataset.nbytes, self._stream.limit)
        check_size(math.prod(dataset.chunks or [0]) * dataset.dtype.itemsize, self._stream.limit)
        if rows == 0:
            return []
        values = dataset.fields(place.field)[:] if place.field else dataset[:]
        return from_masked(np.ma.array(values.reshape(rows, -1)[:, place.element].copy()))


@contextmanager
def _opened(stream: Stream) -> Iterator[Any]:
    """The open file. A fault in reading it becomes an InputError."""
    import h5py  # It takes a while, and few need it.

    with stream.uncompressed_bytes("HDF5") as raw:
        try:
            with h5py.File(raw, "r") as file:
                yield file
        except InputError:
            raise
        except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError):
            raise InputError(
                "it is an HDF5 file, but cut short, damaged, or compressed by a plugin. "
                "Fetch it again, or save it with gzip compression or none."
            ) from None


def hdf5_tables(stream: Stream) -> list[TableInFile]:
    """The tables of an HDF5 file, each named by its path in the file."""
    named: list[tuple[str, Hdf5Table]] = []
    links: list[str] = []
    with _opened(stream) as file:
        for group, datasets in _groups(file, links):
            if "pandas_type" in group.attrs:
                raise InputError("it is in pandas' own HDF5 layout. Save it with to_parquet.")
            for name, dataset in datasets.items():
                if dataset.dtype.names and dataset.ndim == 1:
                    header = datasets.get(name + _ASTROPY_HEADER)
                    named.append((dataset.name, _table_of_records(stream, dataset, header)))
            named.append((group.name, _table_of_columns(stream, datasets)))
    named = [(path.lstrip("/") or "/", table) for path, table in named if len(table.columns) > 1]
    unfollowed = f"Links and virtual or external datasets are not followed: {', '.join(links[:5])}."
    if not named:
        cause = f"{unfollowed} " if links else ""
        raise InputError(
            f"it is an HDF5 file with no table in it. {cause}Store the values in the file as a "
            "compound dataset, or as a group of columns of equal length."
        )
    if links:
        for _, table in named:
            table.remark(unfollowed)
    if len(named) > MOST_TABLES:
        raise InputError(f"it has over {MOST_TABLES:,} tables. Save the catalogue's by itself.")
    return [TableInFile(number, *each) for number, each in enumerate(named, 1)]


def _groups(file: Any, links: list[str]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Yield each group, with its arrays by name. What is not followed is added to `links`."""
    import h5py

    waiting = [file["/"]]
    seen = {waiting[0].id}
    objects = 0
    while waiting:
        group = waiting.pop(0)
        datasets = {}
        for name in group:
            objects += 1
            if objects > _MOST_OBJECTS:
                raise InputError("it holds too many datasets. Save the catalogue by itself.")
            if not isinstance(group.get(name, getlink=True), h5py.HardLink):
                links.append(name)
                continue
            member = group[name]
            if isinstance(member, h5py.Group) and member.id not in seen:
                seen.add(member.id)
                waiting.append(member)
            elif isinstance(member, h5py.Dataset):
                if member.is_virtual or member.external:
                    links.append(name)
                elif member.shape:
                    datasets[name] = member
        yield group, datasets


def _table_of_records(stream: Stream, dataset: Any, header: Any) -> Hdf5Table:
    """The table in a compound dataset. `header` is the dataset of astropy's YAML, or None."""
    units = {}
    if header is not None and header.nbytes < 10**7:
        units = units_in_yaml(_text(line) for line in header[:])
    table = Hdf5Table(stream)
    for field in dataset.dtype.names:
        table.add_columns(dataset, field, units.get(field, ""))
    return table


def _table_of_columns(stream: Stream, datasets: dict[str, Any]) -> Hdf5Table:
    """The table that a group's plain datasets make, of those that have the commonest length."""
    plain = {
        name: dataset
        for name, dataset in datasets.items()
        if not (dataset.dtype.names or name.endswith(_ASTROPY_HEADER))
    }
    lengths = Counter(len(dataset) for dataset in plain.values())
    rows = max(lengths, key=lambda length: (lengths[length], length), default=0)
    table = Hdf5Table(stream)
    for dataset in plain.values():
        if len(dataset) == rows:
            unit = dataset.attrs.get("unit", dataset.attrs.get("units", ""))
            table.add_columns(dataset, "", _text(unit))
    if others := [name for name, dataset in plain.items() if len(dataset) != rows]:
        table.remark(f"Datasets without {rows:,} rows were left out: {', '.join(others[:10])}.")
    return table


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
