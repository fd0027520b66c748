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
        for row, status in enumerate(part.screening.status.tolist()):
            name = as_text_cell(catalog.name_of(row))
            used = "yes" if status == RowStatus.FITTED else "no"
            numbers = ["" if math.isnan(value) else value for value in values[row].tolist()]
            writer.writerow([row + 1, name, used, REASONS.get(status, ""), *numbers, *survey])
    return text.getvalue()
