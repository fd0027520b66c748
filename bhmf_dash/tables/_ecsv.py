"""Astropy's ECSV, whose columns are declared in YAML above the rows."""

import math
import re
from collections.abc import Iterator
from functools import partial
from itertools import takewhile

import numpy as np
from astropy.table.meta import YamlParseError, get_header_from_yaml

from bhmf_dash._common import InputError
from bhmf_dash.tables._declared import DeclaredTable
from bhmf_dash.tables._lines import COMMENTED_ROW, LineAccount, Row, count_numbers
from bhmf_dash.tables._splitting import Splitter, split_line
from bhmf_dash.tables._stream import Stream
from bhmf_dash.tables._table import Column, vector_columns

_VECTOR = re.compile(r"(\w+)\[([\d, ]+)\]")  # Matches a subtype such as float64[6] or int16[2,3].


def read_ecsv(stream: Stream) -> DeclaredTable:
    """Read an ECSV table. Each element of a short vector is a column."""
    comments = list(takewhile(lambda x: x.startswith("#") or not x.strip(), stream.lines()))
    columns: list[Column] = []
    dtypes: list[str] = []
    lengths: list[int | None] = []  # For each declared column: None, or how many columns it gives.
    try:
        header = get_header_from_yaml([x[2:].rstrip() for x in comments[1:] if x[1:2] == " "])
        delimiter = {" ": " ", ",": ","}[header.get("delimiter", " ")]
        names = [str(declared["name"]) for declared in header["datatype"]]
        for name, declared in zip(names, header["datatype"], strict=True):
            vector = _VECTOR.fullmatch(declared.get("subtype", ""))
            length = math.prod(map(int, vector[2].split(","))) if vector else 1
            dtype = vector[1] if vector else declared["datatype"]
            added = vector_columns(name, str(declared.get("unit", "")), length)
            columns += added
            dtypes += ["str" if dtype == "string" else np.dtype(dtype).name] * len(added)
            lengths.append(len(added) if vector else None)
    except (YamlParseError, KeyError, TypeError, AttributeError, ValueError):
        raise InputError("its ECSV header is damaged. Save it again, or as CSV.") from None
    rows = partial(_rows, stream, delimiter, names, lengths)
    return DeclaredTable("ECSV", columns, dtypes, rows)


def _rows(
    stream: Stream,
    delimiter: str,
    names: list[str],
    lengths: list[int | None],
    account: LineAccount,
) -> Iterator[Row]:
    """The rows, with vectors split. `names` and `lengths` are those of the declared columns."""
    splitter = Splitter(stream.lines(), delimiter, len(names), strict=True)
    in_header = True
    for number, line in splitter:
        if not line.strip():
            account.count("blank")
        elif line.lstrip().startswith("#"):
            account.count("header" if in_header else "comments")
            cells = [] if in_header else split_line(line.lstrip("# "), delimiter)
            if len(cells) == len(names) and count_numbers(cells):
                account.flag(COMMENTED_ROW, number)
        else:
            cells = splitter.cells(number, line, account)
            if len(cells) != len(names):
                raise InputError(
                    f"line {number} has {len(cells)} cells, but the header has {len(names)}. "
                    "Mend that line, or put # before it."
                )
            if not in_header:
                yield number, _split_vectors(number, cells, lengths)
            elif [cell.strip() for cell in cells] == [name.strip() for name in names]:
                account.count("header")
                in_header = False
            else:
                raise InputError(
                    f"line {number} should name the columns that its ECSV header declares "
                    f"({', '.join(names[:12])}). Make the two agree."
                )


def _split_vectors(number: int, cells: list[str], lengths: list[int | None]) -> list[str]:
    """The cells of line `number`, with a cell for each element of a vector such as [1.5,null]."""
    found = []
    for cell, length in zip(cells, lengths, strict=True):
        if length is None:
            found.append(cell)
        elif length:
            elements = re.findall(r'"(?:[^"\\]|\\.)*"|[^\[\],\s]+', cell) or ["null"] * length
            if len(elements) != length:
                raise InputError(
                    f"line {number} has a vector of {len(elements)} values, where the header "
                    f"declares {length}. Mend that line."
                )
            found += [{"null": "", "true": "1", "false": "0"}.get(x, x) for x in elements]
    return found
