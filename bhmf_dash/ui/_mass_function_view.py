"""The mass function at one redshift, as its posterior band tightens."""

from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, Label, Range1d

from bhmf_dash.analysis._binned import (
    BIN_CENTRES,
    BIN_WIDTH,
    bin_average,
    binned_estimate,
    redshift_bin,
)
from bhmf_dash.analysis._columns import EDGES, band
from bhmf_dash.analysis._completeness import EXTRAPOLATED_BELOW
from bhmf_dash.catalog._universe import true_log_phi
from bhmf_dash.inference._problem import build_prior, mass_estimates
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._frame import LOG_MASS, Frame

_MASSES, _LOG_PHI = (6.5, 10.5), (-10.0, -4.5)


class MassFunctionView:
    def __init__(self, redshift_slider: Any) -> None:
        plot = style.new_figure(
            style.MASS_AXIS, "log₁₀ φ (quasars per Mpc³ per dex)", _MASSES, _LOG_PHI, zoom=True
        )
        for axis in plot.axis:
            axis.update(axis_label_text_font_size="15px", major_label_text_font_size="14px")
        self._band = ColumnDataSource(
            {name: [] for name in ("x", "y", *(f"y{edge}" for edge in EDGES))}, name="band"
        )
        self._truth = ColumnDataSource({"x": [], "y": []}, name="truth")
        self._rug = ColumnDataSource({"x": []}, name="rug")
        self._unseen = ColumnDataSource({"left": [], "right": []}, name="extrapolated")

        hatch = {"hatch_pattern": "/", "hatch_color": style.FAINT, "hatch_alpha": 0.55}
        shade = {"fill_color": "#F4F6F8", "fill_alpha": 0.6, "line_color": None, **hatch}
        plot.vstrip(x0="left", x1="right", source=self._unseen, **shade)
        self._outer = plot.varea("x", "y_lo95", "y_hi95", source=self._band, fill_alpha=0.18)
        self._inner = plot.varea("x", "y_lo68", "y_hi68", source=self._band, fill_alpha=0.32)
        self._median = plot.line("x", "y", source=self._band, line_width=3)
        plot.line("x", "y", source=self._truth, line_width=3, line_color=style.TRUTH)
        self._binned = ColumnDataSource({"x": [], "y": [], "lo": [], "hi": []}, name="binned")
        self._averaged = ColumnDataSource({"x": [], "y": []}, name="averaged")
        plot.line("x", "y", source=self._averaged, line_color=style.INK, line_width=1.5)
        style.error_bars(plot, self._binned, style.NAIVE)
        # A vertical scale that ignores the zoom, for the rug and the label.
        plot.extra_y_ranges = {"height": Range1d(0, 1, bounds=(0, 1), min_interval=1)}
        plot.scatter(
            "x", 0.02, source=self._rug, y_range_name="height", marker="dash", angle=np.pi / 2,
            size=14, line_color=style.NAIVE, line_alpha=0.7, line_width=1.5,
        )  # fmt: skip
        self._mark = Label(x=10, x_units="screen", y=0.85, y_range_name="height", name="mark")
        self._mark.update(background_fill_color="white", background_fill_alpha=0.85, padding=3)
        plot.add_layout(self._mark)
        advice = "Watch the band settle. See where the binned points miss it."
        title = style.html(style.heading("Black hole mass function", advice), height=40)
        self._key, self._rug_label = style.html(height=38), ""
        top = pn.Row(title, redshift_slider, sizing_mode="stretch_width", height=42)
        self.layout = style.card(top, self._key, style.plot_pane(plot), grow=1.4)

    def draw_scene(self, frame: Frame) -> None:
        sample, z = frame.scene.sample, frame.z
        self._truth.data, self._rug.data = {"x": [], "y": []}, {"x": []}
        self._binned.data = {name: [] for name in self._binned.data}
        if sample is None:
            return
        if sample.universe is not None:
            truth = true_log_phi(LOG_MASS, z, sample.survey.photometry.cosmology)
            self._truth.data = {"x": LOG_MASS, "y": truth}
        z_lo, z_hi = z_bin = redshift_bin(sample.survey, z)
        mass = mass_estimates(sample, build_prior(frame.scene.settings, sample))
        self._rug.data = {"x": mass[(sample.z >= z_lo) & (sample.z <= z_hi) & np.isfinite(mass)]}
        bins = binned_estimate(sample, mass, z_bin)
        y, lo, hi = (bins[f"log_phi{edge}"] for edge in ("", "_lo68", "_hi68"))
        self._binned.data = {"x": BIN_CENTRES, "y": y, "lo": lo, "hi": hi}
        self._rug_label = f"Mass estimates at z = {z_lo:.2f}–{z_hi:.2f}"

    def draw_fit(self, frame: Frame) -> None:
        line = style.posterior_line(frame.converged)
        colour, truth = line["line_color"], len(self._truth.data["x"]) > 0
        self._key.object = style.key(
            ("band", colour, "Median, 68%, 95%"),
            *[("line", style.TRUTH, "Truth")] * truth,
            ("hatch", style.FAINT, "Extrapolated: under 10% detected"),
        ) + style.key(
            ("tick", style.NAIVE, self._rug_label),
            ("dot", style.NAIVE, "Those binned by 1/Vₐ"),
            ("dash", style.INK, "The fit over each bin"),
        )
        if frame.draws is None or frame.fitted_completeness is None:
            self._band.data = {name: [] for name in self._band.data}
            self._unseen.data, self._averaged.data = {"left": [], "right": []}, {"x": [], "y": []}
            self._mark.text = frame.absence
            return
        population, survey = frame.draws.population, frame.draws.problem.sample.survey
        # A canvas drops a polygon whose corners are absurdly far outside it.
        log_phi = population.log_phi(LOG_MASS, frame.z).clip(-40, 40)
        self._band.data = {"x": LOG_MASS, **band("y", log_phi)}
        few = frame.draws.thinned(400 if frame.converged else 100).population
        averaged = band("y", bin_average(few.log_phi, survey, redshift_bin(survey, frame.z)))["y"]
        filled = np.isfinite(self._binned.data["y"])
        self._averaged.data = style.dashes(BIN_CENTRES, averaged, BIN_WIDTH, filled)
        low = np.r_[False, frame.fitted_completeness < EXTRAPOLATED_BELOW, False]
        edges = np.r_[0.0, (LOG_MASS[1:] + LOG_MASS[:-1]) / 2, 20.0][np.diff(low)]
        self._unseen.data = {"left": edges[::2], "right": edges[1::2]}

        self._outer.glyph.fill_color = self._inner.glyph.fill_color = colour
        self._median.glyph.update(**line)
        self._mark.text = "" if frame.converged else "Provisional: not converged"
