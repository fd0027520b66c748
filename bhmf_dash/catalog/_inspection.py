"""What `bhmf-dash inspect` says of a reading."""

from typing import Any

import numpy as np

from bhmf_dash.catalog._reading import FoundQuantity, Reading


def inspection(reading: Reading) -> dict[str, Any]:
    """A summary of how a catalogue was read, in types that JSON can hold."""
    return {
        "format": reading.table.format,
        "table": reading.table.name or None,
        "tables": reading.table.names_in_file,
        "lines": reading.table.line_counts(),
        "rows": reading.rows,
        "filtered_out": int(reading.excluded.sum()),
        "columns": {name: _describe(found) for name, found in reading.found.items()},
        "name_column": reading.name_column or None,
        "warnings": reading.warnings,
        "problems": reading.problems,
    }


def _describe(found: FoundQuantity) -> dict[str, Any]:
    return {
        "source": ", ".join(found.sources),
        "count": found.count,
        "median": float(np.nanmedian(found.values)),
        "read_as": found.read_as,
        "alternatives": found.others,
    }


def _line_account(counts: dict[str, int], format_name: str) -> str:
    """A sentence that says how many of a file's lines are of each kind."""
    whole = "Rows of the sheet" if format_name == "xlsx" else "Lines of the file"
    kinds = ", ".join(f"{kind} {count}" for kind, count in counts.items())
    return f"{whole}: {sum(counts.values())} ({kinds})."


def as_text(summary: dict[str, Any]) -> str:
    """Lay out the result of `inspection` as a table for a terminal, with its warnings below."""
    rows = [["quantity", "from", "read as", "values", "median", "passed over"]]
    for name, column in summary["columns"].items():
        count = str(column["count"])
        median = f"{column['median']:.5g}"
        alternatives = ", ".join(column["alternatives"])
        rows.append([name, column["source"], column["read_as"], count, median, alternatives])
    if summary["name_column"]:
        rows.append(["name", summary["name_column"], "", "", "", ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    heading = f"{summary['format']}, {summary['rows']} rows"
    if summary["filtered_out"]:
        heading += f", of which the filter leaves out {summary['filtered_out']}"
    if summary["table"]:
        heading += f", from table {summary['table']}"
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    if summary["lines"]:
        lines.append(_line_account(summary["lines"], summary["format"]))
    warnings = [f"Warning: {text}" for text in summary["warnings"]]
    return "\n".join([heading, *lines, *warnings])
