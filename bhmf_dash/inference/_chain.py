"""One Markov chain. Its draws depend on its seed alone, however the work is cut into chunks."""

from abc import ABC, abstractmethod
from collections import deque
from typing import Any

import numpy as np

from bhmf_dash.inference._adaptation import Window, warmup_windows
from bhmf_dash.inference._draws import draw_log_total
from bhmf_dash.inference._history import History
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._start import starting_parameters
from bhmf_dash.kernels._jit import scratch
from bhmf_dash.kernels._parameters import Records
from bhmf_dash.kernels._posterior import Workspace, log_posterior
from bhmf_dash.kernels._transform import unconstrain

_CHUNK_ROWS = 100


class Chain(ABC):
    """The warm-up's schedule and the storage, which every sampler shares."""

    history: History

    def __init__(self, problem: Problem, index: int) -> None:
        self._model, self._options = problem.model, problem.settings.sampler
        self._sources = len(problem.sample)
        self._rng, *self._total_rngs = np.random.default_rng([self._options.seed, index]).spawn(3)
        self._position = scratch(self._model.layout.size)
        self.start = starting_parameters(problem, self._rng)
        self._position[:] = unconstrain(self._model.bounds, self.start)
        self._work = Workspace.empty(self._model)
        self._windows = deque(warmup_windows(self._options.warmup))
        # As many evaluations as take a few hundredths of a second.
        self._budget = 5_000_000 // (self._sources * self._model.layout.components + 1500)

    def __len__(self) -> int:
        return len(self.history)

    def compile(self) -> None:
        """Compile or load the kernels, without moving."""
        # NUTS holds a copy of the density that rounds differently, and uses it unless the
        # original was loaded first, as it is after a fresh compilation.
        log_posterior(self._model, self._work, self._position, np.empty(len(self._position)))
        self._run(0, None)

    def advance(self, until: int) -> None:
        """Run one short chunk, which stops at iteration `until` at the latest."""
        window = self._windows[0] if self._windows else None
        end = min(until, window.end) if window else until
        chunk, rows = self._run(min(end - len(self), _CHUNK_ROWS), window)
        log_detection = chunk.stats["log_detection"][:rows]
        self.history.append(chunk, draw_log_total(self._sources, log_detection, *self._total_rngs))
        if window and len(self) == window.end:
            self._windows.popleft()
            self._end_window(window, last=not self._windows)

    def retune(self, iterations: int) -> None:
        """Go back to warming up, with what has been learnt since."""
        window = Window(len(self) + iterations)
        self._end_window(window, last=False)
        self._windows.append(window)

    def _recent(self) -> Records:
        return self.history.rows()[len(self) // 3 :]

    @abstractmethod
    def _run(self, rows: int, window: Window | None) -> tuple[Any, int]:
        """Up to `rows` iterations, tuning if in a window. Returns them and their number."""

    @abstractmethod
    def _end_window(self, window: Window, *, last: bool) -> None:
        """Learn from the iterations so far. After the last window, only settle the step."""
