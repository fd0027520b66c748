"""A chain's iterations, stored so that other threads can read them without a lock."""

from typing import Any

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._parameters import Records


class History:
    """Rows are only ever appended, so a view of the rows so far never changes."""

    def __init__(self, empty_chunk: Any) -> None:
        columns = empty_chunk._asdict()
        fields = [(name, column.dtype, column.shape[1:]) for name, column in columns.items()]
        self._buffer = np.empty(1024, [*fields, ("log_total", np.float64)])
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, chunk: Any, log_total: Floats) -> None:
        """Store the first len(log_total) rows of `chunk`, a named tuple of columns."""
        end = self._length + len(log_total)
        if end > len(self._buffer):
            grown = np.empty(2 * end, self._buffer.dtype)
            grown[: self._length] = self._buffer[: self._length]
            self._buffer = grown
        new = self._buffer[self._length : end]
        for name, column in chunk._asdict().items():
            new[name] = column[: len(new)]
        new["log_total"] = log_total
        self._length = end

    def rows(self) -> Records:
        view = self._buffer[: self._length]
        view.flags.writeable = False
        return view
