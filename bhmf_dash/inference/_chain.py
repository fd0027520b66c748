"""One Markov chain. Its draws depend on its seed alone, however the work is cut into chunks."""

import math
from collections import deque

import numpy as np

from bhmf_dash.inference._adaptation import Window, metric_factor, warmup_windows
from bhmf_dash.inference._draws import draw_log_total
from bhmf_dash.inference._history import History
from bhmf_dash.inference._problem import Problem
from bhmf_dash.inference._start import starting_position
from bhmf_dash.kernels._advance import TUNING, ChainState, Chunk, advance
from bhmf_dash.kernels._jit import scratch
from bhmf_dash.kernels._nuts import MAX_DEPTH, Metric, Tree
from bhmf_dash.kernels._posterior import Workspace, log_posterior

_CHUNK_ROWS = 100


class Chain:
    def __init__(self, problem: Problem, index: int) -> None:
        model, options = problem.model, problem.settings.sampler
        self._model, self._max_depth = model, options.max_depth
        self._sources, self.history = len(problem.sample), History(model.layout)
        self._rng, *self._total_rngs = np.random.default_rng([options.seed, index]).spawn(3)
        size = model.layout.size
        position = scratch(size)
        position[:] = starting_position(problem, self._rng)
        self._state = ChainState(
            position,
            Metric.from_factor(np.eye(size) * min(1.0, 3 / math.sqrt(self._sources))),
            np.zeros(1, TUNING),
            Tree.empty(size),
            Workspace.empty(model),
        )
        self._state.tuning["target_accept"] = options.target_accept
        self._restart_tuning(0.1)
        self._windows = deque(warmup_windows(options.warmup))
        # A few hundredths of a second of work.
        self._step_budget = 5_000_000 // (self._sources * model.layout.components + 1500)

    def __len__(self) -> int:
        return len(self.history)

    def compile(self) -> None:
        """Compile or load the kernels, without moving."""
        # `advance` holds a copy of the density that rounds differently, and uses it unless the
        # original was loaded first, as it is after a fresh compilation.
        state = self._state
        log_posterior(self._model, state.work, state.position, np.empty(len(state.position)))
        advance(
            self._model, self._state, self._rng, 1, False, 1, Chunk.empty(0, self._model.layout)
        )

    def advance(self, until: int) -> None:
        """Run one short chunk, which stops at iteration `until` at the latest."""
        window = self._windows[0] if self._windows else None
        end = min(until, window.end) if window else until
        depth = min(self._max_depth, window.max_depth) if window else self._max_depth
        out = Chunk.empty(min(end - len(self), _CHUNK_ROWS), self._model.layout)
        rows = advance(
            self._model, self._state, self._rng, depth, bool(window), self._step_budget, out
        )
        log_detection = out.stats["log_detection"][:rows]
        self.history.append(out, draw_log_total(self._sources, log_detection, *self._total_rngs))
        if window and len(self) == window.end:
            self._windows.popleft()
            if self._windows:
                self._learn(dense=window.dense)
            self._restart_tuning(math.exp(self._state.tuning["mean_log_step"][0]))

    def retune(self, iterations: int) -> None:
        """Go back to warming up, with what has been learnt since and with smaller steps."""
        tuning = self._state.tuning
        tuning["target_accept"] = (1 + tuning["target_accept"]) / 2
        self._learn(dense=True)
        self._windows.append(Window(len(self) + iterations, MAX_DEPTH, True))

    def _learn(self, *, dense: bool) -> None:
        recent = self.history.rows()[len(self) // 3 :]
        factor = metric_factor(recent["position"], recent["gradient"], dense=dense)
        if factor is not None:
            self._state = self._state._replace(metric=Metric.from_factor(factor))
            self._state.work.slots.learn(recent["features"])

    def _restart_tuning(self, step_size: float) -> None:
        tuning = self._state.tuning
        tuning["step_size"], tuning["count"], tuning["shortfall"] = step_size, 0, 0
        tuning["anchor"], tuning["mean_log_step"] = math.log(2 * step_size), math.log(step_size)
