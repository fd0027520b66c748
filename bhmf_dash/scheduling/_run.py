"""A fit in the background, with a handle to watch, pause, extend or stop it.

The draws must depend on neither the number of threads nor their timing. So whatever changes the
chains' course happens while all of them wait at a row whose number was fixed in advance. A *row* is
a stored iteration; the first `_warmup` rows of a chain are its warm-up, and the rest are *kept*.
The chains wait at two kinds of place:

- At a *checkpoint*, the last chain to arrive has the draws diagnosed. `_decide` then ends the run,
  or sets the next checkpoint, perhaps after more warm-up or after thinning.
- At a *meeting*, the chains' guide is renewed (see `inference._guidance`). A fit with a guide has
  a few meetings in the warm-up, and one each time that the run is lengthened.

A run has no thread of its own. It is a client of the SAMPLING pool (see `_pool`), whose threads
call `claim` for a short job: `_compile`, `_advance` or `_meet`. A job catches its own errors, and
ends the run with them.

To change this file safely, keep to these rules:

- The lock `_changed` guards the run's state. It is reentrant. Slow work (compiling, sampling,
  diagnosing, renewing the guide) is done without it.
- A chain in `_busy` belongs to the job that claimed it. Others read its rows from `_rows`.
- The pool calls `claim` with its own lock held. So call `SAMPLING.offer` only after releasing
  `_changed`, and call it whenever anything but a job gives the run new work.
- After a change that a reader should see, call `_publish`. Readers take `snapshot` with no lock,
  since a snapshot is replaced and never altered.
- A pause must never change the draws. A stop or the time limit may only cut them short.
"""

import logging
import threading
import time
from collections import deque
from dataclasses import replace
from functools import partial

from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._diagnostics import Diagnostics, diagnose
from bhmf_dash.inference._guidance import Guidance
from bhmf_dash.inference._nuts_chain import NutsChain
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._samplers import SAMPLERS
from bhmf_dash.inference._snapshot import Snapshot, Stage
from bhmf_dash.scheduling._pool import SAMPLING, Job

MOST_KEPT = 20_000  # Per chain. Beyond this, draws are thinned.
_FIRST_CHECKPOINT = 250  # In kept rows.
_RETUNE_ITERATIONS = 100
_MOST_RETUNES = 3
_SLOW_ESS_PER_DRAW = 0.1  # Below this, the chains are told that they mix slowly.

_compiled: set[type] = set()  # The samplers that are compiled.
# Taken in `claim` and released in `_compile`. Nobody waits for it: that would idle a worker.
_compiler_lock = threading.Lock()
_log = logging.getLogger(__name__)


