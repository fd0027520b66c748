"""A chain of the No-U-Turn Sampler."""

import math

import numpy as np

from bhmf_dash.inference._adaptation import WarmupWindow, metric_factor, widened
from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._problem import Problem
from bhmf_dash.kernels._advance import TUNING, ChainState, Chunk, advance
from bhmf_dash.kernels._jit import scratch
from bhmf_dash.kernels._nuts import MAX_DEPTH, Metric, Tree
from bhmf_dash.kernels._posterior import PosteriorArrays
from bhmf_dash.model._parameters import Records

# A few weakly identified components put off the U-turn long after the monitored quantities have
# moved. Ending a path at about one turn of a unit normal halves the cost of an effective draw,
# unless they lie along a long ridge themselves.
_LONGEST_PATH, _SHALLOWEST = 4.5, 6


class NutsChain(Chain):
    def __init__(
        self, problem: Problem, index: int, earlier: Records | None = None, spacing: int = 1
    ) -> None:
        super().__init__(problem, index, earlier, spacing)
        size = self._model.layout.size
        metric = Metric.from_factor(np.eye(size) * min(1.0, 3 / math.sqrt(self._sources)))
        self._tuning = np.zeros(1, TUNING)
        self._tuning["target_accept"] = self._options.target_accept
        self._state = ChainState(
            self._position, metric, self._tuning, Tree.empty(size), self._work, scratch(size)
        )
        self._guide = self._model
        self._restart_tuning(0.1)

    def follow(self, guide: PosteriorArrays) -> None:
        """Steer the paths by a stand-in for the posterior from now on: see `_guide`."""
        self._guide = guide
        self._budget = self._evaluations_in_a_chunk(len(guide.sources.places))

    @property
    def refused_share(self) -> float:
        """Of the latest guided paths, the share whose end the exact density refused."""
        if not self._latest:
            return 0.0
        return float(np.concatenate(self._latest)["refused"][-100:].mean())

    def retune(self, iterations: int) -> None:
        self._tuning["target_accept"] = (1 + self._tuning["target_accept"]) / 2
        super().retune(iterations)

    def _empty_chunk(self, rows: int) -> Chunk:
        return Chunk.empty(rows, self._model.layout)

    def _run(self, rows: int, window: WarmupWindow | None) -> tuple[Chunk, int]:
        # The flexible relation's Gaussians trade roles, which only long paths let them do.
        usual = MAX_DEPTH if self.mixes_slowly or self._model.layout.flexible else self._depth
        depth = min(self._options.max_depth, usual, window.max_depth if window else MAX_DEPTH)
        out, tune = self._empty_chunk(rows), window is not None
        return out, advance(
            self._model, self._guide, self._state, self._rng, depth, tune, self._budget, out
        )

    def _end_window(self, window: WarmupWindow, *, last: bool) -> None:
        self._restart_tuning(math.exp(self._tuning["mean_log_step"][0]))
        if last:
            return
        recent = self._recent()
        factor = metric_factor(recent["position"], recent["gradient"], dense=window.dense)
        if factor is not None and self._model.layout.flexible and window.max_depth == MAX_DEPTH:
            factor = widened(factor, recent["position"])
        if factor is not None:
            self._state = self._state._replace(metric=Metric.from_factor(factor))
            self._work.slots.learn(recent["features"])

    def _restart_tuning(self, step_size: float) -> None:
        tuning = self._tuning
        self._depth = max(_SHALLOWEST, round(math.log2(_LONGEST_PATH / step_size)))
        tuning["step_size"], tuning["count"], tuning["shortfall"] = step_size, 0, 0
        tuning["anchor"], tuning["mean_log_step"] = math.log(2 * step_size), math.log(step_size)
