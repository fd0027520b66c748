"""How posterior bands and units go into tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from astropy import units
from astropy.table import Table

from bhmf_dash._common import Floats

PERCENTILES = (2.5, 16.0, 50.0, 84.0, 97.5)
EDGES = ("_lo68", "_hi68", "_lo95", "_hi95")  # How the names of a band's limits end.

LOG_MASS_UNIT = units.dex(units.solMass)
LOG_DENSITY_UNIT = units.dex(units.Mpc**-3)
LOG_L_UNIT = units.dex(units.erg / units.s)


def band(name: str, values: Floats) -> dict[str, Floats]:
    """The median and the 68% and 95% limits of `values`, over all its axes but the last.

    The median's column is called `name`, and the limits' are `name` with each of EDGES.
    """
    flat = values.reshape(-1, values.shape[-1])
    limits = np.percentile(flat, (50, 16, 84, 2.5, 97.5), axis=0)
    return dict(zip((name + edge for edge in ("", *EDGES)), limits, strict=True))


def error_of(values: Floats) -> float:
    """Half the width of the central 68% of `values`."""
    return float(np.ptp(np.percentile(values, (16, 84))) / 2)


def table(columns: Mapping[str, Any], unit_of: Mapping[str, Any] | None = None) -> Table:
    """A table of `columns`, with the units that `unit_of` gives by name.

    A quantity's unit also goes to its band and to its `true_` column. Names that the table lacks
    are passed over.
    """
    result = Table(dict(columns))
    for name, unit in (unit_of or {}).items():
        for column in (name, f"true_{name}", *(name + edge for edge in EDGES)):
            if column in result.colnames:
                result[column].unit = unit
    return result
