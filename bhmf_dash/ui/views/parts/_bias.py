"""From the true mass function to the binned estimate, one effect at a time."""

from functools import partial
from typing import Any

import numpy as np
import panel as pn

from bhmf_dash.analysis._bias import MASSES, bias_curves
from bhmf_dash.analysis._binned import volume_average
from bhmf_dash.analysis._columns import band
from bhmf_dash.analysis._completeness import redshift_bin
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._base import Part
from bhmf_dash.ui.views.parts._mass_function import EXTRAPOLATED, headed, mass_function_chart

# Each curve's label, help, colour and dash.
_CURVES = {
    "true": ("1. The truth", "All the black holes, at their true masses.", Colour.TRUTH, "solid"),
    "flux": ("2. After flux limit", "Those inside the flux limits.", Colour.INK, "solid"),
    "widths": (
        "3. After width cut",
        "Those that also have a line inside the range of widths.",
        Colour.WIDTH_CUT,
        "dashed",
    ),
    "scatter": (
        "4. After scatter",
        "The same sources, at their noisy estimated masses.",
        Colour.GOLD,
        "solid",
    ),
    "binned": (
        "5. What 1/Vₐ gives",
        "Those estimates, each weighted by one over the volume in which its source could be seen.",
        Colour.NAIVE,
        "solid",
    ),
    "fit": (
        "The Bayesian fit",
        "The fit to the simulated sources: its median, 68% and 95% bands.",
        Colour.POSTERIOR,
        "band",
    ),
}
_GRID = {"display": "grid", "grid-template-columns": f"repeat(auto-fill, {widgets.px(200)})"}


class Bias(Part):
    """A simulation's expected mass function after each effect, with a tick box for each curve."""

    def __init__(self, tab_state: TabState, redshift_slider: Any) -> None:
        super().__init__()
        self._tab_state = tab_state
        self._shown_curves: list[str] = []
        chart = self._chart = mass_function_chart(self).strips("extrapolated", hatched=True).band()
        chart.frame((7, 11), (-11, -5.5)).marks("quoted", Colour.MUTED, dashed=True)
        self._marked: list[float] = []
        self._switches = {}
        cells = []
        for name, (label, help_text, colour, dash) in _CURVES.items():
            if name != "fit":
                chart.line(name, colour, dash, 3)
            switch = self._switches[name] = widgets.tick(label, help_text, margin=(0, 0, 0, 6))
            switch.param.watch(partial(self._on_switch, name), "value")
            swatch = style.key((style.key_shape(dash), colour, ""))
            cells.append(pn.Row(style.html(swatch, sizing_mode=None, align="center"), switch))
        self._note = chart.note()
        self._caption = style.html()
        advice = "Expected values, not one noisy sample. Add the steps in turn."
        self.layout = style.card(
            headed("The bias, taken apart", advice, redshift_slider),
            pn.Row(*cells, sizing_mode="stretch_width", styles=_GRID | {"flex": "none"}),
            chart.pane,
            self._caption,
            grow=1.45,
        )

    def _on_switch(self, name: str, event: Any) -> None:
        curves = set(self._tab_state.view.curves)
        if event.new != (name in curves):
            self._tab_state.show("curves", list(curves ^ {name}))

    def update(self, frame: DisplayFrame) -> bool:
        """Follow the choice of curves and the masses that a lesson marks, then draw the frame."""
        if self._shown_curves != self._tab_state.view.curves:
            self._shown_curves = list(self._tab_state.view.curves)
            self._drawn_frame = None  # So that the same frame is drawn again.
            for name, switch in self._switches.items():
                switch.value = name in self._shown_curves
        if self._marked != self._tab_state.marked:
            self._marked = self._tab_state.marked
            self._chart.set("quoted", x=self._marked)
        return super().update(frame)

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample = frame.setup.sample
        if sample is None or sample.simulation is None:
            self._chart.clear()
            return
        z_lo, z_hi = z_bin = redshift_bin(sample, frame.z)
        for name, phi in bias_curves(sample.simulation, z_bin).items():
            if name in self._shown_curves:
                self._chart.set(name, x=MASSES, y=np.log10(phi + 1e-40))
            else:
                self._chart.clear(name)
        caption = f"Averaged over z = {z_lo:.2f}–{z_hi:.2f}."
        if len(sample.parts) > 1:
            caption += " Curves 2 to 5 concern the wide survey alone; the fit uses both."
        if sample.simulation.survey.fwhm_range is None and "widths" in self._shown_curves:
            caption += " There is no width cut, so curve 3 lies on curve 2."
        key = style.key(EXTRAPOLATED) if "fit" in self._shown_curves else ""
        self._caption.object = f'<div class="caption">{style.paragraph(caption)}{key}</div>'

    def draw_fit(self, frame: DisplayFrame) -> None:
        chart = self._chart
        wanted = "fit" in self._shown_curves
        self._note.text = frame.caveat if wanted else ""
        if not wanted or frame.draws is None:
            chart.clear("fit", "extrapolated")
            return
        sample = frame.draws.problem.sample
        population = frame.draws.thinned(800 if frame.converged else 150).population
        z_bin = redshift_bin(sample, frame.z)
        phi = volume_average(population.log_phi, LOG_MASS, sample.surveys[0], z_bin)
        chart.set("fit", x=LOG_MASS, **band("y", np.log10(phi + 1e-40)))
        chart.set("extrapolated", **frame.extrapolated)
        chart.tint(frame.converged)
