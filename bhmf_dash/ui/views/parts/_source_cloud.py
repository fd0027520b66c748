"""How the explorer shows sources: as dots, or where a large catalogue crowds them, as an image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bhmf_dash._common import Floats, Indices, Mask

CELLS = 90  # Along each side of the image.
_CROWD = 3  # So many sources of one survey in a cell are shown in the image, and not as dots.
_FAINTEST = 0.25  # The opacity of the emptiest cell that is shown.

Span = tuple[float, float]  # The two ends of an axis.


class Cloud(NamedTuple):
    """The sources of one plot. Each that has both quantities is either a dot or in the image."""

    dots: Indices  # The sources that are drawn singly, in the order of drawing.
    image: NDArray[np.uint8]  # (rows, columns, RGBA) over the two spans, with the top row first.


def span_of(values: Floats) -> Span:
    """The ends of an axis that holds all the finite values, with a margin."""
    values = values[np.isfinite(values)]
    if not len(values):
        return 0.0, 1.0
    margin = 0.05 * np.ptp(values) or 0.5
    return float(values.min() - margin), float(values.max() + margin)


def source_cloud(
    x: Floats,
    y: Floats,
    spans: tuple[Span, Span],
    *,
    survey: Indices,
    rgb: Floats,
    chosen: Mask,
    most_dots: int,
) -> Cloud:
    """Share out n sources between dots and an image, which is blank unless n exceeds `most_dots`.

    `survey` (n,) numbers each source's survey from 0, and `rgb` (n, 3) is its colour, from 0 to
    255. A cell has the mean colour of its `chosen` sources, or of all if none is chosen. Its
    opacity rises with the log of their number. Chosen sources and small surveys are drawn on top.
    """
    known = np.flatnonzero(np.isfinite(x + y))
    survey_size = np.bincount(survey)[survey]
    known = known[np.lexsort((-survey_size[known], chosen[known]))]
    if len(known) <= most_dots:
        return Cloud(known, np.zeros((2, 2, 4), np.uint8))
    row = CELLS - 1 - _cell_along(y[known], spans[1])
    cell = row * CELLS + _cell_along(x[known], spans[0])
    group = (2 * survey[known] + chosen[known]) * CELLS**2 + cell
    crowded = np.bincount(group)[group] >= _CROWD
    dots, binned, cell = known[~crowded], known[crowded], cell[crowded]
    has_chosen = np.bincount(cell, chosen[binned], CELLS**2) > 0
    counted = chosen[binned] | ~has_chosen[cell]
    counts = np.bincount(cell, counted, CELLS**2)
    image = np.zeros((CELLS**2, 4))
    for channel in range(3):
        total = np.bincount(cell, counted * rgb[binned, channel], CELLS**2)
        image[:, channel] = total / np.maximum(counts, 1)
    depth = np.log(np.maximum(counts / _CROWD, 1))
    opacity = _FAINTEST + (1 - _FAINTEST) * depth / max(depth.max(), 1)
    image[:, 3] = np.where(counts > 0, 255 * opacity, 0)
    return Cloud(dots, image.round().astype(np.uint8).reshape(CELLS, CELLS, 4))


def _cell_along(values: Floats, span: Span) -> Indices:
    """The index of the cell that holds each value, along an axis with these ends."""
    share = (values - span[0]) / (span[1] - span[0])
    return np.clip((share * CELLS).astype(int), 0, CELLS - 1)
