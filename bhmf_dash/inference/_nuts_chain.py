"""A chain of the No-U-Turn Sampler."""

import math

import numpy as np

from bhmf_dash.inference._adaptation import WarmupWindow, metric_factor, widened
from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._problem import Problem
from bhmf_dash.kernels._advance import EXACT, TUNING, ChainState, Chunk, advance
from bhmf_dash.kernels._jit import scratch
from bhmf_dash.kernels._nuts import MAX_DEPTH, Metric, Tree
from bhmf_dash.kernels._posterior import PosteriorArrays
from bhmf_dash.model._parameters import Records

# A few weakly identified components put off the U-turn long after the monitored quantities have
# moved. Ending a path at about one turn of a unit normal halves the cost of an effective draw,
# unless they lie along a long ridge themselves.
_LONGEST_PATH = 4.5  # The step size times the number of steps.
_SHALLOWEST = 6  # That limit never allows fewer doublings than this.
_PATHS_JUDGED = 300  # The latest paths that the share of refusals is taken from.


class NutsChain(Chain):
    """A chain whose every iteration is one NUTS path. Warm-up tunes its step size and metric."""

    def __init__(
        self, problem: Problem, index: int, earlier: Records | None = None, spacing: int = 1
    ) -> None:
        super().__init__(problem, index, earlier, spacing)
        size = self._model.layout.size
        metric = Metric.from_factor(np.eye(size) * min(1.0, 3 / math.sqrt(self._source_count)))
        self._tuning = np.zeros(1, TUNING)
        self._tuning["target_accept"] = self._options.target_accept
        self._state = ChainState(
            position=self._position,
            metric=metric,
            tuning=self._tuning,
            tree=Tree.empty(size),
            work=self._work,
            before=scratch(size),
            exact=scratch(1, EXACT),
        )
        self._guide: PosteriorArrays | None = None
        self._followed_since = 0  # The iteration at which the guide last changed.
        self._restart_tuning(0.1)

    @property
    def target_sources(self) -> int:
        """How many sources the posterior that is now sampled has."""
        return self._model.sources.number

    def move_to(self, target: PosteriorArrays) -> None:
        """Sample `target`, with no guide: a rung of the warm-up's ladder (see `_guidance`)."""
        if self._iterations:  # More sources make the posterior narrower.
            narrower = math.sqrt(self.target_sources / target.sources.number)
            self._restart_tuning(narrower * self._tuning["step_size"][0])
        self._model = target
        self._forgotten = self._iterations
        self.follow(None)

    def follow(self, guide: PosteriorArrays | None) -> None:
        """Steer the paths from here on by `guide` (see `_guide`), or by the posterior if None."""
        self._guide = guide
        self._followed_since = self._iterations
        self._state.exact["gap"] = np.nan
        self._budget = self._evaluations_in_a_chunk(len((guide or self._model).sources.places))

    @property
    def refused_share(self) -> float:
        """Of the latest guided paths, the share whose end the exact density refused."""
        count = min(self._iterations - self._followed_since, _PATHS_JUDGED)
        if count == 0:
            return 0.0
        return float(np.concatenate(self._recent_chunks)["refused"][-count:].mean())

    def retune(self, iterations: int) -> None:
        """Warm up again with smaller steps, by moving the target acceptance halfway to one."""
        self._tuning["target_accept"] = (1 + self._tuning["target_accept"]) / 2
        super().retune(iterations)

    def _empty_chunk(self, rows: int) -> Chunk:
        return Chunk.empty(rows, self._model.layout)

    def _run(self, rows: int, window: WarmupWindow | None) -> tuple[Chunk, int]:
        depth = min(self._options.max_depth, window.max_depth if window else MAX_DEPTH)
        # The flexible relation's Gaussians trade roles, which only long paths let them do.
        if not (self.mixes_slowly or self._model.layout.flexible):
            depth = min(depth, self._short_path_depth)
        guide = self._guide or self._model
        guided = self._guide is not None
        if guided:  # Each path ends with the exact density, which the budget must allow for.
            rows = min(rows, self._evaluations_in_a_chunk(self.target_sources))
        out = self._empty_chunk(rows)
        tune = window is not None
        count = advance(
            self._model, guide, guided, self._state, self._rng, depth, tune, self._budget, out
        )
        return out, count

    def _end_window(self, window: WarmupWindow, *, last: bool) -> None:
        self._restart_tuning(math.exp(self._tuning["mean_log_step"][0]))
        if last:
            return
        recent = self._recent_rows()
        factor = metric_factor(recent["position"], recent["gradient"], dense=window.dense)
        if factor is None:
            return
        if self._model.layout.flexible and window.max_depth == MAX_DEPTH:
            factor = widened(factor, recent["position"])
        self._state = self._state._replace(metric=Metric.from_factor(factor))
        self._work.slots.learn(recent["features"])

    def _restart_tuning(self, step_size: float) -> None:
        """Tune afresh from `step_size`, and set the limit on a path's doublings to suit it."""
        tuning = self._tuning
        self._short_path_depth = max(_SHALLOWEST, round(math.log2(_LONGEST_PATH / step_size)))
        tuning["step_size"] = step_size
        tuning["count"] = 0
        tuning["shortfall"] = 0
        tuning["anchor"] = math.log(2 * step_size)
        tuning["mean_log_step"] = math.log(step_size)
