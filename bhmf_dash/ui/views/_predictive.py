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
    of_survey,
    predictive_checks,
)
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.sample._sample import Sample
from bhmf_dash.survey._lines import LINE_LABELS
from bhmf_dash.ui._names import display_name, for_page
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit import _widgets as widgets
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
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
        self._survey = widgets.menu(
            "Survey",
            "Each survey is checked by itself, against mocks of its own selection.",
            sizing_mode="fixed",
            width=240,
            margin=(10, 0, 2, 0),
            styles={"flex": "none"},
            visible=False,
        )
        self._offer_surveys(sample)
        self._note = self.text()
        self.arrange(
            "Could the fitted model have made these data?",
            "Each mock survey goes through the whole selection. With many sources any model gets "
            "a tiny p, so a check fails only if its misfit is large too.",
            style.toolbar(
                self.option("survey", self._survey), style.html(key, styles={"flex": "1 1 300px"})
            ),
            self._note,
            *rows,
        )

    def _offer_surveys(self, sample: Sample | None) -> None:
        """List the sample's surveys in the menu, which shows only if there are several."""
        labels = [part.label for part in sample.parts] if sample is not None else []
        if labels and labels != self._survey.options:
            chosen = self._survey.value if self._survey.value in labels else labels[0]
            self._survey.param.update(options=labels, value=chosen, visible=len(labels) > 1)

    def update(self, frame: DisplayFrame) -> bool:
        self._offer_surveys(frame.setup.sample)
        return super().update(frame)

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> PredictiveChecks:
        if snapshot.stage.finished:  # The very mocks that the verdict rests on.
            return predictions(snapshot)
        return predictive_checks(snapshot.draws(100))

    def show(self, result: PredictiveChecks, **options: Any) -> None:
        words = style.paragraph(for_page(result.note), "warning")
        if "mocks" in result.histograms.meta:
            words += style.paragraph(result.histograms.meta["mocks"], "hint")
        self._note.object = words
        self._show_histograms(of_survey(result.histograms, options["survey"]))
        self._show_trends(of_survey(result.trends, options["survey"]), options.get("line"))

    def _show_histograms(self, histograms: Table) -> None:
        for name, chart in self._histograms.items():
            bins = histograms[histograms["quantity"] == name]
            chart.plot.xaxis.axis_label = display_name(name, self.luminosity)
            if not len(bins):
                chart.blank("No source has this line" if len(histograms) else "No sources")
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
            chart.plot.xaxis.axis_label = display_name(axis, self.luminosity)
            if not len(bins):
                chart.blank("Too few widths to follow")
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
    if np.isnan(p):
        return "Not checked"
    if fails(check):
        return f"Fails: off by {misfit}"
    return f"p = {p:.2g}: " + (f"off by {misfit}" if p < SUSPICIOUS_P else "consistent")
