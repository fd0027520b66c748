"""A chain's draws, stored so that other threads can read them without a lock."""

import numpy as np

from bhmf_dash.model._parameters import Records


class History:
    """A growing array of rows.

    Rows are only appended, or copied to a larger buffer, so a view of the rows so far never
    changes.
    """

    def __init__(self, rows: Records) -> None:
        self._buffer = rows
        self._length = len(rows)

    def __len__(self) -> int:
        return self._length

    def append(self, rows: Records) -> None:
        end = self._length + len(rows)
        if end > len(self._buffer):
            grown = np.empty(max(512, end + end // 2), self._buffer.dtype)
            grown[: self._length] = self._buffer[: self._length]
            self._buffer = grown
        self._buffer[self._length : end] = rows
        self._length = end

    def rows(self) -> Records:
        """A read-only view of the rows so far."""
        view = self._buffer[: self._length]
        view.flags.writeable = False
        return view


def as_rows(count: int, **columns: Records) -> Records:
    """A structured array of `count` rows, whose fields hold the first entries of the `columns`."""
    rows = np.empty(count, [(name, x.dtype, x.shape[1:]) for name, x in columns.items()])
    for name, column in columns.items():
        rows[name] = column[:count]
    return rows
