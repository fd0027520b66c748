"""The luminosity function and the Eddington ratio function, at one redshift."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis import _functions as functions
from bhmf_dash.catalog._published import EDDINGTON, LUMINOSITY, PublishedFunction
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import stretches
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._tab_state import TabState
from bhmf_dash.ui.views._computed import ComputedView
from bhmf_dash.ui.views.parts._mass_function import EXTRAPOLATED, draw_binned, draw_overlay

_SLIDERS = {"bolometric_correction": (1, 20), "eddington_min_log_mass": (6, 10.5)}


class FunctionsView(ComputedView):
    """Its sliders are the settings of [results], so the exported tables follow them."""

    def __init__(self, tab_state: TabState, redshift_slider: Any) -> None:
        super().__init__(tab_state.controller.last_good, tab_state.redraw)
        self._tab_state, self._following = tab_state, False
        self._overlays: dict[str, PublishedFunction] = {}
        self._charts, self._keys = {}, {}
        for kind, label in ((LUMINOSITY, ""), (EDDINGTON, "log₁₀ Eddington ratio")):
            chart = self.chart(label, style.PHI_AXIS, kind[0].upper() + kind[1:])
            chart.strips("extrapolated", hatched=True).band().line("truth", Colour.TRUTH)
            chart.error_bars("published", Colour.WIDTH_CUT).error_bars("binned", Colour.NAIVE)
            self._charts[kind] = chart.error_bars("dominated", Colour.MUTED, hollow=True)
            self._keys[kind] = self.text(min_height=38)
        self._sliders = {}
        for name, (start, end) in _SLIDERS.items():
            declared = tab_state.controller.setup.settings.declaration(f"results.{name}")
            slider = widgets.slider(
                declared.label, declared.doc, start=start, end=end, step=0.1, format="0.0[0]"
            )
            slider.param.watch(partial(self._slid, name), "value")
            self._sliders[name] = self.option(name, slider)
        self.arrange(
            "Luminosity and Eddington ratio functions",
            "Luminosities are measured well, so the binned points should follow their band. The "
            "binned ratios rest on noisy masses, and spread too wide.",
            style.toolbar(self.option("z", redshift_slider), *self._sliders.values()),
            style.row(*[style.card(self._keys[kind], x.pane) for kind, x in self._charts.items()]),
        )

    def _slid(self, name: str, event: Any) -> None:
        if not self._following:
            self._tab_state.edit(f"results.{name}", round(event.new, 2))

    def update(self, frame: DisplayFrame) -> bool:
        if (sample := frame.setup.sample) is not None:
            settings, photometry = frame.setup.settings, sample.survey.photometry
            correction = functions.bolometric_correction(settings, photometry)
            self._following = True
            widgets.move(self._sliders["bolometric_correction"], correction)
            name = "eddington_min_log_mass"
            widgets.move(self._sliders[name], settings[f"results.{name}"])
            self._following = False
        if (overlays := {x.kind: x for x in frame.overlays}) != self._overlays:
            self._overlays, self._shown = overlays, None
        return super().update(frame)

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> tuple[Any, ...]:
        settings = snapshot.problem.settings.copy()
        settings.results.param.update({name: options[name] for name in _SLIDERS})
        problem = replace(snapshot.problem, settings=settings, redshifts=(options["z"],))
        draws = replace(snapshot.draws(250), problem=problem)
        light = functions.luminosity_function_table(draws), functions.binned_luminosity_table(draws)
        ratios = functions.eddington_function_table(draws), functions.binned_eddington_table(draws)
        return problem.sample, light, ratios

    def show(self, result: tuple[Any, ...], **options: Any) -> None:
        sample, light, ratios = result
        photometry = sample.survey.photometry
        label = f"log₁₀ λL at {photometry.reference_wavelength:.0f} Å (erg/s)"
        self._charts[LUMINOSITY].plot.xaxis.axis_label = label
        # The axes follow the survey, not the redshift, so that sliding shows the evolution.
        span = np.floor(sample.log_l.min() - 0.3), np.ceil(2 * sample.log_l.max()) / 2 + 0.5
        top = -4.5 if sample.simulation else -3.0
        for kind, x, tables, limits in (
            (LUMINOSITY, "log_l", light, span),
            (EDDINGTON, "log_ratio", ratios, (-2.5, 1.0)),
        ):
            overlay = self._overlays.get(kind)
            self._fill(kind, x, tables, overlay and overlay.seen_with(photometry), options["z"])
            self._charts[kind].rescale(limits, (-11, top), pad=(0, 0))

    def _fill(
        self,
        kind: str,
        x: str,
        tables: tuple[Table, Table],
        overlay: PublishedFunction | None,
        z: float,
    ) -> None:
        chart, (fit, bins) = self._charts[kind], tables
        chart.clear("truth")
        chart.set_band(fit[x].data, fit, "log_phi", lambda y: np.clip(y, -40, 40))
        chart.set("extrapolated", **stretches(fit[x].data, fit["extrapolated"].data))
        self.simulated = "true_log_phi" in fit.colnames
        self._keys[kind].object = self.fit_key(
            EXTRAPOLATED,
            ("dot", Colour.NAIVE, f"1/Vₐ at z = {bins['z_lo'][0]:.2f}–{bins['z_hi'][0]:.2f}"),
            *draw_binned(chart, bins[x], bins),
            *draw_overlay(chart, overlay, z),
        )
