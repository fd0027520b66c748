"""Number and mass densities through cosmic time, and where they peak."""

from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._evolution import evolution_table, integrated_table, peaks_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._chart import Chart
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView

# Each column's title and axis label.
_CURVES = {
    "log_n": ("Number density n", "log₁₀ n (per Mpc³)"),
    "log_rho": ("Mass density ρ", "log₁₀ ρ (M☉ per Mpc³)"),
    "rate": ("How fast ρ changes", ""),
    "peak_log_mass": ("Peak of the mass function", "log₁₀ mass (M☉)"),
    "high_mass_slope": ("High-mass slope", "Fall in log₁₀ φ per dex"),
}
# The densities whose peak in redshift is shown, and their symbols.
_PEAKS = {"n": "n", "rho": "ρ"}


class EvolutionView(ComputedView):
    """Five curves against redshift or age, the masses of all quasars, and where n and ρ peak."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._curves = {
            name: self.chart("Redshift", label, title).band().line("truth", Colour.TRUTH)
            for name, (title, label) in _CURVES.items()
        }
        self._integrated = self.chart("log₁₀ mass (M☉)", "log₁₀ number per dex, whole sky")
        self._integrated.band().line("truth", Colour.TRUTH)
        self._peaks = {
            name: self.chart("Redshift", "Posterior probability", f"Where {symbol} peaks")
            .bars()
            .bars("edge", Colour.WIDTH_CUT)
            .marks("truth", Colour.TRUTH)
            for name, symbol in _PEAKS.items()
        }
        lo, hi = self.z_range
        z_max = widgets.slider(
            "Count out to redshift",
            "The plot of all quasars counts those nearer than this.",
            start=lo + (hi - lo) / 50,
            end=hi,
            value=hi,
            step=0.01,
            format="0.00",
        )
        against = widgets.choice(
            "Against", "The horizontal axis of the curves.", {"Redshift": False, "Cosmic age": True}
        )
        charts = [*self._curves.values(), self._integrated, *self._peaks.values()]
        key = self.fit_key(("box", Colour.WIDTH_CUT, "Peak at the survey's edge"))
        self.arrange(
            "Evolution",
            "The mass density ρ is known far better than the number n, which depends on light "
            "black holes that the survey cannot see.",
            style.toolbar(
                self.option("by_age", against),
                self.option("z_max", z_max),
                style.html(key, styles={"flex": "1 1 400px"}),
            ),
            style.row(*charts[:4], fold=True),
            style.row(*charts[4:], fold=True),
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> tuple[Table, Table, Table]:
        draws = snapshot.draws(1000)
        return evolution_table(draws), integrated_table(draws, options["z_max"]), peaks_table(draws)

    def show(self, result: tuple[Table, Table, Table], **options: Any) -> None:
        history, integrated, peaks = result
        if options["by_age"]:
            x, x_label = "age", "Cosmic age (Gyr)"
            rate, rate_label = "drho_dt", "dρ/dt (M☉ per Mpc³ per Gyr)"
        else:
            x, x_label = "z", "Redshift"
            rate, rate_label = "drho_dz", "dρ/dz (M☉ per Mpc³)"
        self._curves["rate"].plot.yaxis.axis_label = rate_label
        for name, chart in self._curves.items():
            chart.plot.xaxis.axis_label = x_label
            _fill(chart, history[x].data, history, rate if name == "rate" else name)
        self._integrated.plot.title.text = f"All quasars at z < {options['z_max']:.2f}"
        _fill(self._integrated, integrated["log_mass"].data, integrated, "log_number")
        for name, chart in self._peaks.items():
            _fill_peaks(chart, peaks, name)


def _fill(chart: Chart, x: Any, table: Table, name: str) -> None:
    """Draw the band of the table's quantity `name` against x, and fit the axes to its bulk."""
    # The far tails of a band, at the survey's edges, would flatten all the rest.
    lo, hi = np.percentile(table[f"{name}_lo68"], 8), np.percentile(table[f"{name}_hi68"], 92)
    reach = 50 * (hi - lo)
    chart.set_band(x, table, name, lambda y: np.clip(y, lo - reach, hi + reach))
    chart.rescale(x, (lo, hi), pad=(0, 0.25))


def _fill_peaks(chart: Chart, peaks: Table, name: str) -> None:
    """Draw the posterior of the redshift at which the density `name`, "n" or "rho", peaks."""
    chance = peaks[f"probability_{name}"].data
    edge = peaks["at_edge"].data
    left, right = peaks["z_lo"].data.copy(), peaks["z_hi"].data.copy()
    width = right[1] - left[1]
    # The bars for a peak at either edge are drawn just outside the survey's range.
    left[0] -= width
    right[-1] += width
    for layer, rows in (("fit", ~edge), ("edge", edge)):
        chart.set(layer, left=left[rows], right=right[rows], top=chance[rows])
    true_z = peaks.meta.get(f"true_peak_z_{name}")
    if true_z is not None:
        chart.set("truth", x=[true_z])
    chart.plot.title.text = f"Where {_PEAKS[name]} peaks: {chance[edge].sum():.0%} at an edge"
    chart.rescale((left[0], right[-1]), (0, chance.max()))
