"""A `Plot` as a HoloViews object, styled for both Bokeh and Matplotlib.

HoloViews takes seconds to import, so import this module only when a plot is wanted.
"""

import re
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import holoviews as hv
import numpy as np

from bhmf_dash.plots._description import (
    EXTRAPOLATED,
    OBSERVED,
    POSTERIOR,
    SHADE_LEVELS,
    SHADES,
    WARNING,
    Axis,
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
)

_PIXELS_PER_POINT = 1.7
# An overlay that the user makes takes the place of its legend from these.
_BOKEH_POINTS = {"tools": ["hover"], "legend_position": "bottom", "legend_cols": 2}
_MARKERS = {"circle": ("circle", "o"), "square": ("square", "s"), "cross": ("x", "X")}


class _Styled(NamedTuple):
    """An element, and its options for each of the two libraries."""

    element: Any
    bokeh: dict[str, Any]
    matplotlib: dict[str, Any]


def to_holoviews(plot: Plot, stamp: str = "") -> Any:
    """An `Overlay` if the plot has one panel, or else a `Layout` of them.

    A `stamp` is a warning to be written across every panel. It is an element, and the options are
    set on the elements, so that both survive when the user overlays or picks out a panel.
    """
    _load_libraries()
    overlays = [_overlay(panel, str(plot.footnote), stamp) for panel in plot.panels]
    if len(overlays) == 1:
        return overlays[0]
    layout = hv.Layout(overlays).cols(2)
    layout.opts(shared_axes=False, backend="bokeh")
    return layout.opts(
        shared_axes=False, sublabel_format="", hspace=0.25, vspace=0.3, backend="matplotlib"
    )


@cache
def _load_libraries() -> None:
    """Do what `hv.extension` would, and keep any library that the user has chosen already."""
    chosen = hv.Store.current_backend
    if chosen not in hv.Store.renderers:
        chosen = "bokeh"
    # As an extension, Matplotlib would be switched away from the notebook's own way of showing it.
    import_module("holoviews.plotting.mpl")
    hv.extension("bokeh", logo=False, inline=True)
    hv.Store.set_current_backend(chosen)


def _overlay(panel: Panel, footnote: str, stamp: str) -> Any:
    x, y = _dimension(panel.x), _dimension(panel.y)
    parts = [part for layer in panel.layers for part in _elements(layer, x, y)]
    if not parts:
        parts.append(_Styled(hv.Curve([], x, y), {}, {}))
    if stamp:
        parts.append(_stamp(stamp, hv.Overlay([part.element for part in parts]), x, y))
    title = _title(panel, footnote)
    for element, bokeh, matplotlib in parts:
        # Bokeh would set what stands between $$, \[ or \( as mathematics.
        bokeh_title = re.sub(r"([$\\])", "\\1\u2060", title)
        element.opts(title=bokeh_title, width=470, height=430, backend="bokeh", **bokeh)
        element.opts(title=title.replace("$", r"\$"), backend="matplotlib", **matplotlib)
        element.opts(fig_size=130, fontsize={"legend": 7, "title": 10}, backend="matplotlib")
        element.opts(hooks=[_draw_on_canvas], backend="bokeh")
    overlay = hv.Overlay([part.element for part in parts])
    overlay.opts(hooks=[_tidy_bokeh_legend], backend="bokeh")
    return overlay.opts(hooks=[_plain_matplotlib_legend], backend="matplotlib")


def _dimension(axis: Axis) -> Any:
    return hv.Dimension(
        axis.name, label=axis.label, unit=axis.unit, range=axis.span or (None, None)
    )


def _title(panel: Panel, footnote: str) -> str:
    """A panel's title, as the format string that HoloViews takes it for."""
    redshift = "" if panel.z is None else f"z = {panel.z:g}"
    if panel.published_z is not None:
        redshift += f" (published: z = {panel.published_z:g})"
    title = "\n".join(words for words in (str(panel.title), redshift, footnote) if words)
    return title.replace("{", "{{").replace("}", "}}")


def _stamp(words: str, under: Any, x: Any, y: Any) -> _Styled:
    """A warning across the middle of the overlay `under`."""
    middle = [np.nan_to_num(np.mean(under.range(axis)), nan=0.5) for axis in (x, y)]
    text = hv.Text(*middle, words, fontsize=20, rotation=25, kdims=[x, y], group="Warning")
    return _Styled(
        text, {"text_color": WARNING, "text_alpha": 0.5}, {"color": WARNING, "alpha": 0.5}
    )


def _columns(*columns: Any) -> tuple[Any, ...]:
    """Copies as plain arrays, so that nothing done to a plot can reach the result's tables."""
    return tuple(np.array(column, dtype=float) for column in columns)


