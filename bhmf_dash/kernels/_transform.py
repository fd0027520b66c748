"""From the sampler's unbounded coordinates to the parameters, and the gradient back.

Each bounded parameter is a smoothed ramp of one coordinate: the difference of two softplus
functions, 2 × `straight` apart. A short ramp is nearly a logistic function. A long one is linear
away from its bounds, and so does not bend a straight ridge of the posterior. The weights are a
softmax of K coordinates, whose spare common level gets a standard normal density of its own.
"""

from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Indices
from bhmf_dash.kernels._fastmath import exp, log
from bhmf_dash.kernels._jit import kernel, scratch
from bhmf_dash.kernels._lanes import (
    LANES,
    Lanes,
    if_positive,
    larger,
    load,
    magnitude,
    spread,
    store,
    total,
)

# The rows of the scratch array: the coordinate; its ramp, from 0 to 1; the ramp's slope; and the
# derivative of ln slope. The last name is their count.
_POSITION, _UNIT, _SLOPE, _PULL, _ROWS = range(5)


class Bounds(NamedTuple):
    """The parameters' bounds, and how each coordinate is mapped between them."""

    lo: Floats  # (size,)
    hi: Floats  # (size,)
    weights: Indices  # (K,): the indices of the weights in the parameter vector
    straight: Floats  # Half the length of each ramp, padded to a multiple of LANES.
    ramped: Floats  # As long as `straight`: 1, but 0 for the weights and the padding.
    components: Indices  # (K, entries): the indices of each component's parameters, weight first

    @classmethod
    def of(cls, lo: Floats, hi: Floats, components: Indices, straight: Floats) -> "Bounds":
        """Make the bounds from unpadded arrays. `lo`, `hi` and `straight` are (size,)."""
        weights = components[:, 0].copy()
        padding = (0, -len(lo) % LANES)
        ramped = np.pad(np.ones(len(lo)), padding)
        ramped[weights] = 0
        return cls(
            lo=lo,
            hi=hi,
            weights=weights,
            straight=np.pad(straight, padding, constant_values=1),
            ramped=ramped,
            components=components,
        )

    def scratch(self) -> Floats:
        """The `work` array for `constrain` and `pull_back`."""
        return scratch((_ROWS, len(self.straight)))


@kernel
def _stretch(straight: Lanes) -> Lanes:
    """The factor on a coordinate that gives it about the same scale, however long its ramp is."""
    return 1.0 + 0.25 * straight


@kernel
def constrain(bounds: Bounds, position: Floats, flat: Floats, work: Floats) -> float:
    """Fill the parameter vector `flat` from `position`; return the log Jacobian, up to a constant.

    The ramps are worked out eight coordinates at a time, and left in `work` for `pull_back`.
    """
    for i in range(len(position)):
        work[_POSITION, i] = position[i]
    groups = len(bounds.straight) // LANES
    jacobian = spread(0.0)
    for group in range(groups):
        straight = load(bounds.straight, group)
        signed = load(work, _POSITION * groups + group)
        # By symmetry, work on the lower half, where nothing cancels.
        x = larger(0.0 - _stretch(straight) * magnitude(signed), -250.0)
        near, far = exp(x + straight), exp(x - straight)
        per_far = 1.0 / (1.0 + far)
        per_near = 1.0 / (1.0 + near)
        half = 0.5 / straight
        unit = half * log((1.0 + near) * per_far)
        slope = half * _stretch(straight) * (near - far) * per_far * per_near
        pull = _stretch(straight) * (per_near + per_far - 1.0)
        store(work, _UNIT * groups + group, if_positive(signed, 1.0 - unit, unit))
        store(work, _SLOPE * groups + group, slope)
        store(work, _PULL * groups + group, if_positive(signed, 0.0 - pull, pull))
        beyond = x + _stretch(straight) * magnitude(signed)  # What the clipping of x left out.
        jacobian += load(bounds.ramped, group) * (log(slope) - beyond)
    for i in range(len(position)):
        flat[i] = bounds.lo[i] + (bounds.hi[i] - bounds.lo[i]) * work[_UNIT, i]
    # The weights are a softmax instead. `level` is the mean of their coordinates.
    largest = -np.inf
    level = 0.0
    norm = 0.0
    count = len(bounds.weights)
    for i in bounds.weights:
        largest = max(largest, position[i])
        level += position[i] / count
    for i in bounds.weights:
        flat[i] = exp(position[i] - largest)
        norm += flat[i]
    for i in bounds.weights:
        flat[i] /= norm
    return total(jacobian) + count * (level - largest - log(norm)) - 0.5 * level * level


@kernel
def pull_back(bounds: Bounds, flat: Floats, d_flat: Floats, work: Floats, out: Floats) -> None:
    """Turn `d_flat`, a gradient in the parameters, into one in the position, and write it to `out`.

    The gradient of the log Jacobian is included. `flat` and `work` are as `constrain` left them.
    """
    for i in range(len(flat)):
        out[i] = d_flat[i] * (bounds.hi[i] - bounds.lo[i]) * work[_SLOPE, i] + work[_PULL, i]
    level = 0.0
    summed = 0.0
    count = len(bounds.weights)
    for i in bounds.weights:
        level += work[_POSITION, i] / count
        summed += flat[i] * d_flat[i] + 1.0
    for i in bounds.weights:
        out[i] = flat[i] * (d_flat[i] - summed) + 1.0 - level / count


def unconstrain(bounds: Bounds, flat: Floats) -> Floats:
    """The position of a parameter vector, which is first moved just inside its bounds."""
    unit = np.clip((flat - bounds.lo) / (bounds.hi - bounds.lo), 1e-9, 1 - 1e-9)
    straight = bounds.straight[: len(flat)]
    x = np.log(np.expm1(2 * straight * unit) / -np.expm1(2 * straight * (unit - 1))) - straight
    position = x / _stretch.py_func(straight)  # type: ignore[attr-defined]
    log_weight = np.log(flat[bounds.weights])
    position[bounds.weights] = log_weight - log_weight.mean()
    return position
