"""Advances the comparison of the two samplers, in the background."""

from concurrent.futures import Future
from typing import NamedTuple

from bhmf_dash.inference._sampler_comparison import SamplerComparison, SamplerProgress
from bhmf_dash.inference._snapshot import Snapshot
from bhmf_dash.scheduling._pool import BACKGROUND
from bhmf_dash.ui._compiling import wait_for_compiler

_STRIDES = 15  # About how many pictures are drawn on the way from the start to the wanted step.


class _Stride(NamedTuple):
    """Work in the background that takes both samplers to a number of steps."""

    steps: int
    result: Future[dict[str, SamplerProgress]]


def _advance(comparison: SamplerComparison, steps: int) -> dict[str, SamplerProgress]:
    wait_for_compiler()
    return comparison.at(steps)


class ComparisonStepper:
    """Takes a `SamplerComparison` to a wanted step, in strides that are short enough to watch."""

    def __init__(self) -> None:
        self.progress: dict[str, SamplerProgress] | None = None  # By sampler, after `steps`.
        self.steps = 0
        self.error = ""
        self.turns = 0  # Counts the changes of `progress`, so that a view knows when to redraw.
        self._comparison: SamplerComparison | None = None
        self._stride: _Stride | None = None

    def follow(self, snapshot: Snapshot | None, wanted: int) -> bool:
        """Move one stride towards `wanted` steps. Returns whether there is more to wait for.

        The samplers work on the problem of `snapshot`, and start again when that changes.
        """
        problem = snapshot.problem if snapshot else None
        compared = self._comparison.problem if self._comparison else None
        if problem is not compared:
            self._start_again(SamplerComparison(problem) if problem else None)
        self._collect_stride()
        comparison = self._comparison
        arrived = self.progress is not None and self.steps == wanted
        if comparison is None or arrived or self.error:
            return False
        if self._stride is None:
            steps = min(wanted, self.steps + max(1, wanted // _STRIDES)) if self.progress else 0
            self._stride = _Stride(steps, BACKGROUND.submit(lambda: _advance(comparison, steps)))
        return True

    def _start_again(self, comparison: SamplerComparison | None) -> None:
        self._comparison = comparison
        self._stride = None
        self.progress = None
        self.steps = 0
        self.error = ""
        self.turns += 1

    def _collect_stride(self) -> None:
        """If a stride has finished, take in its result or its error."""
        stride = self._stride
        if stride is None or not stride.result.done():
            return
        self._stride = None
        if error := stride.result.exception():
            self.error = f"The samplers met an error ({error!r}). Restart the fit."
        else:
            self.progress = stride.result.result()
            self.steps = stride.steps
            self.turns += 1
