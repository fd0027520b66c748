"""Which of a table's columns could be which quantity, going by their names alone."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from typing import NamedTuple

from bhmf_dash.catalog._choices import LINE_LUMINOSITY, SINGLE_EPOCH_MASS
from bhmf_dash.catalog._column_names import LOG, ColumnName, parse_name
from bhmf_dash.catalog._line_names import line_luminosity, single_epoch_mass
from bhmf_dash.survey._lines import BROAD_LINES
from bhmf_dash.tables._table import Column

# Matches stems such as logl5100, lambdallambda3000 and lum1350a. Its group is the wavelength.
_LUMINOSITY = re.compile(
    LOG + r"(?:lambda|lam|l|nu)?(?:l|lum|luminosity)(?:lambda|lam|nu|cont)?(\d{3,5})"
    r"(?:a|aa|ang)?(?:cont)?"
)
# Rest wavelengths in Å, in air. A luminosity named for one of these is the emission line's.
_EMISSION_LINES = [1216, 1549, 1640, 1909, 2798, 3426, 3727, 3869, 4102, 4340, 4363, 4686, 4861]
_EMISSION_LINES += [4959, 5007, 5876, 6548, 6563, 6583, 6716, 6731, 9069, 9531, 10830]
# Matches the stems of reverberation masses, such as logmassrm, mbhrev and rmmass.
_MASS = re.compile(LOG + r"(?:(?:mass|mbh|m|bh|bhmass)(?:rm|rev|reverb)|rm(?:mass|mbh))")
# Rules out names that only start like a redshift's, such as z_mag, Z_WARNING and Z_metal.
_NOT_REDSHIFT = re.compile(
    r"mag|flux|warn|flag|conf|qual|min|max|ref|source|src|type|band|ext|psf|lim|met|gas|sun|solar"
    r"|star|snr|prob|chi|score|depth|bin|abs|^zab$"
)
_PHOTOMETRIC = re.compile(r"(?:z|redshift)ph.*|ph(?:ot|oto|otometric)?(?:z|redshift)")
SPECTROSCOPIC = ("zspec", "specz", "zbest", "zem", "zqso", "zsp", "spectroscopicredshift")
# Matches the stems of redshifts that are named for their method, line, survey or frame.
_QUALIFIED_REDSHIFT = re.compile(
    r"redshift.*|z(?:spec.*|sys.*|best|fit|pipe.*|vi|vis.*|pca|hw\d*|qn|rr|noqso|dr\d+q?|sdss|boss"
    r"|desi|ned|lit|cat|final|adopt.*|used?|corr?|new|obs|opt|nir|uv|host|agn|qso|quasar|em|line"
    r"|hel|helio|cmb|co|cii|ciii|oii|oiii|lya|(?:broad|narrow|br)?(?:"
    + "|".join(line.spellings for line in BROAD_LINES.values())
    + r")(?:broad|br)?)?"
)
# The stems of columns of sources' names, likeliest first.
_NAMES = ["name", "objname", "objectname", "object", "sdssname", "sourcename", "designation"]
_NAMES += ["iauname", "sdss", "source", "target", "qso", "id", "objid", "targetid"]
_FWHM_ELEMENT = 4  # In the vectors of line properties of Wu & Shen (2022).
_AFTER_ORIGINALS = 20  # Added to the rank of a name that has a join's suffix.


class Evidence(Enum):
    """How far a column's name shows that it holds a quantity."""

    CLEAR = auto()  # Such as FWHM_HB. If its values do not suit, the user must hear of it.
    TENTATIVE = auto()  # Such as W(Hb), which may be an equivalent width. Its values decide.
    PHOTOMETRIC = auto()  # A redshift that is taken only for want of another, with a warning.
    WEAK = auto()  # Such as Z_A. Even if its values suit, the user is asked.


class Candidate(NamedTuple):
    """A column that could hold some quantity."""

    rank: int  # Lower is likelier.
    column: int  # Its index in the table.
    evidence: Evidence = Evidence.CLEAR


class Need(NamedTuple):
    """Something that every catalogue must have, in one form or another."""

    starts: tuple[str, ...]  # How the plain names of its forms start.
    complaint: str  # What a message says of a file without it.
    example: str  # One of its plain names.
    resembles: str  # Matches the stems of columns to point out if none is recognised.


NEEDS = (
    Need(("z",), "no redshift", "z", r"z(?:red|s|q|cmb|hel|helio)|.*redsh.*"),
    Need(
        ("log_l",),
        "no luminosity at a stated wavelength or of a broad line",
        "log_l5100",
        LOG + r"(?:lambda|lam|nu)?(?:l|lum|luminosity)(?:lambda|nu|cont|opt|uv)?",
    ),
    Need(
        ("fwhm", "log_mass"),
        "no line width or black hole mass",
        "fwhm_hbeta",
        r"(?!.*(?:narrow|na$|oiii|psf|seeing)).*fwhm.*|(?:line)?width|(?:log10|log|lg)m|"
        + LOG
        + "mass",
    ),
)
WIDTH_NEED = NEEDS[-1]


