"""A Bokeh figure that follows the page's look, with named data sources and steady axes."""

from typing import Any, Self

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, Range1d
from bokeh.plotting import figure
from numpy.typing import ArrayLike

from bhmf_dash.ui.kit._look import PLOT_THEME, Colour, Look

Span = tuple[float, float]  # The two ends of an axis.


def fit_colour(converged: bool) -> Colour:
    """The colour of the posterior, which is grey until the fit has converged."""
    return Colour.POSTERIOR if converged else Colour.PROVISIONAL


def _same(new: Any, old: Any) -> bool:
    """Whether two columns, or two of their entries, hold the same values. NaN equals NaN."""
    if isinstance(new, list):
        return isinstance(old, list) and len(new) == len(old) and all(map(_same, new, old))
    new, old = np.asarray(new), np.asarray(old)
    return np.array_equal(new, old, equal_nan=new.dtype.kind == old.dtype.kind == "f")


class Figure:
    """A Bokeh figure (`plot`) in a Panel pane (`pane`). `Chart` adds the kinds of layer to it.

    A `title` of "" keeps room for one, and None does not. `name` begins the names of the Bokeh data
    sources, `zoom` gives the plot its tools, and `type_size` is that of the tick labels in pixels.
    """

    def __init__(
        self,
        x_label: str,
        y_label: str,
        title: str | None = "",
        *,
        name: str,
        zoom: bool = True,
        type_size: float = 12,
    ) -> None:
        plot: Any = figure(
            x_range=Range1d(0, 1),
            y_range=Range1d(0, 1),
            x_axis_label=x_label,
            y_axis_label=y_label,
            tools="pan,box_zoom,wheel_zoom,reset,save" if zoom else "",
            toolbar_location="above" if zoom else None,
            toolbar_inner=True,
            sizing_mode="stretch_both",
            min_border=6,
            min_border_right=14,
        )
        plot.toolbar.update(logo=None, autohide=True)
        plot.xaxis.ticker.desired_num_ticks = plot.yaxis.ticker.desired_num_ticks = 5
        # A title that appears later would shift the plot, so an empty one keeps its room.
        self._title = "" if title is None else (title or " ")
        plot.title.text = self._title
        self.plot = plot
        self.name = name
        self.may_rescale = True  # While false, `rescale` holds the axes still.
        self.pane = pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0, theme=PLOT_THEME)
        # Without this the plot would keep its size, and overlap text that has grown beside it.
        self.pane.stylesheets = plot.stylesheets = [":host { min-height: 0; min-width: 0; }"]
        self._sources: dict[str, Any] = {}
        self._show_scales(False)
        # The glyphs that show the posterior, which `tint` colours.
        self._fitted_fills: list[Any] = []
        self._fitted_lines: list[Any] = []
        self._look = Look()
        self._paints: dict[Any, dict[str, Any]] = {}  # What `paint` was given, by model.
        # A filled border would keep a hairline of the old theme.
        self.paint(plot, background_fill_color=Colour.PAPER, border_fill_color=None)
        self.paint(plot.title, text_color=Colour.INK, text_font_size=12)
        for axis, grid in zip(plot.axis, plot.grid, strict=True):
            self.paint(grid, grid_line_color=Colour.GRID)
            self.paint(
                axis,
                axis_label_text_color=Colour.INK,
                major_label_text_color=Colour.MUTED,
                axis_line_color=Colour.FAINT,
                major_tick_line_color=Colour.FAINT,
                axis_label_text_font_size=type_size + 1,
                major_label_text_font_size=type_size,
            )

    def _show_scales(self, shown: bool) -> None:
        """Show or hide the ticks and the grid, which mean nothing until `frame` has been called."""
        self._framed = shown
        for axis, grid in zip(self.plot.axis, self.plot.grid, strict=True):
            axis.update(major_label_text_alpha=int(shown), major_tick_line_alpha=int(shown))
            grid.visible = shown

    def paint(self, model: Any, **properties: Any) -> Any:
        """Set properties of a Bokeh model so that they follow the look. Returns the model.

        Give colours as a `Colour`, and font sizes, sizes and line widths as pixels at the usual
        size.
        """
        self._paints.setdefault(model, {}).update(properties)
        model.update(**{name: self._in_look(name, x) for name, x in properties.items()})
        return model

    def restyle(self, look: Look) -> None:
        """Paint everything again, if this look is a new one."""
        if look != self._look:
            self._look = look
            for model, properties in self._paints.items():
                self.paint(model, **properties)

    def _in_look(self, name: str, x: Any) -> Any:
        """The value that Bokeh needs for the property `name`, given as x, in the present look."""
        if isinstance(x, Colour):
            return self._look.colour(x)
        if name == "palette":
            return [self._look.colour(role) for role in x]
        if name.endswith("font_size"):
            return f"{round(x * self._look.type_scale)}px"
        if name == "line_width":
            return x * self._look.line_scale
        if name == "size":
            return x * self._look.type_scale
        return x

    def source(self, layer: str, *columns: str) -> Any:
        """Make and return a layer's empty data source. Views use it for glyphs of their own."""
        data: dict[str, Any] = {column: [] for column in columns}
        self._sources[layer] = ColumnDataSource(data, name=f"{self.name}-{layer}")
        return self._sources[layer]

    def glyphs(self, layer: str) -> Any:
        """The Bokeh renderer that draws a layer; or the first, if there are several."""
        source = self._sources[layer]
        return next(each for each in self.plot.renderers if each.data_source is source)

    def set(self, layer: str, **columns: Any) -> None:
        """Replace all of a layer's columns. If they are as before, the browser is sent nothing."""
        source = self._sources[layer]
        data = {
            name: values if isinstance(values, list) else np.asarray(values)
            for name, values in columns.items()
        }
        if data.keys() != source.data.keys() or not all(
            _same(values, source.data[name]) for name, values in data.items()
        ):
            source.data = data

    def frame(self, x: Span | None, y: Span | None) -> Self:
        """Move the axes to these spans, and make the reset tool return there.

        An axis is left alone if its span is None or is the same as before, so the user's zoom is
        kept.
        """
        if not self._framed:
            self._show_scales(True)
        for axis, span in ((self.plot.x_range, x), (self.plot.y_range, y)):
            if span and (axis.reset_start, axis.reset_end) != span:
                axis.update(start=span[0], end=span[1], reset_start=span[0], reset_end=span[1])
        return self

    def unzoom(self) -> None:
        """Undo the user's zoom, by going back to the spans last given to `frame`."""
        for axis in (self.plot.x_range, self.plot.y_range):
            if axis.reset_start is not None:
                axis.update(start=axis.reset_start, end=axis.reset_end)

    def rescale(self, x: ArrayLike, y: ArrayLike, *, pad: Span = (0, 0.06)) -> None:
        """Frame these values, unless `may_rescale` is false.

        `pad` is the margin in x and in y, as a share of the values' range. An axis whose least
        value is zero starts exactly there.
        """
        spans = []
        for values, share in zip((np.asanyarray(x), np.asanyarray(y)), pad, strict=True):
            lo, hi = float(np.nanmin(values)), float(np.nanmax(values))
            margin = share * (hi - lo) if hi > lo else 0.5
            start = lo if lo == 0 else lo - margin
            spans.append((start, hi + margin))
        if self.may_rescale or not self._framed:
            self.frame(*spans)

    def tint(self, converged: bool) -> None:
        """Colour the layers that show the posterior: grey, and dashed if lines, until converged."""
        for glyph in self._fitted_lines:
            self.paint(
                glyph, line_color=fit_colour(converged), line_dash=[] if converged else [8, 5]
            )
        for glyph in self._fitted_fills:
            self.paint(glyph, fill_color=fit_colour(converged))

    def blank(self, title: str) -> None:
        """Empty the chart and hide its scales, under a title that says why."""
        self.clear()
        self._show_scales(False)
        self.plot.title.text = title

    def clear(self, *layers: str) -> None:
        """Empty these layers; or with none named, all of them."""
        if not layers:
            self.plot.title.text = self._title  # Titles quote results too.
        for layer in layers or self._sources:
            source = self._sources[layer]
            if any(len(column) for column in source.data.values()):
                source.data = {name: [] for name in source.data}
