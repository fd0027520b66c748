"""Quadrature weights that have a tabulated selection function folded into them.

A map has thousands of cells, but the population is smooth. Interpolating the population between
a few Gauss-Legendre nodes, and integrating that polynomial against the map exactly, costs the
same however fine the map is. The kernel picks the order that each component needs.
"""

from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy.special import roots_legendre

from bhmf_dash._common import Floats
from bhmf_dash.kernels._quadrature import TABLE_ORDERS
from bhmf_dash.survey._description import Interval
from bhmf_dash.survey._map import SelectionGrid


@cache
def _integrated_basis() -> Floats:
    """The integrals of the Lagrange polynomials of every order's nodes, as Legendre series.

    A node's Lagrange polynomial is one there and zero at the rule's other nodes. The result is
    (terms, nodes), with the nodes of all the TABLE_ORDERS side by side.
    """
    blocks = []
    for order in TABLE_ORDERS:
        nodes, weights = roots_legendre(order)
        series = (
            legendre.legvander(nodes, order - 1) * weights[:, None] * (np.arange(order) + 0.5)
        ).T
        blocks.append(np.pad(legendre.legint(series) / 2, ((0, TABLE_ORDERS[-1] - order), (0, 0))))
    return np.hstack(blocks)


def _over_cells(edges: Floats, start: float, end: float) -> Floats:
    """Each node's Lagrange polynomial, integrated over each of a map's cells: (cells, nodes).

    The nodes run from `start` to `end`, and that interval counts as having length one.
    """
    x = np.clip(2 * (edges - start) / (end - start) - 1, -1, 1)
    return np.sign(end - start) * np.diff(
        legendre.legvander(x, TABLE_ORDERS[-1]) @ _integrated_basis(), axis=0
    )


def table_weights(grid: SelectionGrid, y: Interval, magnitudes: Interval) -> Floats:
    """The map's quadrature weights in one box of log z and magnitude.

    They are (nodes in rising luminosity, nodes in log z), with all the TABLE_ORDERS along each
    axis.
    """
    in_y = _over_cells(np.log10(np.maximum(grid.z, 1e-9)), *y)
    return _over_cells(grid.mag, *magnitudes[::-1]).T @ grid.chance @ in_y
