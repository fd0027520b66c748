"""Plays a lesson: sets a step's controls, waits for its fits, and fills in its numbers."""

from concurrent.futures import Future
from typing import Any

from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._pool import BACKGROUND
from bhmf_dash.settings._view import ViewSettings
from bhmf_dash.teaching._facts import FIT, SAMPLER_COMPARISON, Evidence
from bhmf_dash.teaching._lesson import STEP_VIEW, Lesson, Step
from bhmf_dash.teaching._text import explain
from bhmf_dash.ui.state._comparison_stepper import ComparisonStepper
from bhmf_dash.ui.state._fit_controller import FitController
from bhmf_dash.ui.state._pins import Pinboard


class LessonPlayer:
    """A step asks its question until it is `shown`; then it runs, and explains."""

    def __init__(
        self,
        lesson: Lesson,
        controller: FitController,
        view: ViewSettings,
        stepper: ComparisonStepper,
    ) -> None:
        self.lesson, self.pinboard = lesson, Pinboard()
        self._controller, self._view, self._stepper = controller, view, stepper
        self._fits: dict[str, Snapshot] = {}
        self.go(0)

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.index]

    @property
    def waiting(self) -> bool:
        return self.shown and not self.explanation

    @property
    def moved(self) -> bool:
        """Whether the user has changed the settings that the explanation is about."""
        return bool(self.explanation) and not self.step.settings.same_as(
            self._controller.setup.settings
        )

    def go(self, index: int) -> None:
        self.index = min(max(index, 0), len(self.lesson.steps) - 1)
        self.shown, self.explanation, self.warning = False, "", ""
        self.guess: int | None = None
        self._queue: list[Step] = []
        self._words: Future[Any] | None = None

    def show(self, guess: int | None = None) -> None:
        """Earlier fits that the step needs are run first, so that any step can be jumped to."""
        self.go(self.index)
        self.shown, self.guess = True, guess
        self.pinboard = Pinboard(locked=bool(self.step.pin or self.step.beside))
        self._queue = [*self.step.beside, self.step]
        self._start()

    def poll(self) -> bool:
        """Move on if what was awaited has come. Returns whether there is more to wait for."""
        if self._queue:
            self._follow(self._queue[0])
        if self._words and self._words.done():
            words, self._words = self._words, None
            failed = "Its numbers could not be computed: see the server's log."
            self.explanation = failed if words.exception() else words.result()
        snapshot = self._controller.snapshot
        return self.waiting and not (snapshot and snapshot.paused)

    def _start(self) -> None:
        while len(self._queue) > 1 and (name := self._queue[0].pin) in self._fits:
            self.pinboard.add(self._fits[name], name)
            self._queue.pop(0)
        self._controller.armed = True
        self._controller.load(self._queue[0].settings)
        for name in STEP_VIEW:
            setattr(self._view, name, getattr(self.step.view, name))

    def _follow(self, step: Step) -> None:
        setup, snapshot, last = (
            self._controller.setup,
            self._controller.snapshot,
            len(self._queue) == 1,
        )
        fault = setup.error or (
            snapshot.reason if snapshot and snapshot.stage == Stage.FAILED else ""
        )
        if fault or not step.settings.same_as(setup.settings):
            self.go(self.index)
            self.warning = (
                fault or "The controls moved before the step had finished. Show it again."
            )
            return
        if step.needs(FIT) and not (snapshot and snapshot.stage.finished):
            return
        if (
            last
            and step.needs(SAMPLER_COMPARISON)
            and self._stepper.follow(snapshot, self._view.steps)
        ):
            return
        if snapshot and step.pin:
            self._fits[step.pin] = snapshot
            self.pinboard.add(snapshot, step.pin)
        self._queue.pop(0)
        if not last:
            self._start()
            return
        assert setup.sample is not None
        z = step.view.redshift
        evidence = {
            pin: Evidence(fit.problem.settings, fit.problem.sample, z, fit)
            for pin, fit in self._fits.items()
        }
        own = Evidence(setup.settings, setup.sample, z, snapshot, self._stepper.progress)
        used = [pin.snapshot for pin in self.pinboard.pins] + [snapshot] * step.needs(FIT)
        if any(fit and fit.stage != Stage.CONVERGED for fit in used):
            self.warning = "A fit did not converge, so these numbers cannot be trusted."
        self._words = BACKGROUND.submit(lambda: explain(step.explanation, own, evidence))
