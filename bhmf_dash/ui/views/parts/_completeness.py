"""The chance of detection against luminosity, and beside it against mass."""

import numpy as np

from bhmf_dash.analysis._completeness import prior_emission, true_emission
from bhmf_dash.model._detection import completeness
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import fit_colour
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame
from bhmf_dash.ui.views._base import Part

# As many dex as LOG_MASS spans, so that the eye can compare the two edges.
_LOG_L = np.linspace(42.5, 48.5, 601)
_CHANCE_SPAN = (-0.03, 1.05)


class Completeness(Part):
    """Two plots at the redshift shown. In mass, the fit is beside the truth or a prior guess."""

    def __init__(self) -> None:
        super().__init__()
        left = self._in_luminosity = self.chart("log₁₀ λL (erg/s)", "Detected", None, zoom=False)
        right = self._in_mass = self.chart("log₁₀ mass (M☉)", "", None, zoom=False)
        left.frame((42.5, 48.5), _CHANCE_SPAN).line("s", Colour.INK, width=2)
        right.frame((5.5, 11.5), _CHANCE_SPAN).line("true", Colour.TRUTH).line(
            "guess", Colour.FAINT
        )
        right.line("fitted", None)
        left.plot.yaxis.ticker = right.plot.yaxis.ticker = [0, 0.5, 1]
        left.plot.xaxis.ticker.desired_num_ticks = right.plot.xaxis.ticker.desired_num_ticks = 3
        right.plot.yaxis.visible = False
        left.pane.styles = {"flex": "1.25 1 0"}
        self._heading = style.html()
        self.layout = style.card(self._heading, style.row(left, right))

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample = frame.setup.sample
        z = frame.z
        self._in_mass.clear("true", "guess")
        if sample is None:
            self._in_luminosity.clear()
            return
        if simulation := sample.simulation:
            layer = "true"
            survey = simulation.survey
            emission = true_emission(simulation)
        else:
            layer = "guess"
            survey = sample.parts[0].survey
            emission = prior_emission(frame.setup.settings, sample.photometry)
        self._in_luminosity.set("s", x=_LOG_L, y=survey.s(_LOG_L, z))
        self._in_mass.set(layer, x=LOG_MASS, y=completeness(survey, emission, LOG_MASS, z))

    def draw_fit(self, frame: DisplayFrame) -> None:
        if frame.fitted_completeness is None:
            self._in_mass.clear("fitted")
        else:
            self._in_mass.set("fitted", x=LOG_MASS, y=frame.fitted_completeness[0])
        self._in_mass.tint(frame.converged)
        known = frame.setup.settings.simulated
        advice = "An edge in luminosity becomes a far softer one in mass."
        heading = style.heading(f"Completeness at z = {frame.z:.2f}", advice)
        self._heading.object = heading + style.key(
            ("line", Colour.INK, "In luminosity"),
            ("line", fit_colour(frame.converged), "In mass: fit"),
            ("line", Colour.TRUTH, "Truth") if known else ("line", Colour.FAINT, "Prior guess"),
        )
