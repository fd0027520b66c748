"""Every row of a catalogue, with what became of it."""

import csv
import io

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import REASONS

_ROWS_AT_ONCE = 20_000  # This bounds the memory.


def as_text_cell(text: str) -> str:
    """`text` for a CSV cell, after an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def rows_csv(sample: Sample) -> str:
    """CSV with each row of the catalogues: whether it was fitted, why not, and its values.

    With several surveys, a last column says which one the row is from.
    """
    names = list(dict.fromkeys(name for part in sample.parts for name in part.catalog.plain()))
    several = len(sample.parts) > 1
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["row", "name", "used", "reason", *names, *(["survey"] if several else [])])
    for part in sample.parts:
        catalog = part.catalog
        columns = catalog.plain()
        values = np.column_stack([catalog.or_missing(columns.get(name)) for name in names])
        survey = [as_text_cell(part.label)] if several else []
        fitted = part.screening.fitted.tolist()
        statuses = part.screening.status.tolist()
        for start in range(0, len(catalog), _ROWS_AT_ONCE):
            for row, numbers in enumerate(_cells(values[start : start + _ROWS_AT_ONCE]), start):
                name = as_text_cell(catalog.name_of(row))
                used = "yes" if fitted[row] else "no"
                reason = REASONS.get(statuses[row], "")
                writer.writerow([row + 1, name, used, reason, *numbers, *survey])
    return text.getvalue()


def _cells(values: Floats) -> list[list[float | str]]:
    """The rows of a two-dimensional array as lists, with an empty text in place of NaN."""
    cells = values.astype(object)
    cells[np.isnan(values)] = ""
    return cells.tolist()
