"""Which of a table's columns could be which quantity, going by their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bhmf_dash.survey._lines import BROAD_LINES
from bhmf_dash.tables._table import Column
from bhmf_dash.tables._units import split_name

_LOG = r"(?:log10|log|lg)?"
_LUMINOSITY = re.compile(
    _LOG + r"(?:lambda|lam|l|nu)?(?:l|lum|luminosity)(?:lambda|lam|nu|cont)?(\d{3,5})(?:a|aa|ang)?"
)
_MASS = re.compile(_LOG + r"(?:(?:mass|mbh|m|bh|bhmass)(?:rm|rev|reverb)|rm(?:mass|mbh))")
_NOT_REDSHIFT = re.compile(r"mag|flux|warn|flag|conf|qual|min|max|ref|source|src|type|band|ext|psf")
_NAMES = ["name", "objname", "objectname", "object", "sdssname", "sourcename", "designation"]
_NAMES += ["iauname", "sdss", "source", "target", "qso", "id", "objid", "targetid"]
_ERROR = re.compile(
    r"(?:(?-i:(?P<cds>[eE]))_|(?:err|error|unc|uncertainty|sig|sigma)[_ ])(?P<a>.+)"
    r"|(?P<b>.+?)(?:[_ .]?(?:err|error|unc|uncertainty)|[_ ](?:e|sig|sigma|sd))"
    r"[_ ]?(?:(?P<up>up|upper|hi|high|plus|p|\+)|(?P<down>low|lower|lo|down|minus|m|-))?",
    re.IGNORECASE,
)
_FWHM_ELEMENT = 4  # In the vectors of line properties of Wu & Shen (2022).


class ColumnName(NamedTuple):
    """A column's name, taken apart."""

    stem: str  # Its letters and digits, in lower case, less any unit and mark of an error.
    unit: str
    error: str  # "", "both", "up" or "down"
    element: int | None
    words: str  # The same, with its separators.

    @property
    def says_log(self) -> bool:
        return self.stem.startswith(("log", "lg"))


class Candidate(NamedTuple):
    rank: int  # Lower is likelier.
    column: int
    tentative: bool = False  # Only its values can show whether it is this quantity.


def parse_name(column: Column) -> ColumnName:
    vector = re.fullmatch(r"(.*)\[(\d+)\]", column.name)
    text, unit = split_name(vector[1] if vector else column.name)
    for letter, word in (
        ("β", "beta"),
        ("Β", "beta"),
        ("α", "alpha"),
        ("λ", "lambda"),
        ("₁₀", "10"),
    ):
        text = text.replace(letter, word)
    side = ""
    if error := _ERROR.fullmatch(text.lstrip("#")):
        text = error["a"] or error["b"]
        side = "up" if error["up"] or error["cds"] == "E" else "down" if error["down"] else "both"
    stem = re.sub(r"[^a-z0-9]", "", text.lower())
    return ColumnName(stem, column.unit or unit, side, int(vector[2]) if vector else None, text)


def candidates(columns: Sequence[Column]) -> dict[str, list[Candidate]]:
    """By plain name, likeliest first."""
    names, found = [parse_name(column) for column in columns], dict[str, list[Candidate]]()
    # In a file that uses the plain names, those come before all others.
    plain = any(re.fullmatch(r"log_l\d+", column.name.lower()) for column in columns)
    for index, (column, name) in enumerate(zip(columns, names, strict=True)):
        if not name.error and (match := _quantity(name, plain)):
            quantity, rank, tentative = match
            rank = -1 if plain and column.name.lower().lstrip("#") == quantity else rank
            found.setdefault(quantity, []).append(Candidate(rank, index, tentative))
    return {quantity: sorted(each) for quantity, each in found.items()}


def _quantity(name: ColumnName, plain: bool) -> tuple[str, int, bool] | None:
    stem = name.stem
    for line, declared in BROAD_LINES.items():
        spelling = declared.spellings
        parts = re.fullmatch(
            rf"{_LOG}(fwhm|width|w)?(broad|br|b)?{spelling}(broad|br|bc|b)?(fwhm|width)?(broad|br)?",
            stem,
        )
        if parts is None:
            continue
        word, broad = parts[1] or parts[4], parts[2] or parts[3] or parts[5]
        if name.element == (None if word else _FWHM_ELEMENT):
            # W is also an equivalent width.
            return f"fwhm_{line}", (not broad) + 2 * (word != "fwhm"), word != "fwhm"
    if name.element is not None:
        return None
    if (found := _LUMINOSITY.fullmatch(stem)) and (plain or 900 <= int(found[1]) <= 12_000):
        return f"log_l{int(found[1])}", int(not name.says_log), False
    if _MASS.fullmatch(stem):
        return "log_mass_rm", 0, False
    if stem in _NAMES:
        return "name", _NAMES.index(stem), False
    if stem in ("redshift", "zsys", "z"):
        return "z", int(stem == "z"), False
    if stem in ("zspec", "specz", "zbest", "zem", "zqso", "zsp", "spectroscopicredshift"):
        return "z", 2, False
    if re.match(r"[zZ][_ (]|z[A-Z]|(?i:redshift)", name.words) and not _NOT_REDSHIFT.search(stem):
        return "z", 4 if "ph" in stem else 3, True
    return None


def errors_of(index: int, columns: Sequence[Column]) -> list[int]:
    """The column of errors that goes with this one; or two, up and then down."""
    names = [parse_name(column) for column in columns]
    own = names[index]
    sides = {
        name.error: i
        for i, name in enumerate(names)
        if name.error and (name.stem, name.element) == (own.stem, own.element)
    }
    # At CDS, e_ is the lower error where there is also an E_.
    pair = [sides.get("up"), sides.get("down", sides.get("both"))]
    return [i for i in ([sides["both"]] if len(sides) == 3 else pair) if i is not None]
