"""The data beside mock surveys drawn from the fit."""

from collections.abc import Callable
from typing import Any

import numpy as np
from astropy.table import Table

from bhmf_dash.analysis._predictive import SUSPICIOUS_P, predictive_table
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.ui import _style as style
from bhmf_dash.ui._look import Colour
from bhmf_dash.ui._names import display_name
from bhmf_dash.ui._report import Report
from bhmf_dash.ui._session import Scene

_VERDICTS = {SUSPICIOUS_P: "the model does not fit", 0.1: "doubtful", 2: "consistent"}


class Predictive(Report):
    def __init__(self, scene: Scene, redraw: Callable[[], None]) -> None:
        super().__init__(scene, redraw)
        self._panels = {
            name: self.chart(display_name(name), "Sources in the bin")
            .bars("observed", Colour.FAINT)
            .error_bars("mocks", Colour.POSTERIOR)
            for name in ("z", "log_l", *(f"log_fwhm_{line}" for line in self.lines))
        }
        charts = list(self._panels.values())
        key = style.key(
            ("box", Colour.FAINT, "Observed"),
            ("dot", Colour.POSTERIOR, "Mock surveys: median and central 90%"),
        )
        self.arrange(
            "Could the fitted model have made these data?",
            "Each mock survey goes through the whole selection. Up to one bin in ten may miss "
            "its bar; a run of misses, or a tiny p, means a wrong model or a wrong selection.",
            style.html(key),
            style.row(*charts[:2]),
            style.row(*charts[2:]),
        )

    @staticmethod
    def compute(snapshot: Snapshot, **options: Any) -> Table:
        return predictive_table(snapshot.draws(100))

    def show(self, result: Table, **options: Any) -> None:
        for name, chart in self._panels.items():
            bins = result[result["quantity"] == name]
            if not len(bins):
                chart.plot.title.text = "No source has this line"
                continue
            lo, hi, p = bins["predicted_lo90"], bins["predicted_hi90"], bins["p_value"][0]
            chart.set("observed", left=bins["lo"], right=bins["hi"], top=bins["observed"])
            chart.set("mocks", x=(bins["lo"] + bins["hi"]) / 2, y=bins["predicted"], lo=lo, hi=hi)
            verdict = next(words for below, words in _VERDICTS.items() if p < below)
            chart.plot.title.text = f"p = {p:.2g}: {verdict}"
            chart.rescale(np.r_[bins["lo"], bins["hi"]], np.r_[0, hi, bins["observed"]])
