"""The plots of a fit as Matplotlib figures for a journal, which FIGURES lists with their captions.

What each shows is declared in `plots`. This module only lays them out and draws their layers.
"""

import math
import textwrap
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bhmf_dash.catalog._published import Overlays
from bhmf_dash.plots._description import (
    EXTRAPOLATED,
    OBSERVED,
    OTHER,
    POSTERIOR,
    SHADE_LEVELS,
    SHADES,
    Band,
    Histogram,
    Intervals,
    Layer,
    Line,
    Panel,
    Plot,
    Points,
    Shading,
    Strips,
    Tables,
    Text,
    Words,
)
from bhmf_dash.plots._list import PLOTS
from bhmf_dash.sample._sample import Sample

_ONE_COLUMN, _TWO_COLUMNS = 3.4, 7.1  # inches
_LETTERS_PER_INCH = 14  # Of titles and legends.
_LONGEST_LABEL = 26  # Letters, of an axis.
_MARKERS = {"circle": "o", "square": "s", "cross": "x"}
_MOST_VECTOR_POINTS = 5000  # More are drawn as an image, to keep the PDF small.


def journal_figure(plot: Plot) -> Any:
    """Draw a plot, one or two of a journal's columns wide, with its legend above it."""
    panels = plot.panels
    columns = min(len(panels), plot.columns)
    rows = math.ceil(len(panels) / columns)
    width = _TWO_COLUMNS if columns > 1 else _ONE_COLUMN
    row_height = 2.4 if rows <= 3 and columns <= 3 else 1.9
    height = 0.5 + row_height * rows + (0.2 if plot.footnote else 0)
    figure = Figure((width, height), layout="constrained")
    same_y = all(panel.y == panels[0].y for panel in panels)
    axes = list(figure.subplots(rows, columns, squeeze=False, sharey=same_y).flat)
    for spare in axes[len(panels) :]:
        spare.remove()
    one_y_label = len(panels) > 1 and len({panel.y.name for panel in panels}) == 1
    legend: dict[str, Any] = {}
    for ax, panel in zip(axes, panels, strict=False):
        legend |= _draw_panel(ax, panel, letters=int(_LETTERS_PER_INCH * width / columns))
        if not one_y_label:
            ax.set_ylabel(panel.y.latex)
    if one_y_label:
        figure.supylabel(panels[0].y.latex, size=10)
    if plot.footnote:
        figure.supxlabel(_typeset(plot.footnote), size=9)
    if legend:
        _add_legend(figure, legend)
    return figure


def _typeset(text: Text, letters: int = 70) -> str:
    """Text for Matplotlib. A plain one is wrapped at so many letters, and is never mathematics."""
    if isinstance(text, Words):
        return text.latex
    return textwrap.fill(text, letters).replace("$", r"\$")


def _draw_panel(ax: Any, panel: Panel, letters: int) -> dict[str, Any]:
    """Draw a panel that is so many letters wide. Returns its entries for the legend, by label."""
    if not panel.layers:
        ax.set_axis_off()
        ax.text(0.5, 0.5, _typeset(panel.title), ha="center", transform=ax.transAxes)
        return {}
    legend = {}
    for layer in panel.layers:
        artist = _draw_layer(ax, layer)
        label = getattr(layer, "label", "")
        if artist is not None and label:
            legend[_typeset(label, 45)] = artist
    x_label = panel.x.latex
    if letters < _LONGEST_LABEL:
        x_label = x_label.replace(" $[", "\n$[")  # The unit goes on a line of its own.
    ax.set(xlabel=x_label, xlim=panel.x.span, ylim=panel.y.span)
    if panel.title:
        ax.set_title(_typeset(panel.title, letters), size=9)
    corner = {"transform": ax.transAxes, "ha": "right", "va": "top"}
    if panel.z is not None:
        ax.text(0.96, 0.94, f"$z = {panel.z:g}$", **corner)
    if panel.published_z is not None:
        ax.text(0.96, 0.84, f"$z = {panel.published_z:g}$", color=OTHER, **corner)
    return legend


def _draw_layer(ax: Any, layer: Layer) -> Any:
    """Draw a layer. Returns what stands for it in a legend, or None if nothing does."""
    match layer:
        case Line():
            look = {"color": layer.colour, "linestyle": layer.dash, "linewidth": layer.width}
            return ax.plot(layer.x, layer.y, **look)[0]
        case Points() if len(layer.x):
            return _draw_points(ax, layer)
        case Band():
            look = {"color": POSTERIOR, "alpha": layer.opacity, "linewidth": 0, "zorder": 1.6}
            ax.fill_between(layer.x, layer.low, layer.high, **look)
        case Intervals():
            look = {"color": layer.colour, "alpha": layer.opacity, "linewidth": layer.width}
            ax.vlines(layer.x, layer.low, layer.high, **look)
        case Histogram():
            return ax.stairs(layer.counts, layer.edges, fill=True, color=OBSERVED)
        case Strips() if len(layer.left):
            for left, right in zip(layer.left, layer.right, strict=True):
                strip = ax.axvspan(left, right, color=EXTRAPOLATED, linewidth=0)
            return strip
        case Shading():
            shade = ax.contourf(layer.x, layer.y, layer.share, SHADE_LEVELS, colors=SHADES)
            ax.figure.colorbar(shade, label=layer.label, format="%g")
    return None


def _draw_points(ax: Any, points: Points) -> Any:
    """Draw the points. Returns a marker for the legend, which is never too small to see."""
    look = {
        "color": points.colour,
        "marker": _MARKERS[points.marker],
        "linestyle": "none",
        "markeredgewidth": 1 if points.size >= 3 else 0,
    }
    rasterized = len(points.x) > _MOST_VECTOR_POINTS
    # Small dots are the sources. They lie under the bands, which thousands of them would hide.
    depth = 2 if points.size >= 3 else 1.55
    ax.plot(points.x, points.y, markersize=points.size, rasterized=rasterized, zorder=depth, **look)
    return ax.plot(np.nan, np.nan, markersize=max(points.size, 3), **look)[0]


def _add_legend(figure: Any, entries: dict[str, Any]) -> None:
    """Put a legend above the figure, in as many columns as fit."""
    longest = max(map(len, entries))
    if figure.get_figwidth() >= _TWO_COLUMNS:
        columns = 3
    elif longest > 24:
        columns = 1
    else:
        columns = 2
    figure.legend(list(entries.values()), list(entries), loc="outside upper center", ncols=columns)


def _draw(name: str, tables: Tables, sample: Sample, overlays: Overlays) -> Any:
    return journal_figure(PLOTS[name].describe(tables, sample, overlays))


# Each figure's caption, and what draws it.
FIGURES: dict[str, tuple[str, Callable[[Tables, Sample, Overlays], Any]]] = {
    name: (entry.caption, partial(_draw, name)) for name, entry in PLOTS.items()
}