class Run:
    """One fit of `problem`, which starts at once. Any thread may call its public methods.

    Given the `earlier` snapshot of a finished fit, it starts as finished, and `extend` continues
    from those draws.
    """

    def __init__(self, problem: Problem, earlier: Snapshot | None = None) -> None:
        self._problem = problem
        self._options = problem.settings.sampler
        self._sampler = SAMPLERS[self._options.method]
        self._max_draws = self._options.max_draws  # An extension lifts both limits.
        self._max_seconds = self._options.max_seconds

        self._changed = threading.Condition()  # The lock. It is notified of each new snapshot.
        self._busy = set[Chain]()
        self._paused = False
        self._outcome: tuple[Stage, str] | None = None  # Once finished: how, and why.
        self._diagnostics: Diagnostics | None = None  # From the latest checkpoint.
        self._retunes = 0
        self._extensions = earlier.extensions if earlier else 0
        self.milestones: dict[int, Snapshot] = {}  # How it finished, by the number of extensions.

        self._seconds = 0.0  # Spent sampling, without compilation and pauses.
        self._clock_running = False
        self._published_at = time.perf_counter()

        self._create_chains(earlier if earlier and earlier.has_kept_draws else None)
        if earlier:
            self._outcome = (earlier.stage, earlier.reason)
            self._seconds = earlier.seconds
            self._snapshot = self.milestones[self._extensions] = earlier
            return
        with self._changed:
            self._publish()
        SAMPLING.offer(self)

    def _create_chains(self, earlier: Snapshot | None) -> None:
        """Make the chains, new or from `earlier` draws, and fix where they first wait."""
        self._warmup = earlier.warmup if earlier else self._options.warmup
        self._spacing = earlier.spacing if earlier else 1  # Iterations for each kept row.
        self._checkpoint = earlier.iterations if earlier else self._first_checkpoint()
        self._chains: list[Chain] = []
        for index in range(self._options.chains):
            rows = earlier.chains[index][: earlier.iterations] if earlier else None
            self._chains.append(self._sampler(self._problem, index, rows, self._spacing))
        # Each chain's rows as of its latest finished job.
        self._rows = {chain: chain.history.rows() for chain in self._chains}
        self._guidance = Guidance(self._problem)
        # The rows of the coming meetings, in order. All come before the checkpoint.
        self._meetings = deque[int]()
        if not earlier:
            self._warmup, meetings = self._guidance.begin(self._nuts_chains)
            self._meetings.extend(meetings)
            self._checkpoint = self._first_checkpoint()

    @property
    def _nuts_chains(self) -> list[NutsChain]:
        return [chain for chain in self._chains if isinstance(chain, NutsChain)]

    @property
    def snapshot(self) -> Snapshot:
        """The latest published state. Reading it never blocks."""
        return self._snapshot

    def wait(self, timeout: float | None = None) -> bool:
        """Block until the run has finished; return whether it has."""
        with self._changed:
            return self._changed.wait_for(lambda: self._outcome is not None, timeout)

    def pause(self) -> None:
        """Hand out no more jobs until `resume`. Those under way still finish."""
        with self._changed:
            if self.wants_turns:
                self._paused = True
                self._publish()

    def resume(self) -> None:
        """Continue a paused run. The pause has no effect on its draws."""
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
            self._outcome, self._max_seconds = None, None
            self._double()
            self._publish()
        SAMPLING.offer(self)

    # The pool's Client protocol.

    @property
    def urgent(self) -> bool:
        return not self._snapshot.has_draws

    @property
    def wants_turns(self) -> bool:
        return self._outcome is None and not self._paused

    def claim(self) -> Job | None:
        """Reserve the next job: compiling, a meeting, or a chunk of the chain furthest behind.

        Returns None if no job can start until another has ended, or if the run wants no turns.
        """
        with self._changed:
            if not self.wants_turns:
                return None
            if self._sampler not in _compiled:
                return self._compile if _compiler_lock.acquire(blocking=False) else None
            until = self._meetings[0] if self._meetings else self._checkpoint
            free = [c for c in self._chains if c not in self._busy and len(c) < until]
            if self._meetings and not free and not self._busy:  # All have arrived.
                self._busy.update(self._chains)
                return self._meet
            most_busy = self._options.threads or len(self._chains)
            if not free or len(self._busy) >= most_busy:
                return None
            if not self._clock_running:  # Compilation has just ended.
                self._publish()
            chain = min(free, key=len)
            self._busy.add(chain)
            return partial(self._advance, chain, until)

    # The jobs and their parts. They run on the pool's threads, and are called without the lock.

    def _compile(self) -> None:
        """Compile the sampler's kernels for all runs, and release the lock that `claim` took."""
        try:
            self._sampler(self._problem, 0).compile()
            _compiled.add(self._sampler)
        except Exception as error:
            self._fail(error)
        finally:
            _compiler_lock.release()

    def _meet(self) -> None:
        """Renew the guide, and free the chains, all of which `claim` marked as busy."""
        try:
            self._guidance.renew(self._nuts_chains, self._warmup)
        except Exception as error:
            self._fail(error)
        with self._changed:
            self._meetings.popleft()
            self._busy.clear()

    def _advance(self, chain: Chain, until: int) -> None:
        """Run one chunk of `chain`, not beyond row `until`, and judge any checkpoint reached."""
        try:
            chain.advance(until)
            at_checkpoint = self._release(chain)
            if at_checkpoint is not None:
                self._decide(at_checkpoint.iterations, diagnose(at_checkpoint.draws()))
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        """Log the exception that is being handled, and end the run as failed."""
        _log.exception("The sampler failed.")
        with self._changed:
            self._finish(Stage.FAILED, f"The sampler met an error ({error!r}).")

    def _release(self, chain: Chain) -> Snapshot | None:
        """Free `chain` after a chunk, publish its rows, and apply the time limit.

        Returns a snapshot to diagnose if every chain has reached the checkpoint, and else None.
        """
        with self._changed:
            self._busy.remove(chain)
            self._rows[chain] = chain.history.rows()
            if self.wants_turns:
                self._publish()
                late = self._max_seconds is not None and self._seconds >= self._max_seconds
                if late and self._snapshot.has_draws:
                    self.stop("The time limit was reached.")
            if min(map(len, self._rows.values())) < self._checkpoint:
                return None
            # A paused run does not publish, so its snapshot may lack the latest rows.
            return replace(self._snapshot, chains=tuple(self._rows.values()))

    def _decide(self, checkpoint: int, diagnostics: Diagnostics) -> None:
        """End the run or set its next checkpoint, from the diagnostics at row `checkpoint`."""
        with self._changed:
            if self._outcome is not None or checkpoint != self._checkpoint:
                return  # Stopped, and perhaps extended, while the diagnostics were computed.
            self._diagnostics = diagnostics
            kept = self._checkpoint - self._warmup
            converged = not diagnostics.faults(self._options.target_ess)
            hopeless = diagnostics.hopeless(self._options.target_ess)
            rows_left = self._max_draws // self._spacing - kept
            slow = diagnostics.min_ess < _SLOW_ESS_PER_DRAW * diagnostics.total_draws
            if slow and kept > _FIRST_CHECKPOINT:  # The first ESS is too rough to act on.
                for chain in self._chains:
                    chain.mixes_slowly = True
            would_end = converged or hopeless or rows_left <= 0
            if would_end and self._extensions < self._options.extensions:
                self._double()
            elif converged:
                self._finish(Stage.CONVERGED, "")
            elif hopeless:
                self.stop("It ran away.")
            elif rows_left <= 0:
                self.stop("The limit on draws was reached.")
            elif diagnostics.diverges and self._retunes < _MOST_RETUNES:
                self._retune()
            else:
                self._lengthen(min(max(100, kept // 6), rows_left))
            if self.wants_turns:
                self._publish()

    # The rest is called with the lock held.

    def _first_checkpoint(self) -> int:
        """The row of the first checkpoint after the warm-up."""
        return self._warmup + min(_FIRST_CHECKPOINT, self._max_draws)

    def _retune(self) -> None:
        """Tune again, and count all rows so far as warm-up: more draws cannot cure divergences."""
        for chain in self._chains:
            chain.retune(_RETUNE_ITERATIONS)
        self._retunes += 1
        self._diagnostics = None
        self._spacing = 1
        self._warmup = self._checkpoint + _RETUNE_ITERATIONS
        self._checkpoint = self._first_checkpoint()

    def _double(self) -> None:
        """Begin an extension: move the checkpoint to twice the kept rows, and allow that many."""
        self._extensions += 1
        kept = self._checkpoint - self._warmup
        self._max_draws = max(self._max_draws, 2 * kept * self._spacing)
        self._lengthen(kept)

    def _lengthen(self, rows: int) -> None:
        """Move the checkpoint on by `rows`, after thinning the chains if they would be too long."""
        kept = self._checkpoint - self._warmup
        room = max(MOST_KEPT, 4 * self._options.target_ess // len(self._chains))
        # A run that is extended after a stop may have chains that are behind, or still busy.
        together = not self._busy and all(len(c) == self._checkpoint for c in self._chains)
        if kept + rows > room and together:
            for chain in self._chains:
                chain.thin(self._warmup)
                self._rows[chain] = chain.history.rows()
            kept //= 2
            rows = (rows + 1) // 2
            self._spacing *= 2
        self._checkpoint = self._warmup + kept + rows
        if self._guidance.wanted and not self._meetings:
            self._meetings.append(self._warmup + kept)

    def _finish(self, stage: Stage, reason: str) -> None:
        """End the run, unless it has ended already, and keep its snapshot as a milestone."""
        if self._outcome is None:
            self._outcome = (stage, reason)
            self._paused = False
            self._publish()
            self.milestones[self._extensions] = self._snapshot

    def _publish(self) -> None:
        """Bring the clock up to date, replace the snapshot, and wake those who `wait`."""
        now = time.perf_counter()
        compiled = self._sampler in _compiled
        if self._clock_running:
            self._seconds += now - self._published_at
        self._published_at = now
        self._clock_running = compiled and self.wants_turns

        chains = tuple(self._rows.values())
        reason = ""
        if self._outcome is not None:
            stage, reason = self._outcome
        elif not compiled:
            stage = Stage.COMPILING
        elif min(map(len, chains)) < self._warmup:
            stage = Stage.WARMING_UP
        else:
            stage = Stage.SAMPLING
        self._snapshot = Snapshot(
            problem=self._problem,
            stage=stage,
            paused=self._paused,
            chains=chains,
            warmup=self._warmup,
            diagnostics=self._diagnostics,
            seconds=self._seconds,
            reason=reason,
            spacing=self._spacing,
            extensions=self._extensions,
            retunes=self._retunes,
        )
        self._changed.notify_all()
