"""The chance of detection against luminosity, and beside it against mass."""

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource

from bhmf_dash.analysis._completeness import completeness, prior_emission, true_emission
from bhmf_dash.settings._schema import PAPER_SIMULATION
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._frame import LOG_MASS, Frame

# As many dex as LOG_MASS spans, so that the eye can compare the two edges.
_LOG_L = np.linspace(42.5, 48.5, 601)
_CHANCE = (-0.03, 1.05)


class CompletenessView:
    def __init__(self) -> None:
        left = style.new_figure("log₁₀ λL (erg/s)", "Detected", (42.5, 48.5), _CHANCE)
        right = style.new_figure("log₁₀ mass (M☉)", "", (5.5, 11.5), _CHANCE)
        left.yaxis.ticker = right.yaxis.ticker = [0, 0.5, 1]
        right.yaxis.visible = False
        left.min_border_right = right.min_border_left = 10
        self._sources = {
            name: ColumnDataSource({"x": [], "y": []}, name=f"completeness-{name}")
            for name in ("luminosity", "true", "guess", "fitted")
        }
        left.line("x", "y", source=self._sources["luminosity"], line_color=style.INK, line_width=2)
        for name, colour in (("true", style.TRUTH), ("guess", style.FAINT), ("fitted", style.INK)):
            line = right.line("x", "y", source=self._sources[name], line_width=2.5, color=colour)
        self._fitted = line.glyph
        self._heading = style.html(height=54)
        plots = pn.Row(style.plot_pane(left), style.plot_pane(right), sizing_mode="stretch_both")
        self.layout = style.card(self._heading, plots)

    def draw_scene(self, frame: Frame) -> None:
        sample, z = frame.scene.sample, frame.z
        curves = {
            name: {"x": np.empty(0), "y": np.empty(0)} for name in ("luminosity", "true", "guess")
        }
        if sample is not None:
            survey, simulated = sample.survey, sample.universe is not None
            emission = true_emission(survey) if simulated else prior_emission(frame.scene.settings)
            in_mass = completeness(survey, emission, LOG_MASS, z)
            curves["luminosity"] = {"x": _LOG_L, "y": survey.s(_LOG_L, z)}
            curves["true" if simulated else "guess"] = {"x": LOG_MASS, "y": in_mass}
        for name, curve in curves.items():
            self._sources[name].data = dict(curve)

    def draw_fit(self, frame: Frame) -> None:
        fitted = frame.fitted_completeness
        self._sources["fitted"].data = (
            {"x": [], "y": []} if fitted is None else {"x": LOG_MASS, "y": fitted}
        )
        line = style.posterior_line(frame.converged)
        self._fitted.update(**line)
        known = frame.scene.settings.data.source == PAPER_SIMULATION
        advice = "An edge in luminosity becomes a far softer one in mass."
        self._heading.object = style.heading(
            f"Completeness at z = {frame.z:.2f}", advice
        ) + style.key(
            ("line", style.INK, "In luminosity"),
            ("line", line["line_color"], "In mass: fit"),
            ("line", style.TRUTH, "Truth") if known else ("line", style.FAINT, "Prior guess"),
        )
