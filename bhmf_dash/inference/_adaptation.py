"""The warm-up's schedule, and the metric that it learns."""

from typing import NamedTuple

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.kernels._nuts import MAX_DEPTH


class WarmupWindow(NamedTuple):
    """A stretch of warm-up, after which the metric is learnt again."""

    end: int  # The iteration at which it ends.
    max_depth: int = MAX_DEPTH  # The most doublings of a NUTS path during it.
    dense: bool = True  # Whether the metric learnt from it has correlations, or only scales.


# Each window as (the share of the warm-up at its end, max_depth, dense).
# Early windows are short and shallow: they only have to find the posterior and its scales.
_SCHEDULE = (
    (0.03, 5, False),
    (0.06, 5, False),
    (0.10, 5, True),
    (0.16, 6, True),
    (0.28, 6, True),
    (0.50, MAX_DEPTH, True),
    (0.85, MAX_DEPTH, True),
    (1.0, MAX_DEPTH, True),
)


def warmup_windows(length: int) -> list[WarmupWindow]:
    """The windows of a warm-up of `length` iterations, in order."""
    return [WarmupWindow(round(share * length), depth, dense) for share, depth, dense in _SCHEDULE]


def _matrix_power(matrix: Floats, exponent: float) -> Floats:
    """A power of a symmetric matrix that has no negative eigenvalues."""
    # Not eigh: OpenBLAS threads it, which on busy cores takes fifty times as long.
    vectors, values, _ = np.linalg.svd(matrix)
    return (vectors * np.maximum(values, 1e-30) ** exponent) @ vectors.T


def metric_factor(positions: Floats, gradients: Floats, *, dense: bool) -> Floats | None:
    """The metric's factor F, from a chain's positions and gradients, both (draws, size).

    F Fᵀ is the geometric mean of cov(positions) and cov(gradients)⁻¹, an idea from nutpie. For a
    normal posterior that is its covariance, exactly, from few draws. For a mixture's it is a far
    better compromise than either. F is diagonal unless `dense`, and None if the chain has not
    moved.
    """
    spread, steepness = positions.std(axis=0), gradients.std(axis=0)
    if not (np.all(np.ptp(positions, axis=0) > 0) and np.all(steepness > 0)):
        return None
    scale = np.sqrt(spread / steepness)
    if not dense:
        return np.diag(scale)
    ridge = np.eye(len(scale)) / len(positions)
    of_positions = np.cov((positions / scale).T) + ridge
    of_gradients = np.cov((gradients * scale).T) + ridge
    root, inverse_root = _matrix_power(of_gradients, 0.5), _matrix_power(of_gradients, -0.5)
    mean = inverse_root @ _matrix_power(root @ of_positions @ root, 0.5) @ inverse_root
    return scale[:, None] * _matrix_power(mean, 0.5)


def widened(factor: Floats, positions: Floats) -> Floats:
    """A metric's factor, moved a quarter of the way towards the covariance of the positions.

    Steps get shorter, but go further along the directions that lead from one mode to another.
    """
    if len(positions) < 2 * len(factor):
        return factor
    whitened = np.cov(np.linalg.solve(factor, positions.T))
    return factor @ _matrix_power(whitened + np.eye(len(factor)) / len(positions), 0.125)
