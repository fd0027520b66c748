"""The mass function at one redshift, as its posterior band tightens."""

from typing import Any

import numpy as np
import panel as pn

from bhmf_dash._common import Floats
from bhmf_dash.analysis._binned import BIN_CENTRES, BIN_WIDTH, bin_average, binned_estimate
from bhmf_dash.analysis._columns import band
from bhmf_dash.analysis._completeness import redshift_bin
from bhmf_dash.catalog._published import MASS, PublishedFunction
from bhmf_dash.inference._problem import mass_estimates
from bhmf_dash.inference._snapshot import Stage
from bhmf_dash.sample._sample import Sample
from bhmf_dash.settings._records import prior_of
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._chart import Chart, dashes, fit_colour
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import LOG_MASS, DisplayFrame
from bhmf_dash.ui.views._base import Part
from bhmf_dash.ui.views.parts._axes import mass_span
from bhmf_dash.ui.views.parts._ghost import Ghost
from bhmf_dash.ui.views.parts._surveys import survey_key

# Entries in the keys of several views.
EXTRAPOLATED = ("hatch", Colour.FAINT, "Extrapolated: no upper limit")
DOMINATED = ("ring", Colour.MUTED, "Mostly one faint source")
_MOST_IN_RUG = 1500


def mass_function_chart(owner: Part) -> Chart:
    """Add to `owner` an empty chart with the usual axes of log φ against log M."""
    chart = owner.chart(style.MASS_AXIS, style.PHI_AXIS, None, type_size=14)
    return chart.frame((6.5, 10.5), (-10.0, -4.5))


def draw_overlay(
    chart: Chart, overlay: PublishedFunction | None, z: float, scaled: Any = np.asarray
) -> list[style.KeyEntry]:
    """Fill the layer "published" with the overlay's points nearest to redshift z.

    `scaled` turns log φ into heights on the chart. Returns the overlay's entry in the key, if any.
    """
    if overlay is None:
        chart.clear("published")
        return []
    nearest, points = overlay.near(z)
    heights = {name: scaled(values) for name, values in points.items() if name != "x"}
    chart.set("published", x=points["x"], **heights)
    if not overlay.has_redshift:
        where = ", which states no redshift"
    elif len(points["x"]):
        where = f", z = {nearest:g}"
    else:
        where = f": its nearest is z = {nearest:g}"
    return [("dot", Colour.WIDTH_CUT, overlay.name + where)]


def draw_binned(chart: Chart, x: Any, bins: Any, scaled: Any = np.asarray) -> list[style.KeyEntry]:
    """Draw a binned estimate at the bins' centres x. `scaled` turns log φ into heights.

    Bins that are mostly one source go to the layer "dominated", and the others to "binned". Returns
    the key's entry for the dominated bins, if there are any.
    """
    dominated = np.asarray(bins["dominated"])
    y, lo, hi = (scaled(bins[f"log_phi{edge}"]) for edge in ("", "_lo68", "_hi68"))
    for layer, rows in (("binned", ~dominated), ("dominated", dominated)):
        chart.set(layer, x=np.asarray(x)[rows], y=y[rows], lo=lo[rows], hi=hi[rows])
    return [DOMINATED] if dominated.any() else []


def headed(title: str, advice: str, redshift_slider: Any) -> pn.Row:
    """A row with a heading, and the redshift slider beside it."""
    heading = style.html(style.heading(title, advice), styles={"flex": "1 1 190px"})
    return style.toolbar(heading, redshift_slider, margin=0)


