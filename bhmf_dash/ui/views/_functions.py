"""The luminosity function and the Eddington ratio function, at one redshift."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis import _functions as functions
from bhmf_dash.catalog._published import EDDINGTON, LUMINOSITY, PublishedFunction
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui._names import luminosity_axis
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import stretches
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView
from bhmf_dash.ui.views.parts._axes import density_top
from bhmf_dash.ui.views.parts._mass_function import EXTRAPOLATED, draw_binned, draw_overlay

# The settings of [results] that have a slider here, and the ends of each slider.
_SLIDERS = {"bolometric_correction": (1, 20), "eddington_min_log_mass": (6, 10.5)}


class FunctionsView(ComputedView):
    """Each function's posterior band, with its binned estimate and any published points.

    The sliders edit the settings of [results], so the exported tables follow them.
    """

    rebuilt_with_data = False  # The same two plots serve any data.

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._setting_sliders = False  # While true, a slider's event is not the user's doing.
        self._overlays: dict[str, PublishedFunction] = {}
        self._charts = {}
        self._keys = {}
        for kind, label in ((LUMINOSITY, ""), (EDDINGTON, "log₁₀ Eddington ratio")):
            chart = self.chart(label, style.PHI_AXIS, kind[0].upper() + kind[1:])
            chart.strips("extrapolated", hatched=True).band().line("truth", Colour.TRUTH)
            chart.error_bars("published", Colour.WIDTH_CUT).error_bars("binned", Colour.NAIVE)
            chart.error_bars("dominated", Colour.MUTED, hollow=True)
            self._charts[kind] = chart
            self._keys[kind] = self.text(min_height=38)
        self._sliders = {}
        for name, (start, end) in _SLIDERS.items():
            declared = self.tab_state.controller.setup.settings.declaration(f"results.{name}")
            slider = widgets.slider(
                declared.label, declared.doc, start=start, end=end, step=0.1, format="0.0[0]"
            )
            slider.param.watch(partial(self._on_slider, name), "value")
            self._sliders[name] = self.option(name, slider)
        cards = [style.card(self._keys[kind], chart.pane) for kind, chart in self._charts.items()]
        self.arrange(
            "Luminosity and Eddington ratio functions",
            "Luminosities are measured well, so the binned points should follow their band. The "
            "binned ratios rest on noisy masses, and spread too wide.",
            style.toolbar(self.option("z", context.redshift_slider), *self._sliders.values()),
            style.row(*cards),
        )

    def _on_slider(self, name: str, event: Any) -> None:
        if not self._setting_sliders:
            self.tab_state.edit(f"results.{name}", round(event.new, 2))

    def update(self, frame: DisplayFrame) -> bool:
        sample = frame.setup.sample
        if sample is not None:
            settings = frame.setup.settings
            correction = functions.bolometric_correction(settings, sample.photometry)
            self._setting_sliders = True
            widgets.move(self._sliders["bolometric_correction"], correction)
            name = "eddington_min_log_mass"
            widgets.move(self._sliders[name], settings[f"results.{name}"])
            self._setting_sliders = False
        overlays = {overlay.kind: overlay for overlay in frame.overlays}
        if overlays != self._overlays:
            self._overlays = overlays
            self.forget_result()
        return super().update(frame)

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> tuple[Any, ...]:
        """The sample, then the (fitted, binned) tables of luminosity, then those of the ratio."""
        settings = snapshot.problem.settings.copy()
        settings.results.eddington_min_log_mass = options["eddington_min_log_mass"]
        correction = options["bolometric_correction"]
        is_usual = correction == snapshot.problem.sample.photometry.bolometric_correction
        settings.results.bolometric_correction = None if is_usual else correction
        problem = replace(snapshot.problem, settings=settings, redshifts=(options["z"],))
        draws = replace(snapshot.draws(250), problem=problem)
        light = functions.luminosity_function_table(draws), functions.binned_luminosity_table(draws)
        ratios = functions.eddington_function_table(draws), functions.binned_eddington_table(draws)
        return problem.sample, light, ratios

    def show(self, result: tuple[Any, ...], **options: Any) -> None:
        sample, light, ratios = result
        photometry = sample.photometry
        self._charts[LUMINOSITY].plot.xaxis.axis_label = luminosity_axis(photometry)
        # The axes follow the survey, not the redshift, so that sliding shows the evolution.
        span = np.floor(sample.log_l.min() - 0.3), np.ceil(2 * sample.log_l.max()) / 2 + 0.5
        bins = light[1]
        usual = -4.5 if sample.simulation else -3.0
        top = density_top(bins["log_phi"][~bins["dominated"]], usual, room=1)
        bottom = -11 if top == usual else top - 7
        correction = options["bolometric_correction"]
        title = f"Eddington ratio function, for a bolometric correction of {correction:g}"
        self._charts[EDDINGTON].plot.title.text = title
        for kind, x_column, tables, limits in (
            (LUMINOSITY, "log_l", light, span),
            (EDDINGTON, "log_ratio", ratios, (-2.5, 1.0)),
        ):
            overlay = self._overlays.get(kind)
            if overlay:
                overlay = overlay.seen_with(photometry)
            self._fill(kind, x_column, tables, overlay, options["z"])
            self._charts[kind].rescale(limits, (bottom, top), pad=(0, 0))

    def _fill(
        self,
        kind: str,
        x_column: str,
        tables: tuple[Table, Table],
        overlay: PublishedFunction | None,
        z: float,
    ) -> None:
        """Draw the chart and key of one kind of function from its (fitted, binned) tables."""
        chart = self._charts[kind]
        fit, bins = tables
        chart.clear("truth")
        chart.set_band(fit[x_column].data, fit, "log_phi", lambda y: np.clip(y, -40, 40))
        chart.set("extrapolated", **stretches(fit[x_column].data, fit["extrapolated"].data))
        self.simulated = "true_log_phi" in fit.colnames
        self._keys[kind].object = self.fit_key(
            EXTRAPOLATED,
            ("dot", Colour.NAIVE, f"1/Vₐ at z = {bins['z_lo'][0]:.2f}–{bins['z_hi'][0]:.2f}"),
            *draw_binned(chart, bins[x_column], bins),
            *draw_overlay(chart, overlay, z),
        )
