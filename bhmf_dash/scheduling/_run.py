"""A fit in the background, with a handle to watch, pause, extend or stop it.

All chains meet at checkpoints, whose iteration numbers are fixed in advance, and every decision
is taken there. So the draws depend on neither the number of threads nor their timing.
"""

import logging
import threading
import time
from collections import deque
from dataclasses import replace
from functools import partial

from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._diagnostics import Diagnostics, diagnose
from bhmf_dash.inference._guide import Guidance
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._samplers import SAMPLERS
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._pool import SAMPLING, Job

MOST_KEPT = 20_000  # Per chain. Beyond this, draws are thinned.
_FIRST_CHECKPOINT = 250
_RETUNE_ITERATIONS = 100
_MOST_RETUNES = 3
_SLOW_ESS_PER_DRAW = 0.1

_ready: set[type] = set()  # The samplers that are compiled.
_compiler = threading.Lock()  # Waiting for it would take a worker from the other runs.
_log = logging.getLogger(__name__)


class Run:
    """Starts at once, unless it is given a finished snapshot to stand on. It is thread-safe."""

    def __init__(self, problem: Problem, earlier: Snapshot | None = None) -> None:
        self._problem, self._options = problem, problem.settings.sampler
        self._sampler = SAMPLERS[self._options.method]
        self._changed, self._busy = threading.Condition(), set[Chain]()
        self._paused = self._timing = False
        self._outcome: tuple[Stage, str] | None = None
        self._diagnostics: Diagnostics | None = None
        self._most_draws, self._most_seconds = self._options.max_draws, self._options.max_seconds
        self._seconds, self._clock, self._retunes = 0.0, time.perf_counter(), 0
        self._extensions = earlier.extensions if earlier else 0
        self.milestones: dict[int, Snapshot] = {}  # How it finished, by the number of extensions.
        self._begin(earlier if earlier and earlier.has_kept_draws else None)
        if earlier:
            self._outcome, self._seconds = (earlier.stage, earlier.reason), earlier.seconds
            self._snapshot = self.milestones[self._extensions] = earlier
            return
        with self._changed:
            self._publish()
        SAMPLING.offer(self)

    def _begin(self, earlier: Snapshot | None) -> None:
        self._warmup = earlier.warmup if earlier else self._options.warmup
        self._spacing = earlier.spacing if earlier else 1
        self._checkpoint = earlier.iterations if earlier else self._first_checkpoint()
        self._chains: list[Chain] = [
            self._sampler(
                self._problem, i, earlier.chains[i][: earlier.iterations] if earlier else None,
                self._spacing,
            )
            for i in range(self._options.chains)
        ]  # fmt: skip
        self._rows = {chain: chain.history.rows() for chain in self._chains}
        # Where the chains also wait for each other, to have their guide renewed.
        self._guidance = Guidance(self._problem)
        self._meetings = deque([] if earlier else self._guidance.warmup_meetings())

    @property
    def snapshot(self) -> Snapshot:
        return self._snapshot

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the run has finished; return whether it has."""
        with self._changed:
            return self._changed.wait_for(lambda: self._outcome is not None, timeout)

    def pause(self) -> None:
        with self._changed:
            if self.wants_turns:
                self._paused = True
                self._publish()

    def resume(self) -> None:
        with self._changed:
            if not self._paused:
                return
            self._paused = False
            self._publish()
        SAMPLING.offer(self)

    def stop(self, reason: str = "The run was stopped.") -> None:
        """End the run and keep its draws. The workers leave it after their present chunk."""
        with self._changed:
            self._finish(Stage.STOPPED, reason)

    def extend(self) -> None:
        """Double the draws of a finished run, then go on until it has converged."""
        with self._changed:
            if self._outcome is None or self._outcome[0] == Stage.FAILED:
                return
            self._outcome, self._most_seconds = None, None
            self._double()
            self._publish()
        SAMPLING.offer(self)

    # What the pool asks.

    @property
    def urgent(self) -> bool:
        return not self._snapshot.has_draws

    @property
    def wants_turns(self) -> bool:
        return self._outcome is None and not self._paused

    def claim(self) -> Job | None:
        """The free chain that is furthest behind."""
        with self._changed:
            if not self.wants_turns:
                return None
            if self._sampler not in _ready:
                return self._compile if _compiler.acquire(blocking=False) else None
            until = self._meetings[0] if self._meetings else self._checkpoint
            free = [c for c in self._chains if c not in self._busy and len(c) < until]
            if self._meetings and not (free or self._busy):
                self._busy.update(self._chains)
                return self._meet
            if not free or len(self._busy) >= (self._options.threads or len(self._chains)):
                return None
            if not self._timing:
                self._publish()
            self._busy.add(chain := min(free, key=len))
            return partial(self._advance, chain, until)

    def _compile(self) -> None:
        try:
            self._sampler(self._problem, 0).compile()
            _ready.add(self._sampler)
        except Exception as error:
            self._fail(error)
        finally:
            _compiler.release()

    def _meet(self) -> None:
        try:
            chains = [chain for chain in self._chains if isinstance(chain, NutsChain)]
            self._guidance.renew(chains, warming_up=self._meetings[0] < self._warmup)
        except Exception as error:
            self._fail(error)
        with self._changed:
            self._meetings.popleft()
            self._busy.clear()

    def _advance(self, chain: Chain, until: int) -> None:
        try:
            chain.advance(until)
            if (at_checkpoint := self._release(chain)) is not None:
                self._decide(at_checkpoint.iterations, diagnose(at_checkpoint.draws()))
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        _log.exception("The sampler failed.")
        with self._changed:
            self._finish(Stage.FAILED, f"The sampler met an error ({error!r}).")

    def _release(self, chain: Chain) -> Snapshot | None:
        """Hand a chain back. The last to reach the checkpoint gets the snapshot to judge."""
        with self._changed:
            self._busy.remove(chain)
            self._rows[chain] = chain.history.rows()
            if self.wants_turns:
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
            converged = not diagnostics.faults(self._options.target_ess)
            hopeless = diagnostics.hopeless(self._options.target_ess)
            left = self._most_draws // self._spacing - kept
            slow = diagnostics.min_ess < _SLOW_ESS_PER_DRAW * diagnostics.total_draws
            for chain in self._chains:  # The first checkpoint's ESS is too rough to act on.
                chain.mixes_slowly |= slow and kept > _FIRST_CHECKPOINT
            if (converged or hopeless or left <= 0) and self._extensions < self._options.extensions:
                self._double()
            elif converged:
                self._finish(Stage.CONVERGED, "")
            elif hopeless:
                self.stop("It ran away.")
            elif left <= 0:
                self.stop("The limit on draws was reached.")
            elif diagnostics.diverges and self._retunes < _MOST_RETUNES:
                self._retune()
            else:
                self._lengthen(min(max(100, kept // 6), left))
            if self.wants_turns:
                self._publish()

    # The rest is called with the lock held.

    def _first_checkpoint(self) -> int:
        return self._warmup + min(_FIRST_CHECKPOINT, self._most_draws)

    def _retune(self) -> None:
        """More draws cannot cure divergences, so the ones so far become warm-up."""
        for chain in self._chains:
            chain.retune(_RETUNE_ITERATIONS)
        self._retunes, self._diagnostics, self._spacing = self._retunes + 1, None, 1
        self._warmup = self._checkpoint + _RETUNE_ITERATIONS
        self._checkpoint = self._first_checkpoint()

    def _double(self) -> None:
        kept, self._extensions = self._checkpoint - self._warmup, self._extensions + 1
        self._most_draws = max(self._most_draws, 2 * kept * self._spacing)
        self._lengthen(kept)

    def _lengthen(self, rows: int) -> None:
        kept = self._checkpoint - self._warmup
        room = max(MOST_KEPT, 4 * self._options.target_ess // len(self._chains))
        together = not self._busy and all(len(c) == self._checkpoint for c in self._chains)
        if kept + rows > room and together:
            for chain in self._chains:
                chain.thin(self._warmup)
                self._rows[chain] = chain.history.rows()
            kept, rows, self._spacing = kept // 2, -(-rows // 2), 2 * self._spacing
        self._checkpoint = self._warmup + kept + rows
        if self._guidance.worthwhile and not self._meetings:
            self._meetings.append(self._warmup + kept)

    def _finish(self, stage: Stage, reason: str) -> None:
        if self._outcome is None:
            self._outcome, self._paused = (stage, reason), False
            self._publish()
            self.milestones[self._extensions] = self._snapshot

    def _publish(self) -> None:
        now, compiled = time.perf_counter(), self._sampler in _ready
        self._seconds += (now - self._clock) * self._timing
        self._clock, self._timing = now, compiled and self.wants_turns
        chains = tuple(self._rows.values())
        running = Stage.WARMING_UP if min(map(len, chains)) < self._warmup else Stage.SAMPLING
        stage, reason = self._outcome or (running if compiled else Stage.COMPILING, "")
        self._snapshot = Snapshot(
            self._problem, stage, self._paused, chains, self._warmup, self._diagnostics,
            self._seconds, reason, self._spacing, self._extensions,
        )  # fmt: skip
        self._changed.notify_all()
