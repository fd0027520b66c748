"""Gauss-Legendre rules that follow a normal density, with as many nodes as it needs."""

from functools import cache

import numpy as np
from scipy.special import roots_legendre

from bhmf_dash._common import Floats
from bhmf_dash.kernels._jit import kernel
from bhmf_dash.kernels._lanes import LANES, Lanes, if_positive, larger, smaller, sqrt

MAX_ORDER = 160  # A rule's order is its number of nodes.
# The orders at which `inference._tabulated` prepares a selection map's weights.
TABLE_ORDERS = (8, 16, 24, 32, 40, 48, 64, 80, 96, 128, MAX_ORDER)


@cache
def legendre_rules() -> Floats:
    """Every order's rule on the interval from 0 to 1, as (MAX_ORDER + 1, 2, MAX_ORDER).

    The nodes are at [order, 0] and the weights at [order, 1], each followed by zeros.
    """
    rules = np.zeros((MAX_ORDER + 1, 2, MAX_ORDER))
    for order in range(1, MAX_ORDER + 1):
        nodes, weights = roots_legendre(order)
        rules[order, :, :order] = (nodes + 1) / 2, weights / 2
    return rules


@kernel
def plan_rule(lo: Lanes, hi: Lanes, depth: Lanes, stiffness: float) -> tuple[Lanes, ...]:
    """Plan the integral from lo to hi of a standard normal times a smooth factor.

    The error aimed at is exp(−depth). `stiffness` is 1 + 1/w² for a factor that changes over w.
    Returns the start and length of the part that matters, the order (zero if none does), and
    the depth left at its densest point.
    """
    nearest = larger(larger(lo, 0.0 - hi), 0.0)  # The interval's distance from the peak.
    reach = sqrt(2.0 * larger(depth, 0.0))  # Beyond this, the density is below the error.
    depth_left = larger(depth - 0.5 * nearest * nearest, 0.0)
    start = larger(lo, 0.0 - reach)
    length = larger(smaller(hi, reach) - start, 0.0)
    # From the decay of the Chebyshev series of a Gaussian and of an exponential.
    # The term in `depth_left` alone is for short intervals, on which the series decays more slowly.
    order = (
        sqrt(depth_left * length * (0.125 * stiffness * length + 0.25 * nearest))
        + 1.5
        + depth_left / 7.0
    )
    return (
        start,
        length,
        if_positive(depth_left * length, smaller(order, MAX_ORDER), 0.0),
        depth_left,
    )


@kernel
def plan_table(length: float, depth: float, stiffness: float) -> tuple[int, int]:
    """The first of TABLE_ORDERS that can interpolate a standard normal over `length`.

    It also returns where that order's weights begin along either axis of a map's table. `depth` and
    `stiffness` are as in `plan_rule`.
    """
    needed = length * sqrt(0.5 * max(depth, 0.0) * stiffness) + 2.0
    offset = 0
    for order in TABLE_ORDERS:
        if order >= needed or order == MAX_ORDER:
            break
        offset += order
    return order, offset


@kernel
def round_up(count: int) -> int:
    """The smallest multiple of LANES that is at least `count`."""
    return (count + LANES - 1) // LANES * LANES