def candidates(columns: Sequence[Column]) -> dict[str, list[Candidate]]:
    """The columns that could hold each quantity, by its plain name, with the likeliest first."""
    found: dict[str, list[Candidate]] = {}
    names = [parse_name(column) for column in columns]
    uses_plain_names = any(re.fullmatch(r"log_l\d+", column.name.lower()) for column in columns)
    has_small_z = any(re.match(r"z(?:$|_?spec)", name.words) for name in names)
    for index, name in enumerate(names):
        match = None if name.is_error else recognise(name)
        if match is None:
            continue
        quantity, rank, evidence = match
        if name.words == "Z" and has_small_z:
            rank, evidence = 5, Evidence.WEAK  # Beside z, a capital Z is a metallicity.
        elif quantity == "log_mass":
            pass  # Beside logMBH, a column named log_mass may be the stars', so the user is asked.
        elif uses_plain_names and columns[index].name.lower().lstrip("#") == quantity:
            rank = -1  # It comes before every other spelling.
        found.setdefault(quantity, []).append(Candidate(rank, index, evidence))
    return {quantity: sorted(each) for quantity, each in found.items()}


def catalogue_score(columns: Sequence[Column]) -> int:
    """How well these columns' names meet a catalogue's three needs; higher is better.

    Of tables that meet as many, one with continua and widths beats one with their stand-ins.
    """
    offered = list(candidates(columns))
    direct = [
        name
        for name in offered
        if not LINE_LUMINOSITY.fullmatch(name) and not SINGLE_EPOCH_MASS.fullmatch(name)
    ]
    return (len(NEEDS) + 1) * _needs_met(offered) + _needs_met(direct)


def _needs_met(offered: Sequence[str]) -> int:
    """How many of NEEDS the quantities with these plain names meet."""
    return sum(any(name.startswith(need.starts) for name in offered) for need in NEEDS)


def recognise(name: ColumnName) -> tuple[str, int, Evidence] | None:
    """The plain name that a column's stem suggests, with a Candidate's rank and evidence."""
    match = _as_width(name)
    if match is None and name.element is None:
        if redshift := _as_redshift(name):
            return "z", *redshift
        match = _as_other(name)
    if match is None or not name.copy:
        return match
    quantity, rank, evidence = match
    return quantity, rank + _AFTER_ORIGINALS, evidence


def _as_width(name: ColumnName) -> tuple[str, int, Evidence] | None:
    for line, declared in BROAD_LINES.items():
        # Matches stems such as fwhmbroadhb, wbhb, mgiifwhm, hbetabr and PyQSOFit's hbwholebrfwhm.
        parts = re.fullmatch(
            rf"{LOG}(broad)?(fwhm|width|w)?(broad|br|b)?{declared.spellings}"
            r"(?:whole)?(broad|br|bc|b)?(fwhm|width)?(broad|br)?",
            name.stem,
        )
        if parts is None:
            continue
        width_word = parts[2] or parts[5]
        says_broad = parts[1] or parts[3] or parts[4] or parts[6]
        if name.element == (None if width_word else _FWHM_ELEMENT):
            rank = 0 if says_broad else 1
            if width_word == "fwhm":
                return f"fwhm_{line}", rank, Evidence.CLEAR
            return f"fwhm_{line}", rank + 2, Evidence.TENTATIVE
    return None


def _as_redshift(name: ColumnName) -> tuple[int, Evidence] | None:
    stem = name.stem
    if stem in SPECTROSCOPIC:
        return 3 if name.copy else 2, Evidence.CLEAR
    if stem in ("redshift", "zsys") and not name.copy:
        return 0, Evidence.CLEAR
    if stem == "z" and not name.copy:
        return 1, Evidence.CLEAR
    if _NOT_REDSHIFT.search(stem):
        return None
    if _PHOTOMETRIC.fullmatch(stem):
        return 6, Evidence.PHOTOMETRIC
    if _QUALIFIED_REDSHIFT.fullmatch(stem):
        return 4, Evidence.TENTATIVE
    if re.match(r"[zZ][_ (]|z[A-Z]", name.words):
        return 5, Evidence.WEAK
    return None


def _as_other(name: ColumnName) -> tuple[str, int, Evidence] | None:
    """Recognise a luminosity, a mass or a source's name."""
    if found := _LUMINOSITY.fullmatch(name.stem):
        wavelength = int(found[1])
        is_plain = name.words.lower() == f"log_l{wavelength}"
        if (is_plain or 900 <= wavelength <= 12_000) and not is_line_luminosity(name):
            return f"log_l{wavelength}", 0 if name.says_log else 1, Evidence.CLEAR
    if _MASS.fullmatch(name.stem):
        return "log_mass_rm", 0, Evidence.CLEAR
    if mass := single_epoch_mass(name):
        return mass, 0, Evidence.CLEAR
    if luminosity := line_luminosity(name):
        line, component = luminosity
        # Only Hα is commonly used in place of the continuum.
        if line == "halpha" or name.words.lower() == f"log_l_{line}":
            return f"log_l_{line}", component, Evidence.CLEAR
    if name.stem in _NAMES:
        return "name", _NAMES.index(name.stem), Evidence.CLEAR
    return None


def is_line_luminosity(name: ColumnName) -> bool:
    """Whether a name such as logL5007 gives an emission line's wavelength, in air or vacuum."""
    found = _LUMINOSITY.fullmatch(name.stem)
    if found is None or re.search(r"cont|lam|nu", name.stem):
        return False
    wavelength = int(found[1])
    if wavelength % 100 == 0:  # A round number is a continuum window.
        return False
    return any(-1 <= wavelength - line <= 2 for line in _EMISSION_LINES)
