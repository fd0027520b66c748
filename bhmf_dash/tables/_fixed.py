"""Tables whose columns have fixed places: CDS and AAS, IPAC, and VizieR's plain text."""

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

DESCRIPTION = re.compile(r"Byte-by-byte Description( of file:?)?(.*)", re.IGNORECASE)
VIZIER_COLUMNS = "Details of Columns"
_RULE = re.compile(r"[-=]{6,}\s*")
_RULER = re.compile(r"(# )?(-+[ |])+-+\s*")

Spans = list[tuple[int, int | None]]


def _rows(
    stream: Stream, spans: Spans, skip: int, ignored: Callable[[str], object]
) -> Iterator[Row]:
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


def _described(lines: list[str]) -> tuple[list[Column], Spans]:
    """From a byte-by-byte description, which starts `lines`."""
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
    first = next(i for i, line in enumerate(start) if DESCRIPTION.match(line))
    if any("File Summary" in line for line in start[:first]):
        raise InputError("it is a ReadMe, which only describes tables. Give one of those.")
    rules = [i for i, line in enumerate(start) if i > first and _RULE.fullmatch(line)]
    columns, spans = _described(start[first:])
    rows = partial(_rows, stream, spans, rules[-1] + 1 if rules else 0, _RULE.fullmatch)
    return RowTable("AAS machine-readable", columns, rows)


def read_with_readme(stream: Stream, name: str, readme: list[str]) -> RowTable | None:
    """None if the ReadMe does not describe a file of this name."""
    name = name.removesuffix(".gz")
    for i, line in enumerate(readme):
        found = DESCRIPTION.match(line)
        if found and any(fnmatch(name, x) for x in re.split(r"[,\s]+", found[2].replace("#", "*"))):
            columns, spans = _described(readme[i:])
            table = RowTable("CDS", columns, partial(_rows, stream, spans, 0, lambda line: False))
            summary = re.search(rf"^{re.escape(name)} +\d+ +(\d+) ", "".join(readme), re.MULTILINE)
            table.promised_rows = int(summary[1]) if summary else None
            return table
    return None


def readme_beside(path: Path) -> Path | None:
    names = (path.with_name(name) for name in ("ReadMe", "ReadMe.txt", "README", "readme"))
    return next((file for file in names if file.is_file() and file != path), None)


def is_ipac(start: list[str]) -> bool:
    """Bars in the header, and none in the rows."""
    body = [line.strip() for line in start if line.strip() and not line.startswith("\\")]
    rows = [line for line in body[:12] if not line.startswith("|")]
    return bool(body and body[0][0] == body[0][-1] == "|" and rows) and "|" not in rows[0]


def read_ipac(stream: Stream, start: list[str]) -> RowTable:
    header = [(i, line.rstrip()) for i, line in enumerate(start) if line.startswith("|")][:4]
    bars = [i for i, character in enumerate(header[0][1]) if character == "|"]
    spans: Spans = [(left + 1, right) for left, right in pairwise(bars)]
    names, _, units, nulls = (
        [line[a:b].strip() for a, b in spans]
        for line in [x for _, x in header] + [""] * (4 - len(header))
    )
    columns = [Column(n.strip("-"), u, x) for n, u, x in zip(names, units, nulls, strict=True)]
    rows = partial(_rows, stream, spans, header[-1][0] + 1, lambda line: line.startswith("\\"))
    return RowTable("IPAC", columns, rows)


def read_ruled(stream: Stream, start: list[str]) -> RowTable | None:
    """A table whose columns are marked by runs of dashes; None if this is not one."""
    rulers = [i for i, line in enumerate(start) if _RULER.fullmatch(line)]
    if not rulers:
        return None
    spans: Spans = [run.span() for run in re.finditer("-+", start[rulers[0]].removeprefix("# "))]
    spans[-1] = spans[-1][0], None
    last = rulers[1] if len(rulers) > 1 and rulers[1] - rulers[0] < 8 else rulers[0]
    if any(VIZIER_COLUMNS in line for line in start[:last]):
        # VizieR wraps the names above the rows, but lists them whole before that.
        listed = r"#\s+(\S+)\s+(?:\((\S+)\)\s+)?\([AIFEaife]\d+[.\d]*\)"
        found = [re.match(listed, line) for line in start[: rulers[0]]]
        columns, name = [Column(x[1], x[2] or "") for x in found if x], "VizieR text"
    else:
        above = [line.removeprefix("# ") for line in start[:last] if not _RULER.fullmatch(line)][
            -2:
        ]
        cells = [[line[a:b].strip() for a, b in spans] for line in above]
        with_units = len(cells) == 2 and all(cells[0]) and not all(cells[1])
        names, units = cells if with_units else (cells[-1] if cells else [], [""] * len(spans))
        whole = "".join(names).replace(" ", "") == re.sub(
            r"[\s|]", "", "".join(above[-1 - with_units :][:1])
        )
        columns = [Column(*x) for x in zip(names, units, strict=False)] * whole
        name = "text (ruled)"
    if len(columns) != len(spans):
        return None
    rows = partial(_rows, stream, spans, last + 1, lambda x: x[0] == "#" or _RULER.fullmatch(x))
    return RowTable(name, columns, rows)
