"""A chain of the paper's Metropolis-Hastings sampler."""

from typing import Any

import numpy as np

from bhmf_dash.inference._adaptation import WarmupWindow
from bhmf_dash.inference._chain import Chain
from bhmf_dash.inference._problem import Problem
from bhmf_dash.kernels import _metropolis as mh
from bhmf_dash.kernels._jit import scratch
from bhmf_dash.model._parameters import Layout, Records


def plan_blocks(layout: Layout) -> tuple[list[str], Records]:
    """The blocks' names for display, and their BLOCK records before tuning, in a sweep's order."""
    index = layout.view(np.arange(layout.size, dtype=float))  # Each parameter's place, by name.
    relation, components = index.relation[0], index.components
    # Each is (name, kind of proposal, indices of the parameters).
    plan: list[tuple[str, int, Any]] = [
        ("α₀ and αₘ", mh.NORMAL, [relation["alpha_m"], relation["log_l_at_pivot"]]),
        ("σₗ", mh.LOG_NORMAL, [relation["sigma_l"]]),
        ("β₀", mh.NORMAL, index.lines["beta_0"]),
        ("Width scatter", mh.LOG_NORMAL, index.lines["sigma_bl"]),
        ("Weights", mh.DIRICHLET, components["weight"][1:2]),  # K = 1 has none to move.
    ]
    plan += [
        ("Means", mh.STUDENT, [part["mean_log_mass"], part["mean_log_z"]]) for part in components
    ]
    plan += [("Covariances", mh.WISHART, [part["correlation"]]) for part in components]
    plan += [("μ₀", mh.NORMAL, list(centre)) for centre in index.centre]
    plan = [(name, proposal, entries) for name, proposal, entries in plan if len(entries)]
    blocks = np.zeros(len(plan), mh.BLOCK)
    for block, (_, proposal, entries) in zip(blocks, plan, strict=True):
        block["proposal"] = proposal
        block["size"] = len(entries)
        block["entries"][: len(entries)] = entries
        one_dimension = len(entries) == 1 and proposal in (mh.NORMAL, mh.LOG_NORMAL)
        block["target_accept"] = 0.44 if one_dimension else 0.3
    blocks["component"][blocks["proposal"] == mh.WISHART] = range(layout.components)
    blocks["factor"] = np.eye(mh.LARGEST_WALK)
    blocks["log_scale"] = np.log(0.05)
    return [name for name, _, _ in plan], blocks


class MetropolisChain(Chain):
    """A chain whose every iteration is `sampler.sweeps` passes over the blocks of `plan_blocks`."""

    def __init__(
        self, problem: Problem, index: int, earlier: Records | None = None, spacing: int = 1
    ) -> None:
        self._blocks = plan_blocks(problem.model.layout)[1]
        super().__init__(problem, index, earlier, spacing)
        theta = self._model.layout.view(scratch(self._model.layout.size))
        theta.flat[:] = self.start
        self._state = mh.MetropolisState(theta, self._blocks, self._work)

    def _empty_chunk(self, rows: int) -> mh.Sweeps:
        return mh.Sweeps.empty(rows, self._model.layout, len(self._blocks))

    def _run(self, rows: int, window: WarmupWindow | None) -> tuple[mh.Sweeps, int]:
        sweeps = self._options.sweeps
        count = len(self._blocks)
        rows = min(rows, 1 + self._budget // (sweeps * count))
        out = self._empty_chunk(rows)
        mh.advance_metropolis(self._model, self._state, self._rng, sweeps, window is not None, out)
        return out, rows

    def _end_window(self, window: WarmupWindow, *, last: bool) -> None:
        """Shape each walk like its block's spread when all the other parameters are held."""
        if last:
            return
        self._blocks["count"] = 0
        theta = self._recent_rows()["theta"]
        spread = theta.std(axis=0)
        if len(theta) < 2 * len(spread):
            return
        spread[spread < 1e-9] = 1.0  # The weight for K = 1, or a parameter that has not moved.
        standard = (theta - theta.mean(axis=0)) / spread
        precision = np.linalg.inv(np.cov(standard.T) + 1e-3 * np.eye(len(spread)))
        for block in self._blocks:
            size = block["size"]
            entries = block["entries"][:size]
            if size > 1:
                shape = np.linalg.cholesky(np.linalg.inv(precision[np.ix_(entries, entries)]))
                shape *= spread[entries, None]
                if block["proposal"] == mh.LOG_NORMAL:
                    shape /= theta[:, entries].mean(axis=0)[:, None]
                # A determinant of one leaves the size of the steps to the tuned scale.
                block["factor"][:size, :size] = shape / np.linalg.det(shape) ** (1 / size)
