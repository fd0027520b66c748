"""One Markov chain. Its draws depend on its seed alone, however the work is cut into chunks."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import numpy as np

from bhmf_dash.inference._adaptation import WarmupWindow, warmup_windows
from bhmf_dash.inference._draws import draw_log_total
from bhmf_dash.inference._history import History, as_rows
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.kernels._jit import scratch
from bhmf_dash.kernels._posterior import Workspace, log_posterior, position_of
from bhmf_dash.model._parameters import Records

_CHUNK_ROWS = 100  # The most iterations in one call of a kernel.
_STORED = ("theta", "stats", "accepted")  # The rest of a chunk serves only to tune.
_MOST_RECENT = 1000  # The most iterations that tuning learns from.


class Chain(ABC):
    """What the samplers share: the seed, the warm-up's schedule and the stored rows.

    Call `compile` once and then `advance` repeatedly, from one thread at a time. The rows are in
    `history`, and its length is the chain's.
    """

    def __init__(
        self, problem: Problem, index: int, earlier: Records | None = None, spacing: int = 1
    ) -> None:
        """Make the run's chain number `index`, which stores one iteration in every `spacing`.

        To extend a saved run, give its rows as `earlier`. The chain then warms up again from the
        last of them, and stores none of that warm-up.
        """
        self._model = problem.model
        self._options = problem.settings.sampler
        self._source_count = len(problem.sample)
        self._discarding = earlier is not None
        seed = [self._options.seed, index]
        if earlier is not None:
            seed.append(len(earlier))
        # N has generators of its own, so that where a chunk ends cannot change any draw.
        self._rng, *self._total_rngs = np.random.default_rng(seed).spawn(3)
        self.start = (
            starting_parameters(problem, self._rng) if earlier is None else earlier["theta"][-1]
        )
        self._position = scratch(self._model.layout.size)
        self._position[:] = position_of(self._model, self.start)
        self._work = Workspace.empty(self._model)
        self._windows = deque(warmup_windows(self._options.warmup))
        self._iterations = 0
        self._forgotten = 0  # Iterations that tuning must not learn from.
        self._spacing = spacing
        self._skipped = 0  # Iterations since the last stored one.
        self.mixes_slowly = False  # Once the run has found so, a sampler may work harder per draw.
        self._recent_chunks: deque[Records] = deque()
        empty = self._to_store(self._empty_chunk(0), 0)
        self.history = History(empty if earlier is None else earlier)
        self._budget = self._evaluations_in_a_chunk(self._source_count)

    def begin_with(self, windows: list[WarmupWindow]) -> None:
        """Replace the usual warm-up's `windows`. Call it before the first `advance`."""
        self._windows = deque(windows)

    def _evaluations_in_a_chunk(self, sources: int) -> int:
        """How many evaluations with this many sources take a few hundredths of a second."""
        return 1 + 5_000_000 // (sources * self._model.layout.components + 1500)

    def __len__(self) -> int:
        return len(self.history)

    def compile(self) -> None:
        """Compile or load the kernels, without moving."""
        # NUTS holds a copy of the density that rounds differently, and uses it unless the
        # original was loaded first, as it is after a fresh compilation.
        log_posterior(self._model, self._work, self._position, np.empty(len(self._position)))
        self._run(0, None)

    def advance(self, until: int) -> None:
        """Run one short chunk, which stops at `until` stored rows at the latest."""
        window = self._windows[0] if self._windows else None
        wanted = min(_CHUNK_ROWS, window.end - self._iterations) if window else _CHUNK_ROWS
        if not self._discarding:
            wanted = min(wanted, (until - len(self)) * self._spacing - self._skipped)
        chunk, count = self._run(wanted, window)
        self._iterations += count
        self._recent_chunks.append(as_rows(count, **chunk._asdict()))
        while sum(map(len, self._recent_chunks)) - len(self._recent_chunks[0]) >= _MOST_RECENT:
            self._recent_chunks.popleft()
        if not self._discarding:
            first = self._spacing - 1 - self._skipped
            self.history.append(self._to_store(chunk, count)[first :: self._spacing])
            self._skipped = (self._skipped + count) % self._spacing
        if window and self._iterations == window.end:
            self._windows.popleft()
            if not self._windows:
                self._discarding = False
            self._end_window(window, last=not self._windows)

    def retune(self, iterations: int) -> None:
        """Warm up for `iterations` more, starting from what the latest draws have taught."""
        window = WarmupWindow(self._iterations + iterations)
        self._spacing = 1
        self._end_window(window, last=False)
        self._windows.append(window)

    def thin(self, warmup: int) -> None:
        """Drop every other row after the first `warmup`, and store half as often from here on."""
        rows = self.history.rows()
        self._spacing = 2 * self._spacing
        self.history = History(np.concatenate([rows[:warmup], rows[warmup + 1 :: 2]]))

    def _to_store(self, chunk: Any, count: int) -> Records:
        """The first `count` rows of a chunk as `history` keeps them, each with a draw of log N."""
        columns = {name: x for name, x in chunk._asdict().items() if name in _STORED}
        total = draw_log_total(
            self._source_count, chunk.stats["log_detection"][:count], *self._total_rngs
        )
        return as_rows(count, **columns, log_total=total)

    def _recent_rows(self) -> Records:
        """The rows to tune from: the later two thirds of the iterations, up to _MOST_RECENT."""
        remembered = self._iterations - self._forgotten
        count = min(remembered - remembered // 3, _MOST_RECENT)
        return np.concatenate(self._recent_chunks)[-count:]

    @abstractmethod
    def _empty_chunk(self, rows: int) -> Any:
        """The arrays that the sampler's kernel fills, with room for `rows` iterations."""

    @abstractmethod
    def _run(self, rows: int, window: WarmupWindow | None) -> tuple[Any, int]:
        """Run up to `rows` iterations, tuning if in a window. Return the chunk and their number."""

    @abstractmethod
    def _end_window(self, window: WarmupWindow, *, last: bool) -> None:
        """Learn from the iterations so far. After the last window, only settle the step."""
