"""A plot with named layers, which a view fills from its tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.table import Table
from bokeh.core.properties import field, value
from bokeh.models import Label, LinearColorMapper, Range1d
from bokeh.plotting.contour import contour_data
from numpy.typing import ArrayLike

from bhmf_dash._common import Floats, Mask
from bhmf_dash.analysis._columns import EDGES
from bhmf_dash.ui.kit._figure import Figure, Span, fit_colour
from bhmf_dash.ui.kit._look import SURVEY_COLOURS, Colour

__all__ = ["Chart", "Span", "dashes", "fit_colour", "stretches"]

_FONT = "Roboto, Helvetica, Arial, sans-serif"
# Bokeh draws the named dashes of several lines too finely to tell apart.
_DASHES = {"solid": value([]), "dashed": value([7, 5]), "dotted": value([2, 4])}
# The shares between which `Chart.set_shading` fills its contours.
_SHADES = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01])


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


class Chart(Figure):
    """A `Figure` with layers that are filled by name.

    Add each layer once, with `band`, `line`, `dots` and the like. These return the chart, so they
    can be chained, and later layers lie on top. Then fill a layer with `set` as often as need be.
    """

    _survey_mapper: Any = None  # Turns a survey's number into its colour. Made when first needed.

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

    def texts(
        self, layer: str, colour: Colour, anchor: str, size: float = 12, *, backed: bool = False
    ) -> "Chart":
        """Add the column text, with its `anchor` (such as "top_left") at the columns x and y.

        If `backed`, each text hides the lines that would run through it.
        """
        source = self.source(layer, "x", "y", "text")
        texts = self.plot.text("x", "y", "text", source=source, anchor=value(anchor))
        self.paint(texts.glyph, text_color=colour, text_font_size=size, text_font=value(_FONT))
        if backed:
            self.paint(texts.glyph, background_fill_color=Colour.PAPER, background_fill_alpha=0.85)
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
