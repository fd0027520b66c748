"""A fit on background threads, with a handle to watch, pause, extend or stop it.

All chains meet at checkpoints, whose iteration numbers are fixed in advance, and every decision
is taken there. So the draws depend on neither the number of threads nor their timing.
"""

import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import replace

from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._diagnostics import Diagnostics, diagnose
from bhmf_dash.inference._metropolis_chain import MetropolisChain
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._snapshot import Snapshot, Stage

THREAD_NAME = "bhmf-sampler"
SAMPLERS: dict[str, Callable[[Problem, int], Chain]] = {
    "nuts": NutsChain,
    "metropolis": MetropolisChain,
}
_FIRST_CHECKPOINT = 250
_RETUNE_ITERATIONS = 100
_MOST_RETUNES = 3

_ready: set[Callable[[Problem, int], Chain]] = set()  # The samplers that are compiled.
_log = logging.getLogger(__name__)


class Run:
    """Starts at once. Every method may be called from any thread."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._options = problem, problem.settings.sampler
        self._sampler = SAMPLERS[self._options.method]
        self._chains = [self._sampler(problem, index) for index in range(self._options.chains)]
        self._changed = threading.Condition()
        self._busy: set[Chain] = set()
        self._workers = 0
        self._compiled, self._paused, self._timing = self._sampler in _ready, False, False
        self._outcome: tuple[Stage, str] | None = None
        self._warmup, self._retunes = self._options.warmup, 0
        self._most_draws, self._most_seconds = self._options.max_draws, self._options.max_seconds
        self._checkpoint = self._warmup + min(_FIRST_CHECKPOINT, self._most_draws)
        self._diagnostics: Diagnostics | None = None
        self._seconds, self._clock = 0.0, time.perf_counter()
        self._rows = {chain: chain.history.rows() for chain in self._chains}
        with self._changed:
            self._publish()
            self._hire()

    @property
    def snapshot(self) -> Snapshot:
        return self._snapshot

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the run has finished; return whether it has."""
        with self._changed:
            return self._changed.wait_for(lambda: self._outcome is not None, timeout)

    def pause(self) -> None:
        with self._changed:
            if not self._paused and self._outcome is None:
                self._paused = True
                self._publish()

    def resume(self) -> None:
        with self._changed:
            if self._paused:
                self._paused = False
                self._publish()
                self._hire()

    def stop(self, reason: str = "The run was stopped.") -> None:
        """End the run and keep its draws. The threads exit after their present chunk."""
        with self._changed:
            self._finish(Stage.STOPPED, reason)

    def extend(self) -> None:
        """Double the draws of a finished run, then go on until it has converged."""
        with self._changed:
            if self._outcome is None or self._outcome[0] == Stage.FAILED:
                return
            kept = self._checkpoint - self._warmup
            self._checkpoint += kept
            self._most_draws, self._most_seconds = max(self._most_draws, 2 * kept), None
            self._outcome = None
            self._publish()
            self._hire()

    def _work(self) -> None:
        try:
            if not self._compiled:
                self._sampler(self._problem, 0).compile()
                _ready.add(self._sampler)
            while (chain := self._claim()) is not None:
                chain.advance(self._checkpoint)
                if (at_checkpoint := self._release(chain)) is not None:
                    self._decide(at_checkpoint.iterations, diagnose(at_checkpoint.draws()))
        except Exception as error:
            _log.exception("The sampler failed.")
            with self._changed:
                self._workers -= 1
                self._finish(Stage.FAILED, f"The sampler met an error ({error!r}).")

    def _claim(self) -> Chain | None:
        """Take the free chain that is furthest behind; None tells the worker to exit."""
        with self._changed:
            if not self._compiled:
                self._compiled = True
                if self._active:
                    self._publish()
            while self._active:
                free = [
                    c for c in self._chains if c not in self._busy and len(c) < self._checkpoint
                ]
                if free:
                    chain = min(free, key=len)
                    self._busy.add(chain)
                    return chain
                self._changed.wait()
            self._workers -= 1
            return None

    def _release(self, chain: Chain) -> Snapshot | None:
        """Hand a chain back. The last to reach the checkpoint gets the snapshot to judge."""
        with self._changed:
            self._busy.remove(chain)
            self._rows[chain] = chain.history.rows()
            if self._active:
                self._publish()
                late = self._most_seconds is not None and self._seconds >= self._most_seconds
                if late and self._snapshot.has_draws:
                    self.stop("The time limit was reached.")
            if min(map(len, self._rows.values())) < self._checkpoint:
                return None
            return replace(self._snapshot, chains=tuple(self._rows.values()))

    def _decide(self, checkpoint: int, diagnostics: Diagnostics) -> None:
        with self._changed:
            if self._outcome is not None or checkpoint != self._checkpoint:
                return  # Stopped, and perhaps extended, while the diagnostics were computed.
            self._diagnostics, kept = diagnostics, self._checkpoint - self._warmup
            if not diagnostics.faults(self._options.target_ess):
                self._finish(Stage.CONVERGED, "")
            elif kept >= self._most_draws:
                self.stop("The limit on draws was reached.")
            elif diagnostics.diverges and self._retunes < _MOST_RETUNES:
                # More draws cannot cure divergences, so the ones so far become warm-up.
                for chain in self._chains:
                    chain.retune(_RETUNE_ITERATIONS)
                self._retunes, self._diagnostics = self._retunes + 1, None
                self._warmup = self._checkpoint + _RETUNE_ITERATIONS
                self._checkpoint = self._warmup + min(_FIRST_CHECKPOINT, self._most_draws)
            else:
                self._checkpoint += min(max(100, kept // 6), self._most_draws - kept)
            if self._active:
                self._publish()

    # The rest is called with the lock held.

    @property
    def _active(self) -> bool:
        return self._outcome is None and not self._paused

    def _hire(self) -> None:
        wanted = min(self._options.threads or os.cpu_count() or 1, len(self._chains))
        while self._workers < wanted:
            self._workers += 1
            threading.Thread(target=self._work, name=THREAD_NAME, daemon=True).start()

    def _finish(self, stage: Stage, reason: str) -> None:
        if self._outcome is None:
            self._outcome, self._paused = (stage, reason), False
            self._publish()

    def _publish(self) -> None:
        now = time.perf_counter()
        self._seconds += (now - self._clock) * self._timing
        self._clock, self._timing = now, self._compiled and self._active
        chains = tuple(self._rows.values())
        running = Stage.WARMING_UP if min(map(len, chains)) < self._warmup else Stage.SAMPLING
        stage, reason = self._outcome or (running if self._compiled else Stage.COMPILING, "")
        self._snapshot: Snapshot = Snapshot(
            self._problem, stage, self._paused, chains, self._warmup,
            self._diagnostics, self._seconds, reason,
        )  # fmt: skip
        self._changed.notify_all()
