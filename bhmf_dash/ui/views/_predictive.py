"""The data beside mock surveys drawn from the fit."""

from itertools import product
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._model_check import fails, predictions
from bhmf_dash.analysis._predictive import (
    AXES,
    STATISTICS,
    SUSPICIOUS_P,
    PredictiveChecks,
    predictive_checks,
)
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.views._base import ViewContext
from bhmf_dash.ui.views._computed import ComputedView

_STATISTIC_LABELS = {"mean": "Mean log₁₀ FWHM (km/s)", "scatter": "Scatter in FWHM (dex)"}


class PredictiveView(ComputedView):
    """Histograms of the measurements, above the trends of one line's widths, each against mocks."""

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._histograms = {
            name: self.chart(display_name(name), "Sources in the bin", type_size=11)
            .bars("observed", Colour.FAINT)
            .error_bars("mocks", Colour.POSTERIOR)
            for name in ("z", "log_l", *(f"log_fwhm_{line}" for line in self.lines))
        }
        rows = [style.row(*self._histograms.values())]
        self._trends = {
            (statistic, axis): self.chart(
                display_name(axis), _STATISTIC_LABELS[statistic], type_size=11
            )
            .error_bars("mocks", Colour.POSTERIOR)
            .line("observed", Colour.INK, width=1.5)
            .dots("points", Colour.INK, 5, 1)
            for statistic, axis in (product(STATISTICS, AXES) if self.lines else ())
        }
        sample = context.setup.sample
        if self.lines and sample is not None:
            fullest = self.lines[np.isfinite(sample.log_fwhm).sum(axis=1).argmax()]
            line = widgets.choice(
                "Widths of",
                "The line whose widths are followed against luminosity and redshift.",
                {LINE_LABELS[name]: name for name in self.lines},
                value=fullest,
            )
            observed = style.html(
                style.key(("line", Colour.INK, "Observed")), sizing_mode=None, align="center"
            )
            rows += [
                style.toolbar(self.option("line", line), observed),
                style.row(*self._trends.values()),
            ]
        for chart in self.charts:
            chart.plot.xaxis.ticker.desired_num_ticks = 3
        key = style.key(
            ("box", Colour.FAINT, "Observed"),
            ("dot", Colour.POSTERIOR, "Mock surveys: median and central 90%"),
        )
        self.arrange(
            "Could the fitted model have made these data?",
            "Each mock survey goes through the whole selection. With many sources any model gets "
            "a tiny p, so a check fails only if its misfit is large too.",
            style.html(key),
            *rows,
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> PredictiveChecks:
        if snapshot.stage.finished:  # The very mocks that the verdict rests on.
            return predictions(snapshot)
        return predictive_checks(snapshot.draws(100))

    def show(self, result: PredictiveChecks, **options: Any) -> None:
        self._show_histograms(result.histograms)
        self._show_trends(result.trends, options.get("line"))

    def _show_histograms(self, histograms: Table) -> None:
        for name, chart in self._histograms.items():
            bins = histograms[histograms["quantity"] == name]
            if not len(bins):
                chart.plot.title.text = "No source has this line"
                continue
            lo, hi = bins["predicted_lo90"], bins["predicted_hi90"]
            chart.set("observed", left=bins["lo"], right=bins["hi"], top=bins["observed"])
            chart.set("mocks", x=(bins["lo"] + bins["hi"]) / 2, y=bins["predicted"], lo=lo, hi=hi)
            chart.plot.title.text = _title(bins, f"{bins['misfit'][0]:.0%}")
            chart.rescale(np.r_[bins["lo"], bins["hi"]], np.r_[0, hi, bins["observed"]])

    def _show_trends(self, trends: Table, line: str | None) -> None:
        trends = trends[trends["quantity"] == f"log_fwhm_{line}"]
        for (statistic, axis), chart in self._trends.items():
            bins = trends[(trends["statistic"] == statistic) & (trends["against"] == axis)]
            if not len(bins):
                chart.clear()
                chart.plot.title.text = "Too few widths to follow"
                continue
            x, lo, hi = bins["centre"], bins["predicted_lo90"], bins["predicted_hi90"]
            chart.set("mocks", x=x, y=bins["predicted"], lo=lo, hi=hi)
            for layer in ("observed", "points"):
                chart.set(layer, x=x, y=bins["observed"])
            chart.plot.title.text = _title(bins, f"{bins['misfit'][0]:.3f} dex")
            chart.rescale(x, np.r_[lo, hi, bins["observed"]], pad=(0.1, 0.15))


def _title(check: Table, misfit: str) -> str:
    """The verdict on one check, from its rows of a table. `misfit` is its size, in words."""
    p = check["p_value"][0]
    if fails(check):
        return f"Fails: off by {misfit}"
    return f"p = {p:.2g}: " + (f"off by {misfit}" if p < SUSPICIOUS_P else "consistent")
