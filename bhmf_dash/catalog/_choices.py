"""What the user has said about how to read a catalogue."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bhmf_dash.survey._lines import BROAD_LINES, WIDTH_NAME

_ANY_LINE = "|".join(BROAD_LINES)
# These match the plain names of a broad line's luminosity, and of a single-epoch mass.
LINE_LUMINOSITY = re.compile(rf"log_l_(?:{_ANY_LINE})")
SINGLE_EPOCH_MASS = re.compile(rf"log_mass(?:_(?:{_ANY_LINE}))?")

# Matches the plain names: ours for the quantities of a catalogue, whatever a file calls them.
# Examples are name, z, log_l5100, log_l_halpha, fwhm_hbeta, fwhm_hbeta_err and log_mass_rm.
QUANTITY = re.compile(
    rf"name|(z|log_l[1-9]\d{{2,4}}|{LINE_LUMINOSITY.pattern}|{WIDTH_NAME}|log_mass_rm"
    rf"|{SINGLE_EPOCH_MASS.pattern})(_err)?"
)


@dataclass(frozen=True)
class ReadingChoices:
    """The settings of [catalog] that the reader follows. What they leave open, it recognises.

    `columns` maps a plain name to the file's columns for it, each a fallback for the one before.
    `units` maps a plain name to a unit, which overrides any that the file states.
    """

    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    where: Sequence[str] = field(default_factory=list)  # Such as "UNIFORM_TARGET == 1".
    table: str = ""  # Which table, extension or sheet of the file: a name, or a number from 1.
