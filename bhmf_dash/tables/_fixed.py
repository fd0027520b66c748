"""Tables whose columns have fixed places: CDS and AAS, IPAC, and VizieR's plain text.

Throughout, `start` is a list of the file's first lines.
"""

import re
import warnings
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

from astropy.io import ascii as astropy_ascii

from bhmf_dash._common import InputError
from bhmf_dash.tables._rows import Row, RowTable
from bhmf_dash.tables._stream import Stream
from bhmf_dash.tables._table import Column

# Matches "Byte-by-byte Description of file: table1.dat". Its second group holds the file names.
DESCRIPTION = re.compile(r"Byte-by-byte Description( of file:?)?(.*)", re.IGNORECASE)
VIZIER_COLUMNS = "Details of Columns"
_RULE = re.compile(r"[-=]{6,}\s*")  # An unbroken line: "----------".
_RULER = re.compile(r"(# )?(-+[ |])+-+\s*")  # A run of dashes for each column: "----- --- ----".
# Matches the name, any unit and the format in "#  W(BHb) (km/s) (F7.1)  Width".
_VIZIER_COLUMN = re.compile(r"#\s+(\S+)\s+(?:\((\S+)\)\s+)?\([AIFEaife]\d+[.\d]*\)")

Spans = list[tuple[int, int | None]]  # Each column's start and end in a line, as in a slice.


def _rows(
    stream: Stream, spans: Spans, skip: int, ignored: Callable[[str], object]
) -> Iterator[Row]:
    """The rows after the first `skip` lines, less blank lines and those that are `ignored`."""
    for number, line in enumerate(islice(stream.lines(), skip, None), skip + 1):
        if line.strip() and not ignored(line):
            cells = [line[start:end] for start, end in spans]
            # A number that runs over its column's edge would lose digits unseen.
            for (_, end), (start, _) in pairwise(spans):
                if end is not None and start > end and line[end:start].strip(" |\n"):
                    raise InputError(
                        f"line {number} does not keep to the columns of its header, near character "
                        f"{end + 1}. Fetch the file again, unedited."
                    )
            yield number, cells


def _parse_description(lines: list[str]) -> tuple[list[Column], Spans]:
    """The columns and their places, from `lines` that start with a byte-by-byte description."""
    header = astropy_ascii.Cds().header
    try:
        with warnings.catch_warnings(action="ignore"):
            header.get_cols([line.rstrip("\n") for line in lines])
        found = [(x.name, x.unit, getattr(x, "null", ""), x.start, x.end) for x in header.cols]
    except Exception:
        found = []
    if not found:
        raise InputError("its byte-by-byte description is damaged. Fetch it again, unedited.")
    columns = [Column(name, str(unit or ""), str(null)) for name, unit, null, _, _ in found]
    return columns, [(start, end) for *_, start, end in found]


def read_machine_readable(stream: Stream, start: list[str]) -> RowTable:
    """Read a table in the AAS journals' format: a byte-by-byte description above the rows."""
    first = next(i for i, line in enumerate(start) if DESCRIPTION.match(line))
    if any("File Summary" in line for line in start[:first]):
        raise InputError("it is a ReadMe, which only describes tables. Give one of those.")
    rules = [i for i, line in enumerate(start) if i > first and _RULE.fullmatch(line)]
    columns, spans = _parse_description(start[first:])
    rows = partial(
        _rows, stream, spans, skip=rules[-1] + 1 if rules else 0, ignored=_RULE.fullmatch
    )
    return RowTable("AAS machine-readable", columns, rows)


def read_with_readme(stream: Stream, name: str, readme: list[str]) -> RowTable | None:
    """Read a CDS table by the lines of its ReadMe; None if they describe no file called `name`."""
    name = name.removesuffix(".gz")
    for i, line in enumerate(readme):
        found = DESCRIPTION.match(line)
        if found is None:
            continue
        patterns = re.split(r"[,\s]+", found[2].replace("#", "*"))  # Such as table[12].dat.
        if any(fnmatch(name, pattern) for pattern in patterns):
            columns, spans = _parse_description(readme[i:])
            rows = partial(_rows, stream, spans, skip=0, ignored=lambda line: False)
            table = RowTable("CDS", columns, rows)
            # The File Summary gives the name, the line length and the rows: "table1.dat  30  6 ".
            summary = re.search(rf"^{re.escape(name)} +\d+ +(\d+) ", "".join(readme), re.MULTILINE)
            table.promised_rows = int(summary[1]) if summary else None
            return table
    return None


