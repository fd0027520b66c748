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


# l | m is normal, with slope α_m, this mean at PIVOT_LOG_MASS, and scatter σ_l (equation 19).
RELATION = record("alpha_m", "log_l_at_pivot", "sigma_l")
# One line's zero point β_0, and the scatter σ_BL of its log width (equation 24).
CALIBRATION = record("beta_0", "sigma_bl")
# One normal of the mixture in (m, y): its weight π_k, mean μ_k and covariance Σ_k (equation 17).
COMPONENT = record(
    "weight", "mean_log_mass", "mean_log_z", "sd_log_mass", "sd_log_z", "correlation"
)
# μ_0, about which the paper's prior scatters the components' means.
CENTRE = record("log_mass", "log_z")
# Only the flexible relation has the next two. The first is the common slope of l against y. The
# second is one component's own relation: its mean l, its slopes against m and y, and its scatter.
EVOLUTION = record("alpha_z")
OWN_RELATION = record("log_l", "alpha_m", "alpha_z", "sigma_l")


class Theta(NamedTuple):
    """The parameters θ by name, as views of the last axis of `flat`.

    Writing to a view writes to `flat`. The same form holds a gradient in θ, or bounds on it. The
    leading axes (...) count parameter vectors, such as (chains, draws).
    """

    flat: Floats  # (..., size)
    relation: Records  # (..., 1)
    lines: Records  # (..., lines)
    components: Records  # (..., K)
    centre: Records  # (..., 1) under the paper's prior, where it is μ_0; otherwise (..., 0)
    evolution: Records  # (..., 1) with the flexible relation; otherwise (..., 0)
    own_relations: Records  # (..., K) with the flexible relation; otherwise (..., 0)


class Layout(NamedTuple):
    """How many records of each kind a parameter vector holds."""

    lines: int
    components: int  # K
    centres: int  # 1 under the paper's prior, and otherwise 0
    flexible: int = 0  # 1 for the flexible relation

    def _blocks(self) -> list[tuple[np.dtype[Any], int]]:
        """Each kind of record and how many floats its block takes, in the order of `Theta`."""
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
        """The number of floats in a parameter vector."""
        return sum(length for _, length in self._blocks())

    def view(self, flat: Floats) -> Theta:
        """Name the entries of `flat`, of shape (..., size), without copying."""
        views = []
        start = 0
        for kind, length in self._blocks():
            block = flat[..., start : start + length]
            views.append(block.view(kind) if length else np.empty(block.shape, kind))
            start += length
        return Theta(flat, *views)

    def zeros(self) -> Theta:
        """A new parameter vector of zeros."""
        return self.view(np.zeros(self.size))


def is_flexible(theta: Theta) -> bool:
    """Whether each component has a relation of its own between mass and luminosity."""
    return bool(theta.own_relations.shape[-1])