def _elements(layer: Layer, x: Any, y: Any) -> Iterator[_Styled]:
    """The elements that show a layer: none, if it is empty."""
    match layer:
        case Line() if len(layer.x):
            yield _Styled(
                hv.Curve(_columns(layer.x, layer.y), x, y, label=str(layer.label)),
                {
                    "color": layer.colour,
                    "line_dash": layer.dash,
                    "line_width": layer.width * _PIXELS_PER_POINT,
                },
                {"color": layer.colour, "linestyle": layer.dash, "linewidth": layer.width},
            )
        case Band():
            edges = [y, y.clone(f"{y.name}_high", label=f"{y.label}, upper edge")]
            columns = _columns(layer.x, layer.low, layer.high)
            look = {"color": POSTERIOR, "alpha": layer.opacity}
            yield _Styled(
                hv.Area(columns, x, edges, group=f"Band{layer.percent}"),
                look | {"line_alpha": 0},
                look | {"facecolor": POSTERIOR, "linewidth": 0},
            )
        case Points() if len(layer.x):
            in_bokeh, in_matplotlib = _MARKERS[layer.marker]
            size = max(layer.size * _PIXELS_PER_POINT, 2)
            yield _Styled(
                hv.Scatter(_columns(layer.x, layer.y), x, y, label=str(layer.label)),
                {"color": layer.colour, "marker": in_bokeh, "size": size} | _BOKEH_POINTS,
                {"color": layer.colour, "marker": in_matplotlib, "s": layer.size**2},
            )
        case Intervals() if np.isfinite(layer.low + layer.high).any():
            ends = [x, y, x.clone("x_end", label="x_end"), y.clone("y_end", label="y_end")]
            look = {"color": layer.colour, "alpha": layer.opacity}
            yield _Styled(
                hv.Segments(_columns(layer.x, layer.low, layer.x, layer.high), ends),
                look | {"line_width": layer.width * _PIXELS_PER_POINT},
                look | {"linewidth": layer.width},
            )
        case Histogram():
            yield _Styled(
                hv.Histogram(
                    _columns(layer.edges, layer.counts),
                    kdims=[x],
                    vdims=[y],
                    label=str(layer.label),
                ),
                {"color": OBSERVED, "line_color": None},
                {"facecolor": OBSERVED, "edgecolor": "none"},
            )
        case Strips() if len(layer.left):
            yield _strips(layer, x, y)
        case Shading():
            share = hv.Dimension("share", label=layer.label, range=(0, 1))
            values = np.where(layer.share < SHADE_LEVELS[0], np.nan, layer.share)
            look = {"cmap": list(SHADES), "colorbar": True}
            look |= {"clabel": layer.label}
            yield _Styled(
                hv.Image((layer.x, layer.y, values), [x, y], share), look, look | {"aspect": 1}
            )


def _strips(layer: Strips, x: Any, y: Any) -> _Styled:
    """Strips as one area that reaches far beyond the axis, since an area can be in a legend."""
    bottom, top = y.range[0] - 50, y.range[1] + 50
    corners = np.column_stack([layer.left, layer.left, layer.right, layer.right]).ravel()
    heights = np.tile([bottom, top, top, bottom], len(layer.left))
    columns = _columns(corners, np.full(len(corners), bottom), heights)
    edges = [y, y.clone(f"{y.name}_high", label=f"{y.label}, upper edge")]
    area = hv.Area(columns, x, edges, group="Extrapolated", label=str(layer.label))
    return _Styled(
        area,
        {"color": EXTRAPOLATED, "line_alpha": 0},
        {"color": EXTRAPOLATED, "facecolor": EXTRAPOLATED, "linewidth": 0, "show_legend": True},
    )


def _draw_on_canvas(plot: Any, element: Any) -> None:
    """Turn off WebGL, with which some browsers leave a plot that has a dashed line blank."""
    plot.state.output_backend = "canvas"


def _tidy_bokeh_legend(plot: Any, element: Any) -> None:
    """Put the legend below the axes, where it hides no data."""
    figure = plot.state
    for legend in figure.legend:
        legend.update(ncols=2, label_text_font_size="11px", border_line_color=None, location="left")
        legend.update(spacing=4, padding=0, margin=2, glyph_height=14, label_height=14)
        if legend in figure.center:
            figure.center.remove(legend)
            figure.add_layout(legend, "below")


def _plain_matplotlib_legend(plot: Any, element: Any) -> None:
    """Keep the names of surveys and files from being set as mathematics."""
    if legend := plot.handles["axis"].get_legend():
        for text in legend.get_texts():
            text.set_parse_math(False)
