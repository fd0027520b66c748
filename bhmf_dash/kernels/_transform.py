"""From the sampler's unbounded coordinates to the parameters, and the gradient back.

Each bounded parameter is a logistic function of one coordinate. The weights are a softmax of K
coordinates, whose spare common level gets a standard normal density of its own.
"""

import math
from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats, Indices
from bhmf_dash.kernels._fastmath import exp, log
from bhmf_dash.kernels._jit import kernel


class Bounds(NamedTuple):
    lo: Floats
    hi: Floats
    weights: Indices  # The positions of the weights in the parameter vector.


@kernel
def _logistic(x: float) -> tuple[float, float]:
    """1 / (1 + exp(−x)) and its derivative."""
    small = exp(-abs(x))
    large = 1.0 / (1.0 + small)
    return (large if x > 0.0 else small * large), small * large * large


@kernel
def constrain(bounds: Bounds, position: Floats, flat: Floats) -> float:
    """Fill the parameter vector `flat`; return the log Jacobian, up to a constant."""
    total = 0.0
    for i in range(len(position)):
        unit, slope = _logistic(position[i])
        flat[i] = bounds.lo[i] + (bounds.hi[i] - bounds.lo[i]) * unit
        total += log(slope)
    largest, level, norm, count = -np.inf, 0.0, 0.0, len(bounds.weights)
    for i in bounds.weights:
        total -= log(_logistic(position[i])[1])
        largest = max(largest, position[i])
        level += position[i] / count
    for i in bounds.weights:
        flat[i] = exp(position[i] - largest)
        norm += flat[i]
    for i in bounds.weights:
        flat[i] /= norm
    return total + count * (level - largest - math.log(norm)) - 0.5 * level * level


@kernel
def pull_back(bounds: Bounds, position: Floats, flat: Floats, d_flat: Floats, out: Floats) -> None:
    """Turn a gradient in the parameters into one in `position`, the Jacobian's included."""
    for i in range(len(position)):
        unit, slope = _logistic(position[i])
        out[i] = d_flat[i] * (bounds.hi[i] - bounds.lo[i]) * slope + 1.0 - 2.0 * unit
    level, total, count = 0.0, 0.0, len(bounds.weights)
    for i in bounds.weights:
        level += position[i] / count
        total += flat[i] * d_flat[i] + 1.0
    for i in bounds.weights:
        out[i] = flat[i] * (d_flat[i] - total) + 1.0 - level / count


def unconstrain(bounds: Bounds, flat: Floats) -> Floats:
    """The position of a parameter vector, which is first moved just inside its bounds."""
    unit = np.clip((flat - bounds.lo) / (bounds.hi - bounds.lo), 1e-9, 1 - 1e-9)
    position = np.log(unit / (1 - unit))
    log_weight = np.log(flat[bounds.weights])
    position[bounds.weights] = log_weight - log_weight.mean()
    return position
