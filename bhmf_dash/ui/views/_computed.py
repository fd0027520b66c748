"""A view that is computed from the draws on demand, away from the page's own thread."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from concurrent.futures import Future
from functools import partial
from typing import Any, NamedTuple

import panel as pn

from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._pool import BACKGROUND
from bhmf_dash.ui.kit import _style as style
from bhmf_dash.ui.kit._look import Colour
from bhmf_dash.ui.state._display_frame import DisplayFrame
from bhmf_dash.ui.state._fit_controller import FitSetup
from bhmf_dash.ui.views._base import View

SKEW_NOTE = (
    " If the true scatter has a long faint tail, as the paper's has, the survey cannot see it and "
    "the fit misses σₗ."
)
_REFRESH_SECONDS = 2.0
_FEWEST_ITERATIONS = 100


class _Job(NamedTuple):
    snapshot: Snapshot
    options: dict[str, Any]
    started: float
    result: Future[Any]


class ComputedView(View, ABC):
    """Subclasses add charts and widgets, `compute` on a worker, and `show` on the page."""

    def __init__(self, setup: FitSetup, redraw: Callable[[], None]) -> None:
        super().__init__()
        sample = setup.sample
        assert sample is not None
        self.simulated = sample.simulation is not None
        self.lines = [line.name for line in sample.survey.lines]
        self.flexible = setup.settings.flexible
        self.z_range = sample.survey.z_range
        self._redraw = redraw
        self._texts: list[Any] = []
        self._widgets: dict[str, Any] = {}
        self._running: _Job | None = None
        self._shown: _Job | None = None
        self._state = style.html(width=210, sizing_mode=None, styles={"flex": "none"})
        self.layout = pn.Column(sizing_mode="stretch_both", margin=(0, 10, 4, 10))

    @staticmethod
    @abstractmethod
    def compute(snapshot: Snapshot, **options: Any) -> Any:
        """Runs on a worker thread, so it touches nothing on the page."""

    @abstractmethod
    def show(self, result: Any, **options: Any) -> None: ...

    def text(self, **options: Any) -> Any:
        """A pane for words about the result, which goes when the result does."""
        self._texts.append(style.html(**options))
        return self._texts[-1]

    def option(self, name: str, widget: Any) -> Any:
        """A widget whose value is passed to `compute` and `show`."""
        self._widgets[name] = widget
        widget.param.watch(lambda _: self._redraw(), "value")
        return widget

    def arrange(self, title: str, advice: str, *rows: Any) -> None:
        heading = style.html(style.heading(title, advice))
        self.layout[:] = [
            pn.Row(heading, self._state, sizing_mode="stretch_width", styles={"flex": "none"}),
            *rows,
        ]

    def fit_key(self, *more: tuple[str, Colour, str]) -> str:
        truth = [("line", Colour.TRUTH, "Truth")] * self.simulated
        return style.key(("band", Colour.POSTERIOR, "Median, 68%, 95%"), *truth, *more)

    def update(self, frame: DisplayFrame) -> bool:
        """Show finished work and start more. Returns whether there is any to wait for."""
        snapshot = frame.snapshot
        options = {name: widget.value for name, widget in self._widgets.items()}
        problem = snapshot.problem if snapshot else None
        if self._shown and self._shown.snapshot.problem is not problem:
            self._shown = None
            self._clear()
        if self._running and self._running.result.done():
            job, self._running = self._running, None
            if job.snapshot.problem is problem:
                self._present(job)
        shown = self._shown
        if snapshot is None or snapshot.iterations < _FEWEST_ITERATIONS:
            self._say(frame.absence)
            return self._running is not None
        current = shown is not None and shown.snapshot is snapshot and shown.options == options
        if not current and self._running is None:
            recent = shown is not None and time.monotonic() - shown.started < _REFRESH_SECONDS
            if not frame.moving or not recent or (shown is not None and shown.options != options):
                result = BACKGROUND.submit(partial(self.compute, snapshot, **options))
                self._running = _Job(snapshot, options, time.monotonic(), result)
        if shown is not None and shown.result.exception():
            self._say("Failed: see the server's log")
        elif shown is None or shown.options != options:
            self._say("Computing…")
        elif not shown.snapshot.has_kept_draws:
            self._say("Provisional: from the warm-up")
        elif shown.snapshot.stage != Stage.CONVERGED:
            self._say("Provisional: not converged")
        else:
            self._say("The model check failed" if frame.rejected else "")
        return not current

    def _present(self, job: _Job) -> None:
        before, self._shown = self._shown, job
        if job.result.exception():
            self._clear()
            return
        # Axes move for the first result, for new options and for the last result; not between.
        new = before is None or before.options != job.options
        for chart in self.charts:
            chart.may_rescale = new or job.snapshot.stage.finished
            chart.tint(job.snapshot.stage == Stage.CONVERGED)
        self.show(job.result.result(), **job.options)

    def _clear(self) -> None:
        for chart in self.charts:
            chart.clear()
        for text in self._texts:
            text.object = ""

    def _say(self, state: str) -> None:
        self._state.object = style.paragraph(state, "report-state")
