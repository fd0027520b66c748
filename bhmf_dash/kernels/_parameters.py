"""The parameter vector, and named views of it."""

from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import scratch

# A structured array, or one element of it. Python indexes its fields by name; kernels may
# also reach them as attributes.
Records = Any


def record(*names: str) -> np.dtype[Any]:
    """A structured type of float fields."""
    return np.dtype([(name, np.float64) for name in names])


RELATION = record("alpha_m", "log_l_at_pivot", "sigma_l")
CALIBRATION = record("beta_0", "sigma_bl")
COMPONENT = record(
    "weight", "mean_log_mass", "mean_log_z", "sd_log_mass", "sd_log_z", "correlation"
)
CENTRE = record("log_mass", "log_z")


class Theta(NamedTuple):
    """Views of `flat`, which holds parameters, their gradient or their bounds in its last axis."""

    flat: Floats
    relation: Records  # (..., 1)
    lines: Records  # (..., lines)
    components: Records  # (..., K)
    centre: Records  # (..., 1) under the paper's prior, where it is μ_0; otherwise (..., 0)


class Layout(NamedTuple):
    """How many records of each kind a parameter vector holds."""

    lines: int
    components: int
    centres: int

    def _blocks(self) -> list[tuple[np.dtype[Any], int]]:
        kinds = (RELATION, CALIBRATION, COMPONENT, CENTRE)
        return [
            (kind, kind.itemsize // 8 * count)
            for kind, count in zip(kinds, (1, *self), strict=True)
        ]

    @property
    def size(self) -> int:
        return sum(length for _, length in self._blocks())

    def view(self, flat: Floats) -> Theta:
        """Name the entries of `flat`, of shape (..., size), without copying."""
        views, start = [], 0
        for kind, length in self._blocks():
            block = flat[..., start : start + length]
            views.append(block.view(kind) if length else np.empty(block.shape, kind))
            start += length
        return Theta(flat, *views)

    def zeros(self) -> Theta:
        return self.view(scratch(self.size))
