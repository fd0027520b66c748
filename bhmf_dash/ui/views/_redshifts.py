"""The mass function at several redshifts, beside the binned estimates."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._binned import BIN_WIDTH, binned_table
from bhmf_dash.analysis._mass_function import mass_function_table, rising_through
from bhmf_dash.analysis._point_fits import maximum_likelihood_table, truth_table
from bhmf_dash.catalog._published import MASS, PublishedFunction
from bhmf_dash.inference._problem import report_redshifts
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Chart, Span, dashes, stretches
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView
from bhmf_dash.ui.views.parts._axes import mass_span
from bhmf_dash.ui.views.parts._mass_function import (
    DOMINATED,
    EXTRAPOLATED,
    draw_binned,
    draw_overlay,
)

_LINEAR_UNIT = 1e-7  # Of φ on a linear axis, per Mpc³ per dex.
_MOST_PANELS = 6
# The label and help of each optional layer's tick box.
_SWITCHES = {
    "by_mass": (
        "1/Vₐ by completeness in mass",
        "Weight each source by the fitted completeness at its estimated mass, not by its flux.",
    ),
    "likeliest": ("Maximum likelihood", "The single best-fitting mixture, with no priors."),
    "best": ("Best K Gaussians for the truth", "As near as K Gaussians can come to the truth."),
}
# It depends on the problem alone, and takes seconds.
_maximum_likelihood = lru_cache(maxsize=2)(maximum_likelihood_table)


class RedshiftsView(ComputedView):
    """One plot of the mass function for each redshift that the settings ask to report."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._panels = {}
        self._overlay: PublishedFunction | None = None
        setup = context.setup
        assert setup.sample is not None
        self._masses = mass_span(setup.settings, (6.5, 10.5))
        for z in report_redshifts(setup.settings, setup.sample)[:_MOST_PANELS]:
            chart = self.chart(style.MASS_AXIS, "", f"z = {z:g}")
            chart.strips("extrapolated", hatched=True).band()
            chart.marks("half", Colour.MUTED, dashed=True)
            chart.line("truth", Colour.TRUTH).line("best", Colour.INK, "dotted", 2)
            chart.line("likeliest", Colour.GOLD).line("averaged", Colour.INK, width=1.5)
            chart.error_bars("published", Colour.WIDTH_CUT)
            chart.error_bars("dominated", Colour.MUTED, hollow=True)
            chart.error_bars("by_mass", Colour.NAIVE, hollow=True)
            chart.error_bars("binned", Colour.NAIVE)
            self._panels[z] = chart
        controls = [
            self.option(name, widgets.tick(*words))
            for name, words in _SWITCHES.items()
            if self.simulated or name != "best"
        ]
        scales = {"Logarithmic": False, "Linear": True}
        scale = self.option("linear", widgets.choice("Scale", "Of the vertical axes.", scales))
        self._key = self.text()
        charts = list(self._panels.values())
        across = 2 if len(charts) <= 4 else 3
        self.arrange(
            "The mass function across redshift",
            "Binning noisy masses by 1/Vₐ finds too many heavy black holes and too few light ones. "
            "Compare each point with the dash that is the fit averaged over the same bin.",
            style.toolbar(scale, *controls),
            self._key,
            *[style.row(*charts[i : i + across]) for i in range(0, len(charts), across)],
        )

    def update(self, frame: DisplayFrame) -> bool:
        self._masses = mass_span(frame.setup.settings, (6.5, 10.5))
        if frame.overlay(MASS) is not self._overlay:
            self._overlay = frame.overlay(MASS)
            self.forget_result()
        return super().update(frame)

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> dict[str, Table]:
        """The tables "fit" and "binned"; "best" for a simulation; and "likeliest" if asked for."""
        draws = snapshot.draws(500)
        problem = snapshot.problem
        tables = {"fit": mass_function_table(draws), "binned": binned_table(draws)}
        if problem.sample.simulation:
            tables["best"] = truth_table(problem)
        if options["likeliest"]:
            tables["likeliest"] = _maximum_likelihood(problem)
        return tables

    def show(self, result: dict[str, Table], **options: Any) -> None:
        for z, chart in self._panels.items():
            chart.clear()
            at_z = {name: table[table["z"] == z] for name, table in result.items()}
            _fill(chart, z, at_z, options, self._masses)
            draw_overlay(chart, self._overlay, z, partial(_scaled, options["linear"]))
        key = [("dot", Colour.NAIVE, "1/Vₐ")]
        if result["binned"]["dominated"].any():
            key.append(DOMINATED)
        key.append(EXTRAPOLATED)
        key.append(("dash", Colour.INK, "Fit over the bin"))
        several = sum(name.startswith("completeness_") for name in result["fit"].colnames) > 1
        half = "50% complete in the deepest survey" if several else "50% complete"
        key.append(("dashed", Colour.MUTED, half))
        extras = {
            "by_mass": ("ring", Colour.NAIVE, "1/Vₐ by mass"),
            "likeliest": ("line", Colour.GOLD, "Maximum likelihood"),
            "best": ("dotted", Colour.INK, "Best K Gaussians"),
        }
        key += [entry for name, entry in extras.items() if options.get(name)]
        if self._overlay:
            where = "where its z is near" if self._overlay.has_redshift else "with no redshift"
            key.append(("dot", Colour.WIDTH_CUT, f"{self._overlay.name}, {where}"))
        self._key.object = self.fit_key(*key)


