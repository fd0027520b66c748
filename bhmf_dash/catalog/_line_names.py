"""The names of columns that hold a broad line's luminosity or flux, or a single-epoch mass."""

import re

from bhmf_dash.catalog._column_names import LOG, ColumnName
from bhmf_dash.survey._lines import BROAD_LINES

_COMPONENT = r"(broad|br|bc|b|total|tot|whole)?"  # The narrow one is never wanted.
_LUMINOSITY = r"(?:l|lum|luminosity)"
_FLUX = r"(?:f|flux)"
# Matches stems that can only mean a black hole's mass: logbh, mbh, logbhmass and logmbhvir.
_BLACK_HOLE_MASS = (
    rf"(?:(?:log10|log|lg)bh|{LOG}(?:mbh|bhmass|massbh|msmbh|blackholemass))(?:virial|vir|se)?"
)
# Matches a calibration's tag, such as vp06 or shen2011, but not a percentile's, such as p16.
_CALIBRATION = r"(?:(?!(?:p|q|lo|low|up|hi|high|rm)\d)[a-z]{1,12}(?:19|20)?\d\d)?"

BROAD, UNQUALIFIED, TOTAL = range(3)  # What a name says of its component, the best first.


def _line_measure(name: ColumnName, measure: str) -> tuple[str, int] | None:
    """The line and component of a name such as L_Ha_broad, whose L the pattern `measure` fits."""
    for line, declared in BROAD_LINES.items():
        spelled = f"{_COMPONENT}{declared.spellings}{_COMPONENT}"
        for pattern in (f"{LOG}{_COMPONENT}{measure}{spelled}", f"{LOG}{spelled}{LOG}{measure}"):
            if parts := re.fullmatch(pattern, name.stem):
                said = [word for word in parts.groups() if word]
                if any(word.startswith("b") for word in said):
                    return line, BROAD
                return line, TOTAL if said else UNQUALIFIED
    return None


def line_luminosity(name: ColumnName) -> tuple[str, int] | None:
    """The line whose luminosity a column is named for, and BROAD, UNQUALIFIED or TOTAL."""
    return _line_measure(name, _LUMINOSITY)


def is_line_flux(name: ColumnName) -> bool:
    """Whether a name is that of a broad line's flux, such as F_Ha_broad or Halpha_flux."""
    return _line_measure(name, _FLUX) is not None


def single_epoch_mass(name: ColumnName) -> str | None:
    """The plain name of the single-epoch mass that a column is named for, or None.

    A bare "mass" or "logM" is not one, since it is as often that of the stars or the halo.
    """
    if re.search(r"[*★⋆∗]", name.words):
        return None
    if name.words.lower() == "log_mass" or re.fullmatch(_BLACK_HOLE_MASS, name.stem):
        return "log_mass"
    mass = rf"(?:{_BLACK_HOLE_MASS}|{LOG}(?:m|mass)(?:vir|se)?)"
    for line, declared in BROAD_LINES.items():
        spelled = rf"(?:broad)?{declared.spellings}(?:broad|br)?"
        if re.fullmatch(rf"(?:{mass}{spelled}|{spelled}{mass}){_CALIBRATION}", name.stem):
            return f"log_mass_{line}"
    return None