def readme_beside(path: Path) -> Path | None:
    """The ReadMe in the same folder as a file, if there is one."""
    names = (path.with_name(name) for name in ("ReadMe", "ReadMe.txt", "README", "readme"))
    return next((file for file in names if file.is_file() and file != path), None)


def is_ipac(start: list[str]) -> bool:
    """Whether this is an IPAC table, which has bars in its header and none in its rows."""
    body = [line.strip() for line in start if line.strip() and not line.startswith("\\")]
    rows = [line for line in body[:12] if not line.startswith("|")]
    return bool(body and body[0][0] == body[0][-1] == "|" and rows) and "|" not in rows[0]


def read_ipac(stream: Stream, start: list[str]) -> RowTable:
    """Read an IPAC table, whose header has up to four lines: names, types, units and nulls."""
    header_at = [i for i, line in enumerate(start) if line.startswith("|")][:4]
    header = [start[i].rstrip() for i in header_at]
    header += [""] * (4 - len(header))
    bars = [i for i, character in enumerate(header[0]) if character == "|"]
    spans: Spans = [(left + 1, right) for left, right in pairwise(bars)]
    names, _, units, nulls = (_cells(line, spans) for line in header)
    columns = [
        Column(name.strip("-"), unit, null)
        for name, unit, null in zip(names, units, nulls, strict=True)
    ]
    rows = partial(
        _rows, stream, spans, skip=header_at[-1] + 1, ignored=lambda line: line.startswith("\\")
    )
    return RowTable("IPAC", columns, rows)


def _cells(line: str, spans: Spans) -> list[str]:
    return [line[start:end].strip() for start, end in spans]


def read_ruled(stream: Stream, start: list[str]) -> RowTable | None:
    """Read a table whose columns are marked by runs of dashes; None if this is not one."""
    rulers = [i for i, line in enumerate(start) if _RULER.fullmatch(line)]
    if not rulers:
        return None
    spans: Spans = [run.span() for run in re.finditer("-+", start[rulers[0]].removeprefix("# "))]
    spans[-1] = spans[-1][0], None
    # The names may lie between two rulers.
    last = rulers[1] if len(rulers) > 1 and rulers[1] - rulers[0] < 8 else rulers[0]
    if any(VIZIER_COLUMNS in line for line in start[:last]):
        # VizieR wraps the names above the rows, but lists them whole before that.
        listed = [_VIZIER_COLUMN.match(line) for line in start[: rulers[0]]]
        columns = [Column(found[1], found[2] or "") for found in listed if found]
        format_name = "VizieR text"
    else:
        columns = _columns_above_ruler(start[:last], spans)
        format_name = "text (ruled)"
    if len(columns) != len(spans):
        return None
    rows = partial(_rows, stream, spans, skip=last + 1, ignored=_is_comment_or_ruler)
    return RowTable(format_name, columns, rows)


def _is_comment_or_ruler(line: str) -> bool:
    return line.startswith("#") or _RULER.fullmatch(line) is not None


def _columns_above_ruler(lines: list[str], spans: Spans) -> list[Column]:
    """The columns that `lines` end by naming, with any units below the names.

    The list is empty if the names do not keep within `spans`.
    """
    above = [line.removeprefix("# ") for line in lines if not _RULER.fullmatch(line)]
    if not above:
        return []
    # Every column has a name, but not every one has a unit.
    if len(above) >= 2 and all(_cells(above[-2], spans)) and not all(_cells(above[-1], spans)):
        name_line, unit_line = above[-2:]
    else:
        name_line, unit_line = above[-1], ""
    names = _cells(name_line, spans)
    if "".join(names).replace(" ", "") != re.sub(r"[\s|]", "", name_line):
        return []
    return [Column(name, unit) for name, unit in zip(names, _cells(unit_line, spans), strict=True)]
