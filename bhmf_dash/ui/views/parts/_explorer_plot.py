"""One plot of the Sample view, in HoloViews, which takes seconds to import: import this late."""

from collections.abc import Callable
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh
import numpy as np
import panel as pn
from bokeh.models import HoverTool
from matplotlib.path import Path

from bhmf_dash._common import Floats, Indices, Mask
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import PLOT_THEME, Colour, Look
from bhmf_dash.ui.views.parts._source_cloud import source_cloud, span_of

_MASSES = {"log_mass", "log_mass_estimate", "true_log_mass"}


class Sources(NamedTuple):
    """The n sources as they are to be shown. Each array is (n,), unless it says otherwise."""

    values: dict[str, Floats]  # By quantity. NaN where a source lacks one.
    names: Any
    survey: Indices  # From 0.
    survey_labels: list[str]
    survey_colours: list[str]  # As "#RRGGBB".
    chosen: Mask  # All true if nothing is selected.


class ExplorerPlot:
    """The quantity `y` against `x`, in a `pane`. `labels` has the axis label of each quantity.

    When the user drags a box or a lasso, `on_select` is given the mask of the sources in it, from
    the whole catalogue. The axes and the look are fixed: for others, make another.
    """

    def __init__(
        self,
        x: str,
        y: str,
        sources: Sources,
        *,
        labels: dict[str, str],
        look: Look,
        name: str,
        on_select: Callable[[Mask], None],
    ) -> None:
        self._x = x
        self._y = y
        self._sources = sources
        self._labels = labels
        self._look = look
        self._name = name
        self._on_select = on_select
        self._spans = span_of(sources.values[x]), span_of(sources.values[y])
        self.compares_masses = {x, y} <= _MASSES
        if self.compares_masses:
            both = span_of(np.r_[sources.values[x], sources.values[y]])
            self._spans = both, both
        # Not the quantities' own names, because x and y may be the same one.
        self._axes = [
            hv.Dimension(f"{name}_{axis}", range=span)
            for axis, span in zip("xy", self._spans, strict=True)
        ]
        self.has_image = False  # Whether any sources are shown as a density image.
        self._pipe = hv.streams.Pipe(data=self._overlay())
        self._map = hv.DynamicMap(lambda data: data, streams=[self._pipe])
        self.pane = pn.pane.HoloViews(
            self._map,
            backend="bokeh",
            theme=PLOT_THEME,
            linked_axes=False,
            sizing_mode="stretch_both",
            margin=0,
            stylesheets=[":host { min-height: 0; min-width: 0; }"],
        )

    def holds(self, sources: Sources) -> bool:
        """Whether all of these sources lie within the axes."""
        for quantity, (low, high) in zip((self._x, self._y), self._spans, strict=True):
            values = sources.values[quantity]
            if np.any((values < low) | (values > high)):
                return False
        return True

    def show(self, sources: Sources) -> None:
        """Draw new values or a new selection, and keep the user's zoom."""
        self._sources = sources
        self._pipe.send(self._overlay())

    def select(self, geometry: dict[str, Any]) -> None:
        """Select the sources inside a box or a lasso, as Bokeh's events describe those."""
        if geometry["type"] == "rect":
            left, right, bottom, top = (geometry[edge] for edge in ("x0", "x1", "y0", "y1"))
            corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
        else:
            corners = np.column_stack([geometry["x"], geometry["y"]])
        values = self._sources.values
        points = np.column_stack([values[self._x], values[self._y]])
        self._on_select(Path(corners).contains_points(points))

    def _on_drag(self, event: Any) -> None:
        if event.final and event.geometry["type"] in ("rect", "poly"):
            self.select(event.geometry)

    def _listen(self, plot: Any, element: Any) -> None:
        """Hear of the figure's selections. HoloViews calls this for every frame."""
        if "selectiongeometry" not in plot.state.subscribed_events:
            plot.state.on_event("selectiongeometry", self._on_drag)

    def _overlay(self) -> Any:
        """The density image, the line of equal masses, and the dots."""
        sources = self._sources
        look = self._look
        x, y = sources.values[self._x], sources.values[self._y]
        palette = np.array([*sources.survey_colours, look.colour(Colour.FAINT)])
        shade = np.where(sources.chosen, sources.survey, len(palette) - 1)
        rgb = np.array([list(bytes.fromhex(colour[1:])) for colour in palette], dtype=float)
        cloud = source_cloud(
            x,
            y,
            self._spans,
            survey=sources.survey,
            rgb=rgb[shade],
            chosen=sources.chosen,
            most_dots=style.MOST_DRAWN,
        )
        self.has_image = bool(cloud.image.any())
        (left, right), (bottom, top) = self._spans
        image = hv.RGB(cloud.image, self._axes, list("RGBA"), bounds=(left, bottom, right, top))
        equal = [(left, left), (right, right)] if self.compares_masses else []
        line = hv.Curve(equal, *self._axes)
        line.opts(
            color=look.colour(Colour.MUTED), line_dash="dashed", line_width=1, backend="bokeh"
        )
        drawn = cloud.dots
        about = {
            "name": sources.names[drawn],
            "survey": np.array(sources.survey_labels)[sources.survey[drawn]],
            "colour": palette[shade[drawn]],
        }
        dots = hv.Points((x[drawn], y[drawn], *about.values()), self._axes, list(about))
        size = 7 if len(x) <= 300 else 4 if len(x) <= style.MOST_DRAWN else 2.5
        dots.opts(
            color="colour",
            line_color=None,
            size=size * look.type_scale,
            alpha=0.7,
            nonselection_alpha=0.7,  # The selection is shown by colour, the same in every plot.
            tools=[self._hover(), "box_select", "lasso_select"],
            hooks=[self._name_source],
            backend="bokeh",
        )
        lacking = np.sum(~np.isfinite(x + y))
        title = f"Not drawn, for lack of a value: {lacking:,} of {len(x):,}" if lacking else ""
        return (image * line * dots).opts(
            title=title,
            xlabel=self._labels[self._x],
            ylabel=self._labels[self._y],
            responsive=True,
            show_grid=True,
            show_legend=False,
            toolbar="above",
            active_tools=["box_select"],
            hooks=[self._paint, self._listen],
            backend="bokeh",
        )

    def _hover(self) -> Any:
        """A tool that names a source. Bokeh escapes the fields' values, so a name stays text."""
        tooltips = [("Name", "@name")]
        if len(self._sources.survey_labels) > 1:
            tooltips.append(("Survey", "@survey"))
        for quantity, axis in zip((self._x, self._y), self._axes, strict=True):
            tooltips.append((self._labels[quantity], f"@{{{axis.name}}}{{0.000}}"))
        return HoverTool(tooltips=tooltips)

    def _name_source(self, plot: Any, element: Any) -> None:
        """Name the dots' data source as a `Chart` would, for the browser tests."""
        plot.handles["source"].name = f"{self._name}-sources"

    def _paint(self, plot: Any, element: Any) -> None:
        """Give the Bokeh figure the page's colours and size of type."""
        figure = plot.state
        colour = self._look.colour
        scale = self._look.type_scale
        figure.update(background_fill_color=colour(Colour.PAPER), border_fill_color=None)
        figure.stylesheets = [":host { min-height: 0; min-width: 0; }"]
        figure.output_backend = "canvas"  # As for the other plots. HoloViews would use WebGL.
        figure.toolbar.logo = None
        figure.title.update(
            text_color=colour(Colour.MUTED), text_font_size=f"{round(12 * scale)}px"
        )
        figure.grid.grid_line_color = colour(Colour.GRID)
        for axis in figure.axis:
            axis.update(
                axis_label_text_color=colour(Colour.INK),
                major_label_text_color=colour(Colour.MUTED),
                axis_line_color=colour(Colour.FAINT),
                major_tick_line_color=colour(Colour.FAINT),
                axis_label_text_font_size=f"{round(13 * scale)}px",
                major_label_text_font_size=f"{round(12 * scale)}px",
            )
