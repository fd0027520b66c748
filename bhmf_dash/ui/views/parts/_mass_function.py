"""The mass function at one redshift, as its posterior band tightens."""

from typing import Any

import numpy as np
import panel as pn

from bhmf_dash.analysis._binned import BIN_CENTRES, BIN_WIDTH, bin_average, binned_estimate
from bhmf_dash.analysis._columns import band
from bhmf_dash.analysis._completeness import redshift_bin
from bhmf_dash.catalog._published import MASS, PublishedFunction
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.settings._records import prior_of
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Chart, dashes, fit_colour
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame
from bhmf_dash.ui.views._base import View

EXTRAPOLATED = ("hatch", Colour.FAINT, "Extrapolated: no upper limit")
DOMINATED = ("ring", Colour.MUTED, "Mostly one faint source")
_MOST_IN_RUG = 1500


def mass_function_chart(view: View) -> Chart:
    chart = view.chart(style.MASS_AXIS, style.PHI_AXIS, None, type_size=14)
    return chart.frame((6.5, 10.5), (-10.0, -4.5))


def draw_overlay(
    chart: Chart, overlay: PublishedFunction | None, z: float, scaled: Any = np.asarray
) -> list[tuple[str, Colour, str]]:
    """Fill the layer "published". Returns its entry in the key, if any."""
    if overlay is None:
        chart.clear("published")
        return []
    nearest, points = overlay.near(z)
    chart.set("published", **{k: x if k == "x" else scaled(x) for k, x in points.items()})
    where = f", z = {nearest:g}" if len(points["x"]) else f": its nearest is z = {nearest:g}"
    return [("dot", Colour.WIDTH_CUT, overlay.name + where)]


def draw_binned(
    chart: Chart, x: Any, bins: Any, scaled: Any = np.asarray
) -> list[tuple[str, Colour, str]]:
    """Fill the layers "binned" and "dominated". Returns the latter's entry in the key, if any."""
    dominated = np.asarray(bins["dominated"])
    y, lo, hi = (scaled(bins[f"log_phi{edge}"]) for edge in ("", "_lo68", "_hi68"))
    for layer, rows in (("binned", ~dominated), ("dominated", dominated)):
        chart.set(layer, x=np.asarray(x)[rows], y=y[rows], lo=lo[rows], hi=hi[rows])
    return [DOMINATED] if dominated.any() else []


def headed(title: str, advice: str, redshift_slider: Any) -> pn.Row:
    heading = style.html(style.heading(title, advice), styles={"flex": "1 1 190px"})
    return style.toolbar(heading, redshift_slider, margin=0)


