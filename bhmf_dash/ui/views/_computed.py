"""A view that is computed from the draws on demand, away from the page's own thread."""

import time
from abc import ABC, abstractmethod
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._pool import BACKGROUND
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.views._base import View, ViewContext

SKEW_NOTE = (
    " If the true scatter has a long faint tail, as the paper's has, the survey cannot see it and "
    "the fit misses σₗ."
)
_REFRESH_SECONDS = 2.0  # The least time between two results while the sampler runs.
_FEWEST_ITERATIONS = 100  # Nothing is computed from fewer.


class _Job(NamedTuple):
    """One call of `compute`: what it was given, when it began, and its result to come."""

    snapshot: Snapshot
    options: dict[str, Any]
    started: float  # By time.monotonic.
    result: Future[Any]


class ComputedView(View, ABC):
    """A view whose numbers take too long to compute on the page's thread.

    A subclass makes its charts and widgets and passes them to `arrange`. Its `compute` runs on a
    worker, and its `show` draws the result. This class decides when to call them, and clears the
    charts when the fit changes. `simulated`, `lines` (their names), `flexible`, `z_range` and
    `luminosity` (its name) describe the data and model that the view is laid out for.
    """

    rebuilt_with_data = True

    def __init__(self, context: ViewContext) -> None:
        super().__init__(context)
        sample = context.setup.sample
        assert sample is not None
        self.simulated = sample.simulation is not None
        self.lines = [line.name for line in sample.lines]
        self.flexible = context.setup.settings.flexible
        self.z_range = sample.z_range
        self.luminosity = sample.photometry.luminosity_name
        self._texts: list[Any] = []
        self._option_widgets: dict[str, Any] = {}
        self._running: _Job | None = None
        self._shown: _Job | None = None
        self._status = style.html(width=210, sizing_mode=None, styles={"flex": "none"})
        self.layout = pn.Column(sizing_mode="stretch_both", margin=(0, 10, 4, 10))

    @staticmethod
    @abstractmethod
    def compute(snapshot: Snapshot, **options: Any) -> Any:
        """Return whatever `show` needs. It runs on a worker, so it must not touch the page."""

    @abstractmethod
    def show(self, result: Any, **options: Any) -> None:
        """Draw what `compute` returned for these options."""

    def text(self, **options: Any) -> Any:
        """Make a pane for words about the result, which is emptied when the result goes."""
        self._texts.append(style.html(**options))
        return self._texts[-1]

    def option(self, name: str, widget: Any) -> Any:
        """Have the widget's value passed to `compute` and `show` as `name`. Returns the widget."""
        self._option_widgets[name] = widget
        widget.param.watch(lambda _: self.tab_state.redraw(), "value")
        return widget

    def arrange(self, title: str, advice: str, *rows: Any) -> None:
        """Fill the layout: the title and a sentence on what to look for, above these rows."""
        heading = style.html(style.heading(title, advice))
        self.layout[:] = [
            pn.Row(heading, self._status, sizing_mode="stretch_width", styles={"flex": "none"}),
            *rows,
        ]

    def fit_key(self, *more: style.KeyEntry) -> str:
        """The HTML of a key to the posterior band, the truth if it is known, and `more`."""
        entries = [("band", Colour.POSTERIOR, "Median, 68%, 95%")]
        if self.simulated:
            entries.append(("line", Colour.TRUTH, "Truth"))
        return style.key(*entries, *more)

    def forget_result(self) -> None:
        """Have the next update compute and show afresh, though the draws are the same."""
        self._shown = None

    def update(self, frame: DisplayFrame) -> bool:
        """Show finished work and start more. Returns whether there is any to wait for."""
        snapshot = frame.snapshot
        options = {name: widget.value for name, widget in self._option_widgets.items()}
        self._collect(snapshot)
        if snapshot is None or snapshot.iterations < _FEWEST_ITERATIONS:
            starting = snapshot is not None and frame.moving
            self._say("Waiting for the first draws…" if starting else frame.absence)
            return self._running is not None
        shown = self._shown
        current = shown is not None and shown.snapshot is snapshot and shown.options == options
        if not current and self._running is None and self._is_due(frame, options):
            result = BACKGROUND.submit(partial(self.compute, snapshot, **options))
            self._running = _Job(
                snapshot=snapshot, options=options, started=time.monotonic(), result=result
            )
        self._say(self._caveat(frame, options))
        return not current

    def _collect(self, snapshot: Snapshot | None) -> None:
        """Show the worker's result if it is ready, and drop any result that is of another fit."""
        problem = snapshot.problem if snapshot else None
        if self._shown and self._shown.snapshot.problem is not problem:
            self._shown = None
            self._clear()
        job = self._running
        if job and job.result.done():
            self._running = None
            if job.snapshot.problem is problem:
                self._present(job)

    def _is_due(self, frame: DisplayFrame, options: dict[str, Any]) -> bool:
        """Whether to replace the result shown. New draws wait a while if more are on their way."""
        shown = self._shown
        if shown is None or shown.options != options or not frame.moving:
            return True
        return time.monotonic() - shown.started >= _REFRESH_SECONDS

    def _caveat(self, frame: DisplayFrame, options: dict[str, Any]) -> str:
        """Why the result shown cannot be relied on, or "" if it can."""
        shown = self._shown
        if shown is not None and shown.result.exception():
            return "Failed: see the server's log"
        if shown is None or shown.options != options:
            return "Computing…"
        if not shown.snapshot.has_kept_draws:
            return "Provisional: from the warm-up"
        if shown.snapshot.stage != Stage.CONVERGED:
            return "Provisional: not converged"
        return "The model check failed" if frame.rejected else ""

    def _present(self, job: _Job) -> None:
        """Draw a finished job's result, or empty the view if the job failed."""
        before = self._shown
        self._shown = job
        if job.result.exception():
            self._clear()
            return
        # Axes move for the first result, for new options and for the last result; not between.
        new = before is None or before.options != job.options
        for chart in self.charts:
            chart.may_rescale = new or job.snapshot.stage.finished
            chart.tint(job.snapshot.stage == Stage.CONVERGED)
        self.luminosity = job.snapshot.problem.sample.photometry.luminosity_name
        self.show(job.result.result(), **job.options)

    def _clear(self) -> None:
        for chart in self.charts:
            chart.clear()
        for text in self._texts:
            text.object = ""

    def _say(self, words: str) -> None:
        self._status.object = style.paragraph(words, "report-state")
