"""Reading a CSV catalogue with the plain column names."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bhmf_dash._common import Floats, InputError
from bhmf_dash._text import read_text
from bhmf_dash.catalog._record import Catalog
from bhmf_dash.settings._schema import LINE_LABELS, Z_BOUNDS

_WIDTHS = [f"fwhm_{line}" for line in LINE_LABELS]
_PLAIN = re.compile(rf"(z|log_l[1-9]\d{{2,4}}|{'|'.join(_WIDTHS)}|log_mass_rm)(_err)?")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?")
_MISSING = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "---", "..."}
# Outside these a value is in other units, and would be misread.
_PLAUSIBLE = {
    "z": (0.0, Z_BOUNDS[1], "a redshift"),
    "log_l": (35.0, 52.0, "log10 of λL_λ in erg/s"),
    "fwhm": (50.0, 200_000.0, "a FWHM in km/s"),
    "log_mass": (3.0, 13.0, "log10 of a mass in solar masses"),
}

Rows = Iterator[tuple[int, list[str]]]


def read_csv(path: Path) -> Catalog:
    text = read_text(path)
    try:
        return _to_catalog(*_read_columns(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}). Check its quotes.") from None


def _rows(text: str, delimiter: str) -> Rows:
    """The line number and the trimmed cells of each row that is neither blank nor a comment."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        if any(cells) and not cells[0].startswith("# "):
            yield reader.line_num, cells


def _find_header(text: str) -> tuple[list[str], Rows, str]:
    """The column names, the rows below them, and the delimiter. Titles above are skipped."""
    start = "\n".join(text.split("\n", 500)[:500])
    for delimiter in ",;\t|":
        for header_line, cells in _rows(start, delimiter):
            names = [cell.lower().lstrip("#") for cell in cells]
            if "z" in names and len(names) > 1:
                below = ((n, row) for n, row in _rows(text, delimiter) if n > header_line)
                return names, below, delimiter
    raise InputError(
        "no header row with a column named z was found. The file must be CSV, with columns such "
        "as z, log_l5100 and fwhm_hbeta."
    )


def _read_columns(text: str) -> tuple[dict[str, Floats], list[str]]:
    """The plain columns, and the objects' names if there are any."""
    names, rows, delimiter = _find_header(text)
    wanted = {i: name for i, name in enumerate(names) if _PLAIN.fullmatch(name)}
    for name in wanted.values():
        if names.count(name) > 1:
            raise InputError(f"two columns are named {name}. Remove or rename one.")
    width = max(i for i, name in enumerate(names) if name) + 1
    columns: dict[str, list[float]] = {name: [] for name in wanted.values()}
    labels = []
    for line, cells in rows:
        if len(cells) < width or any(cells[len(names) :]):
            raise InputError(
                f"line {line} has {len(cells)} cells, but the header has {width}. Mend or remove "
                "that line; a missing value is an empty cell."
            )
        if not columns["z"] and all(cells[i].lower() in _MISSING for i in wanted):
            continue  # A row of dashes or units under the header is not a source with gaps.
        if "name" in names:
            labels.append(" ".join(cells[names.index("name")].split()))
        for i, name in wanted.items():
            try:
                columns[name].append(_value(name, cells[i], decimal_comma=delimiter != ","))
            except InputError as error:
                raise InputError(f"line {line}, column {name}: {error}") from None
    return {name: np.array(values) for name, values in columns.items()}, labels


def _value(name: str, cell: str, *, decimal_comma: bool) -> float:
    text = cell.lower().replace("−", "-")
    if text in _MISSING:
        return math.nan
    if decimal_comma:
        if name.startswith("fwhm") and re.fullmatch(r"[1-9]\d?,\d{3}", text):
            raise InputError(f"the comma in {cell!r} is ambiguous. Save it without separators.")
        text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise InputError(f"{cell[:40]!r} is not a number. Correct it, or leave the cell empty.")
    # Catalogues mark a missing value with 0, −1 or −999, none of which can be real here.
    if name.endswith("_err"):
        return value if value >= 0 else math.nan
    if value <= 0:
        return math.nan
    lo, hi, meaning = next(span for kind, span in _PLAUSIBLE.items() if name.startswith(kind))
    if not lo <= value <= hi:
        raise InputError(
            f"{cell} cannot be {meaning} ({lo:g} to {hi:g}). Check the column's units, or leave "
            "the cell empty."
        )
    return value


def _to_catalog(columns: dict[str, Floats], labels: list[str]) -> Catalog:
    if not len(columns["z"]):
        raise InputError("there are no rows under the header. Check that the file is whole.")
    filled = {name: values for name, values in columns.items() if np.isfinite(values).any()}
    log_l = {float(n[5:]): values for n, values in filled.items() if re.fullmatch(r"log_l\d+", n)}
    fwhm = {line: filled[f"fwhm_{line}"] for line in LINE_LABELS if f"fwhm_{line}" in filled}
    if "z" not in filled:
        raise InputError("no row has a redshift. Fill the column z.")
    if not log_l:
        raise InputError(
            "no luminosity was found. Add log10 of λL_λ in erg/s in a column named for its "
            "wavelength in Å, such as log_l5100."
        )
    if not fwhm and "log_mass_rm" not in filled:
        raise InputError(
            f"no line width or mass was found. Add one of {', '.join(_WIDTHS)} (km/s) "
            "or log_mass_rm."
        )
    unused = [name for name in filled if re.fullmatch(r"(z|log_l\d+)_err", name)]
    note = (
        f"The model takes redshifts and luminosities as exact, so it ignores {', '.join(unused)}."
    )
    return Catalog(
        z=columns["z"],
        log_l=log_l,
        fwhm=fwhm,
        fwhm_err={
            line: filled[f"fwhm_{line}_err"] for line in fwhm if f"fwhm_{line}_err" in filled
        },
        log_mass_rm=filled.get("log_mass_rm"),
        log_mass_rm_err=filled.get("log_mass_rm_err"),
        names=tuple(labels),
        notes=(note,) if unused else (),
    )
