"""A survey's selection as the cells that the detection kernel integrates over."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from bhmf_dash._common import Floats
from bhmf_dash.inference._tabulated import table_weights
from bhmf_dash.kernels._detection import CELL, CURVE_TERMS, UNBOUNDED, SelectionArrays
from bhmf_dash.kernels._quadrature import legendre_rules
from bhmf_dash.kernels._widthcut import LINE_CUT
from bhmf_dash.survey._description import Interval
from bhmf_dash.survey._map import SelectionGrid
from bhmf_dash.survey._photometry import DEX_PER_MAG, Photometry
from bhmf_dash.survey._selection import EVERYTHING, Patch
from bhmf_dash.survey._survey import Survey

_WIDEST_CELL = 1.0  # In log z. One polynomial then follows the distance to better than 1e-7 dex.
_TALLEST_BOX = 6.0  # Magnitudes. The highest order then still resolves the narrowest component.


def selection_arrays(surveys: Sequence[Survey], tolerance: float) -> SelectionArrays:
    """The surveys' selection and width cuts, for finding P to this relative `tolerance`.

    The surveys have the same lines in the same order, and their areas do not overlap.
    """
    sky_fraction = sum(survey.sky_fraction for survey in surveys)
    cells: list[tuple[Any, ...]] = []
    cuts: list[tuple[float, ...]] = []
    tables: list[Floats] = []
    for survey in surveys:
        cells += _cells(survey, survey.sky_fraction / sky_fraction, len(cuts), tables)
        cuts += _line_cuts(survey)
    return SelectionArrays(
        cells=np.array(cells, CELL),
        cuts=np.array(cuts, LINE_CUT),
        log_sky_fraction=math.log(sky_fraction),
        tolerance=tolerance,
        rules=legendre_rules(),
        tables=np.array(tables) if tables else np.empty((0, 0, 0)),
    )


def _cells(
    survey: Survey, share: float, first_cut: int, tables: list[Floats]
) -> Iterator[tuple[Any, ...]]:
    """One survey's cells, as the fields of CELL. The weights of any map are added to `tables`.

    `share` is its part of the summed area, and `first_cut` is where its `_line_cuts` will begin.
    """
    grid = survey.selection.grid
    for patch in survey.selection.patches:
        has_closed_form = survey.fwhm_range is None and patch.sharp == EVERYTHING
        for y, covered in _redshift_slices(patch, survey):
            curve = _curve(survey.photometry, y)
            rise = (np.polyval(curve, y[1] - y[0]) - curve[-1]) / (y[1] - y[0])
            pieces = [patch] if has_closed_form else patch.smooth_pieces()
            if grid is not None:
                pieces = list(_boxes(pieces, grid, y))
            for piece in pieces:
                sharp, soft = _in_dex(piece.sharp), _in_dex(piece.soft)
                height = share * piece.height
                blur = DEX_PER_MAG * piece.scatter
                table = -1
                if grid is not None:
                    table = len(tables)
                    tables.append(table_weights(grid, y, piece.sharp))
                yield (*y, *sharp, height, *soft, blur, rise, covered, first_cut, table, curve)


def _line_cuts(survey: Survey) -> Iterator[tuple[float, ...]]:
    """The fields of LINE_CUT for each of a survey's lines; nothing if it has no width cut."""
    if survey.fwhm_range is None:
        return
    for line in survey.lines:
        shift = line.beta_l * survey.photometry.offset_of(line)
        lo, hi = line.virial_term(np.log10(survey.fwhm_range)) + shift
        yield lo, hi, line.beta_l, (line.exponent / 2 * line.typical_error) ** 2


def without_selection(arrays: SelectionArrays) -> SelectionArrays:
    """The selection of a survey that sees everything, so that P is constant: a negative control."""
    cell = np.zeros(1, CELL)
    cell["y_lo"], cell["y_hi"] = -20, 20
    cell["height"] = 1
    cell["table"] = -1
    for lo, hi in (("lo", "hi"), ("soft_lo", "soft_hi")):
        cell[lo], cell[hi] = -UNBOUNDED, UNBOUNDED
    return arrays._replace(cells=cell, cuts=arrays.cuts[:0])


def _boxes(pieces: list[Patch], grid: SelectionGrid, y: Interval) -> Iterator[Patch]:
    """The pieces, cut to where the map keeps anything, in boxes that are not too tall."""
    extent = grid.extent((10 ** y[0], 10 ** y[1]))
    if not extent:
        return
    for whole in pieces:
        piece = whole.cut(extent)
        bright, faint = piece.sharp
        parts = max(0, math.ceil((faint - bright) / _TALLEST_BOX))
        yield from map(piece.cut, pairwise(np.linspace(bright, faint, parts + 1)))


def _redshift_slices(patch: Patch, survey: Survey) -> Iterator[tuple[Interval, int]]:
    """Cut a patch into intervals of log z, within each of which the same lines are covered.

    Each comes with an integer whose bit j is set if the width cut tests line j there. Under a width
    cut, intervals with no line are left out, since nothing passes.
    """
    lines = survey.lines if survey.fwhm_range is not None else ()
    edges = {z for line in lines for z in line.z_window if patch.z[0] < z < patch.z[1]}
    for lo, hi in pairwise([patch.z[0], *sorted(edges), patch.z[1]]):
        covered = sum(1 << j for j, line in enumerate(lines) if line.covered((lo + hi) / 2))
        if covered or not lines:
            parts = math.ceil(math.log10(hi / lo) / _WIDEST_CELL)
            for y in pairwise(np.linspace(math.log10(lo), math.log10(hi), parts + 1)):
                yield y, covered


def _curve(photometry: Photometry, y: Interval) -> Floats:
    """The luminosity at magnitude zero, as a polynomial in log z from the interval's start."""
    series = Chebyshev.interpolate(
        lambda t: photometry.log_l(0.0, 10 ** (y[0] + t)), CURVE_TERMS - 1, domain=(0, y[1] - y[0])
    )
    coefficients = series.convert(kind=Polynomial).coef.astype(float)
    return np.pad(coefficients, (0, CURVE_TERMS - len(coefficients)))[::-1]


def _in_dex(magnitudes: Interval) -> Floats:
    """A range of magnitudes as a rising range of −0.4 × magnitude, with finite ends."""
    return np.clip(-DEX_PER_MAG * np.array(magnitudes[::-1]), -UNBOUNDED, UNBOUNDED)
