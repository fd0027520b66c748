"""The mass function at several redshifts, beside the binned estimates."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import panel_material_ui as mui
from astropy.table import Table

from bhmf_dash.analysis._binned import BIN_WIDTH, binned_table
from bhmf_dash.analysis._mass_function import half_complete_log_mass, mass_function_table
from bhmf_dash.analysis._point_fits import maximum_likelihood_table, truth_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._chart import Chart
from bhmf_dash.ui._report import Report, row, toolbar
from bhmf_dash.ui._session import Scene

_LINEAR_UNIT = 1e-7
# It depends on the problem alone, and takes seconds.
_maximum_likelihood = lru_cache(maxsize=2)(maximum_likelihood_table)


class Redshifts(Report):
    def __init__(self, scene: Scene, redraw: Callable[[], None]) -> None:
        super().__init__(scene, redraw)
        self._panels = {}
        for z in scene.settings.sampler.at_z:
            chart = (
                self.chart(style.MASS_AXIS, "", f"z = {z:g}")
                .band()
                .marks("half", style.MUTED, dashed=True)
            )
            chart.line("truth", style.TRUTH).line("best", style.INK, "dotted", 2)
            chart.line("likeliest", style.WIDTH_CUT).line("averaged", style.INK, width=1.5)
            self._panels[z] = chart.error_bars("by_mass", style.NAIVE, hollow=True).error_bars(
                "binned", style.NAIVE
            )
        switches = {"by_mass": "1/Vₐ by completeness in mass", "likeliest": "Maximum likelihood"}
        if self.simulated:
            switches["best"] = "Best K Gaussians for the truth"
        controls = [
            self.option(
                name,
                mui.Checkbox(label=label, size="small", sx=style.SMALL_LABEL, margin=(4, 0, 0, 16)),
            )
            for name, label in switches.items()
        ]
        scale = self.option("linear", style.choice({"Logarithmic": False, "Linear": True}))
        self._key = self.text(height=22)
        charts = list(self._panels.values())
        self.arrange(
            "The mass function across redshift",
            "Binning noisy masses by 1/Vₐ finds too many heavy black holes and too few light ones. "
            "Compare each point with the dash that is the fit averaged over the same bin.",
            toolbar(scale, *controls),
            self._key,
            *[row(*charts[i : i + 2]) for i in range(0, len(charts), 2)],
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> dict[str, Table]:
        draws, problem = snapshot.draws(500), snapshot.problem
        tables = {"fit": mass_function_table(draws), "binned": binned_table(draws)}
        if problem.sample.universe is not None:
            tables["best"] = truth_table(problem)
        if options["likeliest"]:
            tables["likeliest"] = _maximum_likelihood(problem)
        return tables

    def show(self, result: dict[str, Table], **options: Any) -> None:
        for z, chart in self._panels.items():
            chart.clear()
            _fill(
                chart, z, {name: table[table["z"] == z] for name, table in result.items()}, options
            )
        extras = {
            "by_mass": ("ring", style.NAIVE, "1/Vₐ by mass"),
            "likeliest": ("line", style.WIDTH_CUT, "Maximum likelihood"),
            "best": ("dotted", style.INK, "Best K Gaussians"),
        }
        self._key.object = self.fit_key(
            ("dot", style.NAIVE, "1/Vₐ"),
            ("dash", style.INK, "Fit over the bin"),
            ("dashed", style.MUTED, "50% complete"),
            *[entry for name, entry in extras.items() if options.get(name)],
        )


def _fill(chart: Chart, z: float, tables: dict[str, Table], options: dict[str, Any]) -> None:
    def scaled(log_phi: Any) -> Any:
        log_phi = np.clip(np.asarray(log_phi), -40, 0)
        return 10**log_phi / _LINEAR_UNIT if options["linear"] else log_phi

    fit, bins = tables["fit"], tables["binned"]
    mass, centres = fit["log_mass"].data, bins["log_mass"].data
    chart.set_band(mass, fit, "log_phi", scaled)
    half = half_complete_log_mass(mass, fit["completeness"].data)
    chart.set("half", x=[half] if np.isfinite(half) else [])
    if "best" in tables:
        chart.set("truth", x=mass, y=scaled(tables["best"]["true_log_phi"]))
    for name in ("best", "likeliest"):
        if options.get(name):
            chart.set(name, x=mass, y=scaled(tables[name]["log_phi"]))
    for layer, name, shift in (("binned", "log_phi", 0), ("by_mass", "by_mass_log_phi", 0.05)):
        if options.get(layer, True):
            y, lo, hi = (scaled(bins[name + edge]) for edge in ("", "_lo68", "_hi68"))
            chart.set(layer, x=centres + shift, y=y, lo=lo, hi=hi)
    chart.set(
        "averaged",
        **style.dashes(centres, scaled(bins["model_log_phi"]), BIN_WIDTH, bins["count"] > 0),
    )

    chart.plot.title.text = f"z = {z:g}   (binned over {bins['z_lo'][0]:.2f}–{bins['z_hi'][0]:.2f})"
    if options["linear"]:
        chart.plot.yaxis.axis_label = "φ (10⁻⁷ per Mpc³ per dex)"
        chart.rescale((6.5, 10.5), (0, 2.2 * scaled(fit["log_phi"])[mass >= 7.5].max()))
    else:
        chart.plot.yaxis.axis_label = "log₁₀ φ (per Mpc³ per dex)"
        chart.rescale((6.5, 10.5), (-10.5, -5), pad=(0, 0))
