"""Tables whose columns have fixed places: CDS and AAS, IPAC, and VizieR's plain text.

Throughout, `start` is a list of the file's first lines.
"""

import re
from collections.abc import Iterator
from fnmatch import fnmatch
from functools import partial
from itertools import pairwise
from pathlib import Path

from astropy import units as astropy_units

from bhmf_dash._common import InputError
from bhmf_dash.tables._declared import DeclaredTable
from bhmf_dash.tables._lines import COMMENTED_ROW, LineAccount, Row, RowPattern
from bhmf_dash.tables._rows import RowSource, RowTable
from bhmf_dash.tables._stream import Stream
from bhmf_dash.tables._table import Column

# Matches "Byte-by-byte Description of file: table1.dat". Its second group holds the file names.
DESCRIPTION = re.compile(r"Byte-by-byte Description( of file:?)?(.*)", re.IGNORECASE)
VIZIER_COLUMNS = "Details of Columns"
_RULE = re.compile(r"[-=]{6,}\s*")  # An unbroken line: "----------".
_RULER = re.compile(r"(# )?(-+[ |])+-+\s*")  # A run of dashes for each column: "----- --- ----".
# Matches the name, any unit and the format in "#  W(BHb) (km/s) (F7.1)  Width".
_VIZIER_COLUMN = re.compile(r"#\s+(\S+)\s+(?:\((\S+)\)\s+)?\([AIFEaife]\d+[.\d]*\)")
# Matches a column of a byte-by-byte description: " 14- 20  F7.1  km/s  W(BHb)  ?=-1 Width".
_DESCRIBED_COLUMN = re.compile(
    r"\s*(?:(?P<start>\d+)\s*-)?\s*(?P<end>\d+)\s+\d*(?P<type>[AIFED])\d+[.\d]*\s+"
    r"(?P<unit>\S+)\s+(?P<name>\S+)\s*(?:\*?(?:[\[\]]\S*[\[\]])?\?=(?P<null>\S*))?",
    re.IGNORECASE,
)
# By the first letter of a column's type. Any other type is text.
_CDS_TYPES = {"i": "int64", "f": "float64", "e": "float64", "d": "float64"}
_IPAC_TYPES = {"i": "int64", "l": "int64", "f": "float64", "r": "float64", "d": "float64"}

Spans = list[tuple[int, int | None]]  # Each column's start and end in a line, as in a slice.


def _row_source(stream: Stream, start: list[str], spans: Spans, skip: int) -> RowSource:
    """The rows of a file whose header is its first `skip` lines."""
    pattern = RowPattern([_cells(line, spans) for line in start[skip : skip + 60]])
    return partial(_rows, stream, spans, skip, pattern)


def _rows(
    stream: Stream, spans: Spans, skip: int, pattern: RowPattern, account: LineAccount
) -> Iterator[Row]:
    """The rows after the first `skip` lines. Every other line is counted in `account`."""
    # What lies between the columns, and just after the last. It should be empty.
    gaps = [(end, start) for (_, end), (start, _) in pairwise(spans) if end and start > end]
    last_end = max(end or 0 for _, end in spans) if spans[-1][1] else None
    for number, line in enumerate(stream.lines(), 1):
        if not line.strip():
            account.count("blank")
            continue
        if number <= skip or _RULE.fullmatch(line) or _RULER.fullmatch(line):
            account.count("header")
            continue
        cells = [line[start:end] for start, end in spans]
        # A number that runs over its column's edge would lose digits unseen.
        overruns = [start for start, end in gaps if line[start:end].strip(" |\n")]
        if last_end and line[last_end : last_end + 1].isdecimal():
            overruns.append(last_end)
        if line.startswith(("#", "\\")):
            account.count("comments")
            uncommented = (" " + line[1:], line[1:], line[2:])
            if any(pattern.fits(_cells(text, spans)) for text in uncommented):
                account.flag(COMMENTED_ROW, number)
        elif overruns:
            if not pattern.is_note(line.split(), whole=False):
                raise InputError(
                    f"line {number} does not keep to the columns of its header, near character "
                    f"{overruns[0] + 1}. Fetch the file again, unedited."
                )
            account.count_note(number)
        elif pattern.admits((number, cells), account, whole=True):
            yield number, cells


