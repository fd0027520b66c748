"""Units as catalogues state them: in a header, or inside a column's name."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from astropy import units
from astropy.table.meta import YamlParseError, get_header_from_yaml

# Matches a unit in a wrapper, as in log(erg/s) or dex[km/s], or in bare brackets, as in [10-7W].
_WRAPPED = re.compile(r"(log10|log|lg|dex|linear)\s*[(\[](.*)[)\]]|()\[(.*)\]", re.IGNORECASE)
# Replacements, made in this order, that turn common spellings into astropy's.
_SPELLINGS = (
    (r"[$\\{}]|\bmathrm|\brm\b", ""),  # LaTeX markup
    (r"^\s*(?:[x×*]|times)\s*(?=\d)", ""),  # ×1000 km/s
    (r"(?<=\d)[, ](?=000\b)", ""),  # 1,000 km/s
    (r"(?<=\d)\s*[x×]\s*10(?:\^|\*\*|(?=[+-]))([+-]?\d+)", r"e\1"),  # 2.5x10+3
    (r"(?<=\d)(?=km|erg)", " "),  # 1000km/s
    (r"(?i)\bergs?\b", "erg"),
    (r"(?i)\bkm\s*/\s*s(ec)?\b|\bkms(\^?-1)?$|^km\.?s-1$", "km/s"),  # km / sec, kms^-1, km.s-1
    (r"(?i)/\s*(s|sec)\b", "/s"),
    (r"Å|Å|(?i:\b(AA|A|angstroms?)\b)", "Angstrom"),
    (r"(?i:\bM_?(sun|solar|odot)\b|\bsolmass\b)|M_?[☉⊙]", "solMass"),  # M_sun, M☉
    (r"(?i:\bL_?(sun|solar|odot)\b)|L_?[☉⊙]", "solLum"),
    (r"⁻¹", "-1"),
    (r"\b10(?:\^|\*\*|(?=[+-]))\(?([+-]?\d+)\)?\.?\s*", r"1e\1 "),  # 10^44, 10**(44), 10-7
    (r"(?<=[a-zA-Z\d])\.(?=[a-zA-Z])", " "),  # The point in erg.s-1
)
# Matches square brackets that hold more than digits, as in [km/s] but not [4]; or round ones, which
# may hold one more pair, as in (log(erg/s)).
_BRACKETED = re.compile(r"\[([^\[\]]*[^\d\[\]][^\[\]]*)\]|\(((?:[^()]|\([^()]*\))+)\)")
# Tells a unit in round brackets, as in FWHM(km/s), from a label, as in FWHM(Hb).
_LIKE_A_UNIT = re.compile(r"(?i)/|erg|km|dex|sun|solar|☉|^(w|mag)$")
# Matches the end of FWHM_kms, L5100_erg_s or "err dex".
_UNIT_SUFFIX = re.compile(r"(?i)[ _](km[_/]?s|ergs?[_/]?s?|dex)$")
_SUFFIX_BY_INITIAL = {"k": "km/s", "e": "erg/s", "d": "dex"}


class StatedUnit(NamedTuple):
    """An astropy unit, and whether a column holds logarithms of values in that unit."""

    unit: Any | None  # None if none is stated.
    logarithmic: bool | None  # None if that is not stated.


def parse_unit(text: str) -> StatedUnit:
    """Interpret a unit such as "km s-1" or "log(erg/s)". Raises ValueError if it is not one."""
    text = text.strip()
    logarithmic = None
    if wrapped := _WRAPPED.fullmatch(text):
        text = wrapped[2] or wrapped[4] or ""
        # Bare brackets mean a logarithm at CDS, and nothing elsewhere: the values must tell.
        if wrapper := wrapped[1]:
            logarithmic = wrapper.lower() != "linear"
    if text.lower() in ("dex", "log", "log10", "linear"):
        return StatedUnit(None, text.lower() != "linear")
    if not text.strip("-") or text.lower() in ("none", "unitless", "dimensionless", "unknown"):
        return StatedUnit(None, logarithmic)
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    # A power of four digits is no unit, and could take very long to work out.
    if len(text) > 60 or re.search(r"[^\d.\s]\s*\d{4}", text):
        raise ValueError(text)
    # Astropy warns of a second slash, as in erg/s/Angstrom, so each divisor is parsed by itself.
    numerator, *divisors = re.split(r"/(?![^()]*\))", text)
    if len(divisors) < 2:
        return StatedUnit(units.Unit(text), logarithmic)
    unit = units.Unit(numerator.strip())
    for divisor in divisors:
        unit /= units.Unit(divisor.strip())
    return StatedUnit(unit, logarithmic)


def units_in_yaml(lines: Iterable[str]) -> dict[str, str]:
    """The unit of each column that has one, from the YAML that astropy saves with a table."""
    try:
        columns = get_header_from_yaml(list(lines))["datatype"]
        return {str(column["name"]): str(column["unit"]) for column in columns if "unit" in column}
    except (YamlParseError, KeyError, TypeError):
        return {}


def split_name(name: str) -> tuple[str, str]:
    """Split a name from any unit in it: "FWHM [km/s]" gives "FWHM" and "km/s"."""
    for found in _BRACKETED.finditer(name):
        in_square, in_round = found.groups()
        if in_square or _LIKE_A_UNIT.search(in_round):
            return (name[: found.start()] + name[found.end() :]).strip(), in_square or in_round
    if suffix := _UNIT_SUFFIX.search(name):
        return name[: suffix.start()], _SUFFIX_BY_INITIAL[suffix[1][0].lower()]
    return name, ""
