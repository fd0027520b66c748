"""Every row of a catalogue, with what became of it."""

import csv
import io
import math

import numpy as np

from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import REASONS, RowStatus


def as_text_cell(text: str) -> str:
    """`text` for a CSV cell, after an apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def rows_csv(sample: Sample) -> str:
    """CSV with each row of the catalogue: whether it was fitted, why not, and its values."""
    columns = sample.catalog.plain()
    values = np.column_stack(list(columns.values()))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["row", "name", "used", "reason", *columns])
    for row, status in enumerate(sample.screening.status.tolist()):
        name = as_text_cell(sample.catalog.name_of(row))
        used = "yes" if status == RowStatus.FITTED else "no"
        numbers = ["" if math.isnan(value) else value for value in values[row].tolist()]
        writer.writerow([row + 1, name, used, REASONS.get(status, ""), *numbers])
    return text.getvalue()
