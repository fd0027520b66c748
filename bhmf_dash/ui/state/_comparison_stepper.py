"""Walks a race between the samplers towards the step that is wanted, in the background."""

from concurrent.futures import Future
from typing import Any

from bhmf_dash.inference._sampler_comparison import SamplerComparison, SamplerProgress
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._pool import BACKGROUND


class ComparisonStepper:
    def __init__(self) -> None:
        self.progress: dict[str, SamplerProgress] | None = None
        self.steps, self.error = 0, ""
        self.turns = 0  # Counts the changes of `progress`.
        self._race: SamplerComparison | None = None
        self._job: tuple[int, Future[Any]] | None = None

    def follow(self, snapshot: Snapshot | None, wanted: int) -> bool:
        """Take one stride, short enough to watch. Returns whether there are more to come."""
        problem = snapshot.problem if snapshot else None
        if problem is not (self._race.problem if self._race else None):
            self._race = SamplerComparison(problem) if problem else None
            self.progress, self.steps, self.error, self._job = None, 0, "", None
            self.turns += 1
        if self._job and self._job[1].done():
            (steps, result), self._job = self._job, None
            if error := result.exception():
                self.error = f"The samplers met an error ({error!r}). Restart the fit."
            else:
                self.progress, self.steps, self.turns = result.result(), steps, self.turns + 1
        race, arrived = self._race, self.progress is not None and self.steps == wanted
        if race is None or arrived or self.error:
            return False
        if self._job is None:
            steps = min(wanted, self.steps + max(1, wanted // 15)) if self.progress else 0
            self._job = steps, BACKGROUND.submit(lambda: race.at(steps))
        return True