class MassFunction(View):
    def __init__(self, redshift_slider: Any) -> None:
        super().__init__()
        chart = self._chart = mass_function_chart(self).strips("extrapolated", hatched=True)
        chart.error_bars("dominated", Colour.MUTED, hollow=True)
        chart.band().line("truth", Colour.TRUTH, width=3).line("averaged", Colour.INK, width=1.5)
        chart.line("other_median", Colour.GOLD).lines("other", Colour.GOLD, "dashed", 1.5)
        self._note = (
            chart.error_bars("binned", Colour.NAIVE)
            .error_bars("published", Colour.WIDTH_CUT)
            .note()
        )
        rug = chart.plot.scatter(
            "x", 0.02, source=chart.source("rug", "x"), y_range_name="height", marker="dash",
            angle=np.pi / 2, line_alpha=0.7,
        )  # fmt: skip
        chart.paint(rug.glyph, size=14, line_color=Colour.NAIVE, line_width=1.5)
        self._framed: object = None
        self._binned_key: list[tuple[str, Colour, str]] = []
        advice = "Watch the band settle. In the hatching, far more may hide."
        self._key, self._rug_label = style.html(), "Mass estimates"
        top = headed("Black hole mass function", advice, redshift_slider)
        self.layout = style.card(top, self._key, chart.pane, grow=1.4)

    def draw_setup(self, frame: DisplayFrame) -> None:
        sample, z, chart = frame.setup.sample, frame.z, self._chart
        chart.clear("truth", "rug", "binned", "dominated")
        if sample is None:
            return
        if sample.simulation:
            cosmology = sample.survey.photometry.cosmology
            truth = sample.simulation.truth.masses.log_phi(LOG_MASS, z, cosmology)
            chart.set("truth", x=LOG_MASS, y=truth.clip(-40))
        z_lo, z_hi = z_bin = redshift_bin(sample.survey, z)
        mass = mass_estimates(sample, prior_of(frame.setup.settings, sample.survey))
        near = mass[(sample.z >= z_lo) & (sample.z <= z_hi) & np.isfinite(mass)]
        stride = 1 + len(near) // _MOST_IN_RUG
        chart.set("rug", x=near[::stride])
        bins = binned_estimate(sample, mass, z_bin)
        self._binned_key = draw_binned(chart, BIN_CENTRES, bins)
        y = np.where(bins["dominated"], np.nan, bins["log_phi"])
        self._filled = np.isfinite(y)
        if sample.inputs is not self._framed:  # A real survey may be far denser or sparser.
            self._framed, peak = sample.inputs, np.nanmax(np.r_[y, -np.inf])
            top = float(np.ceil(2 * peak) / 2 + 1.5) if frame.setup.inputs and peak > -20 else -4.5
            chart.frame(None, (top - 5.5, top))
        self._rug_label = f"Mass estimates at z = {z_lo:.2f}–{z_hi:.2f}"
        self._rug_label += f" (1 in {stride} drawn)" * (stride > 1)

    def _draw_other(self, frame: DisplayFrame) -> list[tuple[str, Colour, str]]:
        """The fit with the other relation. Returns its entry in the key, if any."""
        other, chart = frame.other, self._chart
        if other is None or not other.has_draws:
            chart.clear("other", "other_median")
        else:
            draws = other.draws(500 if other.stage.finished else 100)
            y = band("y", draws.population.log_phi(LOG_MASS, frame.z).clip(-40, 40))
            chart.set("other", x=[LOG_MASS] * 2, y=[y["y_lo68"], y["y_hi68"]])
            chart.set("other_median", x=LOG_MASS, y=y["y"])
        if other is None:
            return []
        label = f"{other.problem.settings.model.relation.capitalize()} relation, 68%"
        if other.stage != Stage.CONVERGED:
            label += f" ({other.stage})"
        return [("line", Colour.GOLD, label)]

    def draw_fit(self, frame: DisplayFrame) -> None:
        chart = self._chart
        self._key.object = style.key(
            ("band", fit_colour(frame.converged), "Median, 68%, 95%"),
            *[("line", Colour.TRUTH, "Truth")] * frame.setup.settings.simulated,
            EXTRAPOLATED,
            ("tick", Colour.NAIVE, self._rug_label),
            ("dot", Colour.NAIVE, "Binned estimate (1/Vₐ)"),
            *self._binned_key,
            ("dash", Colour.INK, "The fit over each bin"),
            *self._draw_other(frame),
            *draw_overlay(chart, frame.overlay(MASS), frame.z),
        )
        self._note.text = frame.caveat
        chart.set("extrapolated", **frame.extrapolated)
        if frame.draws is None:
            chart.clear("fit", "averaged")
            return
        # A canvas drops a polygon whose corners are absurdly far outside it.
        log_phi = frame.draws.population.log_phi(LOG_MASS, frame.z).clip(-40, 40)
        chart.set("fit", x=LOG_MASS, **band("y", log_phi))
        few = frame.draws.thinned(400 if frame.converged else 100).population
        survey = frame.draws.problem.sample.survey
        averaged = band("y", bin_average(few.log_phi, survey, redshift_bin(survey, frame.z)))["y"]
        chart.set("averaged", **dashes(BIN_CENTRES, averaged, BIN_WIDTH, self._filled))
        chart.tint(frame.converged)
