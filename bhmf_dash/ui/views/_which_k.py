"""Fits with other numbers of Gaussians, ranked by how well they predict a source left out."""

from typing import Any

import numpy as np
import panel as pn

from bhmf_dash.analysis._which_k import (
    CANDIDATES,
    KComparison,
    Score,
    ranking_table,
    verdict,
)
from bhmf_dash.settings._schema import RunSettings
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext

_HEADER = ("K", "Rank", "Score", "From the best", "Worst Pareto k", "Converged")


def _apart_from_k(settings: RunSettings) -> dict[str, Any]:
    """The settings that decide a fit, without the number of Gaussians."""
    values = settings.of_fit()
    del values["model"]["components"]
    return values


class WhichKView(View):
    """A plot and a table of the score of each number of Gaussians, K.

    Opening the tab starts the fits. They go on behind other tabs, and survive a change of K.
    """

    rebuilt_with_data = True

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        self._comparison: KComparison | None = None
        self._compared_settings: dict[str, Any] | None = None
        self._drawn_scores: tuple[Score, ...] | None = None
        self._chart = self.chart("Gaussians, K", "Score less the best (nats)")
        self._chart.error_bars("scores", Colour.POSTERIOR)
        self._chart.error_bars("unconverged", Colour.PROVISIONAL, hollow=True)
        self._chart.rescale((0.5, CANDIDATES[-1] + 0.5), (-10, 1))
        self._chart.plot.xaxis.ticker = list(CANDIDATES)
        self._table = style.html(margin=(0, 0, 0, 20))
        self._status = style.html(min_height=44)
        heading = style.heading(
            "Which K?",
            "Each K is scored by how well it predicts one source from all the others (PSIS-LOO). "
            "Choose the smallest that is within about two standard errors of the best.",
        )
        self.layout = pn.Column(
            style.html(heading),
            self._status,
            style.row(self._chart, self._table),
            sizing_mode="stretch_both",
            margin=(0, 10, 4, 10),
        )

    def keep_working(self, frame: DisplayFrame) -> bool:
        """Pause the fits with the main one, and stop them if a setting other than K has changed."""
        compared = self._compared_settings
        if compared is not None and compared != _apart_from_k(frame.setup.settings):
            self.close()
        if self._comparison is None:
            return False
        self._comparison.paused = frame.snapshot is not None and frame.snapshot.paused
        return not self._comparison.wait(0)

    def update(self, frame: DisplayFrame) -> bool:
        """Start the fits if need be, and draw the scores so far. Returns whether more will come."""
        if self._comparison is None and frame.snapshot is not None:
            self._compared_settings = _apart_from_k(frame.setup.settings)
            self._comparison = KComparison(frame.snapshot.problem)
        comparison = self._comparison
        working = comparison is not None and not comparison.wait(0)
        scores = comparison.scores if comparison else ()
        if scores is not self._drawn_scores:
            self._drawn_scores = scores
            self._draw(scores)
        if comparison is None:
            status = frame.absence
        elif working:
            status = f"Fitting K = {min(len(scores) + 1, CANDIDATES[-1])} of {CANDIDATES[-1]}…"
        else:
            status = comparison.error or verdict(ranking_table(list(scores)))
        self._status.object = style.paragraph(status, "verdict")
        return working

    def close(self) -> None:
        if self._comparison:
            self._comparison.stop()
        self._comparison = self._compared_settings = None

    def _draw(self, scores: tuple[Score, ...]) -> None:
        if not scores:
            self._chart.clear()
            self._table.object = ""
            return
        ranking = ranking_table(list(scores))
        y = ranking["elpd_difference"].data
        error = ranking["elpd_difference_error"].data
        for layer, rows in (
            ("scores", ranking["converged"]),
            ("unconverged", ~ranking["converged"]),
        ):
            x = ranking["components"][rows]
            self._chart.set(layer, x=x, y=y[rows], lo=(y - error)[rows], hi=(y + error)[rows])
        self._chart.rescale((0.5, CANDIDATES[-1] + 0.5), np.r_[y - error, y + error, -2, 1])
        self._table.object = style.table(_HEADER, [_cells(row) for row in ranking], "wrapped")


def _cells(row: Any) -> tuple[Any, ...]:
    """One row of the ranking, as the cells under `_HEADER`."""
    doubtful = row["unreliable_sources"]
    pareto = f"{row['max_pareto_k']:.2f}"
    if doubtful:
        pareto += f" ({doubtful} unreliable)"
    return (
        str(row["components"]),
        str(row["rank"]),
        f"{row['elpd']:.1f} ± {row['elpd_error']:.1f}".replace("-", "−"),
        f"{row['elpd_difference']:z.1f} ± {row['elpd_difference_error']:.1f}".replace("-", "−"),
        (pareto, bool(doubtful)),
        ("yes", False) if row["converged"] else ("no", True),
    )
