"""Taking a column's name apart into what it is of, its unit, and the marks around those."""

import re
import shlex
from functools import lru_cache
from typing import NamedTuple

from bhmf_dash.tables._table import Column
from bhmf_dash.tables._units import split_name

LOG = r"(?:log10|log|lg)?"  # Matches the start of a logarithm's stem, or nothing.
_SPELLED_OUT = {"β": "beta", "Β": "beta", "α": "alpha", "λ": "lambda", "ν": "nu", "₁₀": "10"}
_SPELLED_OUT |= {"φ": "phi", "Φ": "phi", "σ": "sigma_", "Δ": "delta_", "δ": "delta_"}
_SPELLED_OUT |= {"±": "_err_", "+/-": "_err_"}
# Matches what a join adds to a repeated name: TOPCAT's _1 or _2a, and pandas's _x or .1. It may
# stand before the mark of an error. The numbers of Mg_2 and C_4 are not such.
_COPY = re.compile(r"(?i)(?<!mg)(?<![^a-z]c)[_.](\d[a-c]?|[xy])(?=$|_(?:err|unc|lim))")
_PER_CENT = re.compile(r"(?i)\(?%\)?|[_ (]+(?:pct|perc|per[_ ]?cent)\)?$")
_SIDE = r"(?:[_ ]?(?:upper|up|high|hi|plus|lower|low|lo|down|minus|[pm12]))?"
# These match the mark of an error, and are tried in turn: "sigma" is a mark only if there is no
# plainer one, since SIGMA_HB_ERR is the error of a line's dispersion.
_ERROR_MARKS = (
    re.compile(rf"(?i)(?:errors?|errs?|uncertainty|uncert|unc){_SIDE}$"),
    re.compile(r"(?i)(?:^|[_ .])(?:errors?|errs?|uncertainty|uncert|unc|ivar)(?:$|[_ .(])"),
    re.compile(r"^(?:[eE]_|err)"),
    re.compile(rf"(?i)^(?:sigma|sig)(?:[_ (]|$)|[_ ](?:e|sigma|sig|sd|std|stddev|var){_SIDE}$"),
)


class ColumnName(NamedTuple):
    """A column's name, taken apart. The examples are for "FWHM(Hb)_err_1 [km/s]"."""

    whole: str  # Its letters and digits in lower case, less unit and copy: "fwhmhberr".
    stem: str  # The same, less any mark of an error: "fwhmhb".
    unit: str  # From the file's header, or else from the name: "km/s".
    is_error: bool
    element: int | None  # The 4 of HBETA[4].
    copy: str  # What a join of tables added: "1".
    words: str  # `whole` as it was written, with its case and separators: "FWHM(Hb)_err".

    @property
    def says_log(self) -> bool:
        """Whether the name is that of a logarithm, or of a logarithm's error."""
        return re.match(r"(?:d|delta|e|sig|sigma)?log|lg", self.stem) is not None


def parse_name(column: Column) -> ColumnName:
    """Take a column's name apart."""
    return _parse(column.name, column.unit)


@lru_cache(maxsize=20_000)
def _parse(name: str, header_unit: str) -> ColumnName:
    vector = re.fullmatch(r"(.*)\[(\d+)\]", name)
    text, unit = split_name(vector[1] if vector else name)
    text, per_cent_marks = _PER_CENT.subn("", text.lstrip("#"))
    if per_cent_marks:
        unit = "%"
    for symbol, word in _SPELLED_OUT.items():
        text = text.replace(symbol, word)
    text = re.sub(r"\+$", "_plus", text.strip())
    text = re.sub(r"-$", "_minus", text)
    copy = ""
    if found := _COPY.search(text):
        copy = found[1].lower()
        text, unit_before_copy = split_name(text[: found.start()] + text[found.end() :])
        unit = unit or unit_before_copy
    mark = next((pattern for pattern in _ERROR_MARKS if pattern.search(text)), None)
    return ColumnName(
        whole=_letters(text),
        stem=_letters(mark.sub("", text, count=1) if mark else text),
        unit=header_unit or unit,
        is_error=mark is not None,
        element=int(vector[2]) if vector else None,
        copy=copy,
        words=text,
    )


def _letters(text: str) -> str:
    return re.sub(r"[^a-z0-9]", "", text.lower())


def column_flag(quantity: str, *names: str) -> str:
    """The flag that chooses these columns for a quantity, quoted so that a shell can take it."""
    return "--column " + shlex.quote(f"{quantity}={','.join(names)}")