def _scaled(linear: bool, log_phi: Any) -> Any:
    """Heights to plot for log φ: itself, or if `linear`, φ in units of `_LINEAR_UNIT`."""
    log_phi = np.clip(np.asarray(log_phi), -40, 0)
    return 10**log_phi / _LINEAR_UNIT if linear else log_phi


def _fill(
    chart: Chart, z: float, tables: dict[str, Table], options: dict[str, Any], masses: Span
) -> None:
    """Draw one redshift's chart, with `masses` as its axis of log mass.

    `tables` holds those rows of `compute`'s tables that are at z.
    """
    scaled = partial(_scaled, options["linear"])
    fit, bins = tables["fit"], tables["binned"]
    mass = fit["log_mass"].data
    centres = bins["log_mass"].data
    chart.set_band(mass, fit, "log_phi", scaled)
    half = rising_through(0.5, mass, fit["completeness"].data)
    chart.set("half", x=[half] if np.isfinite(half) else [])
    if "best" in tables:
        chart.set("truth", x=mass, y=scaled(tables["best"]["true_log_phi"]))
    for name in ("best", "likeliest"):
        if options.get(name):
            chart.set(name, x=mass, y=scaled(tables[name]["log_phi"]))
    chart.set("extrapolated", **stretches(mass, fit["extrapolated"].data))
    draw_binned(chart, centres, bins, scaled)
    if options["by_mass"]:
        y, lo, hi = (scaled(bins[f"by_mass_log_phi{edge}"]) for edge in ("", "_lo68", "_hi68"))
        sound = ~bins["by_mass_dominated"].data
        chart.set("by_mass", x=centres[sound] + 0.05, y=y[sound], lo=lo[sound], hi=hi[sound])
    chart.set(
        "averaged",
        **dashes(centres, scaled(bins["model_log_phi"]), BIN_WIDTH, bins["count"] > 0),
    )

    chart.plot.title.text = f"z = {z:g}   (binned over {bins['z_lo'][0]:.2f}–{bins['z_hi'][0]:.2f})"
    if options["linear"]:
        chart.plot.yaxis.axis_label = "φ (10⁻⁷ per Mpc³ per dex)"
        chart.rescale(masses, (0, 2.2 * scaled(fit["log_phi"])[mass >= masses[1] - 3].max()))
    else:
        chart.plot.yaxis.axis_label = "log₁₀ φ (per Mpc³ per dex)"
        top = float(np.ceil(np.nanmax(np.r_[bins["log_phi"][~bins["dominated"]], -6.5]) + 1))
        chart.rescale(masses, (top - 5.5, top), pad=(0, 0))