def _parse_description(lines: list[str]) -> tuple[list[Column], list[str], Spans]:
    """The columns, their types and places, from `lines` that start with their description."""
    rules = [i for i, line in enumerate(lines) if _RULE.fullmatch(line)]
    columns: list[Column] = []
    dtypes = []
    spans: Spans = []
    previous_start = -1
    for line in lines[rules[1] + 1 : rules[2]] if len(rules) > 2 else []:
        found = _DESCRIBED_COLUMN.match(line)
        if found is None:
            if re.match(r" {0,4}\d+ *- *\d+ ", line):
                columns = []
                break
            continue  # The explanation of the column above goes on.
        start = int(found["start"] or found["end"]) - 1
        if start < previous_start and found.start("type") > 20:
            continue  # So it does here, though it starts as a column would.
        previous_start = start
        columns.append(Column(found["name"], _cds_unit(found["unit"]), found["null"] or ""))
        dtypes.append(_CDS_TYPES.get(found["type"].lower(), "str"))
        spans.append((start, int(found["end"])))
    if not columns:
        raise InputError("its byte-by-byte description is damaged. Fetch it again, unedited.")
    return columns, dtypes, spans


def _cds_unit(text: str) -> str:
    """A unit of CDS, such as [10-7W], in astropy's spelling; unchanged if astropy knows none."""
    if text == "---":
        return ""
    return str(astropy_units.Unit(text, format="cds", parse_strict="silent"))


def read_machine_readable(stream: Stream, start: list[str]) -> RowTable:
    """Read a table in the AAS journals' format: a byte-by-byte description above the rows."""
    first = next(i for i, line in enumerate(start) if DESCRIPTION.match(line))
    if any("File Summary" in line for line in start[:first]):
        raise InputError("it is a ReadMe, which only describes tables. Give one of those.")
    rules = [i for i, line in enumerate(start) if i > first and _RULE.fullmatch(line)]
    columns, dtypes, spans = _parse_description(start[first:])
    if len(rules) > 3 and not "".join(start[rules[-1] + 1 :]).strip():
        rules.pop()  # A rule that closes the table lies below the rows.
    rows = _row_source(stream, start, spans, skip=rules[-1] + 1)
    return DeclaredTable("AAS machine-readable", columns, dtypes, rows)


def read_with_readme(
    stream: Stream, start: list[str], name: str, readme: list[str]
) -> RowTable | None:
    """Read a CDS table by the lines of its ReadMe; None if they describe no file called `name`."""
    name = name.removesuffix(".gz")
    for i, line in enumerate(readme):
        found = DESCRIPTION.match(line)
        if found is None:
            continue
        patterns = re.split(r"[,\s]+", found[2].replace("#", "*"))  # Such as table[12].dat.
        if any(fnmatch(name, pattern) for pattern in patterns):
            columns, dtypes, spans = _parse_description(readme[i:])
            table = DeclaredTable("CDS", columns, dtypes, _row_source(stream, start, spans, skip=0))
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
    names, types, units, nulls = (_cells(line, spans) for line in header)
    columns = [
        Column(name.strip("-"), unit, null)
        for name, unit, null in zip(names, units, nulls, strict=True)
    ]
    dtypes = [_IPAC_TYPES.get(kind.strip("-")[:1].lower(), "str") for kind in types]
    rows = _row_source(stream, start, spans, skip=header_at[-1] + 1)
    return DeclaredTable("IPAC", columns, dtypes, rows)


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
    rows = _row_source(stream, start, spans, skip=last + 1)
    if format_name == "VizieR text":
        return DeclaredTable(format_name, columns, ["str"] * len(columns), rows)
    return RowTable(format_name, columns, rows)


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
