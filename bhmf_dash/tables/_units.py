"""Units as catalogues state them: in a header, or inside a column's name."""

import re
import warnings
from typing import Any, NamedTuple

from astropy import units

_WRAPPED = re.compile(r"(log10|log|lg|dex|linear)\s*[(\[](.*)[)\]]|()\[(.*)\]", re.IGNORECASE)
_SPELLINGS = (
    (r"[$\\{}]|\bmathrm|\brm\b", ""),
    (r"(?i)\bergs?\b", "erg"),
    (r"(?i)\bkm\s*/\s*s(ec)?\b|\bkms(\^?-1)?$|^km\.?s-1$", "km/s"),
    (r"(?i)/\s*(s|sec)\b", "/s"),
    (r"Å|Å|(?i:\b(AA|A|angstroms?)\b)", "Angstrom"),
    (r"(?i:\bM_?(sun|solar|odot)\b|\bsolmass\b)|M_?[☉⊙]", "solMass"),
    (r"(?i:\bL_?(sun|solar|odot)\b)|L_?[☉⊙]", "solLum"),
    (r"⁻¹", "-1"),
    (r"\b10(?:\^|\*\*|(?=[+-]))\(?([+-]?\d+)\)?\.?\s*", r"1e\1 "),
    (r"(?<=[a-zA-Z\d])\.(?=[a-zA-Z])", " "),
)


class StatedUnit(NamedTuple):
    unit: Any | None  # None if none is stated.
    logarithmic: bool | None  # None if that is not stated.


def parse_unit(text: str) -> StatedUnit:
    """Raises ValueError for what is not a unit."""
    text, logarithmic = text.strip(), None
    if wrapped := _WRAPPED.fullmatch(text):
        # Bare brackets mean a logarithm at CDS, and nothing elsewhere: the values must tell.
        text, logarithmic = wrapped[2] or wrapped[4] or "", (wrapped[1] or "").lower() != "linear"
        logarithmic = logarithmic if wrapped[1] else None
    if text.lower() in ("dex", "log", "log10", "linear"):
        return StatedUnit(None, text.lower() != "linear")
    if not text.strip("-") or text.lower() in ("none", "unitless", "dimensionless", "unknown"):
        return StatedUnit(None, logarithmic)
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    if len(text) > 60 or re.search(r"\d{4}", text):
        raise ValueError(text)
    with warnings.catch_warnings(action="ignore"):
        return StatedUnit(units.Unit(text), logarithmic)


def split_name(name: str) -> tuple[str, str]:
    """A name without the unit in its brackets, and that unit."""
    for found in re.finditer(r"\[([^\[\]]*[^\d\[\]][^\[\]]*)\]|\(((?:[^()]|\([^()]*\))+)\)", name):
        text = found[1] or found[2]
        if found[1] or re.search(r"(?i)/|erg|km|dex|sun|solar|☉|^(w|mag)$", text):
            return (name[: found.start()] + name[found.end() :]).strip(), text
    ending = re.search(r"(?i)[ _](km[_/]?s|ergs?[_/]?s?|dex)$", name)
    if ending:
        return name[: ending.start()], {"k": "km/s", "e": "erg/s", "d": "dex"}[ending[1][0].lower()]
    return name, ""
