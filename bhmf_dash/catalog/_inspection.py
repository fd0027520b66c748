"""What `bhmf-dash inspect` says of a reading."""

from typing import Any

import numpy as np

from bhmf_dash.catalog._reading import FoundQuantity, Reading


def inspection(reading: Reading) -> dict[str, Any]:
    return {
        "format": reading.table.format,
        "rows": reading.rows,
        "filtered_out": int(reading.excluded.sum()),
        "columns": {name: _column(found) for name, found in reading.found.items()},
        "name_column": reading.name_column or None,
        "warnings": reading.warnings,
        "problems": reading.problems,
    }


def _column(found: FoundQuantity) -> dict[str, Any]:
    return {
        "source": ", ".join(found.sources),
        "count": found.count,
        "median": float(np.nanmedian(found.values)),
        "read_as": found.read_as,
        "alternatives": found.others,
    }


def as_text(report: dict[str, Any]) -> str:
    rows = [["quantity", "from", "read as", "values", "median", "passed over"]]
    for name, x in report["columns"].items():
        cells = [x["source"], x["read_as"], str(x["count"]), f"{x['median']:.5g}"]
        rows.append([name, *cells, ", ".join(x["alternatives"])])
    if report["name_column"]:
        rows.append(["name", report["name_column"], "", "", "", ""])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    filtered = f", of which the filter leaves out {report['filtered_out']}"
    lines = [f"{report['format']}, {report['rows']} rows{filtered * bool(report['filtered_out'])}"]
    lines += ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*lines, *(f"Warning: {text}" for text in report["warnings"])])
