"""Which of a table's columns could be which quantity, going by their names."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from bhmf_dash.survey._lines import BROAD_LINES
from bhmf_dash.tables._table import Column
from bhmf_dash.tables._units import split_name

_LOG = r"(?:log10|log|lg)?"
# Matches stems such as logl5100, lambdallambda3000 and lum1350a. Its group is the wavelength.
_LUMINOSITY = re.compile(
    _LOG + r"(?:lambda|lam|l|nu)?(?:l|lum|luminosity)(?:lambda|lam|nu|cont)?(\d{3,5})(?:a|aa|ang)?"
)
# Matches the stems of reverberation masses, such as logmassrm, mbhrev and rmmass.
_MASS = re.compile(_LOG + r"(?:(?:mass|mbh|m|bh|bhmass)(?:rm|rev|reverb)|rm(?:mass|mbh))")
# Rules out names that only start like a redshift's, such as z_mag and Z_WARNING.
_NOT_REDSHIFT = re.compile(r"mag|flux|warn|flag|conf|qual|min|max|ref|source|src|type|band|ext|psf")
# The stems of columns of sources' names, likeliest first.
_NAMES = ["name", "objname", "objectname", "object", "sdssname", "sourcename", "designation"]
_NAMES += ["iauname", "sdss", "source", "target", "qso", "id", "objid", "targetid"]
# Matches the name of an error. Its mark is a prefix, as in e_FWHM, E_FWHM and sigma_z; or a suffix,
# which may give a side, as in FWHM_ERR, zerr and FWHM_err_low.
_ERROR = re.compile(
    r"(?:(?-i:(?P<cds>[eE]))_|(?:err|error|unc|uncertainty|sig|sigma)[_ ])(?P<prefixed>.+)"
    r"|(?P<suffixed>.+?)(?:[_ .]?(?:err|error|unc|uncertainty)|[_ ](?:e|sig|sigma|sd))"
    r"[_ ]?(?:(?P<up>up|upper|hi|high|plus|p|\+)|(?P<down>low|lower|lo|down|minus|m|-))?",
    re.IGNORECASE,
)
_FWHM_ELEMENT = 4  # In the vectors of line properties of Wu & Shen (2022).
_SPELLED_OUT = {"β": "beta", "Β": "beta", "α": "alpha", "λ": "lambda", "₁₀": "10"}


class ColumnName(NamedTuple):
    """A column's name, taken apart."""

    stem: str  # Its letters and digits, in lower case, less any unit and mark of an error.
    unit: str
    error: str  # "", "both", "up" or "down"
    element: int | None  # The 4 of HBETA[4].
    words: str  # The stem as it was written, with its case and separators.

    @property
    def says_log(self) -> bool:
        return self.stem.startswith(("log", "lg"))


class Candidate(NamedTuple):
    """A column that could hold some quantity."""

    rank: int  # Lower is likelier.
    column: int  # Its index in the table.
    tentative: bool = False  # Only its values can show whether it is this quantity.


def parse_name(column: Column) -> ColumnName:
    """Take a name apart: "FWHM(Hb)_err [km/s]" has the stem "fwhmhb", a unit, and is an error."""
    vector = re.fullmatch(r"(.*)\[(\d+)\]", column.name)
    text, unit = split_name(vector[1] if vector else column.name)
    for symbol, word in _SPELLED_OUT.items():
        text = text.replace(symbol, word)
    side = ""
    if error := _ERROR.fullmatch(text.lstrip("#")):
        text = error["prefixed"] or error["suffixed"]
        if error["up"] or error["cds"] == "E":
            side = "up"
        elif error["down"]:
            side = "down"
        else:
            side = "both"
    return ColumnName(
        stem=re.sub(r"[^a-z0-9]", "", text.lower()),
        unit=column.unit or unit,
        error=side,
        element=int(vector[2]) if vector else None,
        words=text,
    )


def candidates(columns: Sequence[Column]) -> dict[str, list[Candidate]]:
    """The columns that could hold each quantity, by its plain name, with the likeliest first."""
    found: dict[str, list[Candidate]] = {}
    uses_plain_names = any(re.fullmatch(r"log_l\d+", column.name.lower()) for column in columns)
    for index, column in enumerate(columns):
        name = parse_name(column)
        match = None if name.error else _recognise(name, any_wavelength=uses_plain_names)
        if match is None:
            continue
        quantity, rank, tentative = match
        if uses_plain_names and column.name.lower().lstrip("#") == quantity:
            rank = -1  # It comes before every other spelling.
        found.setdefault(quantity, []).append(Candidate(rank, index, tentative))
    return {quantity: sorted(each) for quantity, each in found.items()}


def _recognise(name: ColumnName, *, any_wavelength: bool) -> tuple[str, int, bool] | None:
    """The plain name that a column's name suggests, with a Candidate's rank and `tentative`.

    Unless `any_wavelength`, a luminosity's must be from 900 to 12,000 Å.
    """
    stem = name.stem
    for line, declared in BROAD_LINES.items():
        # Matches stems such as fwhmbroadhb, wbhb, mgiifwhm and hbetabr.
        parts = re.fullmatch(
            rf"{_LOG}(fwhm|width|w)?(broad|br|b)?{declared.spellings}"
            r"(broad|br|bc|b)?(fwhm|width)?(broad|br)?",
            stem,
        )
        if parts is None:
            continue
        width_word = parts[1] or parts[4]
        says_broad = parts[2] or parts[3] or parts[5]
        if name.element == (None if width_word else _FWHM_ELEMENT):
            rank = 0 if says_broad else 1
            if width_word == "fwhm":
                return f"fwhm_{line}", rank, False
            return f"fwhm_{line}", rank + 2, True  # It may be an equivalent width.
    if name.element is not None:
        return None
    if found := _LUMINOSITY.fullmatch(stem):
        wavelength = int(found[1])
        if any_wavelength or 900 <= wavelength <= 12_000:
            return f"log_l{wavelength}", 0 if name.says_log else 1, False
    if _MASS.fullmatch(stem):
        return "log_mass_rm", 0, False
    if stem in _NAMES:
        return "name", _NAMES.index(stem), False
    if stem in ("redshift", "zsys"):
        return "z", 0, False
    if stem == "z":
        return "z", 1, False
    if stem in ("zspec", "specz", "zbest", "zem", "zqso", "zsp", "spectroscopicredshift"):
        return "z", 2, False
    # Matches names such as Z_FIT, z(CIV), zHW and redshift_2. Photometric ones come last.
    if re.match(r"[zZ][_ (]|z[A-Z]|(?i:redshift)", name.words) and not _NOT_REDSHIFT.search(stem):
        return "z", 4 if "ph" in stem else 3, True
    return None


def errors_of(index: int, columns: Sequence[Column]) -> list[int]:
    """The indices of the errors of the column at `index`: none, one, or up and then down."""
    names = [parse_name(column) for column in columns]
    own = names[index]
    sides = {
        name.error: i
        for i, name in enumerate(names)
        if name.error and (name.stem, name.element) == (own.stem, own.element)
    }
    if len(sides) == 3:
        return [sides["both"]]
    # At CDS, e_ is the lower error where there is also an E_.
    pair = [sides.get("up"), sides.get("down", sides.get("both"))]
    return [i for i in pair if i is not None]
