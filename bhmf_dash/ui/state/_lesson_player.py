"""Plays a lesson: sets a step's controls, waits for its fits, and fills in its numbers."""

from concurrent.futures import Future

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
    """The user's place in one lesson.

    A step asks its question until it is `shown`. The player then loads the step's settings into
    `controller` and `view`, waits for the fits (and for `stepper`, if the step compares samplers),
    and fills in the numbers of its `explanation`.
    """

    def __init__(
        self,
        lesson: Lesson,
        controller: FitController,
        view: ViewSettings,
        stepper: ComparisonStepper,
    ) -> None:
        self.lesson = lesson
        self.pinboard = Pinboard()
        self._controller = controller
        self._view = view
        self._stepper = stepper
        self._fits: dict[str, Snapshot] = {}  # Those that steps have kept, by their pins' names.
        self.go(0)

    @property
    def step(self) -> Step:
        return self.lesson.steps[self.index]

    @property
    def waiting(self) -> bool:
        """Whether the step is running, and has no explanation yet."""
        return self.shown and not self.explanation

    @property
    def moved(self) -> bool:
        """Whether the user has changed the settings that the explanation is about."""
        if not self.explanation:
            return False
        return not self.step.settings.same_as(self._controller.setup.settings)

    def go(self, index: int) -> None:
        """Go to the question of a step, counted from 0, or to the nearest step that there is."""
        self.index = min(max(index, 0), len(self.lesson.steps) - 1)
        self.shown = False
        self.explanation = ""
        self.warning = ""
        self.guess: int | None = None
        self._queue: list[Step] = []  # The steps still to run. The first is running.
        self._explaining: Future[str] | None = None

    def show(self, guess: int | None = None) -> None:
        """Run the step. `guess` is the index of the choice that the user has predicted.

        Earlier fits that the step needs are run first, so that any step can be jumped to.
        """
        self.go(self.index)
        self.shown = True
        self.guess = guess
        self.pinboard = Pinboard(locked=bool(self.step.pin or self.step.beside))
        self._queue = [*self.step.beside, self.step]
        self._start_next()

    def poll(self) -> bool:
        """Move on if what was awaited has come. Returns whether there is more to wait for."""
        if self._queue:
            self._advance()
        if self._explaining and self._explaining.done():
            if self._explaining.exception():
                self.explanation = "Its numbers could not be computed: see the server's log."
            else:
                self.explanation = self._explaining.result()
            self._explaining = None
        snapshot = self._controller.snapshot
        return self.waiting and not (snapshot and snapshot.paused)

    def _start_next(self) -> None:
        """Start the first step in the queue, passing over earlier ones whose fits are kept."""
        while len(self._queue) > 1 and self._queue[0].pin in self._fits:
            earlier = self._queue.pop(0)
            self.pinboard.add(self._fits[earlier.pin], earlier.pin)
        self._controller.armed = True
        self._controller.load(self._queue[0].settings)
        for name in STEP_VIEW:
            setattr(self._view, name, getattr(self.step.view, name))

    def _advance(self) -> None:
        """If the running step has finished, start the next in the queue, or the explanation.

        If it cannot finish, go back to the question with a warning.
        """
        step = self._queue[0]
        is_last = len(self._queue) == 1
        snapshot = self._controller.snapshot
        if obstacle := self._obstacle(step, snapshot):
            self.go(self.index)
            self.warning = obstacle
            return
        if step.needs(FIT) and not (snapshot and snapshot.stage.finished):
            return
        compares_samplers = is_last and step.needs(SAMPLER_COMPARISON)
        if compares_samplers and self._stepper.follow(snapshot, self._view.steps):
            return
        if snapshot and step.pin:
            self._fits[step.pin] = snapshot
            self.pinboard.add(snapshot, step.pin)
        self._queue.pop(0)
        if is_last:
            self._explain(step, snapshot)
        else:
            self._start_next()

    def _obstacle(self, step: Step, snapshot: Snapshot | None) -> str:
        """Why the running step cannot finish, or an empty string if it can."""
        setup = self._controller.setup
        if setup.error:
            return setup.error
        if snapshot and snapshot.stage == Stage.FAILED and snapshot.reason:
            return snapshot.reason
        if not step.settings.same_as(setup.settings):
            return "The controls moved before the step had finished. Show it again."
        return ""

    def _explain(self, step: Step, snapshot: Snapshot | None) -> None:
        """Start to compute, in the background, the numbers that the explanation quotes."""
        setup = self._controller.setup
        assert setup.sample is not None
        z = step.view.redshift
        pinned = {
            name: Evidence(fit.problem.settings, fit.problem.sample, z, fit)
            for name, fit in self._fits.items()
        }
        own = Evidence(setup.settings, setup.sample, z, snapshot, self._stepper.progress)
        used = [pin.snapshot for pin in self.pinboard.pins]
        if snapshot and step.needs(FIT):
            used.append(snapshot)
        if any(fit.stage != Stage.CONVERGED for fit in used):
            self.warning = "A fit did not converge, so these numbers cannot be trusted."
        self._explaining = BACKGROUND.submit(lambda: explain(step.explanation, own, pinned))
