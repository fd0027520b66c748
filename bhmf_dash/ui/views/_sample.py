"""The fitted sources, with one selection shared by all the plots."""

from typing import Any

import numpy as np
from astropy.table import Table
from bokeh.models import BoxSelectTool, HoverTool, LassoSelectTool

from bhmf_dash.analysis._sources import sources_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView

_LABELS = {
    "log_mass_estimate": "log₁₀ estimated mass (M☉)",
    "log_mass": "log₁₀ posterior mass (M☉)",
    "true_log_mass": "log₁₀ true mass (M☉)",
}
_COLOURS = {"log_mass": Colour.POSTERIOR, "log_mass_estimate": Colour.NAIVE}  # By the y axis.
# Bokeh escapes the fields' values, so a name stays text.
_TOOLTIPS = [
    ("Name", "@name"),
    ("Redshift", "@z{0.000}"),
    ("log₁₀ estimate", "@log_mass_estimate{0.00}"),
    ("log₁₀ posterior", "@log_mass{0.00} ± @log_mass_sd{0.00}"),
]


class SampleView(ComputedView):
    """Scatter plots of the sources' redshifts, luminosities, widths and masses."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        widths = [f"log_fwhm_{line}" for line in self.lines]
        # The columns on the x and y axes of each plot, in two rows.
        upper = [("z", "log_mass_estimate"), ("z", "log_l"), ("log_mass_estimate", "log_mass")]
        lower = [("z", name) for name in widths]
        if self.simulated:
            lower.append(("true_log_mass", "log_mass"))
        else:
            lower.append(upper.pop())
        self._panels = {
            pair: self.chart(*(_LABELS.get(name) or display_name(name) for name in pair))
            for pair in upper + lower
        }
        self._columns = sorted({name for pair in self._panels for name in pair} | {"log_mass_sd"})
        self._dots: list[Any] = []
        # Every plot draws from the first one's data source, and so they share its selection.
        self._first = next(iter(self._panels.values()))
        source = self._source = self._first.source("sources", "name", *self._columns)
        for (x, y), chart in self._panels.items():
            colour = _COLOURS.get(y, Colour.INK)
            if y == "log_mass":
                chart.line("equal", Colour.MUTED, "dashed", 1)
            dots = chart.plot.scatter(
                x,
                y,
                source=source,
                alpha=0.6,
                line_color=None,
                selection_alpha=1,
                nonselection_alpha=0.35,
            )
            chart.paint(dots.glyph, fill_color=colour)
            chart.paint(dots.selection_glyph, fill_color=colour)
            chart.paint(dots.nonselection_glyph, fill_color=Colour.FAINT)
            self._dots.append(dots)
            box = BoxSelectTool(renderers=[dots])
            hover = HoverTool(renderers=[dots], tooltips=_TOOLTIPS)
            chart.plot.add_tools(box, LassoSelectTool(renderers=[dots]), hover)
            chart.plot.toolbar.active_drag = box
            # Inside the frame, the toolbar would cover sources that one wants to pick.
            chart.plot.toolbar_inner = False
            chart.plot.title.visible = False
        self._share = self.text()
        self.arrange(
            "The sample",
            "Drag a box to follow sources through every plot; hover for names. Given the "
            "population, the extreme mass estimates shrink towards the middle.",
            style.row(*[self._panels[pair] for pair in upper]),
            style.row(*[self._panels[pair] for pair in lower], fold=True),
            self._share,
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> Table:
        return sources_table(snapshot.draws(100))

    def show(self, result: Table, **options: Any) -> None:
        stride = 1 + len(result) // style.MOST_DRAWN
        result = result[::stride]
        self._share.object = style.share_drawn(stride)
        for line in self.lines:
            result[f"log_fwhm_{line}"] = np.log10(result[f"fwhm_{line}"].data)
        columns = {name: result[name].data for name in self._columns}
        if len(self._source.data["name"]) == 0:  # Other sources, so the selection means nothing.
            self._source.selected.indices = []
        self._first.set("sources", name=result["name"].tolist(), **columns)
        for dots, ((x, y), chart) in zip(self._dots, self._panels.items(), strict=True):
            chart.paint(dots.glyph, size=4 if len(result) > 300 else 7)
            has_both = np.isfinite(columns[x] + columns[y])
            chart.plot.title.update(text="No source has this line", visible=not has_both.any())
            if y == "log_mass":
                chart.set("equal", x=[5, 12], y=[5, 12])
                span = np.r_[columns[x][has_both], columns[y]]
                chart.rescale(span, span, pad=(0.05, 0.05))
            elif has_both.any():
                chart.rescale(np.r_[0, columns["z"]], columns[y][has_both], pad=(0.03, 0.06))
