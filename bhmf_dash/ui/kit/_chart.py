"""A plot with named layers, which a view fills from its tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from astropy.table import Table
from bokeh.core.properties import field, value
from bokeh.models import ColumnDataSource, Label, LinearColorMapper, Range1d
from bokeh.plotting import figure
from bokeh.plotting.contour import contour_data
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._columns import EDGES
from bhmf_dash.ui.kit._look import PLOT_THEME, SURVEY_COLOURS, Colour, Look

Span = tuple[float, float]  # The two ends of an axis.
_FONT = "Roboto, Helvetica, Arial, sans-serif"
# Bokeh draws the named dashes of several lines too finely to tell apart.
_DASHES = {"solid": value([]), "dashed": value([7, 5]), "dotted": value([2, 4])}
# The shares between which `Chart.set_shading` fills its contours.
_SHADES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01])


def fit_colour(converged: bool) -> Colour:
    """The colour of the posterior, which is grey until the fit has converged."""
    return Colour.POSTERIOR if converged else Colour.PROVISIONAL


def dashes(x: Floats, y: Floats, width: float, shown: Mask) -> dict[str, Floats]:
    """The columns for a `Chart.line` that is a level dash at height y across each bin.

    The bins have centres x and one `width`. Only those that are `shown` get a dash.
    """
    ends = np.array([-0.4, 0.4, np.nan])  # The NaN breaks the line between two dashes.
    return {"x": (x[shown, None] + width * ends).ravel(), "y": (y[shown, None] + 0 * ends).ravel()}


def stretches(x: Floats, inside: Mask) -> dict[str, Floats]:
    """The columns of `Chart.strips` that cover the points of the grid x which are `inside`."""
    # A stretch that reaches an end of the grid goes on well beyond it.
    boundaries = np.r_[x[0] - 10, (x[1:] + x[:-1]) / 2, x[-1] + 10]
    edges = boundaries[np.diff(np.r_[False, inside, False])]
    return {"left": edges[::2], "right": edges[1::2]}


def _same(new: Any, old: Any) -> bool:
    """Whether two columns, or two of their entries, hold the same values. NaN equals NaN."""
    if isinstance(new, list):
        return isinstance(old, list) and len(new) == len(old) and all(map(_same, new, old))
    new, old = np.asarray(new), np.asarray(old)
    return np.array_equal(new, old, equal_nan=new.dtype.kind == old.dtype.kind == "f")


class Chart:
    """A Bokeh figure (`plot`) in a Panel pane (`pane`), with layers that are filled by name.

    Add each layer once, with `band`, `line`, `dots` and the like. These return the chart, so they
    can be chained, and later layers lie on top. Then fill a layer with `set` as often as need be.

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
        self._survey_mapper: Any = None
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

    def band(self, layer: str = "fit") -> "Chart":
        """Add a posterior median with its 68% and 95% bands, which `set_band` fills."""
        source = self.source(layer, "x", "y", *(f"y{edge}" for edge in EDGES))
        for level, alpha in ((95, 0.18), (68, 0.32)):
            area = self.plot.varea("x", f"y_lo{level}", f"y_hi{level}", source=source, alpha=alpha)
            self._fitted_fills.append(area.glyph)
        median = self.plot.line("x", "y", source=source).glyph
        self._fitted_lines.append(self.paint(median, line_width=2.5))
        return self

    def bars(self, layer: str = "fit", colour: Colour | None = None) -> "Chart":
        """Add a histogram, with columns left, right and top. With no colour, `tint` gives one."""
        source = self.source(layer, "left", "right", "top")
        bars = self.plot.quad("left", "right", "top", 0, source=source, fill_alpha=0.55).glyph
        self.paint(bars, fill_color=colour, line_color=Colour.PAPER, line_width=0.5)
        if colour is None:
            self._fitted_fills.append(bars)
        return self

    def line(
        self, layer: str, colour: Colour | None, dash: str = "solid", width: float = 2.5
    ) -> "Chart":
        """Add a line, with columns x and y. If the colour is None, `tint` gives one."""
        line = self.plot.line("x", "y", source=self.source(layer, "x", "y"), line_dash=dash).glyph
        self.paint(line, line_color=colour, line_width=width)
        if colour is None:
            self._fitted_lines.append(line)
        return self

    def lines(
        self, layer: str, colour: Colour | None = None, dash: str = "solid", width: float = 1
    ) -> "Chart":
        """Add several lines, whose columns x and y are lists of arrays.

        With no `colour`, each line takes its own from a third column, "colour".
        """
        columns = ["x", "y"] if colour else ["x", "y", "colour"]
        source = self.source(layer, *columns)
        lines = self.plot.multi_line("x", "y", source=source, line_dash=_DASHES[dash]).glyph
        alpha = 1 if colour else 0.8
        self.paint(lines, line_color=colour or "colour", line_width=width, line_alpha=alpha)
        return self

    def marks(self, layer: str, colour: Colour, *, dashed: bool = False) -> "Chart":
        """Add vertical lines at the column x."""
        dash = value([5, 5] if dashed else [])
        marks = self.plot.vspan("x", source=self.source(layer, "x"), line_dash=dash)
        self.paint(marks.glyph, line_color=colour, line_width=1.5)
        return self

    def strips(self, layer: str, *, hatched: bool = False) -> "Chart":
        """Add vertical strips of shading, from the column left to the column right."""
        strips = self.plot.vstrip("left", "right", source=self.source(layer, "left", "right")).glyph
        self.paint(strips, line_color=None, fill_color=Colour.FAINT, fill_alpha=0.25)
        if hatched:
            self.paint(
                strips,
                fill_alpha=0.08,
                hatch_pattern="/",
                hatch_color=Colour.FAINT,
                hatch_alpha=0.55,
            )
        return self

    def dots(
        self, layer: str, colour: Colour | None, size: float = 3, alpha: float = 0.6
    ) -> "Chart":
        """Add points, with columns x and y. If the colour is None, `tint` gives one."""
        source = self.source(layer, "x", "y")
        dots = self.plot.scatter("x", "y", source=source, alpha=alpha, line_color=None, name=layer)
        self.paint(dots.glyph, fill_color=colour, size=size)
        if colour is None:
            self._fitted_fills.append(dots.glyph)
        return self

    def by_survey(self) -> Any:
        """A glyph's colour, taken from the survey's number (from 1) in the column "survey"."""
        if self._survey_mapper is None:
            mapper = LinearColorMapper(low=0.5, high=len(SURVEY_COLOURS) + 0.5)
            self._survey_mapper = self.paint(mapper, palette=SURVEY_COLOURS)
        return field("survey", self._survey_mapper)

    def survey_dots(self, layer: str, size: float = 3, alpha: float = 0.6) -> "Chart":
        """Add points in their surveys' colours, with columns x, y and survey."""
        source = self.source(layer, "x", "y", "survey")
        dots = self.plot.scatter("x", "y", source=source, alpha=alpha, line_color=None)
        self.paint(dots.glyph, fill_color=self.by_survey(), size=size)
        return self

    def survey_lines(self, layer: str, dash: str = "solid", width: float = 2) -> "Chart":
        """Add lines in their surveys' colours: x and y are lists of arrays, beside survey."""
        source = self.source(layer, "x", "y", "survey")
        lines = self.plot.multi_line("x", "y", source=source, line_dash=_DASHES[dash])
        self.paint(lines.glyph, line_color=self.by_survey(), line_width=width)
        return self

    def survey_strips(self, layer: str) -> "Chart":
        """Add faint level strips in their surveys' colours, with columns bottom, top and survey."""
        source = self.source(layer, "bottom", "top", "survey")
        strips = self.plot.hstrip("bottom", "top", source=source, line_color=None, fill_alpha=0.09)
        self.paint(strips.glyph, fill_color=self.by_survey())
        return self

    def texts(self, layer: str, colour: Colour, anchor: str, size: float = 12) -> "Chart":
        """Add the column text, with its `anchor` (such as "top_left") at the columns x and y."""
        source = self.source(layer, "x", "y", "text")
        texts = self.plot.text("x", "y", "text", source=source, anchor=value(anchor))
        self.paint(texts.glyph, text_color=colour, text_font_size=size, text_font=value(_FONT))
        return self

    def error_bars(self, layer: str, colour: Colour, *, hollow: bool = False) -> "Chart":
        """Add points at the columns x and y, with vertical bars from lo to hi."""
        source = self.source(layer, "x", "y", "lo", "hi")
        bars = self.plot.segment("x", "lo", "x", "hi", source=source).glyph
        dots = self.plot.scatter("x", "y", source=source).glyph
        self.paint(bars, line_width=1.5, line_color=colour)
        self.paint(
            dots,
            size=7,
            line_width=1.5,
            fill_color=Colour.PAPER if hollow else colour,
            line_color=colour,
        )
        return self

    def shading(self, layer: str, colour: Colour) -> "Chart":
        """Add filled contours of a share, darker where it is larger. `set_shading` fills them."""
        source = self.source(layer, "x", "y", "alpha")
        shade = self.plot.multi_polygons("x", "y", source=source, line_color=None)
        self.paint(shade.glyph, fill_color=colour, fill_alpha=field("alpha"))
        return self

    def set_shading(self, layer: str, x: Floats, y: Floats, share: Floats, darkest: float) -> None:
        """Shade `share`, from 0 to 1 and of shape (len(y), len(x)), up to the opacity `darkest`."""
        fill = contour_data(x, y, share, _SHADES, want_line=False).fill_data
        alpha = darkest * (0.1 + 0.9 * (_SHADES[1:] + _SHADES[:-1]) / 2)
        self.set(layer, x=fill.xs, y=fill.ys, alpha=alpha)

    def set_contours(
        self, layer: str, x: Floats, y: Floats, height: Floats, levels: Floats
    ) -> None:
        """Fill a `line` with the contours of `height`, which has the shape (len(y), len(x))."""
        lines = contour_data(x, y, height, levels, want_fill=False).line_data
        # A NaN breaks the line between two levels.
        xs, ys = (
            np.hstack([np.r_[each, np.nan] for each in axis]) for axis in (lines.xs, lines.ys)
        )
        self.set(layer, x=xs, y=ys)

    def note(self) -> Any:
        """Add and return a label in the top left corner, which stays there under any zoom.

        It stands on an extra y range, "height", which runs from 0 to 1 up the plot.
        """
        self.plot.extra_y_ranges = {"height": Range1d(0, 1, bounds=(0, 1), min_interval=1)}
        label = Label(
            x=10,
            x_units="screen",
            y=0.97,
            y_range_name="height",
            text_baseline="top",
            padding=3,
            background_fill_alpha=0.85,
            name=f"{self.name}-note",
        )
        self.plot.add_layout(label)
        return self.paint(
            label, text_color=Colour.MUTED, text_font_size=15, background_fill_color=Colour.PAPER
        )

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

    def set_band(
        self, x: ArrayLike, table: Table, name: str, convert: Callable[[Any], Any] = np.asarray
    ) -> None:
        """Fill the layer "fit" from the table's column `name` and that column's limits.

        The layer "truth" is filled too, if the table has a true value. `convert` turns each column
        into heights on the chart.
        """
        heights = {f"y{edge}": convert(table[name + edge].data) for edge in ("", *EDGES)}
        self.set("fit", x=x, **heights)
        if f"true_{name}" in table.colnames:
            self.set("truth", x=x, y=convert(table[f"true_{name}"].data))

    def frame(self, x: Span | None, y: Span | None) -> "Chart":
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
