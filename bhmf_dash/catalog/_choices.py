"""What the user has said about how to read a catalogue."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from bhmf_dash.survey._lines import WIDTH_NAME

# Matches the plain names: ours for the quantities of a catalogue, whatever a file calls them.
# Examples are name, z, log_l5100, fwhm_hbeta, fwhm_hbeta_err and log_mass_rm.
QUANTITY = re.compile(rf"name|(z|log_l[1-9]\d{{2,4}}|{WIDTH_NAME}|log_mass_rm)(_err)?")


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
