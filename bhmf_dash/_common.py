"""The few names that every layer needs."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]

# The relation of luminosity to mass is stated at this log mass. Its height there depends far less
# on its slope than its height at one solar mass does.
PIVOT_LOG_MASS = 8.5
LOG_EDDINGTON = 38.11  # log10 of the Eddington luminosity, in erg/s per solar mass


class InputError(ValueError):
    """Bad input. The message is for the user: it names the cause and the remedy."""


def shipped_file(relative: str) -> Path:
    """The path of a file in assets/ or sample_data/.

    Those folders are inside the package in a wheel, and beside it in a clone.
    """
    package = Path(__file__).parent
    return package / relative if (package / relative).exists() else package.parent / relative
