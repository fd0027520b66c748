"""The chance of detection against luminosity, and beside it against mass."""

import numpy as np

from bhmf_dash._common import Floats
from bhmf_dash.analysis._completeness import prior_emission, true_emission
from bhmf_dash.analysis._plane import real_survey
from bhmf_dash.model._detection import completeness
from bhmf_dash.sample._sample import Sample
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import fit_colour
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame
from bhmf_dash.ui.views._base import Part
from bhmf_dash.ui.views.parts._axes import line_shift, mass_span
from bhmf_dash.ui.views.parts._surveys import survey_key

_CHANCE_SPAN = (-0.03, 1.05)


class Completeness(Part):
    """Two plots at the redshift shown. In mass, the fit is beside the truth or a prior guess."""

    def __init__(self) -> None:
        super().__init__()
        left = self._in_luminosity = self.chart("log₁₀ λL (erg/s)", "Detected", None, zoom=False)
        right = self._in_mass = self.chart("log₁₀ mass (M☉)", "", None, zoom=False)
        left.frame((42.5, 48.5), _CHANCE_SPAN).survey_lines("s")
        right.frame((5.5, 11.5), _CHANCE_SPAN)
        right.line("true", Colour.TRUTH).line("guess", Colour.FAINT).line("fitted", None)
        right.survey_lines("expected_each", "dotted").survey_lines("fitted_each")
        left.plot.yaxis.ticker = right.plot.yaxis.ticker = [0, 0.5, 1]
        left.plot.xaxis.ticker.desired_num_ticks = right.plot.xaxis.ticker.desired_num_ticks = 3
        right.plot.yaxis.visible = False
        left.pane.styles = {"flex": "1.25 1 0"}
        self._heading = style.html()
        self.layout = style.card(self._heading, style.row(left, right))

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample = frame.setup.sample
        settings = frame.setup.settings
        if sample is None:
            self._in_luminosity.clear()
            self._in_mass.clear()
            return
        masses = mass_span(settings, (5.5, 11.5), LOG_MASS[0])
        # About as many dex as the masses span, so that the eye can compare the two edges.
        faintest = 42.5 + round(2 * (settings.mass_shift + line_shift(sample))) / 2
        log_l = faintest + np.linspace(0, 6, 601)
        self._in_mass.frame(masses, None)
        self._in_luminosity.frame((log_l[0], log_l[-1]), None)
        name = sample.photometry.luminosity_name
        self._in_luminosity.plot.xaxis.axis_label = f"log₁₀ {name} (erg/s)"
        surveys = [real_survey(part) for part in sample.parts]
        in_luminosity = [survey.s(log_l, frame.z) for survey in surveys]
        self._in_luminosity.set("s", **_by_survey(sample, log_l, in_luminosity))
        if sample.simulation:
            layer = "true"
            emission = true_emission(sample.simulation)
        else:
            layer = "guess"
            emission = prior_emission(settings, sample.photometry)
        in_mass = [completeness(survey, emission, LOG_MASS, frame.z) for survey in surveys]
        if len(surveys) == 1:
            self._in_mass.set(layer, x=LOG_MASS, y=in_mass[0])
        else:
            layer = "expected_each"
            self._in_mass.set(layer, **_by_survey(sample, LOG_MASS, in_mass))
        self._in_mass.clear(*({"true", "guess", "expected_each"} - {layer}))

    def draw_fit(self, frame: DisplayFrame) -> None:
        chart = self._in_mass
        sample = frame.setup.sample
        fitted = frame.fitted_completeness
        if fitted is None or sample is None:
            chart.clear("fitted", "fitted_each")
        elif len(fitted) == 1:
            chart.set("fitted", x=LOG_MASS, y=fitted[0])
            chart.clear("fitted_each")
        else:
            chart.set("fitted_each", **_by_survey(sample, LOG_MASS, list(fitted)))
            chart.clear("fitted")
        chart.tint(frame.converged)
        advice = "An edge in luminosity becomes a far softer one in mass."
        heading = style.heading(f"Completeness at z = {frame.z:.2f}", advice)
        self._heading.object = heading + style.key(*_key(frame))


def _by_survey(sample: Sample, x: Floats, curves: list[Floats]) -> dict[str, list]:
    """The columns for `Chart.survey_lines`, from one curve over x for each survey."""
    numbers = [part.number for part in sample.parts]
    return {"x": [x] * len(curves), "y": curves, "survey": numbers}


def _key(frame: DisplayFrame) -> list[style.KeyEntry]:
    """The key. Colours tell several surveys apart, or else one survey's curves."""
    sample = frame.setup.sample
    if sample is None:
        return []
    expected = "Truth" if sample.simulation else "Prior guess"
    surveys = survey_key(sample, "line", "In luminosity")
    if len(sample.parts) > 1:
        fit = "In mass: fit" if frame.converged else "In mass: provisional fit"
        return [*surveys, ("line", Colour.MUTED, fit), ("dotted", Colour.MUTED, expected)]
    return [
        *surveys,
        ("line", fit_colour(frame.converged), "In mass: fit"),
        ("line", Colour.TRUTH if sample.simulation else Colour.FAINT, expected),
    ]
