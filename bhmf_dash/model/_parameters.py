"""The parameter vector, and named views of it."""

from typing import Any, NamedTuple

import numpy as np

from bhmf_dash._common import Floats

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
# Only the flexible relation has the next two. The first is the common slope of l against y. The
# second is one component's own relation: its mean l, its slopes against m and y, and its scatter.
EVOLUTION = record("alpha_z")
OWN_RELATION = record("log_l", "alpha_m", "alpha_z", "sigma_l")


class Theta(NamedTuple):
    """Views of `flat`, which holds parameters, their gradient or their bounds in its last axis."""

    flat: Floats
    relation: Records  # (..., 1)
    lines: Records  # (..., lines)
    components: Records  # (..., K)
    centre: Records  # (..., 1) under the paper's prior, where it is μ_0; otherwise (..., 0)
    evolution: Records  # (..., 1) with the flexible relation; otherwise (..., 0)
    own_relations: Records  # (..., K) with the flexible relation; otherwise (..., 0)


class Layout(NamedTuple):
    """How many records of each kind a parameter vector holds."""

    lines: int
    components: int
    centres: int
    flexible: int = 0  # 1 for the flexible relation

    def _blocks(self) -> list[tuple[np.dtype[Any], int]]:
        counts = [
            (RELATION, 1),
            (CALIBRATION, self.lines),
            (COMPONENT, self.components),
            (CENTRE, self.centres),
            (EVOLUTION, self.flexible),
            (OWN_RELATION, self.flexible * self.components),
        ]
        return [(kind, kind.itemsize // 8 * count) for kind, count in counts]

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
        return self.view(np.zeros(self.size))


def is_flexible(theta: Theta) -> bool:
    """Whether each component has a relation of its own between mass and luminosity."""
    return bool(theta.own_relations.shape[-1])