class MassFunction(Part):
    """The Overview's main plot: the fit, the truth if it is known, and the binned estimate."""

    def __init__(self, redshift_slider: Any) -> None:
        super().__init__()
        chart = self._chart = mass_function_chart(self).strips("extrapolated", hatched=True)
        self.ghost = Ghost(chart)
        chart.error_bars("dominated", Colour.MUTED, hollow=True)
        chart.band().line("truth", Colour.TRUTH, width=3).line("averaged", Colour.INK, width=1.5)
        chart.line("other_median", Colour.GOLD).lines("other", Colour.GOLD, "dashed", 1.5)
        chart.error_bars("binned", Colour.NAIVE).error_bars("published", Colour.WIDTH_CUT)
        self._note = chart.note()
        # The rug stands on the range "height", which the note adds, so that no zoom moves it.
        rug = chart.plot.scatter(
            "x",
            0.02,
            source=chart.source("rug", "x", "survey"),
            y_range_name="height",
            marker="dash",
            angle=np.pi / 2,
            line_alpha=0.7,
        )
        chart.paint(rug.glyph, size=14, line_color=chart.by_survey(), line_width=1.5)
        self._framed_inputs: object = None
        self._binned_key: list[style.KeyEntry] = []
        advice = "Watch the band settle. In the hatching, far more may hide."
        self._key = style.html()
        self._rug_key: list[style.KeyEntry] = []
        top = headed("Black hole mass function", advice, redshift_slider)
        self.layout = style.card(top, self._key, chart.pane, grow=1.4)

    def draw_setup(self, frame: DisplayFrame) -> None:
        """Draw the truth, the rug of mass estimates, and the binned estimate."""
        sample = frame.setup.sample
        z = frame.z
        chart = self._chart
        if sample is None:
            chart.clear("truth", "rug", "binned", "dominated")
            self._rug_key = []
            return
        chart.frame(mass_span(frame.setup.settings, (6.5, 10.5), LOG_MASS[0]), None)
        if sample.simulation:
            cosmology = sample.photometry.cosmology
            truth = sample.simulation.truth.masses.log_phi(LOG_MASS, z, cosmology)
            chart.set("truth", x=LOG_MASS, y=truth.clip(-40))
        else:
            chart.clear("truth")
        z_bin = redshift_bin(sample, z)
        mass = mass_estimates(sample, prior_of(frame.setup.settings, sample))
        self._draw_rug(sample, mass, z_bin)
        shift = frame.setup.settings.mass_shift
        bins = binned_estimate(sample, mass, z_bin, mass_shift=shift)
        self._binned_key = draw_binned(chart, BIN_CENTRES + shift, bins)
        y = np.where(bins["dominated"], np.nan, bins["log_phi"])
        self._sound_bins = np.isfinite(y)
        # A real survey may be far denser or sparser than the usual axis allows for.
        if sample.inputs is not self._framed_inputs:
            self._framed_inputs = sample.inputs
            peak = np.nanmax(np.r_[y, -np.inf])
            top = float(np.ceil(2 * peak) / 2 + 1.5) if frame.setup.inputs and peak > -20 else -4.5
            chart.frame(None, (top - 5.5, top))

    def _draw_rug(self, sample: Sample, mass: Floats, z_bin: tuple[float, float]) -> None:
        """Mark the estimated log `mass` of each source in the redshift bin, by its survey."""
        z_lo, z_hi = z_bin
        near = np.flatnonzero((sample.z >= z_lo) & (sample.z <= z_hi) & np.isfinite(mass))
        stride = 1 + len(near) // _MOST_IN_RUG
        near = near[::stride]
        numbers = np.array([part.number for part in sample.parts])[sample.part_index]
        self._chart.set("rug", x=mass[near], survey=numbers[near].astype("f4"))
        label = f"Mass estimates at z = {z_lo:.2f}–{z_hi:.2f}"
        if stride > 1:
            label += f" (1 in {stride} drawn)"
        self._rug_key = survey_key(sample, "tick", label)
        if len(sample.parts) > 1:
            shape, colour, first = self._rug_key[0]
            self._rug_key[0] = (shape, colour, f"{label}: {first}")

    def _draw_other(self, frame: DisplayFrame) -> list[style.KeyEntry]:
        """Draw the fit with the other relation, if any. Returns its entries in the key."""
        other = frame.other
        chart = self._chart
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
        """Draw the key, the overlays, the posterior band, and the fit's average over each bin."""
        chart = self._chart
        truth = [("line", Colour.TRUTH, "Truth")] if frame.setup.settings.simulated else []
        self._key.object = style.key(
            ("band", fit_colour(frame.converged), "Median, 68%, 95%"),
            *truth,
            EXTRAPOLATED,
            *self._rug_key,
            ("dot", Colour.NAIVE, "Binned estimate (1/Vₐ)"),
            *self._binned_key,
            ("dash", Colour.INK, "The fit over each bin"),
            *self._draw_other(frame),
            *self.ghost.draw(frame),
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
        sample = frame.draws.problem.sample
        z_bin = redshift_bin(sample, frame.z)
        shift = frame.setup.settings.mass_shift
        averaged = band("y", bin_average(few.log_phi, sample.surveys[0], z_bin, shift))["y"]
        chart.set("averaged", **dashes(BIN_CENTRES + shift, averaged, BIN_WIDTH, self._sound_bins))
        chart.tint(frame.converged)
