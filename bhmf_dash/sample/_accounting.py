"""Every row of a catalogue, with what became of it."""

import csv
import io

import numpy as np

from bhmf_dash.sample._sample import Sample
from bhmf_dash.sample._screening import REASONS, RowStatus


def as_text_cell(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def rows_csv(sample: Sample) -> str:
    catalog, columns = sample.catalog, sample.catalog.plain()
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(["row", "name", "used", "reason", *columns])
    values = np.column_stack(list(columns.values()))
    for row, status in enumerate(sample.screening.status.tolist()):
        numbers = ("" if x != x else x for x in values[row].tolist())
        words = as_text_cell(catalog.name_of(row)), "yes" if status == RowStatus.FITTED else "no"
        writer.writerow([row + 1, *words, REASONS.get(status, ""), *numbers])
    return text.getvalue()
