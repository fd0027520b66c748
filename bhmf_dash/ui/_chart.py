"""A plot with named layers, which a report fills from its tables."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.table import Table
from bokeh.core.properties import value
from bokeh.models import ColumnDataSource
from numpy.typing import ArrayLike

from bhmf_dash.analysis._columns import EDGES
from bhmf_dash.ui import _style as style


class Chart:
    """Layers are drawn in the order in which they are added. Each method returns the chart."""

    def __init__(self, x_label: str, y_label: str, title: str = "", *, name: str) -> None:
        self.plot = style.new_figure(x_label, y_label, (0, 1), (0, 1), zoom=True)
        # A title that appears later would shift the plot, so an empty one keeps its room.
        self.plot.title.text = self._title = title or " "
        self.name = name
        self.plot.min_border_right = 12
        self.plot.xaxis.ticker.desired_num_ticks = self.plot.yaxis.ticker.desired_num_ticks = 5
        self.pane = style.plot_pane(self.plot)
        self.may_rescale = True
        self._sources: dict[str, Any] = {}
        self._fitted_fills: list[Any] = []
        self._fitted_lines: list[Any] = []

    def source(self, layer: str, *columns: str) -> Any:
        data: dict[str, Any] = {column: [] for column in columns}
        self._sources[layer] = ColumnDataSource(data, name=f"{self.name}-{layer}")
        return self._sources[layer]

    def band(self, layer: str = "fit") -> "Chart":
        source = self.source(layer, "x", "y", *(f"y{edge}" for edge in EDGES))
        for level, alpha in ((95, 0.18), (68, 0.32)):
            area = self.plot.varea("x", f"y_lo{level}", f"y_hi{level}", source=source, alpha=alpha)
            self._fitted_fills.append(area.glyph)
        self._fitted_lines.append(self.plot.line("x", "y", source=source, line_width=2.5).glyph)
        return self

    def bars(self, layer: str = "fit", colour: str | None = None) -> "Chart":
        """A histogram; without a colour, a posterior one."""
        source = self.source(layer, "left", "right", "top")
        bars = self.plot.quad(
            "left", "right", "top", 0, source=source, fill_color=colour, fill_alpha=0.55,
            line_color="white", line_width=0.5,
        )  # fmt: skip
        if colour is None:
            self._fitted_fills.append(bars.glyph)
        return self

    def line(self, layer: str, colour: str, dash: str = "solid", width: float = 2.5) -> "Chart":
        source = self.source(layer, "x", "y")
        self.plot.line("x", "y", source=source, color=colour, line_dash=dash, line_width=width)
        return self

    def marks(self, layer: str, colour: str, *, dashed: bool = False) -> "Chart":
        """Vertical lines."""
        self.plot.vspan(
            "x",
            source=self.source(layer, "x"),
            color=colour,
            line_dash=value([5, 5] if dashed else []),
            line_width=1.5,
        )
        return self

    def dots(self, layer: str, colour: str, size: float = 3, alpha: float = 0.6) -> "Chart":
        source = self.source(layer, "x", "y")
        self.plot.scatter(
            "x", "y", source=source, color=colour, size=size, alpha=alpha, line_color=None
        )
        return self

    def error_bars(self, layer: str, colour: str, *, hollow: bool = False) -> "Chart":
        style.error_bars(self.plot, self.source(layer, "x", "y", "lo", "hi"), colour, hollow=hollow)
        return self

    def set(self, layer: str, **columns: Any) -> None:
        self._sources[layer].data = {
            name: values if isinstance(values, list) else np.asarray(values)
            for name, values in columns.items()
        }

    def set_band(
        self, x: ArrayLike, table: Table, name: str, convert: Callable[[Any], Any] = np.asarray
    ) -> None:
        """Fill the layer "fit" from a table's band, and "truth" if the table has that."""
        self.set("fit", x=x, **{f"y{e}": convert(table[name + e].data) for e in ("", *EDGES)})
        if f"true_{name}" in table.colnames:
            self.set("truth", x=x, y=convert(table[f"true_{name}"].data))

    def rescale(self, x: ArrayLike, y: ArrayLike, *, pad: tuple[float, float] = (0, 0.06)) -> None:
        """Frame these values, unless the axes are being held still."""
        if not self.may_rescale:
            return
        for axis, values, share in zip(
            (self.plot.x_range, self.plot.y_range), (x, y), pad, strict=True
        ):
            lo, hi = float(np.nanmin(values)), float(np.nanmax(values))
            margin = share * (hi - lo) if hi > lo else 0.5
            style.set_range(axis, (lo - margin * (lo != 0), hi + margin))

    def tint(self, converged: bool) -> None:
        line = style.posterior_line(converged)
        for glyph in self._fitted_lines:
            glyph.update(**line)
        for glyph in self._fitted_fills:
            glyph.fill_color = line["line_color"]

    def clear(self) -> None:
        self.plot.title.text = self._title  # Titles quote results too.
        for source in self._sources.values():
            if any(len(column) for column in source.data.values()):
                source.data = {name: [] for name in source.data}
